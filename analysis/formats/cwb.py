"""Taiwan's Central Weather Bureau: `#Key: value` lines, then time and three channels."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from analysis.parsing.accounting import AgencyHeader, accounted
from analysis.parsing.contradictions import agreed_unit, check_times, holds_origin, noted
from analysis.parsing.fortran import NUMBER, Cursor, Layout, checked_count
from analysis.parsing.headers import located, orientation, stated_zone, year_first
from analysis.parsing.source import Format, Source
from analysis.parsing.zones import to_utc
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site
from analysis.seismology.magnitudes import magnitude_type

CREDIT = "Central Weather Bureau, Taiwan"
_TAIWAN_TIME = timedelta(hours=8)


def _detect(source: Source) -> bool:
    head = source.head[:3000].lower()
    return head.startswith("#") and "stationcode" in head and "samplerate" in head


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    rest = enumerate(source.lines[cursor.index :])
    length = next((i for i, line in rest if line.strip() and line.lstrip()[0] != "#"), None)
    block = cursor.header(len(source.lines) - cursor.index if length is None else length)
    header = AgencyHeader.of(block.lines, block.first)
    rate = header.required_number("SampleRate")
    count = checked_count(round(rate * header.required_number("RecordLength")))
    stated = re.sub(r"(?i)DC ?offset\S*", "", header.require("AmplitudeUnit")).strip(" .")
    unit, spelled = agreed_unit(source, [(stated, header.line("AmplitudeUnit"))])
    columns = re.findall(r"(\w+)\s*\(([-+])\)", header.require("DataSequence"))
    if not columns:
        raise header.error("DataSequence", "columns such as U(+); N(+); E(+)")
    first = cursor.line
    width = len(columns) + 1
    table = cursor.remaining(Layout.parse(header.text("Data")), width).reshape(-1, width)
    notes = cursor.check_length(len(table), count)
    check_times(table[:, 0], 1 / rate, first)

    latitude, longitude = _position(header, "Station")
    site = Site(
        code=header.require("StationCode"),
        name=header.text("StationName"),
        agency="CWB",
        latitude=latitude,
        longitude=longitude,
    )
    event, doubts = _event(source, header)
    start, zoned = _time(header, "StartTime")
    lines = header.locate(unit="AmplitudeUnit", interval="SampleRate", count="RecordLength")
    lines |= header.locate(start="StartTime", station="StationCode", position="StationLatitude")
    lines |= header.locate(component="DataSequence", earthquake="Origin Time")
    channels = []
    for column, (label, sign) in enumerate(columns, 1):
        extremes = re.findall(NUMBER, header.text(f"AmplitudeMAX. {label}"))
        channel = Channel(
            acceleration=table[:, column] * (unit.si if sign == "+" else -unit.si),
            dt=1 / rate,
            recording=Recording(site, event, credit=CREDIT),
            orientation=orientation(label),
            start_time=start if zoned else None,
            stated_peak=max((abs(float(value)) * unit.si for value in extremes), default=None),
            notes=(*notes, *doubts),
        )
        if sign == "-":
            channel = noted(channel, f"The column is {label}(-), so its sign is turned.")
        if not zoned:
            channel = _without_zone(source, channel, start)
        channels.append(accounted(source, channel, spelled, lines))
    header.report_unused(source)
    return Contents(channels=channels)


def _time(header: AgencyHeader, key: str) -> tuple[datetime, bool]:
    """A time, and whether it has a zone, as in `StartTime(GMT+08)`."""
    zone = stated_zone(f"{header.bracket(key)} {header.text(key)}")
    return year_first(header.require(key), zone or 0, header.line(key)), zone is not None


def _without_zone(source: Source, channel: Channel, clock: datetime) -> Channel:
    """Older files are in UTC or in Taiwan time, and do not say which. An origin shows it."""
    origin = channel.recording.event and channel.recording.event.time
    if source.hints.zone:
        source.understood("time zone", f"{source.given('time_zone')} (from --time-zone)")
        return replace(channel, start_time=to_utc(clock, source.hints.zone))
    for name, start in (("UTC", clock), ("Taiwan time", clock - _TAIWAN_TIME)):
        if origin and holds_origin(channel, start, origin):
            note = f"StartTime has no zone. It is taken as {name}, which fits the origin."
            return noted(replace(channel, start_time=start), note)
    return noted(
        replace(channel, clock_time=clock),
        f"StartTime ({clock:%Y-%m-%d %H:%M:%S}) has no zone, and is not used: "
        "give --time-zone UTC, or +08:00 for Taiwan time.",
    )


def _position(header: AgencyHeader, of: str) -> tuple[float | None, float | None]:
    north, east = header.number(f"{of}Latitude"), header.number(f"{of}Longitude")
    if north and header.bracket(f"{of}Latitude") == "S":
        north = -abs(north)
    if east and header.bracket(f"{of}Longitude") == "W":
        east = -abs(east)
    return located(north, east)


def _event(source: Source, header: AgencyHeader) -> tuple[Event | None, list[str]]:
    if not header.text("Origin Time"):
        return None, []
    time, zoned = _time(header, "Origin Time")
    if not zoned and source.hints.zone:
        source.given("time_zone")
        time, zoned = to_utc(time, source.hints.zone), True
    magnitude, (north, east) = header.number("Magnitude"), _position(header, "Epicenter")
    event = Event(
        time=time if zoned else None,
        day=time.date(),
        latitude=north,
        longitude=east,
        depth_km=header.length("Depth", "km"),
        magnitudes={magnitude_type(header.bracket("Magnitude")): magnitude} if magnitude else {},
    )
    return event, [] if zoned else ["Origin Time has no zone, so only its day is used."]


FORMATS = [Format("cwb", "CWB (Taiwan)", _detect, _read)]
