"""QuakeML 1.2, an event at a time."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from analysis.formats.quakeml import HELD
from analysis.parsing import remarks
from analysis.parsing.printing import element, serialised
from analysis.records.metadata import Event
from analysis.records.simulated import SimulatedEvent

_ROOT = "smi:shakebase"


def event_type(event: Event) -> str:
    return "other event" if isinstance(event, SimulatedEvent) else event.event_type or "earthquake"


def event_title(event: Event) -> str:
    return f"{event.name} (SIMULATED)".strip() if isinstance(event, SimulatedEvent) else event.name


def write(events: Iterable[Event], all_magnitudes: bool = True) -> Iterator[str]:
    """Each event needs an id. One without a time or an epicentre is written without an origin."""
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
        'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">\n'
        f'<eventParameters publicID="{_ROOT}/catalog">\n'
    )
    for event in events:
        yield serialised(_event(event, all_magnitudes))
    yield "</eventParameters>\n</q:quakeml>\n"


def _value(tag: str, value: Any) -> Any:
    return None if value is None else element(tag, element("value", value))


def _event(event: Event, all_magnitudes: bool) -> Any:
    # The schema allows an identifier few signs. The id itself is in the remark.
    name = re.sub(r"[^A-Za-z0-9._-]", lambda sign: f"~{ord(sign[0]):x}~", event.ids[0])
    located = event.time is not None and event.latitude is not None
    parts = []
    if title := event_title(event):
        parts.append(
            element("description", element("text", title), element("type", "earthquake name"))
        )
    held = HELD if located else {"magnitudes"}
    parts.append(element("comment", element("text", *remarks.lines(remarks.of_event(event), held))))
    if located:
        parts += [
            element("preferredOriginID", f"{_ROOT}/origin/{name}"),
            element(
                "origin",
                _value("time", event.time),
                _value("latitude", event.latitude),
                _value("longitude", event.longitude),
                _value("depth", None if event.depth_km is None else round(1e3 * event.depth_km, 6)),
                publicID=f"{_ROOT}/origin/{name}",
            ),
        ]
    sizes = list(event.magnitudes.items())[: None if all_magnitudes else 1]
    parts += [element("preferredMagnitudeID", f"{_ROOT}/magnitude/{name}/0")] if sizes else []
    parts += [
        element(
            "magnitude",
            _value("mag", value),
            element("type", kind),
            publicID=f"{_ROOT}/magnitude/{name}/{number}",
        )
        for number, (kind, value) in enumerate(sizes)
    ]
    if None not in (event.strike, event.dip, event.rake):
        angles = [_value(angle, getattr(event, angle)) for angle in ("strike", "dip", "rake")]
        planes = element("nodalPlanes", element("nodalPlane1", *angles), preferredPlane=1)
        parts += [
            element("preferredFocalMechanismID", f"{_ROOT}/mechanism/{name}"),
            element("focalMechanism", planes, publicID=f"{_ROOT}/mechanism/{name}"),
        ]
    return element(
        "event", element("type", event_type(event)), *parts, publicID=f"{_ROOT}/event/{name}"
    )
