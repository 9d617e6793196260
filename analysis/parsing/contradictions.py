"""An agency's header checked against itself and its samples.

Two statements of the unit or the interval that disagree are a refusal, which an option settles.
Any other disagreement is a finding that names both, and keeps the record out of statistics.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import product

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.units import Unit, parse_unit
from analysis.parsing.remarks import finding_note
from analysis.parsing.source import Source
from analysis.parsing.zones import to_utc
from analysis.records.channel import Channel
from analysis.records.metadata import Event, Orientation
from analysis.seismology.geodesy import distance_km

# No agency publishes an accelerogram from further away than this.
FURTHEST_KM = 3000.0
# A record may start this long after the origin, or end this long before it by a poor clock.
LATEST, EARLIEST = timedelta(minutes=15), timedelta(minutes=5)


def mismatch(reason: str) -> str:
    return finding_note("header-mismatch", reason)


def noted(channel: Channel, *notes: str) -> Channel:
    return replace(channel, notes=(*channel.notes, *notes)) if notes else channel


def agreed_interval(source: Source, stated: Sequence[tuple[float | None, int | None]]) -> float:
    """The first of the header's (interval, line) statements, if the others agree with it."""
    known = [(dt, line) for dt, line in stated if dt]
    if not known:
        if given := source.given_dt():
            return float(given)
        raise FormatError("the header does not give the sample interval; give --dt")
    first, first_line = known[0]
    for other, line in known[1:]:
        # An interval printed with three decimals is rounded: 0.004 stands for 1/256 s.
        if not math.isclose(other, first, rel_tol=0.01) and other != round(first, 3):
            if given := source.given_dt():
                return float(given)
            raise FormatError(
                f"the sample interval is {other:g} s here, but {first:g} s on line {first_line}; "
                "give the right one with --dt",
                line=line,
            )
    return first


def agreed_unit(source: Source, stated: Sequence[tuple[str, int | None]]) -> tuple[Unit, str]:
    """The unit of acceleration that all of the header's (text, line) statements give."""
    problem, line = "the header does not give the unit", None
    units = [parse_unit(text) for text, _ in stated]
    for unit, (text, line) in zip(units, stated, strict=True):  # noqa: B007
        if unit is None or unit.quantity != "acceleration":
            problem = f"{text[:40]!r} is not a known unit of acceleration"
            break
        if unit != units[0]:
            problem = f"the unit is {text!r} here, but {stated[0][0]!r} on line {stated[0][1]}"
            break
    else:
        if units and units[0]:
            return units[0], stated[0][0]
    if given := source.given_unit():
        return given, f"{source.hints.units} (from --units)"
    raise FormatError(f"{problem}; give --units", line=line)


def check_times(times: Array, dt: float, first_line: int) -> None:
    """Refuse a time column that does not advance by `dt` a row."""
    late = np.abs(times - times[:1] - np.arange(times.size) * dt) > 0.6 * dt
    if late.any():
        row = int(np.argmax(late))
        raise FormatError(
            f"the time {times[row]:g} s does not fit {1 / dt:g} samples/s", line=first_line + row
        )


def duration_notes(channel: Channel, duration: float | None) -> list[str]:
    count = channel.acceleration.size
    length = count * channel.dt
    # Headers round the duration to whole seconds.
    if not duration or abs(length - duration) <= max(0.02 * duration, 1 + channel.dt):
        return []
    return [
        mismatch(
            f"{count:,} samples {channel.dt:g} s apart last {length:g} s, "
            f"but the header gives a duration of {duration:g} s."
        )
    ]


def direction_notes(used: Orientation, other: Orientation) -> list[str]:
    """A finding if `other`, a second statement of a channel's direction, is not the one `used`."""
    # A single digit numbers the channel.
    if used.dip is None or other.dip is None or other.label in tuple("123456789"):
        return []
    apart = abs(used.dip - other.dip)
    if used.horizontal and used.azimuth is not None and other.azimuth is not None:
        apart = max(apart, abs((used.azimuth - other.azimuth + 180) % 360 - 180))
    if apart <= 2:
        return []
    return [
        mismatch(
            f"The header gives the direction both as {direction_text(used)}, which is used, "
            f"and as {direction_text(other)}."
        )
    ]


def direction_text(direction: Orientation) -> str:
    if direction.dip is None:
        return "unknown"
    if direction.vertical:
        return "up" if direction.dip < 0 else "down"
    angle = "horizontal" if direction.azimuth is None else f"azimuth {direction.azimuth:g}"
    return f"{angle}, dip {direction.dip:g}" if direction.dip else angle


