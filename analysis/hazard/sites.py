"""All of a study's results at one site."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.hazard import tree
from analysis.hazard.curves import SiteCurves, Tick, mean_curves, site_curves
from analysis.hazard.deterministic import Scenarios, scenarios
from analysis.hazard.disaggregation import Disaggregation, disaggregate
from analysis.hazard.levels import COUNT, last_reaching, level_at, standard_levels
from analysis.hazard.motions import NOTABLE_SHARE, Cautions
from analysis.hazard.study import Site, Study

# A uniform-hazard value is refined on this many levels between the two that bracket it.
_REFINED = 17


@dataclass(frozen=True, eq=False)
class Curves:
    """Annual rates of exceeding `levels` [measure, level] in SI: the standard, then the study's.

    `by_source` holds the means of the logic tree, and `fractiles` is empty without one.
    `uniform` [return period, measure] is where the mean has each return period, or NaN.
    """

    levels: Array
    by_source: Array
    fractiles: Array
    uniform: Array

    @property
    def mean(self) -> Array:
        return np.asarray(self.by_source.sum(axis=0))

    def interpolated(self, rates: Array, return_period_yr: float) -> Array:
        """The levels of any return period, on the mean's curves or the fractiles'."""
        return level_at(self.levels[:, :COUNT], rates[..., :COUNT], 1 / return_period_yr)


@dataclass(frozen=True, eq=False)
class SiteHazard:
    """Deterministic `scenarios`, hazard `curves` and `disaggregation`, with their `warnings`."""

    scenarios: Scenarios
    curves: Curves | None
    disaggregation: Disaggregation | None
    warnings: tuple[str, ...]


def site_hazard(study: Study, site: Site, tick: Tick = lambda count: None) -> SiteHazard:
    """The PSHA (Cornell 1968) and deterministic results of a `study` at one `site`, in SI.

    The annual rate of exceeding y is the sum over ruptures of rate x P(Y > y | rupture). Curves and
    disaggregation are None if no source has a recurrence. `tick` is told each count of ground
    motions computed. Raises ModelError if a model cannot serve a rupture.
    """
    deterministic, warnings = scenarios(study, site)
    curves = split = None
    reached = np.isfinite(deterministic.magnitude)
    if study.families:
        curves, more = _curves(study, site, tick)
        split, warnings = disaggregate(study, site, curves.uniform, tick), [*more, *warnings]
        reached |= curves.by_source.any(axis=(1, 2))
    if far := [study.sources[number].name for number in np.flatnonzero(~reached)]:
        names = ", ".join(far[:10]) + (f" and {len(far) - 10:,} more" if len(far) > 10 else "")
        limit = study.calculation.resolution.max_distance_km
        warnings.append(f"left out, as beyond max_distance_km ({limit:g}) or too weak: {names}")
    return SiteHazard(deterministic, curves, split, tuple(dict.fromkeys(warnings)))


def _curves(study: Study, site: Site, tick: Tick) -> tuple[Curves, list[str]]:
    calculation, cautions = study.calculation, Cautions()
    standard = standard_levels(calculation.measures)
    levels = np.hstack(
        [standard, np.tile(np.multiply(calculation.levels_g, G), (len(standard), 1))]
    )
    order = np.argsort(levels, axis=1)
    found = site_curves(study, site, np.take_along_axis(levels, order, 1), cautions, tick)

    def unsorted(rates: Array) -> Array:
        return np.take_along_axis(rates, np.argsort(order, axis=1)[None], -1)

    by_source = unsorted(found.by_source)
    mean = by_source.sum(axis=0)[:, :COUNT]
    fractiles = unsorted(found.fractiles)[: None if tree.path_count(study) > 1 else 0]
    curves = Curves(
        levels, by_source, fractiles, _uniform_hazard(study, site, standard, mean, tick)
    )
    warnings = [*cautions.rest, *_range_warnings(study, found, cautions)]
    for years, own in zip(calculation.return_periods_yr, curves.uniform, strict=True):
        if lacking := [m.label for m, x in zip(calculation.measures, own, strict=True) if x != x]:
            names = "any measure" if len(lacking) == len(own) else ", ".join(lacking)
            warnings.append(f"no level of {names} has a return period of {years:,g} years")
    return curves, warnings


def _uniform_hazard(study: Study, site: Site, levels: Array, mean: Array, tick: Tick) -> Array:
    rates = [1 / years for years in study.calculation.return_periods_yr]
    index = np.array([last_reaching(mean, rate) for rate in rates]).reshape(-1, len(levels))
    crossed = (index >= 0) & (index < COUNT - 1)
    if not crossed.any():
        return np.full(index.shape, np.nan)
    rows, below = np.arange(len(levels)), index.clip(0, COUNT - 2)
    # A little wider than the pair of levels, lest rounding put the root just outside.
    ends = levels[rows, below] * (1 - 1e-6), levels[rows, below + 1] * (1 + 1e-6)
    finer = np.geomspace(*ends, _REFINED, axis=-1)
    again = mean_curves(study, site, site.position[None], np.hstack([*finer]), Cautions(), tick)
    parts = np.split(again[:, 0].sum(axis=1), len(rates), axis=1)
    found = [level_at(*curve) for curve in zip(finer, parts, rates, strict=True)]
    return np.where(crossed, found, np.nan)


def _range_warnings(study: Study, found: SiteCurves, cautions: Cautions) -> list[str]:
    """Shares are taken at each return period, or at the lowest level if it has none."""
    mean, rows = found.by_source.sum(axis=0), np.arange(found.by_source.shape[1])
    years = study.calculation.return_periods_yr
    index = np.array([last_reaching(mean, 1 / period) for period in years or (1e-30,)]).clip(0)
    total = np.maximum(mean[rows, index], 1e-300)
    shares = {model: rates[rows, index] / total for model, rates in found.outside.items()}
    together = sum(shares.values(), np.zeros(index.shape))
    period, measure = np.unravel_index(together.argmax(), index.shape)
    if (worst := together[period, measure]) < NOTABLE_SHARE:
        return []
    label = study.calculation.measures[measure].label
    when = f" at {years[period]:,g} years" if years else ""
    causes = (cautions.causes(name) for name, own in shares.items() if own.max() > worst / 20)
    return [
        f"up to {worst:.0%} of the hazard ({label}{when}) comes from models used outside their "
        f"range: {'; '.join(causes)}"
    ]
