"""Iran's BHRC volume 1: three blocks of evenly spaced samples in g/10."""

import re

from analysis.core.errors import FormatError
from analysis.parsing import headers, volumes
from analysis.parsing.fortran import Cursor, Header, Layout, split_numbers, to_number
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Orientation, Recording, Site

CREDIT = "Road, Housing and Urban Development Research Center (BHRC), Iran"
_OPENING = r"^\*\s*VOL1DS"


def _detect(source: Source) -> bool:
    return bool(re.match(_OPENING, source.head, re.I))


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    channels = []
    for _ in cursor.blocks(_OPENING):
        text = cursor.header(13)
        numbers = cursor.header(14)
        count = volumes.declared_count(text)
        rate = to_number("".join(split_numbers(numbers[9])[:1]), "the rate", numbers.first + 8)
        if rate <= 0:
            rate = count / text.required_number("the duration", r"DURATION\s*=")
        duration = text.number(r"DURATION\s*=")
        if duration and abs(count / rate / duration - 1) > 0.01:
            raise FormatError(
                f"{count:,} samples at {rate:g} a second do not last the stated {duration:g} s",
                line=text.first + 10,
            )
        scale, unit = volumes.uncorrected_unit(source, text)
        samples = cursor.numbers(count, Layout(10, 13)) * scale
        label = text.require(r"^\s*COMP\s+(\S+)", "the component")[1]
        azimuth = text.number(rf"Azimuth.*\b{re.escape(label[0])}")
        channel = Channel(
            samples,
            1 / rate,
            _recording(text),
            Orientation(label, azimuth, headers.orientation(label).dip),
            instrument=volumes.instrument(text),
        )
        channels.append(volumes.finished(source, channel, unit, text))
    return Contents(channels=channels)


def _recording(text: Header) -> Recording:
    station = text.require(r"^(.*?)\s*Station\s(.*)", "the station")
    latitude, longitude = headers.position(station[2])
    site = Site(
        name=station[1],
        agency="BHRC",
        latitude=latitude,
        longitude=longitude,
        elevation_m=text.number("Altitude"),
    )
    origin = text.search(r"Origin Time\s*:\s*(\d.*)")
    north, east = headers.position(text[9])
    event = Event(
        time=headers.year_first(origin[1], line=text.first + 2) if origin else None,
        latitude=north,
        longitude=east,
        depth_km=text.number(r"\bFD", "Km"),
        magnitudes=headers.magnitudes(text[9]),
    )
    return Recording(site, event, placement=headers.named_placement(site.name), credit=CREDIT)


FORMATS = [Format("bhrc", "BHRC (Iran)", _detect, _read)]
