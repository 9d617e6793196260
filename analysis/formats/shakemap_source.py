"""ShakeMap's description of an earthquake: event.xml, rupture.json and fault text."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from analysis.core.errors import FormatError, InputError
from analysis.formats import usgs_geojson
from analysis.parsing.dates import iso_time
from analysis.parsing.fortran import NUMBER, to_number
from analysis.parsing.headers import ZONES, utc
from analysis.parsing.markup import (
    is_json,
    json_number,
    json_text,
    parse_json,
    parse_xml,
    xml_root_name,
)
from analysis.parsing.source import Format, Source
from analysis.records.contents import Contents
from analysis.records.metadata import Event
from analysis.records.simulated import SimulatedEvent
from analysis.seismology.mechanisms import mechanism, mechanism_from_words
from analysis.seismology.rupture import Rupture

_LARGEST_NEIGHBOUR = 2 * 2**20
# If a fault with its axes exchanged lies this near the epicentre too, the choice is reported.
_NEAR_KM = 100.0


def described_event(values: dict[str, Any]) -> Event:
    """The earthquake in event.xml's attributes or a JSON file's metadata."""
    code, network = json_text(values, "id", "eventid"), json_text(values, "netid")
    time = None
    if stated := json_text(values, "time", "eventtime"):
        time = iso_time(stated)
    elif "year" in values:  # ShakeMap 3
        zone = json_text(values, "timezone").upper() or "GMT"
        if zone not in ZONES:
            raise FormatError(f"the time zone {zone} is not known")
        parts = [
            values.get(part, 0) for part in ("year", "month", "day", "hour", "minute", "second")
        ]
        time = utc(*parts, zone=ZONES[zone])
    size, style = json_number(values, "mag", "magnitude"), json_text(values, "mech", "type")
    # With the mechanism ALL, the rake of 0 beside it is a placeholder.
    rake = json_number(values, "rake") if style.upper() != "ALL" else None
    event = Event(
        ids=(network.lower() + code if code.isdigit() else code,),
        name=json_text(values, "locstring", "title"),
        time=time,
        latitude=json_number(values, "lat"),
        longitude=json_number(values, "lon"),
        depth_km=json_number(values, "depth"),
        # Where the position is 0 too, all are placeholders.
        magnitudes={"M": size} if size or (size == 0 and json_number(values, "lat")) else {},
        mechanism=mechanism_from_words(style) or (mechanism(rake) if rake else ""),
        authority="compilation",
    )
    # ShakeMap 3 marks a scenario by its id alone, and our own station lists say "simulated".
    kind = json_text(values, "event_type", "shakemap_event_type").strip().upper()
    scenario = kind == "SCENARIO" or (not kind and code.lower().endswith("_se"))
    marked = any(json_text(values, key).lower() == "true" for key in ("scenario", "simulated"))
    return SimulatedEvent.of(event) if (scenario or marked) and event.identifiable else event


def _detect_event(source: Source) -> bool:
    """ShakeMap 3 wraps the earthquake in the element that also holds station lists."""
    root = xml_root_name(source)
    return root == "earthquake" or (root == "shakemap-data" and not holds_stations(source))


def holds_stations(source: Source) -> bool:
    return bool(re.search(r"<(\w+:)?stationlist\b", source.text))


def _read_event(source: Source) -> Contents:
    root = parse_xml(source)
    element = next(root.iter("{*}earthquake"), root)
    event = described_event(dict(element.attrib))
    if not event.identifiable:
        raise FormatError("the earthquake has no id, time or name")
    tell_earthquake(source, event, element.sourceline)
    return Contents(events=[event])


def tell_earthquake(source: Source, event: Event, line: int | None = None) -> None:
    scenario = " (a scenario)" if isinstance(event, SimulatedEvent) else ""
    source.understood("earthquake", f"{''.join(event.ids[:1]) or event.name}{scenario}", line)


def _detect_rupture(source: Source) -> bool:
    """ShakeMap asks only for a reference and for polygons with depths."""
    if not is_json(source):
        return False
    named = '"reference"' in source.text or "rupture" in source.path.name.lower()
    corner = rf"\[\s*\[\s*\[\s*{NUMBER}\s*,\s*{NUMBER}\s*,\s*{NUMBER}\s*\]"
    return '"rupture extent"' in source.text or bool(
        named
        and '"features"' in source.text
        and 'Polygon"' in source.text
        and re.search(corner, source.text)
    )


def _read_rupture(source: Source) -> Contents:
    contents = _own_rupture(source)
    if own := contents.subject:
        contents.subject = replace(subject_of(source, contents, own), rupture=own.rupture)
    return contents


def _own_rupture(source: Source) -> Contents:
    document = parse_json(source)
    metadata = document.get("metadata") or {}
    rings = []
    for feature in document["features"]:
        geometry = feature["geometry"]
        if geometry["type"] == "MultiPolygon":
            rings += [ring for polygon in geometry["coordinates"] for ring in polygon]
        elif geometry["type"] == "Polygon":
            rings += geometry["coordinates"]
        elif geometry["type"] != "Point":
            raise FormatError(f"a rupture is a MultiPolygon or a Point, not {geometry['type']}")
    event = described_event(metadata)
    if not rings:
        return Contents(events=[event] if event.identifiable else [], notes=["a point source"])
    rupture = Rupture.from_rings(rings, json_text(metadata, "reference"))
    return Contents(subject=replace(event, rupture=rupture))


def subject_of(source: Source, contents: Contents, own: Event | None = None) -> Event:
    """The file's own earthquake, or else its neighbours'. Only event.xml may mark a scenario."""
    if own is None or not own.identifiable:
        event = _borrow_subject(source, contents)
    else:
        event = own
        with suppress(FormatError):
            beside = _borrow_subject(source, Contents())
            if isinstance(beside, SimulatedEvent) and set(beside.ids) & set(own.ids):
                event = SimulatedEvent.of(own)
    if event.identifiable:
        tell_earthquake(source, event)
    return event


def _borrow_subject(source: Source, contents: Contents) -> Event:
    """The one earthquake that the files beside this one describe, or an unidentified one."""
    folder = source.path.parent
    for paths in (
        [folder / "event.xml"],
        [folder / "event.json"],
        sorted(folder.glob("*.json"))[:20],
    ):
        found = []
        for path in paths:
            if (
                path == source.path
                or not path.is_file()
                or path.stat().st_size > _LARGEST_NEIGHBOUR
            ):
                continue
            neighbour = Source.open(path)
            for form in (FORMATS[0], replace(FORMATS[1], read=_own_rupture), *usgs_geojson.FORMATS):
                if form.detect(neighbour):
                    try:
                        held = form.read(neighbour)
                    except (InputError, KeyError, TypeError) as error:
                        raise FormatError(
                            f"{path.name} beside it cannot be read: {error}"
                        ) from None
                    events = filter(None, (*held.events, held.subject))
                    found += [(path, event) for event in events if event.identifiable]
        if len(found) == 1:
            contents.companions.append(found[0][0])
            return found[0][1]
    return Event()


def _detect_fault(source: Source) -> bool:
    lines = [line.strip() for line in source.head.split("\n")[:-1]]
    lines = [line for line in lines if line and not line.startswith("#")]
    corners = [line.replace(",", " ").split() for line in lines if not line.startswith(">")]
    if len(corners) < 5 or not all(
        len(corner) == 3 and all(re.fullmatch(NUMBER, part) for part in corner)
        for corner in corners
    ):
        return False
    # Three columns of samples do not return to a first row that lies this far from zero.
    first = [float(part) for part in corners[0]]
    closed = any([float(part) for part in corner] == first for corner in corners[4:200])
    return closed and abs(first[0]) + abs(first[1]) > 1 and len({c[2] for c in corners}) > 1


def _read_fault(source: Source) -> Contents:
    rings: list[list[list[float]]] = [[]]
    comments = []
    for number, line in enumerate(map(str.strip, source.lines), 1):
        if line.startswith("#"):
            comments.append(line.lstrip("# "))
        elif line.startswith(">"):
            rings.append([])
        elif line:
            parts = line.replace(",", " ").split()
            rings[-1].append([to_number(part, "a corner", number) for part in parts])
    corners = [corner for ring in rings for corner in ring]
    # ShakeMap 3 put latitude first and ShakeMap 4 longitude, whatever the comments say.
    lon_first, lat_first = (any(abs(corner[axis]) > 90 for corner in corners) for axis in (0, 1))
    said = re.search(r"(?i)\b(lat|lon)[a-z]*\W+(?!\1)(lat|lon)[a-z]*\b", " ".join(comments))
    unknown = not (lon_first or lat_first)
    if (lat_first and not lon_first) or (unknown and said and said[1].lower() == "lat"):
        lat_first = True
        rings = [[[corner[1], corner[0], *corner[2:]] for corner in ring] for ring in rings]
    rupture = Rupture.from_rings([ring for ring in rings if ring], "".join(comments[:1]))
    rupture = replace(rupture, order_unknown=unknown, order_stated=unknown and bool(said))
    contents = Contents()
    event = subject_of(source, contents)
    place = event.rupture.strands[0][0][1::-1] if event.rupture else None
    if event.latitude is not None and event.longitude is not None:
        place = event.latitude, event.longitude
    if unknown and place:
        # --event may name another earthquake, so the archive places the fault again, or refuses it.
        with suppress(InputError):
            placed = rupture.placed_near(*place)
            lat_first = lat_first != (placed.strands != rupture.strands)
            if (other := placed.mirrored().gap_km(*place)) < _NEAR_KM:
                contents.notes.append(
                    f"{'latitude' if lat_first else 'longitude'} is taken to come first: the fault "
                    f"then lies {placed.gap_km(*place):.1f} km from the epicentre, not {other:.1f}"
                )
            # Without an epicentre, the rupture beside it is all that the archive could go by.
            rupture = placed if event.latitude is None else replace(rupture, strands=placed.strands)
            unknown = False
    if not unknown:
        source.understood("layout", "latitude first" if lat_first else "longitude first")
    contents.subject = replace(event, rupture=rupture)
    return contents


FORMATS = [
    Format("shakemap_event_xml", "ShakeMap event.xml", _detect_event, _read_event),
    Format("rupture_json", "ShakeMap rupture.json", _detect_rupture, _read_rupture),
    Format("fault_txt", "ShakeMap fault text", _detect_fault, _read_fault, fallback=1),
]
