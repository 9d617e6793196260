"""A form fitted to the query's records."""

from typing import Any

import numpy as np
from dash import html

from analysis.gmm.fitting.choices import WEIGHTS
from analysis.seismology.distances import DISTANCES
from archive.charts.style import MOST_POINTS
from archive.core.quantities import COMPONENTS
from archive.studies.regressing import Fitted, Regression, RegressionReport, along_curve, regress
from archive.studies.regression_parameters import FIT, REGRESSION
from archive.studies.reports import unit_of
from archive.studies.wording import HELD
from dashboard import controls, parts, tables
from dashboard.address import Address, encode
from dashboard.figures import models as figures
from dashboard.figures.scatter import Dot
from dashboard.pages.models import pieces


def filters(address: Address) -> list[Any]:
    measures = pieces.measure_options(spectrum=True)
    return [
        *controls.form(address, FIT, measure=measures, component=pieces.COMPONENT_OPTIONS),
        *pieces.scenario_controls(address, REGRESSION, "magnitude", "vs30_m_s"),
    ]


def _adjusted(found: Regression, fitted: Fitted) -> list[Dot]:
    """The records, each moved to the curve's scenario by the fit's own scaling."""
    seen = next(data for data in found.observed if data.measure.key == fitted["measure"])
    model, x = found.model, seen.scenario[fitted["curve"]["against"]]
    there = along_curve(model, seen.measure, fitted["curve"]["scenario"], x)
    own, moved = (model.predict(at, seen.measure).ln_median for at in (seen.scenario, there))
    y = seen.value * np.exp(moved - own) / unit_of(seen.measure, seen.component)[1]
    return [
        Dot(at, value, f"Record {key}", f"/records/{key}", "Simulated" if made else "Records")
        for key, at, value, made in zip(seen.record_id, x, y, seen.simulated, strict=True)
    ]


def _estimate(row: Any) -> str:
    return f"{row['value']:.5g}".replace("-", "−")


def _error(row: Any) -> Any:
    if row["held"]:
        return html.Span(HELD[row["held"]], className="badge")
    return parts.number(row["standard_error"], 2)


def fit_cards(address: Address, report: RegressionReport, found: Regression | None) -> list[Any]:
    """One measure in full, then all of them. The records are drawn if the fit is at hand."""
    results = {result["measure"]: result for result in report["results"]}
    fitted = results.get(address.values.get("shown", ""), report["results"][0])
    curve, name = fitted["curve"], pieces.label(fitted["measure"])
    against = DISTANCES.get(curve["against"].removesuffix("_km"))
    figure = figures.fitted_curve(
        curve,
        _adjusted(found, fitted) if found else [],
        f"{against} (km)" if against else "Modified Mercalli intensity",
        pieces.ordinate(fitted["measure"], report["component"], fitted["unit"], address.units),
    )
    where = pieces.scenario_text(curve["scenario"])
    coefficients = [
        tables.Column("Name", lambda row: html.Code(row["name"], className="unbroken")),
        tables.Column("Term", lambda row: parts.sentence(row["meaning"])),
        tables.Column("Estimate", _estimate, numeric=True),
        tables.Column("Standard error", _error, numeric=True),
    ]

    def switch(row: Any) -> Any:
        href = address.href(shown=row["measure"])
        return parts.stay(pieces.label(row["measure"]), href, row is fitted)

    scatter = [
        tables.Column("Measure", switch),
        pieces.count("Records", "records"),
        pieces.count("Earthquakes", "earthquakes"),
        pieces.numeric("Between events, τ (ln)", "tau_ln"),
        pieces.numeric("Within events, φ (ln)", "phi_ln"),
        pieces.numeric("Total, σ (ln)", "sigma_ln"),
        pieces.numeric("Degrees of freedom", "degrees_of_freedom", 0),
        tables.Column("Warnings", lambda row: len(row["warnings"]) or "None", numeric=True),
    ]
    refused = [refusal["reason"] for refusal in report["refused"]]
    bases: Any = {
        pieces.label(result["measure"]): result for result in report["results"] + report["refused"]
    }
    return [
        pieces.warnings([*refused, *fitted["warnings"], *curve["warnings"]]),
        parts.columns(
            parts.card(
                f"Coefficients, for {name} in {fitted['unit']}",
                html.Pre(report["equation"]),
                tables.table(coefficients, fitted["coefficients"]),
            ),
            parts.card(
                "Median and prediction interval",
                parts.graph(
                    figure,
                    "fit",
                    True,
                    parts.sample_note(fitted["records"] if found else 0, MOST_POINTS),
                ),
                parts.note(f"At {where}{', to which the records are scaled' if found else ''}.")
                if where
                else None,
            ),
        ),
        parts.card("Scatter", tables.table(scatter, report["results"])),
        pieces.records_used(report["records_matched"], bases),
    ]


def page(address: Address) -> list[Any]:
    asked = pieces.query(address, "shown")
    found = regress(asked)
    report = found.report
    weights = f", counting alike {WEIGHTS[report['weights']]}" if report["weights"] else ""
    saving = "/admin/archive/savedfit/add/" + encode({"query": encode(asked).removeprefix("?")})
    return [
        parts.heading(
            [f"Fit: {found.model.form.title}", *pieces.simulated_badge(report["results"])],
            f"{parts.words(report['method'])}{weights}; {COMPONENTS[report['component']]}",
            pieces.api_call("regression", asked),
            parts.button("Save as a model", saving, main=True),
        ),
        *fit_cards(address, report, found),
    ]
