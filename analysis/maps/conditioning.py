"""A Gaussian field conditioned on observations (Worden et al. 2018; Engler et al. 2022).

    y = mean + trend . H + W,    H ~ N(0, I),    cov(W_i, W_j) = phi_i phi_j rho(h_ij)

With tau as the only trend term, this is ShakeMap's method. Everything is divided by phi, so that
the large arrays hold plain correlations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.gmm.correlation import Correlation

_PAIRS_AT_ONCE = 600_000
# With more stations than this, a block of points takes its variance from the nearest so many.
# That can only overstate it; the mean always uses every station.
NEAREST = 600
_LOCAL_BLOCK = 1500


@dataclass(frozen=True, eq=False)
class Prior:
    """The field at `points` [point, (east, north)] in km. `trend` is [point, term]."""

    points: Array
    mean: Array
    phi: Array
    trend: Array

    def take(self, index: Any) -> "Prior":
        return Prior(self.points[index], self.mean[index], self.phi[index], self.trend[index])

    @property
    def sigma(self) -> Array:
        return np.asarray(np.sqrt(self.phi**2 + (self.trend**2).sum(axis=1)))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The conditional mean, and the variance left in W (`within`) and in the trend (`between`)."""

    mean: Array
    within: Array
    between: Array

    @property
    def sigma(self) -> Array:
        return np.asarray(np.sqrt(self.within + self.between))


def _factor(points: Array, noise: Array, correlation: Correlation) -> Array:
    """The lower Cholesky factor of the stations' correlation matrix."""
    matrix = correlation.overwrite(cdist(points, points))
    matrix.flat[:: len(points) + 1] += noise + 1e-12
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise InputError("two exact observations lie at one place; merge them")
    return np.asarray(factor)


def _inverse(factor: Array) -> Array:
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])


def _whiten(
    prior: Prior, observed: Array, error: Array, correlation: Correlation
) -> tuple[Array, Array, Array]:
    """The factor L, L^-1 [residual, trend terms], and the scaled error variances."""
    phi = prior.phi * correlation.scale
    noise = (error / phi) ** 2
    factor = _factor(prior.points, noise, correlation)
    columns = np.column_stack([observed - prior.mean, prior.trend]) / phi[:, np.newaxis]
    return factor, lapack.dtrtrs(factor, columns, lower=True)[0], noise


def log_likelihood(prior: Prior, observed: Array, error: Array, correlation: Correlation) -> float:
    """Of the observations, with H integrated out, less a constant."""
    factor, white, _ = _whiten(prior, observed, error, correlation)
    z, terms = white[:, 0], white[:, 1:]
    precision, pull = np.eye(terms.shape[1]) + terms.T @ terms, terms.T @ z
    misfit = z @ z - pull @ np.linalg.solve(precision, pull)
    size = np.log(factor.diagonal() * prior.phi * correlation.scale).sum()
    return float(-size - (misfit + np.linalg.slogdet(precision)[1]) / 2)


class Conditioned:
    """The field given `observed` values, with standard `error`s, at the points of `prior`.

    `coefficients` and `covariance` are the mean and covariance of H given the data.
    """

    def __init__(
        self, prior: Prior, observed: Array, error: Array, correlation: Correlation
    ) -> None:
        self.prior, self.observed, self.correlation = prior, observed, correlation
        count = prior.trend.shape[1]
        self.coefficients: Array = np.zeros(count)
        self.covariance: Array = np.eye(count)
        if not observed.size:
            return
        factor, white, self._noise = _whiten(prior, observed, error, correlation)
        z, terms = white[:, 0], white[:, 1:]
        self.covariance = np.asarray(np.linalg.inv(self.covariance + terms.T @ terms), float)
        self.coefficients = self.covariance @ terms.T @ z
        self._whitener = _inverse(factor)
        # K^-1 times [what the trend leaves, the trend terms].
        self._weights = self._whitener.T @ np.column_stack([z - terms @ self.coefficients, terms])

    def trend(self, prior: Prior) -> Array:
        """The prior mean with this earthquake's terms, before any station's local pull."""
        return np.asarray(prior.mean + prior.trend @ self.coefficients)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each observation less its prediction from all the others, and that difference's sigma."""
        if not self.prior.mean.size:
            return np.zeros(0), np.zeros(0)
        terms, phi = self._weights[:, 1:], self.prior.phi * self.correlation.scale
        precision = np.einsum("ij,ij->j", self._whitener, self._whitener)
        precision -= ((terms @ self.covariance) * terms).sum(axis=1)
        return phi * self._weights[:, 0] / precision, phi / np.sqrt(precision)

    def at(self, prior: Prior) -> Posterior:
        phi = prior.phi * self.correlation.scale
        pulls, explained = self._pulls(prior.points)
        pulls *= phi[:, np.newaxis]
        free = prior.trend - pulls[:, 1:]
        return Posterior(
            self.trend(prior) + pulls[:, 0],
            phi**2 * np.maximum(1 - explained, 0),
            ((free @ self.covariance) * free).sum(axis=1),
        )

    def _pulls(self, points: Array) -> tuple[Array, Array]:
        """k' times the weights, and k' K^-1 k, a block of points at a time."""
        stations = self.prior.points
        pulls = np.zeros((len(points), 1 + self.coefficients.size))
        explained = np.zeros(len(points))
        if not (len(stations) and len(points)):
            return pulls, explained
        local = len(stations) > 2 * NEAREST and len(points) > _LOCAL_BLOCK
        # The leaves of a tree, in order, make blocks that are compact on the map.
        order = KDTree(points, 256).indices if local else np.arange(len(points))
        size = _LOCAL_BLOCK if local else max(_PAIRS_AT_ONCE // len(stations), 256)
        for start in range(0, len(points), size):
            block = order[start : start + size]
            k = self.correlation.overwrite(cdist(points[block], stations))
            pulls[block] = k @ self._weights
            whitener = self._whitener
            if local:
                closeness = k.max(axis=0)
                closeness[k.argmax(axis=1)] = np.inf
                count = max(NEAREST, int(np.isinf(closeness).sum()))
                near = np.argpartition(-closeness, count - 1)[:count]
                whitener = _inverse(_factor(stations[near], self._noise[near], self.correlation))
                k = np.take(k, near, axis=1)
            white = blas.dtrmm(1.0, whitener, k.T, lower=True, overwrite_b=True)
            explained[block] = np.einsum("ij,ij->j", white, white)
        return pulls, explained
