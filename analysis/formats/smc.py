"""USGS SMC: one channel in cm/s2, after text, integer and real headers and comments."""

import re
from datetime import datetime, timedelta

from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.parsing import headers
from analysis.parsing.accounting import accounted
from analysis.parsing.contradictions import direction_notes
from analysis.parsing.fortran import Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.remarks import finding_note
from analysis.parsing.series import Resampled, from_pairs
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site

CREDIT = "U.S. Geological Survey, National Strong-Motion Project"
_OPENING = (
    r"\s*([0-6]) +(UNCORRECTED ACC|CORRECTED ACC|VELOCITY|DISPLACEMENT|RESPONSE|FOURIER|UNKNOWN)"
)
_HOUSINGS = {1: "building", 2: "bridge", 3: "dam", 4: "other"}
# Where a sensor is on a bridge (integer 27) or a dam (28), as a location and a placement.
_BRIDGE = {
    0: ("", "ground"),
    1: ("Base of a pier or abutment", "structure"),
    2: ("Abutment", "abutment"),
    3: ("Deck above a pier", "structure"),
    4: ("Deck between piers", "structure"),
}
_DAM = {
    0: ("", "ground"),
    1: ("Base", "dam-base"),
    2: ("Crest", "structure"),
    3: ("Abutment", "abutment"),
}
_WESTERN_STATE = r"(^|, *)(CA|NV|OR|WA|HI|UT|ID|MT|AZ)\b|\b(?i:California)\b"
# Lines from the first: the text header has 11, the integers 6 and the reals 10.
_LINES = {"processing": 0, "earthquake": 3, "station": 5, "start": 11, "component": 12}
_LINES |= {"count": 13, "sensor": 13, "interval": 17, "position": 19}


def _detect(source: Source) -> bool:
    opening = re.match(_OPENING, source.head, re.I)
    if not opening or opening[2].upper() != "UNKNOWN":
        return bool(opening)
    return bool(re.match(r"(.*\n){11}( *-?\d+){8} *\n", source.head))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    return Contents(channels=[_channel(source, cursor) for _ in cursor.blocks(_OPENING)])


def _channel(source: Source, cursor: Cursor) -> Channel:
    text = cursor.header(11)
    kind = text.require(_OPENING, "the kind of data")[2].upper()
    if "ACC" not in kind and kind != "UNKNOWN":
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
    notes = [*cursor.stray_lines(_OPENING)]
    correction = _correction(reals, comments)
    processed, scale, unit = kind.startswith("CORR"), 0.01, "cm/s2"
    if kind == "UNKNOWN":
        scale, unit = _unknown_unit(
            source, Header(text.lines + comments.lines, text.first), uneven=not reals[2]
        )
        processed = correction != Correction()
        state = "processed" if processed else "raw"
        notes.append(f"The type of data is 0 UNKNOWN. It is taken as {state} acceleration.")
    if rate := reals[2]:
        series = Resampled(samples * scale, 1 / rate)
    else:
        series = from_pairs(samples[0:-1:2], samples[1::2] * scale, first)
    if integers[18] == 1:
        said = " ".join(" ".join(line.lstrip("| ") for line in comments.lines).split())
        reason = f"The header's problem flag (integer 18) is set. Its comments: {said[:300]}"
        notes.append(finding_note("source-flag", reason))
    event = _event(text, reals)
    recording = headers.at_height(_recording(text, integers, reals, event), reals[16])
    direction = _orientation(text, integers, notes)
    extremes = [abs(value) * scale for value in (reals[30], reals[32]) if value]
    channel = Channel(
        series.acceleration,
        series.dt,
        recording,
        direction,
        start_time=_start(integers, event),
        correction=correction if processed else None,
        instrument=pendulum(reals[22], reals[23]),
        uneven=series.uneven,
        stated_peak=max(extremes) if len(extremes) == 2 else None,
        notes=(*series.notes, *notes),
    )
    # The format allows a western longitude without its sign.
    names = (recording.site.name, event.name if event else "")
    western = any(re.search(_WESTERN_STATE, name) for name in names)
    return accounted(
        source,
        channel,
        unit,
        {name: text.first + after for name, after in _LINES.items()},
        distance_km=reals[17],
        unsigned=True,
        hemisphere="W" if western else "",
    )


