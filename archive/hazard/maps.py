"""Sources and sites on a map, and a hazard map."""

from typing import Any

from archive.charts import maps
from archive.charts.description import Line, Marker, Panel, Raster
from archive.charts.style import ACCENT, BLACK, SOFT, WHITE
from archive.hazard.outline import Outline, grid_of
from archive.hazard.results import Results

# By the type of a source: its name in the legend, and its line's colour, dash and width.
_STYLES = {
    "area": ("Areas", "#009e73", "dash", 1.5),
    "line": ("Lines", "#cc79a7", "solid", 3),
    "fault": ("Faults (top edge)", "#b3261e", "solid", 3),
    "point": ("Points", "#d55e00", "solid", 0),
}


def _sites(own: Outline) -> list[list[float]]:
    return [[site["longitude"], site["latitude"]] for site in own["sites"]]


def _with_sources(base: Panel, own: Outline) -> Panel:
    """Over a layer's colours, the sources are black and the sites white."""
    lines: list[Line] = []

    def add(name: str, kind: str, part: str, **style: Any) -> None:
        sources = [source for source in own["sources"] if source["type"] == kind]
        if named := [(source["name"], path) for source in sources for path in source[part]]:
            names, paths = zip(*named, strict=True)
            lines.append(maps.outlines(base, name, paths, names, **style))

    for kind, (name, colour, dash, width) in _STYLES.items():
        colour, marker = BLACK if base.raster else colour, None if width else Marker(size=10)
        add(name, kind, "lines", colour=colour, dash=dash, width=width, marker=marker)
        add("Down the dip", kind, "buried_lines", colour=colour, dash="dot", width=1)
    if names := [site["name"] for site in own["sites"]]:
        marker = Marker("triangle-up", 14, WHITE if base.raster else ACCENT, 1)
        lines.append(maps.places(base, "Sites", _sites(own), marker=marker, texts=names))
    return base.adding(*lines, stamp="Invented sources" if own["invented"] else "")


def source_map(own: Outline) -> Panel | None:
    """None if the sources are only distances."""
    paths = [path for s in own["sources"] for path in (*s["lines"], *s["buried_lines"])]
    if not paths:
        return None
    frame = []
    if own["map"]:
        west, south, east, north = grid_of(own).bounds
        frame = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    points = [point for path in (*paths, frame, _sites(own)) for point in path]
    base = maps.map_around(*zip(*points, strict=True))
    if frame:
        base = base.adding(maps.outlines(base, "Map", [frame], ["Map"], colour=SOFT, width=1))
    return _with_sources(base, own)


def hazard_map(results: Results, measure: int, period: int) -> Panel:
    layer, quantity = results.painted(measure, period), results.map_measures[measure]
    hover = f"%{{y:.3f}}°, %{{x:.3f}}°: {quantity.label} %{{customdata[0]:.3~r}} {quantity.unit}"
    raster = Raster(layer, layer.values[..., None], hover, {"cells": [layer.title]})
    return _with_sources(maps.layer_map(raster), results.outline)
