"""COSMOS 1.20, volumes 0 to 2: self-describing blocks of text, integers, reals and samples."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from analysis.core.arrays import Array
from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.units import G, parse_unit
from analysis.parsing import headers, remarks
from analysis.parsing.accounting import accounted
from analysis.parsing.contradictions import direction_notes, mismatch, noted, time_text
from analysis.parsing.fortran import NUMBER, Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site

_OPENING = r"\(Format v\s*[\d.]+ with\s*(\d+) text lines\)"
# Tables 2, 6 and 11 of the format: units, station types and directions.
_UNITS = {
    2: "g",
    4: "cm/s2",
    5: "cm/s",
    6: "cm",
    7: "in/s2",
    8: "in/s",
    9: "in",
    10: "gal",
    11: "mg",
}
_QUANTITIES = {1: "acceleration", 2: "velocity", 3: "displacement"}
_COUNTS = 50
# What the fields of a file that we wrote hold; the rest is in its remarks.
HELD = {*remarks.POSITION, "start_time", "highpass_hz", "lowpass_hz"}
_HOUSINGS = {
    **dict.fromkeys((1, 2, 3, 4, 6, 8, 9), "free-field"),
    **dict.fromkeys((5, 10), "building"),
    **dict.fromkeys((7, 13, 14, 15, 20), "other"),
    **{11: "bridge", 12: "dam", 50: "borehole"},
}
_DIPS = {400: -90, 401: 90, 402: -90, **dict.fromkeys((500, 501, 600, 601, 700, 701), 0)}
_PLACES = {
    "start": "start time",
    "station": "Code:",
    "position": "Coords",
    "sensor": "Sta Cha",
    "component": "Sta Cha",
    "earthquake": "Origin:",
    "processing": _OPENING,
}


@dataclass(frozen=True, eq=False)
class _Block:
    """One series. `text` is the text header with the comments, and `last` announces the samples."""

    text: Header
    integers: Slots
    reals: Slots
    last: Header
    samples: Array


def _detect(source: Source) -> bool:
    return bool(re.search(_OPENING, source.head.split("\n", 1)[0], re.I))


def _announced(cursor: Cursor, what: str) -> tuple[int, Layout]:
    """The count and layout on a line such as `100 Real-header values ... Format= (5F15.6)`."""
    line = cursor.header(1, what)
    match = re.match(r"\s*(\d+)\s.*Format\s*=\s*(\(.*)", line[1], re.I)
    layout = Layout.parse(match[2]) if match else None
    if not match or not layout:
        raise FormatError(f"expected the count and format of {what}", line=line.first)
    return int(match[1]), layout


def _block(cursor: Cursor) -> _Block:
    opening = re.search(_OPENING, cursor.peek(), re.I)
    assert opening is not None
    if re.match(r"\s*Response spec", cursor.peek(), re.I):
        raise UnrelatedFileError("COSMOS volume 3 spectra, which are computed from volume 2")
    text = cursor.header(int(opening[1]))
    null = text.number(r"unknown/unspecified:") or -999
    integers, reals = (
        Slots(cursor.numbers(*_announced(cursor, what), what), null)
        for what in ("header integers", "header reals")
    )
    comments = cursor.header(1).required_number("the number of comments", r"^", "Comment")
    text = Header(text.lines + cursor.header(int(comments)).lines, text.first)
    last = Header([cursor.peek()], cursor.line)
    count, layout = _announced(cursor, "the samples")
    samples = cursor.numbers(checked_count(count, cursor.index), layout)
    return _Block(text, integers, reals, last, samples)


def _read(source: Source) -> Contents:
    cursor, contents = Cursor(source), Contents()
    channels = contents.channels
    # Which channel each sensor's acceleration became, for its velocity and displacement to join.
    sensors: dict[tuple[object, ...], int] = {}
    for _ in cursor.blocks(_OPENING, r"End[- ]of[- ]data|/&"):
        block = _block(cursor)
        quantity = _QUANTITIES.get(int(block.integers.require(2, "the quantity")))
        sensor = tuple(block.integers[slot] for slot in (8, 50, 51, 54, 55))
        at = sensors.get(sensor)
        if quantity == "acceleration":
            contents.format = f"cosmos_v{block.integers.require(1, 'the processing stage'):.0f}"
            sensors[sensor] = len(channels)
            channels.append(_channel(source, block))
        elif quantity and at is not None and block.samples.size == channels[at].acceleration.size:
            series = block.samples * _scale(source, block, quantity)[0]
            channels[at] = (
                replace(channels[at], velocity=series)
                if quantity == "velocity"
                else replace(channels[at], displacement=series)
            )
        else:
            what = f"{quantity} that matches no acceleration" if quantity else "not ground motion"
            contents.notes.append(f"The series at line {block.text.first} is left out: {what}.")
    if not channels:
        raise UnrelatedFileError("COSMOS data other than acceleration")
    return contents


def _scale(source: Source, block: _Block, quantity: str) -> tuple[float, str]:
    """The size of the samples' unit in SI, and its name."""
    code, reals, line = block.integers.require(3, "the unit"), block.reals, block.last.first
    name = "counts" if code == _COUNTS else _UNITS.get(int(code), f"code {code:g}")
    unit = parse_unit(name)
    worded = block.last.search(r"units\s*=\s*([^(,]*)(?:\( *(\d+)\))?")
    other = parse_unit(worded[1]) if worded else None
    problem = ""
    if worded and ((other and other != unit) or (not other and int(worded[2] or code) != code)):
        problem = f"the unit is {worded[0].partition('=')[2]!r} here, but {name} in integer 3"
    elif code != _COUNTS and (unit is None or unit.quantity != quantity):
        problem = f"the unit in integer 3, {name}, is not one of {quantity}"
    if problem:
        if quantity == "acceleration" and (given := source.given_unit()):
            return given.si, f"{source.hints.units} (from --units)"
        hint = "; give --units" if quantity == "acceleration" else ""
        raise FormatError(problem + hint, line=line)
    if unit:
        return unit.si, name
    sensitivity = (reals[42] or 0) * (reals[47] or 1)
    if reals[22] and sensitivity:
        scale = reals.require(22, "") * 1e-6 / sensitivity * G
    elif gain := source.given("gain"):
        scale = 1 / gain
    else:
        raise FormatError(
            "the header lacks the recorder's microvolts per count (real 22) or the sensor's volts "
            "per g (real 42), so counts cannot be scaled; give --gain",
            line=block.text.first,
        )
    source.understood("scale factor", f"{scale:.6g} m/s2 per count")
    return scale, name


