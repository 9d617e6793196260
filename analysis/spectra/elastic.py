"""Elastic response spectra of one component."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
from analysis.core.checks import plain_numbers
from analysis.spectra.excitation import Interpolation, checked_periods, runs, stepped_periods
from analysis.spectra.oscillator import response_peaks


@dataclass(frozen=True, eq=False)
class ResponseSpectrum:
    """Peak responses at `periods` (s), for `damping` as a fraction of critical.

    `sd` is relative displacement (m), `sv` relative velocity (m/s), `sa` absolute acceleration
    (m/s2); `psv` (m/s) is omega SD and `psa` (m/s2) is omega^2 SD.
    """

    periods: Array
    damping: float
    sd: Array
    sv: Array
    sa: Array
    psv: Array
    psa: Array


@plain_numbers
def response_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    interpolation: Interpolation = "bandlimited",
) -> ResponseSpectrum:
    """The elastic response spectrum of `acceleration` (m/s2), sampled every `dt` seconds.

    Peaks of u'' + 2 zeta omega u' + omega^2 u = -a(t), with omega = 2 pi / T for T in `periods` (s)
    and zeta the `damping`, a fraction of critical: Bozorgnia & Campbell (2004), section 5.3.3.1.
    The `interpolation` "bandlimited" assumes nothing above the Nyquist frequency, and counts peaks
    between samples and after the record's end. "linear" joins the samples by straight lines, starts
    at rest on the first, stops on the last and reads peaks at ceil(10 dt / T) points a step, which
    is how PEER computes its published spectra.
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
