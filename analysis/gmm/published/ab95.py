"""Atkinson & Boore (1995, 1997): a stochastic point-source model of eastern North America."""

import math

import numpy as np

from analysis.core.units import G
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.eastern import EasternModel, from_grid
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

_QUADRATIC = Table.read("ab95")
_BOUNDARY = Table.read_grids("ab95_bc")


class AtkinsonBoore1995(EasternModel):
    """The authors' quadratic fit to their simulations, held at its value at 10 km nearer in."""

    name = "ab95"
    title = "Atkinson & Boore (1995)"
    reference = "Atkinson & Boore (1995), BSSA 85(1), 17-30"
    component = "random"
    inputs = ("magnitude", "rhyp_km")
    ranges = {"magnitude": (4.0, 7.25), "rhyp_km": (10, 500)}
    periods = _QUADRATIC.periods

    def on_hard_rock(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        m, distance = scenario["magnitude"] - 6, np.maximum(scenario["rhyp_km"], 10)

        def at_row(c: Row) -> Prediction:
            ln_y = c.c1 + c.c2 * m + c.c3 * m**2 - np.log(distance) - c.c4 * distance
            return Prediction(ln_y + math.log(G), np.asarray(c.sigma))

        return _QUADRATIC.evaluate(measure, at_row)


class AtkinsonBoore1995Tables(AtkinsonBoore1995):
    """The simulations themselves, extended and tabulated at the B/C boundary for the USGS maps."""

    ranges = {"magnitude": (4.4, 8.2), "rhyp_km": (10, 1000)}
    periods = _BOUNDARY.periods

    def __init__(self) -> None:
        super().__init__(site="bc")
        self.name, self.title = "ab95-tables", "Atkinson & Boore (1995), USGS tables"

    def on_boundary(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rhyp = scenario["magnitude"], scenario["rhyp_km"]
        return _BOUNDARY.evaluate(measure, lambda c: from_grid(c, magnitude, rhyp))


MODELS = [AtkinsonBoore1995(), AtkinsonBoore1995Tables()]
