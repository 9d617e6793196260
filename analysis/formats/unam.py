"""Mexico's standard acceleration file (ASA 2.0): a Spanish header, then a column per channel."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from analysis.core.errors import FormatError
from analysis.core.text import simplified
from analysis.core.units import parse_unit
from analysis.parsing import headers
from analysis.parsing.fortran import NUMBER, Cursor, Layout, checked_count, to_number
from analysis.parsing.keyed import KeyedHeader
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site


def _detect(source: Source) -> bool:
    return "archivoestandardeaceleracion" in simplified(source.head[:3000])


def _per_channel(header: KeyedHeader, key: str) -> list[str]:
    """The `/a/b/c` values of channels 1 to 6, then 7 to 12."""
    start = simplified(key)
    values: list[str] = []
    for name, (_, text) in header.entries.items():
        if name.startswith(start) and re.search(r"c1c6|c7c12", name) and "enlamuestra" not in name:
            values += [part.strip() for part in text.removeprefix("/").split("/")] if text else []
    return values


def _number(header: KeyedHeader, key: str, channel: int) -> float | None:
    values = _per_channel(header, key)
    if channel >= len(values) or not re.search(r"\d", values[channel]):
        return None
    return to_number(values[channel], key, header.find(key)[0])


def _orientation(label: str) -> Orientation:
    """A bearing, or V for the vertical; a minus sign turns either round."""
    word = label.split(";")[0].strip()
    found = replace(headers.orientation(word), label=label)
    if not word.startswith("-") or found.dip is None:
        return found
    return Orientation(label, None if found.azimuth is None else found.azimuth + 180, -found.dip)


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    rulers = [i for i, line in enumerate(source.lines[:1000]) if re.match(r"\s*-{5,}\+-", line)]
    if len(rulers) < 2:
        raise FormatError("the header does not end in two ---------+ rulers")
    block = cursor.header(rulers[1] + 1 - cursor.index)
    header = KeyedHeader.split(block.lines, block.first)
    labels = _per_channel(header, "ORIENTACION")[: int(header.required_number("NUMERO DE CANALES"))]
    if not labels:
        raise header.error("ORIENTACION", "directions such as /V/N00E/N90E")
    unit = parse_unit(header.require("UNIDADES DE LOS DATOS").split("(")[0])
    if unit is None or unit.quantity != "acceleration":
        raise header.error("UNIDADES DE LOS DATOS", "a unit of acceleration")
    layout = Layout.parse(header.text("FORMATO DATOS")) or Layout(len(labels), 10)
    table = cursor.remaining(layout, len(labels)).reshape(-1, len(labels))
    event, start = _event_and_start(header)
    recording = Recording(_site(header), event, credit=header.text("INSTITUCION RESPONSABLE"))
    channels = []
    for column, label in enumerate(labels):
        rate = _number(header, "VEL. DE MUESTREO", column)
        dt = 1 / rate if rate else _number(header, "INTERVALO DE MUESTREO", column)
        if not dt:
            raise header.error("INTERVALO DE MUESTREO", "a sample interval for every channel")
        count = _number(header, "NUM. TOTAL DE MUESTRAS", column)
        peak = _number(header, "ACEL. MAX", column)
        channels.append(
            Channel(
                table[:, column] * unit.si,
                dt,
                recording,
                _orientation(label),
                start_time=start,
                instrument=pendulum(
                    _number(header, "FREC. NAT", column), _number(header, "AMORTIGUAMIENTO", column)
                ),
                stated_peak=abs(peak) / 100 if peak else None,
                notes=cursor.check_length(len(table), checked_count(count)) if count else (),
            )
        )
    return Contents(channels=channels)


def _site(header: KeyedHeader) -> Site:
    latitude, longitude = headers.position(header.text("COORDENADAS DE LA ESTACION"))
    elevation = re.match(NUMBER, header.text("ALTITUD"))
    return Site(
        code=header.text("CLAVE DE LA ESTACION"),
        name=header.text("NOMBRE DE LA ESTACION").title(),
        agency="UNAM",
        latitude=latitude,
        longitude=longitude,
        elevation_m=float(elevation[0]) if elevation else None,
    )


def _day(header: KeyedHeader) -> tuple[str, ...] | None:
    """Year, month and day from `2017/09/19`, `19/SEP/85` or `19 de septiembre de 1985`."""
    words = [
        str(headers.MONTHS.get(word[:3], word))
        for word in re.findall(r"\d+|[A-Z]{3,}", header.text("FECHA DEL SISMO").upper())
    ]
    parts = tuple(word for word in words if word.isdigit())
    if not parts:
        return None
    # Files are named SSSSyymm.ddn, which tells the year when all parts have two digits.
    named = re.search(r"(\d\d)\d\d\.\d", header.text("NOMBRE DEL ARCHIVO"))
    orders = {
        order
        for order in (parts, parts[::-1])
        if len(order) == 3 and (int(order[0]) > 31 or (named and order[0] == named[1]))
    }
    if len(orders) > 1:
        orders = {order for order in orders if int(order[2]) <= 31}
    if len(orders) != 1:
        raise header.error("FECHA DEL SISMO", "a date whose year can be told from its day")
    return orders.pop()


def _event_and_start(header: KeyedHeader) -> tuple[Event | None, datetime | None]:
    day = _day(header)
    if day is None:
        return None, None

    def time(key: str) -> datetime | None:
        clock = re.match(rf"(\d+):\s*(\d+):\s*({NUMBER})", header.text(key))
        return headers.utc(*day, *clock.groups(), line=header.find(key)[0]) if clock else None

    origin, start = time("HORA EPICENTRO"), time("HORA DE LA PRIMERA MUESTRA")
    if origin and start:  # The first sample has no date of its own, and midnight may lie between.
        start += timedelta(days=round((origin - start) / timedelta(days=1)))
    north, east = headers.position(header.text("COORDENADAS DEL EPICENTRO"))
    depth = re.match(NUMBER, header.text("PROFUNDIDAD FOCAL"))
    event = Event(
        time=origin,
        latitude=north,
        longitude=east,
        depth_km=float(depth[0]) if depth else None,
        magnitudes=headers.magnitudes(header.text("MAGNITUD")),
    )
    return event, start


FORMATS = [Format("unam_asa", "UNAM ASA 2.0", _detect, _read)]
