"""The array types of the package, and the checks on a series that a caller hands in."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.core.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def checked_series(values: ArrayLike, dt: float, name: str = "acceleration") -> Array:
    """Return `values` as a contiguous float array, or raise InputError saying what is wrong."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked samples; fill the gaps first")
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1 or series.size < 2:
        raise InputError(f"{name} must be one row of at least 2 samples, not shape {series.shape}")
    if not np.isfinite(series).all():
        index = int(np.argmin(np.isfinite(series)))
        raise InputError(f"{name} must be finite, but sample {index} is {series[index]}")
    if not (math.isfinite(dt) and dt > 0):
        raise InputError(f"dt must be a positive number of seconds, not {dt}")
    return np.ascontiguousarray(series)


def peak(series: Array) -> float:
    """The largest absolute sample."""
    return float(np.abs(series).max())
