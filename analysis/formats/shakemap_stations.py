"""ShakeMap station lists, XML and JSON: peak amplitudes by channel, and felt reports."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.core.errors import FormatError, InputError
from analysis.core.units import parse_unit
from analysis.formats.shakemap_source import borrow_subject, described_event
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

# A channel's name, and its amplitudes as mappings of name, value, units and flag.
Channels = list[tuple[str, list[dict[str, Any]]]]


@dataclass
class _Sensor:
    channels: dict[str, Amplitudes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _amplitude(entry: dict[str, Any], channel: str, sensor: _Sensor) -> None:
    name, value = json_text(entry, "name").lower(), json_number(entry, "value")
    spectral = re.fullmatch(r"psa(\d)(\d)|sa\((\d*)\.(\d+)\)", name)
    if value is None or not (spectral or name in _PEAKS):
        return
    if (flag := json_text(entry, "flag")) not in ("", "0"):
        sensor.notes.append(f"The list rejects {name} of {channel} (flag {flag}); it is left out.")
        return
    velocity = _PEAKS.get(name) == "pgv"
    units = json_text(entry, "units") or ("cm/s" if velocity else "%g")
    if logarithm := re.fullmatch(r"ln\((.*)\)", units):
        units, value = logarithm[1], math.exp(value)
    unit = parse_unit({"cms": "cm/s"}.get(units, units))
    if unit is None or (unit.quantity == "velocity") != velocity:
        raise FormatError(f"{units!r} is not a unit of {name}")
    if value > 0:
        amplitudes = sensor.channels.setdefault(channel, Amplitudes())
        if spectral:
            period = float(".".join(part for part in spectral.groups() if part is not None))
            amplitudes.psa[period] = value * unit.si
        else:
            amplitudes.measures[_PEAKS[name]] = value * unit.si


def _directions(sensor: _Sensor) -> dict[str, Amplitudes]:
    vertical = [name for name in sensor.channels if re.search(r"(?i)Z$|^(UP|UD|V)$", name)]
    others = [name for name in sensor.channels if name not in vertical]
    if others == ["UNK"]:  # Historical lists give the larger horizontal alone.
        slots = ["larger"]
    else:
        slots = ["h1", "h2"] if len(others) <= 2 else ["u1", "u2", "u3"]
    if len(others) > 3 or len(vertical) > 1:
        raise FormatError(f"the channels {', '.join(sensor.channels)} are not of one sensor")
    named = [*zip(slots, others, strict=False), *(("v", name) for name in vertical)]
    return {slot: sensor.channels[name] for slot, name in named}


def _add_station(contents: Contents, values: dict[str, Any], channels: Channels) -> None:
    network, code = json_text(values, "netid", "network"), json_text(values, "code")
    latitude, longitude = json_number(values, "lat"), json_number(values, "lon")
    if latitude is None or longitude is None:
        raise FormatError("the station has no position")
    name = json_text(values, "name")
    if network.upper() in _FELT_NETWORKS or values.get("station_type") == "macroseismic":
        # Their amplitudes are converted from intensity, not measured.
        count = re.search(r"(\d+) responses", name)
        responses = int(count[1]) if count else json_number(values, "nresp")
        intensity = json_number(values, "intensity")
        if intensity and json_text(values, "intensity_flag") in ("", "0"):
            number = int(responses) if responses and responses > 0 else None
            contents.felt.append(FeltIntensity(code, name, latitude, longitude, intensity, number))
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
    for label, amplitudes in channels:
        location, _, channel = label.rpartition(".")
        seed = re.fullmatch(r"[A-Z][GHLNP][A-Z\d]", channel) and channel != "UNK"
        sensor = sensors.setdefault((location, channel[:2] if seed else ""), _Sensor())
        for entry in amplitudes:
            _amplitude(entry, channel, sensor)
    given = values.get("distances") or {}
    distances = {name: json_number(given, key) for name, key in _DISTANCES.items()}
    # With no rupture, ShakeMap's finite distances are estimates, which their variance shows.
    if json_number(given, "rjb_var"):
        distances = {name: distances[name] for name in ("repi", "rhyp")}
    for (location, instrument), sensor in (sensors or {("", ""): _Sensor()}).items():
        if location == "--" and ("", instrument) in sensors:
            location = "second"  # Two contributors' values for one sensor.
        credit = f"{json_text(values, 'source') or network}, through ShakeMap"
        contents.records.append(
            ReportedRecord(
                Recording(site, location=location, instrument=instrument, credit=credit),
                _directions(sensor),
                distances={name: value for name, value in distances.items() if value is not None},
                notes=tuple(sensor.notes),
            )
        )


def _subject(source: Source, contents: Contents, own: Event | None) -> Contents:
    event = own if own and own.identifiable else borrow_subject(source, contents)
    contents.subject = replace(event, rupture=None)
    return contents


def _detect_xml(source: Source) -> bool:
    return xml_root_name(source) in ("stationlist", "shakemap-data")


def _read_xml(source: Source) -> Contents:
    root = parse_xml(source)
    contents = Contents()
    for station in root.iter("{*}station"):
        channels = [
            (
                comp.get("name", ""),
                [
                    {**amplitude.attrib, "name": str(amplitude.tag).rpartition("}")[2]}
                    for amplitude in comp
                ],
            )
            for comp in station.iterfind("{*}comp")
        ]
        try:
            _add_station(contents, dict(station.attrib), channels)
        except InputError as error:
            raise FormatError(str(error), line=station.sourceline) from None
    origin = root.find("{*}earthquake")
    return _subject(
        source, contents, None if origin is None else described_event(dict(origin.attrib))
    )


def _detect_json(source: Source) -> bool:
    return is_json(source) and bool(re.search(r'"(instrumentType|station_type)"\s*:', source.head))


def _read_json(source: Source) -> Contents:
    document = parse_json(source)
    contents = Contents()
    for number, feature in enumerate(document["features"], 1):
        try:
            longitude, latitude, *_ = json_position(feature)
            values = {**feature["properties"], "lat": latitude, "lon": longitude}
            channels = [
                (channel["name"], channel["amplitudes"]) for channel in values.get("channels", [])
            ]
            _add_station(contents, values, channels)
        except (KeyError, TypeError, InputError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise FormatError(f"feature {number}: {cause}") from None
    return _subject(source, contents, described_event(document.get("metadata") or {}))


FORMATS = [
    Format("shakemap_stationlist_xml", "ShakeMap station XML", _detect_xml, _read_xml),
    Format("shakemap_stationlist_json", "ShakeMap stationlist.json", _detect_json, _read_json),
]
