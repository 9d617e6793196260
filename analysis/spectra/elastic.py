"""Elastic response spectra of one component."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
from analysis.spectra.excitation import Interpolation, checked_periods, runs, stepped_periods
from analysis.spectra.oscillator import response_peaks


@dataclass(frozen=True, eq=False)
class ResponseSpectrum:
    """Peak responses by period (s).

    `sd` is relative displacement (m), `sv` relative velocity (m/s), `sa` absolute acceleration
    (m/s2); `psv` is omega SD and `psa` is omega^2 SD.
    """

    periods: Array
    damping: float
    sd: Array
    sv: Array
    sa: Array
    psv: Array
    psa: Array


def response_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    interpolation: Interpolation = "bandlimited",
) -> ResponseSpectrum:
    """The response spectrum of `acceleration` (m/s2), sampled every `dt` seconds.

    "bandlimited" takes the samples for what a digitiser makes them: a signal with nothing above
    the Nyquist frequency. Peaks between samples and after the record's end count. "linear" joins
    the samples by straight lines, starts at rest on the first, stops on the last and reads peaks
    at ceil(10 dt / T) points a step, which is how PEER computes its published spectra.
    """
    record = checked_series(acceleration, dt)
    wanted = checked_periods(periods)
    stepped = stepped_periods(wanted, dt)
    peaks = np.empty((3, wanted.size))
    between = interpolation == "bandlimited"
    for run in runs(record[np.newaxis], dt, stepped, damping, interpolation):
        peaks[:, run.index] = response_peaks(
            run.ground[0], run.step, run.rows, run.index.size, between
        )
    psa = peaks[0] * (2 * np.pi / stepped) ** 2
    per_radian = wanted / (2 * np.pi)
    return ResponseSpectrum(
        periods=wanted,
        damping=damping,
        sd=psa * per_radian**2,
        sv=peaks[1] * (wanted / stepped) ** 2,
        sa=peaks[2],
        psv=psa * per_radian,
        psa=psa,
    )
