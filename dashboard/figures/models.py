"""Ground-motion models against records: spectra, curves, residuals, bias and likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.gmm.residuals import binned
from archive.charts.style import plain
from archive.studies.comparing import Comparison
from archive.studies.regressing import Curve
from archive.studies.residuals import Residuals
from dashboard.figures.style import (
    ACCENT,
    INK,
    MARGIN,
    MOST_POINTS,
    NEAREST,
    SIMULATED,
    SOFT,
    WARNING,
    Figure,
    Trace,
    axis,
    figure,
    log_distances,
    saved,
    text,
)
from dashboard.units import Shown

# Okabe & Ito's palette; after six models it repeats, dashed.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS: dict[str, dict[str, Any]] = {
    "Records": {"color": ACCENT, "opacity": 0.5},
    "Like the scenario": {"color": INK, "opacity": 0.6},
    "Other records": {"color": "#aab3bf", "opacity": 0.4},
    "Outside the model's range": {"color": WARNING, "symbol": "circle-open"},
    "Simulated": {"color": SIMULATED, "symbol": "diamond-open"},
}
_ZERO = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 0, "layer": "below"}
_ZERO_LINE = [_ZERO | {"line": {"color": SOFT, "width": 1}}]
_BELOW: dict[str, Any] = {
    "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
    "margin": MARGIN | {"t": 10},
}


@dataclass(frozen=True)
class Dot:
    """A record, earthquake or station, in one of the groups of _MARKERS."""

    x: float
    y: float
    name: str
    path: str
    group: str = "Records"


def _style(position: int) -> dict[str, Any]:
    dash = "solid" if position < len(_COLOURS) else "dash"
    return {"color": _COLOURS[position % len(_COLOURS)], "width": 2, "dash": dash}


def _line(x: ArrayLike, y: ArrayLike, name: str, style: Mapping[str, Any], **more: Any) -> Trace:
    return {
        "x": plain(x),
        "y": plain(y, 4),
        "name": text(name),
        "mode": "lines",
        "line": dict(style),
        "hovertemplate": f"{text(name)}: %{{y}} at %{{x:.3~g}}<extra></extra>",
    } | more


def _band(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, name: str) -> list[Trace]:
    edge = {"x": plain(x), "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    fill = {"fill": "tonexty", "fillcolor": "rgba(0,114,178,0.12)", "name": text(name)}
    return [
        edge | {"y": plain(lower, 4), "showlegend": False, "name": text(f"{name}, lower")},
        edge | fill | {"y": plain(upper, 4)} | saved(series=text(f"{name}, upper")),
    ]


def _dots(dots: Sequence[Dot], log: bool) -> list[Trace]:
    if len(dots) > MOST_POINTS:
        dots = [dots[i * len(dots) // MOST_POINTS] for i in range(MOST_POINTS)]
    traces = []
    for group, marker in reversed(_MARKERS.items()):
        if members := [one for one in dots if one.group == group]:
            x = [one.x for one in members]
            traces.append(
                {
                    **(log_distances(x) if log else {"x": plain(x, 4)}),
                    "y": plain([one.y for one in members], 4),
                    "text": [text(one.name) for one in members],
                    "customdata": [one.path for one in members],
                    "name": group,
                    "mode": "markers",
                    "marker": {"size": 8 if len(dots) < 150 else 5, **marker},
                    "hovertemplate": "%{text}<br>%{y} at %{x:.4~r}<extra></extra>",
                }
            )
    return traces


def _spread(median: Any, sigma: Any) -> tuple[Any, Any]:
    middle, factor = np.array(median, dtype=float), np.exp(np.array(sigma, dtype=float))
    return middle / factor, middle * factor


def spectra(found: Comparison, order: Sequence[str], shown: Shown) -> Figure:
    """The first model has its band of one sigma."""
    traces = []
    for one in found["spectra"]:
        x, position = one["periods_s"], order.index(one["model"])
        y = np.array(one["median"], float) * shown.factor
        if not position:
            traces += _band(x, *_spread(y, one["sigma_ln"]), f"{one['model']} ± σ")
        mode = "lines" if len(x) > 3 else "lines+markers"
        traces.append(_line(x, y, one["model"], _style(position), mode=mode))
    if known := [one for one in found["recorded_spectrum"] if one["median"]]:
        median = np.array([one["median"] for one in known], dtype=float) * shown.factor
        lower, upper = _spread(median, [one["deviation_ln"] for one in known])
        bars = {"array": plain(upper - median), "arrayminus": plain(median - lower)}
        traces.append(
            {
                "x": [one["period_s"] for one in known],
                "y": plain(median, 4),
                "error_y": bars | {"color": SOFT, "thickness": 1, "width": 2},
                "text": [f"{one['records']:,} records" for one in known],
                "name": "Records, median ± σ",
                "mode": "markers",
                "marker": {"color": INK, "size": 6},
                "hovertemplate": "%{y} at %{x} s, of %{text}<extra></extra>",
            }
        )
    xaxis, yaxis = axis("Period (s)", log=True), axis(shown.title, log=True)
    return figure(traces, 440, xaxis=xaxis, yaxis=yaxis, showlegend=True, **_BELOW)


def distance_curves(found: Comparison, order: Sequence[str], shown: Shown) -> Figure:
    """Each model is dotted where it is outside its range."""
    seen: Any = found["recorded"]
    columns = ("record_id", "rjb_km", "value", "magnitude", "like_scenario", "simulated")
    dots = [
        Dot(
            *(km, value * shown.factor, f"Record {key}, Mw {magnitude:.2g}", f"/records/{key}"),
            "Simulated" if simulated else "Like the scenario" if like else "Other records",
        )
        for key, km, value, magnitude, like, simulated in zip(*map(seen.get, columns), strict=True)
    ]
    x, traces = np.array(found["rjb_km"], dtype=float), _dots(dots, log=True)
    for one in found["curves"]:
        style, y = (
            _style(order.index(one["model"])),
            np.array(one["median"], dtype=float) * shown.factor,
        )
        shared = {"legendgroup": one["model"]}
        inside = np.where(one["outside_range"], np.nan, y)
        dotted = style | {"dash": "dot", "width": 1.5}
        within = saved(series=text(f"{one['model']}, within its range"))
        traces.append(_line(x, y, one["model"], dotted, showlegend=False, **shared))
        traces.append(_line(x, inside, one["model"], style, **shared, **within))
    xaxis, yaxis = axis("Joyner-Boore distance (km)", log=True), axis(shown.title, log=True)
    return figure(traces, 440, xaxis=xaxis, yaxis=yaxis, showlegend=True, **_BELOW)


def residual_dots(dots: Sequence[Dot], against: str, log: bool, title: str) -> Figure:
    """With the mean and deviation in bins."""
    traces = _dots(dots, log)
    x = np.array([np.log(max(one.x, NEAREST)) if log else one.x for one in dots])
    middle, mean, deviation = binned(x, np.array([one.y for one in dots]))
    traces.append(
        {
            "x": plain(np.exp(middle) if log else middle, 4),
            "y": plain(mean, 3),
            "error_y": {"array": plain(deviation, 3), "color": INK, "thickness": 1.2, "width": 3},
            "name": "Mean ± σ",
            "mode": "markers",
            "marker": {"color": "#fff", "size": 8, "line": {"color": INK, "width": 1.5}},
            "hoverinfo": "skip",
        }
    )
    reach = 1.08 * max(0.9, *(abs(one.y) for one in dots), *(np.abs(mean) + deviation).tolist())
    xaxis = axis(against, log)
    yaxis = axis(title, range=[-reach, reach])
    return figure(traces, 320, xaxis=xaxis, yaxis=yaxis, shapes=_ZERO_LINE, showlegend=True)


def bias_by_period(results: Sequence[Residuals], periods: Sequence[float]) -> Figure:
    mean, deviation, bias, error = (
        np.array([one.get(name) for one in results], dtype=float)
        for name in ("mean_ln", "deviation_ln", "bias_ln", "bias_standard_error_ln")
    )
    bars = {"array": plain(error), "thickness": 1, "width": 3}
    traces = [
        *_band(periods, mean - deviation, mean + deviation, "± σ"),
        _line(periods, mean, "Mean of the records", _style(0), mode="lines+markers"),
        _line(periods, bias, "Bias ± standard error", _style(1), mode="markers", error_y=bars),
    ]
    xaxis, yaxis = axis("Period (s)", log=True), axis("ln(observed / predicted V/H)")
    return figure(traces, 420, xaxis=xaxis, yaxis=yaxis, shapes=_ZERO_LINE)


def likelihoods(labels: Sequence[str], llh: Mapping[str, Sequence[float | None]]) -> Figure:
    traces = [
        _line([], np.array(values, dtype=float), name, _style(position), mode="lines+markers")
        | {"x": list(labels), "hovertemplate": f"{text(name)}: %{{y}} bits<extra></extra>"}
        | saved(x="Measure", y="LLH (bits)")
        for position, (name, values) in enumerate(llh.items())
    ]
    xaxis = axis("", type="category")
    return figure(traces, 340, xaxis=xaxis, yaxis=axis("LLH (bits); less is better"))


def fitted_curve(curve: Curve, dots: Sequence[Dot], against: str, shown: Shown) -> Figure:
    x = np.array(curve["values"], dtype=float)
    lower, median, upper = shown.factor * np.array(
        [curve["lower"], curve["median"], curve["upper"]], dtype=float
    )
    dots = [replace(one, y=one.y * shown.factor) for one in dots]
    log = curve["against"] != "intensity"
    traces = [
        *_band(x, lower, upper, f"{100 * curve['level']:g} % prediction interval"),
        *_dots(dots, log),
        _line(x, median, "Median", {"color": INK, "width": 2}),
    ]
    xaxis = axis(against, log)
    return figure(traces, 420, xaxis=xaxis, yaxis=axis(shown.title, log=True))
