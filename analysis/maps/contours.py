"""Contour lines of a gridded layer."""

import math
from dataclasses import dataclass
from itertools import pairwise

import contourpy
import numpy as np
from scipy.ndimage import gaussian_filter

from analysis.core.arrays import Array
from analysis.maps.grid import Grid

# A Vs30 grid makes a layer grainy; lines follow it smoothed over this many cells.
SMOOTHING_CELLS = 1.5
_STEPS = (
    (1, 2, 5),
    (1, 1.5, 2, 3, 5, 7),
    (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9),
)


@dataclass(frozen=True, eq=False)
class Contour:
    """`lines` are [point, (longitude, latitude)], the longest first."""

    level: float
    lines: list[Array]


def log_levels(low: float, high: float) -> list[float]:
    """1, 2 and 5 in each decade between two positive values, or finer steps if those are few."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for steps in _STEPS:
        levels = [float(f"{step}e{decade}") for decade in decades for step in steps]
        if len(levels := [level for level in levels if low <= level <= high]) >= 4:
            break
    return levels


def positive_range(values: Array) -> tuple[float, float]:
    """What a logarithmic scale should span. Zeros, as of a duration, fall below it."""
    high = float(values.max())
    if high <= 0:
        return 0.1, 1.0
    return float(values.min()) if values.min() > 0 else high / 100, high


def contours(
    grid: Grid, values: Array, logarithmic: bool = True, smoothing: float = SMOOTHING_CELLS
) -> list[Contour]:
    """Of `values` [row, column]; every half unit if not `logarithmic`. A flat layer has none."""
    if logarithmic:
        low, high = positive_range(values)
        levels, surface = log_levels(low, high), np.log(np.maximum(values, low / 2))
    else:
        halves = range(math.ceil(2 * values.min()), math.floor(2 * values.max()) + 1)
        levels, surface = [half / 2 for half in halves], values
    surface = gaussian_filter(surface, smoothing, mode="nearest")
    tracer = contourpy.contour_generator(grid.longitudes, grid.latitudes, surface)
    found = []
    for level in levels:
        height = math.log(level) if logarithmic else level
        if surface.min() + 1e-6 < height < surface.max() - 1e-6:
            lines = [np.asarray(line, dtype=float) for line in tracer.lines(height)]
            found.append(Contour(level, sorted(lines, key=len, reverse=True)))
    return found


def label_points(
    found: list[Contour], grid: Grid, epicentre: tuple[float, float]
) -> list[tuple[float, float, float]]:
    """Longitude, latitude and level of a label on each long line, clear of one another."""
    west, south, east, north = grid.bounds
    corner, size = np.array([west, south]), np.array([east - west, north - south])
    taken = (np.array([epicentre]) - corner) / size
    labels = []
    for contour in reversed(found):
        for line in contour.lines[:2]:
            if len(line) < 0.12 * max(grid.columns, grid.rows):
                break
            at = (line - corner) / size
            room = 3 * np.minimum(at, 1 - at).min(axis=1)
            for other in taken:
                room = np.minimum(room, np.hypot(*(at - other).T))
            if room[best := int(room.argmax())] > 0.04:
                taken = np.vstack([taken, at[best]])
                labels.append((float(line[best, 0]), float(line[best, 1]), contour.level))
    return labels


def cut_at_antimeridian(line: Array) -> list[Array]:
    """Pieces with longitudes from -180 to 180, as GeoJSON wants them."""
    beyond = line[:, 0] > 180
    crossings = np.flatnonzero(np.diff(beyond)) + 1
    before, after = line[crossings - 1], line[crossings]
    share = (180 - before[:, :1]) / (after[:, :1] - before[:, :1])
    joints = before + share * (after - before)
    pieces = []
    for i, (start, end) in enumerate(pairwise([0, *crossings, len(line)])):
        piece = np.vstack([joints[max(i - 1, 0) : i], line[start:end], joints[i : i + 1]])
        pieces.append(piece - [360 if beyond[start] else 0, 0])
    return pieces
