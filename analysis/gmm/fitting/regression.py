"""Fitting a form to the records of one measure, and saying what they could not determine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.gmm.fitting.choices import WEIGHTS
from analysis.gmm.fitting.forms import FitError, Form, evaluate
from analysis.gmm.fitting.methods import METHODS, SPARE_RECORDS, Problem, Solution, require_rank
from analysis.gmm.fitting.variance import Groups
from analysis.gmm.model import Scenario
from analysis.measures.intensity import IntensityMeasure

# What counts alike in least squares.
FEW_EVENTS = 10
_NEAREST_BIN_KM = 2.5
_LARGEST_COEFFICIENT = 1000
_MOST_REFLECTIONS = 3


@dataclass(frozen=True)
class Fit:
    """One measure's fit, in plain values that JSON can hold. Deviations are of ln Y.

    `covariance` is of the coefficients in `free`. `held` gives the others' reasons: "fixed" by
    the user, "absent" from the records, "unresolved" by them, at a "limit", or "tied" to others.
    `ranges` are those of the records. `wrong_ways` has phrases such as "falls with magnitude".
    """

    measure: str
    coefficients: dict[str, float]
    free: list[str]
    held: dict[str, str]
    covariance: list[list[float]]
    sigma: float
    tau: float | None
    phi: float | None
    freedom: float
    records: int
    earthquakes: int
    ranges: dict[str, list[float]]
    warnings: list[str] = field(default_factory=list)
    wrong_ways: list[str] = field(default_factory=list)

    @property
    def errors(self) -> dict[str, float]:
        """The standard errors of the free coefficients."""
        return {name: math.sqrt(self.covariance[i][i]) for i, name in enumerate(self.free)}


def ln_unit(measure: IntensityMeasure, component: str) -> float:
    """The log of the SI size of the unit that Y is fitted and shown in."""
    return 0.0 if component == "v/h" else math.log(measure.unit_si)


def check_fixed(form: Form, fixed: Mapping[str, float]) -> None:
    for name, value in fixed.items():
        if name not in form.coefficients:
            offered = ", ".join(form.coefficients)
            raise FitError(f"{name[:20]!r} cannot be fixed; {form.name} has {offered}")
        low, high = np.clip(
            form.coefficients[name].limits, -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT
        )
        if not low <= value <= high:
            raise FitError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
    if fixed.keys() >= form.coefficients.keys():
        raise FitError("every coefficient is fixed, so there is nothing to fit")


def record_weights(scheme: str, events: Groups, distances: Array | None) -> Array:
    """With "distance-bins", the weights of Campbell (1981), in bins that double from 5 km."""
    if scheme not in WEIGHTS:
        raise FitError(f"{scheme[:40]!r} is not a weighting; use {', '.join(WEIGHTS)}")
    if scheme == "records":
        return np.ones(events.index.size)
    cells = events
    if scheme == "distance-bins" and distances is not None:
        bins = np.log2(np.maximum(distances / _NEAREST_BIN_KM, 1)).astype(int)
        cells = Groups(events.index * (bins.max() + 1) + bins)
    return 1 / cells.counts[cells.index]


def fit(
    form: Form,
    scenario: Scenario,
    observed: ArrayLike,
    earthquakes: ArrayLike,
    measure: IntensityMeasure | str,
    *,
    component: str = "rotd50",
    method: str = "random-effects",
    weights: str = "distance-bins",
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit `observed` (SI), given each record's inputs and earthquake. Raises FitError.

    `weights` applies to least squares only.
    """
    measure, fixed = IntensityMeasure.parse(measure), dict(fixed or {})
    if method not in METHODS:
        raise FitError(f"{method[:40]!r} is not a method; use {', '.join(METHODS)}")
    form.check(measure, component)
    check_fixed(form, fixed)
    values = np.asarray(observed, dtype=float)
    if values.ndim != 1 or not (np.isfinite(values) & (values > 0)).all():
        raise FitError("the observations must be one row of positive numbers")
    inputs = {name: np.broadcast_to(scenario[name], values.shape) for name in form.inputs(fixed)}
    for name, given in inputs.items():
        if (given == "" if given.dtype.kind == "U" else np.isnan(given)).any():
            raise FitError(f"the form {form.name} needs {name} for every record")
    _require_records(values.size, 1)
    events = Groups(earthquakes)
    x = form.variables(scenario, measure)
    problem = Problem(
        form,
        {k: v if k == "period" else np.broadcast_to(v, values.shape) for k, v in x.items()},
        np.log(values) - ln_unit(measure, component),
        events,
        record_weights(weights, events, inputs.get(form.distance_input or "")),
        {name: fixed.get(name, term.start) for name, term in form.coefficients.items()},
        [name for name in form.coefficients if name not in fixed],
    )
    held = dict.fromkeys(fixed, "fixed")
    spare = [name for name in form.dispensable if name not in fixed]
    simpler = replace(problem, c=dict(problem.c), free=[n for n in problem.free if n not in spare])
    try:
        solution = _solve(problem, method, held)
    except FitError:
        if not spare:
            raise
        problem, held = simpler, dict.fromkeys(fixed, "fixed") | dict.fromkeys(spare, "unresolved")
        solution = _solve(problem, method, held)
    tied = {name: float(value) for name, value in problem.tied.items()}
    found = Fit(
        measure.key,
        problem.c | tied,
        problem.free,
        held | dict.fromkeys(tied, "tied"),
        solution.covariance.tolist(),
        *(solution.sigma, solution.tau, solution.phi, float(solution.freedom)),
        records=values.size,
        earthquakes=len(events),
        ranges={
            name: [float(given.min()), float(given.max())]
            for name, given in inputs.items()
            if given.dtype.kind == "f"
        },
    )
    odd = _oddities(found, form, scenario, measure, component)
    return replace(found, warnings=[*_doubts(found, problem), *odd.values()], wrong_ways=list(odd))


