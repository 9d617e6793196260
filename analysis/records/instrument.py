"""What a sensor does to the ground motion, beyond the scale that a reader removes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array


@dataclass(frozen=True)
class Instrument:
    """A tabulated full response, or a pendulum's natural frequency (Hz) and damping.

    The table is the ratio of the channel as read to true ground acceleration: `amplitudes` and
    unwrapped `phases` (radians) at `frequencies` (Hz).
    """

    natural_frequency: float | None = None
    damping: float | None = None
    frequencies: tuple[float, ...] = ()
    amplitudes: tuple[float, ...] = ()
    phases: tuple[float, ...] = ()

    def response(self, frequencies: Array) -> NDArray[np.complex128]:
        """The complex response, held constant beyond the ends of a table."""
        if self.frequencies:
            where = np.log(np.maximum(frequencies, self.frequencies[0]))
            known = np.log(self.frequencies)
            gain = np.interp(where, known, np.log(self.amplitudes))
            return np.exp(gain + 1j * np.interp(where, known, self.phases))
        if self.natural_frequency is None or self.damping is None:
            return np.ones(frequencies.size, dtype=np.complex128)
        ratio = frequencies / self.natural_frequency
        return np.asarray(1 / (1 - ratio**2 + 2j * self.damping * ratio), dtype=np.complex128)

    def describe(self) -> str:
        if self.frequencies:
            return "full response"
        return f"pendulum of {self.natural_frequency:.4g} Hz with damping {self.damping:.3g}"


def pendulum(natural_frequency: float | None, damping: float | None) -> Instrument | None:
    """The instrument with these header values, or None if they are missing or placeholders."""
    if natural_frequency and damping and 5 <= natural_frequency <= 1e4 and 0.1 <= damping <= 2:
        return Instrument(float(natural_frequency), float(damping))
    return None
