"""Somerville et al. (2001): finite-fault simulations for the central and eastern United States."""

import math

import numpy as np

from analysis.core.units import G
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.eastern import EasternModel
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

TABLE = Table.read("somerville01")
_LN_HINGE = math.log(math.hypot(50, 6))


def horizontal(c: Row, a1: float, scenario: Scenario) -> Prediction:
    """The site enters through a1 alone; spreading changes at 50 km."""
    magnitude, rjb = scenario["magnitude"], scenario["rjb_km"]
    m, ln_distance = magnitude - 6.4, 0.5 * np.log(rjb**2 + 36)
    ln_y = (
        (a1 + c.a2 * m + c.a7 * (8.5 - magnitude) ** 2)
        + c.a3 * np.minimum(ln_distance, _LN_HINGE)
        + c.a4 * m * ln_distance
        + c.a5 * rjb
        + c.a6 * np.maximum(ln_distance - _LN_HINGE, 0)
    )
    return Prediction(ln_y + math.log(G), np.asarray(c.sigma))


class Somerville2001(EasternModel):
    name = "somerville01"
    title = "Somerville et al. (2001)"
    reference = "Somerville et al. (2001), final report to the USGS, award 99HQGR0098"
    component = "geomean"
    inputs = ("magnitude", "rjb_km")
    ranges = {"magnitude": (6, 7.5), "rjb_km": (0, 500)}
    periods = TABLE.periods

    def on_hard_rock(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        return TABLE.evaluate(measure, lambda c: horizontal(c, c.a1_hard, scenario))

    def on_boundary(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        return TABLE.evaluate(measure, lambda c: horizontal(c, c.a1_bc, scenario))


MODELS = [Somerville2001()]
