"""A shaking map, for its page and its picture."""

from typing import Any

import numpy as np

from analysis.maps import colours
from analysis.maps.colours import Painted
from analysis.maps.contours import contours
from analysis.seismology.geodesy import wrap_longitude
from archive.charts import maps
from archive.charts.description import Line, Marker, Panel, Raster
from archive.charts.style import BLACK, WHITE, Shown, plain
from archive.models import ShakeMap

Row = dict[str, Any]
# By the status of a record: its name in the legend, and its symbol.
STATUSES = {
    "used": ("Stations", "triangle-up"),
    "inferred": ("Inferred", "triangle-down"),
    "outlier": ("Outliers", "x"),
    "left-out": ("Not used", "square"),
}


def _epicentre(made: ShakeMap) -> tuple[float, float]:
    east, north = made.earthquake.longitude or 0, made.earthquake.latitude or 0
    return float(wrap_longitude(east, made.grid.centre_longitude)), north


def painted(made: ShakeMap, shown: Shown, uncertainty: bool = False) -> Painted:
    """The median with its contours, or the sigma."""
    grid, quantity, median = made.grid, made.quantity, made.arrays["median"] * shown.factor
    if uncertainty:
        sigma, title = made.arrays["sigma"], f"Sigma ({quantity.sigma_unit})"
        return Painted(grid, sigma, colours.sigma_scale(sigma), title)
    scale = colours.amplitude_scale(median) if quantity.measure else colours.INTENSITY_SCALE
    found = contours(grid, median, logarithmic=quantity.measure is not None)
    title = shown.title if quantity.measure else quantity.title
    return Painted(grid, median, scale, title, found, _epicentre(made))


def observations(made: ShakeMap, kind: str, shown: Shown, most: int | None) -> list[Row]:
    """The "records" or the "felt" reports that have a place, or an even sample, in these units."""
    rows = [row for row in made.report[kind] if row["latitude"] is not None]
    names = "observed", "predicted"
    return [
        row | {name: row[name] * shown.factor for name in names if row[name] is not None}
        for row in rows[:: -(-len(rows) // most) if most and rows else 1]
    ]


def texts_and_links(rows: list[Row], shown: Shown) -> dict[str, Any]:
    def text(row: Row) -> str:
        lines = [row["name"]]
        if row["observed"] is not None:
            observed, predicted = plain([row["observed"], row["predicted"]], 3)
            seen = f"{observed:g} {shown.unit}".strip()
            lines.append(f"{seen}; the others predict {predicted:g}")
        if row["reason"]:
            lines.append(f"It {row['reason']}.")
        return "\n".join(lines)

    links = [f"/records/{row['record_id']}" if "record_id" in row else "" for row in rows]
    return {"texts": [*map(text, rows)], "links": links}


def shaking_map(
    made: ShakeMap, shown: Shown, uncertainty: bool = False, most_places: int | None = None
) -> Panel:
    """Stations are filled with the colour of what they observed, so that a disagreement shows."""
    layer, arrays, earthquake = painted(made, shown, uncertainty), made.arrays, made.earthquake
    unit, sigma_unit = f" {shown.unit}".rstrip(), made.quantity.sigma_unit
    cells = np.dstack([arrays["median"] * shown.factor, arrays["sigma"], arrays["vs30"]])
    hover = f"{shown.label} %{{customdata[0]:.3~r}}{unit}, sigma %{{customdata[1]:.2f}}"
    meta = {
        "cells": [shown.title, f"Sigma ({sigma_unit})", "Vs30 (m/s)"],
        "readout": {"label": shown.label, "unit": unit, "sigma": sigma_unit},
    }
    base = maps.layer_map(Raster(layer, cells, hover, meta))
    lines: list[Line] = []
    if rupture := earthquake.geometry:
        lines.append(maps.outlines(base, "Rupture", rupture.rings(), colour=BLACK, width=2))
    records, felt = (observations(made, kind, shown, most_places) for kind in ("records", "felt"))
    groups = [("Felt reports", felt, "circle", 5)]
    for status, (name, symbol) in reversed(STATUSES.items()):
        size = 6 if status == "left-out" else 12 if len(records) < 100 else 9
        groups.append((name, [row for row in records if row["status"] == status], symbol, size))
    for name, rows, symbol, size in groups:
        if seen := [row["observed"] for row in rows]:
            fills = [WHITE if uncertainty or v is None else layer.scale.colour(v) for v in seen]
            style = {"marker": Marker(symbol, size, fills, 0.7), **texts_and_links(rows, shown)}
            points = [(row["longitude"], row["latitude"]) for row in rows]
            saved = {"columns": {shown.title: plain(seen)}}
            lines.append(maps.places(base, name, points, saved=saved, **style))
    star = maps.places(base, "Epicentre", [_epicentre(made)], marker=Marker("star", 17, WHITE, 1.2))
    return base.adding(*lines, star, stamp="Simulated" if earthquake.simulated else "")
