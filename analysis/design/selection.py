"""Choosing the set of records that fits a target best, or showing that none meets the rule."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array, Indices
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.design.scaling import BROKEN, Goal, Scaling

Verdict = Literal["met", "too-few", "impossible", "not-found"]

# The search is among this many of the records that fit best on their own.
SHORTLIST = 300
# Spectra whose logarithms differ by a constant, to within this standard deviation, are of one
# recording. Neighbouring stations differ by several times as much.
TWIN_SCATTER = 0.04
# The limits of the integer program that settles whether any set can meet the rule.
MOST_UNKNOWNS, MOST_NODES, MOST_SECONDS = 2000, 500, 10


@dataclass(frozen=True, eq=False)
class Pool:
    """Candidate records: `psa` [record, period] at the goal's periods, and their `pga` (m/s2).

    `earthquakes` has a number for each record's earthquake. `fingerprints` is PSA at some 50
    periods, by which a recording that is stored twice is found. float32 is kept, for speed.
    """

    psa: Array
    earthquakes: NDArray[np.int64]
    pga: Array | None = None
    fingerprints: Array | None = None

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            object.__setattr__(self, name, None if values is None else np.asarray(values))


@dataclass(frozen=True, eq=False)
class Choice:
    """The `records` (positions in the pool, best fit first), their scale `factors` and `cost`.

    A `verdict` of "too-few" has none. After "impossible" (proven) or "not-found" they are the set
    nearest to the rule, and `reach` says how near. `ranking` lists the shortlist by the misfits of
    `scaling`. `lost` counts the candidates ruled out by a "factor" out of bounds, as a duplicate
    ("twin"), or by the limit on an "earthquake".
    """

    verdict: Verdict
    records: Indices
    factors: Array
    cost: float
    reach: float
    ranking: Indices
    scaling: Scaling
    lost: dict[str, int]


def _places(groups: NDArray[np.int64]) -> Indices:
    """How many earlier entries are of each entry's group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty(groups.size, dtype=np.intp)
    places[order] = np.arange(groups.size) - np.searchsorted(groups[order], groups[order])
    return places


def _distinct(pool: Pool, records: Indices) -> Indices:
    """Without those that repeat an earlier one's recording, at any scale."""
    if pool.fingerprints is None or not records.size:
        return records
    shapes = np.log(pool.fingerprints[records].astype(float))
    shapes -= shapes.mean(axis=1, keepdims=True)
    sizes = (shapes**2).sum(axis=1)
    variances = (sizes[:, np.newaxis] + sizes - 2 * shapes @ shapes.T) / shapes.shape[1]
    return records[~np.tril(variances < TWIN_SCATTER**2, -1).any(axis=1)]


