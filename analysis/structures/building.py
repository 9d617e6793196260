"""A shear building: rigid floors on storeys that deform in shear, and its modes.

Floors and storeys are numbered from the ground up. Storey i lies under floor i.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers, positive, within
from analysis.core.errors import InputError
from analysis.structures.checks import LONGEST_PERIOD, MAX_STOREYS, SHORTEST_PERIOD

# Beyond this ratio between storeys, rounding would reach the digits that are reported.
MAX_CONTRAST = 1e8


@dataclass(frozen=True, eq=False)
class ShearBuilding:
    """Floor `masses` (kg), storey `stiffnesses` (N/m) and storey `heights` (m), lowest first."""

    masses: Array
    stiffnesses: Array
    heights: Array

    def __init__(self, masses: ArrayLike, stiffnesses: ArrayLike, heights: ArrayLike) -> None:
        """A single number stands for the same value in every storey."""
        given = {"masses": masses, "stiffnesses": stiffnesses, "heights": heights}
        rows = {name: np.array(values, dtype=float) for name, values in given.items()}
        counts = {row.size for row in rows.values() if row.ndim} or {1}
        if len(counts) > 1 or any(row.ndim > 1 for row in rows.values()):
            sizes = ", ".join(f"{row.size} {name}" for name, row in rows.items())
            raise InputError(f"give one row each, with a value for every storey, not {sizes}")
        storeys = counts.pop()
        within("the number of storeys", storeys, 1, MAX_STOREYS)
        for name, row in rows.items():
            if not (np.isfinite(row) & (row > 0)).all():
                raise InputError(f"{name} must be positive and finite")
            if row.max() / MAX_CONTRAST > row.min():
                raise InputError(f"{name} may differ by a factor of {MAX_CONTRAST:g} at most")
            object.__setattr__(self, name, np.broadcast_to(row, storeys))

    @property
    def storeys(self) -> int:
        return self.masses.size

    @property
    def elevations(self) -> Array:
        """Of the floors above the ground (m)."""
        return np.cumsum(self.heights)


@dataclass(frozen=True, eq=False)
class Modes:
    """Undamped modes, the longest of the `periods` (s) first.

    `shapes` [mode, floor] have a largest entry of 1. `participation` is phi' M 1 / phi' M phi for
    those shapes, and `mass_fractions` are the effective masses as shares of the whole.
    """

    periods: Array
    shapes: Array
    participation: Array
    mass_fractions: Array


@plain_numbers
def uniform_building(
    storeys: int, period: float, storey_height: float = 3.0, floor_mass: float = 1e5
) -> ShearBuilding:
    """A building of equal `storeys`, each of `storey_height` (m) and `floor_mass` (kg).

    The stiffness gives the fundamental `period` (s): omega = 2 sqrt(k / m) sin(pi / (4 N + 2)).
    """
    if within("the number of storeys", storeys, 1, MAX_STOREYS) % 1:
        raise InputError(f"the number of storeys must be whole, not {storeys}")
    within("the period", period, SHORTEST_PERIOD, LONGEST_PERIOD, "s")
    positive("the storey height", storey_height, "metres")
    positive("the floor mass", floor_mass, "kilograms")
    stiffness = floor_mass * (np.pi / period / np.sin(np.pi / (4 * storeys + 2))) ** 2
    return ShearBuilding(np.full(int(storeys), floor_mass), stiffness, storey_height)


def building_modes(building: ShearBuilding) -> Modes:
    """The periods (s) and shapes of a `building`'s modes, from K phi = omega^2 M phi."""
    masses, count = building.masses, building.storeys
    # K = D' k D, where D takes differences between floors. The singular values of this factor
    # are the frequencies, and lose half as many digits as the eigenvalues of K would.
    differences = np.eye(count) - np.eye(count, k=-1)
    factor = np.sqrt(building.stiffnesses)[:, np.newaxis] * differences / np.sqrt(masses)
    _, omega, vectors = np.linalg.svd(factor)
    periods, shapes = 2 * np.pi / omega[::-1], vectors[::-1] / np.sqrt(masses)
    if not SHORTEST_PERIOD * (1 - 1e-9) <= periods[0] <= LONGEST_PERIOD * (1 + 1e-9):
        raise InputError(
            f"the fundamental period is {periods[0]:.3g} s, outside {SHORTEST_PERIOD:g} to"
            f" {LONGEST_PERIOD:g} s; masses are in kg and stiffnesses in N/m"
        )
    shapes /= shapes[np.arange(count), np.abs(shapes).argmax(axis=1), np.newaxis]
    excitation = shapes @ masses
    participation = excitation / (shapes**2 @ masses)
    return Modes(periods, shapes, participation, participation * excitation / masses.sum())
