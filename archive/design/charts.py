"""A design spectrum with its companions, and a scaled set against its target."""

from typing import Any

import numpy as np

from archive.charts.description import Axis, Line, Panel, Shade
from archive.charts.style import ACCENT, GREY, INK, SOFT, TARGET_COLOUR
from archive.design import wording
from archive.design.parameters import COMPONENTS
from archive.design.report_types import DesignReport, SelectionReport

# On linear axes, the first seconds are what matters.
LINEAR_REACH_S = 4.0
_DASHES = ("dash", "dot", "dashdot", "longdash")


def design_panel(report: DesignReport, log: bool) -> Panel:
    def line(spectrum: Any, *style: Any) -> Line:
        x, y = spectrum["periods_s"], spectrum["psa_g"]
        return Line(spectrum["title"], x, y, *style, digits=(8, 6))

    lines = [line(report, TARGET_COLOUR, "solid", 2.6)]
    lines += [
        line(companion, SOFT, dash, 1.3)
        for companion, dash in zip(report["companions"], _DASHES, strict=False)
    ]
    first, last = (float(report["periods_s"][end] or 0) for end in (0, -1))
    span = None if log else (0, min(last, max(LINEAR_REACH_S, 4 * first)))
    up = Axis(wording.ordinate(report), log, from_zero=True)
    return Panel(Axis("Period (s)", log, span), up, lines)


def selection_panel(report: SelectionReport, log: bool = True) -> Panel:
    low, high = (report["parameters"][f"period_{end}_s"] for end in ("min", "max"))
    periods = np.array(report["periods_s"], float)
    near = (low / 4 <= periods) & (periods <= 2.5 * high)
    x = periods[near]

    def line(name: str, psa: Any, *style: Any, **more: Any) -> Line:
        return Line(name, x, np.array(psa, float)[near], *style, digits=(8, 6), **more)

    lines = [
        line(
            *("Scaled records", record["psa_g"], GREY, "solid", 0.8),
            hover_name=f"Record {record['record_id']}",
            links=[f"/records/{record['record_id']}"] * x.size,
            saved={"series": f"Record {record['record_id']}, scaled by {record['factor']:g}"},
        )
        for record in report["records"]
    ]
    lines.append(line("Target", report["target_psa_g"], TARGET_COLOUR, width=2.6))
    if any(floor := report["required_psa_g"]):
        lines.append(line("Floor of the rule", floor, TARGET_COLOUR, "dash", 1.3))
    lines.append(line("Mean", report["mean_psa_g"], INK, width=2.6))
    title = f"PSA, {COMPONENTS[report['component']]}, 5 % damping (g)"
    across = Axis("Period (s)", log, (x[0], x[-1]) if log else None, fine=True)
    up = Axis(title, log, from_zero=True, fine=True)
    return Panel(across, up, lines, [Shade((low, high), "Range matched", ACCENT, 0.06)])