def time_text(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".")


def holds_origin(channel: Channel, start: datetime, origin: datetime) -> bool:
    """Whether the channel, if it began at `start`, could be of an earthquake at `origin`."""
    end = start + timedelta(seconds=channel.acceleration.size * channel.dt)
    return start <= origin + LATEST and end >= origin - EARLIEST


def with_start_checked(source: Source, channel: Channel, local: tzinfo | None = None) -> Channel:
    """The first sample against the origin. The agency is known to write `local` time for UTC."""
    event, start = channel.recording.event, channel.start_time
    if not (start and event and event.time) or holds_origin(channel, start, event.time):
        return channel
    hours = (start - event.time) / timedelta(hours=1)
    conflict = (
        f"The header puts the first sample at {time_text(start)} UTC, {abs(hours):,.1f} hours "
        f"{'after' if hours > 0 else 'before'} the origin at {time_text(event.time)} UTC."
    )
    for zone in filter(None, (source.hints.zone, local)):
        moved = to_utc(start, zone).astimezone(UTC)
        if not holds_origin(channel, moved, event.time):
            continue
        taken = f"{conflict} It is taken as local time ({zone}): {time_text(moved)} UTC."
        if zone is local:
            note = mismatch(f"{taken} Give --time-zone to confirm this.")
        else:
            note = taken
            source.given("time_zone")
        return noted(replace(channel, start_time=moved), note)
    return noted(channel, mismatch(conflict))


def _signs(latitude: float, longitude: float) -> set[tuple[float, float]]:
    """A position, and those that it stands for if south and west are written without a sign."""
    return set(product({latitude, -abs(latitude)}, {longitude, -abs(longitude)}))


def with_hemisphere(channel: Channel, hemisphere: str) -> Channel:
    """Give signs to the positions of an agency whose stations are all west ("W") or south ("S")."""
    recording, notes = channel.recording, []
    site, event = recording.site, recording.event
    if "S" in hemisphere and site.latitude and site.latitude > 0:
        notes.append(f"The station's latitude, {site.latitude:g}, is taken as south.")
        site = replace(site, latitude=-site.latitude)
    if "W" in hemisphere and site.longitude and site.longitude > 0:
        notes.append(f"The station's longitude, {site.longitude:g}, is taken as west.")
        site = replace(site, longitude=-site.longitude)
    if "W" in hemisphere and event and event.longitude and event.longitude > 0:
        notes.append(f"The epicentre's longitude, {event.longitude:g}, is taken as west.")
        event = replace(event, longitude=-event.longitude)
    if not notes:
        return channel
    return noted(replace(channel, recording=replace(recording, site=site, event=event)), *notes)


def with_position_checked(channel: Channel, stated_km: float | None, unsigned: bool) -> Channel:
    """The station against the epicentre. An `unsigned` format may omit the sign of either."""
    recording = channel.recording
    site, event = recording.site, recording.event or Event()
    if site.latitude is None or site.longitude is None:
        return channel
    if event.latitude is None or event.longitude is None:
        return channel
    station, epicentre = (site.latitude, site.longitude), (event.latitude, event.longitude)
    apart = distance_km(*station, *epicentre)

    def fits(distance: float) -> bool:
        if stated_km and stated_km > 0:
            # The agency may have measured from another epicentre.
            return abs(distance - stated_km) <= max(0.25 * stated_km, 50)
        return distance <= FURTHEST_KM

    conflict = (
        f"The station ({station[0]:g}, {station[1]:g}) is {apart:,.0f} km from the epicentre "
        f"({epicentre[0]:g}, {epicentre[1]:g})"
    ) + (f", but the header gives {stated_km:g} km." if stated_km else ".")
    if unsigned and (not fits(apart) or (apart > 1000 and not stated_km)):
        # The reading that changes the fewest signs comes first.
        readings = sorted(
            (len({*here, *there} - {*station, *epicentre}), here, there)
            for here, there in product(_signs(*station), _signs(*epicentre))
            if fits(near := distance_km(*here, *there)) and (stated_km or near < apart / 4)
        )
        if readings:
            _, here, there = readings[0]
            site = replace(site, latitude=here[0], longitude=here[1])
            event = replace(event, latitude=there[0], longitude=there[1])
            which, (north, east) = ("station", here) if here != station else ("epicentre", there)
            return noted(
                replace(channel, recording=replace(recording, site=site, event=event)),
                f"{conflict} A minus sign is missing: the {which} is taken as {north:g}, {east:g}.",
            )
    return channel if fits(apart) else noted(channel, mismatch(conflict))
