"""Users' own tables of earthquakes, stations and velocity profiles, in CSV or xlsx."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

from analysis.core.errors import FormatError, InputError
from analysis.core.text import simplified
from analysis.parsing.columns import (
    LATITUDE,
    LENGTH_UNITS,
    LONGITUDE,
    SPEED_UNITS,
    VS30,
    angle,
    quantity,
    titles,
)
from analysis.parsing.headers import utc
from analysis.parsing.source import Format, Source
from analysis.parsing.tables import Row, Table, encoding_notes, find_tables, has_table
from analysis.records.contents import Contents
from analysis.records.metadata import HOUSINGS, TECTONIC_SETTINGS, Event, Layer, Site
from analysis.seismology.magnitudes import magnitude_type, moment_magnitude
from analysis.seismology.mechanisms import mechanism, mechanism_from_words

WHEN = titles("origintime datetime eventtime timestamp origin", "utc")
DATE, CLOCK = titles("date origindate eventdate fecha", "utc"), titles("time hora", "utc")
MAGNITUDE = titles("magnitude mag m magnitud")
STATION = titles("stationcode station sta stationid code")
VS = titles("vs shearwavevelocity velocity", *SPEED_UNITS)
THICKNESS = titles("thickness layerthickness h", *LENGTH_UNITS)
TOP = titles("top depthtop topdepth depthtotop depthfrom from", *LENGTH_UNITS)
BOTTOM = titles("bottom depthbottom bottomdepth depthtobottom depthto to", *LENGTH_UNITS)
_SCALES = ("Mw", "ML", "Ms", "mb", "Mj", "Md")
_CLASS_COLUMNS = {
    "nehrp": ("nehrp", "nehrpclass"),
    "ec8": ("ec8", "ec8class"),
    "cgs": ("cgs",),
    "campbell-bozorgnia": ("campbellbozorgnia",),
    "usc-geology": ("uscgeology",),
    "usc-soil": ("uscsoil",),
}


def _kind(names: set[str]) -> str | None:
    def has(*groups: tuple[str, ...]) -> bool:
        return any(not names.isdisjoint(group) for group in groups)

    if has(STATION) and has(VS) and (has(THICKNESS, TOP, BOTTOM) or has(titles("depth", "m"))):
        return "profiles"
    sized = has(MAGNITUDE, tuple(scale.lower() for scale in _SCALES))
    dated = has(WHEN, DATE, CLOCK, ("year",))
    station = has(STATION[:-1])
    if dated and not station and (has(LATITUDE) or sized):
        return "earthquakes"
    if has(STATION) and not sized and "path" not in names and has(LATITUDE, VS30):
        return "stations"
    return None


def _recognised(names: set[str]) -> bool:
    return _kind(names) is not None


def _choice(row: Row, names: tuple[str, ...], choices: tuple[str, ...]) -> str:
    cell = row.text(*names)
    found = [choice for choice in choices if simplified(choice) == simplified(cell)]
    if cell and not found:
        raise FormatError(f"{cell!r} under {row.title(*names)!r} is none of {', '.join(choices)}")
    return "".join(found)


def _when(row: Row) -> tuple[datetime, str] | None:
    for names in (WHEN, DATE, CLOCK):
        stated = re.search(r"[(\[](.*)[)\]]", row.title(*names))
        if stated and re.search(r"(?i)local|[-+]\d|\b(?!utc|gmt)\w{1,3}[sd]t\b|\bcet\b", stated[1]):
            raise FormatError(f"{row.title(*names)!r} is not UTC; put the offset on each time")
    clock = row.text(*CLOCK)
    if row.title(*DATE):
        return row.moment(*DATE, clock=clock or row.text(*WHEN))
    if row.title(*WHEN) or not row.title("month"):
        return row.moment(*WHEN, *CLOCK)
    parts = [row.number(name) for name in ("year", "month", "day", "hour", "minute", "second")]
    known = [part for part in parts if part is not None]
    if len(known) < 3 or None in parts[: len(known)]:
        return None
    return utc(*known), {6: "second", 5: "minute"}.get(len(known), "day")


def _event(row: Row) -> Event:
    time, fineness = _when(row) or (None, "")
    magnitudes = {}
    if (size := row.number(*MAGNITUDE, largest=10)) is not None:
        stated = re.search(r"[(\[](\w+)[)\]]", row.title(*MAGNITUDE))
        kind = row.text("magnitudetype", "magtype") or (stated[1] if stated else "")
        magnitudes[magnitude_type(kind)] = size
    for scale in _SCALES:
        if (size := row.number(scale, largest=10)) is not None:
            magnitudes.setdefault(scale, size)
    if (moment := row.number("momentnm", "m0nm")) and "Mw" not in magnitudes:
        magnitudes["Mw"] = round(moment_magnitude(moment), 2)
    dip, rake = row.number("dip", "dipdeg", largest=90), row.number("rake", "rakedeg", largest=360)
    event = Event(
        ids=(row.code("eventid", "id", "evid", "publicid"),),
        name=row.text(
            "name", "eventname", "earthquakename", "place", "eventlocationname", "region"
        ),
        time=time if fineness != "day" else None,
        # Spreadsheets show a time cut to the minute with :00 seconds.
        to_minute=bool(time and not time.second and not time.microsecond),
        day=time.date() if time else None,
        year=row.integer("year"),
        latitude=angle(row, LATITUDE, "S"),
        longitude=angle(row, LONGITUDE, "W"),
        depth_km=quantity(row, titles("depth eventdepth profundidad", *LENGTH_UNITS), "km", 800),
        magnitudes=magnitudes,
        mechanism=mechanism_from_words(row.text("mechanism"))
        if rake is None
        else mechanism(rake, dip),
        strike=row.number("strike", "strikedeg", largest=360),
        dip=dip,
        rake=rake,
        tectonic_setting=_choice(row, ("tectonicsetting",), TECTONIC_SETTINGS),
        authority="catalog",
    )
    if not event.identifiable:
        raise FormatError("an earthquake needs an id, a name or a date")
    return event


def _identity(row: Row) -> dict[str, Any]:
    network, code = row.text("network", "net", "networkcode").upper(), row.code(*STATION)
    if not network and re.fullmatch(r"\w{1,2}\.\w+", code) and not re.fullmatch(r"[\d.]+", code):
        network, code = code.split(".")
    return {"network": network, "code": code, "agency": row.text("agency"), "authority": "catalog"}


def _site(row: Row) -> Site:
    vs30 = quantity(row, VS30, "m", 5000)
    classes = {scheme: row.code(*names) for scheme, names in _CLASS_COLUMNS.items()}
    return Site(
        **_identity(row),
        name=row.text("name", "stationname", "sitename"),
        latitude=angle(row, LATITUDE, "S"),
        longitude=angle(row, LONGITUDE, "W"),
        elevation_m=quantity(row, titles("elevation elev altitude", *LENGTH_UNITS), "m", 9000),
        housing=_choice(row, ("housing",), HOUSINGS),
        storeys=row.integer("storeys", "stories"),
        vs30_m_s=vs30,
        vs30_source=(row.text("vs30source") or row.table.source.path.name) if vs30 else "",
        z1_m=quantity(row, titles("z1 z10 z1p0", *LENGTH_UNITS), "m", 3e4),
        z2p5_m=quantity(row, titles("z25 z2p5", *LENGTH_UNITS), "m", 3e4),
        classes={scheme: code for scheme, code in classes.items() if code},
    )


def _profiles(table: Table) -> list[Site]:
    """A row per layer, from the surface down. A blank station cell repeats the one above."""
    if table.index(*THICKNESS, *TOP, *BOTTOM) is None:
        raise FormatError("a depth could be a layer's top or bottom; title it 'top' or 'bottom'")
    stations: list[Site] = []
    rows: dict[
        tuple[str, str], list[tuple[int, float | None, float | None, float | None, float]]
    ] = {}

    def collect(row: Row) -> None:
        if row.text(*STATION) or not stations:
            stations.append(Site(**_identity(row)))
        speed = quantity(row, VS, "m", 6000)
        if speed is None:
            raise FormatError("the layer has no shear-wave velocity")
        top, bottom, thickness = (quantity(row, n, "m", 1e4) for n in (TOP, BOTTOM, THICKNESS))
        key = stations[-1].network, stations[-1].code
        rows.setdefault(key, []).append((row.line, top, bottom, thickness, speed))

    table.build(collect)
    sites = []
    for key, site in {(site.network, site.code): site for site in stations}.items():
        layers: list[Layer] = []
        depth = 0.0
        for position, (line, top, bottom, thickness, speed) in enumerate(rows[key], 1):
            below = rows[key][position][1] if position < len(rows[key]) else None
            base = depth + thickness if thickness else bottom if bottom is not None else below
            try:
                if top is not None and abs(top - depth) > 0.05:
                    raise InputError(
                        f"the layer starts at {top:g} m, but the last ends at {depth:g}"
                    )
                if base is None and position < len(rows[key]):
                    raise InputError("only the deepest layer may lack a thickness")
                layers.append(Layer(None if base is None else base - depth, speed))
            except InputError as error:
                raise FormatError(str(error), line=line) from None
            depth = base or depth
        sites.append(replace(site, profile=tuple(layers)))
    return sites


def _read(source: Source) -> Contents:
    contents = Contents()
    for table in find_tables(source, _recognised):
        kind = _kind(set(table.columns))
        if kind == "earthquakes":
            contents.events += table.build(_event)
        else:
            contents.sites += _profiles(table) if kind == "profiles" else table.build(_site)
        if ignored := table.unused():
            contents.notes.append(f"columns not used: {', '.join(ignored)}")
        if lines := table.commented_out:
            contents.notes.append(
                f"{len(lines)} row(s) from line {lines[0]} start with # and are comments"
            )
    contents.notes += encoding_notes(source)
    return contents


FORMATS = [
    Format(
        "catalog_table",
        "a table of earthquakes, stations or profiles",
        lambda source: has_table(source, _recognised),
        _read,
        fallback=2,
    )
]
