"""PEER's AT2, VT2 and DT2 files: four header lines, then one processed series."""

import re
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.units import G, parse_unit
from analysis.parsing import remarks
from analysis.parsing.fortran import NUMBER, Cursor, Header, checked_count, to_number
from analysis.parsing.headers import event_name, orientation, utc
from analysis.parsing.printing import fixed_lines
from analysis.parsing.series import differentiate, undo_trapezoid
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.heading import Heading
from analysis.records.metadata import Event, Recording, Site, clean_text
from analysis.records.simulated import MARK

AGENCY = "PEER"
CREDIT = "Pacific Earthquake Engineering Research Center ground motion database"
_EXPORTED = "PROCESSED MOTION FROM SHAKEBASE"
_COUNT_LINE = rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({NUMBER})|(\d+)[\s,]+({NUMBER})[\s,]+NPTS\s*,\s*DT"
# Names hold commas, so the date is what divides the earthquake from the station. Old files put
# the time after it; "??" stands for a day that is not known.
_TITLE = re.compile(
    r"(?P<event>.*?)[,\s]+(?:(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4}|\d\d)"
    r"(?:,? +(?P<hour>\d\d):?(?P<minute>\d\d)(?=[,:])[:\d.]*)?|\?\?/\?\?/(?P<only_year>\d{4}))"
    r"[^,]*,(?P<rest>.*)"
)


def _detect(source: Source) -> bool:
    lines = source.head.split("\n", 4)
    return len(lines) > 3 and bool(re.search(_COUNT_LINE, lines[3], re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    header = cursor.header(4)
    declared = header.require(_COUNT_LINE, "NPTS and DT")
    count = checked_count(int(declared[1] or declared[3]), header.first + 3)
    dt = to_number(declared[2] or declared[4], "DT", header.first + 3)
    stated = re.search(r"UNITS OF\s+([^\s,]+)", header[3], re.I)
    unit = parse_unit(stated[1]) if stated else source.given_unit()
    if unit is None:
        raise FormatError("no known unit is stated; give --units", line=header.first + 2)
    values = cursor.remaining() * unit.si
    if not values[count:].any():  # Old files fill their last line with zeros.
        values = values[:count]
    notes = cursor.check_length(values.size, count)
    recording, label = _recording(header, source.path.name)
    channel = Channel(
        acceleration=values,
        dt=dt,
        recording=recording,
        orientation=orientation(label),
        correction=Correction(header.number(r"\bHP\s*="), header.number(r"\bLP\s*=")),
        quantity=unit.quantity,
        notes=notes,
    )
    if unit.quantity == "acceleration":
        contents = Contents("peer_at2")
        if _EXPORTED in header[1]:
            channel = replace(channel, recording=replace(recording, credit=""))
            channel = remarks.restore_from_companion(channel, source, contents, MARK in header[1])
        contents.channels.append(channel)
        return contents
    notes += (f"Acceleration is differentiated from the file's {unit.quantity}.",)
    if unit.quantity == "velocity":
        derived = replace(channel, acceleration=undo_trapezoid(values, dt), velocity=values)
        return Contents("peer_vt2", [replace(derived, notes=notes)])
    velocity = differentiate(values, dt)
    derived = replace(channel, acceleration=differentiate(velocity, dt), velocity=velocity)
    return Contents("peer_dt2", [replace(derived, displacement=values, notes=notes)])


def _recording(header: Header, file_name: str) -> tuple[Recording, str]:
    """Earthquake, station and component label from line 2, and the RSN from the file's name."""
    title = _TITLE.match(header[2].strip())
    event = None
    if title:
        name = event_name(title["event"]) if title["event"].isupper() else title["event"]
        if title["only_year"]:
            event = Event(name=name, year=int(title["only_year"]))
        else:
            parts = title.group("year", "month", "day", "hour", "minute")
            time = utc(*(part or 0 for part in parts), line=header.first + 1)
            timed = title["hour"] is not None
            event = Event(name=name, time=time if timed else None, to_minute=timed, day=time.date())
    rest = re.sub(r"\s*\([^()]*\)$", "", (title["rest"] if title else header[2]).strip())
    station, comma, label = rest.rpartition(",")
    if not comma:
        station, label = rest, ""
    rsn = re.match(r"_*RSN_?(\d{1,9})(?!\d)", file_name, re.I)
    recording = Recording(
        Site(name=station.strip() or file_name, agency=AGENCY),
        event,
        rsn=int(rsn[1]) if rsn else None,
        credit=CREDIT,
    )
    return recording, label


def write_at2(acceleration: Array, dt: float, event: Event, station: str, label: str) -> str:
    """The AT2 text of `acceleration` (m/s2)."""
    title = f"{event.name}, {_when(event)}, {station}, {label}"
    return _text("PEER NGA STRONG MOTION DATABASE RECORD", title, acceleration, dt)


def write(heading: Heading, acceleration: Array) -> str:
    """The AT2 text of any record, which does not pass for PEER's. Its remarks go beside it."""
    event, site = heading.recording.event, heading.recording.site
    corners = {"HP": heading.correction.highpass, "LP": heading.correction.lowpass}
    opening = [MARK, _EXPORTED] if heading.simulated else [_EXPORTED]
    opening += [f"{name}={value:g} Hz" for name, value in corners.items() if value]
    title = [event.name or "".join(event.ids[:1]), _when(event)] if event and event.year else []
    title += [site.name or site.code, heading.direction]
    return _text(", ".join(opening), ", ".join(title), acceleration, heading.dt)


def _when(event: Event) -> str:
    day = event.day
    return f"{day.month}/{day.day}/{day.year}" if day else f"??/??/{event.year}"


def _text(opening: str, title: str, acceleration: Array, dt: float) -> str:
    values = np.asarray(acceleration) / G
    lines = [
        opening,
        clean_text(title, 1000),
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {values.size:6d}, DT= {dt:.8g} SEC",
    ]
    return "\n".join(lines) + "\n" + fixed_lines(values, "%15.7E", 5)


FORMATS = [Format("peer", "PEER AT2, VT2 or DT2", _detect, _read)]
