"""From observations to a conditioned field: merging those at one place, and finding outliers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from analysis.core.arrays import Array, Indices, Mask
from analysis.gmm.correlation import Correlation
from analysis.maps.adaptive import fit_correlation
from analysis.maps.conditioning import Conditioned, Prior

SAME_PLACE_KM = 0.15
OUTLIER_SIGMAS = 3.0
_ROUNDS = 8
_TOTAL_OVER_PHI = 1.2


@dataclass(frozen=True, eq=False)
class Sample:
    """Observed values and their standard errors, beside the prior at their places.

    No observation is an outlier for being low where `sure_low`, or high where `sure_high`.
    """

    prior: Prior
    observed: Array
    error: Array
    sure_low: Mask
    sure_high: Mask


@dataclass(frozen=True, eq=False)
class Screened:
    """`place` is each observation's place in `field`, or -1 for an outlier.

    `deviation` is its distance from the earthquake's trend in sigmas, when it was last judged.
    """

    field: Conditioned
    place: Indices
    deviation: Array

    def predicted(self, sample: Sample) -> Array:
        """What the other places predict for each observation."""
        kept, found = self.place >= 0, np.empty(self.place.size)
        found[kept] = _left_out(self.field, self.place[kept], sample.prior.mean[kept])[0]
        found[~kept] = self.field.at(sample.prior.take(~kept)).mean
        return found


def _left_out(field: Conditioned, place: Indices, mean: Array) -> tuple[Array, Array]:
    """The prediction, and its sigma, for observations with this prior `mean` at these places."""
    missed, sigma = field.leave_one_out()
    return (field.observed - field.prior.mean - missed)[place] + mean, sigma[place]


def count_places(points: Array, kept: Mask) -> int:
    return _places(points, kept)[1].size


def _places(points: Array, kept: Mask) -> tuple[Indices, Indices]:
    """Each observation's place, and each place's first observation, which claims those near it."""
    place, firsts = np.full(len(points), -1), list[int]()
    if kept.any():
        for index, near in enumerate(KDTree(points).query_ball_point(points, SAME_PLACE_KM)):
            if kept[index] and place[index] < 0:
                place[[other for other in near if kept[other] and place[other] < 0]] = len(firsts)
                firsts.append(index)
    return place, np.array(firsts, dtype=np.intp)


def condition(
    sample: Sample, kept: Mask, correlation: Correlation | None
) -> tuple[Conditioned, Indices]:
    """The field given the `kept` observations, and their places. None fits the correlation."""
    place, firsts = _places(sample.prior.points, kept)
    weights = 1 / (sample.error[kept] ** 2 + 0.02**2)
    residual = (sample.observed - sample.prior.mean)[kept]
    total = np.bincount(place[kept], weights, firsts.size)
    prior = sample.prior.take(firsts)
    observed = prior.mean + np.bincount(place[kept], weights * residual, firsts.size) / total
    error = np.full(firsts.size, np.inf)
    np.minimum.at(error, place[kept], sample.error[kept])
    correlation = correlation or fit_correlation(prior, observed, error)
    return Conditioned(prior, observed, error, correlation), place


def screen(sample: Sample, correlation: Correlation | None) -> Screened:
    """Condition, drop the worst outliers, and repeat.

    An outlier lies over three of the prior's sigmas from the earthquake's trend. With a fitted
    correlation it must also lie three sigmas from what the other places predict for it, so that
    strong shaking which neighbours confirm is kept.
    """
    kept = np.ones(sample.observed.size, dtype=bool)
    deviation = np.zeros(kept.size)
    for remaining in range(_ROUNDS, -1, -1):
        field, place = condition(sample, kept, correlation)
        if not (kept.any() and remaining):
            break
        excess, deviation[kept] = _excess(sample, kept, field, place[kept], correlation is None)
        if excess.max() <= OUTLIER_SIGMAS:
            break
        # A gross error drags the trend, so milder cases are judged again without it.
        kept[kept] = excess <= max(OUTLIER_SIGMAS, 0.7 * excess.max())
    return Screened(field, place, deviation)


def _excess(
    sample: Sample, kept: Mask, field: Conditioned, place: Indices, fitted: bool
) -> tuple[Array, Array]:
    prior, observed, error = sample.prior.take(kept), sample.observed[kept], sample.error[kept]
    residual = observed - field.trend(prior)
    # Adjustable trend terms are wide enough to excuse anything; a usual tau stands in for them.
    sigma = _TOTAL_OVER_PHI * prior.phi if fitted else prior.sigma
    deviation = residual / np.hypot(sigma, error)
    excess = np.abs(deviation)
    if fitted:
        predicted, spread = _left_out(field, place, prior.mean)
        surprise = np.abs(observed - predicted) / np.hypot(spread, error)
        # Gross errors widen the fitted sigma, but not the median surprise.
        typical = min(max(float(np.median(surprise)) / 0.6745, 0.3), 1.0)
        excess = np.minimum(excess, surprise / typical)
    excused = np.where(residual > 0, sample.sure_high[kept], sample.sure_low[kept])
    return np.where(excused, 0.0, excess), deviation