def _require_records(records: int, coefficients: int) -> None:
    if records < coefficients + SPARE_RECORDS:
        raise FitError(
            f"a fit needs {SPARE_RECORDS} more records than coefficients, and there are {records}"
        )


def _solve(problem: Problem, method: str, held: dict[str, str]) -> Solution:
    """Solve, taking out of `problem.free`, into `held`, what is absent or runs to a limit."""
    declared = problem.form.coefficients
    with np.errstate(all="ignore"):
        if not np.isfinite(problem.residuals()).all():
            raise FitError("with these fixed values the form has no value at some records")
    used = [column.any() for column in problem.slopes(problem.free).T]
    for name in [name for name, is_used in zip(problem.free, used, strict=True) if not is_used]:
        if declared[name].optional:
            problem.free.remove(name)
            held[name] = "absent"
    reflections = 0
    while True:
        if not problem.free:
            raise FitError("these records determine none of the coefficients that are not fixed")
        _require_records(problem.y.size, len(problem.free))
        # Ties are held here, or magnitude scaling would seem known from the near field alone.
        require_rank(problem.slopes(problem.free, problem.tied), problem.free)
        solution, failure = None, None
        try:
            solution = METHODS[method](problem)
        except np.linalg.LinAlgError:
            failure = FitError("the fit is singular; fix some coefficients, or use a simpler form")
        twin = problem.form.mirrored(problem.c)
        if moved := {n: v for n, v in twin.items() if n in problem.free and v != problem.c[n]}:
            if (reflections := reflections + 1) > _MOST_REFLECTIONS:
                raise FitError(f"these records cannot determine {', '.join(moved)}; fix them")
            problem.c |= moved
            continue
        limits = {
            name: limit
            for name in problem.free
            for limit in declared[name].limits
            if abs(problem.c[name] - limit) < 0.002 * abs(declared[name].start - limit)
        }
        if not limits:
            break
        problem.c |= limits
        held |= dict.fromkeys(limits, "limit")
        problem.free = [name for name in problem.free if name not in limits]
        if not np.isfinite(problem.residuals()).all():
            raise FitError(f"these records cannot determine {', '.join(limits)}; fix it")
    if solution is None:
        raise failure or FitError("the fit failed")
    require_rank(problem.slopes(problem.free), problem.free)
    if not np.isfinite(solution.covariance).all():
        raise FitError("the fit has no standard errors; fix some coefficients")
    return solution


def _doubts(found: Fit, problem: Problem) -> list[str]:
    """What the records leave open."""
    warnings, meanings = [], problem.form.coefficients
    for name, why in found.held.items():
        if why == "absent":
            warnings.append(
                f"No record bears on {name} ({meanings[name].meaning}); it is left at 0."
            )
        elif why == "limit":
            warnings.append(
                f"{name} ran to its limit of {found.coefficients[name]:g} and is held there: the "
                "records do not determine it, and the standard errors leave it out."
            )
    if unresolved := [name for name, why in found.held.items() if why == "unresolved"]:
        warnings.append(f"The records do not resolve {' and '.join(unresolved)}, held here at 0.")
    if loose := [n for n, error in found.errors.items() if error > abs(found.coefficients[n])]:
        warnings.append(f"The standard error exceeds the estimate of {', '.join(loose)}.")
    if found.tau is None:
        warnings.append(
            f"Sigma is not split, since {problem.obstacle()}. The standard errors take the "
            "records as independent, and may not hold for another earthquake."
        )
    elif found.earthquakes < FEW_EVENTS:
        warnings.append(f"Tau and the source terms rest on only {found.earthquakes} earthquakes.")
    if found.tau is not None and found.tau < 1e-3 * found.sigma:
        warnings.append("Tau is estimated as 0: these earthquakes differ no more than by chance.")
    return warnings


def _oddities(
    found: Fit, form: Form, scenario: Scenario, measure: IntensityMeasure, component: str
) -> dict[str, str]:
    """Where, among its own records, an amplitude scales the wrong way."""
    if component == "v/h" or measure.unit == "s":
        return {}

    def median(inputs: Scenario) -> Array:
        return np.asarray(evaluate(form, found.coefficients, form.variables(inputs, measure)))

    warnings, here = {}, median(scenario)
    for name, sign, words in (
        (form.distance_input, -1, "rises with distance"),
        ("magnitude", 1, "falls with magnitude"),
        ("intensity", 1, "falls with intensity"),
    ):
        if name in found.ranges:
            moved = median(replace(scenario, **{name: scenario[name] + 0.01}))
            if (wrong := sign * (moved - here) < -1e-9).any():
                where = np.broadcast_to(scenario[name], wrong.shape)[wrong]
                warnings[words] = (
                    f"The fitted median {words} at {wrong.sum():,} records, with {name} "
                    f"{where.min():.4g} to {where.max():.4g}."
                )
    return warnings
