"""A shaking map, and its stations against distance."""

import base64
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.maps import colours
from analysis.maps.colours import Painted
from analysis.maps.contours import contours
from analysis.maps.grid import Grid, scale_bar_km
from analysis.seismology.geodesy import wrap_longitude
from archive.charts.style import plain
from archive.exports.map_images import painted
from archive.models import ShakeMap
from dashboard.figures import tiles
from dashboard.figures.maps import base_map, rupture_outline
from dashboard.figures.style import (
    ACCENT,
    COLOUR_BAR,
    INK,
    MOST_POINTS,
    NEAREST,
    SOFT,
    WARNING,
    Figure,
    axis,
    figure,
    log_distances,
    saved,
    text,
)
from dashboard.units import Shown, Units

Row = dict[str, Any]
_GROUPS = {
    "used": "Stations",
    "inferred": "Inferred",
    "outlier": "Outliers",
    "left-out": "Not used",
}
_SYMBOLS = {"used": "triangle-up", "inferred": "triangle-down", "outlier": "x"}


def _packed(values: ArrayLike) -> dict[str, str]:
    """An array as Plotly reads it in base 64, a third the size of its JSON."""
    array = np.ascontiguousarray(values, dtype="<f4")
    shape = ",".join(map(str, array.shape))
    return {"dtype": "f4", "shape": shape, "bdata": base64.b64encode(array.tobytes()).decode()}


def _layer(layer: Painted, shift: float, cells: ArrayLike, hover: str, meta: Row) -> Row:
    grid, scale = layer.grid, layer.scale
    steps = np.linspace(0, 1, len(scale.colours)).tolist()
    return {
        "type": "heatmap",
        "name": "Cell",
        "meta": meta,
        **{"x0": grid.west + shift, "dx": grid.spacing, "y0": grid.south, "dy": grid.spacing},
        "z": _packed(scale.position(layer.values)),
        "customdata": _packed(cells),
        **{"zmin": scale.low, "zmax": scale.high, "zsmooth": "best", "opacity": 0.82},
        "colorscale": list(zip(steps, scale.colours, strict=True)),
        "colorbar": {
            "title": {"text": layer.title, "side": "right"},
            **{"tickvals": list(scale.ticks), "ticktext": list(scale.ticks.values())},
            **{"thickness": 14, "outlinewidth": 0},
        },
        "hovertemplate": f"{hover}<extra></extra>",
    }


def _line(x: ArrayLike, y: ArrayLike, colour: str, width: float) -> Row:
    return {
        **{"x": plain(x, 7), "y": plain(y, 6), "mode": "lines"},
        **{"line": {"color": colour, "width": width}, "hoverinfo": "skip", "showlegend": False},
    }


def _label(x: float, y: float, words: str, **more: Any) -> Row:
    return {"x": x, "y": y, "text": words, "showarrow": False, "font": {"color": INK}, **more}


def _scale_bar(grid: Grid, shift: float) -> tuple[Row, Row]:
    west, south, east, north = grid.bounds
    length, degrees = scale_bar_km(grid)
    x, y = west + shift + 0.04 * (east - west), south + 0.04 * (north - south)
    bar = _line([x, x + degrees], [y, y], INK, 4)
    return bar, _label(x + degrees / 2, y, f"{length:g} km", yanchor="bottom", yshift=2)


def shown_quantity(made: ShakeMap, units: Units) -> Shown:
    quantity = made.quantity
    return units.show(quantity.label, quantity.unit * bool(quantity.measure))


