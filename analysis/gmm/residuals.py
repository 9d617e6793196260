"""Residuals split into a bias and terms for earthquake, site and record (Al Atik et al. 2010).

total = ln observed - ln predicted = bias + between-event + within-event
within-event = site + single-station
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.gmm.fitting.variance import Groups, fit_mixed

# Below these, a variance would be a guess: earthquakes, stations that recorded more than one, and
# records beyond the first of each group.
FEWEST_EVENTS, FEWEST_REPEATED_STATIONS, FEWEST_REPEATS = 3, 5, 3
# Earthquake and site terms are solved together while either are no more than this many.
MOST_CROSSED = 1500


@dataclass(frozen=True, eq=False)
class Partition:
    """Natural logs, with an entry per record. What the records cannot tell is None or NaN.

    `mean` and `deviation` are the plain statistics of `total`, as in Table 5 of Campbell &
    Bozorgnia (2003). `bias` is the mixed-effects mean, which no one earthquake dominates.
    """

    total: Array
    between_event: Array
    within_event: Array
    site: Array
    mean: float
    deviation: float | None
    bias: float
    bias_error: float | None = None
    tau: float | None = None
    phi: float | None = None
    phi_s2s: float | None = None
    phi_ss: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def single_station(self) -> Array:
        return self.within_event - self.site

    @property
    def sigma(self) -> float | None:
        if self.tau is None or self.phi is None:
            return self.deviation
        return float(np.hypot(self.tau, self.phi))


def _separable(events: Groups, event_coefficients: int = 1) -> bool:
    repeats = events.index.size - len(events)
    return len(events) - event_coefficients >= FEWEST_EVENTS - 1 and repeats >= FEWEST_REPEATS


def _has_site_terms(events: Groups, stations: Groups) -> bool:
    # Two sensors at one station do not tell its site term from the path of that one earthquake.
    visits = (stations.members @ events.members.T > 0).sum(axis=1)
    spare = events.index.size - len(events) - np.count_nonzero(visits > 1)
    return bool(np.count_nonzero(visits > 1) >= FEWEST_REPEATED_STATIONS and spare > 0)


def partition(total: ArrayLike, earthquakes: ArrayLike, stations: ArrayLike) -> Partition:
    """Split residuals by REML, given each record's earthquake and station."""
    values = np.asarray(total, dtype=float)
    if not values.size or not np.isfinite(values).all():
        raise InputError("residuals must be finite, and there must be at least one")
    events, sites = Groups(earthquakes), Groups(stations)
    if not _separable(events):
        return _unsplit(values, events)
    ones, notes = np.ones((values.size, 1)), []
    site, phi_s2s, phi_ss = np.full(values.size, np.nan), None, None
    with_sites = _has_site_terms(events, sites)
    crossed = with_sites and min(len(events), len(sites)) <= MOST_CROSSED
    found = fit_mixed(values, ones, [events, sites] if crossed else [events])
    bias, between = float(found.coefficients[0]), found.terms[0][events.index]
    within, phi = values - bias - between, found.remaining
    if with_sites:
        by_site = found if crossed else fit_mixed(within, ones, [sites])
        site = by_site.terms[-1][sites.index]
        phi_s2s, phi_ss = by_site.deviations[-1], by_site.remaining
        if crossed:
            phi = float(np.hypot(phi_s2s, phi_ss))
        else:
            notes.append(
                f"With over {MOST_CROSSED:,} earthquakes and stations, the site terms are found "
                "after the earthquakes' terms instead of with them."
            )
    else:
        notes.append(
            f"There are no site terms: they need {FEWEST_REPEATED_STATIONS} stations that each "
            "recorded more than one earthquake."
        )
    return Partition(
        *(values, between, within, site),
        mean=float(values.mean()),
        deviation=float(values.std(ddof=1)),
        bias=bias,
        bias_error=float(np.sqrt(found.covariance[0, 0])),
        tau=found.deviations[0],
        phi=phi,
        phi_s2s=phi_s2s,
        phi_ss=phi_ss,
        notes=tuple(notes),
    )


def _unsplit(values: Array, events: Groups) -> Partition:
    """With too few earthquakes, the bias cannot be told from their own terms."""
    unknown = np.full(values.size, np.nan)
    repeats = values.size - len(events)
    within, phi = unknown, None
    note = (
        f"The residuals are not split: that needs {FEWEST_REPEATS} records beyond the first of "
        "each earthquake."
    )
    if repeats >= FEWEST_REPEATS:
        alone = events.counts[events.index] == 1
        within = np.where(alone, np.nan, events.centred(values))
        phi = float(np.sqrt(np.nansum(within**2) / repeats))
        note = (
            f"With fewer than {FEWEST_EVENTS} earthquakes there are no between-event terms: the "
            "bias includes them, and within-event residuals are about each earthquake's mean."
        )
    return Partition(
        *(values, unknown, within, unknown),
        mean=float(values.mean()),
        deviation=float(values.std(ddof=1)) if values.size > 1 else None,
        bias=float(events.means(values).mean()),
        phi=phi,
        notes=(note,),
    )


@dataclass(frozen=True)
class Trend:
    """The slope of the residuals against a variable, and its standard error."""

    slope: float
    error: float
    records: int


def trend(
    total: ArrayLike, variable: ArrayLike, earthquakes: ArrayLike, stations: ArrayLike
) -> Trend | None:
    """The slope over the records where `variable` is known; None if they cannot show one.

    It is fitted with the random terms. A line through the terms themselves would be too flat,
    since they are shrunk towards zero, and one through the totals would seem too certain.
    """
    known = np.isfinite(variable)
    y, x = np.asarray(total, dtype=float)[known], np.asarray(variable, dtype=float)[known]
    if y.size < FEWEST_REPEATS + 2 or np.ptp(x) < 1e-9:
        return None
    events, sites = Groups(np.asarray(earthquakes)[known]), Groups(np.asarray(stations)[known])
    varies_within = np.abs(events.centred(x)).max() > 1e-9
    if _separable(events, 1 if varies_within else 2):
        crossed = _has_site_terms(events, sites) and min(len(events), len(sites)) <= MOST_CROSSED
        design = np.column_stack([np.ones(y.size), x])
        found = fit_mixed(y, design, [events, sites] if crossed else [events])
        return Trend(float(found.coefficients[1]), float(np.sqrt(found.covariance[1, 1])), y.size)
    if y.size - len(events) < FEWEST_REPEATS and len(events) > FEWEST_EVENTS:
        events = Groups(np.zeros(y.size))  # Nearly every record is of an earthquake of its own.
    elif not varies_within:
        return None
    x, y, freedom = events.centred(x), events.centred(y), y.size - len(events) - 1
    if freedom < 2:
        return None
    slope = float(x @ y / (x @ x))
    return Trend(slope, float(np.sqrt(((y - slope * x) ** 2).sum() / freedom / (x @ x))), y.size)


def binned(x: Array, y: Array, count: int = 8) -> tuple[Array, Array, Array]:
    """Means of x and y, and the deviation of y, in the equal bins of x that hold three or more."""
    edges = np.linspace(x.min(), x.max(), count + 1)[1:-1]
    bins = Groups(np.searchsorted(edges, x))
    full = bins.counts >= 3
    spread = np.sqrt(bins.sums(bins.centred(y) ** 2)[full] / (bins.counts[full] - 1))
    return bins.means(x)[full], bins.means(y)[full], spread
