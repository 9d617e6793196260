"""The levels of a hazard curve, and the level at which a curve has a given rate."""

from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Array, Indices
from analysis.measures.intensity import IntensityMeasure

COUNT = 131
# The decades that the levels span, by the measure's unit: twenty to a decade of g and of cm/s.
_DECADES = {"g": (-5, 1.5), "cm/s": (-3, 3.5)}
_ANY = (-8, 5)


def standard_levels(measures: Sequence[IntensityMeasure]) -> Array:
    """[measure, level] in SI, evenly spaced in the log."""
    return np.array([m.unit_si * np.logspace(*_DECADES.get(m.unit, _ANY), COUNT) for m in measures])


def last_reaching(rates: Array, rate: float) -> Indices:
    """The last level of each curve that is exceeded at `rate` or more; -1 if none is."""
    return np.asarray((rates >= rate).sum(axis=-1) - 1)


def level_at(levels: Array, rates: Array, rate: float) -> Array:
    """Where curves [..., level] have `rate`; NaN if they do not cross it.

    Between evenly spaced levels a curve is taken as a monotone cubic in the logs, or as a straight
    line where it falls to zero.
    """
    count, index = rates.shape[-1], last_reaching(rates, rate)
    around = np.clip(index[..., None] + np.arange(-1, 3), 0, count - 1)
    near = np.moveaxis(np.take_along_axis(rates, around, -1), -1, 0)
    grid = np.take_along_axis(np.broadcast_to(levels, rates.shape), around, -1)
    with np.errstate(all="ignore"):
        falls = np.diff(np.log(near), axis=0)
        t = np.log(rate / near[1]) / falls[1]
        start, end = (
            np.where(np.isfinite(fall) & inner, 2 * falls[1] / (fall + falls[1]), 1)
            for fall, inner in ((falls[0], index > 0), (falls[2], index < count - 2))
        )
        share = t * t * (3 - 2 * t) + t * (1 - t) * (start * (1 - t) - end * t)
        share = np.where(near[2] > 0, share, 1 - rate / near[1])
        found = grid[..., 1] * (grid[..., 2] / grid[..., 1]) ** share
    return np.where((index >= 0) & (index < count - 1), found, np.nan)
