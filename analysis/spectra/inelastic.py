"""Inelastic response spectra: the demand on a given strength, and the strength for a demand.

Equation numbers are those of Bozorgnia & Campbell, "Engineering characterization of ground motion".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.core.units import G
from analysis.spectra.energy import Energy, final_energy, peak_energy
from analysis.spectra.strength import TRIALS, Demand, Trials, largest_yield_displacement
from analysis.spectra.yielding import (
    Ground,
    Model,
    Oscillators,
    at_rest,
    checked_ground,
    peak_displacement,
)

MAX_DUCTILITY = 100.0
MAX_REDUCTION_FACTOR = 1000.0
# Below this elastic displacement (m), a record holds no motion to scale a strength by.
STILL = 1e-30


@dataclass(frozen=True, eq=False)
class InelasticSpectrum:
    """Responses of yielding unit masses at initial `periods` (s).

    `damping`, `hardening` and `model` are as given. `yield_coefficient` is yield force over weight,
    reached at `yield_displacement` (m). `displacement` (m) is the peak, and `elastic_displacement`
    (m) the peak without yielding. `residual_displacement` (m, signed) remains when the vibration
    has died down. `final_energy` is at the record's end, and `peak_energy` the largest of each.
    """

    periods: Array
    damping: float
    hardening: float
    model: Model
    yield_coefficient: Array
    yield_displacement: Array
    displacement: Array
    elastic_displacement: Array
    residual_displacement: Array
    final_energy: Energy
    peak_energy: Energy

    @property
    def ductility(self) -> Array:
        """Peak over yield displacement (5.13). Up to 1, the response is elastic."""
        return self.displacement / self.yield_displacement

    @property
    def elastic_coefficient(self) -> Array:
        """The yield coefficient that just keeps the response elastic: PSA in g."""
        return self.elastic_displacement * (2 * np.pi / self.periods) ** 2 / G

    @property
    def reduction_factor(self) -> Array:
        """Elastic strength demand over yield strength, Rd (5.14b)."""
        return self.elastic_displacement / self.yield_displacement

    @property
    def hysteretic_energy(self) -> Array:
        """The integral of F du less the strain energy at the record's end (5.17), in m2/s2."""
        return self.final_energy.hysteretic

    @property
    def normalised_hysteretic_energy(self) -> Array:
        """Hysteretic energy over yield force times yield displacement (5.18)."""
        return self.hysteretic_energy / (self.yield_coefficient * G * self.yield_displacement)

    @property
    def hysteretic_velocity(self) -> Array:
        """The velocity (m/s) whose kinetic energy equals the hysteretic energy (5.19)."""
        return np.sqrt(2 * np.maximum(self.hysteretic_energy, 0))

    @property
    def input_velocity(self) -> Array:
        """The velocity (m/s) whose kinetic energy equals the final relative input energy."""
        return np.sqrt(2 * np.maximum(self.final_energy.input, 0))


def inelastic_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    yield_coefficient: ArrayLike,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
) -> InelasticSpectrum:
    """The demand of `acceleration` (m/s2, every `dt` seconds) on oscillators of given strength.

    Solves u'' + 2 zeta omega u' + F(u) / m = -a(t), for ductility u_max / u_y: eq. 5.13 of
    Bozorgnia & Campbell (2004). `periods` (s) and `damping` (zeta, a fraction) are those before
    yield. `yield_coefficient` is yield force over weight: one number, or one for each period.
    `hardening` is the stiffness after yield over the initial one. The `model` "bilinear" hardens
    kinematically; "degrading" is the modified Clough model. The ground acceleration is straight
    between samples, the dashpot is constant, and the run ends with the record.
    """
    ground = checked_ground(acceleration, dt)
    oscillators = Oscillators(periods, damping, hardening, model)
    strength = oscillators.checked_strength(yield_coefficient)
    oscillators.check_work([ground], 2)
    return _respond(oscillators, ground, strength, oscillators.elastic_displacement(ground))


def constant_reduction_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    reduction_factor: ArrayLike,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
) -> InelasticSpectrum:
    """The demand on strengths Fy = Fe / Rd, with Fe the record's own elastic strength demand.

    `reduction_factor` is Rd of Bozorgnia & Campbell (2004), eq. 5.14b: one number, or one for each
    of the `periods` (s). `acceleration` (m/s2), `dt` (s), `damping`, `hardening` and `model` are as
    in `inelastic_spectrum`.
    """
    ground = checked_ground(acceleration, dt)
    oscillators = Oscillators(periods, damping, hardening, model)
    factor = oscillators.each(reduction_factor, "reduction_factor", 1, MAX_REDUCTION_FACTOR)
    oscillators.check_work([ground], 2)
    elastic = _moving(oscillators.elastic_displacement(ground))
    return _respond(oscillators, ground, elastic * oscillators.stiffness / (G * factor), elastic)


def constant_ductility_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    ductility: ArrayLike,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
) -> InelasticSpectrum:
    """The response at the largest strength that gives u_max / u_y = `ductility` at each period.

    See Bozorgnia & Campbell (2004), section 5.3.7.2.2. The ductility achieved is within 0.2 % of
    the target, unless the degrading model's demand jumps past it. `acceleration` (m/s2), `dt`,
    `periods` (s), `damping`, `hardening` and `model` are as in `inelastic_spectrum`.
    """
    ground = checked_ground(acceleration, dt)
    oscillators = Oscillators(periods, damping, hardening, model)
    target = oscillators.each(ductility, "ductility", 1, MAX_DUCTILITY)
    return spectrum_for_demand(oscillators, ground, lambda reached, _: reached, target)


def spectrum_for_demand(
    oscillators: Oscillators, ground: Ground, demand: Demand, target: Array
) -> InelasticSpectrum:
    """The response at the largest strengths for which `demand` reaches `target`."""
    oscillators.check_work([ground], TRIALS)
    trials = Trials(oscillators, ground)
    elastic = _moving(trials.elastic_displacement)
    limit = largest_yield_displacement(trials, demand, target)
    return _respond(oscillators, ground, limit * oscillators.stiffness / G, elastic)


def spectrum_of(
    oscillators: Oscillators, table: Array, strength: Array, elastic: Array
) -> InelasticSpectrum:
    """The spectrum held by a `table` that was stepped with its energies."""
    return InelasticSpectrum(
        periods=oscillators.periods,
        damping=oscillators.damping,
        hardening=oscillators.hardening,
        model=oscillators.model,
        yield_coefficient=strength,
        yield_displacement=oscillators.yield_displacement(strength),
        displacement=peak_displacement(table),
        elastic_displacement=elastic,
        residual_displacement=oscillators.residual_displacement(table),
        final_energy=final_energy(oscillators, table),
        peak_energy=peak_energy(oscillators, table),
    )


def _respond(
    oscillators: Oscillators, ground: Ground, strength: Array, elastic: Array
) -> InelasticSpectrum:
    table = at_rest(oscillators.yield_displacement(strength))
    oscillators.advance(table, ground, energies=True)
    return spectrum_of(oscillators, table, strength, elastic)


def _moving(elastic: Array) -> Array:
    if elastic.min() < STILL:
        raise InputError("the record holds no motion, so no strength follows from it")
    return elastic
