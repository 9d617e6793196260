"""One source of a source-model file, on each branch of the logic tree."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.hazard import polygons, sphere
from analysis.hazard.entries import Entries, shown, suggestion
from analysis.hazard.faults import Fault
from analysis.hazard.points import Area, Distances, Foci, Point
from analysis.hazard.recurrence import Recurrence
from analysis.hazard.ruptures import Faulting, Geometry
from analysis.hazard.sphere import Position
from analysis.hazard.study import SeismicSource, Variant
from analysis.records.metadata import MECHANISMS, TECTONIC_SETTINGS
from analysis.seismology.distances import assumed_dip
from analysis.seismology.mechanisms import mechanism

Nodes = Mapping[str, Mapping[str, float]]

MAX_VARIANTS = 256
MAX_RADIUS_KM = 2000
MAGNITUDES = (0, 10)
DEEPEST_KM = 700
MOST_A_YEAR = 10_000

_COMMON = (
    *("name", "type", "tectonic_setting", "active", "mechanism", "rake_deg"),
    *("recurrence", "deterministic", "scenario_magnitude"),
)
_SIZED = ("rupture", "log_area", "aspect_ratio")
_FOCI = ("depth_km", "top_km", "bottom_km", "dip_deg", *_SIZED)
_KEYS = {
    "point": ("longitude", "latitude", *_FOCI),
    "line": ("trace", "depth_km", *_SIZED),
    "area": ("polygon", *_FOCI),
    "fault": ("trace", "top_km", "bottom_km", "dip_deg", *_SIZED),
    "distances": ("distances_km", "depth_km", "dip_deg", "length_km", "area_km2"),
}
_SLIP = ("slip_mm_yr", "rigidity_gpa")
_RECURRENCES = {
    "gutenberg-richter": (
        *("a", "b", "base", "per", "min_magnitude", "max_magnitude", "rate_per_yr"),
        *(*_SLIP, "moment_from_magnitude"),
    ),
    "single-magnitude": ("magnitude", "rate_per_yr", "return_period_yr", *_SLIP),
}
# Keys that mean something only beside another.
_NEEDS = {"per": "a", "rigidity_gpa": "slip_mm_yr", "moment_from_magnitude": "slip_mm_yr"}


def nodes_of(entries: Entries, nodes: Nodes) -> list[str]:
    """The nodes of the logic tree that a source depends on."""
    used = sorted(set(_nodes_in(entries, nodes)))
    if math.prod(len(nodes[node]) for node in used) > MAX_VARIANTS:
        raise entries.error("", f"its branches make more than {MAX_VARIANTS} variants")
    return used


def read_source(entries: Entries, nodes: Nodes) -> SeismicSource:
    if "type" not in entries:
        entries.only(*_COMMON, *dict.fromkeys(key for keys in _KEYS.values() for key in keys))
    kind = entries.word("type", _KEYS)
    entries.only(*_COMMON, *_KEYS[kind])
    if not (name := entries.text("name")):
        raise entries.error("name", "this is empty")
    setting = entries.word("tectonic_setting", TECTONIC_SETTINGS, "active-crust")
    used, variants = nodes_of(entries, nodes), []
    for taken in itertools.product(*(enumerate(nodes[node]) for node in used)):
        chosen = {node: branch for node, (_, branch) in zip(used, taken, strict=True)}
        label = entries.label + "".join(f" on {node} = {branch}" for node, branch in chosen.items())
        own = replace(entries, values=_on_branches(entries.values, chosen), label=label[:200])
        variant = _variant(own, kind)
        if own.flag("active", True):
            choices = tuple((node, index) for node, (index, _) in zip(used, taken, strict=True))
            weight = math.prod(nodes[node][branch] for node, branch in chosen.items())
            variants.append(replace(variant, choices=choices, weight=weight))
    return SeismicSource(name, kind, setting, tuple(variants))


def _nodes_in(entries: Entries, nodes: Nodes, depth: int = 0) -> Iterator[str]:
    """A table with `by` holds a value for each branch of that node."""
    if "by" in entries:
        if (node := entries.text("by")) not in nodes:
            hint = suggestion(node, nodes) if nodes else "the file has none"
            raise entries.error("by", f"{shown(node)} is no node of logic_tree; {hint}")
        entries.only("by", *nodes[node])
        if lacking := [branch for branch in nodes[node] if branch not in entries]:
            raise entries.error("", f"there is no value for the branch {lacking[0]}")
        yield node
    for key, value in entries.values.items():
        if isinstance(value, dict):
            if depth > 6:
                raise entries.error(key, "this is nested too deeply")
            yield from _nodes_in(entries.table(key), nodes, depth + 1)


def _on_branches(value: Any, chosen: Mapping[str, str]) -> Any:
    if not isinstance(value, dict):
        return value
    if "by" in value:
        return _on_branches(value[chosen[Entries(value).text("by")]], chosen)
    return {key: _on_branches(item, chosen) for key, item in value.items()}


def _variant(entries: Entries, kind: str) -> Variant:
    geometry = _geometry(entries, kind)
    recurrence = _recurrence(entries, geometry) if "recurrence" in entries else None
    magnitude = entries.optional("scenario_magnitude", *MAGNITUDES)
    if not entries.flag("deterministic", True):
        if magnitude is not None:
            raise entries.error("scenario_magnitude", "this is not used, as deterministic is false")
    elif magnitude is None and recurrence:
        magnitude = recurrence.highest
    if recurrence is None and magnitude is None:
        raise entries.error("", "give it a recurrence, a scenario_magnitude, or both")
    return Variant(geometry, recurrence, magnitude)


def _faulting(entries: Entries, kind: str) -> Faulting:
    read = entries.number if kind == "fault" else entries.optional
    dip = read("dip_deg", 1, 90)
    rake, style = entries.optional("rake_deg", -180, 360), entries.word("mechanism", MECHANISMS, "")
    if rake is not None:
        if style:
            raise entries.error("rake_deg", "give rake_deg or mechanism, not both")
        rake, style = (rake - 360 if rake > 180 else rake), mechanism(rake, dip)
    law = None
    if "log_area" in entries:
        given = entries.numbers("log_area", -10, 10, 2)
        if len(given) != 2 or not (0.1 <= given[1] <= 2 and 0 <= given[0] + 6 * given[1] <= 4):
            raise entries.error("log_area", "give a and b of log10 km2 = a + b M, such as [-4, 1]")
        law = given[0], given[1]
    aspect = entries.number("aspect_ratio", 0.2, 20, 2)
    return Faulting(90 if kind == "line" else assumed_dip(dip, style), style, rake, law, aspect)


def _layer(entries: Entries, top: float | None, bottom: float | None) -> tuple[float, float]:
    top = entries.number("top_km", 0, DEEPEST_KM, top)
    bottom = entries.number("bottom_km", 0, 2 * DEEPEST_KM, bottom)
    if bottom < top + 0.1:
        raise entries.error("bottom_km", f"{bottom:g} km is not below top_km, {top:g} km")
    return top, bottom


def _rupture(entries: Entries, *others: str) -> str:
    rupture = entries.word("rupture", ("finite", *others), "finite")
    unused = ["log_area", "aspect_ratio", *(("top_km", "bottom_km") if rupture == "point" else ())]
    for key in unused:
        if rupture != "finite" and key in entries:
            raise entries.error(key, f"this is not used, as rupture is {rupture}")
    return rupture


def _foci(entries: Entries) -> Foci:
    depths = entries.numbers("depth_km", 0, DEEPEST_KM, 20)
    if _rupture(entries, "point") == "point":
        return Foci(depths)
    top, bottom = _layer(entries, 0, max(20, 2 * max(depths)))
    if not top <= min(depths) <= max(depths) <= bottom:
        raise entries.error("depth_km", f"the foci must lie from {top:g} to {bottom:g} km deep")
    return Foci(depths, (top, bottom))


@lru_cache(maxsize=8)
def _geometry_problem(corners: tuple[Position, ...], closed: bool) -> str:
    if polygons.radius_km(corners) > MAX_RADIUS_KM:
        return f"it reaches more than {MAX_RADIUS_KM:,} km from its middle; divide it"
    if closed:
        if crossing := polygons.crossing_edges(corners):
            return "edges {} and {} cross; list the corners in order round it".format(*crossing)
        return "it has no area" if polygons.area_km2(corners) < 0.01 else ""
    x, y = sphere.offsets(sphere.middle(corners), corners)
    steps, span = np.diff([x, y]), np.array([x[-1] - x[0], y[-1] - y[0]])
    if (back := np.flatnonzero(span @ steps <= 1e-9)).size:
        return f"it turns back at point {back[0] + 1}; list the points from one end to the other"
    return ""


def _corners(entries: Entries, key: str) -> tuple[Position, ...]:
    corners = entries.positions(key, 3 if key == "polygon" else 2)
    if problem := _geometry_problem(corners, key == "polygon"):
        raise entries.error(key, problem)
    return corners


def position(entries: Entries) -> Position:
    return entries.number("longitude", -180, 360), entries.number("latitude", -90, 90)


def _geometry(entries: Entries, kind: str) -> Geometry:
    faulting = _faulting(entries, kind)
    if kind == "point":
        return Point(position(entries), _foci(entries), faulting)
    if kind == "area":
        return Area(_corners(entries, "polygon"), _foci(entries), faulting)
    if kind == "distances":
        distances = entries.numbers("distances_km", 0, MAX_RADIUS_KM, 1000)
        return Distances(distances, entries.optional("depth_km", 0, DEEPEST_KM), faulting)
    trace = _corners(entries, "trace")
    if kind == "line":
        depth = entries.number("depth_km", 0, DEEPEST_KM)
        return Fault(trace, depth, depth, faulting, _rupture(entries, "whole", "point"))
    return Fault(trace, *_layer(entries, None, None), faulting, _rupture(entries, "whole"))


def _size(source: Entries, geometry: Geometry, unit: str) -> float | None:
    """The source's length for "km", and its area for "km2", if it has one."""
    if isinstance(geometry, Distances):
        return source.optional("length_km" if unit == "km" else "area_km2", 1e-3, 1e8)
    if isinstance(geometry, Fault):
        return geometry.length_km * (1 if unit == "km" else geometry.width_km) or None
    if isinstance(geometry, Area) and unit == "km2":
        return polygons.area_km2(geometry.polygon)
    return None


