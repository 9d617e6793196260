"""Orientation-independent measures of two horizontal components (Boore 2010)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
from analysis.core.checks import plain_numbers
from analysis.spectra.excitation import Interpolation, checked_periods, runs, stepped_periods
from analysis.spectra.oscillator import ANGLES, directional_peaks, rotated_peaks


def rotd_spectrum(
    first: ArrayLike,
    second: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    percentiles: Sequence[float] = (0, 50, 100),
    interpolation: Interpolation = "bandlimited",
) -> Array:
    """RotDnn of Boore (2010): PSA [percentile, period] in m/s2.

    These are the `percentiles` (0 to 100) over the angles of `rotd_by_angle`, which describes
    `first`, `second` (m/s2), `dt`, `periods` (s), `damping` and `interpolation`.
    """
    psa = rotd_by_angle(first, second, dt, periods, damping, interpolation)
    return np.asarray(np.percentile(psa, np.asarray(percentiles, dtype=float), axis=1))


@plain_numbers
def rotd_by_angle(
    first: ArrayLike,
    second: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    interpolation: Interpolation = "bandlimited",
) -> Array:
    """PSA [period, angle] in m/s2 of a1 cos(angle) + a2 sin(angle), for 0 to 179 degrees.

    `first` (a1) and `second` (a2) are perpendicular accelerations (m/s2) that start together; the
    shorter is extended with zeros. `dt`, `periods` (s), `damping` (a fraction) and `interpolation`
    are as in `response_spectrum`. The method is that of Boore (2010).
    """
    series = checked_series(first, dt, "first"), checked_series(second, dt, "second")
    records = np.zeros((2, max(component.size for component in series)))
    for row, samples in zip(records, series, strict=True):
        row[: samples.size] = samples
    stepped = stepped_periods(checked_periods(periods), dt)
    peaks = np.empty((stepped.size, ANGLES))
    between = interpolation == "bandlimited"
    for run in runs(records, dt, stepped, damping, interpolation):
        peaks[run.index] = rotated_peaks(
            run.ground[0], run.ground[1], run.step, run.rows, run.index.size, between
        )
    return peaks * (2 * np.pi / stepped[:, np.newaxis]) ** 2


def rotd_peaks(first: Array, second: Array, percentiles: Sequence[float] = (0, 50, 100)) -> Array:
    """Percentiles over direction of the largest sample of two equally long series."""
    peaks = directional_peaks(np.ascontiguousarray(first), np.ascontiguousarray(second))
    return np.asarray(np.percentile(peaks, percentiles))
