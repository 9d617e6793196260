"""Orientation-independent measures of two horizontal components (Boore 2010)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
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
    """PSA [percentile, period] in m/s2 over the directions 0 to 179 degrees.

    `first` and `second` are perpendicular accelerations (m/s2) that start together. The shorter
    is extended with zeros. `interpolation` is as for `response_spectrum`.
    """
    psa = rotd_by_angle(first, second, dt, periods, damping, interpolation)
    return np.asarray(np.percentile(psa, percentiles, axis=1))


def rotd_by_angle(
    first: ArrayLike,
    second: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    interpolation: Interpolation = "bandlimited",
) -> Array:
    """PSA [period, angle] in m/s2, at each degree from 0 to 179 from `first` towards `second`."""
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
