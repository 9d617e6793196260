"""How alike the residuals of ground motion are at two places, and at two periods."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.measures.intensity import IntensityMeasure

# The nugget is variation that has died out within this distance. Giving it a range, however
# short, keeps the map continuous and equal to the recording at a station.
NUGGET_RANGE_KM = 0.05
# The periods (s) that `period_correlation` covers. PGA stands at the first.
CORRELATED_S = (0.01, 10.0)


@dataclass(frozen=True)
class Correlation:
    """Within-event residuals h km apart: (1 - nugget) exp(-3 h / range).

    `scale` multiplies the model's within-event standard deviation.
    """

    range_km: float
    nugget: float = 0.0
    scale: float = 1.0

    def overwrite(self, distances: Array) -> Array:
        """The correlations, in the array that held the distances."""
        near = np.flatnonzero(distances < 6 * NUGGET_RANGE_KM) if self.nugget else np.zeros(0, int)
        local = self.nugget * np.exp(-3 / NUGGET_RANGE_KM * distances.flat[near])
        distances *= -3 / self.range_km
        if self.nugget:
            distances += math.log1p(-self.nugget)
        np.exp(distances, out=distances)
        distances.flat[near] += local
        return distances


def spatial_range_km(period: float, clustered: bool = False) -> float:
    """Jayaram & Baker (2009), with period 0 for PGA. `clustered` is for uniform geology."""
    if period >= 1:
        return 22.0 + 3.7 * period
    return 40.7 - 15.0 * period if clustered else 8.5 + 17.2 * period


def standard_correlation(measure: IntensityMeasure) -> Correlation:
    """Measures that the paper lacks count as 1 s, or as PGA if they follow acceleration."""
    period = measure.period or (0.0 if measure.name in ("pga", "arias") else 1.0)
    return Correlation(spatial_range_km(period))


def period_correlation(period: float, other: float) -> float:
    """Between spectral residuals at two periods of 0.01 to 10 s (Baker & Jayaram 2008)."""
    short, long = sorted((period, other))
    c1 = 1 - math.cos(math.pi / 2 - 0.366 * math.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    if long < 0.2:
        weight = 1 - 1 / (1 + math.exp(100 * long - 5))
        c2 = 1 - 0.105 * weight * (long - short) / (long - 0.0099)
        if long < 0.109:
            return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short / 0.109))
    return min(c2, c4) if long < 0.2 else c4
