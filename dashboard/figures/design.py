"""A design spectrum with its companions, and a scaled set against its target."""

import math
from typing import Any

import numpy as np

from archive.charts.style import COLOURS, plain
from archive.design import wording
from archive.design.parameters import COMPONENTS
from archive.design.report_types import DesignReport, SelectionReport
from dashboard.figures.spectra import TARGET_COLOUR
from dashboard.figures.style import ACCENT, INK, SOFT, Figure, axis, figure, saved, text
from dashboard.units import Shown, Units

# On linear axes, the first seconds are what matters.
LINEAR_REACH_S = 4.0
_DASHES = ("dash", "dot", "dashdot", "longdash")


def _line(
    shown: Shown, x: Any, y: Any, name: str, colour: str, width: float, dash: str = "solid"
) -> Any:
    return {
        **{"x": x, "y": plain(np.array(y, float) * shown.factor, 6), "name": text(name)},
        **{"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}},
        "hovertemplate": f"%{{y:.4~r}} {shown.unit} at %{{x:.4~r}} s<extra>{text(name)}</extra>",
    }


def design_figure(report: DesignReport, log: bool, units: Units) -> Figure:
    shown = units.titled(wording.ordinate(report))
    traces = [
        _line(shown, report["periods_s"], report["psa_g"], report["title"], TARGET_COLOUR, 2.6)
    ]
    traces += [
        _line(shown, one["periods_s"], one["psa_g"], one["title"], SOFT, 1.3, dash)
        for one, dash in zip(report["companions"], _DASHES, strict=False)
    ]
    first, last = (float(report["periods_s"][end] or 0) for end in (0, -1))
    reach = {} if log else {"range": [0, min(last, max(LINEAR_REACH_S, 4 * first))]}
    return figure(
        traces,
        380,
        xaxis=axis("Period (s)", log=log, **reach),
        yaxis=axis(shown.title, log=log, rangemode="tozero"),
        showlegend=True,
    )


def selection_figure(report: SelectionReport, log: bool, units: Units) -> Figure:
    shown = units.show(f"PSA, {COMPONENTS[report['component']]}, 5 % damping", "g")
    low, high = (report["parameters"][f"period_{end}_s"] for end in ("min", "max"))
    periods = np.array(report["periods_s"], float)
    near = np.flatnonzero((low / 4 <= periods) & (periods <= 2.5 * high)).tolist()
    x = periods[near].tolist()

    def line(values: list[float | None], *style: Any) -> Any:
        return _line(shown, x, [values[i] for i in near], *style)

    traces = [
        line(one["psa_g"], f"Record {one['record_id']}", COLOURS["rotd100"], 0.8)
        | {"name": "Scaled records", "legendgroup": "records", "showlegend": not index}
        | {"customdata": [f"/records/{one['record_id']}"] * len(x)}
        | saved(series=f"Record {one['record_id']}, scaled by {one['factor']:g}")
        for index, one in enumerate(report["records"])
    ]
    traces.append(line(report["target_psa_g"], "Target", TARGET_COLOUR, 2.6))
    if any(report["required_psa_g"]):
        traces.append(
            line(report["required_psa_g"], "Floor of the rule", TARGET_COLOUR, 1.3, "dash")
        )
    traces.append(line(report["mean_psa_g"], "Mean", INK, 2.6))
    band = {"type": "rect", "yref": "paper", "x0": low, "x1": high, "y0": 0, "y1": 1}
    ticks = {"dtick": "D2", "range": [math.log10(x[0]), math.log10(x[-1])]} if log else {}
    return figure(
        traces,
        420,
        xaxis=axis("Period (s)", log=log, **ticks),
        yaxis=axis(shown.title, log=log, rangemode="tozero", **({"dtick": "D2"} if log else {})),
        shapes=[
            band | {"fillcolor": ACCENT, "opacity": 0.06, "line": {"width": 0}, "layer": "below"}
        ],
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    )
