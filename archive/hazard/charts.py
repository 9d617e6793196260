"""A run's results as panels of lines, which the dashboard and the pictures both draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.hazard.levels import COUNT
from analysis.hazard.seismicity import RecurrenceFit
from archive.charts.papers import Guide
from archive.hazard.results import Results, Selection
from archive.spectra.charts import PALETTE, Axis, Line, Panel

_INK, *_COLOURS = (*PALETTE, "#e69f00", "#56b4e9")
_GREY = "#8a94a3"
_NAMED_SOURCES = len(_COLOURS)
EPSILON_COLOURS, EPSILON_SPAN = ("#3d9bd1", "#f7f7f7", "#ec8a3c"), (-2.5, 2.5)


def _span(values: Sequence[Array], room: float) -> tuple[float, float]:
    joined = np.concatenate(values)
    return float(np.nanmin(joined)) / room, float(np.nanmax(joined)) * room


def _short(name: str) -> str:
    return name if len(name) <= 30 else f"{name[:29]}…"


def curves_panel(results: Results, chosen: Selection) -> Panel | None:
    """The mean, the fractiles and the largest sources, over the rates of interest."""
    k, curves = chosen.measure or 0, results.at(chosen.site).curves
    if curves is None or not (mean := curves.mean[k, :COUNT]).any():
        return None
    measure = results.measures[k]
    x = curves.levels[k, :COUNT] / measure.unit_si
    rates = [1 / years for years in results.years]
    floor = min([1e-5, mean[0] / 1000, *(one / 10 for one in rates)])

    def line(name: str, y: Array, colour: str, dash: str = "solid") -> Line:
        return Line(name, x, np.where(y[:COUNT] > 0, y[:COUNT], np.nan), colour, dash)

    lines = [line("Mean" if len(curves.fractiles) else "Total", mean, _INK)]
    lines += [line(f"{p:g}% fractile", y[k], _GREY, "dot") for p, y in results.fractiles(curves)]
    shares = (curves.by_source[:, k, :COUNT] / np.maximum(mean, floor)).max(axis=1)
    if len(results.sources) > 1:
        largest = sorted(n for n in np.argsort(-shares)[:_NAMED_SOURCES] if shares[n])
        lines += [
            line(_short(results.sources[n]), curves.by_source[n, k], colour, "dash")
            for n, colour in zip(largest, _COLOURS, strict=False)
        ]
    flat, reached = int((mean > 0.9 * mean[0]).sum()), int((mean > floor).sum())
    span = x[max(min(flat, reached - 25) - 5, 0)], x[min(reached + 1, COUNT - 1)]
    guides = [
        Guide(span, (rate, rate), f"{1 / rate:,g} years", (span[0] * 2.2, rate)) for rate in rates
    ]
    top = 2 * max([mean[0], *rates])
    up = Axis("Rate of exceedance (per year)", True, (floor, top))
    return Panel(Axis(measure.title, True, span), up, lines, guides=guides)


def _spectra(lines: list[Line]) -> Panel | None:
    if not (lines := [one for one in lines if one.x.size > 1 and np.isfinite(one.y).any()]):
        return None
    across, up = _span([one.x for one in lines], 1), _span([one.y for one in lines], 1.06)
    return Panel(Axis("Period (s)", True, across), Axis("PSA (g)", False, (0, up[1])), lines)


def uniform_panel(results: Results, chosen: Selection) -> Panel | None:
    """Every return period's spectrum; the chosen one with its fractiles and conditional mean."""
    found, periods, columns = results.at(chosen.site), results.periods, results.spectral
    if found.curves is None or found.disaggregation is None or not results.years:
        return None
    number, curves = chosen.period or 0, found.curves
    colours, years = cycle(_COLOURS[2:] + _COLOURS[:1]), results.years[number]
    lines = [
        Line(f"{one:,g} years", periods, psa[columns] / G, _INK if one == years else next(colours))
        for one, psa in zip(results.years, curves.uniform, strict=True)
    ]
    lines += [
        Line(
            f"{p:g}% at {years:,g}",
            periods,
            curves.interpolated(y, years)[columns] / G,
            _GREY,
            "dot",
        )
        for p, y in results.fractiles(curves)
    ]
    if period := results.measures[k := chosen.measure or 0].period:
        psa = found.disaggregation.conditional_mean[number, k, columns] / G
        lines.append(Line(f"Conditional mean at {period:g} s", periods, psa, _COLOURS[1], "dash"))
    return _spectra(lines)


def deterministic_panel(results: Results, chosen: Selection) -> Panel | None:
    found, periods, columns = results.at(chosen.site).scenarios, results.periods, results.spectral
    lines = [
        Line("84th percentile", periods, found.envelope(84)[columns] / G, _INK),
        Line("Median", periods, found.envelope(50)[columns] / G, _GREY),
    ]
    medians = found.median[:, columns] / G
    present = np.flatnonzero(np.isfinite(found.magnitude))
    if present.size > 1 and columns:
        shares = (medians[present] / medians[present].max(axis=0)).max(axis=1)
        lines += [
            Line(f"{_short(results.sources[n])}, median", periods, medians[n], colour, "dash")
            for n, colour in zip(sorted(present[np.argsort(-shares)[:4]]), _COLOURS, strict=False)
        ]
    return _spectra(lines)


@dataclass(frozen=True, eq=False)
class Bubbles:
    """The bins of magnitude and distance that matter, each at its own means, the largest first."""

    magnitude: Array
    rrup_km: Array
    epsilon: Array
    share: Array

    @property
    def diameters(self) -> Array:
        """In points, so that area is in proportion to share."""
        return 44 * np.sqrt(self.share / self.share.max())

    @property
    def labels(self) -> list[str]:
        """The shares of those that have room for one."""
        return [f"{one:.0%}" * bool(one > self.share[0] / 4) for one in self.share]


def bubbles(results: Results, chosen: Selection) -> Bubbles | None:
    split, index = results.at(chosen.site).disaggregation, (chosen.period or 0, chosen.measure or 0)
    if split is None or not results.years:
        return None
    shares = split.shares[index].sum(axis=-1).ravel()
    if not (count := int((shares > shares.max() / 500).sum())):
        return None
    order = np.argsort(-shares)[:count]
    magnitude, distance, epsilon = split.means[index].reshape(-1, 3)[order].T
    return Bubbles(magnitude, distance, np.nan_to_num(epsilon), shares[order])


def recurrence_panel(fit: RecurrenceFit) -> Panel:
    x = np.linspace(fit.magnitudes[0], fit.magnitudes[-1] + 0.3, 30)
    (line, error), seen = fit.rate(x), fit.counts > 0
    lines = [
        Line("Observed", fit.magnitudes[seen], fit.observed_rates[seen], _COLOURS[0], points=True),
        Line("Fitted", x, line, _INK),
        Line("+1 standard error", x, line * np.exp(error), _GREY, "dot"),
        Line("−1 standard error", x, line / np.exp(error), _GREY, "dot"),
    ]
    up = Axis("Rate of this magnitude or more (per year)", True, _span([o.y for o in lines], 1.3))
    return Panel(Axis("Magnitude", False, (x[0] - 0.1, x[-1])), up, lines)
