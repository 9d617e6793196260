"""Damage indices of yielding oscillators, and the strength that holds one constant."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers, within
from analysis.core.errors import InputError
from analysis.spectra.inelastic import MAX_DUCTILITY, InelasticSpectrum, spectrum_for_demand
from analysis.spectra.yielding import Model, Oscillators, checked_ground, passes_yield

DamageIndex = Literal["di1", "park_ang"]

MAX_DAMAGE = 10.0
MIN_PARK_ANG = 0.001


@plain_numbers
@dataclass(frozen=True)
class DamageModel:
    """What a structure can take, and how much hysteretic energy counts towards its damage.

    `monotonic_ductility` is the ductility at failure under a steady push. `alpha` is the share of
    energy in DI1, and `beta` its weight in the Park-Ang index. The first two defaults are those of
    Bozorgnia & Campbell's Figure 5.21.
    """

    monotonic_ductility: float = 8.0
    alpha: float = 0.29
    beta: float = 0.15

    def __post_init__(self) -> None:
        if not 1 < self.monotonic_ductility <= MAX_DUCTILITY:
            raise InputError(
                f"monotonic_ductility must be above 1 and at most {MAX_DUCTILITY:g}, "
                f"not {self.monotonic_ductility}"
            )
        within("alpha", self.alpha, 0, 1)
        within("beta", self.beta, 0, 1)


@dataclass(frozen=True, eq=False)
class DamageSpectrum:
    """Damage indices, without unit, at `periods` (s) for a `damage_model`. 1 stands for failure.

    `di1` (Bozorgnia & Bertero) is 0 for elastic response. `park_ang` is not: it starts from
    ductility over monotonic ductility.
    """

    periods: Array
    damage_model: DamageModel
    di1: Array
    park_ang: Array


DEFAULT_DAMAGE_MODEL = DamageModel()


def damage_spectrum(
    response: InelasticSpectrum, damage_model: DamageModel = DEFAULT_DAMAGE_MODEL
) -> DamageSpectrum:
    """The damage indices of an inelastic `response`, for the capacities in `damage_model`.

    DI1 = (1 - alpha) max(mu - 1, 0) / (mu_mon - 1) + alpha E_H / E_Hmon is eq. 5.20 of Bozorgnia &
    Campbell (2004). The index of Park & Ang (1985) is (mu + beta E_H / (Fy uy)) / mu_mon.
    """
    ductility, energy = response.ductility, response.normalised_hysteretic_energy
    return DamageSpectrum(
        periods=response.periods,
        damage_model=damage_model,
        di1=_di1(ductility, energy, response.hardening, damage_model),
        park_ang=_park_ang(ductility, energy, damage_model),
    )


@plain_numbers
def constant_damage_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damage: ArrayLike,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
    index: DamageIndex = "di1",
    damage_model: DamageModel = DEFAULT_DAMAGE_MODEL,
) -> InelasticSpectrum:
    """The response at the largest strength for which `index` ("di1" or "park_ang") is `damage`.

    The indices and `damage_model` are those of `damage_spectrum`: Bozorgnia & Campbell (2004),
    eq. 5.20. A DI1 of 0 gives the elastic strength. `acceleration` (m/s2), `dt`, `periods` (s),
    `damping`, `hardening` and `model` are as in `inelastic_spectrum`.
    """
    ground = checked_ground(acceleration, dt)
    oscillators = Oscillators(periods, damping, hardening, model)
    capacity = damage_model.monotonic_ductility
    # The search wants a demand that, like ductility, is 1 at the elastic strength.
    if index == "di1":
        wanted = oscillators.each(damage, "damage", 0, MAX_DAMAGE)
        return spectrum_for_demand(
            oscillators,
            ground,
            lambda mu, energy: 1 + (capacity - 1) * _di1(mu, energy, hardening, damage_model),
            1 + (capacity - 1) * wanted,
        )
    if index == "park_ang":
        wanted = oscillators.each(damage, "Park-Ang damage", MIN_PARK_ANG, MAX_DAMAGE)
        return spectrum_for_demand(
            oscillators,
            ground,
            lambda mu, energy: capacity * _park_ang(mu, energy, damage_model),
            capacity * wanted,
        )
    raise InputError(f"index is 'di1' or 'park_ang', not {index!r}")


def _di1(ductility: Array, energy: Array, hardening: float, damage_model: DamageModel) -> Array:
    """Equation 5.20 of Bozorgnia & Campbell, from normalised hysteretic `energy`."""
    excursion, alpha = damage_model.monotonic_ductility - 1, damage_model.alpha
    # The area under the backbone up to failure, less the strain energy there.
    monotonic_energy = (1 - hardening) * excursion * (1 + hardening * excursion / 2)
    plastic = np.where(passes_yield(ductility, 1.0), ductility - 1, 0.0)
    return (1 - alpha) * plastic / excursion + alpha * energy / monotonic_energy


def _park_ang(ductility: Array, energy: Array, damage_model: DamageModel) -> Array:
    """u_max / u_mon + beta E_H / (F_y u_mon) (Park & Ang 1985)."""
    return (ductility + damage_model.beta * energy) / damage_model.monotonic_ductility
