"""Computed spectra as pictures."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

from archive.core.text import plain_label
from archive.spectra import reports
from archive.spectra.charts import Axis, Panel, panels
from archive.spectra.results import Part

_SOFT, _GRID = "#5b6675", "#e3e8ee"
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}


def _scale(side: Any, axis: Axis) -> None:
    from matplotlib import ticker

    if axis.log:
        narrow = axis.span[1] < 40 * axis.span[0]
        side.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=20))
        side.set_major_formatter(lambda value, _: f"{value:g}")
        side.set_minor_formatter(ticker.NullFormatter())
    elif axis.whole:
        side.set_major_locator(ticker.MaxNLocator(integer=True))


def draw_panel(axes: Any, panel: Panel) -> None:
    x, y = panel.x, panel.y
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=x.span, ylim=y.span, xlabel=x.title, ylabel=y.title, axisbelow=True)
    _scale(axes.xaxis, x)
    _scale(axes.yaxis, y)
    axes.grid(color=_GRID, linewidth=0.8)
    axes.grid(which="minor", color=_GRID, linewidth=0.3)
    axes.spines[:].set_color("#b6bfcb")
    if panel.square:
        axes.set_aspect("equal")
    for number, (start, end) in enumerate(panel.shaded):
        name = "" if number else "Not usable"
        axes.axvspan(start, end, color="#788291", alpha=0.14, linewidth=0, label=name)
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
    for guide in panel.guides:
        colour, width = ("#d5dbe3", 0.4) if guide.minor else ("#a3adba", 0.7)
        axes.plot(guide.x, guide.y, color=colour, linewidth=width, zorder=1)
        if guide.label:
            place = {"ha": "center", "va": "center", "rotation": guide.angle}
            axes.text(*guide.at, guide.label, size=8, color=_SOFT, bbox=box, **place)
    for line in panel.lines:
        style: dict[str, Any] = {"linestyle": _DASHES[line.dash], "linewidth": 1.3}
        if line.points:
            style = {"linestyle": "", "marker": "o", "markersize": 4 if line.x.size < 200 else 1.2}
        elif line.faint:
            style = {"linewidth": 0.5, "alpha": 0.3}
        axes.plot(line.x, line.y, color=line.colour, label=plain_label(line.name), **style)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=4,
        fontsize=8,
        frameon=False,
        borderaxespad=0.1,
    )


def picture(parts: Sequence[Part], form: str = "png") -> bytes:
    """The order's view as "png", "svg" or "pdf", with all that qualifies it written underneath."""
    from matplotlib.figure import Figure

    order, subject, drawn = parts[0].order, parts[0].subject, panels(parts)
    across = 2 if len(drawn) > 1 else 1
    down = max(1, -(-len(drawn) // across))
    remarks = [
        *(f"Warning: {one}" for one in reports.warnings(parts)),
        "; ".join(f"{name}: {value}" for name, value in reports.totals(parts)),
        " ".join([subject.origin, *reports.remarks(parts)]),
        reports.settings(order),
    ]
    lines = [line for one in remarks for line in textwrap.wrap(one, 175 if across > 1 else 125)]
    foot = 0.15 + 0.16 * len(lines)
    height = (7.5 if drawn and drawn[0].square else 5.4 if across == 1 else 3.9 * down) + 0.5 + foot
    figure = Figure(figsize=(11.5 if across > 1 else 8.4, height), dpi=130)
    figure.set_layout_engine("constrained", rect=(0.01, foot / height, 0.97, 1 - foot / height))
    for index, panel in enumerate(drawn, 1):
        draw_panel(figure.add_subplot(down, across, index), panel)
    mark = " (simulated)" * bool(reports.simulated(parts))
    title = f"{order.kind.title}: {textwrap.shorten(subject.title, 80)}{mark}"
    figure.suptitle(plain_label(title), size=11)
    figure.text(0.02, (foot - 0.05) / height, plain_label("\n".join(lines)), size=8, va="top")
    file = io.BytesIO()
    figure.savefig(file, format=form)
    return file.getvalue()
