"""The Colombian Geological Survey's `.anc` text: a Spanish header, then a column per channel."""

import re
from dataclasses import replace

from analysis.core.errors import FormatError
from analysis.core.text import simplified
from analysis.parsing import headers
from analysis.parsing.accounting import AgencyHeader, accounted
from analysis.parsing.contradictions import agreed_interval, agreed_unit, noted
from analysis.parsing.fortran import Cursor, Header, checked_count
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site

CREDIT = "Servicio Geológico Colombiano, Red Nacional de Acelerógrafos"
# What the header gives in the place of the geology, for a sensor in a structure.
_HOUSINGS = {"EDIFICIO": "building", "PUENTE": "bridge", "PRESA": "dam"}
_COLOMBIA_TIME = -5
_TITLE = r"^\s*SISMO(?: DEL?\b)?(.*?)(\d{4}[-/]\d\d?[-/]\d\d?\s+\d\d?:[\d:.]+)(.*)"


def _detect(source: Source) -> bool:
    head = simplified(source.head[:2000])
    keys = ("latituddelevento", "codigodelaestacion", "intervalodemuestreo", "numerodedatos")
    # A program that writes such files has the same words, in quotes.
    return all(key in head for key in keys) and not re.search(r"""['"]\)""", source.head[:2000])


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    block = cursor.header_until_numbers()
    lines = [re.sub(f"(?i){_TITLE}", "", line) for line in block.lines]
    header = AgencyHeader.of(lines, block.first)
    titles_at = max(i for i, line in enumerate(block.lines) if line.strip())
    # A station with two sensors marks their columns, as in EW(S) and EW(R).
    columns = re.findall(r"([^\s(]+)\s*(?:\((\w+)\))?", block.lines[titles_at])
    labels = [label for label, _ in columns]
    if any(headers.orientation(label).dip is None for label in labels):
        raise FormatError(
            f"expected column titles such as EW VER NS, found {' '.join(labels)[:40]!r}",
            line=block.first + titles_at,
        )
    count = checked_count(header.required_number("NUMERO DE DATOS"), header.line("NUMERO DE DATOS"))
    table = cursor.remaining(columns=len(labels)).reshape(-1, len(labels))
    notes = cursor.check_length(len(table), count)
    places = header.locate(unit="UNIDADES", interval="INTERVALO", count="NUMERO DE DATOS")
    places |= header.locate(station="CODIGO", position="LATITUD DE LA", processing="TIPO DE DATOS")
    places |= {"component": block.first + titles_at, "earthquake": block.line(_TITLE)}
    unit, spelled = agreed_unit(source, [(header.text("UNIDADES"), places["unit"])])
    dt = agreed_interval(source, [(header.number("INTERVALO"), places["interval"])])
    corrected = simplified(header.text("TIPO DE DATOS")).startswith("corregid")
    recording = Recording(_site(header), _event(block, header), credit=CREDIT)
    channels = []
    for series, (label, mark) in zip(table.T, columns, strict=True):
        channel = Channel(
            series * unit.si,
            dt,
            recording,
            headers.orientation(label),
            correction=Correction() if corrected else None,
            notes=notes,
        )
        if len({mark for _, mark in columns}) > 1 and mark.upper() != "S":
            channel = _second_sensor(channel, mark, header.text("TIPO DE DATOS"))
        channels.append(
            accounted(
                source,
                channel,
                spelled,
                places,
                duration=header.number("DURACION"),
                distance_km=header.number("DISTANCIA EPICENTRAL"),
                unsigned=True,
                hemisphere="W",
            )
        )
    header.report_unused(source)
    return Contents(channels=channels)


def _second_sensor(channel: Channel, mark: str, legend: str) -> Channel:
    """(S) is the sensor on the soil. The `legend` explains the others: (R) is in the rock below."""
    meaning = re.search(rf"\({mark}\)\s*=([^,]*)", legend)
    where = meaning[1].strip() if meaning else mark
    placement = "borehole" if mark.upper() == "R" else headers.named_placement(where)
    recording = replace(channel.recording, location=mark, placement=placement)
    note = f"The sensor ({mark}) is {where!r}" + (f": taken as {placement}." if placement else ".")
    return noted(replace(channel, recording=recording), note)


def _position(header: AgencyHeader, of: str) -> tuple[float | None, float | None]:
    return headers.located(header.number(f"LATITUD {of}"), header.number(f"LONGITUD {of}"))


def _site(header: AgencyHeader) -> Site:
    latitude, longitude = _position(header, "DE LA ESTACION")
    name = re.split(r"(?i)\b(?:Geol|Topo)\w*:", header.text("Estacion"))[0].replace("_", " ")
    ground = re.search(r"(?i)\bGeol\w*:\s*(\w+)", header.text("Estacion"))
    return Site(
        code=header.require("CODIGO DE LA ESTACION"),
        name=name.title(),
        agency="SGC",
        latitude=latitude,
        longitude=longitude,
        housing=_HOUSINGS.get(ground[1].upper(), "") if ground else "",
    )


def _event(block: Header, header: AgencyHeader) -> Event | None:
    """The title gives the place, the origin in UTC, and the magnitude."""
    title = block.search(_TITLE)
    if not title:
        return None
    north, east = _position(header, "DEL EVENTO")
    zone = _COLOMBIA_TIME if re.search(r"(?i)hora local", title[3]) else 0
    return Event(
        name=headers.event_name(title[1]),
        time=headers.year_first(
            title[2], headers.stated_zone(title[3]) or zone, block.line(_TITLE)
        ),
        to_minute=title[2].count(":") == 1,
        latitude=north,
        longitude=east,
        depth_km=header.length("PROFUNDIDAD", "km"),
        magnitudes=headers.magnitudes(title[3]),
    )


FORMATS = [Format("sgc", "SGC (Colombia)", _detect, _read)]