def _channel(source: Source, block: _Block) -> Channel:
    text, integers, reals, samples = block.text, block.integers, block.reals, block.samples
    scale, unit = _scale(source, block, "acceleration")
    counts, processed = unit == "counts", integers.require(1, "the processing stage") >= 2
    # R(34) is the interval of the raw record, which volume 2 may have been resampled from.
    interval = reals[62] or (None if processed else 1000 * reals.require(34, "the sample interval"))
    if not interval:
        raise FormatError("the header does not give the sample interval", line=text.first)
    seed = text.search(r"<SCNL>\s*[^.\s]*\.(\w{3})\.[^.\s]*\.(\S*)")
    said, peak, notes = remarks.find(text.lines), reals[64], list[str]()
    channel = Channel(
        # The offset of raw counts can dwarf the signal, and the header's peak includes it.
        acceleration=(samples - samples.mean() if counts else samples) * scale,
        dt=interval / 1000,
        recording=headers.at_height(_recording(text, integers, reals, seed), reals[52]),
        orientation=_orientation(text, integers, seed[1] if seed else "", notes),
        start_time=_start(integers, reals, text.first),
        correction=Correction(reals[54], reals[57]) if processed else None,
        instrument=pendulum(reals[40], reals[41]),
        stated_peak=abs(peak) * scale if peak and not counts else None,
    )
    if not said:
        channel = noted(channel, *notes, *_doubts(block, channel))
    lines = text.locate(**_PLACES) | dict.fromkeys(("unit", "count"), block.last.first)
    return accounted(
        source,
        remarks.restore(channel, said, HELD),
        unit,
        lines,
        duration=reals[63],
        distance_km=reals[17],
        unsigned=True,
        ours=bool(said),
    )


