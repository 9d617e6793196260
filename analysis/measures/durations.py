"""Durations of strong shaking, in seconds."""

import math
from functools import partial

import numpy as np

from analysis.core.units import G
from analysis.measures.registry import Measure
from analysis.records.motion import Motion, husid


def significant_duration(motion: Motion, end: float) -> float:
    """From 5 % to the share `end` of Arias intensity (Trifunac & Brady 1975)."""
    arrived = husid(motion.acceleration)
    if not arrived[-1]:
        return math.nan
    first, last = np.interp([0.05, end], arrived, np.arange(arrived.size))
    return float((last - first) * motion.dt)


def bracketed_duration(motion: Motion, threshold: float = 0.05 * G) -> float:
    """From the first to the last sample beyond `threshold` (Bolt 1973); zero if there is none."""
    beyond = np.flatnonzero(np.abs(motion.acceleration) > threshold)
    return float((beyond[-1] - beyond[0]) * motion.dt) if beyond.size else 0.0


MEASURES = [
    Measure("d5_75", "D5-75", "s", 1.0, 30, of_motion=partial(significant_duration, end=0.75)),
    Measure("d5_95", "D5-95", "s", 1.0, 31, of_motion=partial(significant_duration, end=0.95)),
    Measure("bracketed", "Bracketed duration", "s", 1.0, 32, of_motion=bracketed_duration),
]
