"""The panels of a computed spectrum."""

import math
from dataclasses import replace
from typing import Any

from analysis.core.units import G
from archive.charts.papers import Guide, tripartite
from archive.charts.style import plain
from archive.spectra.charts import Axis, Line, Panel
from dashboard.figures.style import SOFT, Figure, axis, figure, text
from dashboard.units import Units

_CENTRED = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1.02, "yanchor": "bottom"}


def _place(value: float, along: Axis) -> float:
    """Ranges and annotations on a logarithmic axis are given as logarithms."""
    return math.log10(value) if along.log else value


def _axis(along: Axis, **more: Any) -> dict[str, Any]:
    low, high = along.span
    if along.log and high < 40 * low:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        digits = (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
        more |= {"tickmode": "array", "tickvals": [d * 10.0**e for e in decades for d in digits]}
    if along.whole and high < 12:
        more["dtick"] = 1
    return axis(along.title, along.log, range=[_place(end, along) for end in along.span], **more)


def _trace(line: Line) -> dict[str, Any]:
    return {
        "x": plain(line.x, 6),
        "y": plain(line.y, 4),
        "name": text(line.name),
        "mode": "markers" if line.points else "lines",
        "marker": {"color": line.colour, "size": 7 if line.x.size < 200 else 3},
        "line": {"color": line.colour, "width": 0.7 if line.faint else 1.6, "dash": line.dash},
        "opacity": 0.4 if line.faint else 1,
        "hovertemplate": "%{x:.4~r}, %{y:.4~g}",
    }


def _ruled(guides: list[Guide], colour: str) -> dict[str, Any]:
    return {
        "x": [value for one in guides for value in (*one.x, None)],
        "y": [value for one in guides for value in (*one.y, None)],
        "mode": "lines",
        "line": {"color": colour, "width": 1},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _tripartite(panel: Panel, units: Units) -> list[Guide]:
    """The grid with its lines of constant PSA at round values in these units."""
    factor, (low, high) = G / units.si, panel.y.span
    rising = [
        replace(
            one,
            y=(one.y[0] / factor, one.y[1] / factor),
            at=(one.at[0], one.at[1] / factor),
            label=one.label.replace("g", units.symbol),
        )
        for one in tripartite(panel.x.span, (low * factor, high * factor))
        if one.angle > 0
    ]
    return [*rising, *(one for one in panel.guides if one.angle < 0)]


def _converted(panel: Panel, units: Units) -> Panel:
    if panel.square:
        return replace(panel, guides=_tripartite(panel, units))
    x, y = units.titled(panel.x.title), units.titled(panel.y.title)

    def times(ends: tuple[float, float], factor: float) -> tuple[float, float]:
        return ends[0] * factor, ends[1] * factor

    return Panel(
        replace(panel.x, title=x.title, span=times(panel.x.span, x.factor)),
        replace(panel.y, title=y.title, span=times(panel.y.span, y.factor)),
        [replace(one, x=one.x * x.factor, y=one.y * y.factor) for one in panel.lines],
        [times(one, x.factor) for one in panel.shaded],
        [
            replace(
                one,
                x=times(one.x, x.factor),
                y=times(one.y, y.factor),
                at=(one.at[0] * x.factor, one.at[1] * y.factor),
            )
            for one in panel.guides
        ],
    )


def panel_figure(panel: Panel, height: int, units: Units) -> Figure:
    panel = _converted(panel, units)
    x, y = panel.x, panel.y
    grids = [
        _ruled(some, colour)
        for minor, colour in ((True, "#e8ecf1"), (False, "#b6bfcb"))
        if (some := [one for one in panel.guides if one.minor == minor])
    ]
    wide = (_place(x.span[1], x) - _place(x.span[0], x)) / 8
    words = {"text": "not usable", "textposition": "bottom center", "font": {"size": 10}}
    square = {"constrain": "domain", "mirror": True, "showline": True} if panel.square else {}
    return figure(
        [*grids, *map(_trace, panel.lines)],
        height,
        xaxis=_axis(x, **square),
        yaxis=_axis(y, **square, **({"scaleanchor": "x"} if panel.square else {})),
        shapes=[
            {
                **{"type": "rect", "yref": "y domain", "x0": start, "x1": end, "y0": 0, "y1": 1},
                **{"fillcolor": "rgba(120,130,145,0.14)", "line": {"width": 0}, "layer": "below"},
                **({"label": words} if _place(end, x) - _place(start, x) > wide else {}),
            }
            for start, end in panel.shaded
        ],
        annotations=[
            {
                **{"x": _place(one.at[0], x), "y": _place(one.at[1], y), "text": one.label},
                **{"textangle": -one.angle, "showarrow": False, "bgcolor": "#ffffffcc"},
                "font": {"size": 10, "color": SOFT},
            }
            for one in panel.guides
            if one.label
        ],
        showlegend=True,
        **({"legend": _CENTRED} if square else {}),
    )
