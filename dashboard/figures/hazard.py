"""Sources on a map, a hazard map, and a disaggregation."""

import math
from typing import Any

import numpy as np

from analysis.maps.grid import Grid
from analysis.seismology.geodesy import wrap_longitude
from archive.charts.style import plain
from archive.hazard.charts import EPSILON_COLOURS, EPSILON_SPAN, Bubbles
from archive.hazard.outline import Outline, grid_of
from archive.hazard.results import Results
from dashboard.figures import shaking
from dashboard.figures.maps import base_map
from dashboard.figures.style import ACCENT, INK, SOFT, Figure, Trace, axis, figure, saved, text

_KINDS = {
    "area": ("Areas", "#009e73", 1.5),
    "line": ("Lines", "#cc79a7", 3),
    "fault": ("Faults (top edge)", "#b3261e", 3),
    "point": ("Points", "#d55e00", 0),
}


def _trace(lines: list[tuple[str, list[Any]]], centre: float, name: str, **style: Any) -> Trace:
    """Named lines of [longitude, latitude], as one trace."""
    x, y = np.array([point for _, line in lines for point in (*line, [math.nan] * 2)]).T
    return {
        **{"x": plain(wrap_longitude(x, centre), 8), "y": plain(y, 7), "name": name},
        "text": [text(own) for own, line in lines for _ in range(len(line) + 1)],
        "hovertemplate": "%{text}<extra></extra>",
        **style,
    }


def _overlay(own: Outline, centre: float, ink: str = "") -> list[Trace]:
    """The sources and the sites; with `ink`, all in that colour."""
    traces = []
    for kind, (name, colour, width) in _KINDS.items():
        sources, colour = [one for one in own["sources"] if one["type"] == kind], ink or colour
        if lines := [(one["name"], line) for one in sources for line in one["lines"]]:
            stroke = {
                "color": colour,
                "width": width,
                "dash": "dash" if kind == "area" else "solid",
            }
            marks = {
                "mode": "lines" if width else "markers",
                "marker": {"color": colour, "size": 10},
            }
            traces.append(_trace(lines, centre, name, line=stroke, **marks))
        if buried := [(one["name"], line) for one in sources for line in one["buried_lines"]]:
            stroke = {"color": colour, "width": 1, "dash": "dot"}
            traces.append(_trace(buried, centre, "Down the dip", mode="lines", line=stroke))
    if sites := [(one["name"], [[one["longitude"], one["latitude"]]]) for one in own["sites"]]:
        marker = {"symbol": "triangle-up", "size": 14, "color": "#fff" if ink else ACCENT}
        marker["line"] = {"color": INK, "width": 1}
        traces.append(_trace(sites, centre, "Sites", mode="markers", marker=marker))
    return traces


def _frame(grid: Grid) -> list[list[float]]:
    west, south, east, north = grid.bounds
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def source_map(own: Outline, height: int = 460) -> Figure | None:
    """None if the sources are only distances."""
    lines = [line for one in own["sources"] for line in (*one["lines"], *one["buried_lines"])]
    if not lines:
        return None
    frame = _frame(grid_of(own)) if own["map"] else []
    sites = [[one["longitude"], one["latitude"]] for one in own["sites"]]
    east, north = zip(*(point for line in (*lines, frame, sites) for point in line), strict=True)
    drawn, centre = base_map(north, east, height)
    if frame:
        stroke = {"color": SOFT, "width": 1}
        drawn["data"].append(_trace([("Map", frame)], centre, "Map", mode="lines", line=stroke))
    drawn["data"] += _overlay(own, centre)
    if own["invented"]:
        shaking.stamp(drawn, "INVENTED SOURCES")
    return drawn


def hazard_map(results: Results, measure: int, period: int, height: int = 660) -> Figure:
    layer, quantity = results.painted(measure, period), results.map_measures[measure]
    hover = f"%{{y:.3f}}°, %{{x:.3f}}°: {quantity.label} %{{customdata[0]:.3~r}} {quantity.unit}"
    drawn, centre = shaking.layer_map(
        layer, height, layer.values[..., None], hover, {"cells": [layer.title]}
    )
    drawn["data"] += _overlay(results.outline, centre, "#000")
    if results.outline["invented"]:
        shaking.stamp(drawn, "INVENTED SOURCES")
    return drawn


def disaggregation(found: Bubbles, height: int = 400) -> Figure:
    marker = {
        **{"size": plain(found.diameters, 3), "color": plain(found.epsilon, 3), "opacity": 0.9},
        **{"cmin": EPSILON_SPAN[0], "cmax": EPSILON_SPAN[1], "line": {"color": INK, "width": 0.6}},
        "colorscale": list(zip((0, 0.5, 1), EPSILON_COLOURS, strict=True)),
        "colorbar": {"title": {"text": "Mean epsilon", "side": "right"}, "thickness": 12},
    }
    trace = {
        **{"x": plain(found.rrup_km), "y": plain(found.magnitude), "marker": marker},
        **{"mode": "markers+text", "text": found.labels, "textfont": {"color": INK, "size": 10}},
        "name": "Bin",
        **saved(columns={"Mean epsilon": plain(found.epsilon), "Share": plain(found.share)}),
        "customdata": plain(found.share),
        "hovertemplate": "M %{y:.2f} at %{x:.1f} km, epsilon %{marker.color:.2f}: "
        "%{customdata:.1%}<extra></extra>",
    }
    across = axis("Rupture distance (km)", range=[0, 1.12 * found.rrup_km.max() + 2])
    return figure([trace], height, xaxis=across, yaxis=axis("Magnitude (Mw)"))
