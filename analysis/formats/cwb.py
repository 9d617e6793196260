"""Taiwan's Central Weather Bureau: `#Key: value` lines, then time and three channels."""

import re
from datetime import datetime

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.units import parse_unit
from analysis.parsing.fortran import NUMBER, Cursor, Layout, checked_count
from analysis.parsing.headers import orientation, year_first
from analysis.parsing.keyed import KeyedHeader
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site
from analysis.seismology.magnitudes import magnitude_type

CREDIT = "Central Weather Bureau, Taiwan"


def _detect(source: Source) -> bool:
    head = source.head[:3000].lower()
    return head.startswith("#") and "stationcode" in head and "samplerate" in head


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    rest = enumerate(source.lines[cursor.index :])
    length = next((i for i, line in rest if line.strip() and line.lstrip()[0] != "#"), None)
    block = cursor.header(len(source.lines) - cursor.index if length is None else length)
    header = KeyedHeader.split(block.lines, block.first)

    def time(key: str) -> datetime:
        zone = block.search(rf"{key}\s*\((?:GMT|UTC?)\s*([-+]\d+)?\)")
        if not zone:
            raise FormatError(f"the header gives no {key} with its zone", line=block.first)
        return year_first(header.require(key), int(zone[1] or 0), header.find(key)[0])

    rate = header.required_number("SampleRate")
    count = checked_count(round(rate * header.required_number("RecordLength")))
    unit = parse_unit(header.require("AmplitudeUnit").split()[0])
    if unit is None or unit.quantity != "acceleration":
        raise header.error("AmplitudeUnit", "a unit of acceleration")
    columns = re.findall(r"(\w+)\s*\(([-+])\)", header.require("DataSequence"))
    if not columns:
        raise header.error("DataSequence", "columns such as U(+); N(+); E(+)")
    first = cursor.line
    width = len(columns) + 1
    table = cursor.remaining(Layout.parse(header.text("Data")), width).reshape(-1, width)
    notes = cursor.check_length(len(table), count)
    late = np.abs(table[:, 0] - table[0, 0] - np.arange(len(table)) / rate) > 0.6 / rate
    if late.any():
        row = int(np.argmax(late))
        raise FormatError(
            f"the time {table[row, 0]:g} s does not fit {rate:g} samples/s", line=first + row
        )

    event = None
    if header.text("Origin Time"):
        magnitude, kind = header.number("Magnitude"), block.search(r"Magnitude\s*\((\w+)\)")
        event = Event(
            time=time("Origin Time"),
            latitude=header.number("EpicenterLatitude"),
            longitude=header.number("EpicenterLongitude"),
            depth_km=header.number("Depth"),
            magnitudes={magnitude_type(kind[1] if kind else ""): magnitude} if magnitude else {},
        )
    site = Site(
        code=header.require("StationCode"),
        name=header.text("StationName"),
        agency="CWB",
        latitude=header.number("StationLatitude"),
        longitude=header.number("StationLongitude"),
    )
    channels = []
    for column, (label, sign) in enumerate(columns, 1):
        extremes = re.findall(NUMBER, header.text(f"AmplitudeMAX. {label}"))
        channels.append(
            Channel(
                acceleration=table[:, column] * (unit.si if sign == "+" else -unit.si),
                dt=1 / rate,
                recording=Recording(site, event, credit=CREDIT),
                orientation=orientation(label),
                start_time=time("StartTime"),
                stated_peak=max(
                    (abs(float(extreme)) * unit.si for extreme in extremes), default=None
                ),
                notes=notes,
            )
        )
    return Contents(channels=channels)


FORMATS = [Format("cwb", "CWB (Taiwan)", _detect, _read)]
