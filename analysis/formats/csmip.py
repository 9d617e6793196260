"""California's CSMIP: volume 1 (uncorrected), 2 (corrected) and 3 (spectra)."""

import re
from datetime import datetime

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.units import G, parse_unit
from analysis.parsing import headers, volumes
from analysis.parsing.contradictions import agreed_interval, mismatch
from analysis.parsing.fortran import NUMBER, Cursor, Header, Layout, checked_count
from analysis.parsing.series import Resampled
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents, PublishedSpectrum
from analysis.records.metadata import Event, Recording, Site

CREDIT = "California Geological Survey, Strong Motion Instrumentation Program"
INCH = 0.0254
_V1 = r"^\s*Uncorrected Accelerogram Data"
_V2 = r"^\s*Corrected Accelerogram.*\bChan"
_V3 = r"^\s*Response (and Fourier amplitude )?spectra \("
_CLOSING = r"/&"
# Fortran pads with blanks inside a time: 02:33:  .0
_TIME = rf"(\d+)/ *(\d+)/ *(\d+),? +(\d+): *(\d+)(?:: *({NUMBER}))? *([A-Z]+)?"


def _opens(source: Source, pattern: str) -> bool:
    return (
        bool(re.match(pattern, source.head, re.I)) and "RENADIC" not in source.head[:1500].upper()
    )


def _read_v1(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_V1, _CLOSING):
        block = volumes.read_block(cursor, 13, 50)
        text = block.text
        notes = _time_notes(text)
        if re.search(r"points", cursor.peek(), re.I):
            line = cursor.header(1)
            scale, unit = volumes.uncorrected_unit(source, text, line)
            dt = agreed_interval(source, [_interval(line), _interval(text)])
            count = checked_count(line.required_number("the count", "^"), line.first)
            notes += _count_notes(text.number(r"NO\. OF POINTS\s*="), count)
            stated = line.search(r"Format\s*:?\s*(\(.*)")
            layout = (Layout.parse(stated[1]) if stated else None) or Layout(8, 9)
            series = Resampled(cursor.numbers(count, layout) * scale, dt)
        else:
            scale, unit = volumes.uncorrected_unit(source, text)
            series = volumes.read_pairs(cursor, text, scale)
        channel = Channel(
            series.acceleration,
            series.dt,
            _recording(text),
            volumes.direction(volumes.channel_label(text), block.integers, notes),
            start_time=_start(text),
            instrument=volumes.instrument(text),
            uneven=series.uneven,
            stated_peak=volumes.stated_peak(text),
            notes=(*series.notes, *notes),
        )
        channels.append(volumes.finished(source, channel, unit, text))
    return Contents(channels=channels)


def _interval(text: Header) -> tuple[float | None, int | None]:
    """The interval that a header, or the line before a series, gives; and the line."""
    per_second = r"(?:pts|points|samples)/sec"
    if rate := text.number(r"\bat", per_second):
        return 1 / rate, text.line(per_second)
    before = r"(?:spaced at|intervals of|points at)"
    return text.number(before, "sec"), text.line(before)


def _count_notes(declared: float | None, count: int) -> list[str]:
    if not declared or abs(declared - count) <= 1:
        return []
    return [mismatch(f"The header declares both {declared:,.0f} and {count:,} samples.")]


def _time_notes(text: Header) -> list[str]:
    """A note of each time that is not used because its zone is not known."""
    found = (text.search(rf"({name})[^:]*:\s*{_TIME}") for name in ("Origin", "Start|Trigger"))
    return [
        f"The {match[1].lower()} time is not used, because its zone is not known: {match[0]!r}"
        for match in found
        if match and int(match[2]) and (match[8] or "").upper() not in headers.ZONES
    ]


def _series(cursor: Cursor, name: str) -> tuple[Array, float, str]:
    """One of volume 2's three series in SI, its interval and its unit."""
    line = cursor.header(1, f"the channel, before its {name} data")
    line.require(rf"points of {name}", f"the count of {name} data")
    count = checked_count(line.required_number("the count", "^"), line.first)
    stated = line.search(r"(?:units:|,\s*in)\s*([\w/]+)")
    unit = parse_unit(stated[1]) if stated else None
    if stated and (unit is None or not unit.quantity.startswith(name)):
        raise FormatError(f"{stated[1]!r} is not a known unit of {name} data", line=line.first)
    described = line.search(r"(\(\d+[fe]\d+\.\d+\))")
    layout = (Layout.parse(described[1]) if described else None) or volumes.REALS
    values = cursor.numbers(count, layout) * (unit.si if unit else 0.01)
    return (
        values,
        line.required_number("the interval", r"\bat", "sec"),
        stated[1] if stated else "cm/s2",
    )


def _read_v2(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_V2, _CLOSING):
        block = volumes.read_block(cursor, 25, 100)
        text = block.text
        first = cursor.line
        acceleration, dt, unit = _series(cursor, "accel")
        dt = agreed_interval(source, [(dt, first), _interval(text)])
        others = [_series(cursor, name)[:2] for name in ("veloc", "displ")]
        notes = _time_notes(text) + _count_notes(text.number("^", "points of"), acceleration.size)
        # The oldest files give velocity and displacement at longer intervals.
        even = all(series.size == acceleration.size and step == dt for series, step in others)
        if not even:
            notes.append("Velocity and displacement have other intervals, and are computed again.")
        peak = text.number(r"Peak acceleration\s*=")
        channel = Channel(
            acceleration,
            dt,
            _recording(text),
            volumes.direction(volumes.channel_label(text), block.integers, notes),
            start_time=_start(text),
            correction=_correction(text),
            velocity=others[0][0] if even else None,
            displacement=others[1][0] if even else None,
            stated_peak=abs(peak) / 100 if peak else None,
            notes=tuple(notes),
        )
        channels.append(volumes.finished(source, channel, unit, text))
    return Contents(channels=channels)


