"""Donovan & Bornstein (1978): PGA on rock and stiff soil in western North America."""

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.gmm.model import GroundMotionModel, Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure
from analysis.seismology.magnitudes import equivalent_magnitude

_SIGMA_BY_PGA_G = {0.01: 0.50, 0.05: 0.48, 0.10: 0.46, 0.15: 0.41, 0.30: 0.30}
_CONVERTIBLE = (4.1, 8.2)


def local_magnitude(magnitude: Array) -> Array:
    """ML from Mw at plate boundaries, held at the ends of the table."""
    values, places = np.unique(np.clip(magnitude, *_CONVERTIBLE), return_inverse=True)
    local = np.array([equivalent_magnitude(value, "Mw", "ML") for value in values], dtype=float)
    return local[places].reshape(magnitude.shape)


class DonovanBornstein1978(GroundMotionModel):
    """`rhyp_km` stands for the distance to the centre of energy, and is held at 5 km nearer in.

    The authors name no magnitude scale. With `local`, Mw is first converted to ML.
    """

    reference = "Donovan & Bornstein (1978)"
    component = "random"
    settings = ("active-crust",)
    inputs = ("magnitude", "rhyp_km")
    # The authors' limits are M 8 and 5 km; the rest keep it to the strong motion it was fitted to.
    ranges = {"magnitude": (5, 8), "rhyp_km": (5, 300), "vs30_m_s": (180, 1500)}
    measures = ("pga",)

    def __init__(self, *, local: bool = False) -> None:
        self.local = local
        self.name = "donovan78-ml" if local else "donovan78"
        self.title = "Donovan & Bornstein (1978)" + (", Mw converted to ML" if local else "")

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        magnitude = local_magnitude(scenario["magnitude"]) if self.local else scenario["magnitude"]
        distance = np.maximum(scenario["rhyp_km"], 5)
        log_distance = np.log10(distance)
        ln_pga = (
            np.log(21_540.0)
            - 2.10 * np.log(distance)
            + (0.046 + 0.445 * log_distance) * magnitude
            - (2.515 - 0.486 * log_distance) * np.log(distance + 25)
        )
        levels, sigmas = zip(*_SIGMA_BY_PGA_G.items(), strict=True)
        return Prediction(ln_pga, np.interp(np.exp(ln_pga) / G, levels, sigmas))


MODELS = [DonovanBornstein1978(), DonovanBornstein1978(local=True)]
