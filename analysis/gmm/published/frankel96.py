"""Frankel et al. (1996): tables of stochastic simulations for eastern North America."""

from analysis.gmm.coefficients import Table
from analysis.gmm.eastern import EasternModel, from_grid
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

_HARD_ROCK = Table.read_grids("frankel96_hard_rock")
_BOUNDARY = Table.read_grids("frankel96_bc")


class Frankel1996(EasternModel):
    name = "frankel96"
    title = "Frankel et al. (1996)"
    reference = "Frankel et al. (1996), USGS Open-File Report 96-532"
    component = "random"
    inputs = ("magnitude", "rhyp_km")
    ranges = {"magnitude": (4.4, 8.2), "rhyp_km": (10, 1000)}
    periods = _BOUNDARY.periods
    caps_hard_rock = True

    def on_hard_rock(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rhyp = scenario["magnitude"], scenario["rhyp_km"]
        return _HARD_ROCK.evaluate(measure, lambda c: from_grid(c, magnitude, rhyp))

    def on_boundary(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude, rhyp = scenario["magnitude"], scenario["rhyp_km"]
        return _BOUNDARY.evaluate(measure, lambda c: from_grid(c, magnitude, rhyp))


MODELS = [Frankel1996()]
