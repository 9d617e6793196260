"""The median and scatter of a set of spectra."""

import numpy as np

from analysis.core.arrays import Array

FEWEST = 3
# Where most records have dropped out, the rest no longer stand for the set.
LEAST_SHARE = 0.25


def percentile_spectra(spectra: Array) -> tuple[Array, Array]:
    """The 16th, 50th and 84th percentiles [3, period] of `spectra` [record, period], and counts.

    NaN marks a value that is unknown or unusable. Percentiles interpolate between logarithms, and
    need FEWEST values and LEAST_SHARE of the records.
    """
    known = spectra > 0
    counts = known.sum(axis=0)
    result = np.full((3, spectra.shape[1]), np.nan)
    if (enough := counts >= max(FEWEST, LEAST_SHARE * len(spectra))).any():
        logarithms = np.log(np.where(known, spectra, np.nan)[:, enough])
        result[:, enough] = np.exp(np.nanpercentile(logarithms, [16, 50, 84], axis=0))
    return result, counts