def _unknown_unit(source: Source, text: Header, uneven: bool) -> tuple[float, str]:
    """The unit of a file of type 0, if its text or the user shows that it is acceleration."""
    if other := text.search(r"\bpk (vel|dis)"):
        raise UnrelatedFileError(f"SMC data with a {other[0]!r}, rebuilt from the accelerogram")
    # Only film is sampled unevenly, and USGS names its accelerograms *_u.smc and *_a.smc.
    named = re.search(r"(?i)_[ua]\.smc$", source.path.name)
    if uneven or named or text.search(r"\bpk acc|units?\b.{0,20}cm/s(ec)?(/s|\W{0,2}2)"):
        return 0.01, "cm/s2"
    if given := source.given_unit():
        return given.si, f"{source.hints.units} (from --units)"
    raise FormatError(
        "the type of data is 0 UNKNOWN, and nothing shows that it is acceleration; "
        "if it is, give --units (SMC's usual unit is cm/s2)",
        line=text.first,
    )


def _correction(reals: Slots, comments: Header) -> Correction:
    """The corners, which later files give only in their comments."""
    low = comments.number(r"(?:<LOCUT=|low[- ]?cut[^\d.]{0,30})")
    high = comments.number(r"(?:<HICUT=|hi(?:gh)?[- ]?cut[^\d.]{0,30})")
    return Correction(low or reals[33], high)


def _orientation(text: Header, integers: Slots, notes: list[str]) -> Orientation:
    stated = text.search(r"component\s*=\s*(\S*)")
    worded = headers.orientation(stated[1] if stated else "")
    from_up, azimuth = integers[13], integers[14]
    # Some writers leave 0 in the slot of the angle from the vertical.
    if from_up == 180 or (from_up == 0 and (azimuth is None or not worded.horizontal)):
        numbered = Orientation(worded.label, None, from_up - 90)
    elif from_up and 0 < from_up < 180:
        numbered = Orientation(
            worded.label, worded.azimuth if azimuth is None else azimuth, from_up - 90
        )
    elif azimuth is not None and not worded.vertical:
        numbered = Orientation(worded.label, azimuth, 0)
    else:
        return worded
    used, other = (numbered, worded)
    if worded.dip is not None and worded.vertical != numbered.vertical:
        used, other = worded, numbered
    notes += direction_notes(used, other)
    return used


def _event(text: Header, reals: Slots) -> Event | None:
    match = re.match(r"\s*(\d{4})\s+(\d+)\s+(\d+)\s+(\d\d?)(\d\d)\s(.*)", f"{text[4]} ")
    if not match:
        return None
    sizes = {"Mw": reals[6], "Ms": reals[7], "ML": reals[8]}
    north, east = headers.located(reals[3], reals[4])
    return Event(
        name=headers.event_name(match[6]),
        time=headers.utc(*match.groups()[:5], line=text.first + 3),
        to_minute=True,
        latitude=north,
        longitude=east,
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


def _sensor(name: str, integers: Slots) -> tuple[str, str, str]:
    """The housing, and the sensor's location and placement."""
    kind, floor = integers[19], integers[25]
    housing = _HOUSINGS.get(int(kind), "other") if kind else ""
    for structure, places, slot in (("bridge", _BRIDGE, 27), ("dam", _DAM, 28)):
        code = integers[slot]
        if code in places and (housing == structure or (code and not housing)):
            return structure, *places[int(code or 0)]
    placement = headers.placement(name) if housing else headers.named_placement(name)
    if housing != "building" or floor is None:
        return housing, "", placement
    level = "structure" if floor > 1 else "basement" if floor < 0 else "ground" if floor else ""
    return housing, f"Floor {floor:g}", placement or level


def _recording(text: Header, integers: Slots, reals: Slots, event: Event | None) -> Recording:
    named = text.search(r"station\s*=\s*(.*?)\s*component")
    name = named[1] if named else ""
    number, storeys = integers[30], integers[23]
    housing, location, placement = _sensor(name, integers)
    latitude, longitude = headers.located(reals[11], reals[12])
    site = Site(
        code=f"{number:.0f}" if number else "",
        name=name or text[3].strip(),
        agency="USGS",
        latitude=latitude,
        longitude=longitude,
        elevation_m=reals[13],
        housing=housing,
        storeys=int(storeys) if housing == "building" and storeys and storeys > 0 else None,
    )
    return Recording(
        site,
        event,
        location=location,
        placement=placement,
        sensor_depth_m=headers.sensor_depth(name),
        credit=CREDIT,
    )


FORMATS = [Format("smc", "USGS SMC", _detect, _read)]
