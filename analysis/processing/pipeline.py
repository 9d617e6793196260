"""A record's channels and a recipe in; motions, the steps taken and quality findings out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.core.errors import InputError
from analysis.parsing.remarks import findings_in
from analysis.processing import baselines, corners, quality, windows
from analysis.processing.assembly import Part, assemble
from analysis.processing.quality import Finding
from analysis.processing.recipe import Recipe
from analysis.records.channel import Channel, Correction
from analysis.records.motion import Motion, integrate
from analysis.signal import filters, rotation

# The lowest usable frequency, as a multiple of the high-pass corner (Abrahamson & Silva 1997).
USABLE_FACTOR = 1.25
# A clear band narrower than this ratio of frequencies is too little to call a record.
NARROWEST_BAND = 5.0
# Film recorders have pendulums this slow or slower (Hz).
FILM_PENDULUM = 30.0


@dataclass(eq=False)
class Processed:
    """One component's result. `index` is its channel's position in the input."""

    index: int
    motion: Motion
    highpass: float | None = None
    lowpass: float | None = None
    lowest_usable: float | None = None
    steps: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    spectra: corners.SignalAndNoise | None = None
    onset: float | None = None
    # Whether velocity and displacement are the integrals of acceleration from rest.
    from_rest: bool = True


def stored(series: Array) -> Array:
    """A series rounded as the archive stores it, so that measures are those of the stored data."""
    return series.astype(np.float32).astype(np.float64)


def resolved_method(channels: Sequence[Channel], recipe: Recipe) -> str:
    if recipe.method != "automatic":
        return recipe.method
    corrected = all(channel.correction for channel in channels)
    return "published" if corrected and not recipe.sets_corners else "filter"


def process(channels: Sequence[Channel], recipe: Recipe | None = None) -> dict[str, Processed]:
    """Process one sensor's channels, by direction. Raises InputError if the recipe cannot apply."""
    recipe = recipe or Recipe()
    method = resolved_method(channels, recipe)
    parts = {direction: _cut(part, recipe) for direction, part in assemble(channels).items()}
    results = {direction: _begin(part) for direction, part in parts.items()}
    sound = {
        direction: peak(
            parts[direction].channel.acceleration - np.median(result.motion.acceleration)
        )
        for direction, result in results.items()
        if not any(finding.code in ("dead-channel", "spike") for finding in result.findings)
    }
    for direction, finding in quality.check_pair(sound).items():
        results[direction].findings.append(finding)
    _excuse_vertical(results)

    if method == "published":
        for direction, part in parts.items():
            _keep(part.channel, results[direction])
    else:
        for direction, part in parts.items():
            _choose_corners(part.channel, results[direction], recipe, method, direction == "v")
        _share_corners([results[side] for side in ("h1", "h2") if side in results])
        for direction, part in parts.items():
            apply = _filter if method == "filter" else _near_fault
            apply(part.channel, results[direction], recipe)
            if part.channel.correction:
                _within_published_band(part.channel.correction, results[direction])
    for direction, part in parts.items():
        _keep_source_findings(part.channel, results[direction])
    if recipe.rotation:
        _rotate(results, recipe)
    return results


def _keep_source_findings(channel: Channel, result: Processed) -> None:
    """What the archive that exported a channel found: once filtered, clipping no longer shows."""
    carried = [
        Finding(code if code in quality.FINDINGS else "source-flag", reason)
        for code, reason in findings_in(channel.notes)
    ]
    codes = {finding.code for finding in carried}
    own = [finding for finding in result.findings if finding.code not in codes]
    result.findings = list(dict.fromkeys(carried)) + own


def _excuse_vertical(results: dict[str, Processed]) -> None:
    """A recorder triggered by the P wave starts its vertical strongly, and has missed nothing."""
    horizontals = [results[side].findings for side in ("h1", "h2") if side in results]
    late = any(finding.code == "late-trigger" for findings in horizontals for finding in findings)
    if "v" in results and horizontals and not late:
        findings = results["v"].findings
        results["v"].findings = [finding for finding in findings if finding.code != "late-trigger"]


