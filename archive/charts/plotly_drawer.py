"""Panels as Plotly figures, for the dashboard and the admin."""

import base64
import html
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from archive.charts.description import Axis, Band, ColourKey, Line, Marker, Panel, Raster
from archive.charts.papers import Span
from archive.charts.style import FRAME, GRID, INK, SOFT, log_digits, plain

Figure = dict[str, Any]
Trace = dict[str, Any]

# Room for the usual labels: each time that Plotly has to widen a margin, it draws everything again.
_MARGIN, _MAP_MARGIN, _COLOUR_BAR = {"l": 76, "r": 16, "t": 42, "b": 50}, {"l": 54, "b": 28}, 110


def escaped(value: object) -> str:
    """Plotly reads tags and templates in labels; a name must stay a name."""
    return html.escape(str(value), quote=False).replace("%{", "%\u200b{").replace("\n", "<br>")


def _faded(colour: str, opacity: float) -> str:
    return colour if opacity == 1 else f"{colour}{round(255 * opacity):02x}"


def _place(value: float, axis: Axis) -> float:
    """Ranges and annotations on a logarithmic axis are given as logarithms."""
    return math.log10(value) if axis.log else float(value)


def _ticks(ticks: dict[float, str] | None) -> dict[str, Any]:
    return {"tickvals": list(ticks), "ticktext": list(ticks.values())} if ticks else {}


def _axis(axis: Axis, values: Sequence[Any], panel: Panel) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "title": {"text": escaped(axis.title), "standoff": 8, "font": {"size": 12}},
        **{"gridcolor": GRID, "linecolor": FRAME, "automargin": True, **_ticks(axis.ticks)},
        **{"zeroline": axis.zero_line, "zerolinecolor": SOFT},
        "rangemode": "tozero" if axis.from_zero else "normal",
    }
    if axis.span:
        settings["range"] = [_place(end, axis) for end in axis.span]
    if axis.log:
        known = np.hstack([axis.span or [math.nan, *(v for row in values for v in row if v)]])
        low, high = (known.min(), known.max()) if (known := known[known > 0]).size else (1, 1e3)
        digits = log_digits((low, high), axis.fine)
        settings |= {"type": "log", "dtick": "D2" if len(digits) > 1 else 1, "tickformat": "~g"}
        settings["minor"] = {"showgrid": True, "gridcolor": "#f4f6f9", "dtick": "D1"}
        if len(digits) > 3:
            decades = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
            settings["tickvals"] = [digit * 10.0**power for power in decades for digit in digits]
    elif axis.whole and axis.span and axis.span[1] < 12:
        settings["dtick"] = 1
    elif axis.categories:
        settings["type"] = "category"
    if panel.map_aspect:
        settings |= {"ticksuffix": "°", "gridcolor": "#788ca02e", "showgrid": not panel.raster}
    if panel.square or panel.raster:
        settings |= {"constrain": "domain", "mirror": True, "showline": True}
    return settings


def _colour_bar(key: ColourKey) -> dict[str, Any]:
    title, scale = key.title, key.scale
    steps = np.linspace(0, 1, len(scale.colours)).tolist()
    bar = {"title": {"text": escaped(title), "side": "right"}, "thickness": 13, "outlinewidth": 0}
    colours = list(zip(steps, scale.colours, strict=True))
    return {"colorscale": colours, "colorbar": bar | _ticks(scale.ticks)}


def _marker(marker: Marker, line: Line) -> dict[str, Any]:
    size = np.asarray(marker.size).round(1).tolist()
    drawn = {"symbol": marker.symbol, "size": size, "opacity": line.opacity}
    drawn["line"] = {"color": INK, "width": marker.edge}
    if not isinstance(key := marker.fill, ColourKey):
        return drawn | {"color": key or line.colour}
    drawn |= {"color": plain(key.scale.position(key.values)), **_colour_bar(key)}
    return drawn | {"cmin": key.scale.low, "cmax": key.scale.high}


def _hover(line: Line, panel: Panel) -> str:
    """By default a point's text, and its values with the units that end the axes' titles."""
    if line.hover is not None or not line.name:
        return line.hover or ""
    x, y = (
        "".join(f" {escaped(unit)}" for unit in re.findall(r" \(([^()]+)\)$", axis.title))
        for axis in (panel.x, panel.y)
    )
    values = f"%{{y:.4~g}}{y} at %{{x:.4~r}}{x}"
    if line.texts:
        return f"%{{text}}<br>{values}<extra></extra>"
    return f"{values}<extra>{escaped(line.hover_name or line.name)}</extra>"


