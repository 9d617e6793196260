"""Weighted least squares, two-step and random-effects regression (Bozorgnia & Campbell 2004).

Records of one earthquake are not independent, whichever method finds the coefficients. Each
method solves A' r = 0 for some A, so its covariance is (A'J)^-1 A'VA (J'A)^-1, with J the
derivatives of the form and V the covariance of the records.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from analysis.core.arrays import Array
from analysis.gmm.fitting.choices import METHOD_NAMES
from analysis.gmm.fitting.forms import (
    COMPLEX_STEP,
    FitError,
    Form,
    Values,
    Variables,
    derivatives,
    evaluate,
)
from analysis.gmm.fitting.variance import Groups, fit_mixed

# The records, or earthquakes, that must remain beyond one per coefficient to estimate a variance.
SPARE_RECORDS, SPARE_EVENTS = 10, 2
_MOST_PASSES = 100
_SETTLED = 1e-7
_UNSETTLED = "the fit does not converge; fix some of its coefficients, or use a simpler form"


@dataclass
class Problem:
    """`c` holds every coefficient, and is moved to the solution in those that are `free`."""

    form: Form
    x: Variables
    y: Array
    events: Groups
    weights: Array
    c: dict[str, float]
    free: list[str]

    def residuals(self, tied: Values | None = None) -> Array:
        return np.asarray(self.y - evaluate(self.form, self.c, self.x, tied))

    def slopes(self, names: list[str], tied: Values | None = None) -> Array:
        if not names:
            return np.empty((self.y.size, 0))
        return derivatives(self.form, self.c, self.x, names, tied)

    @property
    def tied(self) -> Values:
        return self.form.tied(self.c, self.x)

    def levels(self) -> tuple[list[str], list[str]]:
        """The free coefficients whose terms differ only between earthquakes, and the others."""
        slopes = self.slopes(self.free, self.tied)
        flat = np.abs(self.events.centred(slopes)).max(0) <= 1e-10 * np.abs(slopes).max(0)
        between = [name for name, same in zip(self.free, flat, strict=True) if same]
        return between, [name for name in self.free if name not in between]

    def obstacle(self) -> str:
        """Why between-event and within-event scatter cannot be told apart, if they cannot."""
        between, within = self.levels()
        repeats, events = self.y.size - len(self.events), len(self.events)
        if repeats < len(within) + SPARE_RECORDS // 2:
            return (
                f"it needs {len(within) + SPARE_RECORDS // 2} records beyond the first of each "
                f"earthquake, and there are {repeats}"
            )
        if events < max(len(between), 1) + SPARE_EVENTS:
            return (
                f"it needs {max(len(between), 1) + SPARE_EVENTS} earthquakes, and the records "
                f"are of {events}"
            )
        return ""

    def minimise(
        self, names: list[str], weigh: Callable[[Array], Array], tied: Values | None = None
    ) -> None:
        """Least squares in `names`, of the residuals after the linear map `weigh`."""
        if not names:
            return

        def at(values: Any) -> dict[str, Any]:
            c = self.c | dict(zip(names, values.tolist(), strict=True))
            scales = self.form.scales(tied or self.form.tied(c, self.x))
            return c | {name: c[name] / scale for name, scale in scales.items() if name in names}

        def misfit(values: Any) -> Any:
            return evaluate(self.form, at(values), self.x, tied) - self.y

        def slopes(values: Array) -> Array:
            steps = values + 1j * COMPLEX_STEP * np.eye(values.size)
            return np.column_stack([misfit(step).imag for step in steps]) / COMPLEX_STEP

        scales = self.form.scales(tied or self.tied)
        with np.errstate(all="ignore"):
            found = optimize.least_squares(
                lambda values: weigh(misfit(values)),
                [self.c[name] * scales.get(name, 1) for name in names],
                lambda values: weigh(slopes(values)),
                bounds=np.transpose([self.form.coefficients[name].limits for name in names]),
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-12,
                gtol=1e-12,
                max_nfev=300,
            )
        if not found.success:
            raise FitError(_UNSETTLED)
        self.c = {name: float(value) for name, value in at(found.x).items()}

    def components(self) -> tuple[float, float]:
        """tau and phi by REML, of the form made linear about the present coefficients."""
        found = fit_mixed(self.residuals(), self.slopes(self.free), [self.events])
        return found.deviations[0], found.remaining

    def covariance(self, a: Array, tau: float, phi: float) -> Array:
        slopes = self.slopes(self.free)
        scale = np.linalg.norm(slopes, axis=0)
        basis = np.linalg.qr(a)[0]
        reach = np.linalg.solve(basis.T @ (slopes / scale), basis.T).T / scale
        shared = self.events.sums(reach)
        return phi**2 * reach.T @ reach + tau**2 * shared.T @ shared

    def freedom(self, tau: float, phi: float) -> float:
        """Satterthwaite's degrees of freedom of tau^2 + phi^2, which few earthquakes limit."""
        between, within = self.levels()
        events, records = len(self.events), self.y.size
        # tau^2 is estimated as the variance of the earthquakes' means, less phi^2 / n.
        share = float(np.mean(1 / self.events.counts))
        of_means = (tau**2 + share * phi**2) ** 2 / (events - len(between))
        of_records = ((1 - share) * phi**2) ** 2 / (records - events - len(within))
        return min((tau**2 + phi**2) ** 2 / (of_means + of_records), records - len(self.free))


@dataclass(frozen=True, eq=False)
class Solution:
    covariance: Array
    sigma: float
    tau: float | None
    phi: float | None
    freedom: float


