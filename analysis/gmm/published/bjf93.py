"""Boore, Joyner & Fumal (1993): the larger horizontal component in western North America."""

import math

import numpy as np

from analysis.core.units import G
from analysis.gmm.categories import CATEGORY_VS30_RANGE
from analysis.gmm.coefficients import Row, Table, ln_psa_per_psv
from analysis.gmm.model import GroundMotionModel, ModelError, Prediction, Scenario
from analysis.measures.intensity import PGA, IntensityMeasure

TABLE = Table.read("bjf93")
_LN10 = math.log(10)


class BooreJoynerFumal1993(GroundMotionModel):
    """The authors' site class A is above 750 m/s, B from 360 and C below."""

    name = "bjf93"
    title = "Boore et al. (1993)"
    reference = "Boore, Joyner & Fumal (1993), USGS Open-File Report 93-509"
    component = "larger"
    settings = ("active-crust",)
    inputs = ("magnitude", "rjb_km", "vs30_m_s")
    ranges = {"magnitude": (5, 7.7), "rjb_km": (0, 100), "vs30_m_s": CATEGORY_VS30_RANGE}
    measures = ("pga",)
    periods = TABLE.periods

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rjb, vs30 = (scenario[name] for name in self.inputs)
        m, class_c = magnitude - 6, vs30 < 360

        def at_row(c: Row) -> Prediction:
            if math.isnan(c.b7) and class_c.any():
                raise ModelError(f"{self.name} has no site term under 360 m/s below 0.15 s")
            site = np.select([class_c, vs30 <= 750], [c.b7, c.b6])
            log_y = c.b1 + c.b2 * m + c.b3 * m**2 + c.b5 * 0.5 * np.log10(rjb**2 + c.h**2) + site
            to_si = math.log(G) if c.measure == PGA else ln_psa_per_psv(c)
            return Prediction(_LN10 * log_y + to_si, np.asarray(_LN10 * c.sigma))

        return TABLE.evaluate(measure, at_row)


MODELS = [BooreJoynerFumal1993()]