def _trace(line: Line, panel: Panel) -> Trace:
    stroke = {"color": _faded(line.colour, line.opacity), "width": line.width, "dash": line.dash}
    hover, marker = _hover(line, panel), line.marker
    modes = {"lines": line.width or not marker, "markers": marker}
    modes["text"] = marker and marker.labelled
    optional = {
        "name": escaped(line.name),
        "legendgroup": line.name and escaped(line.name + line.colour),
        "marker": marker and _marker(marker, line),
        "text": [*map(escaped, line.texts)],
        "customdata": line.links,
        "meta": {key: escaped(v) if key == "series" else v for key, v in line.saved.items()},
    }
    trace: Trace = {
        "x": list(line.x) if panel.x.categories else plain(line.x, line.digits[0]),
        "y": plain(line.y, line.digits[1]),
        "mode": "+".join(mode for mode, used in modes.items() if used),
        "line": stroke | {"simplify": not panel.map_aspect},
        "showlegend": line in panel.in_legend(),
        **({"hovertemplate": hover} if hover else {"hoverinfo": "skip"}),
        **{key: value for key, value in optional.items() if value},
    }
    if "customdata" in hover:
        trace["customdata"] = [*line.saved["columns"].values()][-1]
    if modes["text"]:
        trace["textfont"] = {"color": INK, "size": 10}
    if line.fill:
        trace |= {"fill": "toself", "fillcolor": line.fill}
    if line.bars is not None:
        bars = {"arrayminus": plain(line.bars[0]), "array": plain(line.bars[1])}
        trace["error_y"] = bars | {"color": line.colour, "thickness": 1, "width": 3}
    return trace


def _band(band: Band, panel: Panel) -> list[Trace]:
    names = band.edges or (f"{band.name}, lower", f"{band.name}, upper")
    lower, upper = (
        _trace(replace(band, y=y, opacity=1, hover_name=name, saved={"series": name}), panel)
        for y, name in zip(band.y, names, strict=True)
    )
    fill = {"fill": "tonexty", "fillcolor": _faded(band.colour, band.opacity)}
    return [lower, upper | fill | {"showlegend": band in panel.in_legend()}]


def _packed(values: ArrayLike) -> dict[str, str]:
    """An array as Plotly reads it in base 64, a third the size of its JSON."""
    array = np.ascontiguousarray(values, dtype="<f4")
    shape = ",".join(map(str, array.shape))
    return {"dtype": "f4", "shape": shape, "bdata": base64.b64encode(array.tobytes()).decode()}


def _heat_map(raster: Raster) -> Trace:
    layer, grid, scale = raster.layer, raster.layer.grid, raster.key.scale
    return {
        **{"type": "heatmap", "name": "Cell", "meta": raster.meta},
        **{"x0": grid.west, "dx": grid.spacing, "y0": grid.south, "dy": grid.spacing},
        **{"z": _packed(scale.position(layer.values)), "customdata": _packed(raster.cells)},
        **{"zmin": scale.low, "zmax": scale.high, "zsmooth": "best", "opacity": 0.82},
        **{"hovertemplate": f"{raster.hover}<extra></extra>", **_colour_bar(raster.key)},
    }


def _traces(panel: Panel) -> list[Trace]:
    traces = [_heat_map(panel.raster)] if panel.raster else []
    for minor, colour in ((True, GRID), (False, FRAME)):
        if guides := [guide for guide in panel.guides if guide.minor == minor]:
            x = [value for guide in guides for value in (*guide.x, None)]
            y = [value for guide in guides for value in (*guide.y, None)]
            traces.append(_trace(Line("", x, y, colour, width=1), panel))
    for line in panel.lines:
        traces += _band(line, panel) if isinstance(line, Band) else [_trace(line, panel)]
    return traces


def _shapes(panel: Panel) -> list[dict[str, Any]]:
    shapes: list[dict[str, Any]] = []
    for shade in panel.shaded:
        ends = *shade.span, *(panel.x.span or shade.span)
        start, end, low, high = (_place(x, panel.x) for x in ends)
        words = escaped(shade.name.lower()) if end - start > (high - low) / 12 else ""
        shapes.append(
            {"type": "rect", "x0": shade.span[0], "x1": shade.span[1], "layer": "below"}
            | {"fillcolor": _faded(shade.colour, shade.opacity), "line": {"width": 0}}
            | {"label": {"text": words, "textposition": "bottom center", "font": {"size": 10}}}
        )
    for rule in panel.rules:
        stroke = {"color": SOFT, "width": 1, "dash": rule.dash}
        shapes.append({"type": "line", "x0": rule.x, "x1": rule.x, "line": stroke})
    return shapes


