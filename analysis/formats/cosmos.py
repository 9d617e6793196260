"""COSMOS 1.20, volumes 0 to 2: self-describing blocks of text, integers, reals and samples."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from analysis.core.arrays import Array
from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.units import G
from analysis.parsing import headers, remarks
from analysis.parsing.fortran import NUMBER, Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site

_OPENING = r"\(Format v\s*[\d.]+ with\s*(\d+) text lines\)"
# Tables 2, 6 and 11 of the format: units, station types and directions.
_UNITS = {2: G, 4: 0.01, 5: 0.01, 6: 0.01, 7: 0.0254, 8: 0.0254, 9: 0.0254, 10: 0.01, 11: G / 1000}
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


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels: list[Channel] = []
    stage = 0
    for _ in cursor.blocks(_OPENING, r"End-of-data"):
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
        count, layout = _announced(cursor, "the samples")
        samples = cursor.numbers(checked_count(count, cursor.index), layout)
        quantity = integers.require(2, "the quantity")
        scale = _scale(integers, reals)
        if quantity == 1:
            stage = int(integers.require(1, "the processing stage"))
            channel = _channel(samples, scale, stage, text, integers, reals)
            channels.append(remarks.restore(channel, remarks.find(text.lines), HELD))
        elif channels and quantity in (2, 3) and samples.size == channels[-1].acceleration.size:
            series = samples * scale
            last = channels[-1]
            channels[-1] = (
                replace(last, velocity=series)
                if quantity == 2
                else replace(last, displacement=series)
            )
    if not channels:
        raise UnrelatedFileError("COSMOS data other than acceleration")
    return Contents(f"cosmos_v{stage}", channels)


def _scale(integers: Slots, reals: Slots) -> float:
    unit = integers.require(3, "the unit")
    if unit == _COUNTS:
        microvolts = reals.require(22, "the recorder's microvolts per count")
        sensitivity = reals.require(42, "the sensor's volts per g") * (reals[47] or 1)
        if not microvolts * sensitivity:
            raise FormatError("the header's sensitivity is zero, so counts cannot be scaled")
        return microvolts * 1e-6 / sensitivity * G
    if unit not in _UNITS:
        raise FormatError(f"unit code {unit:g} is not a unit of motion")
    return _UNITS[int(unit)]


def _channel(
    samples: Array, scale: float, stage: int, text: Header, integers: Slots, reals: Slots
) -> Channel:
    counts = integers[3] == _COUNTS
    # R(34) is the interval of the raw record, which volume 2 may have been resampled from.
    interval = reals[62] or (1000 * reals.require(34, "the sample interval") if stage < 2 else None)
    if not interval:
        raise FormatError("the header does not give the sample interval", line=text.first)
    seed = text.search(r"<SCNL>\s*[^.\s]*\.(\w{3})\.[^.\s]*\.(\S*)")
    peak = reals[64]
    return Channel(
        # The offset of raw counts can dwarf the signal, and the header's peak includes it.
        acceleration=(samples - samples.mean() if counts else samples) * scale,
        dt=interval / 1000,
        recording=_recording(text, integers, reals, seed),
        orientation=_orientation(text, integers, seed[1] if seed else ""),
        start_time=_start(integers, reals, text.first),
        correction=Correction(reals[54], reals[57]) if stage >= 2 else None,
        instrument=pendulum(reals[40], reals[41]),
        stated_peak=abs(peak) * scale if peak and not counts else None,
    )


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


def _orientation(text: Header, integers: Slots, code: str) -> Orientation:
    stated = text.search(r"Sta Chan[^:]*:\s*([^(]*)")
    worded = headers.orientation(stated[1] if stated else "")
    label, angle = code or worded.label, integers[54]
    if angle in _DIPS:
        return Orientation(label, None, _DIPS[int(angle or 0)])
    # Some writers put 0 in the slot for a direction they do not know, even a vertical.
    if angle is not None and 0 < angle <= 360:
        return Orientation(label, angle, 0)
    return replace(worded if worded.dip is not None else headers.orientation(code), label=label)


def _recording(
    text: Header, integers: Slots, reals: Slots, seed: re.Match[str] | None
) -> Recording:
    station = text.require(r"Code:\s*([^-\s]*)\s*-\s*(\S*)\s*(\S*)\s*(.*)", "the station code")
    number = integers[8]
    housing = _HOUSINGS.get(int(integers[19] or 0), "")
    site = Site(
        network=station[1].strip("?"),
        code=station[2].strip("?") or (f"{number:.0f}" if number else ""),
        name=station[4],
        agency=station[3],
        latitude=reals[1],
        longitude=reals[2],
        elevation_m=reals[3] if housing == "free-field" else None,
        housing=housing,
    )
    place = text.search(r"Location:(.*)")
    where = place[1].strip() if place else ""
    location = seed[2] if seed and seed[2].strip("-") else ""
    return Recording(
        site,
        _event(text, reals),
        location=location or headers.sensor_location(where),
        instrument=seed[1][:2] if seed else "",
        placement=headers.placement(where),
        credit=f"{station[3]}, in COSMOS format",
    )


def _event(text: Header, reals: Slots) -> Event | None:
    origin = text.search(
        rf"Origin:\s*(\d+)/\s*(\d+)/\s*(\d+),?\s+(\d+):\s*(\d+):\s*({NUMBER})\s*([A-Z]+)"
    )
    if not origin or origin[7].upper() not in headers.ZONES:
        return None
    first, second, third, *clock = origin.groups()[:6]
    day = (first, second, third) if len(first) == 4 else (third, first, second)
    name = text.search(r"R\w+d of\s+(.*?)\s*Earthquake")
    identity = text.search(r"RcrdId:\s*([A-Z]{2})\.(\w{5,})\.\w+\.\w+\.\w{3}")
    sizes = {"Mw": reals[13], "Ms": reals[14], "ML": reals[15]}
    return Event(
        ids=(f"{identity[1]}{identity[2]}".lower(),) if identity else (),
        name=name[1] if name else "",
        time=headers.utc(*day, *clock, zone=headers.ZONES[origin[7].upper()], line=text.first),
        latitude=reals[10],
        longitude=reals[11],
        depth_km=reals[12],
        magnitudes={kind: value for kind, value in sizes.items() if value},
    )


FORMATS = [Format("cosmos", "COSMOS V0, V1 or V2", _detect, _read)]
