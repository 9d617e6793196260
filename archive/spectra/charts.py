"""Results laid out as panels of lines, which the dashboard and the pictures both draw."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.signal.thinning import thin
from archive.charts import papers
from archive.charts.description import Axis, Line, Marker, Panel, Points, Shade, unusable
from archive.charts.style import COLOURS, GREY, INK, PALETTE, SOFT
from archive.spectra.declaration import Plot
from archive.spectra.reports import label
from archive.spectra.results import Part

_COLOURS = (INK, *PALETTE)
DASHES = ("solid", "dash", "dot", "dashdot")
MOST_POINTS, MOST_DECADES = 4000, 6


def _thinned(x: Array, y: Array, points: bool) -> tuple[Array, Array]:
    if x.size <= MOST_POINTS:
        return x, y
    if points:
        kept = np.unique(np.geomspace(1, x.size, MOST_POINTS).astype(int) - 1)
    elif (np.diff(x) >= 0).all():
        # The start of a logarithmic axis is spread out, and keeps all its points.
        later = thin(x[500:], y[500:])
        return np.append(x[:500], later[0]), np.append(y[:500], later[1])
    else:
        # A loop keeps points at equal distances along it, and its extremes.
        moves = np.hypot(*(np.diff(v, prepend=v[0]) / (np.ptp(v) or 1) for v in (x, y))).cumsum()
        even = np.searchsorted(moves, np.linspace(0, moves[-1], 4 * MOST_POINTS)[:-1])
        kept = np.unique([*even, x.argmin(), x.argmax(), y.argmin(), y.argmax(), x.size - 1])
    return x[kept], y[kept]


def _lines(plot: Plot, parts: Sequence[Part]) -> list[Line]:
    kind, lines = parts[0].request.kind, []

    def shown(part: Part, name: str) -> Array:
        return part.result.columns[name] / kind.column(name).unit.size

    if plot.by_mode:
        x, y, periods = (shown(parts[0], name) for name in (plot.x, plot.y[0], "period"))
        for mode, colour in enumerate(_COLOURS[:4], 1):
            if (rows := shown(parts[0], "mode") == mode).any():
                name = f"Mode {mode}, {periods[rows][0]:.3g} s"
                lines.append(Line(name, np.append(0, x[rows]), np.append(0, y[rows]), colour))
        return lines
    for name in (*plot.faint, *plot.y):
        faint, index = name in plot.faint, (*plot.y, name).index(name)
        for part in parts:
            x, y = shown(part, plot.x), shown(part, name)
            drawable = (x > 0) | ("x" not in plot.log)
            x, y = x[drawable], np.where((y > 0) | ("y" not in plot.log), y, np.nan)[drawable]
            if np.isnan(y).all():
                continue
            own, column = label(part), kind.column(name).label
            if len(parts) > 1 or (len(plot.y) == 1 and not kind.combines):
                title = f"{own}, {column}" if len(plot.y) > 1 or faint else own
                style = COLOURS[part.component], "solid" if faint else DASHES[index % 4]
            else:
                title, style = column, (COLOURS.get(column.lower(), _COLOURS[index]), "solid")
            if faint and len(parts) == 1:
                title, style = column, (SOFT, "solid")
            points = plot.points or np.isfinite(y).sum() == 1
            line = Line(title, *_thinned(x, y, points), *style)
            if points:
                line = replace(line, width=0, marker=Marker(size=7 if line.x.size < 200 else 2.5))
            lines.append(replace(line, width=line.width and 0.7, opacity=0.4) if faint else line)
    return lines


def _span(values: Sequence[Array], log: bool, margin: float, zero: bool) -> tuple[float, float]:
    low, high = (float(pick(np.concatenate(values))) for pick in (np.nanmin, np.nanmax))
    if log:
        low = max(low, high / 10**MOST_DECADES)
        room = max((high / low) ** margin, 1.5 if high < 1.5 * low else 1)
        return low / room, high * room
    if zero:
        low, high = min(low, 0), max(high, 0)
    room = (high - low) * margin if high > low else abs(high) or 1.0
    return low - (room if low != 0 else 0), high + room


def _shading(plot: Plot, parts: Sequence[Part], span: papers.Span) -> list[Shade]:
    """Where any of the results is outside its usable band."""
    low = max(part.band[0] or 0 for part in parts)
    high = min(part.band[1] or np.inf for part in parts)
    if plot.x == "frequency":
        low, high = 1 / high, 1 / low if low else np.inf
    elif plot.x != "period":
        return []
    return unusable(low, high, span)


def _near_usable(lines: list[Line], shaded: list[Shade], span: papers.Span) -> papers.Span:
    """What the filters leave outside the band must not squeeze what lies inside it."""
    x, y = np.hstack([np.empty((2, 0)), *(np.array([m.x, m.y]) for m in lines)])
    inside = np.isfinite(y)
    for start, end in (shade.span for shade in shaded):
        inside &= (x < start) | (x > end)
    if not inside.any():
        return span
    low, high = y[inside].min(), y[inside].max()
    return max(low / 10, min(span[0], low)), min(high * 10, span[1])


def _panel(plot: Plot, parts: Sequence[Part]) -> Panel | None:
    kind, lines = parts[0].request.kind, _lines(plot, parts)
    if not lines:
        return None
    logs, ordered = ("x" in plot.log, "y" in plot.log), plot.x != "displacement"
    tight = ordered and not (plot.upright or plot.paper == "adrs" or plot.points)
    across = _span([line.x for line in lines], logs[0], 0 if tight else 0.04, plot.paper == "adrs")
    strong = [line for line in lines if line.opacity == 1]
    heights = [line.y for line in (strong if strong and logs[1] else lines)]
    up = _span(heights, logs[1], 0.12 if plot.faint else 0.05, zero=True)
    if plot.x == "frequency" and logs[1]:
        up = _near_usable(strong, _shading(plot, parts, across), up)
    if plot.paper == "tripartite":
        across, up = papers.whole_decades(across), papers.whole_decades(up)
    x = Axis(kind.column(plot.x).title(), logs[0], across, whole=plot.x == "storey")
    y = Axis(kind.column(plot.y[0]).title(plot.label), logs[1], up)
    if plot.upright:
        return Panel(y, x, [replace(line, x=line.y, y=line.x) for line in lines])
    guides = []
    if plot.paper == "tripartite":
        guides = papers.tripartite(across, up)
    elif plot.paper == "adrs":
        guides = papers.rays(across[1], up[1])
        lines += _unusable_points(plot, parts)
    elif plot.level is not None and up[0] < plot.level < up[1]:
        guides = [papers.Guide(across, (plot.level, plot.level))]
    return Panel(
        x, y, lines, _shading(plot, parts, across), guides, square=plot.paper == "tripartite"
    )


def _unusable_points(plot: Plot, parts: Sequence[Part]) -> list[Line]:
    """Without an axis of period to shade, the points outside the band are marked."""
    kind = parts[0].request.kind
    x, y = (
        np.concatenate([part.result.columns[name][part.usable == 0] for part in parts])
        / kind.column(name).unit.size
        for name in (plot.x, plot.y[0])
    )
    return (
        [Points("Not usable", x, y, GREY, marker=Marker(size=7 if x.size < 200 else 2.5))]
        if x.size
        else []
    )


def panels(parts: Sequence[Part]) -> list[Panel]:
    """Those of the request's view that have anything to show."""
    request = parts[0].request
    plots = request.kind.views[request.view].plots
    return [panel for plot in plots if (panel := _panel(plot, parts))]
