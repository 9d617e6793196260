"""How often a source has earthquakes of each magnitude."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.seismology.magnitudes import seismic_moment

_MOMENT_SLOPE = 1.5 * math.log(10)


@dataclass(frozen=True)
class Recurrence:
    """`rate` earthquakes a year, with a density of exp(-beta M) from `lowest` to `highest`.

    If the two are equal, all have that magnitude.
    """

    rate: float
    lowest: float
    highest: float
    beta: float = 0.0

    @classmethod
    def from_line(cls, alpha: float, beta: float, lowest: float, highest: float) -> "Recurrence":
        """The part between two magnitudes of ln N(M or more) = alpha - beta M."""
        rate = math.exp(alpha - beta * lowest) - math.exp(alpha - beta * highest)
        return cls(rate, lowest, highest, beta)

    @classmethod
    def from_moment(
        cls, moment_rate: float, lowest: float, highest: float, beta: float = 0.0, start: float = 0
    ) -> "Recurrence":
        """The rates that release `moment_rate` (N m a year).

        The exponential that releases it runs up from magnitude `start`, so the earthquakes below
        `lowest` take their share.
        """
        if lowest == highest:
            return cls(moment_rate / seismic_moment(highest), lowest, highest)
        growth, span = _MOMENT_SLOPE - beta, highest - start
        integral = math.expm1(growth * span) / growth if abs(growth) > 1e-12 else span
        at_start = moment_rate / (beta * seismic_moment(start) * integral)
        return cls.from_line(math.log(at_start) + beta * start, beta, lowest, highest)

    def bin_count(self, step: float) -> int:
        return max(math.ceil((self.highest - self.lowest) / step - 1e-6), 1)

    def bins(self, step: float, midpoint: bool = False) -> tuple[Array, Array]:
        """The centres of bins from `lowest` up, the last perhaps narrower, and their rates.

        A bin has the integral of the density; or with `midpoint`, as in calculations by hand, its
        width times the density at its centre, which falls a little short of `rate` in all.
        """
        if self.lowest == self.highest:
            return np.array([self.highest]), np.array([self.rate])
        span = self.highest - self.lowest
        edges = np.append(step * np.arange(self.bin_count(step)), span)
        centres, scale = (edges[:-1] + edges[1:]) / 2, self.rate / -math.expm1(-self.beta * span)
        if midpoint:
            shares = self.beta * np.exp(-self.beta * centres) * np.diff(edges)
        else:
            shares = -np.diff(np.exp(-self.beta * edges))
        return (self.lowest + centres).round(9), scale * shares
