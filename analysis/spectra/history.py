"""The time history and hysteresis loop of one yielding oscillator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, peak
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.spectra import hysteresis as kernel
from analysis.spectra.energy import Energy, energy_of
from analysis.spectra.sequences import Records, checked_stages
from analysis.spectra.yielding import Model, Oscillators, at_rest, passes_yield

MAX_HISTORY_STEPS = 4_000_000


@dataclass(frozen=True, eq=False)
class InelasticHistory:
    """The response of one unit mass to `ground_acceleration` (m/s2) at each step of `time` (s).

    `displacement` (m) and `velocity` (m/s) are relative to the ground, `force` (m/s2) is the
    restoring force per unit mass, and `energy` is in m2/s2. Steps differ between records of
    different dt. `period` (s), `damping`, `hardening`, `model`, `yield_coefficient`,
    `yield_displacement` (m) and `residual_displacement` (m) are as in `InelasticSpectrum`.
    """

    period: float
    damping: float
    hardening: float
    model: Model
    yield_coefficient: float
    yield_displacement: float
    residual_displacement: float
    time: Array
    ground_acceleration: Array
    displacement: Array
    velocity: Array
    force: Array
    energy: Energy

    @property
    def absolute_acceleration(self) -> Array:
        """The total acceleration of the mass (m/s2)."""
        return -self.force - 4 * np.pi * self.damping / self.period * self.velocity

    @property
    def ductility(self) -> float:
        """Peak over yield displacement."""
        return peak(self.displacement) / self.yield_displacement


def inelastic_history(
    acceleration: ArrayLike,
    dt: float,
    period: float,
    yield_coefficient: float,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
) -> InelasticHistory:
    """The time history and hysteresis loop of the oscillator of one `period` (s).

    The equation, `acceleration` (m/s2), `dt` (s), `yield_coefficient`, `damping`, `hardening` and
    `model` are as in `inelastic_spectrum`: Bozorgnia & Campbell (2004), section 5.3.7.
    """
    return sequence_history(
        [(acceleration, dt)], period, yield_coefficient, damping, hardening, model=model
    )


@plain_numbers
def sequence_history(
    records: Records,
    period: float,
    yield_coefficient: float,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
    gap: float = 10.0,
) -> InelasticHistory:
    """The time history of the oscillator of one `period` (s) through several records.

    The equation, `records`, `yield_coefficient`, `damping`, `hardening`, `model` and `gap` (s) are
    as in `sequence_spectrum`: Bozorgnia & Campbell (2004), section 5.3.7.
    """
    stages = checked_stages(records, gap)
    oscillator = Oscillators(period, damping, hardening, model)
    if oscillator.periods.size != 1:
        raise InputError(f"a history has one period, not {oscillator.periods.size}")
    strength = oscillator.checked_strength(yield_coefficient)
    steps = {
        ground: (ground.acceleration.size - 1) * int(oscillator.substeps(ground.dt)[0])
        for stage in stages
        for ground in stage
    }
    total = sum(steps[ground] for stage in stages for ground in stage)
    if total > MAX_HISTORY_STEPS:
        raise InputError(
            f"this history needs {total:,} steps and the limit is {MAX_HISTORY_STEPS:,}: "
            "ask for a longer period or a shorter record"
        )

    limit = oscillator.yield_displacement(strength)
    table = at_rest(limit)
    times, grounds = [np.zeros(1)], [stages[0][0].acceleration[:1]]
    traces = [np.zeros((len(kernel.TRACED), 1))]
    for stage in stages:
        table[kernel.GROUND_V] = 0
        for ground in stage:
            traces.append(np.empty((len(kernel.TRACED), steps[ground])))
            oscillator.advance(table, ground, energies=True, trace=traces[-1])
            fine = np.linspace(0, ground.duration, steps[ground] + 1)[1:]
            coarse = np.arange(ground.acceleration.size) * ground.dt
            grounds.append(np.interp(fine, coarse, ground.acceleration))
            times.append(times[-1][-1] + fine)
    traced = np.hstack(traces)
    u, v, e = traced[:3]
    return InelasticHistory(
        period=float(oscillator.periods[0]),
        damping=oscillator.damping,
        hardening=oscillator.hardening,
        model=model,
        yield_coefficient=float(strength[0]),
        yield_displacement=float(limit[0]),
        residual_displacement=float(oscillator.residual_displacement(table)[0]),
        time=np.concatenate(times),
        ground_acceleration=np.concatenate(grounds),
        displacement=u,
        velocity=v,
        force=oscillator.stiffness * e,
        energy=energy_of(oscillator, traced, passes_yield(np.maximum.accumulate(np.abs(u)), limit)),
    )