def _cut(part: Part, recipe: Recipe) -> Part:
    channel = part.channel
    if recipe.start is None and recipe.end is None:
        return part
    first = max(0, round(((recipe.start or 0) - part.offset) / channel.dt))
    last = (
        None if recipe.end is None else max(0, round((recipe.end - part.offset) / channel.dt) + 1)
    )
    kept = channel.acceleration[first:last]
    if kept.size * channel.dt < 1 or kept.size < 16:
        raise InputError("the start and end leave less than a second of the record")
    start, end = (part.offset + sample * channel.dt for sample in (first, first + kept.size - 1))
    channel = replace(
        channel,
        acceleration=kept,
        velocity=None if channel.velocity is None else channel.velocity[first:last],
        displacement=None if channel.displacement is None else channel.displacement[first:last],
        gaps=tuple((at - first * channel.dt, length) for at, length in channel.gaps),
        stated_peak=None,
        notes=(*channel.notes, f"Cut to {start:g} to {end:g} s."),
    )
    return Part(channel, part.index, start)


def _begin(part: Part) -> Processed:
    channel = part.channel
    motion = Motion.from_rest(
        stored(channel.acceleration), channel.dt, channel.orientation, part.offset
    )
    result = Processed(part.index, motion, steps=list(channel.notes))
    result.findings = quality.check_channel(channel)
    if channel.dip is None:
        result.steps.append(
            "Its orientation is unknown, so it counts towards no horizontal measure."
        )
    return result


def _set_acceleration(result: Processed, acceleration: Array) -> None:
    before = result.motion
    result.motion = Motion.from_rest(
        stored(acceleration), before.dt, before.orientation, before.offset
    )


def lowest_usable(correction: Correction) -> float | None:
    by_corner = USABLE_FACTOR * correction.highpass if correction.highpass else None
    return correction.lowest_usable or by_corner


def _within_published_band(correction: Correction, result: Processed) -> None:
    """Processing a corrected record again cannot bring back what the agency filtered out."""
    if (lowest := lowest_usable(correction)) and lowest > (result.lowest_usable or 0):
        result.lowest_usable = lowest
        result.steps.append(f"As published, it holds nothing usable below {lowest:.3g} Hz.")
    if correction.lowpass and correction.lowpass < (result.lowpass or np.inf):
        result.lowpass = correction.lowpass
        result.steps.append(f"As published, it was low-passed at {correction.lowpass:g} Hz.")


def _keep(channel: Channel, result: Processed) -> None:
    """The agency's acceleration untouched, with its own integrals where it gives them."""
    if correction := channel.correction:
        result.highpass, result.lowpass = correction.highpass, correction.lowpass
        result.lowest_usable = lowest_usable(correction)
    result.steps.append("Kept as published, without filtering.")
    motion = result.motion
    if channel.velocity is not None:
        displacement = channel.displacement
        if displacement is None:
            displacement = integrate(channel.velocity, channel.dt)
        series = np.array([motion.acceleration, channel.velocity, displacement])
        result.motion, result.from_rest = motion.with_series(stored(series)), False
        given = "Velocity" if channel.displacement is None else "Velocity and displacement"
        result.steps.append(f"{given} as published.")
    elif baselines.drifts(motion.displacement):
        # Agencies cut their filter pads off, and with them the motion at the first sample.
        trend = filters.polynomial_trend(motion.displacement, 1)
        speed = (trend[1] - trend[0]) / motion.dt
        series = np.array(
            [motion.acceleration, motion.velocity - speed, motion.displacement - trend]
        )
        result.motion, result.from_rest = motion.with_series(stored(series)), False
        result.steps.append(
            f"From rest the displacement drifts, so it starts at a fitted {-100 * speed:.2g} cm/s."
        )
        left = result.motion.displacement
        if peak(filters.polynomial_trend(left, 3)) > 0.7 * peak(left):
            _flag_drift(result, peak(motion.displacement))
    if channel.velocity is not None and baselines.drifts(result.motion.displacement):
        _flag_drift(result, peak(result.motion.displacement))


def _flag_drift(result: Processed, reach: float) -> None:
    reason = f"Displacement drifts to {100 * reach:.3g} cm: PGD and long periods are unreliable."
    result.findings.append(Finding("drift", reason))


