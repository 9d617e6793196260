"""Time histories and the Husid plot."""

from collections.abc import Mapping
from dataclasses import replace

from analysis.core.arrays import peak
from analysis.records.motion import Motion, husid
from archive.charts.description import Axis, Line, Panel
from archive.charts.papers import Span
from archive.charts.plotly_drawer import Figure, figure, subplots
from archive.charts.style import COLOURS
from archive.charts.waveforms import SERIES, component_name, time_history
from dashboard.units import Units

COLUMNS, HUSID_POINTS = 500, 1000


def time_histories(
    motions: Mapping[str, Motion], units: Units, revision: str = "", window: Span | None = None
) -> Figure:
    """A row per component and a column per series. A column shares one scale.

    A zoom outlasts new samples, but not a new `revision`, which comes with thinned ones.
    """
    rows, placed = len(motions), []
    for row, (direction, motion) in enumerate(motions.items()):
        for column, (series, (title, size)) in enumerate(SERIES.items()):
            shown = units.titled(title)
            line = time_history(direction, motion, series, COLUMNS, window)
            hover = f"%{{x}} s<br>{shown.title}: %{{y}}<extra></extra>"
            line = replace(line, y=line.y * shown.factor, hover=hover, saved={"y": shown.title})
            peaks = {d: peak(getattr(motions[d], series)) * shown.factor / size for d in motions}
            reach = 1.15 * max(peaks.values()) or 1
            panel = Panel(
                Axis("Time (s)"),
                Axis("" if column else line.name, span=(-reach, reach)),
                [line],
                title="" if row else shown.title,
                note=f"peak {float(f'{peaks[direction]:.3g}'):g}",
            )
            across = column * 0.35, column * 0.35 + 0.3
            placed.append((panel, across, (1 - (row + 0.92) / rows, 1 - row / rows)))
    drawn = subplots(placed, 100 + 125 * rows, showlegend=False, uirevision=revision)
    for name, axis in drawn["layout"].items():
        if name.startswith("yaxis"):
            axis.update(nticks=5, fixedrange=True, tickformat="~g")
    return drawn


def husid_plot(motions: Mapping[str, Motion]) -> Figure:
    lines = []
    for direction, motion in motions.items():
        stride = max(1, motion.acceleration.size // HUSID_POINTS)
        x, y = motion.times[::stride], 100 * husid(motion.acceleration)[::stride]
        name, colour = component_name(direction, motion), COLOURS[direction]
        lines.append(Line(name, x, y, colour, width=1.8, hover="%{y} % by %{x} s"))
    ticks = {float(share): str(share) for share in (0, 5, 25, 50, 75, 95, 100)}
    up = Axis("Share of Arias intensity (%)", span=(-2, 102), ticks=ticks)
    return figure(Panel(Axis("Time (s)"), up, lines))
