"""The colours of a layer, the same on the page, in pictures and in contour files."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.maps.contours import Contour, label_points, log_levels, positive_range
from analysis.maps.grid import Grid

# ShakeMap's colours of intensity 1 to 10.
_INTENSITY = (
    *("#ffffff", "#bfccff", "#a0e6ff", "#80ffff", "#7aff93"),
    *("#ffff00", "#ffc800", "#ff9100", "#ff0000", "#c80000"),
)
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X+")
# Both darken steadily, so that they read without colour vision.
_AMPLITUDE = ("#fffde8", "#fee9a0", "#fdc060", "#f68a45", "#dd4f45", "#a82a5e", "#5c1a66")
_SIGMA = ("#f7fcf5", "#cfeadb", "#94cfc9", "#5ba4c4", "#3f6fb0", "#3b3f8c")


@dataclass(frozen=True)
class Scale:
    """`colours` at even steps from `low` to `high`, which like `ticks` may be `logarithmic`."""

    colours: tuple[str, ...]
    low: float
    high: float
    ticks: dict[float, str]
    logarithmic: bool = False

    def position(self, values: ArrayLike) -> Array:
        array = np.asarray(values, dtype=float)
        return np.log10(np.maximum(array, 10**self.low)) if self.logarithmic else array

    def colour(self, value: float) -> str:
        channels = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours]).T
        stops = np.linspace(self.low, self.high, len(self.colours))
        mixed = [round(float(np.interp(self.position(value), stops, row))) for row in channels]
        return "#" + bytes(mixed).hex()


@dataclass(frozen=True, eq=False)
class Painted:
    """A layer ready to draw. The labels of its `contours` keep clear of the place `marked`."""

    grid: Grid
    values: Array
    scale: Scale
    title: str
    contours: list[Contour] = field(default_factory=list)
    marked: tuple[float, float] = (0.0, 0.0)

    def labels(self) -> list[tuple[float, float, float]]:
        return label_points(self.contours, self.grid, self.marked)


INTENSITY_SCALE = Scale(_INTENSITY, 1, 10, dict(enumerate(_NUMERALS, 1)))


def amplitude_scale(values: Array) -> Scale:
    low, high = positive_range(values)
    high = max(high, 1.5 * low)
    ticks = {math.log10(level): f"{level:g}" for level in log_levels(low, high)}
    return Scale(_AMPLITUDE, math.log10(low), math.log10(high), ticks, True)


def sigma_scale(values: Array) -> Scale:
    tenths = max(math.ceil(10 * values.max()), 1)
    ticks = {step / 10: f"{step / 10:g}" for step in range(0, tenths + 1, 1 + tenths // 10)}
    return Scale(_SIGMA, 0, tenths / 10, ticks)
