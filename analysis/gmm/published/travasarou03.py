"""Travasarou, Bray & Abrahamson (2003): Arias intensity of shallow crustal earthquakes."""

import math

import numpy as np

from analysis.core.arrays import Array, Indices
from analysis.gmm.categories import CATEGORY_VS30_RANGE, faulting
from analysis.gmm.coefficients import Table
from analysis.gmm.model import GroundMotionModel, Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

TABLE = Table.read("travasarou03")
# Phi of weak and of strong motion on sites D, C and B.
_WEAK_PHI = np.array([0.96, 1.17, 1.18])
_STRONG_PHI = np.array([0.73, 0.93, 0.94])


def within_event(ln_arias: Array, site: Indices) -> Array:
    """Phi, which falls as the median grows from 0.013 to 0.125 m/s."""
    return np.select(
        [ln_arias <= math.log(0.013), ln_arias >= math.log(0.125)],
        [_WEAK_PHI[site], _STRONG_PHI[site]],
        _WEAK_PHI[site] - 0.106 * (ln_arias - math.log(0.0132)),
    )


class TravasarouBrayAbrahamson2003(GroundMotionModel):
    """Site B is from 760 m/s, C from 360 and D below. An unknown mechanism is strike-slip."""

    name = "travasarou03"
    title = "Travasarou et al. (2003)"
    reference = "Travasarou, Bray & Abrahamson (2003), Earthquake Eng. Struct. Dyn. 32, 1133-1155"
    component = "mean"
    settings = ("active-crust",)
    inputs = ("magnitude", "rrup_km", "vs30_m_s")
    optional_inputs = ("mechanism", "rake")
    ranges = {"magnitude": (4.7, 7.6), "rrup_km": (0, 250), "vs30_m_s": CATEGORY_VS30_RANGE}
    measures = ("arias",)

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rrup, vs30 = (scenario[name] for name in self.inputs)
        c, m = TABLE[measure], magnitude - 6
        style = faulting(scenario, 22.5, normal_margin=67.5)
        site = np.digitize(vs30, [360, 760])
        ln_arias = (
            c.c1
            + c.c2 * m
            + c.c3 * np.log(magnitude / 6)
            + c.c4 * 0.5 * np.log(rrup**2 + c.h**2)
            + (c.s11 + c.s12 * m) * (site == 1)
            + (c.s21 + c.s22 * m) * (site == 0)
            + c.f1 * style.normal
            + c.f2 * style.reverse
        )
        tau = np.where(magnitude <= 7.6, 0.611 - 0.047 * np.maximum(magnitude - 4.7, 0), 0.475)
        phi = within_event(ln_arias, site)
        return Prediction(ln_arias, np.sqrt(tau**2 + phi**2), tau, phi)


MODELS = [TravasarouBrayAbrahamson2003()]