class _Search:
    """Swaps of one record at a time, from the best few and then from shaken copies of the best."""

    def __init__(self, scaling: Scaling, pool: Pool, count: int, per_earthquake: int) -> None:
        self.scaling, self.groups = scaling, pool.earthquakes
        self.count, self.most = count, per_earthquake

    def allowed(self, ordered: Indices) -> Indices:
        """Those that are not beyond the limit on their earthquake."""
        return ordered[_places(self.groups[ordered]) < self.most]

    def _descend(self, start: Indices, listed: Indices) -> tuple[float, Indices]:
        chosen, cost = start.copy(), float(self.scaling.rate_set(start).cost[0])
        groups, slot, idle = self.groups[listed, np.newaxis], 0, 0
        while idle < self.count:
            kept = np.delete(chosen, slot)
            free = (listed[:, np.newaxis] != kept).all(axis=1)
            others = listed[free & ((groups == self.groups[kept]).sum(axis=1) < self.most)]
            costs = self.scaling.rate(kept, others).cost
            idle += 1
            if costs.min() < cost - 1e-9:
                chosen[slot], cost, idle = others[costs.argmin()], float(costs.min()), 1
            slot = (slot + 1) % self.count
        return cost, chosen

    def best(self, listed: Indices, start: Indices) -> tuple[float, Indices]:
        random = np.random.default_rng(0)
        best = self._descend(start, listed)
        for turn in range(int(np.clip(20_000 // (self.count * listed.size), 4, 30))):
            # Every third start keeps nothing of the best.
            kept = random.permutation(best[1])[: self.count // 2 if turn % 3 else 0]
            fresh = random.permutation(np.setdiff1d(listed, kept))
            found = self._descend(self.allowed(np.append(kept, fresh))[: self.count], listed)
            best = min(best, found, key=lambda trial: trial[0])
        return best

    def feasible(self, records: Indices) -> Indices | Verdict:
        """A set that meets the rule with every factor at the upper bound, or why there is none."""
        supply = self.scaling.supply(records) * self.scaling.goal.factor_range[1] / self.count
        for column in supply.T:
            order = np.argsort(-column)
            strongest = order[_places(self.groups[records[order]]) < self.most][: self.count]
            if column[strongest].sum() < 1 - 1e-9:
                return "impossible"
        from scipy import optimize, sparse

        tried = np.argsort(-supply.min(axis=1), kind="stable")[:MOST_UNKNOWNS]
        groups = np.unique(self.groups[records[tried]], return_inverse=True)[1]
        ones = np.ones(tried.size)
        result = optimize.milp(
            np.zeros(tried.size),
            integrality=ones,
            bounds=(0, 1),
            constraints=[
                (np.minimum(supply[tried].T, 1), 1, np.inf),
                (ones, self.count, self.count),
                (sparse.csr_array((ones, (groups, np.arange(tried.size)))), 0, self.most),
            ],
            options={"node_limit": MOST_NODES, "time_limit": MOST_SECONDS},
        )
        if result.x is not None:
            return records[tried[result.x > 0.5]]
        return "impossible" if result.status == 2 and tried.size == records.size else "not-found"


@plain_numbers
def choose_records(pool: Pool, goal: Goal, count: int, per_earthquake: int | None = None) -> Choice:
    """The `count` records of `pool` that fit `goal` best, at most `per_earthquake` from each.

    Misfit is the weighted RMS of ln(scaled PSA / target). The cost is the squared misfit of the
    set's mean, plus a quarter of its records' mean one. The search is repeatable, and Shakebase's
    own.
    """
    if count < 1 or (per_earthquake is not None and per_earthquake < 1):
        raise InputError("count and per_earthquake must be 1 or more")
    scaling = Scaling(goal, pool.psa, pool.pga)
    search = _Search(scaling, pool, count, per_earthquake or count)
    misfits = scaling.misfits(slice(None), scaling.base)
    ranked = np.argsort(misfits, kind="stable")
    if goal.anchor is not None:
        ranked = ranked[(scaling.own == scaling.base)[ranked]]
    size = max(SHORTLIST, 3 * count)
    # One earthquake's records must not crowd out all that the limit on it will call for.
    wanted = np.union1d(ranked[:size], search.allowed(ranked)[:size])
    listed = _distinct(pool, ranked[np.isin(ranked, wanted)])
    ranked = ranked[~np.isin(ranked, np.setdiff1d(wanted, listed))]
    crowded = np.unique(pool.earthquakes[ranked], return_counts=True)[1] - search.most
    lost = {
        "factor": len(pool.psa) - ranked.size - (wanted.size - listed.size),
        "twin": wanted.size - listed.size,
        "earthquake": int(crowded.clip(0).sum()) if per_earthquake else 0,
    }
    start = search.allowed(listed)[:count]
    if start.size < count:
        return Choice("too-few", start[:0], np.empty(0), np.inf, 0.0, listed, scaling, lost)

    verdict: Verdict = "met"
    cost, chosen = search.best(listed, start)
    if cost >= BROKEN:
        found = search.feasible(ranked)
        if isinstance(found, str):
            verdict = found
        else:
            wider = _distinct(pool, np.append(found, listed[~np.isin(listed, found)]))
            cost, chosen = search.best(wider, search.allowed(wider)[:count])
            verdict = "met" if cost < BROKEN else "not-found"
    chosen = chosen[np.argsort(misfits[chosen], kind="stable")]
    rating = scaling.rate_set(chosen)
    reach = float(rating.reach[0])
    return Choice(verdict, chosen, rating.factors[0], cost, reach, listed, scaling, lost)
