"""One look for every figure."""

import html
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict, Unpack

from archive.charts.style import plain

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, SOFT, GRID, ACCENT, WARNING = "#1b2430", "#5b6675", "#e8ecf1", "#0072b2", "#b97a00"
SIMULATED = "#6a2c91"
# A logarithmic axis has no zero; sites on the rupture are drawn here (km).
NEAREST = 0.1
# No plot is sent more markers of one kind, however large the archive.
MOST_POINTS = 2000
# Room for the usual labels: each time that Plotly has to widen a margin, it draws everything again.
MARGIN, COLOUR_BAR = {"l": 76, "r": 16, "t": 42, "b": 50}, 110


class Saved(TypedDict, total=False):
    """What a plot's CSV file needs beyond a trace's name, its values and the axes' titles."""

    series: str  # In place of the name.
    pieces: list[str]  # The same, for each of the lines between nulls in x.
    x: str  # In place of the axis's title.
    y: str
    true_x: list[float | None]  # Where x was moved so that it can be drawn.
    columns: dict[str, Sequence[float | None]]  # Further values, by their titles.
    cells: list[str]  # The titles of a heat map's custom data.


def saved(**about: Unpack[Saved]) -> Trace:
    return {"meta": about}


def log_distances(km: Sequence[float]) -> Trace:
    """The x of a trace on a logarithmic axis of distance."""
    moved = saved(true_x=plain(km)) if min(km, default=NEAREST) < NEAREST else {}
    return {"x": plain([max(one, NEAREST) for one in km]), **moved}


def text(value: object) -> str:
    """Plotly reads tags and templates in labels; a name must stay a name."""
    return html.escape(str(value), quote=False).replace("%{", "%\u200b{")


def axis(title: str, log: bool = False, **more: Any) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "title": {"text": title, "standoff": 8, "font": {"size": 12}},
        "gridcolor": GRID,
        "linecolor": "#b6bfcb",
        "zeroline": False,
        "automargin": True,
    }
    if log:
        minor = {"showgrid": True, "gridcolor": "#f4f6f9", "dtick": "D1"}
        settings |= {"type": "log", "dtick": 1, "minor": minor, "tickformat": "~g"}
    return settings | more


def _mark_narrow(along: dict[str, Any], values: Iterable[float | None]) -> None:
    """Over less than two decades, a logarithmic axis is also labelled at 2 and 5."""
    if along.get("type") != "log" or "tickvals" in along:
        return
    known = [10**end for end in along.get("range", ())] or [
        one for one in values if one and one > 0
    ]
    if known and max(known) < 100 * min(known):
        along["dtick"] = "D2"


def figure(traces: list[dict[str, Any]], height: int = 360, **layout: Any) -> Figure:
    for letter in "xy":
        values = (value for trace in traces for value in trace.get(letter, ()))
        _mark_narrow(layout.get(f"{letter}axis", {}), values)
    settings = {
        "height": height,
        "margin": MARGIN,
        "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": SOFT},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#fff", "font": {"color": INK}},
    }
    return {"data": traces, "layout": settings | layout}
