"""A design spectrum: a function of period over a stated range, with what qualifies it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.core.units import G
from analysis.spectra.periods import DEFAULT_DAMPING, PERIODS


class DesignError(InputError):
    """The input called `name` is missing or conflicts with the others, as `problem` explains."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

    def __str__(self) -> str:
        return f"{self.name}: {self.problem}"


class SiteStudyRequired(DesignError):
    """The building code gives no spectrum for this site; `name` and `problem` say why."""


@dataclass(frozen=True, eq=False)
class DesignSpectrum:
    """A spectrum called `title`. `curve` gives m/s2 within `span` (s), and bends at `corners` (s).

    `component` is "" where the source does not say, `damping` is a fraction of critical, and
    `level` is "design" or "mce" where a code has both. One that is not `elastic` is a strength per
    unit mass. `anchor` (s) is the conditioning period. `quantities` are its coefficients, by names
    that give their units. `notes` and `warnings` are reported with it, and `companions` drawn
    beside it.
    """

    title: str
    curve: Callable[[Array], Array]
    span: tuple[float, float] = (0.0, np.inf)
    corners: tuple[float, ...] = ()
    component: str = ""
    damping: float | None = DEFAULT_DAMPING
    level: str = ""
    elastic: bool = True
    anchor: float | None = None
    quantities: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    companions: tuple["DesignSpectrum", ...] = ()

    def covers(self, periods: ArrayLike) -> Any:
        periods = np.asarray(periods, dtype=float)
        return (self.span[0] * (1 - 1e-9) <= periods) & (periods <= self.span[1] * (1 + 1e-9))

    @property
    def extent(self) -> str:
        return f"from {self.span[0]:.4g} " + (
            f"to {self.span[1]:.4g} s" if np.isfinite(self.span[1]) else "s on"
        )

    def psa(self, periods: ArrayLike) -> Array:
        """PSA (m/s2) at `periods` (s). Raises DesignError outside `span`: it never extrapolates."""
        wanted = np.atleast_1d(np.asarray(periods, dtype=float))
        if not (inside := self.covers(wanted)).all():
            problem = f"The spectrum runs {self.extent}, and has no value at {wanted[~inside][0]:g}"
            raise DesignError("periods_s", f"{problem} s.")
        # Every branch of a formula is evaluated at every period, zero among them.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self.curve(wanted)

    @property
    def periods(self) -> Array:
        """Periods (s) to plot it at: the standard ones to 20 s, its ends and its corners."""
        every = np.unique([0.0, *PERIODS, *self.corners, *self.span])
        every = every[np.append(True, np.diff(every) > 1e-9)]
        reach = self.span[1] if np.isfinite(self.span[1]) else PERIODS[-1]
        return every[self.covers(every) & (every <= reach)]

    def times(self, factor: Callable[[Array], Any], **changes: Any) -> "DesignSpectrum":
        """This spectrum multiplied by a function of period, with some fields changed."""
        return replace(self, curve=lambda t: self.curve(t) * factor(t), **changes)


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is None or not 0 < value < np.inf:
            raise DesignError(name, "Give a number above zero.")


def require_damping(damping: float) -> None:
    """The codes' factors level off, so a percentage would pass for very heavy damping."""
    if not 0 < damping < 1:
        raise DesignError("damping", "Give a fraction of critical above 0 and below 1, as 0.05.")


def look_up(table: Mapping[Any, Any], name: str, key: Any) -> Any:
    """The entry for an input that has a few allowed values; letters may be in either case."""
    key = key.lower() if isinstance(key, str) else key
    if key not in table:
        raise DesignError(name, f"Choose from {', '.join(map(str, table))}.")
    return table[key]


def plateau(
    start_g: float, top_g: float, rise: float, fall: float, long: float = np.inf
) -> Callable[[Array], Array]:
    """The codes' shape: straight up to period `rise`, level to `fall`, 1/T to `long`, then 1/T2."""

    def curve(t: Array) -> Array:
        rising = np.interp(t, [0, rise], [start_g, top_g])
        return np.asarray(G * rising * np.minimum(1, fall / t) * np.minimum(1, long / t))

    return curve


def joined(periods: Array, values: Array) -> Callable[[Array], Array]:
    """Straight lines on logarithmic axes, and on linear ones from a period of zero."""
    above = periods > 0

    def curve(t: Array) -> Array:
        curved = np.exp(np.interp(np.log(t), np.log(periods[above]), np.log(values[above])))
        return np.where(t < periods[above][0], np.interp(t, periods, values), curved)

    return curve


def tabulated_spectrum(
    periods: ArrayLike, psa: ArrayLike, title: str = "Given spectrum", **fields: Any
) -> DesignSpectrum:
    """A spectrum through `psa` (m/s2) at rising `periods` (s), straight on log-log axes.

    It ends where they do. `title` and any other `fields` are those of `DesignSpectrum`.
    """
    t, values = np.asarray(periods, dtype=float), np.asarray(psa, dtype=float)
    if t.ndim != 1 or t.shape != values.shape or t.size < 2:
        raise DesignError("psa", "A spectrum needs a value at each of two or more periods.")
    if not (t[0] >= 0 and (np.diff(t) > 0).all() and np.isfinite(t[-1])):
        raise DesignError("periods", "Each period must be longer than the last.")
    if not (np.isfinite(values) & (values > 0)).all():
        raise DesignError("psa", "Every value of a spectrum must be above zero.")
    span = float(t[0]), float(t[-1])
    return DesignSpectrum(title, joined(t, values), span, tuple(t.tolist()), **fields)
