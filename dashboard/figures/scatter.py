"""Records as points against distance, and a station's velocity profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analysis.records.metadata import Layer
from dashboard.figures.style import (
    ACCENT,
    SIMULATED,
    WARNING,
    Figure,
    axis,
    figure,
    log_distances,
    text,
)

_GROUPS: dict[str, dict[str, Any]] = {
    "Usable": {"color": ACCENT, "opacity": 0.6, "line": {"color": "#fff", "width": 0.5}},
    "Not in statistics": {"color": WARNING, "symbol": "x-thin-open", "line": {"width": 1.4}},
    "Simulated": {"color": SIMULATED, "symbol": "diamond-open"},
}


@dataclass(frozen=True)
class Point:
    path: str
    name: str
    distance: float
    value: float
    usable: bool
    simulated: bool

    @property
    def group(self) -> str:
        return "Simulated" if self.simulated else "Usable" if self.usable else "Not in statistics"


def against_distance(
    found: Sequence[Point], title: str, log: bool = False, height: int = 360
) -> Figure:
    traces, hover = [], f"%{{text}}<br>{title}: %{{y}}, at %{{x:.3~r}} km<extra></extra>"
    for group, marker in _GROUPS.items():
        if members := [one for one in found if one.group == group]:
            traces.append(
                {
                    **log_distances([one.distance for one in members]),
                    "y": [float(f"{one.value:.4g}") for one in members],
                    "text": [text(one.name) for one in members],
                    "customdata": [one.path for one in members],
                    "name": group,
                    "mode": "markers",
                    "marker": {"size": 8 if len(found) < 300 else 6, **marker},
                    "hovertemplate": hover,
                }
            )
    distance = axis("Distance (km)", log=True)
    named = any(trace["name"] != "Usable" for trace in traces)
    return figure(traces, height, xaxis=distance, yaxis=axis(title, log=log), showlegend=named)


def velocity_profile(layers: Sequence[Layer]) -> Figure:
    speeds, depths, top = [], [], 0.0
    for layer in layers:
        bottom = top + (layer.thickness_m or max(10.0, top / 5))
        speeds += [layer.vs_m_s] * 2
        depths += [top, bottom]
        top = bottom
    trace = {
        "x": speeds,
        "y": depths,
        "name": "Profile",
        "mode": "lines",
        "line": {"color": ACCENT},
        "hovertemplate": "%{x} m/s at %{y} m<extra></extra>",
    }
    return figure(
        [trace],
        xaxis=axis("Shear-wave velocity (m/s)", rangemode="tozero"),
        yaxis=axis("Depth (m)", autorange="reversed"),
    )
