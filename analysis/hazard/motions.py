"""The ground motion of ruptures, by the models of a logic tree and in the study's component."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Array, Mask
from analysis.gmm.components import in_component
from analysis.gmm.directivity import with_directivity
from analysis.gmm.model import GroundMotionModel, ModelError, Prediction, Scenario
from analysis.gmm.sets import ModelSet
from analysis.hazard.faults import DIRECTIVITY_KM, DIRECTIVITY_MAGNITUDE
from analysis.hazard.ruptures import Faulting, Ruptures
from analysis.hazard.study import Calculation, ModelBranch, Site
from analysis.measures.intensity import IntensityMeasure

# A smaller share of the hazard from outside the models' ranges is not worth a warning.
NOTABLE_SHARE = 0.05
_OF_RANGE = re.compile(r"valid|is for|tabulated to")


@dataclass(frozen=True, eq=False)
class Motions:
    """One model's lognormal distributions, [measure, rupture], of motion in SI.

    `weight` is the model's within its branch, for each rupture. `outside` marks where it is used
    beyond its range.
    """

    model: str
    weight: Array | float
    ln_median: Array
    sigma: Array
    ln_ceiling: Array
    outside: Mask
    warnings: tuple[str, ...]


def members(model: GroundMotionModel) -> tuple[GroundMotionModel, ...]:
    return model.members if isinstance(model, ModelSet) else (model,)


def branches_of(model: GroundMotionModel, weight: float) -> list[ModelBranch]:
    """A set's members are branches of their own, unless their weights vary with the rupture."""
    if isinstance(model, ModelSet):
        weights = model.weights(Scenario(magnitude=[6, 8], rrup_km=[10, 100]))
        if not any(weight.ndim for weight in weights):
            pairs = zip(model.members, weights, strict=True)
            return [ModelBranch(member, weight * float(own)) for member, own in pairs]
    return [ModelBranch(model, weight)]


def scenario_of(
    ruptures: Ruptures, magnitudes: Array, faulting: Faulting, setting: str, site: Site
) -> Scenario:
    return Scenario(
        magnitude=magnitudes[ruptures.magnitude],
        mechanism=faulting.mechanism,
        tectonic_setting=setting,
        dip=faulting.dip,
        rake=faulting.rake,
        vs30_m_s=site.vs30_m_s,
        z1_km=site.z1_km,
        **ruptures.inputs,
    )


def predicted(
    model: GroundMotionModel, scenario: Scenario, ruptures: Ruptures, calculation: Calculation
) -> Iterator[Motions]:
    """Of the model, or of each member of a set. Raises ModelError."""
    weights: Sequence[Array | float] = (
        model.weights(scenario) if isinstance(model, ModelSet) else [1]
    )
    measures, shape = calculation.measures, scenario.shape
    for member, weight in zip(members(model), weights, strict=True):
        with np.errstate(all="ignore"):
            own = member.predict_many(scenario, measures)
        found = [
            in_component(prediction, member.component, calculation.component, measure, scenario)
            for prediction, measure in zip(own, measures, strict=True)
        ]
        if calculation.directivity and ruptures.directivity:
            found = _with_directivity(found, scenario, ruptures, calculation)
        ln_median = np.array([prediction.ln_median for prediction in found])
        sigma = np.array([prediction.sigma for prediction in found])
        sound = np.isfinite(ln_median) & ((sigma > 0) | (calculation.truncation_sigma == 0))
        if not sound.all():
            row = np.argwhere(~sound)[0, 1]
            raise ModelError(
                f"{member.name} has no value for magnitude {scenario['magnitude'][row]:.3g} "
                f"at {scenario['rrup_km'][row]:.3g} km"
            )
        ceilings = [np.inf if part.ln_ceiling is None else part.ln_ceiling for part in found]
        yield Motions(
            member.name,
            weight,
            ln_median,
            sigma,
            np.array([np.broadcast_to(ceiling, shape) for ceiling in ceilings]),
            np.array([prediction.outside for prediction in found]),
            tuple(dict.fromkeys(text for prediction in found for text in prediction.warnings)),
        )


def _with_directivity(
    found: list[Prediction], scenario: Scenario, ruptures: Ruptures, calculation: Calculation
) -> list[Prediction]:
    """Directivity, where it has an effect. Elsewhere it must not lower sigma either."""
    near = (scenario["magnitude"] > DIRECTIVITY_MAGNITUDE) & (scenario["rrup_km"] < DIRECTIVITY_KM)
    if not near.any() or (aim := ruptures.take(near).directivity) is None:
        return found
    close = Scenario(magnitude=scenario["magnitude"][near], rrup_km=scenario["rrup_km"][near])

    def adjusted(whole: Prediction, measure: IntensityMeasure) -> Prediction:
        ln_median, sigma, outside = map(np.array, (whole.ln_median, whole.sigma, whole.outside))
        plain = Prediction(ln_median[near], sigma[near], outside=outside[near])
        part = with_directivity(plain, close, measure, aim, calculation.directivity)
        ln_median[near], sigma[near], outside[near] = part.ln_median, part.sigma, part.outside
        warnings = (*whole.warnings, *part.warnings)
        return replace(whole, ln_median=ln_median, sigma=sigma, outside=outside, warnings=warnings)

    return [adjusted(*pair) for pair in zip(found, calculation.measures, strict=True)]


class Cautions:
    """The models' warnings, each once: those about valid `ranges`, by model, and the `rest`."""

    def __init__(self) -> None:
        self.ranges: dict[str, dict[str, None]] = {}
        self.rest: dict[str, None] = {}

    def add(self, motions: Motions) -> None:
        for text in motions.warnings:
            if _OF_RANGE.search(text):
                # The value that follows differs from block to block.
                self.ranges.setdefault(motions.model, {})[re.sub(r", not [-\d].*", "", text)] = None
            else:
                self.rest[text] = None

    def causes(self, model: str) -> str:
        return "; ".join(self.ranges.get(model, ()))
