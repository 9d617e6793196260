"""Between ground motion and Modified Mercalli intensity (Worden et al. 2012).

Amplitudes are natural logs of the larger horizontal in SI. The relations are Californian.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.measures.intensity import PGA, PGV, IntensityMeasure

_LN10 = math.log(10)


@dataclass(frozen=True)
class Conversion:
    """Three straight `segments` (intercept, slope) of MMI against log10 of the amplitude in cm.

    They meet at the amplitudes `joints`, or going back at MMI 2 and `t2`. `adjustment` holds
    c5 to c7; `sigma_mmi` is the scatter of intensity and `sigma_log10` that of amplitude.
    """

    segments: tuple[tuple[float, float], ...]
    joints: tuple[float, float]
    t2: float
    adjustment: tuple[float, float, float]
    sigma_mmi: float
    sigma_log10: float

    @property
    def sigma_ln(self) -> float:
        return self.sigma_log10 * _LN10

    def _shift(self, magnitude: float | None, rrup_km: ArrayLike | None) -> Array:
        if magnitude is None or rrup_km is None:
            return np.zeros(())
        c5, c6, c7 = self.adjustment
        distance = np.clip(np.asarray(rrup_km, float), 10, 300)
        return np.asarray(c5 + c6 * np.log10(distance) + c7 * min(max(magnitude, 3.0), 7.3))

    def intensity(
        self, ln_amplitude: ArrayLike, magnitude: float | None, rrup_km: ArrayLike | None
    ) -> tuple[Array, Array]:
        """MMI from 1 to 10, and its slope against the log amplitude."""
        x = np.asarray(ln_amplitude, float) / _LN10 + 2
        intercept, slope = np.array(self.segments).T[:, np.digitize(x, self.joints)]
        found = intercept + slope * x + self._shift(magnitude, rrup_km)
        return np.clip(found, 1, 10), slope / _LN10

    def ln_amplitude(
        self, intensity: ArrayLike, magnitude: float | None, rrup_km: ArrayLike | None
    ) -> Array:
        level = np.asarray(intensity, float) - self._shift(magnitude, rrup_km)
        intercept, slope = np.array(self.segments).T[:, np.digitize(level, (2, self.t2))]
        return np.asarray(((level - intercept) / slope - 2) * _LN10)


CONVERSIONS = {
    PGA: Conversion(
        ((1.71, 2.08), (1.78, 1.55), (-1.60, 3.70)),
        *((0.14, 1.57), 4.22, (-0.91, 1.02, -0.17), 0.66, 0.35),
    ),
    PGV: Conversion(
        ((4.62, 2.17), (3.78, 1.47), (2.89, 3.16)),
        *((-1.21, 0.53), 4.56, (0.90, 0.00, -0.18), 0.63, 0.38),
    ),
    IntensityMeasure("psa", 0.3): Conversion(
        ((1.15, 1.92), (1.26, 1.69), (-4.15, 4.14)),
        *((0.44, 2.21), 4.99, (-1.05, 0.60, 0.00), 0.82, 0.44),
    ),
    IntensityMeasure("psa", 1.0): Conversion(
        ((2.71, 2.17), (2.50, 1.51), (0.20, 2.90)),
        *((-0.33, 1.65), 4.98, (2.27, -0.49, -0.29), 0.75, 0.47),
    ),
    IntensityMeasure("psa", 3.0): Conversion(
        ((7.35, 3.45), (3.81, 1.17), (1.99, 3.01)),
        *((-1.55, 0.99), 4.96, (1.91, -0.57, -0.21), 0.89, 0.64),
    ),
}
