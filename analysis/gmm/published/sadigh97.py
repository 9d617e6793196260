"""Sadigh et al.: horizontal motion on rock and deep soil (1997), and vertical on rock (1993)."""

import math

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.gmm.categories import ROCK_VS30_RANGE, SiteCategoryModel, faulting, on_soil
from analysis.gmm.coefficients import Row, Table, shared_periods
from analysis.gmm.model import GroundMotionModel, Prediction, Scenario, either
from analysis.measures.intensity import PGA, IntensityMeasure

_TABLES = {"rock": Table.read("sadigh97_rock"), "soil": Table.read("sadigh97_soil")}
_VERTICAL = Table.read("sadigh93_vertical")


def variables(scenario: Scenario) -> tuple[Array, Array, Array]:
    """Magnitude, held at 8.5 where the equations end; distance; F, which is 0.5 if unknown."""
    style = faulting(scenario, 45)
    flag = style.reverse + 0.5 * style.unknown
    return np.minimum(scenario["magnitude"], 8.5), scenario["rrup_km"], flag


def on_rock(c: Row, magnitude: Array, rrup_km: Array, reverse: Array) -> Prediction:
    large = magnitude > 6.5
    saturation = np.exp(np.where(large, -0.48451 + 0.524 * magnitude, 1.29649 + 0.25 * magnitude))
    ln_y = (
        np.where(large, c.c1_high + 1.1 * magnitude, c.c1_low + magnitude)
        + c.c3 * (8.5 - magnitude) ** 2.5
        + c.c4 * np.log(rrup_km + saturation)
        + c.c7 * np.log(rrup_km + 2)
        + reverse * math.log(1.2)
    )
    sigma = np.where(magnitude <= 7.21, c.sigma0 - 0.14 * magnitude, c.sigma_floor)
    return Prediction(ln_y + math.log(G), sigma)


def on_deep_soil(c: Row, magnitude: Array, rrup_km: Array, reverse: Array) -> Prediction:
    saturation = np.where(
        magnitude > 6.5, 0.3825 * np.exp(0.5882 * magnitude), 2.1863 * np.exp(0.32 * magnitude)
    )
    ln_y = (
        (1 - reverse) * (c.c6ss - 2.17)
        + reverse * (c.c6r - 1.92)
        + magnitude
        + c.c7 * (8.5 - magnitude) ** 2.5
        - 1.70 * np.log(rrup_km + saturation)
    )
    return Prediction(ln_y + math.log(G), c.sigma0 - 0.16 * np.minimum(magnitude, 7))


def vertical(c: Row, magnitude: Array, rrup_km: Array, reverse: Array) -> Prediction:
    large = magnitude >= 6.5
    saturation = np.exp(np.where(large, -0.3524 + 0.478 * magnitude, 1.2726 + 0.228 * magnitude))
    ln_y = (
        np.where(large, c.c1_high + 1.1 * magnitude, c.c1_low + magnitude)
        + c.c3 * (8.5 - magnitude) ** 2.5
        + c.c4 * np.log(rrup_km + saturation)
        + reverse * math.log(1.1)
    )
    m = np.clip(magnitude, 6, 6.5)
    return Prediction(ln_y + math.log(G), 3.08 - 0.40 * m if c.measure == PGA else 2.91 - 0.36 * m)


class Sadigh1997(SiteCategoryModel):
    """`site` is "rock", "soil" (deep) or None for by Vs30."""

    name = "sadigh97"
    title = "Sadigh et al. (1997)"
    reference = "Sadigh et al. (1997), SRL 68(1), 180-189"
    component = "geomean"
    settings = ("active-crust",)
    optional_inputs = ("mechanism", "rake")
    inputs = ("magnitude", "rrup_km")
    ranges = {"magnitude": (4, 8), "rrup_km": (0, 100)}
    measures = ("pga",)

    def __init__(self, *, site: str | None = None) -> None:
        self._set_variant(site)
        self.periods = shared_periods([_TABLES[site]] if site else list(_TABLES.values()))

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        given = variables(scenario)
        return either(
            on_soil(scenario, self.site),
            lambda: _TABLES["soil"].evaluate(measure, lambda c: on_deep_soil(c, *given)),
            lambda: _TABLES["rock"].evaluate(measure, lambda c: on_rock(c, *given)),
        )


class Sadigh1993Vertical(GroundMotionModel):
    """For rock only: the Vs30 of a soil site draws a warning."""

    name = "sadigh93-vertical"
    title = "Sadigh et al. (1993), vertical, rock"
    reference = "Sadigh et al. (1993), as in Table 5.4 of Bozorgnia & Campbell (2004)"
    component = "v"
    settings = ("active-crust",)
    inputs = ("magnitude", "rrup_km")
    optional_inputs = ("mechanism", "rake")
    ranges = {"magnitude": (4, 8), "rrup_km": (0, 100), "vs30_m_s": ROCK_VS30_RANGE}
    measures = ("pga",)
    periods = _VERTICAL.periods

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        given = variables(scenario)
        return _VERTICAL.evaluate(measure, lambda c: vertical(c, *given))


MODELS = [Sadigh1997(), Sadigh1997(site="rock"), Sadigh1993Vertical()]
