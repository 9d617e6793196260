"""A spectrum that the user gives, such as a design spectrum, for the kinds that take one."""

from functools import partial

import numpy as np

from analysis.core.arrays import Array
from analysis.parsing.source import Source
from archive.core.quantities import IN_G, SECONDS
from archive.parameters.errors import ParameterError
from archive.parameters.types import Number
from archive.spectra.declaration import TableFile, Values

MOST_POINTS = 500
_listed = partial(Number, most=MOST_POINTS)
GIVEN_SPECTRUM = (
    _listed("spectrum_periods", "Given spectrum: periods", unit=SECONDS, low=0, high=1e3),
    _listed("spectrum_psa", "Given spectrum: PSA", unit=IN_G, low=1e-9, high=100),
)


def _read(source: Source) -> dict[str, list[float]]:
    from analysis.parsing.engineering import read_spectrum_table

    periods, psa_g = read_spectrum_table(source)
    return {"spectrum_periods_s": periods, "spectrum_psa_g": psa_g}


SPECTRUM_FILE = TableFile(
    "spectrum_file", "Spectrum", "columns period_s and psa_g", _read, ("yield_coefficient",)
)


def check_given(values: Values) -> bool:
    """Whether a spectrum is given."""
    periods, psa = values["spectrum_periods"] or [], values["spectrum_psa"] or []
    if len(periods) != len(psa) or len(psa) == 1:
        problem = f"Give a value at each of two or more periods, not {len(psa)} at {len(periods)}."
        raise ParameterError("spectrum_psa_g", problem)
    if (np.diff(periods) <= 0).any():
        raise ParameterError("spectrum_periods_s", "Each period must be longer than the last.")
    return bool(psa)


def given_psa_g(values: Values, wanted: Array) -> Array:
    """Straight on logarithmic axes, as code spectra are, and on linear ones from a period of 0."""
    periods, psa = np.array(values["spectrum_periods"]), np.array(values["spectrum_psa"])
    if wanted.min() < periods[0] * (1 - 1e-9) or wanted.max() > periods[-1] * (1 + 1e-9):
        raise ParameterError(
            "spectrum_periods_s",
            f"The spectrum runs from {periods[0]:g} to {periods[-1]:g} s, but is needed from "
            f"{wanted.min():.3g} to {wanted.max():.3g} s.",
        )
    above = periods > 0
    curved = np.exp(np.interp(np.log(wanted), np.log(periods[above]), np.log(psa[above])))
    return np.where(wanted < periods[above][0], np.interp(wanted, periods, psa), curved)