def _annotations(panel: Panel, xref: str, yref: str) -> list[dict[str, Any]]:
    def at(x: float, y: float, words: str, **more: Any) -> dict[str, Any]:
        place = {"x": _place(x, panel.x), "y": _place(y, panel.y), "xref": xref, "yref": yref}
        return place | {"text": escaped(words), "bgcolor": "#ffffffcc", **more}

    def corner(x: float, y: float, words: str, **more: Any) -> dict[str, Any]:
        place = {"x": x, "y": y, "xref": f"{xref} domain", "yref": f"{yref} domain"}
        return place | {"text": escaped(words), **more}

    labelled = [guide for guide in panel.guides if guide.label]
    bold = {"size": 12, "weight": "bold", "color": INK}
    notes = [
        *(at(*g.at, g.label, textangle=-g.angle, font={"size": 10}) for g in labelled),
        *(at(*label, font={"color": INK}) for label in panel.labels),
        *(at(r.x, 1, r.label) | {"yref": f"{yref} domain", "y": 0} for r in panel.rules),
        corner(0, 1, panel.title, yanchor="bottom", font=bold),
        corner(1, 1, panel.note),
        corner(0.01, 0.99, panel.stamp.upper(), bgcolor="#efe1f7", borderpad=5, font=bold),
    ]
    return [{**note, "showarrow": False} for note in notes if note["text"]]


def subplots(placed: Sequence[tuple[Panel, Span, Span]], height: int, **more: Any) -> Figure:
    """Panels, each with the shares of the width and the height that it takes.

    Those above each other share their x axis. Axes with the first one's title zoom together.
    """
    first, traces, shapes, annotations = placed[0][0], [], [], []
    columns = list(dict.fromkeys(across for _, across, _ in placed))
    layout: dict[str, Any] = {}
    for row, (panel, across, up) in enumerate(placed):
        x, y = (str(index + 1) if index else "" for index in (columns.index(across), row))
        own = [{**trace, "xaxis": f"x{x}", "yaxis": f"y{y}"} for trace in _traces(panel)]
        for letter, name, axis, place in (
            ("x", x, panel.x, {"domain": across, "anchor": f"y{y}"}),
            ("y", y, panel.y, {"domain": up, "anchor": f"x{x}"}),
        ):
            values = [trace.get(letter, ()) for trace in own]
            layout[f"{letter}axis{name}"] = _axis(axis, values, panel) | place
        if x and panel.x.title == first.x.title:
            layout[f"xaxis{x}"]["matches"] = "x"
        if panel.square or panel.map_aspect:
            layout[f"yaxis{y}"] |= {"scaleanchor": f"x{x}", "scaleratio": panel.map_aspect or 1}
        whole = {"xref": f"x{x}", "yref": f"y{y} domain", "y0": 0, "y1": 1}
        traces += own
        shapes += [shape | whole for shape in _shapes(panel)]
        annotations += _annotations(panel, f"x{x}", f"y{y}")
    layout |= {
        **{"height": height, "shapes": shapes, "annotations": annotations, "margin": {**_MARGIN}},
        **{"showlegend": True, "plot_bgcolor": first.background, "hovermode": "closest"},
        "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": SOFT},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": "#fff", "font": {"color": INK}, "namelength": -1},
    }
    return {"data": traces, "layout": layout | more}


def figure(panel: Panel, height: int = 360, **more: Any) -> Figure:
    """`more` are further settings of the layout."""
    drawn = subplots([(panel, (0, 1), (0, 1))], height, **more)
    layout = drawn["layout"]
    layout["meta"] = {"map": bool(panel.map_aspect), "note": panel.stamp}
    if panel.legend == "below":
        layout["legend"] |= {"y": 0, "yref": "container"}
        layout["margin"]["t"] = 10
    if panel.square:
        layout["legend"] |= {"x": 0.5, "xanchor": "center", "y": 1.02}
    if panel.map_aspect:
        layout["margin"] |= _MAP_MARGIN | {"r": 24}
    if panel.raster:
        layout["legend"]["y"], layout["hoverdistance"] = 1.01, 6
    if any("colorbar" in trace.get("marker", trace) for trace in drawn["data"]):
        layout["margin"]["r"] = _COLOUR_BAR
    return drawn
