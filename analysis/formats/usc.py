"""University of Southern California Volume I: digitised film as (time, g/10) pairs."""

import re

from analysis.parsing import headers, volumes
from analysis.parsing.fortran import Cursor, Header
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site

CREDIT = "University of Southern California strong-motion network"
_OPENING = r"OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I\b"


def _detect(source: Source) -> bool:
    return bool(re.search(_OPENING, source.head.split("\n", 1)[0], re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_OPENING, r"/&|END OF"):
        block = volumes.read_block(cursor, 13, 50)
        # From column 73 on, a line gives its own length.
        text = Header(
            [re.sub(r"\s{2,}\d+\s*$", "", line) for line in block.text.lines], block.text.first
        )
        scale, unit = volumes.uncorrected_unit(source, text)
        series = volumes.read_pairs(cursor, text, scale, indent=1)
        notes = [*series.notes]
        recording = _recording(text, notes)
        label = text.require(r"^\s*COMP\s+(\S+)", "the component")[1]
        channel = Channel(
            series.acceleration,
            series.dt,
            recording,
            volumes.direction(label, block.integers, notes),
            instrument=volumes.instrument(text),
            uneven=series.uneven,
            notes=tuple(notes),
        )
        channels.append(volumes.finished(source, channel, unit, text))
    return Contents(channels=channels)


def _recording(text: Header, notes: list[str]) -> Recording:
    north, east = headers.position(text[9])
    station = text.require(r"STATION\s+(?:USC\s*#|NO\.?)?\s*(\w+)(.*)", "the station")
    place = station[2].rstrip()
    # West is misprinted as a second N; the epicentre shows the hemisphere.
    if east is not None and place.endswith(("N", "S")):
        side = "west" if east < 0 else "east"
        notes.append(f"The station's longitude ends in {place[-1]}: it is taken as {side}.")
        place = place[:-1] + side[0].upper()
    latitude, longitude = headers.position(place)
    site = Site(
        code=station[1], name=text[6].title(), agency="USC", latitude=latitude, longitude=longitude
    )
    event = Event(
        name=headers.event_name(text[2]),
        time=headers.minute_time(text[3], text.first + 2),
        to_minute=True,
        latitude=north,
        longitude=east,
    )
    return Recording(site, event, placement=headers.named_placement(text[6]), credit=CREDIT)


FORMATS = [Format("usc_v1", "USC Volume I", _detect, _read)]
