"""QuakeML 1.2: each event's preferred origin, its magnitudes and its fault plane."""

import re
from dataclasses import replace
from urllib.parse import unquote

from analysis.core.errors import FormatError, InputError
from analysis.parsing import remarks
from analysis.parsing.dates import iso_time
from analysis.parsing.markup import Element, parse_xml, xml_number, xml_root_name, xml_text
from analysis.parsing.source import Format, Source
from analysis.records.contents import Contents
from analysis.records.metadata import Event
from analysis.seismology.magnitudes import magnitude_type
from analysis.seismology.mechanisms import mechanism_from_planes, nodal_planes

_TENSOR = ("rr", "tt", "pp", "rt", "rp", "tp")

# What the fields of QuakeML that we wrote hold; the rest is in its remarks.
HELD = {"origin_time_utc", "event_latitude", "event_longitude", "depth_km", "magnitudes"}

_ANSS = "{http://anss.org/xmlns/catalog/0.1}"
_COMMENTS = "{*}comment/{*}text"


def _detect(source: Source) -> bool:
    return xml_root_name(source) == "quakeml"


def read_events(source: Source) -> Contents:
    contents = Contents()
    for element in parse_xml(source).iterfind("{*}eventParameters/{*}event"):
        if xml_text(element, "type") == "not existing":
            contents.notes.append(f"left out: {_identifier(element)} was withdrawn by its agency")
            continue
        try:
            event = _event(element)
            if said := remarks.find(comment.text or "" for comment in element.iterfind(_COMMENTS)):
                # Another archive has its values at second hand.
                event = replace(remarks.restore_event(event, said, HELD), authority="compilation")
            contents.events.append(event)
        except InputError as error:
            cause = error.cause if isinstance(error, FormatError) else str(error)
            raise FormatError(cause, line=element.sourceline) from None
    return contents


def _preferred_first(event: Element, name: str) -> list[Element]:
    wanted = xml_text(event, f"preferred{name[0].upper()}{name[1:]}ID")
    return sorted(
        event.iterfind(f"{{*}}{name}"), key=lambda candidate: candidate.get("publicID") != wanted
    )


def _identifier(event: Element) -> str:
    agency, code = event.get(f"{_ANSS}eventsource"), event.get(f"{_ANSS}eventid")
    if agency and code:
        return f"{agency}{code}".lower()
    public = unquote(event.get("publicID", ""))
    query = re.search(r"event_?id=([^&]+)", public, re.I)
    code = query[1] if query else public.rstrip("/").rpartition("/")[2]
    # A bare number is unique only within its agency.
    host = re.match(r"\w+:([^/]+)/", public)
    return f"{host[1]}-{code}" if code.isdigit() and host else code


def _event(event: Element) -> Event:
    magnitudes: dict[str, float] = {}
    for magnitude in _preferred_first(event, "magnitude"):
        if (value := xml_number(magnitude, "mag/value")) is not None:
            magnitudes.setdefault(magnitude_type(xml_text(magnitude, "type")), value)
    names = {
        xml_text(description, "type"): xml_text(description, "text")
        for description in event.iterfind("{*}description")
    }
    names.pop("felt report", None)
    name = names.get("earthquake name") or next((n for n in names.values() if not n.isdigit()), "")
    # A centroid is not where the rupture began.
    origins = sorted(
        _preferred_first(event, "origin"), key=lambda o: xml_text(o, "type") == "centroid"
    )
    origin = origins[0] if origins else event
    time, depth = xml_text(origin, "time/value"), xml_number(origin, "depth/value")
    planes, chosen = _planes(event)
    return Event(
        ids=(_identifier(event),),
        name=name,
        time=iso_time(time) if time else None,
        latitude=xml_number(origin, "latitude/value"),
        longitude=xml_number(origin, "longitude/value"),
        depth_km=None if depth is None else depth / 1000,
        magnitudes=magnitudes,
        mechanism=mechanism_from_planes([chosen] if chosen else planes),
        strike=chosen[0] if chosen else None,
        dip=chosen[1] if chosen else None,
        rake=chosen[2] if chosen else None,
        # A file that only adds a moment tensor must not displace the catalog's origin.
        authority="compilation" if xml_text(origin, "type") == "centroid" else "catalog",
    )


Plane = tuple[float, float, float]


def _planes(event: Element) -> tuple[list[Plane], Plane | None]:
    """The nodal planes (strike, dip, rake), and the fault plane if the file says which it is."""
    for mechanism in _preferred_first(event, "focalMechanism"):
        for pair in mechanism.iterfind("{*}nodalPlanes"):
            planes = {}
            for number in "12":
                strike, dip, rake = (
                    xml_number(pair, f"nodalPlane{number}/{angle}/value")
                    for angle in ("strike", "dip", "rake")
                )
                if strike is not None and dip is not None and rake is not None:
                    planes[number] = (strike % 360, dip, rake)
            if planes:
                return list(planes.values()), planes.get(pair.get("preferredPlane"))
        for tensor in mechanism.iterfind("{*}momentTensor/{*}tensor"):
            parts = [xml_number(tensor, f"M{axes}/value") for axes in _TENSOR]
            if None not in parts:
                return nodal_planes([part or 0.0 for part in parts]), None
    return [], None


FORMATS = [Format("quakeml", "QuakeML", _detect, read_events)]
