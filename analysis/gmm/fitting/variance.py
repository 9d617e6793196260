"""Linear models with random terms for earthquakes and stations, by restricted maximum likelihood.

    y = X b + (a term for each earthquake) + (a term for each station) + e

The terms are independent and normal. All the algebra is on Henderson's mixed-model equations, so
no matrix of records by records is ever formed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, optimize, sparse

from analysis.core.arrays import Array

# Bounds on a term's variance, as a multiple of that of e. The largest stands for "e is nothing".
_LARGEST_RATIO = 1e6
_SMALLEST_VARIANCE = 1e-24
# Up to this many pairs of earthquake and station, dense products are faster than sparse ones.
_MOST_DENSE_PAIRS = 50_000


class Groups:
    """Which group (earthquake or station) each record belongs to, numbered from 0."""

    def __init__(self, labels: ArrayLike) -> None:
        self.labels: NDArray[Any]
        self.labels, self.first, self.index, self.counts = np.unique(
            np.asarray(labels), return_index=True, return_inverse=True, return_counts=True
        )
        records = self.index.size
        self.members = sparse.csr_array(
            (np.ones(records), (self.index, np.arange(records))), shape=(len(self), records)
        )

    def __len__(self) -> int:
        return self.labels.size

    def sums(self, values: Array) -> Array:
        """Of each group's rows."""
        return np.asarray(self.members @ values)

    def means(self, values: Array) -> Array:
        return (self.sums(values).T / self.counts).T

    def centred(self, values: Array) -> Array:
        """Each row less the mean of its group."""
        return values - self.means(values)[self.index]

    def whitened(self, values: Array, ratio: float) -> Array:
        """Rows made independent, if the groups' terms have `ratio` times the rows' own variance."""
        share = 1 - 1 / np.sqrt(1 + self.counts * ratio)
        return values - (self.means(values).T * share).T[self.index]


@dataclass(frozen=True, eq=False)
class MixedFit:
    """`deviations` and `terms` have an entry per grouping; `remaining` is the deviation of e."""

    coefficients: Array
    covariance: Array
    deviations: tuple[float, ...]
    remaining: float
    terms: tuple[Array, ...]


class _Equations:
    """The mixed-model equations of one or two groupings, the first having more groups.

    Its block is diagonal and is eliminated, which leaves a dense system in the second alone.
    """

    def __init__(self, columns: Array, groupings: Sequence[Groups]) -> None:
        self.columns, self.groupings = columns, groupings
        self.sums = [grouping.sums(columns) for grouping in groupings]
        self.freedom = len(columns) - (columns.shape[1] - 1)
        if len(groupings) == 2:
            shared = groupings[1].members @ groupings[0].members.T
            self.shared = shared.toarray() if np.prod(shared.shape) <= _MOST_DENSE_PAIRS else shared

    def solve(self, ratios: Array) -> tuple[float, Array, list[Array]]:
        """ln det V, C' V^-1 C, and the terms that each of the columns C would be given."""
        many = self.groupings[0]
        shrink = ratios[0] / (1 + ratios[0] * many.counts)
        determinant = float(np.log1p(ratios[0] * many.counts).sum())
        terms = [shrink[:, None] * self.sums[0]]
        if len(self.groupings) == 2:
            coupling = self.shared * shrink @ self.shared.T
            system = ratios[1] * (np.diag(self.groupings[1].counts) - coupling)
            factor = linalg.cho_factor(system + np.eye(len(system)))
            determinant += 2 * float(np.log(np.diag(factor[0])).sum())
            few = ratios[1] * linalg.cho_solve(factor, self.sums[1] - self.shared @ terms[0])
            terms = [terms[0] - shrink[:, None] * (self.shared.T @ few), few]
        left = self.columns - sum(t[g.index] for t, g in zip(terms, self.groupings, strict=True))
        return determinant, self.columns.T @ left, terms

    def estimate(self, products: Array) -> tuple[Array, float]:
        """The coefficients, and the variance of e."""
        coefficients = np.linalg.solve(products[:-1, :-1], products[:-1, -1]).astype(float)
        squares = products[-1, -1] - coefficients @ products[:-1, -1]
        return coefficients, max(float(squares) / self.freedom, _SMALLEST_VARIANCE)

    def deviance(self, spreads: Array) -> float:
        """-2 ln of the restricted likelihood per record, at ln(1 + ratio) for each grouping."""
        determinant, products, _ = self.solve(np.expm1(spreads))
        fixed = np.linalg.slogdet(products[:-1, :-1])[1]
        total = determinant + fixed + self.freedom * np.log(self.estimate(products)[1])
        return float(total) / len(self.columns)


def fit_mixed(values: Array, design: Array, groupings: Sequence[Groups]) -> MixedFit:
    """REML estimates for one grouping or two crossed ones. `design` must have full rank."""
    order = sorted(range(len(groupings)), key=lambda i: -len(groupings[i]))
    # Orthonormal columns, and values with the plain fit taken out, keep rounding out of the sums.
    basis, triangle = np.linalg.qr(design)
    plain = basis.T @ values
    columns = np.column_stack([basis, values - basis @ plain])
    equations = _Equations(columns, [groupings[i] for i in order])
    top = np.log1p(_LARGEST_RATIO)
    starts = [np.full(len(order), start) for start in (0.0, 0.1, 0.5, 1.5, 4.0)]
    best = optimize.minimize(
        equations.deviance,
        min(starts, key=equations.deviance),
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(0, top)] * len(order),
        options={"ftol": 1e-14, "gtol": 1e-9},
    )
    ratios = np.expm1(best.x)
    _, products, terms = equations.solve(ratios)
    step, variance = equations.estimate(products)
    back = np.linalg.inv(triangle)
    places = np.argsort(order)
    return MixedFit(
        back @ (plain + step),
        variance * back @ np.linalg.inv(products[:-1, :-1]) @ back.T,
        tuple(float(np.sqrt(ratios[i] * variance)) for i in places),
        float(np.sqrt(variance)),
        tuple(terms[i][:, -1] - terms[i][:, :-1] @ step for i in places),
    )