def _recurrence(source: Entries, geometry: Geometry) -> Recurrence:
    entries = source.table("recurrence")
    kind = entries.word("type", _RECURRENCES)
    entries.only("type", *_RECURRENCES[kind])
    for key, needed in _NEEDS.items():
        if key in entries and needed not in entries:
            raise entries.error(key, f"this is used only with {needed}")
    ln_base, beta = math.log(10), 0.0
    if kind == "single-magnitude":
        lowest = highest = entries.number("magnitude", *MAGNITUDES)
        key = entries.one_of("rate_per_yr", "return_period_yr", "slip_mm_yr")
    else:
        if (base := entries.get("base", 10)) not in (10, "10", "e"):
            raise entries.error("base", f'expected 10 or "e", but found {shown(base)}')
        ln_base = 1 if base == "e" else ln_base
        beta = ln_base * entries.number("b", 0.01, 7 if base == "e" else 3)
        lowest, highest = (
            entries.number(f"{end}_magnitude", *MAGNITUDES) for end in ("min", "max")
        )
        if highest < lowest + 0.001:
            raise entries.error("max_magnitude", f"{highest:g} is not above min_magnitude")
        key = entries.one_of("a", "rate_per_yr", "slip_mm_yr")
    if key == "a":
        per = entries.word("per", ("source", "km", "km2"), "source")
        if (size := 1 if per == "source" else _size(source, geometry, per)) is None:
            raise entries.error("per", f"this source has no size in {per}")
        alpha = ln_base * entries.number("a", -50, 50) + math.log(size)
        found = Recurrence.from_line(alpha, beta, lowest, highest)
    elif key == "slip_mm_yr":
        if isinstance(geometry, Area) or (area := _size(source, geometry, "km2")) is None:
            raise entries.error(key, "slip needs the area of a fault")
        slip, rigidity = entries.number(key, 1e-6, 300), entries.number("rigidity_gpa", 1, 200, 30)
        start = entries.number("moment_from_magnitude", 0, lowest, 0)
        moment_rate = rigidity * 1e9 * area * 1e6 * slip * 1e-3
        found = Recurrence.from_moment(moment_rate, lowest, highest, beta, start)
    elif key == "return_period_yr":
        found = Recurrence(1 / entries.number(key, 1e-3, 1e12), lowest, highest)
    else:
        found = Recurrence(entries.number(key, 1e-12, MOST_A_YEAR), lowest, highest, beta)
    if not 1e-14 <= found.rate <= MOST_A_YEAR:
        raise entries.error(key, f"this makes {found.rate:.3g} earthquakes a year")
    return found
