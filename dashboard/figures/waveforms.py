"""Time histories and the Husid plot."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.core.arrays import peak
from analysis.records.motion import Motion, husid
from analysis.signal.thinning import thin
from archive.charts.style import COLOURS, SERIES, plain
from dashboard.figures.style import SOFT, Figure, axis, figure, saved, text
from dashboard.units import Units

COLUMNS, HUSID_POINTS = 500, 1000


def component_name(direction: str, motion: Motion) -> str:
    return text(f"{direction.upper()} {motion.orientation.label}".strip())


def _series(units: Units) -> list[tuple[str, str, float]]:
    """Name, title, and the size of the unit in SI."""
    shown = [units.titled(title) for _, title, _ in SERIES]
    return [
        (name, one.title, si / one.factor) for (name, _, si), one in zip(SERIES, shown, strict=True)
    ]


def samples(
    motions: Mapping[str, Motion], units: Units, window: tuple[float, float] | None = None
) -> list[dict[str, Any]]:
    """The x and y of each trace of `time_histories`, in its order, within a window of time."""
    traces = []
    for motion in motions.values():
        times = motion.times
        first, last = np.searchsorted(times, window) if window else (0, times.size)
        inside = slice(max(first - 1, 0), last + 1)
        for name, _, unit in _series(units):
            x, y = thin(times[inside], getattr(motion, name)[inside], COLUMNS)
            traces.append({"x": plain(x, 7), "y": plain(y / unit)})
    return traces


def time_histories(motions: Mapping[str, Motion], units: Units, revision: str) -> Figure:
    """A row per component and a column per series. A column shares one scale.

    A zoom outlasts new samples, but not a new `revision`, which comes with thinned ones.
    """
    rows, drawn = len(motions), iter(samples(motions, units))
    traces, annotations = [], []
    layout: dict[str, Any] = {}
    for row, (direction, motion) in enumerate(motions.items()):
        for column, (name, title, unit) in enumerate(_series(units)):
            x, y = (
                f"{letter}{n}".removesuffix("1" * (n == 1))
                for letter, n in (("x", column + 1), ("y", 3 * row + column + 1))
            )
            reach = 1.15 * max(peak(getattr(one, name)) for one in motions.values()) / unit or 1
            left = column * 0.35
            layout[f"xaxis{x[1:]}"] = axis(
                "Time (s)",
                domain=[left, left + 0.3],
                anchor=y,
                matches="x" if column else None,
            )
            layout[f"yaxis{y[1:]}"] = axis(
                "" if column else component_name(direction, motion),
                domain=[1 - (row + 0.92) / rows, 1 - row / rows],
                anchor=x,
                range=[-reach, reach],
                nticks=5,
                fixedrange=True,
                tickformat="~g",
            )
            traces.append(
                {
                    **next(drawn),
                    "name": component_name(direction, motion),
                    **saved(y=title),
                    "xaxis": x,
                    "yaxis": y,
                    "mode": "lines",
                    "line": {"color": COLOURS[direction], "width": 1},
                    "hovertemplate": f"%{{x}} s<br>{title}: %{{y}}<extra></extra>",
                }
            )
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "y": 1, "showarrow": False}
            top = f"peak {float(f'{peak(getattr(motion, name)) / unit:.3g}'):g}"
            annotations.append({**place, "x": 1, "text": top, "font": {"color": SOFT}})
            if not row:
                annotations.append(
                    {
                        **place,
                        "x": 0,
                        "yanchor": "bottom",
                        "text": f"<b>{title}</b>",
                        "font": {"size": 12},
                    }
                )
    return figure(
        traces,
        100 + 125 * rows,
        showlegend=False,
        annotations=annotations,
        uirevision=revision,
        **layout,
    )


def husid_plot(motions: Mapping[str, Motion]) -> Figure:
    traces = []
    for direction, motion in motions.items():
        stride = max(1, motion.acceleration.size // HUSID_POINTS)
        traces.append(
            {
                "x": plain(motion.times[::stride]),
                "y": plain(100 * husid(motion.acceleration)[::stride], 4),
                "name": component_name(direction, motion),
                "mode": "lines",
                "line": {"color": COLOURS[direction], "width": 1.8},
                "hovertemplate": "%{y} % by %{x} s",
            }
        )
    share = axis(
        "Share of Arias intensity (%)", tickvals=[0, 5, 25, 50, 75, 95, 100], range=[-2, 102]
    )
    return figure(traces, xaxis=axis("Time (s)"), yaxis=share, showlegend=True)
