"""Inelastic oscillators: checking their parameters, and stepping them through records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.core.arrays import Array, Indices, Mask, checked_series, peak
from analysis.core.checks import checked_damping, period_row, within
from analysis.core.errors import InputError
from analysis.core.limits import MAX_DT, MAX_SAMPLES, MIN_DT
from analysis.core.units import G
from analysis.spectra import hysteresis as kernel
from analysis.spectra import oscillator as linear

Model = Literal["bilinear", "degrading"]

MIN_PERIOD, MAX_PERIOD = 0.001, 100.0
MAX_INELASTIC_PERIODS = 1000
MIN_YIELD_COEFFICIENT, MAX_YIELD_COEFFICIENT = 1e-12, 1e4
MAX_ACCELERATION = 1e6
# Summed over the oscillators of one request, counting the trials of a search.
MAX_OSCILLATOR_STEPS = 2 * 10**10

# A sampled peak then falls short by at most 1 - cos(pi / 48), or 0.2 %.
STEPS_PER_PERIOD = 48
# A slow oscillator still follows the fast motion of the ground.
LONGEST_STEP = 0.01
SETTLING_CYCLES = 40
# A yield displacement (m) that nothing reaches. The kernel is compiled without infinities.
UNYIELDING = 1e30
NO_TRACE = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Ground:
    """Checked acceleration (m/s2), taken as straight between samples `dt` seconds apart."""

    acceleration: Array
    dt: float

    @property
    def duration(self) -> float:
        return (self.acceleration.size - 1) * self.dt


def checked_ground(acceleration: ArrayLike, dt: float) -> Ground:
    series = checked_series(acceleration, dt)
    if series.size > MAX_SAMPLES:
        raise InputError(f"a record may have {MAX_SAMPLES:,} samples, not {series.size:,}")
    within("dt", dt, MIN_DT, MAX_DT, "s")
    if peak(series) > MAX_ACCELERATION:
        raise InputError(f"acceleration must stay within {MAX_ACCELERATION:g} m/s2")
    # A read-only array would make Numba compile the kernel a second time.
    return Ground(np.require(series, requirements="W"), float(dt))


class Oscillators:
    """Unit masses that differ in period only. Their states are tables [kernel row, oscillator]."""

    def __init__(self, periods: ArrayLike, damping: float, hardening: float, model: Model) -> None:
        self.periods = period_row(periods, MAX_INELASTIC_PERIODS, MIN_PERIOD, MAX_PERIOD)
        checked_damping(damping)
        if not 0 <= hardening < 1:
            raise InputError(
                f"hardening is a fraction of the initial stiffness from 0 to below 1, "
                f"not {hardening}"
            )
        if model not in get_args(Model):
            raise InputError(f"model is 'bilinear' or 'degrading', not {model!r}")
        self.damping, self.hardening, self.model = float(damping), float(hardening), model
        self.omega = 2 * np.pi / self.periods
        self.stiffness = self.omega**2
        self._coefficients: dict[float, Array] = {}

    def each(self, values: ArrayLike, name: str, low: float, high: float) -> Array:
        """One number, or one for each period, as a checked value for each period."""
        given = np.asarray(values, dtype=np.float64)
        if given.shape not in ((), (1,), self.periods.shape):
            raise InputError(
                f"{name} must be one number or one for each of the {self.periods.size} periods, "
                f"not shape {given.shape}"
            )
        for extreme in (given.min(), given.max()):
            within(name, extreme, low, high)
        return np.full(self.periods.shape, given)

    def checked_strength(self, yield_coefficient: ArrayLike) -> Array:
        return self.each(
            yield_coefficient, "yield_coefficient", MIN_YIELD_COEFFICIENT, MAX_YIELD_COEFFICIENT
        )

    def yield_displacement(self, yield_coefficient: Array) -> Array:
        return yield_coefficient * G / self.stiffness

    def substeps(self, dt: float) -> NDArray[np.int64]:
        """Steps a sample: a power of two, so that neighbouring periods share a sweep."""
        needed = dt / np.minimum(self.periods / STEPS_PER_PERIOD, LONGEST_STEP)
        return (2 ** np.ceil(np.log2(np.maximum(needed, 1)) - 1e-9)).astype(np.int64)

    def check_work(self, grounds: Sequence[Ground], runs: int) -> None:
        """Refuse to step every oscillator `runs` times through `grounds`, if that is too much."""
        steps = 0
        for ground in grounds:
            substeps, members = np.unique(self.substeps(ground.dt), return_counts=True)
            # A sweep of a few oscillators costs nearly as much as a full one.
            lanes = np.maximum(runs * members, kernel.LANES)
            steps += int((substeps * lanes).sum()) * ground.acceleration.size
        if steps > MAX_OSCILLATOR_STEPS:
            raise InputError(
                f"this needs about {steps:.1e} oscillator steps and the limit is "
                f"{MAX_OSCILLATOR_STEPS:.0e}: ask for fewer or longer periods, or a shorter record"
            )

    def advance(
        self,
        table: Array,
        ground: Ground,
        *,
        owners: Indices | None = None,
        energies: bool = False,
        trace: Array = NO_TRACE,
    ) -> None:
        """Step `table` through `ground` in place. `owners` index the period of each column."""
        substeps = self.substeps(ground.dt)
        if ground.dt not in self._coefficients:
            rows = self._coefficients[ground.dt] = np.empty((kernel.COEFFICIENTS, substeps.size))
            for count in np.unique(substeps):
                group = substeps == count
                rows[:, group] = _coefficients(self.omega[group], self.damping, ground.dt / count)
        index = slice(None) if owners is None else owners
        table[: kernel.COEFFICIENTS] = self._coefficients[ground.dt][:, index]
        for count in np.unique(substeps[index]):
            group = substeps[index] == count
            part = np.ascontiguousarray(table[:, group])
            self._sweep(part, ground, int(count), energies, trace)
            table[:, group] = part

    def elastic_displacement(self, ground: Ground) -> Array:
        """Peak displacement (m) without yielding, on the same steps as with it."""
        table = at_rest(np.full(self.periods.size, UNYIELDING))
        self.advance(table, ground)
        return peak_displacement(table)

    def residual_displacement(self, table: Array) -> Array:
        """The plastic offset (m) once free vibration from the state in `table` has died down."""
        # With time in radians, every oscillator takes the same steps.
        free, step = table.copy(), 2 * math.pi / STEPS_PER_PERIOD
        free[: kernel.COEFFICIENTS] = _coefficients(np.ones(1), self.damping, step)
        free[kernel.V] /= self.omega
        still = Ground(np.zeros(SETTLING_CYCLES * STEPS_PER_PERIOD + 1), step)
        self._sweep(free, still, 1, False, NO_TRACE)
        return np.where(has_yielded(free), free[kernel.U] - free[kernel.E], 0.0)

    def _sweep(
        self, table: Array, ground: Ground, substeps: int, energies: bool, trace: Array
    ) -> None:
        material = self.hardening, self.model == "degrading"
        kernel.advance(table, ground.acceleration, ground.dt, substeps, *material, energies, trace)


def at_rest(yield_displacement: Array) -> Array:
    """A table of undamaged oscillators."""
    table = np.zeros((kernel.ROWS, yield_displacement.size))
    table[kernel.YIELD] = yield_displacement
    return table


def peak_displacement(table: Array) -> Array:
    return np.maximum(table[kernel.REACH_UP], table[kernel.REACH_DOWN])


def passes_yield(displacement: Array, yield_displacement: Array | float) -> Mask:
    """Whether the yield displacement is passed by more than rounding."""
    return displacement > yield_displacement * (1 + 1e-9)


def has_yielded(table: Array) -> Mask:
    return passes_yield(peak_displacement(table), table[kernel.YIELD])


def _coefficients(omega: Array, damping: float, step: float) -> Array:
    """The kernel's rows UE to VP. A growing plastic offset acts as ground acceleration -k p."""
    rows = linear.bank(omega, damping, step)[:, : omega.size]
    uu, uv, ua, ub, vu, vv, va, vb = rows[linear.UU : linear.VB + 1]
    return np.array([uu - 1, uv, ua, ub, -ub * omega**2, vu, vv, va, vb, -vb * omega**2])
