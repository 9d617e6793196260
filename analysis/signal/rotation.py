"""Bringing two horizontals onto one time axis, and turning them."""

from dataclasses import replace

import numpy as np
from scipy import fft

from analysis.core.errors import InputError
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion

# Two axes closer than this resolve the direction between them too poorly.
NARROWEST_ANGLE = 45.0


def _resampled(motion: Motion, dt: float) -> Motion:
    if abs(motion.dt / dt - 1) < 1e-6:
        return motion
    times = np.arange(int((motion.acceleration.size - 1) * motion.dt / dt) + 1) * dt
    # Acceleration is first refined as a band-limited signal; its integrals are smooth already.
    size = fft.next_fast_len(motion.acceleration.size + 64, real=True)
    fine = fft.irfft(fft.rfft(motion.acceleration, size), 16 * size) * 16
    series = [np.interp(times, np.arange(fine.size) * motion.dt / 16, fine)]
    series += [np.interp(times, motion.times - motion.offset, row) for row in motion.series[1:]]
    return motion.with_series(np.array(series), dt=dt)


def aligned(first: Motion, second: Motion) -> tuple[Motion, Motion]:
    """Both at the finer interval over the time that either covers, to the nearest sample."""
    dt, offset = min(first.dt, second.dt), min(first.offset, second.offset)
    pair = [_resampled(motion, dt) for motion in (first, second)]
    leads = [round((motion.offset - offset) / dt) for motion in pair]
    count = max(lead + motion.acceleration.size for lead, motion in zip(leads, pair, strict=True))
    result = []
    for lead, motion in zip(leads, pair, strict=True):
        pads = (lead, count - lead - motion.acceleration.size)
        series = np.pad(motion.series, ((0, 0), pads))
        series[2] = np.pad(motion.displacement, pads, mode="edge")
        result.append(motion.with_series(series, offset=offset))
    return result[0], result[1]


def rotate(first: Motion, second: Motion, azimuth: float) -> tuple[Motion, Motion]:
    """The motions towards `azimuth` and 90 degrees clockwise of it."""
    angle = first.orientation.angle_to(second.orientation)
    if angle is None or angle < NARROWEST_ANGLE:
        raise InputError(
            "rotation needs two horizontals with known azimuths, 45 degrees or more apart"
        )
    first, second = aligned(first, second)
    axes = np.radians([(motion.orientation.azimuth or 0) - azimuth for motion in (first, second)])
    (a, b), (c, d) = np.linalg.inv(np.column_stack([np.cos(axes), np.sin(axes)]))
    x, y = first.series, second.series
    return (
        first.with_series(a * x + b * y, orientation=_towards(azimuth)),
        first.with_series(c * x + d * y, orientation=_towards(azimuth + 90)),
    )


def _towards(azimuth: float) -> Orientation:
    return Orientation(f"{azimuth % 360:g}", azimuth, 0)


def perpendicular_pair(first: Motion, second: Motion) -> tuple[Motion, Motion] | None:
    """Aligned, perpendicular horizontals; None if the two point too nearly the same way."""
    angle = first.orientation.angle_to(second.orientation)
    if angle is None or angle > 89.9:
        return aligned(first, second)
    if angle < NARROWEST_ANGLE:
        return None
    return rotate(first, second, first.orientation.azimuth or 0)


def labelled(motion: Motion, label: str) -> Motion:
    return replace(motion, orientation=replace(motion.orientation, label=label))
