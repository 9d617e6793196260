"""The energy balance of a yielding oscillator (Bozorgnia & Campbell, equations 5.16 and 5.17)."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array, Mask
from analysis.spectra import hysteresis as kernel
from analysis.spectra.yielding import Oscillators, has_yielded


@dataclass(frozen=True, eq=False)
class Energy:
    """Energies per unit mass (m2/s2), by period or by time.

    At any instant `input` = `hysteretic` + `damping` + `kinetic` + `strain`: eq. 5.16 of Bozorgnia
    & Campbell (2004). Each is integrated on its own, for the motion relative to the ground. For the
    total motion, `absolute_input` and `absolute_kinetic` replace their namesakes.
    """

    input: Array
    hysteretic: Array
    damping: Array
    kinetic: Array
    strain: Array
    absolute_input: Array
    absolute_kinetic: Array

    @property
    def imbalance(self) -> Array:
        """Input less the four other terms: the error of integration, except among peak values."""
        return self.input - self.hysteretic - self.damping - self.kinetic - self.strain


def energy_of(oscillators: Oscillators, traced: Array, yielded: Mask) -> Energy:
    """Energies of states [kernel.TRACED, period or time], and whether each has yielded."""
    _, v, e, plastic, work, viscous, ground = traced
    return Energy(
        input=work,
        hysteretic=np.where(yielded, oscillators.stiffness * plastic, 0.0),
        damping=2 * oscillators.damping * oscillators.omega * viscous,
        kinetic=v**2 / 2,
        strain=oscillators.stiffness * e**2 / 2,
        absolute_input=work + ground * (v + ground / 2),
        absolute_kinetic=(v + ground) ** 2 / 2,
    )


def final_energy(oscillators: Oscillators, table: Array) -> Energy:
    return energy_of(oscillators, table[list(kernel.TRACED)], has_yielded(table))


def peak_energy(oscillators: Oscillators, table: Array) -> Energy:
    stiffness = oscillators.stiffness
    return Energy(
        input=table[kernel.MAX_INPUT].copy(),
        hysteretic=np.where(has_yielded(table), stiffness * table[kernel.MAX_PLASTIC], 0.0),
        damping=2 * oscillators.damping * oscillators.omega * table[kernel.VISCOUS],
        kinetic=table[kernel.MAX_V] ** 2 / 2,
        strain=stiffness * table[kernel.MAX_E] ** 2 / 2,
        absolute_input=table[kernel.MAX_TOTAL_INPUT].copy(),
        absolute_kinetic=table[kernel.MAX_TOTAL_V] ** 2 / 2,
    )
