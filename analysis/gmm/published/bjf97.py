"""Boore, Joyner & Fumal (1997), with the standard deviations of their 2005 erratum."""

import math

import numpy as np

from analysis.core.units import G
from analysis.gmm.categories import CATEGORY_VS30_RANGE, checked_option, faulting
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.model import GroundMotionModel, Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

TABLE = Table.read("bjf97")


class BooreJoynerFumal1997(GroundMotionModel):
    """`component` is "geomean", or "random" for the same median with the wider sigma.

    Normal faulting, which the authors did not model, is evaluated as strike-slip.
    """

    reference = "Boore, Joyner & Fumal (1997), SRL 68(1), 128-153"
    settings = ("active-crust",)
    inputs = ("magnitude", "rjb_km", "vs30_m_s")
    optional_inputs = ("mechanism", "rake")
    ranges = {"magnitude": (5.5, 7.5), "rjb_km": (0, 80), "vs30_m_s": CATEGORY_VS30_RANGE}
    measures = ("pga",)
    periods = TABLE.periods

    def __init__(self, *, component: str = "geomean") -> None:
        checked_option("component", component, ("geomean", "random"))
        self.component = component
        either = component == "random"
        self.name = "bjf97-random" if either else "bjf97"
        self.title = "Boore et al. (1997)" + (", either horizontal" if either else "")

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rjb, vs30 = (scenario[name] for name in self.inputs)
        m, style = magnitude - 6, faulting(scenario, 30)

        def at_row(c: Row) -> Prediction:
            ln_y = (
                np.select([style.unknown, style.reverse], [c.b1all, c.b1rv], c.b1ss)
                + c.b2 * m
                + c.b3 * m**2
                + c.b5 * 0.5 * np.log(rjb**2 + c.h**2)
                + c.bv * np.log(vs30 / c.va)
            )
            if self.component == "random":
                spread = (c.sigma_lny, c.sigma_e, c.sigma_r)
            else:
                spread = (math.hypot(c.sigma_1, c.sigma_e), c.sigma_e, c.sigma_1)
            sigma, tau, phi = (np.asarray(part) for part in spread)
            return Prediction(ln_y + math.log(G), sigma, tau, phi)

        return TABLE.evaluate(measure, at_row)


MODELS = [BooreJoynerFumal1997(), BooreJoynerFumal1997(component="random")]