def _doubts(block: _Block, channel: Channel) -> list[str]:
    """The header's own flags, and where its text and its numbers disagree."""
    text, integers, notes = block.text, block.integers, []
    if integers[76] == 1:
        notes.append("The header says that a problem of this record was corrected (integer 76).")
    elif integers[76]:
        reason = (
            "The header says that this record has a problem that is not corrected (integer 76)."
        )
        notes.append(remarks.finding_note("source-flag", reason))
    if 1000 <= (integers[52] or 0) < 2000 and integers[3] == _COUNTS:
        notes.append(mismatch("The counts are called acceleration, but the sensor is of velocity."))
    stage = re.match(r"\s*(Corrected|Uncorrected|Raw)", text[1], re.I)
    if stage and (stage[1].lower() == "corrected") != bool(channel.correction):
        notes.append(mismatch(f"The title says {stage[1]!r}, but the volume is {integers[1]:g}."))
    start, worded = channel.start_time, _time(text, "start time:")
    if start and worded and abs(start - worded) > timedelta(seconds=1):
        both = f"{time_text(start)} UTC, which is used, and at {time_text(worded)} UTC"
        notes.append(mismatch(f"The header puts the first sample both at {both}."))
    place = text.search(rf"Coords:\s*({NUMBER})[\s,]*({NUMBER})")
    north, east = block.reals[1], block.reals[2]
    if (
        place
        and north
        and east
        and abs(float(place[1]) - north) + abs(float(place[2]) - east) > 0.05
    ):
        both = f"{north:g}, {east:g} and at {place[1]}, {place[2]}"
        notes.append(mismatch(f"The header puts the station both at {both}."))
    below, corner = text.number("filtered below", "Hz"), channel.correction
    if below and corner and corner.highpass and abs(corner.highpass - below) > 0.1 * below + 0.005:
        both = f"{corner.highpass:g} Hz, which is used, and as {below:g} Hz"
        notes.append(mismatch(f"The header gives the high-pass corner both as {both}."))
    if not channel.recording.event and (origin := text.search(r"Origin:\s*(\d.*\S)")):
        notes.append(f"The origin, {origin[1][:60]!r}, is not understood.")
    return notes


def _time(text: Header, before: str) -> datetime | None:
    found = text.search(
        rf"{before}\s*(\d+)[-/]\s*(\d+)[-/]\s*(\d+),?\s+(\d+):\s*(\d+):\s*({NUMBER})\s*([A-Z]+)"
    )
    if not found or found[7].upper() not in headers.ZONES or not int(found[1]):
        return None
    first, second, third, *clock = found.groups()[:6]
    day = (first, second, third) if len(first) == 4 else (third, first, second)
    return headers.utc(*day, *clock, zone=headers.ZONES[found[7].upper()], line=text.line(before))


def _start(integers: Slots, reals: Slots, line: int) -> datetime | None:
    year, day_of_year, month, day, hour, minute = (integers[slot] for slot in range(40, 46))
    if not year or hour is None or minute is None:
        return None
    if month and day:
        return headers.utc(year, month, day, hour, minute, reals[30] or 0, line=line)
    if day_of_year:
        new_year = headers.utc(year, 1, 1, hour, minute, reals[30] or 0, line=line)
        return new_year + timedelta(days=day_of_year - 1)
    return None


