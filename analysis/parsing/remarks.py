"""What a standard format has no field for, carried as a remark in the files that we write.

A remark is `Shakebase: key=value key=value`, with URL-encoded values, so it is plain ASCII without
commas or quotes. Each format names the keys that its own fields hold: those are left out of the
remark, and are read from the fields. Any other key that the remark lacks is unknown.
"""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple
from urllib.parse import quote_plus, unquote_plus

from analysis.core.errors import FormatError, InputError
from analysis.parsing.dates import iso_time
from analysis.parsing.fortran import to_number
from analysis.parsing.source import Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.heading import Heading
from analysis.records.metadata import (
    HOUSINGS,
    MECHANISMS,
    PLACEMENTS,
    TECTONIC_SETTINGS,
    Event,
    Recording,
    Site,
    clean_text,
)
from analysis.records.simulated import MARK, SimulatedEvent, SimulatedSite
from analysis.seismology.event_types import EVENT_TYPES
from analysis.seismology.magnitudes import magnitude_type
from analysis.seismology.rupture import Rupture

Remarks = Mapping[str, str]

_OPENING = "Shakebase:"
_REMARK = re.compile(rf"{_OPENING}((?: +\w+=\S*)+)")
_FINDING = re.compile(r"Flagged at its source \(([\w-]+)\): (.*)")
_BOTH = "earthquake station"


class _Key(NamedTuple):
    attribute: str
    parse: Callable[[str], Any] = str
    unknown: Any = ""


def _number(text: str) -> float:
    return to_number(text, "it")


def _measured(attribute: str) -> _Key:
    return _Key(attribute, _number, None)


def _chosen(attribute: str, choices: tuple[str, ...]) -> _Key:
    def parse(text: str) -> str:
        if text not in choices:
            raise InputError(f"expected one of {', '.join(choices)}")
        return text

    return _Key(attribute, parse)


def _pairs(text: str) -> dict[str, str]:
    return {name: value for name, _, value in (pair.rpartition(":") for pair in text.split())}


def _magnitudes(text: str) -> dict[str, float]:
    return {magnitude_type(kind): _number(value) for kind, value in _pairs(text).items()}


def _rupture(text: str) -> Rupture:
    return Rupture.from_rings(*json.loads(text))


# The keys are public, like the flatfile's columns whose names they share.
EVENT = {
    "event_id": _Key("ids", lambda text: tuple(text.split()), ()),
    "event_name": _Key("name"),
    "origin_time_utc": _Key("time", iso_time, None),
    "to_minute": _Key("to_minute", lambda text: text.lower() == "true", False),
    "day": _Key("day", date.fromisoformat, None),
    "year": _Key("year", int, None),
    "event_latitude": _measured("latitude"),
    "event_longitude": _measured("longitude"),
    "depth_km": _measured("depth_km"),
    "magnitudes": _Key("magnitudes", _magnitudes, {}),
    "mechanism": _chosen("mechanism", MECHANISMS),
    **{f"{angle}_deg": _measured(angle) for angle in ("strike", "dip", "rake")},
    "tectonic_setting": _chosen("tectonic_setting", TECTONIC_SETTINGS),
    "event_type": _chosen("event_type", EVENT_TYPES),
    "rupture": _Key("rupture", _rupture, None),
}
SITE = {
    "network": _Key("network"),
    "station_code": _Key("code"),
    "station_name": _Key("name"),
    "agency": _Key("agency"),
    "station_latitude": _measured("latitude"),
    "station_longitude": _measured("longitude"),
    "station_elevation_m": _measured("elevation_m"),
    "housing": _chosen("housing", HOUSINGS),
    "storeys": _Key("storeys", int, None),
    "vs30_source": _Key("vs30_source"),
    **{name: _measured(name) for name in ("vs30_m_s", "z1_m", "z2p5_m")},
    "site_classes": _Key("classes", _pairs, {}),
}
_SENSOR = {
    **{name: _Key(name) for name in ("location", "instrument", "credit")},
    "placement": _chosen("placement", PLACEMENTS),
    "sensor_depth_m": _measured("sensor_depth_m"),
    "rsn": _Key("rsn", int, None),
}
_ORIENTATION = {
    "label": _Key("label"),
    "sensor_azimuth_deg": _measured("azimuth"),
    "sensor_dip_deg": _measured("dip"),
}
_CORNERS = {f"{name}_hz": _measured(name) for name in ("highpass", "lowpass", "lowest_usable")}
_TIMES = {name: _Key(name, iso_time, None) for name in ("start_time", "clock_time")}

KEYS = frozenset({*EVENT, *SITE, *_SENSOR, *_ORIENTATION, *_CORNERS, *_TIMES})
FORMATS_WITH_COMPANION = ("peer_at2", "sac", "text")
POSITION = frozenset({"station_latitude", "station_longitude"})
# What a seismologist's tools may change in a trace, and so is never taken from a remark there.
TRACE = frozenset({"start_time", "sensor_azimuth_deg", "sensor_dip_deg"})


def text_of(value: Any) -> str:
    """A value as a remark has it; empty if it is unknown."""
    if value is None or value is False:
        return ""
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%S.%f}Z"
    if isinstance(value, Rupture):
        return json.dumps([value.rings(), value.reference], separators=(",", ":"))
    if isinstance(value, dict):
        return " ".join(f"{name}:{entry}" for name, entry in value.items())
    if isinstance(value, tuple | list):
        return " ".join(value)
    return "true" if value is True else str(value)


def _told(item: object, keys: Mapping[str, _Key]) -> dict[str, str]:
    return {name: text_of(getattr(item, key.attribute, None)) for name, key in keys.items()}


