"""A run's results at one site."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
from dash import dcc, html

from analysis.gmm.correlation import CORRELATED_S
from analysis.hazard.disaggregation import EPSILON_EDGES
from archive.hazard import charts, outline, wording
from archive.hazard.results import Results, Selection
from archive.hazard.tables import TABLES
from dashboard import menus, parts, tables
from dashboard.address import encode
from dashboard.pages.hazard import pieces
from dashboard.tables import Column
from dashboard.units import Units

_MOST_ROWS = 12
# Three figures of a level in cm/s2 may come as 1.23e+03.
_THOUSANDS = re.compile(r"[\d.]+e\+0[34]")


def _file(results: Results, chosen: Selection, name: str, **more: Any) -> str:
    query = {"site": chosen.site or None, **more}
    return menus.api_path(f"hazard/runs/{results.run.pk}/files/{name}", query)


def _table_file(results: Results, chosen: Selection, name: str) -> html.A:
    return parts.button("Table (CSV)", _file(results, chosen, f"{name}.csv"))


def _design(results: Results, chosen: Selection, words: str, target: str, **more: Any) -> Any:
    if len(results.spectral) < 2:
        return None
    query = {"target": target, "run": results.run.pk, **more, "site": chosen.site or None}
    return dcc.Link(words, href=f"/design{encode(query)}", className="button main")


def _rows(name: str, results: Results, chosen: Selection) -> list[dict[str, Any]]:
    table = TABLES[name]
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows(results, chosen)]


def _number_column(title: str, key: str | int) -> Column:
    return Column(title, lambda row: parts.number(row[key]), numeric=True)


def _curves(results: Results, chosen: Selection, units: Units) -> Any:
    if (panel := charts.curves_panel(results, chosen)) is None:
        return None
    measure = results.measures[chosen.measure or 0]
    years = results.years and f"{results.years[chosen.period or 0]:g}"
    levels = wording.level_words(results, Selection(chosen.site, chosen.measure))
    levels = [_THOUSANDS.sub(lambda found: f"{float(found[0]):g}", text) for text in levels]
    picture = _file(
        results, chosen, "site.png", measure=measure.key, return_period_yr=years or None
    )
    return parts.card(
        f"Hazard curves of {measure.label}",
        pieces.chart(panel, "curves", units),
        *map(parts.note, levels),
        tools=[
            _table_file(results, chosen, "curves"),
            parts.button("PNG", picture),
        ],
    )


def _levels(results: Results, chosen: Selection) -> Any:
    """Each measure's mean level at each return period."""
    rows: dict[str, dict[Any, Any]] = {
        measure.key: {"title": measure.title} for measure in results.measures
    }
    for row in _rows("uniform-hazard", results, Selection(chosen.site)):
        if row["curve"] == "mean":
            rows[row["measure"]][len(rows[row["measure"]])] = row["level"]
    years = (_number_column(f"{period:,g} years", i) for i, period in enumerate(results.years, 1))
    return tables.table([Column("Measure", lambda row: row["title"]), *years], rows.values())


def _uniform(results: Results, chosen: Selection, units: Units) -> Any:
    if (panel := charts.uniform_panel(results, chosen)) is None:
        return None
    when = {"return_period_yr": f"{results.years[chosen.period or 0]:g}"}
    periods, own = results.periods, results.measures[chosen.measure or 0].period
    period = own or float(periods[abs(np.log(periods)).argmin()])
    links = [_design(results, chosen, "Design with it", "uniform-hazard", **when)]
    if results.outline["truncation_sigma"] != 0 and period <= CORRELATED_S[1]:
        words, when["conditioning_period_s"] = (
            f"With its conditional mean at {period:g} s",
            f"{period:g}",
        )
        links.append(_design(results, chosen, words, "conditional-mean", **when))
    return parts.card(
        "Uniform-hazard spectra",
        pieces.chart(panel, "uniform", units),
        html.Details([html.Summary("Values"), _levels(results, chosen)]),
        None if own else parts.note("Choose a PSA as the measure to draw its conditional mean."),
        html.Div(links, className="tools remarks"),
        tools=[_table_file(results, chosen, "uniform-hazard")],
    )


