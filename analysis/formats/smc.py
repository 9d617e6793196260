"""USGS SMC: one channel in cm/s2, after text, integer and real headers and comments."""

import re
from datetime import datetime, timedelta

from analysis.core.errors import UnrelatedFileError
from analysis.parsing import headers
from analysis.parsing.fortran import Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.series import Resampled, from_pairs
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site

CREDIT = "U.S. Geological Survey, National Strong-Motion Project"
_OPENING = r"\s*([0-6]) +(UNCORRECTED ACC|CORRECTED ACC|VELOCITY|DISPLACEMENT|RESPONSE|FOURIER)"
_HOUSINGS = {1: "building", 2: "bridge", 3: "dam", 4: "other"}


def _detect(source: Source) -> bool:
    return bool(re.match(_OPENING, source.head, re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_OPENING):
        text = cursor.header(11)
        kind = text.require(_OPENING, "the kind of data")[2].upper()
        if "ACC" not in kind:
            raise UnrelatedFileError(f"SMC {kind.lower()} data, rebuilt from the accelerogram")
        # Each header's first slot holds its null.
        values = cursor.numbers(48, Layout(8, 10), "header integers")
        integers = Slots(values, values[0])
        values = cursor.numbers(50, Layout(5, 15), "header reals")
        reals = Slots(values, values[0] if abs(values[0]) > 1e30 else 1.7e38)
        comments = cursor.header(int(integers[16] or 0), "the comments")
        count = checked_count(integers.require(17, "the number of samples"), text.first + 13)
        first = cursor.line
        samples = cursor.numbers(count, Layout(5, 14) if integers[47] == 8 else Layout(8, 10))
        if rate := reals[2]:
            series = Resampled(samples / 100, 1 / rate)
        else:
            series = from_pairs(samples[0:-1:2], samples[1::2] / 100, first)
        event = _event(text, reals)
        extremes = [abs(value) / 100 for value in (reals[30], reals[32]) if value]
        channels.append(
            Channel(
                series.acceleration,
                series.dt,
                _recording(text, integers, reals, event),
                _orientation(text, integers),
                start_time=_start(integers, event),
                correction=_correction(reals, comments) if kind.startswith("CORR") else None,
                instrument=pendulum(reals[22], reals[23]),
                uneven=series.uneven,
                stated_peak=max(extremes) if len(extremes) == 2 else None,
                notes=series.notes,
            )
        )
    return Contents(channels=channels)


def _correction(reals: Slots, comments: Header) -> Correction:
    """The corners, which later files give only in their comments."""
    low = comments.number(r"(?:<LOCUT=|low[- ]?cut[^\d.]{0,30})")
    high = comments.number(r"(?:<HICUT=|hi(?:gh)?[- ]?cut[^\d.]{0,30})")
    return Correction(low or reals[33], high)


def _orientation(text: Header, integers: Slots) -> Orientation:
    stated = text.search(r"component\s*=\s*(\S*)")
    worded = headers.orientation(stated[1] if stated else "")
    from_up, azimuth = integers[13], integers[14]
    if from_up in (0, 180) and not worded.horizontal:
        return Orientation(worded.label, None, (from_up or 0) - 90)
    if azimuth is not None and not worded.vertical:
        return Orientation(worded.label, azimuth, 0)
    return worded


def _event(text: Header, reals: Slots) -> Event | None:
    match = re.match(r"\s*(\d{4})\s+(\d+)\s+(\d+)\s+(\d\d?)(\d\d)\s(.*)", f"{text[4]} ")
    if not match:
        return None
    sizes = {"Mw": reals[6], "Ms": reals[7], "ML": reals[8]}
    return Event(
        name=headers.event_name(match[6]),
        time=headers.utc(*match.groups()[:5], line=text.first + 3),
        to_minute=True,
        latitude=reals[3],
        longitude=reals[4],
        depth_km=reals[5],
        magnitudes={kind: value for kind, value in sizes.items() if value},
    )


def _start(integers: Slots, event: Event | None) -> datetime | None:
    year, day, hour, minute, second, millisecond = (integers[slot] for slot in range(2, 8))
    if not year or not day or hour is None or minute is None or second is None:
        return None
    start = headers.utc(year, 1, 1, hour, minute, second + (millisecond or 0) / 1000)
    start += timedelta(days=day - 1)
    # Film records repeat the earthquake's minute here.
    return None if event and start == event.time and millisecond is None else start


def _recording(text: Header, integers: Slots, reals: Slots, event: Event | None) -> Recording:
    named = text.search(r"station\s*=\s*(.*?)\s*component")
    name = named[1] if named else ""
    number, floor = integers[30], integers[25]
    housing = _HOUSINGS.get(int(integers[19] or 0), "")
    placement = headers.placement(name) if housing else ""
    location = ""
    if housing == "building" and floor is not None:
        location = f"Floor {floor:g}"
        placement = placement or ("structure" if floor > 1 else "ground" if floor == 1 else "")
    site = Site(
        code=f"{number:.0f}" if number else "",
        name=name or text[3].strip(),
        agency="USGS",
        latitude=reals[11],
        longitude=reals[12],
        elevation_m=reals[13],
        housing=housing,
    )
    return Recording(site, event, location=location, placement=placement, credit=CREDIT)


FORMATS = [Format("smc", "USGS SMC", _detect, _read)]
