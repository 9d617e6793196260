"""The Gutenberg-Richter a and b of a catalog, by maximum likelihood (Weichert 1980)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from analysis.core.arrays import Array, Mask
from analysis.core.errors import InputError
from analysis.hazard import sphere
from analysis.records.metadata import Event

FEWEST = 5
MOST_EARTHQUAKES = 200_000
_LN10 = math.log(10)


@dataclass(frozen=True, eq=False)
class Catalog:
    """Earthquakes by decimal year. `positions` are [earthquake, (longitude, latitude)] or NaN, and
    `moment` marks the magnitudes that are Mw.
    """

    years: Array
    magnitudes: Array
    positions: Array
    moment: Mask

    @classmethod
    def of(cls, events: Iterable[Event]) -> "Catalog":
        """Of those with a date and a magnitude: Mw if there is one, else the first as it stands."""
        rows = [
            (
                _decimal_year(event),
                event.magnitudes.get("Mw", next(iter(event.magnitudes.values()))),
                *(event.longitude, event.latitude, "Mw" in event.magnitudes),
            )
            for event in events
            if event.year and event.magnitudes
        ]
        if len(rows) > MOST_EARTHQUAKES:
            raise InputError(
                f"there are {len(rows):,} earthquakes; the limit is {MOST_EARTHQUAKES:,}"
            )
        table = np.array(rows, dtype=float).reshape(-1, 5)
        return cls(table[:, 0], table[:, 1], table[:, 2:4], table[:, 4] > 0)

    def __len__(self) -> int:
        return self.years.size

    def take(self, rows: Mask) -> "Catalog":
        return Catalog(
            self.years[rows], self.magnitudes[rows], self.positions[rows], self.moment[rows]
        )

    @property
    def rounding(self) -> float:
        """The step to which most magnitudes seem to be rounded."""
        tenths = np.abs(self.magnitudes * 10 - np.round(self.magnitudes * 10)) < 1e-4
        return 0.1 if 2 * tenths.sum() >= len(self) else 0.01


def _decimal_year(event: Event) -> float:
    if event.day is None:
        return (event.year or 0) + 0.5
    day = event.day
    time = event.time or datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
    start, end = (datetime(day.year + n, 1, 1, tzinfo=time.tzinfo) for n in (0, 1))
    return day.year + (time - start) / (end - start)


def mainshocks(catalog: Catalog) -> Mask:
    """Which earthquakes lie in the window of no larger one, before it or after.

    The windows are Gardner & Knopoff's (1974), in their usual closed form. An earthquake without a
    position is kept.
    """
    order = np.argsort(catalog.years, kind="stable")
    years, m, positions = catalog.years[order], catalog.magnitudes[order], catalog.positions[order]
    days = np.where(m < 6.5, 10 ** (0.5409 * m - 0.547), 10 ** (0.032 * m + 2.7389))
    reach_km = 10 ** (0.1238 * m + 0.983)
    starts, ends = (np.searchsorted(years, years + side * days / 365.25) for side in (-1, 1))
    kept, pending = np.ones(m.size, dtype=bool), np.isfinite(positions.sum(axis=1))
    for shock in np.argsort(-m, kind="stable"):
        if pending[shock]:
            pending[shock] = False
            others = starts[shock] + np.flatnonzero(pending[starts[shock] : ends[shock]])
            others = others[abs(positions[others, 1] - positions[shock, 1]) < reach_km[shock] / 111]
            if others.size:
                apart_km = sphere.distances(positions[shock], positions[others])
                near = others[apart_km <= reach_km[shock]]
                kept[near] = pending[near] = False
    return kept[np.argsort(order)]


@dataclass(frozen=True, eq=False)
class RecurrenceFit:
    """log10 N = a - b M, for N earthquakes a year of magnitude M or more, with standard errors.

    `magnitudes` are the lower edges of the bins, up to the largest earthquake's. `counts` holds the
    earthquakes in each bin, and `years` how long the bin has been complete.
    """

    a: float
    b: float
    a_error: float
    b_error: float
    correlation: float
    magnitudes: Array
    counts: Array
    years: Array

    @property
    def observed_rates(self) -> Array:
        """A year, of each of `magnitudes` or more."""
        return (self.counts / self.years)[::-1].cumsum()[::-1]

    def rate(self, magnitude: Array | float) -> tuple[Array, Array]:
        """N on the line, and the standard error of its natural log."""
        m = np.asarray(magnitude, dtype=float)
        shared = 2 * m * self.correlation * self.a_error * self.b_error
        variance = self.a_error**2 + (m * self.b_error) ** 2 - shared
        return 10 ** (self.a - self.b * m), _LN10 * np.sqrt(variance)


def fit_recurrence(
    years: Array,
    magnitudes: Array,
    completeness: Sequence[tuple[float, float]],
    end_year: float,
    step: float = 0.1,
    max_magnitude: float = 10.0,
) -> RecurrenceFit:
    """From earthquakes by decimal year, whose magnitudes are rounded to `step`.

    `completeness` pairs a year with the magnitude from which the catalog has been complete since
    that year began. `end_year` is when the catalog stops. Raises InputError.
    """
    periods = sorted(completeness, key=lambda period: period[1])
    if not periods or periods[0][0] >= end_year:
        raise InputError(f"completeness must begin before the catalog ends, in {end_year:g}")
    if any(a[1] == b[1] or a[0] < b[0] for a, b in pairwise(periods)):
        raise InputError("in completeness, a larger magnitude must have an earlier year")
    since, least = np.array(periods, dtype=float).T
    # Bins are numbered by the multiple of `step` at their centre.
    firsts, last = np.ceil(least / step - 1e-6), math.floor(max_magnitude / step + 1e-6)
    bins, own = np.arange(firsts[0], last + 1), np.round(magnitudes / step)
    if (own > last).any():
        raise InputError(f"max_magnitude is below the catalog's largest, {magnitudes.max():g}")

    def start(numbers: Array) -> Array:
        return since[np.maximum(np.searchsorted(firsts, numbers, side="right") - 1, 0)]

    used = own[(own >= firsts[0]) & (years >= start(own)) & (years < end_year)]
    if used.size < FEWEST:
        raise InputError(
            f"{used.size} earthquakes lie in the complete periods; a fit needs {FEWEST}"
        )
    spans, excess = end_year - start(bins), step * (bins - bins[0])
    observed = step * (used.mean() - bins[0])

    def moments(beta: float) -> tuple[float, float, float]:
        weights = spans * np.exp(-beta * excess)
        mean = np.average(excess, weights=weights)
        return weights.sum(), mean, np.average((excess - mean) ** 2, weights=weights)

    low, high = 0.1 * _LN10, 3 * _LN10
    if not moments(high)[1] < observed < moments(low)[1]:
        raise InputError("no b from 0.1 to 3 fits these magnitudes; check the completeness")
    from scipy.optimize import brentq

    beta = brentq(lambda beta: moments(beta)[1] - observed, low, high, xtol=1e-12)
    total, mean, variance = moments(beta)
    half, centre = step / 2, step * bins[0]
    alpha = math.log(used.size / total / (2 * math.sinh(beta * half))) + beta * centre
    # The count and beta are independent, and alpha moves with beta by `slope`.
    slope = centre + mean - half / math.tanh(beta * half)
    beta_error = 1 / math.sqrt(used.size * variance)
    alpha_error = math.sqrt(1 / used.size + (slope * beta_error) ** 2)
    counts = np.bincount((used - bins[0]).astype(int)).astype(float)
    return RecurrenceFit(
        a=alpha / _LN10,
        b=beta / _LN10,
        a_error=alpha_error / _LN10,
        b_error=beta_error / _LN10,
        correlation=slope * beta_error / alpha_error,
        magnitudes=(step * bins[: counts.size] - half).round(6),
        counts=counts,
        years=spans[: counts.size],
    )
