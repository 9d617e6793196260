"""Records subdivided finely enough that peaks of response can be read at the steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.core.arrays import Array, Indices
from analysis.spectra.excitation import RINGING_SAMPLES, Interpolation, runs
from analysis.structures.checks import check_work

# Read at 64 points a cycle, a sinusoid's peak is at most 0.12 % low.
STEPS_PER_CYCLE = 64


@dataclass(frozen=True, eq=False)
class Ground:
    """Corners [component, step] of piecewise-linear acceleration, the first at time `start`."""

    acceleration: Array
    step: float
    start: float
    factor: int

    @property
    def times(self) -> Array:
        return self.start + np.arange(self.acceleration.shape[1]) * self.step


def subdivisions(periods: ArrayLike, dt: float) -> NDArray[np.int64]:
    """Steps per sample, from 4 to 32: a record drives nothing faster than two samples a cycle."""
    needed = STEPS_PER_CYCLE * dt / np.maximum(periods, 2 * dt)
    return np.asarray(np.maximum(4, 2 ** np.ceil(np.log2(needed) - 1e-9)), dtype=np.int64)


def subdivided(
    records: Array, dt: float, factor: int, interpolation: Interpolation, quiet: float
) -> Ground:
    """`records` [component, sample] at `factor` steps a sample, a power of two from 4.

    Band-limited motion is followed by `quiet` seconds without acceleration, so that free
    vibration counts. Linear motion stops on the last sample, as in the elastic spectrum.
    """
    step = dt / factor
    check_work(records.shape[1] * factor + quiet / step)
    # The period at which the elastic spectrum subdivides by this factor.
    period = (10 if interpolation == "linear" else 4) * step
    fine = next(runs(records, dt, np.array([period]), 0.0, interpolation)).ground
    if interpolation == "linear":
        return Ground(fine, step, 0.0, factor)
    fine = np.pad(fine, ((0, 0), (0, math.ceil(quiet / step))))
    return Ground(fine, step, -RINGING_SAMPLES * dt, factor)


def groups(
    records: Array,
    dt: float,
    factors: NDArray[np.int64],
    interpolation: Interpolation,
    quiet: Array,
    weight: ArrayLike,
) -> Iterator[tuple[Indices, Ground]]:
    """The systems that share a subdivision, with their ground. `weight` is each one's cost."""
    check_work((records.shape[1] + quiet.max() / dt) * factors.min())
    check_work((records.shape[1] + quiet / dt) * factors, weight)
    for factor in np.unique(factors):
        index = np.flatnonzero(factors == factor)
        yield index, subdivided(records, dt, int(factor), interpolation, quiet[index].max())


def integrals(acceleration: Array, step: float) -> tuple[Array, Array]:
    """Velocity and displacement from rest, exact for straight lines between the values."""
    before, after = acceleration[:-1], acceleration[1:]
    velocity = np.concatenate([[0.0], np.cumsum(before + after) * (step / 2)])
    moves = step * velocity[:-1] + step**2 / 6 * (2 * before + after)
    return velocity, np.concatenate([[0.0], np.cumsum(moves)])