def _correction(text: Header) -> Correction:
    line = text.search(r"filtered with.*?\bat(.*)")
    corners = [float(corner) for corner in re.findall(r"\d*\.\d+", line[1])] if line else []
    if len(corners) == 4:  # Ormsby ramps: the band is untouched between the inner two.
        return Correction(corners[1], corners[2])
    return Correction(*corners) if len(corners) == 2 else Correction()


def _read_v3(source: Source) -> Contents:
    cursor = Cursor(source)
    spectra = []
    for _ in cursor.blocks(_V3, _CLOSING):
        block = volumes.read_block(cursor, 30, 100)
        block.text.require(r"Units for spectra are inches", "inches as the unit of spectra")
        source.understood("spectrum", "sd in inches, sv in in/s, sa in g")
        used = int(block.integers.require(68, "the number of periods"))
        count = int(block.integers.require(69, "the number of dampings"))
        if not (0 < used <= 100 and 0 < count <= 8):
            raise FormatError(f"{used} periods and {count} dampings are declared", line=cursor.line)
        cursor.header(1)
        periods = cursor.numbers(100, volumes.REALS, "periods")[:used]
        cursor.header(1)
        cursor.numbers(100, volumes.REALS, "Fourier amplitudes")
        recording = _recording(block.text)
        direction = headers.orientation(volumes.channel_label(block.text))
        for _ in range(count):
            damping = cursor.header(1).required_number("the damping", r"Damping\s*=")
            sd, sv, sa, *_rest = (
                cursor.numbers(100, volumes.REALS, "spectral values")[:used] for _ in range(7)
            )
            ordinates = {"sd": sd * INCH, "sv": sv * INCH, "sa": sa * G}
            spectra.append(
                PublishedSpectrum(
                    recording, direction, damping, periods, ordinates, _start(block.text)
                )
            )
    return Contents(spectra=spectra)


def _time(text: Header, before: str) -> datetime | None:
    match = text.search(rf"{before}\s*{_TIME}")
    if not match or (match[7] or "").upper() not in headers.ZONES or not int(match[1]):
        return None
    month, day, year, *clock = match.groups(default="0")[:6]
    return headers.utc(
        year, month, day, *clock, zone=headers.ZONES[match[7].upper()], line=text.first
    )


def _start(text: Header) -> datetime | None:
    return _time(text, r"(?:Start|Trigger) time:")


def _recording(text: Header) -> Recording:
    station = text.require(r"^\s*Station (?:No|Id)\.?\s*(\S+)\s(.*)", "the station")
    at = text.lines.index(station.string)
    name = re.split(r"\s{2,}", text.lines[at + 1].strip())[0]
    latitude, longitude = headers.position(station[2])
    seed = text.search(r"^\s*\w+\.(\w{1,2})\.\w+\.([\w-]{0,2})\.(\w{0,2})\s")
    place = text.search(r"Location:(.*)")
    where = place[1].strip() if place else ""
    placement = headers.placement(where)
    structure = re.search(r"(bridge|overpass|viaduct|interchange)|(\bdam\b)|bldg|story", name, re.I)
    housing = ""
    if structure and where:
        housing = "bridge" if structure[1] else "dam" if structure[2] else "building"
    location = headers.sensor_location(where) or (seed[2] if seed else "")
    channels = text.number(r"Chns of", "at Sta") or 3
    if not where and not seed and channels > 3:
        number = text.number(r"Sta Chn\s*:?") or text.required_number(
            "the channel", r"^\s*Chan", ":"
        )
        location = f"Sensor {(int(number) + 2) // 3}"
    site = Site(
        network=seed[1] if seed else "",
        code=station[1],
        name=name.title() if name.isupper() else name,
        agency="CGS",
        latitude=latitude,
        longitude=longitude,
        housing=housing,
    )
    return Recording(
        site,
        _event(text),
        location=location,
        instrument=seed[3] if seed and len(seed[3]) == 2 else "",
        placement=placement or ("structure" if housing else ""),
        sensor_depth_m=headers.sensor_depth(where),
        credit=CREDIT,
    )


def _event(text: Header) -> Event | None:
    """The earthquake, if one is named. "Record of" and a date is a trigger, not an origin."""
    named = text.search(r"^\s*(\S.*?\bEarthquake)")
    time = _time(text, r"Origin[^:]*:")
    rough = None
    if named and not time:
        at = text.lines.index(named.string)
        rough = headers.minute_time(" ".join(text.lines[at : at + 2]), text.first)
    if not (time or rough):
        return None
    source = text.search(r"Hypocenter.*")
    line = source[0] if source else ""
    latitude, longitude = headers.position(line)
    depth = re.search(rf"\bH\s*=\s*({NUMBER})", line, re.I)
    return Event(
        name=headers.event_name(named[1]) if named else "",
        time=time or rough,
        to_minute=time is None,
        latitude=latitude,
        longitude=longitude,
        depth_km=float(depth[1]) if depth else None,
        magnitudes=headers.magnitudes(line),
    )


FORMATS = [
    Format("csmip_v1", "CSMIP V1", lambda source: _opens(source, _V1), _read_v1),
    Format("csmip_v2", "CSMIP V2", lambda source: _opens(source, _V2), _read_v2),
    Format("csmip_v3", "CSMIP V3", lambda source: _opens(source, _V3), _read_v3),
]
