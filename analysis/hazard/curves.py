"""Hazard curves: annual rates of exceedance, added up over ruptures and the logic tree."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.model import Scenario
from analysis.hazard import tree
from analysis.hazard.exceedance import exceedances
from analysis.hazard.motions import Cautions, Motions, predicted, scenario_of
from analysis.hazard.ruptures import Ruptures
from analysis.hazard.study import Choices, Family, Site, Study

# Told how many ground motions have just been predicted. It may raise, to stop the work.
Tick = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Contribution:
    """A block of a family's ruptures, by model branch number `branch` of weight `weight`."""

    family: Family
    ruptures: Ruptures
    scenario: Scenario
    branch: int
    weight: float
    motions: Motions

    @property
    def mean_rates(self) -> Array:
        """Of each rupture's magnitude, times the branch's weight."""
        return self.weight * self.family.mean_rates[self.ruptures.magnitude]


def contributions(study: Study, ground: Site, places: Array, tick: Tick) -> Iterator[Contribution]:
    """Every rupture's motions at `places` [place, (longitude, latitude)], with `ground`'s Vs30."""
    calculation = study.calculation
    for family in study.families:
        geometry, setting, magnitudes = family.geometry, family.tectonic_setting, family.magnitudes
        for block in geometry.ruptures(magnitudes, places, calculation.resolution):
            scenario = scenario_of(block, magnitudes, geometry.faulting, setting, ground)
            for number, branch in enumerate(study.models[setting]):
                for motions in predicted(branch.model, scenario, block, calculation):
                    yield Contribution(family, block, scenario, number, branch.weight, motions)
                    tick(motions.sigma.size)


@dataclass(frozen=True, eq=False)
class SiteCurves:
    """Rates a year, each [measure, level]: the mean of each source, the fractiles of the total,
    and the part of the mean for which each model is `outside` its range.
    """

    by_source: Array
    fractiles: Array
    outside: dict[str, Array]


def site_curves(
    study: Study, site: Site, levels: Array, cautions: Cautions, tick: Tick
) -> SiteCurves:
    """At `levels` [measure, level], in SI and ascending."""
    by_source, ln_levels = np.zeros((len(study.sources), *levels.shape)), np.log(levels)
    terms: dict[Choices, Array] = defaultdict(lambda: np.zeros(levels.shape))
    outside: dict[str, Array] = defaultdict(lambda: np.zeros(levels.shape))
    for contribution in contributions(study, site, site.position[None], tick):
        family, block, motions = contribution.family, contribution.ruptures, contribution.motions
        cautions.add(motions)
        present, group = np.unique(block.magnitude, return_inverse=True)
        given_magnitude = exceedances(
            motions, study.calculation, block.share_at_site, group, present.size, ln_levels
        )
        own = np.einsum("vm,kml->vkl", family.rates[:, present], given_magnitude.sum(axis=2))
        by_source[family.source] += contribution.weight * np.tensordot(family.weights, own, 1)
        beyond = family.mean_rates[present] @ given_magnitude[:, :, 1]
        outside[motions.model] += contribution.weight * beyond
        model = tree.model_node(family.tectonic_setting), contribution.branch
        for variant, curves in zip(family.variants, own, strict=True):
            terms[*variant.choices, model] += curves
    return SiteCurves(by_source, tree.fractiles(study, terms, levels.shape), dict(outside))


def mean_curves(
    study: Study, ground: Site, places: Array, levels: Array, cautions: Cautions, tick: Tick
) -> Array:
    """[measure, place, (within the models' ranges, outside), level], at levels in any order."""
    order = np.argsort(levels, axis=1)
    ln_levels = np.log(np.take_along_axis(levels, order, 1))
    found = np.zeros((len(levels), len(places), 2, levels.shape[1]))
    for contribution in contributions(study, ground, places, tick):
        block = contribution.ruptures
        cautions.add(contribution.motions)
        rates = contribution.mean_rates * block.share
        own = exceedances(
            contribution.motions, study.calculation, rates, block.place, block.places, ln_levels
        )
        if block.spread is not None:
            flat = block.spread @ own.reshape(len(levels), block.places, -1)
            own = flat.reshape(len(levels), len(block.sites), 2, -1)
        found[:, block.sites] += own
    return np.take_along_axis(found, np.argsort(order, axis=1)[:, None, None], -1)