def _disaggregation(results: Results, chosen: Selection, units: Units) -> list[Any]:
    found, split = (
        charts.disaggregation_panel(results, chosen),
        results.at(chosen.site).disaggregation,
    )
    if found is None or split is None:
        return []
    index = chosen.period or 0, chosen.measure or 0
    when = outline.period_words(results.outline, results.years[index[0]])
    mode, share = split.mode(*index)
    typical = [
        Column("Earthquake", lambda row: row[0]),
        *(_number_column(name, i) for i, name in enumerate(("Mw", "Rrup (km)", "Epsilon"), 1)),
    ]

    def shares(title: str, rows: list[tuple[str, float]]) -> Any:
        shown = [
            Column(title, lambda r: r[0]),
            Column("Share", lambda r: f"{r[1]:.1%}", numeric=True),
        ]
        return tables.table(shown, [row for row in rows if row[1] >= 0.0005][:_MOST_ROWS])

    edges = [f"{edge:g}".replace("-", "−") for edge in EPSILON_EDGES]
    bands = [f"under {edges[0]}", *map(" to ".join, pairwise(edges))]
    by_band = zip([*bands, f"over {edges[-1]}"], split.shares[index].sum(axis=(0, 1)), strict=True)
    by_source = sorted(
        zip(results.sources, split.by_source[index], strict=True), key=lambda r: -r[1]
    )
    return [
        parts.card(
            f"Disaggregation of {results.measures[index[1]].label} at {when}",
            pieces.chart(found, "disaggregation", units),
            parts.note("Each bin stands at its own mean, and its area is its share of the hazard."),
            tools=[_table_file(results, chosen, "disaggregation-bins")],
        ),
        parts.card(
            "What causes it",
            tables.table(typical, [("Mean", *split.mean(*index)), (f"Mode ({share:.0%})", *mode)]),
            shares("Source", by_source),
            None if results.outline["truncation_sigma"] == 0 else shares("Epsilon", list(by_band)),
            tools=[_table_file(results, chosen, "disaggregation")],
        ),
    ]


def _deterministic(results: Results, chosen: Selection, units: Units) -> list[Any]:
    measure = results.measures[k := chosen.measure or 0]
    rows = sorted(
        _rows("deterministic", results, Selection(chosen.site, k)), key=lambda r: -r["median"]
    )
    if not rows:
        return []
    shown = [
        Column(
            "Source", lambda row: row["source"] + (" (controls)" if row["controls_median"] else "")
        ),
        _number_column("Mw", "magnitude"),
        _number_column("Rrup (km)", "rrup_km"),
        _number_column("Rjb (km)", "rjb_km"),
        _number_column(f"Median ({measure.unit})", "median"),
        _number_column(f"84th percentile ({measure.unit})", "p84"),
    ]
    ruling: dict[int | None, list[str]] = {}
    sources = results.at(chosen.site).scenarios.controlling(50)
    for own, source in zip(results.measures, sources, strict=True):
        ruling.setdefault(source, []).append(own.label)
    controls = [
        parts.note(f"{results.sources[n]} controls the median of {', '.join(labels)}.")
        for n, labels in ruling.items()
        if n is not None and len(ruling) > 1
    ]
    panel = charts.deterministic_panel(results, chosen)
    targets = [
        _design(results, chosen, f"Design with the {words}", "deterministic", percentile=percentile)
        for percentile, words in ((50, "median"), (84, "84th percentile"))
    ]
    return [
        panel
        and parts.card(
            "Deterministic spectra",
            pieces.chart(panel, "scenario", units),
            html.Div(targets, className="tools remarks"),
        ),
        parts.card(
            f"Each source's scenario, in {measure.label}",
            tables.table(shown, rows[:_MOST_ROWS]),
            *controls,
            tools=[_table_file(results, chosen, "deterministic")],
        ),
    ]


def cards(results: Results, chosen: Selection, units: Units) -> list[Any]:
    warnings, place = results.warnings(chosen.site), results.outline["sites"][chosen.site]
    located = any(source["lines"] for source in results.outline["sources"])
    where = f", at {parts.position(place['latitude'], place['longitude'])}" if located else ""
    notes = map(outline.sentence, results.outline["notes"])
    return [
        parts.note(" ".join([f"{results.site_name(chosen.site)}{where}.", *notes])),
        pieces.warnings(warnings),
        parts.columns(_curves(results, chosen, units), _uniform(results, chosen, units)),
        parts.columns(*_disaggregation(results, chosen, units)),
        parts.columns(*_deterministic(results, chosen, units)),
    ]