def _orientation(text: Header, integers: Slots, code: str, notes: list[str]) -> Orientation:
    """Integer 54 is from true north; 55 is from the structure's own north, which 21 gives."""
    stated = text.search(r"Sta Cha[^:]*:(?:\s*\d+:)?\s*([^(]*)")
    worded, coded = headers.orientation(stated[1] if stated else ""), headers.orientation(code)
    label = code or worded.label
    # Some writers put 0 in a slot for a direction they do not know, even a vertical.
    true, relative, reference = (
        angle if angle and 0 < angle <= 360 else None
        for angle in (integers[54], integers[55], integers[21] or integers[20])
    )
    named = next((angle for angle in (integers[54], integers[55]) if angle in _DIPS), None)
    if true:
        found = Orientation(label, true, 0)
    elif named:
        found = Orientation(label, None, _DIPS[int(named)])
        if named == 402 and worded.vertical:
            found = replace(worded, label=label)
        elif named == 402:
            notes.append("The header does not say which way the vertical points: taken as up.")
    elif relative and reference:
        found = Orientation(label, relative + reference, 0)
        if reference != 360:
            notes.append(
                f"The sensor points {relative:g} degrees from the structure's north, "
                f"which is at {reference:g}."
            )
    else:
        found = replace(worded if worded.dip is not None else coded, label=label)
        if relative:
            notes.append("The azimuth may be from the structure's north, which is not given.")
    # The text and the channel's code may follow the structure's north.
    if not (relative and worded.azimuth == relative % 360):
        notes += direction_notes(found, worded)
    across = not relative and (found.angle_to(coded) or 0) > 45
    # Channels numbered 1, 2 and 3 may point anywhere.
    if code.endswith(("N", "E", "Z")) and (across or found.vertical != coded.vertical):
        notes += direction_notes(found, coded)
    return found


def _recording(
    text: Header, integers: Slots, reals: Slots, seed: re.Match[str] | None
) -> Recording:
    station = text.require(r"Code:\s*([^-\s]*)\s*-\s*(\S*)\s*(\S*)\s*(.*)", "the station code")
    number = integers[8]
    housing = _HOUSINGS.get(int(integers[19] or 0), "")
    latitude, longitude = headers.located(reals[1], reals[2])
    vs30 = reals[4]  # In km/s.
    vs30 = round(1000 * vs30, 1) if vs30 and 0.03 <= vs30 <= 5 else None
    site = Site(
        network=station[1].strip("?"),
        code=station[2].strip("?") or (f"{number:.0f}" if number else ""),
        name=station[4],
        agency=station[3],
        latitude=latitude,
        longitude=longitude,
        elevation_m=reals[3] if housing == "free-field" else None,
        housing=housing,
        vs30_m_s=vs30,
        vs30_source="COSMOS header" if vs30 else "",
    )
    place = text.search(r"Location:(.*)")
    where = place[1].strip() if place else ""
    location = seed[2] if seed and seed[2].strip("-") else ""
    on_structure = where and integers[19] in (10, 11, 12)
    return Recording(
        site,
        _event(text, reals),
        location=location or headers.sensor_location(where),
        instrument=seed[1][:2] if seed else "",
        placement=headers.placement(where) or ("structure" if on_structure else ""),
        sensor_depth_m=headers.sensor_depth(where),
        credit=f"{station[3]}, in COSMOS format",
    )


def _event(text: Header, reals: Slots) -> Event | None:
    origin = _time(text, "Origin:")
    if not origin:
        return None
    name = text.search(r"R\w+d of\s+(.*?)\s*Earthquake")
    identity = text.search(r"RcrdId:\s*([A-Z]{2})\.(\w{5,})\.\w+\.\w+\.\w{3}")
    sizes = {"Mw": reals[13], "Ms": reals[14], "ML": reals[15]}
    worded = text.search("Hypocenter.*")
    north, east = headers.located(reals[10], reals[11])
    return Event(
        ids=(f"{identity[1]}{identity[2]}".lower(),) if identity else (),
        name=name[1] if name else "",
        time=origin,
        latitude=north,
        longitude=east,
        depth_km=reals[12],
        magnitudes={kind: value for kind, value in sizes.items() if value}
        or headers.magnitudes(worded[0] if worded else ""),
    )


FORMATS = [Format("cosmos", "COSMOS V0, V1 or V2", _detect, _read)]
