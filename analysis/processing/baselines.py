"""Baselines: starting from rest, and keeping permanent displacement."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.core.errors import InputError
from analysis.records.motion import husid, integrate
from analysis.signal.filters import polynomial_trend

# A level that bridges too short a time is a false pulse. It may reach this share of the peak.
LARGEST_BRIDGE = 0.1


def start_from_rest(
    acceleration: Array, dt: float, velocity: float, displacement: float, duration: float
) -> Array:
    """Filtered acceleration that integrates from rest onto the motion it had with its pads.

    A zero-phase filter spreads motion into the leading pad, so cutting the pad off loses an initial
    `velocity` and `displacement`, and the integrals drift. Two smooth pulses within the first
    `duration` seconds supply them; after that, all three series are exactly the padded ones.
    """
    count = min(max(round(duration / dt), 5), acceleration.size)
    if count < 5:
        return acceleration
    phase = np.linspace(0, np.pi, count)
    pulses = np.array([np.sin(phase) ** 2, np.sin(phase) ** 2 * np.cos(phase)])
    velocities = [integrate(pulse, dt) for pulse in pulses]
    gains = [[v[-1] for v in velocities], [integrate(v, dt)[-1] for v in velocities]]
    sizes = np.linalg.solve(gains, [velocity, displacement + velocity * (count - 1) * dt])
    corrected = acceleration.copy()
    corrected[:count] += sizes[0] * pulses[0] + sizes[1] * pulses[1]
    return corrected


def drifts(displacement: Array) -> bool:
    """Whether displacement is running away as the record ends. An offset that stays is not."""
    tail = polynomial_trend(displacement[-max(displacement.size // 3, 2) :], 1)
    largest = peak(displacement)
    swing = peak(displacement[-tail.size :] - tail)
    travel = abs(tail[-1]) - abs(tail[0])
    return bool(abs(tail[-1]) > 0.7 * largest and travel > max(0.2 * largest, 1.5 * swing))


@dataclass(frozen=True, eq=False)
class Fling:
    """Corrected acceleration, when its baseline settled (s), and other times' offsets (m)."""

    acceleration: Array
    settled: float
    offsets: tuple[float, float]


def keep_offset(acceleration: Array, dt: float, onset: int, settled: float | None) -> Fling:
    """Remove the baseline shifts of tilt without a high-pass (Iwan et al. 1985; Boore 2001).

    The final shift is fitted to displacement after the shaking. Unless `settled` gives its time,
    it is one step where the fitted velocity crosses zero; if that is outside the strong shaking, a
    second level bridges the shaking.
    """
    series = acceleration - (acceleration[:onset].mean() if onset * dt >= 1 else 0.0)
    times = np.arange(series.size) * dt
    begins, strong, fades = times[
        np.searchsorted(husid(series), [0.01, 0.5, 0.95]).clip(0, series.size - 1)
    ]
    quiet = times >= max(min(fades + (fades - begins) / 2, times[-1] - 10), fades, settled or 0)
    if quiet.sum() * dt < 5 or quiet.sum() < 5:
        raise InputError("the near-fault baseline needs 5 s of record after the shaking")
    displacement = integrate(integrate(series, dt), dt)
    _, speed, half_shift = np.polynomial.polynomial.polyfit(times[quiet], displacement[quiet], 2)
    shift = 2 * half_shift

    def bridge(step_time: float) -> float:
        return float((speed + shift * step_time) / (step_time - begins))

    def corrected(step_time: float) -> Array:
        step_time = max(step_time, begins + dt)
        # Each sample stands for one interval around it, so a step may cover a part of one.
        started, stepped = (np.clip((times - t) / dt + 0.5, 0, 1) for t in (begins, step_time))
        return np.asarray(series - bridge(step_time) * (started - stepped) - shift * stepped)

    def offset(step_time: float) -> float:
        return float(integrate(integrate(corrected(step_time), dt), dt)[quiet].mean())

    if settled is None:
        crossing = -speed / shift if shift else np.inf
        settled = crossing if begins < crossing < times[quiet][0] else fades
    elif settled < begins + dt or abs(bridge(settled)) > LARGEST_BRIDGE * peak(series):
        raise InputError("the baseline time must be later, well after the shaking has begun")
    others = [offset(time) for time in (strong, fades, settled)]
    return Fling(corrected(settled), float(settled), (min(others), max(others)))
