"""The limits on structural calculations. Each is checked before the work that it bounds."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
from analysis.core.checks import period_row, within
from analysis.core.errors import InputError
from analysis.core.limits import MAX_DT, MIN_DT

MAX_STOREYS = 200
MAX_SPECTRUM_PERIODS = 1000
MAX_RECORD_SAMPLES = 500_000
SHORTEST_PERIOD, LONGEST_PERIOD = 0.01, 100.0
# Steps of one subdivided record, and those steps summed over all modes and periods.
MAX_STEPS = 2**24
MAX_WORK = 2**32


def checked_periods(periods: ArrayLike) -> Array:
    return period_row(periods, MAX_SPECTRUM_PERIODS, SHORTEST_PERIOD, LONGEST_PERIOD)


def checked_record(values: ArrayLike, dt: float, name: str = "acceleration") -> Array:
    series = checked_series(values, dt, name)
    within("dt", dt, MIN_DT, MAX_DT, "s")
    if series.size > MAX_RECORD_SAMPLES:
        raise InputError(
            f"{name} has {series.size:,} samples; the limit here is {MAX_RECORD_SAMPLES:,}"
        )
    return series


def check_work(steps: ArrayLike, weight: ArrayLike = 1) -> None:
    """Refuse runs of so many `steps`, each costing as much as `weight` modes."""
    if np.max(np.asarray(steps)) > MAX_STEPS:
        raise InputError(
            f"this needs more than {MAX_STEPS:,} steps; use a shorter record or other periods"
        )
    if np.sum(np.multiply(steps, weight, dtype=float)) > MAX_WORK:
        raise InputError(
            f"this needs more than {MAX_WORK:,} oscillator steps;"
            " use a shorter record, or fewer periods or storeys"
        )
