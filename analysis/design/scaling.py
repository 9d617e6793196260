"""Scaling records to a target: each one's own factor and misfit, and the factors of a set."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array, Indices
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.design.rules import NO_RULE, Rule

# A set's cost is its mean's squared misfit, and this share of its records' own. Without the
# second term, records that are far off in opposite ways would make a perfect set.
OWN_SHARE = 0.25
# Sets that break the rule cost this much more than their shortfall, and so more than any other.
BROKEN = 1e6
_SLACK = 1e-9


def log_weights(periods: Array) -> Array:
    """The trapezoidal rule in ln T, summing to 1, so that the grid's spacing does not matter."""
    steps = np.diff(np.log(periods))
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / (2 * steps.sum()))


@plain_numbers
@dataclass(frozen=True, eq=False)
class Goal:
    """The `target` PSA (m/s2) at rising `periods` (s), and the code's `rule` for a set of records.

    Scale factors stay within `factor_range`. `emphasis` weights the misfit by period. With an
    `anchor` (s), one of the periods, each record is scaled to the target there. `pga` (m/s2) is the
    target at T = 0, for a rule that needs it. `margin` is a fraction by which to exceed the rule.
    """

    periods: Array
    target: Array
    rule: Rule = NO_RULE
    factor_range: tuple[float, float] = (1e-4, 1e6)
    emphasis: Array | None = None
    anchor: float | None = None
    pga: float | None = None
    margin: float = 0.0

    def __post_init__(self) -> None:
        for name in ("periods", "target", "emphasis"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(values, dtype=float))

    @property
    def weights(self) -> Array:
        weights = log_weights(self.periods) * (1 if self.emphasis is None else self.emphasis)
        return np.asarray(weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Rating:
    """Of several sets: `factors` [set, record], and a value for each set in the rest.

    `raised` is the common multiplier that the rule called for. `reach` is the least ratio of
    what the set gives to what the rule demands, so 1 or more meets it.
    """

    cost: Array
    factors: Array
    raised: Array
    reach: Array
    misfit: Array


class Scaling:
    """Records' PSA [record, period], and PGA where the rule needs it, against a goal.

    Misfit is the weighted root mean square of ln(scaled record / target). A record's `own` factor
    minimises it, or matches the anchor; its `base` factor is that, held within the bounds.
    """

    def __init__(self, goal: Goal, psa: Array, pga: Array | None = None) -> None:
        self.goal, self._pga, self._weights = goal, pga, goal.weights
        # Stored spectra stay in single precision, which halves the time for a large pool.
        self._ratio = psa / (goal.rule.multiple * goal.target).astype(np.result_type(psa, "f4"))
        logarithm, weights = np.log(self._ratio), self._weights.astype(self._ratio.dtype)
        self._level = (logarithm @ weights).astype(float)
        squares = np.square(logarithm, out=logarithm) @ weights
        self._even = log_weights(goal.periods)
        self._scatter = np.maximum(squares - self._level**2, 0)
        self.own = np.exp(-self._level)
        if goal.anchor is not None:
            self.own = 1 / self._ratio[:, np.abs(goal.periods - goal.anchor).argmin()].astype(float)
        self.base = np.clip(self.own, *goal.factor_range)

    def misfits(self, records: Indices | slice, factors: Array) -> Array:
        return np.sqrt(self._scatter[records] + (self._level[records] + np.log(factors)) ** 2)

    def supply(self, records: Indices | slice) -> Array:
        """[record, condition]: the rule holds if the scaled set's mean is 1 or more in each."""
        goal, ratio = self.goal, self._ratio[records].astype(float)
        columns = [ratio / goal.rule.floor] if goal.rule.floor else [np.empty((len(ratio), 0))]
        if goal.rule.on_average:
            columns.append(ratio @ self._even)
        if goal.rule.holds_pga:
            if self._pga is None or goal.pga is None:
                raise InputError(f"{goal.rule.title} needs the records' PGA and the target's")
            columns.append(self._pga[records] / goal.pga)
        return np.column_stack(columns) / (1 + goal.margin)

    def rate(self, kept: Indices, others: Indices) -> Rating:
        """The sets that `kept` makes with each one of `others`, which comes last in its set.

        All base factors of a set are raised by the least common multiplier, from 1, that meets
        the rule; a factor that reaches the upper bound stays there.
        """
        count, most = kept.size + 1, self.goal.factor_range[1]
        sets = np.column_stack([np.broadcast_to(kept, (others.size, kept.size)), others])
        base, supplies = self.base[sets], (self.supply(kept), self.supply(others))

        def mean(factors: Array, of_kept: Array, of_others: Array) -> Array:
            return (factors[:, :-1] @ of_kept + factors[:, -1:] * of_others) / count

        raised, factors, reach = np.ones(others.size), base, np.full(others.size, np.inf)
        if supplies[0].shape[1]:
            hopeless = mean(np.full(base.shape, most), *supplies).min(axis=1) < 1 - _SLACK
            raised[hopeless] = most / base[hopeless].min(axis=1)
            # Newton's method on a concave, piecewise linear function: each step either ends the
            # search or brings one more factor to the bound.
            for _ in range(count + 1):
                factors = np.minimum(raised[:, np.newaxis] * base, most)
                given = mean(factors, *supplies)
                reach = given.min(axis=1)
                if not (short := (reach < 1 - _SLACK) & ~hopeless).any():
                    break
                slope = mean(np.where(factors < most, base, 0), *supplies)[short]
                raised[short] += ((1 - given[short]) / np.maximum(slope, 1e-300)).max(axis=1)
        squared = np.log(mean(factors, self._ratio[kept], self._ratio[others])) ** 2 @ self._weights
        cost = squared + OWN_SHARE * (self.misfits(sets, factors) ** 2).mean(axis=1)
        cost = np.where(reach < 1 - _SLACK, BROKEN + 1 - reach, cost)
        return Rating(cost, factors, raised, reach, np.sqrt(squared))

    def rate_set(self, records: Indices) -> Rating:
        return self.rate(records[:-1], records[-1:])
