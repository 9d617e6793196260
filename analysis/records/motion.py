"""A processed component: acceleration with the velocity and displacement that belong to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.records.metadata import Orientation

# One channel each: two horizontals, the vertical, and channels whose orientation is unknown.
COMPONENT_DIRECTIONS = {
    "h1": "First horizontal",
    "h2": "Second horizontal",
    "v": "Vertical",
    "u1": "First unoriented channel",
    "u2": "Second unoriented channel",
    "u3": "Third unoriented channel",
}
ROTD_PERCENTILES = {"rotd00": 0, "rotd50": 50, "rotd100": 100}
# Made from both horizontals.
PAIR_DIRECTIONS = {
    "rotd00": "RotD00",
    "rotd50": "RotD50",
    "rotd100": "RotD100",
    "geomean": "Geometric mean",
    "larger": "Larger horizontal",
}
DIRECTIONS = COMPONENT_DIRECTIONS | PAIR_DIRECTIONS


@dataclass(frozen=True, eq=False)
class Motion:
    """SI series every `dt` seconds, starting `offset` seconds after the record's first sample."""

    acceleration: Array
    velocity: Array
    displacement: Array
    dt: float
    orientation: Orientation
    offset: float = 0.0

    @classmethod
    def from_rest(
        cls, acceleration: Array, dt: float, orientation: Orientation, offset: float = 0.0
    ) -> "Motion":
        acceleration, dt, offset = np.asarray(acceleration), float(dt), float(offset)
        velocity = integrate(acceleration, dt)
        return cls(acceleration, velocity, integrate(velocity, dt), dt, orientation, offset)

    @property
    def times(self) -> Array:
        return self.offset + np.arange(self.acceleration.size) * self.dt

    @property
    def series(self) -> Array:
        """[acceleration, velocity, displacement; sample]."""
        return np.array([self.acceleration, self.velocity, self.displacement])

    def with_series(self, series: Array, **changes: Any) -> "Motion":
        names = dict(zip(("acceleration", "velocity", "displacement"), series, strict=True))
        return replace(self, **names, **changes)


def integrate(series: Array, dt: float) -> Array:
    """The running integral from zero, by the trapezoidal rule."""
    return np.concatenate([[0.0], np.cumsum(series[1:] + series[:-1]) * (dt / 2)])


def husid(acceleration: Array) -> Array:
    """The share of the integral of acceleration squared that has arrived by each sample."""
    energy = integrate(acceleration**2, 1.0)
    return energy / energy[-1] if energy[-1] > 0 else energy
