"""Toro, Abrahamson & Schneider (1997): the mid-continent of North America."""

import math

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.gmm.categories import checked_option
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.eastern import EasternModel, usgs_sigma
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

TABLE = Table.read("toro97")


def aleatory_sigma(c: Row, magnitude: Array, rjb_km: Array) -> Array:
    """The scatter of modelling and stress drop, and that which focal depth adds nearby."""
    by_magnitude = np.interp(magnitude, [5, 5.5, 8], [c.sM50, c.sM55, c.sM80])
    return np.hypot(by_magnitude, np.interp(rjb_km, [5, 20], [c.sR5, c.sR20]))


def epistemic_sigma(c: Row, magnitude: Array) -> Array:
    if (c.measure.period or 0) < 1:
        return 0.36 + 0.07 * (magnitude - 6)
    return 0.34 + 0.06 * (magnitude - 6)


class ToroAbrahamsonSchneider1997(EasternModel):
    """`finite_fault` is Toro's revision of 2002, which saturates near large earthquakes.

    `sigma` is "aleatory", "total" (with the epistemic part) or "usgs" (that of the 2002 maps).
    """

    name = "toro97"
    title = "Toro et al. (1997)"
    reference = "Toro, Abrahamson & Schneider (1997), SRL 68(1), 41-57"
    component = "random"
    inputs = ("magnitude", "rjb_km")
    ranges = {"magnitude": (4.5, 8), "rjb_km": (1, 500)}
    periods = TABLE.periods

    def __init__(
        self, *, site: str | None = None, finite_fault: bool = False, sigma: str = "aleatory"
    ) -> None:
        checked_option("sigma", sigma, ("aleatory", "total", "usgs"))
        self.finite_fault, self.sigma = finite_fault, sigma
        self._set_variant(
            site,
            "finite-fault" if finite_fault else None,
            None if sigma == "aleatory" else f"{sigma}-sigma",
        )

    def on_hard_rock(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rjb = scenario["magnitude"], scenario["rjb_km"]
        m = magnitude - 6
        growth = np.exp(-1.25 + 0.227 * magnitude) if self.finite_fault else 1.0

        def at_row(c: Row) -> Prediction:
            distance = np.sqrt(rjb**2 + (c.c7 * growth) ** 2)
            ln_y = (
                (c.c1 + c.c2 * m + c.c3 * m**2)
                - c.c4 * np.log(distance)
                - (c.c5 - c.c4) * np.log(np.maximum(distance / 100, 1))
                - c.c6 * distance
            )
            sigma = usgs_sigma(c) if self.sigma == "usgs" else aleatory_sigma(c, magnitude, rjb)
            if self.sigma == "total":
                sigma = np.hypot(sigma, epistemic_sigma(c, magnitude))
            return Prediction(ln_y + math.log(G), sigma)

        return TABLE.evaluate(measure, at_row)


MODELS = [ToroAbrahamsonSchneider1997(), ToroAbrahamsonSchneider1997(finite_fault=True)]