def of_event(event: Event | None) -> dict[str, str]:
    told = _told(event, EVENT)
    told["simulated"] = "earthquake" if isinstance(event, SimulatedEvent) else ""
    return told | {"day": "", "year": ""} if event and event.time else told


def of_site(site: Site) -> dict[str, str]:
    return _told(site, SITE) | {"simulated": "station" if isinstance(site, SimulatedSite) else ""}


def of_channel(heading: Heading) -> dict[str, str]:
    recording = heading.recording
    event, site = of_event(recording.event), of_site(recording.site)
    return {
        **event,
        **site,
        **_told(recording, _SENSOR),
        **_told(heading.orientation, _ORIENTATION),
        **_told(heading.correction, _CORNERS),
        **_told(heading, _TIMES),
        "simulated": f"{event['simulated']} {site['simulated']}".strip(),
        "processing": heading.processing or "processed",
        "findings": "\n".join(f"{code} {reason}" for code, reason in heading.findings),
    }


def lines(values: Remarks, held: Collection[str] = (), width: int | None = None) -> list[str]:
    """The remark without the keys in `held`: on one line, or on lines of about `width`."""
    found = [_OPENING]
    for name, value in values.items():
        if value and name not in held:
            pair = f" {name}={quote_plus(value, safe=':/')}"
            if width and found[-1] != _OPENING and len(found[-1] + pair) > width:
                found.append(_OPENING)
            found[-1] += pair
    return found


def find(texts: Iterable[str]) -> dict[str, str]:
    """All the remarks in `texts`; nothing if the file is not ours."""
    pairs = (
        pair.partition("=")
        for text in texts
        for remark in _REMARK.findall(text)
        for pair in remark.split()
    )
    return {name: unquote_plus(value) for name, _, value in pairs}


def _changes(keys: Mapping[str, _Key], said: Remarks, held: Collection[str]) -> dict[str, Any]:
    changes = {}
    for name, key in keys.items():
        if name in said or name not in held:
            try:
                changes[key.attribute] = key.parse(said[name]) if said.get(name) else key.unknown
            except (TypeError, ValueError) as error:
                cause = error.cause if isinstance(error, FormatError) else error
                raise FormatError(f"{name} is {said[name][:40]!r}: {cause}") from None
    return changes


def _simulated(said: Remarks, part: str) -> bool:
    return bool({part, "true"} & {*said.get("simulated", "").lower().split()})


def restore_event(event: Event | None, said: Remarks, held: Collection[str]) -> Event:
    event = replace(event or Event(), **_changes(EVENT, said, held))
    marked = _simulated(said, "earthquake") and event.identifiable
    return SimulatedEvent.of(event) if marked else event


def restore_site(site: Site, said: Remarks, held: Collection[str]) -> Site:
    site = replace(site, **_changes(SITE, said, held))
    return SimulatedSite.of(site) if _simulated(said, "station") else site


def restore_recording(recording: Recording, said: Remarks, held: Collection[str]) -> Recording:
    return replace(
        recording,
        site=restore_site(recording.site, said, held),
        event=restore_event(recording.event, said, held),
        **_changes(_SENSOR, said, held),
    )


def restore(channel: Channel, said: Remarks, held: Collection[str]) -> Channel:
    """The channel as the archive that wrote it knew it: processed, so not to be filtered again."""
    if not said:
        return channel
    notes = [f"{MARK.capitalize()}."] if said.get("simulated") else []
    if method := said.get("processing"):
        notes.append(f"Exported by a Shakebase, already processed: {clean_text(method, 200)}.")
    for finding in said.get("findings", "").splitlines():
        code, _, reason = clean_text(finding, 500).partition(" ")
        notes.append(f"Flagged at its source ({code}): {reason}")
    return replace(
        channel,
        recording=restore_recording(channel.recording, said, held),
        orientation=replace(channel.orientation, **_changes(_ORIENTATION, said, held)),
        correction=replace(channel.correction or Correction(), **_changes(_CORNERS, said, held)),
        notes=(*channel.notes, *notes),
        **_changes(_TIMES, said, held),
    )


def finding_note(code: str, reason: str) -> str:
    """A note that flags its channel, so that the record stays out of statistics until reviewed."""
    return f"Flagged at its source ({code}): {reason}"


def findings_in(notes: Iterable[str]) -> list[tuple[str, str]]:
    """The code and reason of each finding that `restore` put among a channel's notes."""
    return [(found[1], found[2]) for note in notes if (found := _FINDING.fullmatch(note))]


def companion_name(file_name: str) -> str:
    """A format with no room for remarks has those of `NAME_h1.AT2` in `NAME.txt`."""
    return f"{file_name.rpartition('_')[0]}.txt"


def write_companion(headings: Mapping[str, Heading], held: Collection[str] = ()) -> str:
    """The companion of the files that `headings` are keyed by."""
    told = [f"{name} {lines(of_channel(heading), held)[0]}" for name, heading in headings.items()]
    title = "What these files have no room for. Keep this beside them for Shakebase to read."
    marks = [MARK] if any(heading.simulated for heading in headings.values()) else []
    return "\n".join([*marks, title, *told]) + "\n"


def restore_from_companion(
    channel: Channel, source: Source, contents: Contents, marked: bool, held: Collection[str] = ()
) -> Channel:
    """Without its companion, a file still says whether it is `marked` as simulated."""
    path = source.path.with_name(companion_name(source.path.name))
    if path.is_file():
        opening = f"{source.path.name} {_OPENING}"
        if said := find(line for line in Source.open(path).lines if line.startswith(opening)):
            contents.companions.append(path)
            return restore(channel, said, held)
    return restore(channel, {"simulated": _BOTH}, KEYS) if marked else channel
