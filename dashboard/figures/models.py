"""Ground-motion models against records: spectra, curves, residuals, bias and likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.gmm.residuals import binned
from archive.charts.description import Axis, Band, Line, Marker, Panel, Points
from archive.charts.plotly_drawer import Figure, figure
from archive.charts.style import INK, PALETTE, WHITE, Shown
from archive.studies.comparing import Comparison
from archive.studies.regressing import Curve
from archive.studies.residuals import Residuals
from dashboard.figures.scatter import NEAREST, Dot, dot_groups

_PERIOD, _SMALL = Axis("Period (s)", log=True), Marker(size=6)


def _model_line(name: str, x: Any, y: Any, position: int, **more: Any) -> Line:
    """When the colours run out they repeat, dashed."""
    dash = "solid" if position < len(PALETTE) else "dash"
    return Line(name, x, y, PALETTE[position % len(PALETTE)], dash, 2, **more)


def _spread(median: Any, sigma: Any) -> tuple[Any, Any]:
    middle, factor = np.array(median, dtype=float), np.exp(np.array(sigma, dtype=float))
    return middle / factor, middle * factor


def _comparison(across: Axis, lines: list[Line], shown: Shown) -> Figure:
    panel = Panel(across, Axis("", log=True), lines, legend="below")
    return figure(panel.converted(Shown(across.title, ""), shown), 440)


def spectra(found: Comparison, order: Sequence[str], shown: Shown) -> Figure:
    """The first model has its band of one sigma."""
    lines: list[Line] = []
    for spectrum in found["spectra"]:
        name, x, y = spectrum["model"], spectrum["periods_s"], spectrum["median"]
        if name == order[0]:
            lines.append(Band(f"{name} ± σ", x, _spread(y, spectrum["sigma_ln"]), hover=""))
        marker = None if len(x) > 3 else _SMALL
        lines.append(_model_line(name, x, y, order.index(name), marker=marker))
    if known := [row for row in found["recorded_spectrum"] if row["median"]]:
        x, median = [row["period_s"] for row in known], np.array([row["median"] for row in known])
        bars = np.abs(median - _spread(median, [row["deviation_ln"] for row in known]))
        texts = [f"{row['records']:,} records" for row in known]
        name = "Records, median ± σ"
        lines.append(Points(name, x, median, marker=_SMALL, bars=bars, texts=texts))
    return _comparison(_PERIOD, lines, shown)


def distance_curves(found: Comparison, order: Sequence[str], shown: Shown) -> Figure:
    """Each model is dotted where it is outside its range."""
    seen: Any = found["recorded"]
    columns = ("record_id", "rjb_km", "value", "magnitude", "like_scenario", "simulated")
    dots = [
        Dot(
            *(km, value, f"Record {key}, Mw {magnitude:.2g}", f"/records/{key}"),
            "Simulated" if simulated else "Like the scenario" if like else "Other records",
        )
        for key, km, value, magnitude, like, simulated in zip(*map(seen.get, columns), strict=True)
    ]
    lines = dot_groups(dots, log=True)
    for curve in found["curves"]:
        name, y = curve["model"], np.array(curve["median"], dtype=float)
        line = _model_line(name, found["rjb_km"], y, order.index(name))
        inside = np.where(curve["outside_range"], np.nan, y)
        lines.append(replace(line, dash="dot", width=1.5))
        lines.append(replace(line, y=inside, saved={"series": f"{name}, within its range"}))
    return _comparison(Axis("Joyner-Boore distance (km)", log=True), lines, shown)


def residual_dots(dots: Sequence[Dot], against: str, log: bool, title: str) -> Figure:
    """With the mean and deviation in bins."""
    x = np.array([np.log(max(dot.x, NEAREST)) if log else dot.x for dot in dots])
    middle, mean, deviation = binned(x, np.array([dot.y for dot in dots]))
    style: Any = {"marker": Marker("circle", 8, WHITE, 1.5), "bars": [deviation] * 2, "hover": ""}
    means = Points("Mean ± σ", np.exp(middle) if log else middle, mean, **style)
    reach = 1.08 * max(0.9, *(abs(dot.y) for dot in dots), *(np.abs(mean) + deviation).tolist())
    up = Axis(title, span=(-reach, reach), zero_line=True)
    return figure(Panel(Axis(against, log), up, [*dot_groups(dots, log), means]), 320)


def bias_by_period(results: Sequence[Residuals], periods: Sequence[float]) -> Figure:
    mean, deviation, bias, error = (
        np.array([result.get(name) for result in results], dtype=float)
        for name in ("mean_ln", "deviation_ln", "bias_ln", "bias_standard_error_ln")
    )
    lines = [
        Band("± σ", periods, [mean - deviation, mean + deviation], hover=""),
        _model_line("Mean of the records", periods, mean, 0, marker=_SMALL),
        Points("Bias ± standard error", periods, bias, PALETTE[1], marker=_SMALL, bars=[error] * 2),
    ]
    return figure(Panel(_PERIOD, Axis("ln(observed / predicted V/H)", zero_line=True), lines), 420)


def likelihoods(labels: Sequence[str], llh: Mapping[str, Sequence[float | None]]) -> Figure:
    style = {"marker": _SMALL, "hover": "%{y} bits", "saved": {"x": "Measure", "y": "LLH (bits)"}}
    lines = [_model_line(name, labels, llh[name], i, **style) for i, name in enumerate(llh)]
    return figure(Panel(Axis("", categories=True), Axis("LLH (bits); less is better"), lines), 340)


def fitted_curve(curve: Curve, dots: Sequence[Dot], against: str, shown: Shown) -> Figure:
    x, log = curve["values"], curve["against"] != "intensity"
    interval = f"{100 * curve['level']:g} % prediction interval"
    lines = [
        Band(interval, x, [curve["lower"], curve["upper"]], hover=""),
        *dot_groups(dots, log),
        Line("Median", x, curve["median"], INK, width=2),
    ]
    panel = Panel(Axis(against, log), Axis("", log=True), lines)
    return figure(panel.converted(Shown(against, ""), shown), 420)
