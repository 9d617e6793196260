"""Response and Fourier spectra, of one record or of many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.design.spectrum import DesignSpectrum
from analysis.spectra.periods import PERIODS
from analysis.spectra.statistics import percentile_spectra
from archive.charts.style import COLOURS, plain
from dashboard.figures.style import INK, SOFT, Figure, axis, figure, saved, text
from dashboard.units import Units

# Each ordinate's unit, and the size of that in SI.
ORDINATES = {
    "psa": ("g", G),
    "psv": ("cm/s", 0.01),
    "sd": ("cm", 0.01),
    "sv": ("cm/s", 0.01),
    "sa": ("g", G),
}
# The power of circular frequency by which each follows from SD; SV and SA do not.
POWERS = {"sd": 0, "psv": 1, "psa": 2}
TARGET_COLOUR = "#b0307f"
DRAWN_SPECTRA = 100


@dataclass(frozen=True, eq=False)
class Curve:
    """SI values. `published` marks an agency's own, which are drawn as points."""

    name: str
    direction: str
    x: Array
    y: Array
    published: bool = False


def _trace(curve: Curve, unit: float, x_unit: str, y_unit: str) -> dict[str, Any]:
    colour = COLOURS.get(curve.direction, SOFT)
    bounding = curve.direction in ("rotd00", "rotd100", "larger")
    return {
        "x": plain(curve.x),
        "y": plain(curve.y / unit, 4),
        "name": text(curve.name),
        "mode": "markers" if curve.published else "lines+markers" if curve.x.size < 30 else "lines",
        "marker": {
            "color": colour,
            "size": 5,
            "symbol": "circle-open" if curve.published else "circle",
        },
        "line": {
            "color": colour,
            "width": 2.4 if colour == INK else 1.4,
            "dash": "dot" if bounding else "solid",
        },
        "hovertemplate": f"%{{y}} {y_unit} at %{{x}} {x_unit}",
    }


def _outside(
    band: tuple[float | None, float | None], low: float, high: float
) -> list[dict[str, Any]]:
    """Shading over what lies outside a usable band."""
    spans = [(low, band[0] or 0), (band[1] or math.inf, high)]
    label = {
        "text": "not usable",
        "textposition": "bottom center",
        "font": {"size": 10, "color": SOFT},
    }
    return [
        {
            **{"type": "rect", "yref": "paper", "x0": start, "x1": end, "y0": 0, "y1": 1},
            **{"fillcolor": "rgba(120,130,145,0.14)", "line": {"width": 0}, "layer": "below"},
            **({"label": label} if end / start > 1.9 else {}),
        }
        for start, end in spans
        if start < end
    ]


def _log_range(low: float, high: float) -> list[float]:
    return [math.log10(low), math.log10(high)]


def _design_traces(
    design: DesignSpectrum | None, ordinate: str, size: float, unit: str
) -> list[dict[str, Any]]:
    if design is None or ordinate not in POWERS:
        return []
    periods = design.periods[design.periods > 0]
    values = design.psa(periods) * (2 * np.pi / periods) ** (POWERS[ordinate] - 2)
    trace = _trace(Curve("Design spectrum", "", periods, values), size, "s", unit)
    return [trace | {"mode": "lines", "line": {"color": TARGET_COLOUR, "width": 2.6}}]


def response_spectra(
    curves: Sequence[Curve],
    ordinate: str,
    band: tuple[float | None, float | None],
    log: bool,
    units: Units,
    design: DesignSpectrum | None = None,
) -> Figure:
    declared, si = ORDINATES[ordinate]
    shown = units.show(ordinate.upper(), declared)
    size = si / shown.factor
    low, high = float(PERIODS[0]), float(PERIODS[-1])
    return figure(
        [
            *(_trace(curve, size, "s", shown.unit) for curve in curves),
            *_design_traces(design, ordinate, size, shown.unit),
        ],
        400,
        xaxis=axis("Period (s)", log=True, range=_log_range(low, high)),
        yaxis=axis(shown.title, log=log, rangemode="tozero"),
        shapes=_outside(band, low, high),
        showlegend=True,
    )


def fourier_spectra(curves: Sequence[Curve], band: tuple[float | None, float | None]) -> Figure:
    """`band` is the usable band as periods."""
    top = max((float(np.nanmax(curve.y, initial=0)) for curve in curves), default=0) or 1.0
    shortest, longest = band
    return figure(
        [_trace(curve, 1.0, "Hz", "m/s") for curve in curves],
        400,
        xaxis=axis("Frequency (Hz)", log=True, range=[-2, 2]),
        yaxis=axis("Fourier amplitude (m/s)", log=True, range=_log_range(top * 1e-4, top * 2)),
        shapes=_outside(
            (1 / longest if longest else None, 1 / shortest if shortest else None), 0.01, 100
        ),
        showlegend=True,
    )


def overlay(
    keys: Sequence[int], spectra: Array, units: Units, design: DesignSpectrum | None = None
) -> Figure:
    """Of records' PSA [record, period] in m/s2, NaN where unusable: some, and their percentiles."""
    (low, median, high), counts = percentile_spectra(spectra / units.si)
    drawn = np.linspace(0, len(keys) - 1, min(len(keys), DRAWN_SPECTRA)).round().astype(int)
    some = spectra[drawn] / units.si
    breaks = np.full((len(some), 1), np.nan)
    known = np.isfinite(median)
    periods = plain(PERIODS[known])
    edge = {
        "x": periods,
        "mode": "lines",
        "line": {"color": "#0072b2", "width": 1},
        "legendgroup": "scatter",
    }
    traces: list[dict[str, Any]] = [
        {
            "x": plain(np.append(PERIODS, np.nan)) * len(some),
            "y": plain(np.hstack([some, breaks]).ravel(), 3),
            "name": "Records",
            **saved(pieces=[f"Record {keys[i]}" for i in drawn]),
            "mode": "lines",
            "line": {"color": f"rgba(110,122,140,{0.25 if len(some) > 15 else 0.7})", "width": 1},
            "hoverinfo": "skip",
        },
        {**edge, "y": plain(low[known], 4), "showlegend": False, "name": "16th percentile"},
        {
            **edge,
            "y": plain(high[known], 4),
            "name": "16th to 84th percentile",
            **saved(series="84th percentile"),
            "fill": "tonexty",
            "fillcolor": "rgba(0,114,178,0.16)",
        },
        {
            "x": periods,
            "y": plain(median[known], 4),
            "customdata": counts[known].tolist(),
            **saved(columns={"Records": counts[known].tolist()}),
            "name": "Median",
            "mode": "lines",
            "line": {"color": INK, "width": 2.6},
            "hovertemplate": f"%{{y}} {units.symbol} at %{{x}} s, from %{{customdata}} records",
        },
        *_design_traces(design, "psa", units.si, units.symbol),
    ]
    return figure(
        traces,
        xaxis=axis("Period (s)", log=True, range=_log_range(PERIODS[0], PERIODS[-1])),
        yaxis=axis(f"PSA, 5 % damping ({units.symbol})", log=True),
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    )
