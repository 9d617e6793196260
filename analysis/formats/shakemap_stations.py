"""ShakeMap station lists, XML and JSON: peak amplitudes by channel, and felt reports."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.core.errors import FormatError, InputError
from analysis.core.units import parse_unit
from analysis.formats.shakemap_source import described_event, holds_stations, subject_of
from analysis.parsing.markup import (
    is_json,
    json_number,
    json_position,
    json_text,
    parse_json,
    parse_xml,
    xml_root_name,
)
from analysis.parsing.source import Format, Source
from analysis.records.contents import Amplitudes, Contents, FeltIntensity, ReportedRecord
from analysis.records.metadata import Event, Recording, Site

_FELT_NETWORKS = {"CIIM", "DYFI", "INTENSITY", "MMI"}
_PEAKS = {"acc": "pga", "pga": "pga", "vel": "pgv", "pgv": "pgv"}
_DISTANCES = {"repi": "repi", "rhyp": "rhypo", "rjb": "rjb", "rrup": "rrup", "rx": "rx"}

# Channels that stand for both horizontals. Historical lists give the larger alone, as UNK.
_COMBINED = {
    "larger": r"UNK|GREATER_OF_TWO_HORIZONTALS",
    "geomean": r"GEOMEAN|GEOMETRIC_MEAN",
    "rotd50": r"ROTD\(?50(\.0)?\)?",
    "rotd100": r"ROTD\(?100(\.0)?\)?",
}
_UNORIENTED = ["u1", "u2", "u3"]
_LISTED = 5

# A channel's name, its stated orientation, and its amplitudes: name, value, units and flag.
Channels = list[tuple[str, str, list[dict[str, Any]]]]


@dataclass
class _Sensor:
    channels: dict[str, Amplitudes] = field(default_factory=dict)
    # "h" or "v", for the channels whose orientation the list states.
    stated: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Listing:
    """The stations read so far, and what was left out: by reason, of which stations."""

    contents: Contents = field(default_factory=Contents)
    left_out: dict[str, dict[str, None]] = field(default_factory=dict)

    def leave(self, what: str, station: str) -> None:
        self.left_out.setdefault(what, {})[station] = None

    def finish(self, source: Source, own: Event | None) -> Contents:
        for what, stations in self.left_out.items():
            more = f" and {len(stations) - _LISTED:,} more" if len(stations) > _LISTED else ""
            self.contents.notes.append(
                f"left out {what}: {', '.join(list(stations)[:_LISTED])}{more}"
            )
        self.contents.subject = replace(subject_of(source, self.contents, own), rupture=None)
        return self.contents


def _period(name: str) -> float | None:
    """Of `psa03`, `psa100` (10 s), `psa0p3`, `psa2.5` or `sa(0.3)`."""
    found = re.fullmatch(r"p?sa(\d*)[p.](\d+)|psa(\d+)(\d)|p?sa\((\d*)\.?(\d*)\)", name)
    digits = [part for part in found.groups() if part is not None] if found else []
    return float("0{}.{}0".format(*digits)) or None if digits else None


def _amplitude(entry: dict[str, Any], channel: str, sensor: _Sensor) -> str | None:
    """Add a value to the sensor's, or say what is left out."""
    name, value = json_text(entry, "name").lower(), json_number(entry, "value")
    period = _period(name)
    if not (period or name in _PEAKS):
        return f"the measure {name!r}, which is not known"
    if value is None:
        return None
    if (flag := json_text(entry, "flag")) not in ("", "0"):
        sensor.notes.append(f"The list rejects {name} of {channel} (flag {flag}); it is left out.")
        return "values that the list flags"
    velocity = _PEAKS.get(name) == "pgv"
    units = json_text(entry, "units") or ("cm/s" if velocity else "%g")
    if logarithm := re.fullmatch(r"ln\((.*)\)", units):
        units, value = logarithm[1], math.exp(value)
    unit = parse_unit({"cms": "cm/s"}.get(units, units))
    if unit is None or unit.quantity != ("velocity" if velocity else "acceleration"):
        raise FormatError(f"{units!r} is not a unit of {name}")
    if value <= 0:
        return "values of zero or less"
    amplitudes = sensor.channels.setdefault(channel, Amplitudes())
    held: dict[Any, float] = amplitudes.psa if period else amplitudes.measures
    before = held.get(period or _PEAKS[name])
    held[period or _PEAKS[name]] = value * unit.si
    repeated = before is not None and before != value * unit.si
    return "the first of two values for one channel" if repeated else None


def _combined(name: str) -> str | None:
    return next((slot for slot, form in _COMBINED.items() if re.fullmatch(form, name, re.I)), None)


def _directions(sensor: _Sensor) -> tuple[dict[str, str], list[str]] | None:
    """The channel of each direction, and those whose name contradicts their orientation.

    None if the channels cannot be of one sensor.
    """
    slots = {slot: name for name in sensor.channels if (slot := _combined(name))}
    kinds, doubted = {}, []
    for name in (name for name in sensor.channels if name not in slots.values()):
        named = "h" if re.search(r"(?i)[NE]$|^H[12]$", name) else ""
        named = "v" if re.search(r"(?i)Z$|^(UP|UD|V|DO?WN)$", name) else named
        kinds[name] = sensor.stated.get(name) or named
        if named not in ("", kinds[name]):
            doubted.append(name)
    vertical, level, unknown = ([n for n in kinds if kinds[n] == kind] for kind in ("v", "h", ""))
    if len(vertical) > 1 or len(level) > 2 or len(level) + len(unknown) > 3:
        return None
    if len(level) + len(unknown) <= 2:
        level, unknown = [name for name in kinds if name not in vertical], []
    for directions, names in ((["h1", "h2"], level), (["v"], vertical), (_UNORIENTED, unknown)):
        slots |= dict(zip(directions, names, strict=False))
    return slots, doubted


