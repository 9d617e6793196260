"""Velocity pulses, found and classified with wavelets (Shahi & Baker 2014)."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series, peak
from analysis.core.checks import plain_numbers, within
from analysis.core.errors import InputError
from analysis.core.limits import MAX_DT, MAX_SAMPLES, MIN_DT
from analysis.measures.registry import Measure
from analysis.records.motion import Motion

SHORTEST_PERIOD, LONGEST_PERIOD = 0.25, 15.0
# The period at which the wavelet's Fourier spectrum peaks, in units of its scale.
PERIOD_PER_SCALE = 1.4
# A pulse is late if this share of the record's energy comes before 5 % of its own.
LATE = 0.17
# Below this PGV (m/s) the score is negative whatever the waveform.
LEAST_PGV = 0.2


@dataclass(frozen=True, eq=False)
class VelocityPulse:
    """The strongest wavelet that is a pulse (`score` above 0, not `late`), or else the strongest.

    `velocity` (m/s) is the extracted waveform, of `period` (s), along `direction` (degrees from the
    first component toward the second), in which the record's peak is `pgv` (m/s).
    """

    score: float
    late: bool
    period: float
    direction: float
    pgv: float
    velocity: Array

    @property
    def is_pulse(self) -> bool:
        return self.score > 0 and not self.late


def pulse_score(pgv_ratio: float, energy_ratio: float, pgv: float) -> float:
    """Positive for a pulse. The ratios are the residual's to the record's; `pgv` is in m/s.

    The coefficients are those of the authors' program.
    """
    p = (0.63 * pgv_ratio + 0.777 * energy_ratio - 1.208421) / 0.2462717
    v = (100 * pgv - 11.58861) / 18.88015
    return -7.817 - 0.5679 * p**2 - 0.1516 * v**2 - 3.0253 * p - 1.7396 * v - 2.7156 * p * v


@plain_numbers
def velocity_pulse(
    velocity: ArrayLike, dt: float, perpendicular: ArrayLike | None = None
) -> VelocityPulse | None:
    """The pulse in a horizontal `velocity` (m/s, every `dt` s); None if the ground does not move.

    With the `perpendicular` velocity (m/s), every direction is searched. The wavelet method is that
    of Shahi & Baker (2014), and `pulse_score` has its equation.
    """
    given = [velocity] if perpendicular is None else [velocity, perpendicular]
    rows = [checked_series(row, dt, "velocity") for row in given]
    if rows[0].size != rows[-1].size or rows[0].size > MAX_SAMPLES:
        raise InputError(f"components must be equally long, at most {MAX_SAMPLES:,} samples")
    within("dt", dt, MIN_DT, MAX_DT, "s")
    # Numba is slow to import, and most users of the registry compute nothing.
    from analysis.measures._wavelets import PSI, extract, integrated, strongest_wavelets

    series = np.array(rows)
    running, first, last = integrated(series)
    per_scale = PERIOD_PER_SCALE * dt
    # A period needs four samples to be told from its neighbours.
    low, high = max(SHORTEST_PERIOD, 4 * dt) / per_scale, LONGEST_PERIOD / per_scale
    strongest = None
    for scale, centre, angle in strongest_wavelets(running, PSI, low, high, first, last).tolist():
        pulse, pgv, *ratios, arrived = extract(series, running, PSI, scale, centre, angle)
        score = pulse_score(ratios[0], ratios[1], pgv)
        found = VelocityPulse(
            score, arrived >= LATE, scale * per_scale, math.degrees(angle), pgv, pulse
        )
        if found.is_pulse:
            return found
        strongest = strongest or found
    return strongest


# Both measures ask about the same two horizontals and their pair.
@lru_cache(maxsize=3)
def pulse_period(*motions: Motion) -> float:
    """Tp (s) of Shahi & Baker (2014) in one or two perpendicular `motions`; NaN without a pulse."""
    if math.hypot(*(peak(motion.velocity) for motion in motions)) < LEAST_PGV:
        return math.nan
    first, *others = motions
    found = velocity_pulse(first.velocity, first.dt, others[0].velocity if others else None)
    return found.period if found and found.is_pulse else math.nan


def pulse_indicator(*motions: Motion) -> float:
    """1 if the motion is pulse-like, else 0."""
    return float(not math.isnan(pulse_period(*motions)))


MEASURES = [
    Measure(
        *(name, label, unit, 1.0, rank),
        of_motion=function,
        of_pair=function,
        horizontal_only=True,
        lognormal=False,
    )
    for name, label, unit, rank, function in (
        ("pulse", "Velocity pulse", "", 60, pulse_indicator),
        ("pulse_period", "Pulse period", "s", 61, pulse_period),
    )
]
