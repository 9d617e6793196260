"""Ranking models by the likelihood of the same records (Scherbaum, Delavaud & Riggelsen 2009)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import InputError


@dataclass(frozen=True)
class Score:
    """`llh` is the mean of -log2 of the density of ln Y: the smaller, the better the model.

    `weight` is its share of 2^-llh. Residuals over sigma have mean 0 and deviation 1 if it fits.
    """

    name: str
    llh: float
    weight: float
    normalised_mean: float
    normalised_deviation: float | None


def log_likelihood(residuals: Array, sigma: Array) -> float:
    """LLH in bits."""
    nats = 0.5 * (residuals / sigma) ** 2 + np.log(sigma * math.sqrt(2 * math.pi))
    return float(np.mean(nats)) / math.log(2)


def rank(models: Mapping[str, tuple[Array, Array]]) -> list[Score]:
    """The best first, from each model's ln residuals and sigmas for the same observations."""
    sizes = {residuals.size for residuals, _ in models.values()}
    if len(sizes) != 1 or 0 in sizes:
        raise InputError("models are ranked on the same observations, and need at least one")
    llh = {name: log_likelihood(*pair) for name, pair in models.items()}
    shares = {name: 2 ** (min(llh.values()) - value) for name, value in llh.items()}
    scores = []
    for name, (residuals, sigma) in models.items():
        z = residuals / sigma
        deviation = float(z.std(ddof=1)) if z.size > 1 else None
        weight = shares[name] / sum(shares.values())
        scores.append(Score(name, llh[name], weight, float(z.mean()), deviation))
    return sorted(scores, key=lambda score: score.llh)
