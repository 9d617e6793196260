"""A shaking map, and its stations against distance."""

from typing import Any

import numpy as np

from archive.charts.description import Axis, Band, Line, Marker, Panel, Saved
from archive.charts.plotly_drawer import Figure, figure
from archive.charts.style import ACCENT, INK, MOST_POINTS, SOFT, WARNING, Shown, plain
from archive.maps import charts
from archive.models import ShakeMap
from dashboard.figures.charts import panel_figure
from dashboard.figures.scatter import NEAREST, at_distances
from dashboard.units import Units


def shown_quantity(made: ShakeMap, units: Units) -> Shown:
    quantity = made.quantity
    return units.show(quantity.label, quantity.unit if quantity.measure else "")


def sample_note(made: ShakeMap) -> str:
    many = max(len(made.report[kind]) for kind in ("records", "felt")) > MOST_POINTS
    return "An even sample of the places is drawn; the station list has all." if many else ""


def shaking_map(
    made: ShakeMap, units: Units, uncertainty: bool = False, height: int = 620
) -> Figure:
    panel = charts.shaking_map(made, shown_quantity(made, units), uncertainty, MOST_POINTS)
    drawn = panel_figure(panel, height, units)
    drawn["layout"]["uirevision"] = made.earthquake.event_id
    return drawn


def decay(made: ShakeMap, units: Units) -> Figure:
    """What was observed, the model with one sigma, and the trend fitted to this earthquake."""
    curves, logarithmic = made.report["curves"], made.quantity.measure is not None
    shown, x = shown_quantity(made, units), np.maximum(curves["rrup_km"], NEAREST)
    lines: list[Line] = []
    if "model" in curves:
        model, sigma = np.array(curves["model"]) * shown.factor, np.array(curves["model_sigma"])
        edges = [model * np.exp(s * sigma) if logarithmic else model + s * sigma for s in (-1, 1)]
        columns: Any = {f"Sigma ({made.quantity.sigma_unit})": plain(sigma)}
        saved = Saved(series=made.model, columns=columns)
        median = Line(f"{made.model} ± σ", x, model, SOFT, hover="", saved=saved, digits=(7, 6))
        lines += [Band("", x, edges, SOFT), median]
    records, felt = (charts.observations(made, k, shown, MOST_POINTS) for k in ("records", "felt"))
    groups = [("Felt reports", felt, "#009e73", Marker(size=4))]
    for status in ("used", "inferred", "outlier"):
        rows = [row for row in records if row["status"] == status and row["observed"] is not None]
        name, symbol = charts.STATUSES[status]
        groups.append((name, rows, WARNING if status == "outlier" else ACCENT, Marker(symbol, 8)))
    for name, rows, colour, marker in groups:
        if rows:
            km, y = ([row[key] for row in rows] for key in ("rrup_km", "observed"))
            about = charts.texts_and_links(rows, shown) | {"hover": "%{text}<extra></extra>"}
            lines.append(at_distances(name, km, y, colour, marker=marker, opacity=0.7, **about))
    if made.method != "scenario":
        trend = np.array(curves["trend"]) * shown.factor
        lines.append(Line("This earthquake", x, trend, INK, width=2, hover="", digits=(7, 6)))
    return figure(Panel(Axis("Rupture distance (km)", True), Axis(shown.title, logarithmic), lines))