def _add_station(listing: _Listing, values: dict[str, Any], channels: Channels) -> None:
    network, code = json_text(values, "netid", "network"), json_text(values, "code")
    latitude, longitude = json_number(values, "lat"), json_number(values, "lon")
    if latitude is None or longitude is None:
        listing.leave("stations without a position", code)
        return
    contents = listing.contents
    name = json_text(values, "name")
    if network.upper() in _FELT_NETWORKS or values.get("station_type") == "macroseismic":
        # Their amplitudes are converted from intensity, not measured.
        count = re.search(r"(\d+) responses", name)
        responses = int(count[1]) if count else json_number(values, "nresp")
        intensity = json_number(values, "intensity")
        if intensity and json_text(values, "intensity_flag") in ("", "0"):
            number = int(responses) if responses and responses > 0 else None
            contents.felt.append(FeltIntensity(code, name, latitude, longitude, intensity, number))
        else:
            listing.leave("felt reports that are flagged or have no intensity", code)
        return
    vs30 = json_number(values, "vs30")
    site = Site(
        network=network,
        code=code.removeprefix(f"{network}."),
        name="" if name.upper() == "NONE" else name,
        agency="ShakeMap",
        latitude=latitude,
        longitude=longitude,
        elevation_m=json_number(values, "elev"),
        vs30_m_s=vs30,
        vs30_source="ShakeMap's Vs30 map" if vs30 else "",
    )
    sensors: dict[tuple[str, str], _Sensor] = {}
    for label, stated, amplitudes in channels:
        location, _, channel = ("", "", label) if _combined(label) else label.rpartition(".")
        seed = re.fullmatch(r"[A-Z][GHLNP][A-Z\d]", channel) and channel != "UNK"
        sensor = sensors.setdefault((location, channel[:2] if seed else ""), _Sensor())
        sensor.stated[channel] = {"h": "h", "v": "v", "z": "v"}.get(stated.lower()[:1], "")
        for entry in amplitudes:
            if what := _amplitude(entry, channel, sensor):
                listing.leave(what, code)
    given = values.get("distances") or {}
    distances = {name: json_number(given, key) for name, key in _DISTANCES.items()}
    # With no rupture, ShakeMap's finite distances are estimates, which their variance shows.
    if json_number(given, "rjb_var"):
        distances = {name: distances[name] for name in ("repi", "rhyp")}
    for (location, instrument), sensor in (sensors or {("", ""): _Sensor()}).items():
        if location == "--" and ("", instrument) in sensors:
            location = "second"  # Two contributors' values for one sensor.
        if (directions := _directions(sensor)) is None:
            names = " ".join(sensor.channels)
            listing.leave("stations with more channels than one sensor has", f"{code} ({names})")
            continue
        slots, doubted = directions
        credit = f"{json_text(values, 'source') or network}, through ShakeMap"
        contents.records.append(
            ReportedRecord(
                Recording(site, location=location, instrument=instrument, credit=credit),
                {slot: sensor.channels[channel] for slot, channel in slots.items()},
                distances={name: value for name, value in distances.items() if value is not None},
                objections=tuple(
                    (slot, f"The name {channel} contradicts the orientation that the list states.")
                    for slot, channel in slots.items()
                    if channel in doubted
                ),
                notes=tuple(sensor.notes),
            )
        )


def _detect_xml(source: Source) -> bool:
    root = xml_root_name(source)
    return root == "stationlist" or (root == "shakemap-data" and holds_stations(source))


def _read_xml(source: Source) -> Contents:
    root = parse_xml(source)
    listing = _Listing()
    for station in root.iter("{*}station"):
        channels = [
            (
                comp.get("name", ""),
                comp.get("orientation", ""),
                [
                    {**amplitude.attrib, "name": str(amplitude.tag).rpartition("}")[2]}
                    for amplitude in comp
                ],
            )
            for comp in station.iterfind("{*}comp")
        ]
        try:
            _add_station(listing, dict(station.attrib), channels)
        except InputError as error:
            raise FormatError(str(error), line=station.sourceline) from None
    origin = root.find("{*}earthquake")
    return listing.finish(source, None if origin is None else described_event(dict(origin.attrib)))


def _detect_json(source: Source) -> bool:
    """gmprocess writes neither of the keys that say what kind of station it is."""
    keys = r'"(instrumentType|station_type)"\s*:|"amplitudes"\s*:\s*\['
    return is_json(source) and bool(re.search(keys, source.head)) and '"features"' in source.text


def _read_json(source: Source) -> Contents:
    document = parse_json(source)
    listing = _Listing()
    for number, feature in enumerate(document["features"], 1):
        try:
            longitude, latitude, *height = json_position(feature)
            values = {"elev": next(iter(height), None), **feature["properties"]}
            channels = [
                (channel["name"], json_text(channel, "orientation"), channel["amplitudes"])
                for channel in values.get("channels", [])
            ]
            _add_station(listing, values | {"lat": latitude, "lon": longitude}, channels)
        except (KeyError, TypeError, InputError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise FormatError(f"feature {number}: {cause}") from None
    return listing.finish(source, described_event(document.get("metadata") or {}))


FORMATS = [
    Format("shakemap_stationlist_xml", "ShakeMap station XML", _detect_xml, _read_xml),
    Format("shakemap_stationlist_json", "ShakeMap stationlist.json", _detect_json, _read_json),
]
