"""Chile's RENADIC: the old CSMIP V1 layout, with placeholders for places and times."""

import re

from analysis.parsing import headers, volumes
from analysis.parsing.fortran import NUMBER, Cursor
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site

CREDIT = "RENADIC, Universidad de Chile"
_OPENING = r"UNCORRECTED ACCELEROGRAM DATA"
_PLACEHOLDER_YEAR = 1980


def _detect(source: Source) -> bool:
    head = source.head[:1500].upper()
    return head.startswith(_OPENING) and "RENADIC" in head


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_OPENING):
        text = volumes.read_block(cursor, 13, 50).text
        scale, unit = volumes.uncorrected_unit(source, text)
        series = volumes.read_pairs(cursor, text, scale)
        # The recorders' clocks are unset, or on local time labelled GMT, and "origin" is just
        # the trigger less a few seconds. They serve only to put a record's pieces in order.
        clock = None
        if found := text.search(rf"TRIGGER TIME:\s*(\d+)/(\d+)/(\d+)\s+(\d+):(\d+):({NUMBER})"):
            month, day, year, *time = found.groups()
            clock = headers.utc(year, month, day, *time, line=text.first + 3)
        dated = clock is not None and clock.year != _PLACEHOLDER_YEAR
        north, east = headers.position(text[9])
        event = Event(
            name=headers.event_name(text[2]),
            year=clock.year if clock and dated else None,
            latitude=north,
            longitude=east,
            magnitudes=headers.magnitudes(text[9]),
        )
        latitude, longitude = headers.position(text[5])
        name = re.sub(r"(?i)\s*S/N.*", "", text[6])
        site = Site(name=name, agency="RENADIC", latitude=latitude, longitude=longitude)
        channel = Channel(
            series.acceleration,
            series.dt,
            Recording(site, event, placement=headers.named_placement(name), credit=CREDIT),
            headers.orientation(volumes.channel_label(text)),
            clock_time=clock if dated else None,
            instrument=volumes.instrument(text),
            uneven=series.uneven,
            stated_peak=volumes.stated_peak(text),
            notes=series.notes,
        )
        channels.append(volumes.finished(source, channel, unit, text))
    return Contents(channels=channels)


FORMATS = [Format("renadic", "RENADIC (Chile)", _detect, _read)]
