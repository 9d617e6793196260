"""Fitting a and b to an uploaded catalog, or to the archive's earthquakes."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from analysis.core.errors import InputError
from archive.hazard import charts, fitting, outline
from archive.hazard.parameters import FIT
from dashboard import controls, menus, parts, uploads
from dashboard.address import Address
from dashboard.pages.hazard import pieces


def filters(address: Address) -> list[Any]:
    return controls.form(address, FIT)


def _result(address: Address, file: dict[str, str] | None) -> Any:
    name = file["name"][:100] if file else "the archive's earthquakes"
    try:
        read = fitting.read_events(pieces.uploaded(file["contents"]), name) if file else None
        if not address.values.get("completeness"):
            words = f"To fit {name}, say since which year each magnitude is complete."
            return parts.card("", html.P(words))
        found = fitting.fit_catalog(address.values, read)
    except InputError as error:
        return pieces.problem(html.P(str(error)))
    fit = found.fit
    values = [
        ("a", f"{fit.a:.3f} ± {fit.a_error:.3f}"),
        ("b", f"{fit.b:.3f} ± {fit.b_error:.3f}"),
        ("Correlation of a and b", f"{fit.correlation:.3f}"),
        ("Earthquakes used", f"{fit.counts.sum():,.0f}"),
    ]
    notes = [parts.note(outline.sentence(note)) for note in found.notes]
    return [
        pieces.warnings(found.warnings),
        parts.facts(values),
        parts.columns(
            parts.card(
                f"Rates of {name}",
                pieces.chart(charts.recurrence_panel(fit), "rates", address.units),
            ),
            parts.card("For a source model", html.Pre(found.recurrence), *notes),
        ),
    ]


def page(address: Address) -> list[Any]:
    return [
        parts.heading(
            "Recurrence from a catalog",
            "log10 N = a − b M by maximum likelihood, with standard errors. "
            "Upload a table, QuakeML or USGS GeoJSON; nothing is stored.",
            uploads.button("hazard-catalog-upload", "Upload a catalog"),
            html.Button("Use the archive's", id="hazard-catalog-forget", className="button"),
            menus.api_call(menus.api_path("hazard/recurrence/", address.values))
            if "completeness" in address.values
            else None,
        ),
        html.Div(id="hazard-fit"),
        # The page is made anew when a filter changes, and the upload must outlast that.
        dcc.Store(id="hazard-catalog", storage_type="session"),
    ]


def show(changed: int | None, file: dict[str, str] | None, path: str, query: str) -> Any:
    return _result(Address(path, query), file)


def forget(clicks: int | None) -> Any:
    return True if clicks else no_update


def register(app: Dash) -> None:
    pieces.relay(app, "hazard-catalog-upload", "hazard-catalog")
    app.callback(
        Output("hazard-fit", "children"),
        Input("hazard-catalog", "modified_timestamp"),
        State("hazard-catalog", "data"),
        State("url", "pathname"),
        State("url", "search"),
    )(show)
    app.callback(
        Output("hazard-catalog", "clear_data"),
        Input("hazard-catalog-forget", "n_clicks"),
        prevent_initial_call=True,
    )(forget)
