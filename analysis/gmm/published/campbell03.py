"""Campbell (2003), with the erratum of 2004: a hybrid empirical model of eastern North America."""

import math

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.eastern import EasternModel
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

TABLE = Table.read("campbell03")


def distance_term(c: Row, magnitude: Array, rrup_km: Array) -> Array:
    """f2 + f3: saturation near the source, and spreading that changes at 70 and 130 km."""
    saturation = c.c7 * np.exp(c.c8 * magnitude)
    return (
        c.c4 * 0.5 * np.log(rrup_km**2 + saturation**2)
        + (c.c5 + c.c6 * magnitude) * rrup_km
        + c.c9 * np.log(np.maximum(rrup_km / 70, 1))
        + c.c10 * np.log(np.maximum(rrup_km / 130, 1))
    )


class Campbell2003(EasternModel):
    name = "campbell03"
    title = "Campbell (2003)"
    reference = "Campbell (2003), BSSA 93(3), 1012-1033"
    component = "geomean"
    inputs = ("magnitude", "rrup_km")
    ranges = {"magnitude": (5, 8.2), "rrup_km": (0, 1000)}
    periods = TABLE.periods

    def on_hard_rock(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rrup = scenario["magnitude"], scenario["rrup_km"]

        def at_row(c: Row) -> Prediction:
            source = c.c1 + c.c2 * magnitude + c.c3 * (8.5 - magnitude) ** 2
            sigma = np.where(magnitude < 7.16, c.c11 + c.c12 * magnitude, c.c13)
            return Prediction(source + distance_term(c, magnitude, rrup) + math.log(G), sigma)

        return TABLE.evaluate(measure, at_row)


MODELS = [Campbell2003()]