def _observers(made: ShakeMap, kind: str, shown: Shown) -> list[Row]:
    """The "records" or the "felt" reports that have a place, or an even sample, in these units."""
    rows = [row for row in made.report[kind] if row["latitude"] is not None]
    names = "observed", "predicted"
    return [
        row | {name: row[name] * shown.factor for name in names if row[name] is not None}
        for row in rows[:: -(-len(rows) // MOST_POINTS) or 1]
    ]


def sample_note(made: ShakeMap) -> str:
    many = max(len(made.report[kind]) for kind in ("records", "felt")) > MOST_POINTS
    return "An even sample of the places is drawn; the station list has all." * many


def _hover(row: Row, shown: Shown) -> str:
    lines = [row["name"]]
    if row["observed"] is not None:
        observed, predicted = plain([row["observed"], row["predicted"]], 3)
        seen = f"{observed:g} {shown.unit}".strip()
        lines.append(f"{seen}; the others predict {predicted:g}")
    lines += [f"It {row['reason']}."] * bool(row["reason"])
    return "<br>".join(map(text, lines))


def _markers(rows: list[Row], shown: Shown, name: str, marker: Row, **place: Any) -> Row:
    return {
        **place,
        "text": [_hover(row, shown) for row in rows],
        "customdata": [
            f"/records/{row['record_id']}" if "record_id" in row else "" for row in rows
        ],
        **{"name": name, "mode": "markers", "hovertemplate": "%{text}<extra></extra>"},
        "marker": {"line": {"color": INK, "width": 0.7}, **marker},
    }


def _stations(
    made: ShakeMap, shown: Shown, scale: colours.Scale | None, centre: float
) -> list[Row]:
    """Filled with the colour of what they observed, so that a disagreement shows."""
    records = _observers(made, "records", shown)
    size = 12 if len(records) < 100 else 9
    groups = [("Felt reports", _observers(made, "felt", shown), "circle", 5)] + [
        (name, [r for r in records if r["status"] == s], _SYMBOLS.get(s, "square"), size)
        for s, name in reversed(_GROUPS.items())
    ]
    traces = []
    for name, rows, symbol, width in groups:
        if rows:
            fills = [
                scale.colour(row["observed"]) if scale and row["observed"] is not None else "#fff"
                for row in rows
            ]
            marker = {"symbol": symbol, "size": 6 if symbol == "square" else width, "color": fills}
            x = plain(wrap_longitude([row["longitude"] for row in rows], centre), 8)
            y, seen = ([row[key] for row in rows] for key in ("latitude", "observed"))
            column = saved(columns={shown.title: plain(np.array(seen, float))})
            traces.append(_markers(rows, shown, name, marker, x=x, y=y, **column))
    return traces


def layer_map(
    layer: Painted, height: int, cells: ArrayLike, hover: str, meta: Row
) -> tuple[Figure, float]:
    """Any layer over the coast, and the longitude round which to wrap what is drawn on it.

    `hover` is the template of a cell's label, whose custom data are `cells` [row, column, value].
    `meta` names those values.
    """
    grid = layer.grid
    west, south, east, north = grid.bounds
    drawn, centre = base_map([south, north], [west, grid.centre_longitude, east], height, 1.0)
    shift = 360 * round((centre - grid.centre_longitude) / 360)
    traces, layout = drawn["data"], drawn["layout"]
    # Plotly draws a heat map under every line and fill, so the land becomes its outline.
    traces[0] |= {"fill": "none", "line": {"color": "#24445c", "width": 1, "simplify": False}}
    bar, length = _scale_bar(grid, shift)
    traces += [_layer(layer, shift, cells, hover, meta), bar]
    if pieces := [line for one in layer.contours for line in one.lines]:
        x, y = np.vstack([part for line in pieces for part in (line, [[math.nan] * 2])]).T
        traces.append(_line(x + shift, y, "rgba(27,36,48,0.5)", 0.8))
    labels = [
        _label(x + shift, y, f"{level:g}", bgcolor="rgba(255,255,255,0.8)")
        for x, y, level in layer.labels()
    ]
    layout |= {"annotations": [length, *labels], "plot_bgcolor": "#fff", "hoverdistance": 6}
    layout["margin"]["r"] = COLOUR_BAR
    layout["legend"] |= {"y": 1.01}
    for name in ("xaxis", "yaxis"):
        layout[name] |= {"constrain": "domain", "showgrid": False, "mirror": True, "showline": True}
    tiles.lay_under(drawn, (west + shift, south, east + shift, north))
    return drawn, centre


def stamp(drawn: Figure, word: str) -> None:
    """Mark a map, and its CSV file, as not of the real world."""
    corner = {"xref": "x domain", "yref": "y domain", "bgcolor": "#efe1f7", "borderpad": 5}
    drawn["layout"]["meta"]["note"] = word.capitalize()
    drawn["layout"].setdefault("annotations", []).append(
        _label(0.01, 0.99, f"<b>{word}</b>", **corner)
    )


def _painted(made: ShakeMap, shown: Shown, uncertainty: bool) -> Painted:
    layer = painted(made, uncertainty)
    if uncertainty:
        return replace(layer, title=f"Sigma ({made.quantity.sigma_unit})")
    if shown.factor == 1:
        return layer
    values = layer.values * shown.factor
    scale, lines = colours.amplitude_scale(values), contours(layer.grid, values)
    return replace(layer, values=values, scale=scale, title=shown.title, contours=lines)


def shaking_map(
    made: ShakeMap, units: Units, uncertainty: bool = False, height: int = 620
) -> Figure:
    earthquake, shown = made.earthquake, shown_quantity(made, units)
    layer, arrays = _painted(made, shown, uncertainty), made.arrays
    unit, sigma_unit = f" {shown.unit}".rstrip(), made.quantity.sigma_unit
    drawn, centre = layer_map(
        layer,
        height,
        np.dstack([arrays["median"] * shown.factor, arrays["sigma"], arrays["vs30"]]),
        f"{shown.label} %{{customdata[0]:.3~r}}{unit}, sigma %{{customdata[1]:.2f}}",
        {
            "cells": [shown.title, f"Sigma ({sigma_unit})", "Vs30 (m/s)"],
            "readout": {"label": shown.label, "unit": unit, "sigma": sigma_unit},
        },
    )
    traces, scale = drawn["data"], layer.scale
    star = float(wrap_longitude(earthquake.longitude or 0, centre)), earthquake.latitude or 0
    if earthquake.geometry:
        traces.append(rupture_outline(earthquake.geometry, centre, "#000"))
    traces += _stations(made, shown, None if uncertainty else scale, centre)
    outline = {"color": "#000", "width": 1.2}
    traces.append(
        {
            **{"x": [star[0]], "y": [star[1]], "name": "Epicentre", "mode": "markers"},
            "marker": {"symbol": "star", "size": 17, "color": "#fff", "line": outline},
            "hoverinfo": "skip",
        }
    )
    if earthquake.simulated:
        stamp(drawn, "SIMULATED")
    drawn["layout"]["uirevision"] = earthquake.event_id
    return drawn


def decay(made: ShakeMap, units: Units, height: int = 360) -> Figure:
    """What was observed, the model with one sigma, and the trend fitted to this earthquake."""
    curves, logarithmic = made.report["curves"], made.quantity.measure is not None
    shown = shown_quantity(made, units)
    distance, traces = np.maximum(curves["rrup_km"], NEAREST), []
    if "model" in curves:
        model, sigma = np.array(curves["model"]) * shown.factor, np.array(curves["model_sigma"])
        low, high = (
            model * np.exp(s * sigma) if logarithmic else model + s * sigma for s in (-1, 1)
        )
        band = _line([*distance, *distance[::-1]], [*low, *high[::-1]], SOFT, 0)
        traces += [
            band | {"fill": "toself", "fillcolor": "rgba(91,102,117,0.13)"},
            _line(distance, model, SOFT, 1.5)
            | {"name": f"{made.model} ± σ", "showlegend": True}
            | saved(
                series=made.model, columns={f"Sigma ({made.quantity.sigma_unit})": plain(sigma)}
            ),
        ]
    groups = [("Felt reports", _observers(made, "felt", shown), {"size": 4, "color": "#009e73"})]
    records = [row for row in _observers(made, "records", shown) if row["observed"] is not None]
    for status, symbol in _SYMBOLS.items():
        marker = {"symbol": symbol, "size": 8, "color": WARNING if status == "outlier" else ACCENT}
        rows = [row for row in records if row["status"] == status]
        groups.append((_GROUPS[status], rows, marker))
    for name, rows, marker in groups:
        if rows:
            x = log_distances([row["rrup_km"] for row in rows])
            y = plain(np.array([row["observed"] for row in rows], float))
            style = marker | {"opacity": 0.7, "line": {"width": 0}}
            traces.append(_markers(rows, shown, name, style, y=y, **x))
    if made.method != "scenario":
        trend = _line(distance, np.array(curves["trend"]) * shown.factor, INK, 2)
        traces.append(trend | {"name": "This earthquake", "showlegend": True})
    return figure(
        traces,
        height,
        xaxis=axis("Rupture distance (km)", log=True),
        yaxis=axis(shown.title, log=logarithmic),
    )
