"""A time history, for the record's page and for the admin's review."""

import numpy as np

from analysis.core.units import G
from analysis.records.motion import Motion
from analysis.signal.thinning import thin
from archive.charts.description import Line
from archive.charts.papers import Span
from archive.charts.style import COLOURS

# Each series has an axis title, and the size of its unit in SI.
SERIES = {
    "acceleration": ("Acceleration (g)", G),
    "velocity": ("Velocity (cm/s)", 0.01),
    "displacement": ("Displacement (cm)", 0.01),
}


def component_name(direction: str, motion: Motion) -> str:
    return f"{direction.upper()} {motion.orientation.label}".strip()


def time_history(
    direction: str, motion: Motion, series: str, columns: int, window: Span | None = None
) -> Line:
    """One of SERIES within a window of time, thinned to the peaks in each of so many columns."""
    times = motion.times
    first, last = np.searchsorted(times, window) if window else (0, times.size)
    inside = slice(max(first - 1, 0), last + 1)
    x, y = thin(times[inside], getattr(motion, series)[inside], columns)
    name, size = component_name(direction, motion), SERIES[series][1]
    return Line(name, x, y / size, COLOURS[direction], width=1, digits=(7, 5))
