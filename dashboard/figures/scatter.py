"""Records as points against distance, and a station's velocity profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.records.metadata import Layer
from archive.charts.description import Axis, Line, Marker, Panel, Points
from archive.charts.plotly_drawer import Figure, figure
from archive.charts.style import ACCENT, INK, MOST_POINTS, SIMULATED, WARNING, plain

# A logarithmic axis has no zero; sites on the rupture are drawn here (km).
NEAREST = 0.1
# The colour, symbol and opacity of each group of dots, in the order of drawing.
_GROUPS = {
    "Usable": (ACCENT, "circle", 0.6),
    "Not in statistics": (WARNING, "x-thin-open", 1),
    "Simulated": (SIMULATED, "diamond-open", 1),
    "Outside the model's range": (WARNING, "circle-open", 1),
    "Other records": ("#aab3bf", "circle", 0.4),
    "Like the scenario": (INK, "circle", 0.6),
    "Records": (ACCENT, "circle", 0.5),
}


@dataclass(frozen=True)
class Dot:
    """A record, earthquake or station, in one of _GROUPS."""

    x: float
    y: float
    name: str
    path: str
    group: str = "Records"


def at_distances(name: str, km: Sequence[float], y: Any, colour: str, **style: Any) -> Points:
    """Points for a logarithmic axis of distance."""
    if min(km) < NEAREST:
        style["saved"] = {"true_x": plain(km)}
    return Points(name, np.maximum(km, NEAREST), y, colour, digits=(5, 4), **style)


def dot_groups(dots: Sequence[Dot], log: bool, sizes: tuple[int, int] = (150, 5)) -> list[Line]:
    """`sizes` says from how many dots on they are drawn smaller, and how small."""
    if len(dots) > MOST_POINTS:
        dots = [dots[i * len(dots) // MOST_POINTS] for i in range(MOST_POINTS)]
    lines: list[Line] = []
    for group, (colour, symbol, opacity) in _GROUPS.items():
        if members := [(dot.x, dot.y, dot.name, dot.path) for dot in dots if dot.group == group]:
            x, y, texts, links = zip(*members, strict=True)
            size, edge = 8 if len(dots) < sizes[0] else sizes[1], 1.4 if "thin" in symbol else 0
            style: Any = {"marker": Marker(symbol, size, edge=edge), "opacity": opacity}
            make = at_distances if log else Points
            lines.append(make(group, x, y, colour, texts=texts, links=links, **style))
    return lines


def against_distance(
    dots: Sequence[Dot], title: str, log: bool = False, height: int = 360
) -> Figure:
    lines, across = dot_groups(dots, True, (300, 6)), Axis("Distance (km)", log=True)
    named = any(line.name != "Usable" for line in lines)
    panel = Panel(across, Axis(title, log), lines, legend="above" if named else "none")
    return figure(panel, height)


def velocity_profile(layers: Sequence[Layer]) -> Figure:
    speeds, depths, top = [], [], 0.0
    for layer in layers:
        bottom = top + (layer.thickness_m or max(10.0, top / 5))
        speeds += [layer.vs_m_s] * 2
        depths += [top, bottom]
        top = bottom
    hover = "%{x} m/s at %{y} m<extra></extra>"
    line = Line("Profile", speeds, depths, ACCENT, width=2, hover=hover, digits=(8, 8))
    across = Axis("Shear-wave velocity (m/s)", from_zero=True)
    return figure(Panel(across, Axis("Depth (m)", span=(top, 0)), [line], legend="none"))
