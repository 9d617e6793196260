"""NIED's K-NET and KiK-net ASCII: 17 header lines, then the counts of one channel."""

import re
from datetime import timedelta

from analysis.parsing.accounting import AgencyHeader, accounted
from analysis.parsing.fortran import NUMBER, Cursor, checked_count
from analysis.parsing.headers import ZONES, located, orientation, year_first
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site

CREDIT = "National Research Institute for Earth Science and Disaster Resilience (NIED), Japan"
# "Record Time" is the trigger; the logger keeps 15 s before it.
PRE_TRIGGER = timedelta(seconds=15)
# KiK-net numbers its channels: 1 to 3 in the borehole, 4 to 6 at the surface.
NUMBERED = dict(zip("123456", ("N-S", "E-W", "U-D") * 2, strict=True))
_KEY = re.compile(
    r"\s*(?:Origin Time|Station (?:Code|Lat\.|Long\.)|Lat\.|Long\.|Mag\.|Record Time|Dir\."
    r"|Scale Factor|Last Correction|Memo\.|[^(]*\(\w+\))|.{0,18}",
    re.I,
)


def _detect(source: Source) -> bool:
    # India's PESMOS files start with the same two lines.
    own = re.search(
        r"^\s*(Mag\.|Sampling Freq\w*\(|Duration Time|Scale Factor)", source.head, re.I | re.M
    )
    return bool(own and re.match(r"Origin Time\s.*\n\s*Lat\.", source.head, re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    block = cursor.header(17)
    keys = [_KEY.match(line) for line in block.lines]
    header = AgencyHeader(
        (number, key[0], key.string[key.end() :])
        for number, key in enumerate(keys, block.first)
        if key
    )
    rate = header.required_number("Sampling Freq")
    count = checked_count(round(rate * header.required_number("Duration Time")))
    scale = re.fullmatch(rf"({NUMBER})\s*\(gal\)\s*/\s*({NUMBER})", header.require("Scale Factor"))
    if not scale or not float(scale[1]) * float(scale[2]):
        raise header.error("Scale Factor", "a ratio such as 3920(gal)/6182761")
    counts = cursor.remaining()
    notes = cursor.check_length(counts.size, count)

    direction = header.require("Dir.")
    borehole = direction in ("1", "2", "3")
    trigger = year_first(header.require("Record Time"), ZONES["JST"], header.line("Record Time"))
    event = event_of(header, "Origin Time", "Lat.", "Long.", "Depth", "Mag.")
    if memo := header.text("Memo."):
        notes += (f"The header's memo: {memo}",)
    site = Site(
        code=header.require("Station Code"),
        agency="NIED",
        latitude=header.number("Station Lat."),
        longitude=header.number("Station Long."),
        # A borehole file gives the height of its sensor, not of the ground.
        elevation_m=None if borehole else header.number("Station Height"),
        housing="free-field",
    )
    peak = header.number("Max. Acc.")
    channel = Channel(
        acceleration=(counts - counts.mean()) * (float(scale[1]) / float(scale[2]) / 100),
        dt=1 / rate,
        recording=Recording(
            site,
            event,
            location="borehole" if borehole else "",
            placement="borehole" if borehole else "ground",
            credit=CREDIT,
        ),
        orientation=orientation(NUMBERED.get(direction, direction)),
        start_time=trigger - PRE_TRIGGER,
        stated_peak=peak / 100 if peak else None,
        notes=notes,
    )
    source.understood("scale factor", scale[0], header.line("Scale Factor"))
    lines = header.locate(unit="Scale Factor", interval="Sampling Freq", count="Duration Time")
    lines |= header.locate(start="Record Time", station="Station Code", position="Station Lat.")
    lines |= header.locate(sensor="Dir.", component="Dir.", earthquake="Origin Time")
    header.report_unused(source)
    channel = accounted(source, channel, "gal", lines)
    return Contents("kiknet" if direction in NUMBERED else "knet", [channel])


def event_of(
    header: AgencyHeader, time: str, north: str, east: str, depth: str, size: str
) -> Event:
    """JMA's earthquake, from the values of these keys. Its origin is often only to the minute."""
    origin = year_first(header.require(time), ZONES["JST"], header.line(time))
    latitude, longitude = located(header.number(north), header.number(east))
    magnitude = header.number(size)
    return Event(
        time=origin,
        to_minute=origin.second == 0,
        latitude=latitude,
        longitude=longitude,
        depth_km=header.number(depth),
        magnitudes={"Mj": magnitude} if magnitude else {},
    )


FORMATS = [Format("knet", "K-NET or KiK-net ASCII", _detect, _read)]
