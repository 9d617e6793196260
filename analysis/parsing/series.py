"""From a file's stored series to evenly sampled acceleration."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.limits import MAX_SAMPLES, MIN_DT

# The rate at which agencies publish digitised film records.
FILM_DT = 0.005
# Digitisers step back by a count or two; more than this is damage.
BACKSTEP = 0.02


@dataclass(frozen=True, eq=False)
class Resampled:
    acceleration: Array
    dt: float
    uneven: tuple[Array, Array] | None = None
    notes: tuple[str, ...] = ()


def from_pairs(times: Array, values: Array, line: int | None = None) -> Resampled:
    """Even samples from (time, value) pairs; pairs that are even already are left as they are."""
    steps = np.diff(times)
    if times.size < 2 or times[-1] <= times[0]:
        raise FormatError("the times of the samples do not rise", line=line)
    if steps.min() < -BACKSTEP:
        index = int(np.argmin(steps))
        raise FormatError(
            f"time runs backwards at sample {index + 2}, "
            f"from {times[index]:g} to {times[index + 1]:g} s",
            line=line,
        )
    duration = times[-1] - times[0]
    mean = duration / steps.size
    # Printed times are rounded, so even sampling may wander by a fraction of a step.
    if np.abs(times - times[0] - mean * np.arange(times.size)).max() <= 0.15 * mean:
        return Resampled(values, _round_interval(mean, times.size))
    dt = FILM_DT if mean > FILM_DT / 5 else max(float(f"{mean:.1g}"), MIN_DT)
    count = int(duration / dt + 1e-6) + 1
    if not 2 <= count <= MAX_SAMPLES:
        raise FormatError(f"{duration:g} s of uneven samples cannot be resampled", line=line)
    # Lines between digitised points are the record. They are sampled finely and then low-passed,
    # because sampling them directly would fold digitising noise into the band of interest.
    fine = np.interp(
        times[0] + np.arange(4 * count - 3) * dt / 4, np.maximum.accumulate(times), values
    )
    window = np.sinc(np.arange(-40, 41) / 4) * np.kaiser(81, 6)
    even = np.convolve(np.pad(fine, 40, mode="edge"), window / window.sum(), "valid")[::4]
    note = f"Resampled from {times.size:,} unevenly spaced points to {1 / dt:g} samples/s."
    if steps.max() > max(20 * mean, 0.5):
        note += f" The longest step, {steps.max():g} s, is bridged by a straight line."
    return Resampled(even, dt, (times, values), (note,))


def _round_interval(mean: float, count: int) -> float:
    """The round interval or rate that rounded times stand for, if one fits them."""
    interval, rate = float(f"{mean:.3g}"), 1 / max(round(1 / mean), 1)
    # Times 1/128 s apart fit 0.00781 s too, but far less well.
    for candidate in (
        (rate, interval) if 10 * abs(rate - mean) < abs(interval - mean) else (interval, rate)
    ):
        if abs(candidate - mean) * count <= 0.15 * mean:
            return candidate
    return float(mean)


def differentiate(series: Array, dt: float) -> Array:
    """The derivative of band-limited samples."""
    slope = (series[-1] - series[0]) / (series.size - 1)
    level = series - series[0] - slope * np.arange(series.size)
    # Odd extension keeps value and slope continuous at both ends.
    periodic = np.concatenate([level, -level[-2:0:-1]])
    omega = 2 * np.pi * np.fft.rfftfreq(periodic.size, dt)
    derivative = np.fft.irfft(1j * omega * np.fft.rfft(periodic), periodic.size)
    return np.asarray(derivative[: series.size] + slope / dt)


def undo_trapezoid(integral: Array, dt: float) -> Array:
    """The series whose trapezoidal integral this is.

    The rule is blind to a series that alternates in sign, so that part is fitted and removed.
    """
    signs = np.where(np.arange(integral.size) % 2, -1.0, 1.0)
    alternating = np.concatenate([[0.0], np.cumsum(signs[1:] * 2 * np.diff(integral) / dt)])
    # Rounding makes the alternating part wander; its local mean is the band next to Nyquist.
    window = np.hanning(min(201, integral.size | 1) + 2)[1:-1]
    padded = np.pad(alternating, window.size // 2, mode="reflect")
    return np.asarray(signs * (alternating - np.convolve(padded, window / window.sum(), "valid")))