def _prepared(channel: Channel, result: Processed, recipe: Recipe) -> Array:
    """Detrended and tapered. The leading taper stops short of the first arrival."""
    edge = round(recipe.taper * channel.acceleration.size)
    quiet = round(((result.onset or 0) - result.motion.offset) / channel.dt)
    lead = min(edge, max(quiet, round(0.1 / channel.dt)))
    return filters.taper(filters.detrend(channel.acceleration), lead, edge)


def _transform(channel: Channel, series: Array, lowest: float, recipe: Recipe) -> filters.Transform:
    wanted = recipe.correct_instrument and channel.correction is None
    return filters.Transform(
        series, channel.dt, lowest, recipe.order, channel.instrument if wanted else None
    )


def _choose_corners(
    channel: Channel, result: Processed, recipe: Recipe, method: str, vertical: bool
) -> None:
    series, dt = channel.acceleration, channel.dt
    pendulum = channel.instrument.natural_frequency if channel.instrument else None
    film = pendulum is not None and pendulum <= FILM_PENDULUM
    split = windows.split(series, dt)
    result.spectra = corners.signal_and_noise(series, dt, split)
    measured = result.spectra.noise is not None
    result.onset = result.motion.offset + (split.onset * dt if measured else 0.0)
    highest = corners.highest_lowpass(dt, film)
    band = result.spectra.clear_band(highest)
    highpass, lowpass = recipe.corners(vertical)
    if lowpass and lowpass >= 0.5 / dt:
        raise InputError(
            f"the low-pass corner must be below the Nyquist frequency, {0.5 / dt:g} Hz"
        )

    if measured and (band is None or band[1] < NARROWEST_BAND * band[0]):
        where = f"only from {band[0]:.2g} to {band[1]:.2g} Hz" if band else "at no frequency"
        if not any(finding.code in ("dead-channel", "low-snr") for finding in result.findings):
            reason = f"The signal is {corners.LEAST_RATIO:g} times the noise {where}."
            result.findings.append(Finding("low-snr", reason))
        band = None
    if band:
        basis = f"Signal is {corners.LEAST_RATIO:g} times the noise before {result.onset:.1f} s"
        result.steps.append(f"{basis} from {band[0]:.3g} to {band[1]:.3g} Hz.")
    elif not (highpass and lowpass):
        cause = "No band is clear of noise" if measured else "There is no pre-event noise"
        result.steps.append(f"{cause}, so the corners start from their fallbacks.")
    low, high = band or (corners.FALLBACK_HIGHPASS, highest)
    result.lowpass = lowpass or float(f"{high:.3g}")
    if method == "filter" and not highpass:
        floor = max(low, corners.LOWEST_HIGHPASS, 2 / (series.size * dt))
        low = max(floor, result.spectra.above_trough())
        transform = _transform(channel, _prepared(channel, result, recipe), low, recipe)
        highpass = float(f"{min(corners.raised_for_drift(transform, low), result.lowpass / 2):.3g}")
        if highpass > floor * 1.01:
            result.steps.append(f"The high-pass is raised from {floor:.3g} Hz, past slow noise.")
        # Clear of the noise and yet drifting this far, the sensor has tilted or stepped.
        if highpass >= max(corners.HIGHEST_RAISED, 10 * floor):
            reason = (
                f"Only a high-pass of {highpass:g} Hz, not {floor:.2g}, stops the drift: "
                "PGV and PGD are unreliable."
            )
            result.findings.append(Finding("drift", reason))
    if highpass and highpass >= result.lowpass:
        raise InputError(f"the high-pass must be below the low-pass corner, {result.lowpass:g} Hz")
    result.highpass = highpass


def _share_corners(horizontals: list[Processed]) -> None:
    """Horizontals share the narrowest band of the unflagged ones, so that they can be rotated."""
    deciding = [result for result in horizontals if not result.findings] or horizontals
    highpass = max((result.highpass or 0 for result in deciding), default=0)
    lowpass = min((result.lowpass or 0 for result in deciding), default=0)
    if highpass < lowpass:
        for result in horizontals:
            result.highpass, result.lowpass = highpass or None, lowpass


