"""New Zealand's GeoNet V1A (uncorrected) and V2A (corrected): three blocks in millimetres."""

import re
from datetime import datetime, timedelta

from analysis.core.errors import FormatError
from analysis.parsing import headers
from analysis.parsing.accounting import accounted
from analysis.parsing.contradictions import direction_notes, mismatch
from analysis.parsing.fortran import Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site

CREDIT = "GeoNet, GNS Science"
_OPENING = r"^\s*(Un)?corrected accelerogram"
_FIELDS = Layout(10, 8)
# Lines from the first.
_LINES = {"processing": 0, "station": 1, "position": 1, "earthquake": 8, "interval": 10}
_LINES |= {"component": 12, "unit": 13, "start": 16, "count": 19}


def _detect(source: Source) -> bool:
    return bool(re.match(rf"{_OPENING}.*\n\s*Site\s", source.head, re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    raw = False
    for _ in cursor.blocks(_OPENING):
        text = cursor.header(16)
        raw = text[1].strip().lower().startswith("un")
        integers = Slots(cursor.numbers(40, _FIELDS, "header integers"))
        reals = Slots(cursor.numbers(60, _FIELDS, "header reals"))
        count = checked_count(integers.require(34, "the number of samples"), text.first + 19)
        scale = (text.number("readings in units of", "mm/s/s") or 1) / 1000
        acceleration = cursor.numbers(count, _FIELDS) * scale
        integrals = []
        for slot in (35, 36):
            length = integers[slot]
            series = cursor.numbers(checked_count(length), _FIELDS) / 1000 if length else None
            integrals.append(series if length == count else None)
        dt = text.number(r"(?:intervals of|data at)") or reals.require(26, "the sample interval")
        if reals[26] and abs(dt / reals.require(26, "") - 1) > 0.11:
            raise FormatError(
                f"the text gives an interval of {dt:g} s, but the numbers give {reals[26]:g} s",
                line=text.first + 10,
            )
        band = text.search(r"transition bands are(.*)")
        corners = [float(corner) for corner in re.findall(r"\d*\.\d+", band[1])] if band else []
        peak = text.number(r"Acceleration:\s*peak")
        notes, declared = [], text.number("Number of points")
        if declared and declared != count:
            notes.append(mismatch(f"The header declares both {declared:g} and {count} samples."))
        direction = _orientation(text, integers, notes)
        channel = Channel(
            acceleration,
            reals[26] or dt,
            _recording(text, integers),
            direction,
            start_time=_start(integers, 0 if raw else reals[22] or 0),
            correction=None if raw else Correction(*corners[1:3]),
            instrument=pendulum(reals[1], reals[2]),
            velocity=integrals[0],
            displacement=integrals[1],
            stated_peak=abs(peak) / 1000 if peak else None,
            notes=tuple(notes),
        )
        channels.append(
            accounted(
                source,
                channel,
                "mm/s2" if scale == 0.001 else f"{1000 * scale:g} mm/s2",
                {name: text.first + after for name, after in _LINES.items()},
                duration=text.number("Duration"),
                distance_km=text.number(r"\bDist", "km"),
            )
        )
    return Contents("geonet_v1a" if raw else "geonet_v2a", channels)


def _orientation(text: Header, integers: Slots, notes: list[str]) -> Orientation:
    worded = headers.orientation(text.require(r"^\s*Component\s+(\S+)", "the component")[1])
    azimuth = integers.require(28, "the azimuth")
    if worded.vertical or not 0 < azimuth <= 360:
        return worded
    numbered = Orientation(worded.label, azimuth, 0)
    if worded.azimuth is None:
        return numbered
    notes += direction_notes(worded, numbered)
    return worded


def _start(integers: Slots, padding: float) -> datetime | None:
    """The buffer's start, less the seconds that correction put before it."""
    *parts, milliseconds = (integers[slot] or 0 for slot in (9, 10, 19, 20, 39, 40))
    if not all(parts[:3]):
        return None
    return headers.utc(*parts, milliseconds / 1000) - timedelta(seconds=padding)


def _recording(text: Header, integers: Slots) -> Recording:
    station = text.require(r"^\s*Site\s+(\S+)(.*)", "the site")
    latitude, longitude = headers.position(station[2])
    site = Site(
        code=station[1], name=text[3], agency="GeoNet", latitude=latitude, longitude=longitude
    )
    *parts, tenths = (integers[slot] or 0 for slot in range(1, 7))
    north, east = headers.position(text[9])
    event = Event(
        name=text[7],
        time=headers.utc(*parts, tenths / 10, line=text.first + 16) if all(parts[:3]) else None,
        latitude=north,
        longitude=east,
        depth_km=text.number(r"\bDepth", "km"),
        magnitudes=headers.magnitudes(text[9]),
    )
    location = re.search(rf"_{re.escape(site.code)}_(\w\w)\b", text[1])
    return Recording(
        site,
        event,
        location=location[1] if location else "",
        placement=headers.named_placement(site.name),
        credit=CREDIT,
    )


FORMATS = [Format("geonet", "GeoNet V1A or V2A", _detect, _read)]