def require_rank(slopes: Array, names: list[str], where: str = "these records") -> None:
    """Raises FitError, naming the coefficients that can offset one another exactly."""
    if not names:
        return
    norms = np.linalg.norm(slopes, axis=0)
    triangle = np.linalg.qr(slopes / np.where(norms > 0, norms, 1), mode="r")
    _, found, directions = np.linalg.svd(triangle)
    sizes = np.pad(found, (0, len(names) - found.size))
    if (flat := sizes < 1e-7).any():
        involved = np.abs(directions[flat]).max(axis=0) > 1e-4
        listed = ", ".join(
            name for name, is_involved in zip(names, involved, strict=True) if is_involved
        )
        raise FitError(
            f"{where} cannot determine {listed}; fix {int(flat.sum())} of them, or add records "
            "that differ in these terms"
        )


def least_squares(problem: Problem) -> Solution:
    """Sigma is the standard error of regression (eq. 5.29), split in the ratio that REML finds."""
    weights = problem.weights / problem.weights.mean()
    between, _ = problem.levels()
    obstacle = problem.obstacle()
    if len(between) > 1 and len(problem.events) < len(between) + SPARE_EVENTS:
        raise FitError(
            f"{', '.join(between)} need {len(between) + SPARE_EVENTS} earthquakes, and the "
            f"records are of {len(problem.events)}; fix some of them"
        )
    problem.minimise(problem.free, lambda rows: (rows.T * np.sqrt(weights)).T)
    freedom = problem.y.size - len(problem.free)
    sigma = float(np.sqrt(weights @ problem.residuals() ** 2 / freedom))
    a = problem.slopes(problem.free) * weights[:, None]
    if obstacle:
        return Solution(problem.covariance(a, 0.0, sigma), sigma, None, None, freedom)
    tau, phi = problem.components()
    scale = sigma / float(np.hypot(tau, phi))
    return Solution(problem.covariance(a, tau, phi), sigma, tau * scale, phi * scale, freedom)


def two_step(problem: Problem) -> Solution:
    """Joyner & Boore (1993): distance and site with a constant per earthquake, then the constants.

    These are weighted by 1 / (tau^2 + phi^2 / n). The steps repeat while a tied coefficient moves.
    """
    if obstacle := problem.obstacle():
        raise FitError(f"two-step regression is not possible: {obstacle}; use least-squares")
    events, (between, within) = problem.events, problem.levels()
    first_step = events.centred(problem.slopes(within, problem.tied))
    require_rank(first_step, within, "the differences within earthquakes")
    for _ in range(_MOST_PASSES):
        before, tied = problem.residuals(), problem.tied
        problem.minimise(within, events.centred, tied)
        left = problem.residuals(tied)
        freedom = problem.y.size - len(events) - len(within)
        phi = max(float(np.sqrt((events.centred(left) ** 2).sum() / freedom)), 1e-12)
        design = events.means(problem.slopes(between, tied))
        tau = _scatter_of_means(events.means(left), design, phi**2 / events.counts)
        weights = 1 / (tau**2 + phi**2 / events.counts)
        step = _weighted(events.means(left), design, weights)
        problem.c |= {name: problem.c[name] + float(step[i]) for i, name in enumerate(between)}
        old, new = problem.form.scales(tied), problem.form.scales(problem.tied)
        problem.c |= {n: float(problem.c[n] * old[n] / new[n]) for n in old if n in problem.free}
        if np.abs(problem.residuals() - before).max() < 100 * _SETTLED:
            break
    else:
        raise FitError(_UNSETTLED)
    a = problem.slopes(problem.free, problem.tied)
    by_event = np.isin(problem.free, between)
    a = np.where(by_event, a * (weights / events.counts)[events.index, None], events.centred(a))
    sigma = float(np.hypot(tau, phi))
    return Solution(problem.covariance(a, tau, phi), sigma, tau, phi, problem.freedom(tau, phi))


def _weighted(values: Array, design: Array, weights: Array) -> Array:
    root = np.sqrt(weights / weights.max())
    return np.linalg.lstsq(design * root[:, None], values * root)[0]


def _scatter_of_means(means: Array, design: Array, variances: Array) -> float:
    """The tau at which the weighted sum of squares equals its degrees of freedom."""

    def excess(tau: float) -> float:
        weights = 1 / (tau**2 + variances)
        left = means - design @ _weighted(means, design, weights)
        return float(weights @ left**2) - (len(design) - design.shape[1])

    if excess(0.0) <= 0:
        return 0.0
    return float(optimize.brentq(excess, 0.0, float(np.linalg.norm(means)) + 1e-9))


def random_effects(problem: Problem) -> Solution:
    """A random term per earthquake (Abrahamson & Youngs 1992), with REML for the variances.

    The coefficients and the variances are estimated in turn (Lindstrom & Bates 1990).
    """
    if obstacle := problem.obstacle():
        raise FitError(f"random-effects regression is not possible: {obstacle}; use least-squares")
    ratio = 0.5

    def weigh(rows: Array) -> Array:
        return problem.events.whitened(rows, ratio)

    for _ in range(_MOST_PASSES):
        problem.minimise(problem.free, weigh)
        tau, phi = problem.components()
        ratio, before = (tau / phi) ** 2, ratio
        if abs(ratio - before) < 100 * _SETTLED * (1 + before) or phi < _SETTLED:
            break
    else:
        raise FitError(_UNSETTLED)
    problem.minimise(problem.free, weigh)
    covariance = problem.covariance(weigh(weigh(problem.slopes(problem.free))), tau, phi)
    return Solution(covariance, float(np.hypot(tau, phi)), tau, phi, problem.freedom(tau, phi))


METHODS = dict(zip(METHOD_NAMES, (random_effects, two_step, least_squares), strict=True))