def _instrument_step(channel: Channel, result: Processed, recipe: Recipe) -> None:
    if channel.instrument and recipe.correct_instrument and channel.correction is None:
        result.steps.append(f"Instrument removed: {channel.instrument.describe()}.")


def _filter(channel: Channel, result: Processed, recipe: Recipe) -> None:
    highpass, lowpass = result.highpass, result.lowpass
    assert highpass is not None
    transform = _transform(channel, _prepared(channel, result, recipe), highpass, recipe)
    acceleration, velocity, displacement = transform.filtered(highpass, lowpass)
    settling = min(1 / highpass, acceleration.size * channel.dt / 3)
    _set_acceleration(
        result,
        baselines.start_from_rest(acceleration, channel.dt, velocity[0], displacement[0], settling),
    )
    result.lowest_usable = USABLE_FACTOR * highpass
    result.steps.append(f"Linear trend removed; Hann taper of {recipe.taper:.0%}.")
    _instrument_step(channel, result, recipe)
    result.steps.append(
        f"Zero-phase Butterworth, order {recipe.order}, {highpass:g} to {lowpass:g} Hz, padded."
    )
    result.steps.append(f"Baseline adjusted in the first {settling:.3g} s to start from rest.")
    # A filtered record cannot run away; too low a corner leaves it one slow swing instead.
    if peak(filters.polynomial_trend(displacement, 6)) > 0.5 * peak(displacement):
        _flag_drift(result, peak(displacement))


def _near_fault(channel: Channel, result: Processed, recipe: Recipe) -> None:
    dt, offset = channel.dt, result.motion.offset
    onset = round(((result.onset or offset) - offset) / dt * 0.9)
    settled = None if recipe.baseline_time is None else recipe.baseline_time - offset
    fling = baselines.keep_offset(channel.acceleration, dt, onset, settled)
    if channel.instrument and abs(channel.instrument.response(np.array([0.005]))[0]) < 0.7:
        raise InputError("this sensor does not record the long periods of permanent displacement")
    transform = _transform(channel, fling.acceleration, 1.0, recipe)
    _set_acceleration(result, transform.filtered(None, result.lowpass)[0])
    _instrument_step(channel, result, recipe)
    low, high = (100 * value for value in fling.offsets)
    result.steps.append(f"Zero-phase Butterworth low-pass at {result.lowpass:g} Hz; no high-pass.")
    result.steps.append(
        f"Piecewise baseline settling at {fling.settled + offset:.1f} s. Other plausible times "
        f"leave a permanent displacement of {low:.3g} to {high:.3g} cm."
    )
    if baselines.drifts(result.motion.displacement):
        _flag_drift(result, peak(result.motion.displacement))


def _rotate(results: dict[str, Processed], recipe: Recipe) -> None:
    if not {"h1", "h2"} <= results.keys():
        raise InputError("rotation needs two horizontals")
    first, second = results["h1"], results["h2"]
    if recipe.rotation == "north-east":
        turned = rotation.rotate(first.motion, second.motion, 0)
        labels = "N", "E"
    elif recipe.strike is None:
        raise InputError("rotation to the fault needs its strike")
    else:
        turned = rotation.rotate(first.motion, second.motion, recipe.strike)[::-1]
        labels = "Fault-normal", "Fault-parallel"
    # Each new component holds some of both old ones, and so their faults and narrower band.
    findings = list(dict.fromkeys(first.findings + second.findings))
    usable = max(first.lowest_usable or 0, second.lowest_usable or 0) or None
    highpass = max(first.highpass or 0, second.highpass or 0) or None
    lowpass = min(filter(None, (first.lowpass, second.lowpass)), default=None)
    for result, motion, label in zip((first, second), turned, labels, strict=True):
        result.motion = rotation.labelled(motion.with_series(stored(motion.series)), label)
        result.findings, result.lowest_usable, result.from_rest = findings, usable, False
        result.highpass, result.lowpass = highpass, lowpass
        result.steps.append(f"Rotated to azimuth {motion.orientation.azimuth:g}.")
