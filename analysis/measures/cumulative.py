"""Measures that integrate over the whole record."""

import math

import numpy as np

from analysis.core.units import G
from analysis.measures.durations import significant_duration
from analysis.measures.registry import Measure
from analysis.records.motion import Motion


def arias_intensity(motion: Motion) -> float:
    """pi / (2 g) times the integral of acceleration squared, in m/s (Arias 1970)."""
    return float(np.pi / (2 * G) * np.trapezoid(motion.acceleration**2, dx=motion.dt))


def cumulative_absolute_velocity(motion: Motion) -> float:
    """The integral of absolute acceleration, in m/s (EPRI 1988)."""
    return float(np.trapezoid(np.abs(motion.acceleration), dx=motion.dt))


def standardised_cav(motion: Motion, threshold: float = 0.025 * G) -> float:
    """CAV over those seconds of the record whose peak reaches `threshold`, in m/s (EPRI 1991)."""
    size = np.abs(motion.acceleration)
    seconds = np.arange(math.ceil((size.size - 1) * motion.dt))
    starts = np.unique(np.rint(seconds / motion.dt).astype(int))
    starts = starts[starts < size.size - 1]
    areas = np.add.reduceat(size[:-1] + size[1:], starts) * (motion.dt / 2)
    return float(areas[np.maximum.reduceat(size, starts) >= threshold].sum())


def rms_acceleration(motion: Motion) -> float:
    """In m/s2, from 5 % to 95 % of Arias intensity, so that quiet ends do not dilute it."""
    energy = np.trapezoid(motion.acceleration**2, dx=motion.dt)
    return math.sqrt(0.9 * energy / significant_duration(motion, 0.95))


MEASURES = [
    Measure("arms", "RMS acceleration", "g", G, 13, of_motion=rms_acceleration),
    Measure("arias", "Arias intensity", "m/s", 1.0, 20, of_motion=arias_intensity),
    Measure("cav", "CAV", "m/s", 1.0, 21, of_motion=cumulative_absolute_velocity),
    Measure("cav_std", "Standardised CAV", "m/s", 1.0, 22, of_motion=standardised_cav),
]
