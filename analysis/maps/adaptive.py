"""Fitting the range, nugget and size of within-event variation to one earthquake."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from analysis.core.arrays import Array
from analysis.gmm.correlation import Correlation
from analysis.maps.conditioning import Prior, log_likelihood

# Normal priors on ln range (km), logit nugget and ln scale. They steady a fit to a few dozen
# stations, and are overruled by a few hundred.
_CENTRE = np.array([math.log(50.0), -1.2, 0.0])
_SPREAD = np.array([1.0, 1.2, 0.6])
_BOUNDS = [(math.log(2.0), math.log(1000.0)), (-5.0, 4.0), (-4.0, 2.0)]
FITTED_STATIONS = 600


def _correlation(parameters: Array) -> Correlation:
    length, odds, scale = np.exp(parameters).tolist()
    return Correlation(length, odds / (1 + odds), scale)


def _sample(points: Array) -> np.ndarray:
    """Stations spread over the network, each with its nearest neighbour to show the nugget."""
    if len(points) <= FITTED_STATIONS:
        return np.arange(len(points))
    tree = KDTree(points, 1)
    spread = tree.indices[np.linspace(0, len(points) - 1, FITTED_STATIONS // 2).astype(int)]
    return np.unique(tree.query(points[spread], 2)[1])


def fit_correlation(prior: Prior, observed: Array, error: Array) -> Correlation:
    """The most probable correlation given the observations."""
    chosen = _sample(prior.points)
    data = prior.take(chosen), observed[chosen], error[chosen]

    def cost(parameters: Array) -> float:
        surprise = (((parameters - _CENTRE) / _SPREAD) ** 2).sum() / 2
        return float(surprise - log_likelihood(*data, _correlation(parameters)))

    options = {"ftol": 1e-7, "eps": 1e-6}
    return _correlation(
        minimize(cost, _CENTRE, method="L-BFGS-B", bounds=_BOUNDS, options=options).x
    )
