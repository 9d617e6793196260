"""What surrounds every page: navigation, search, units, the login, and a place for errors."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from archive.access.users import current_user
from dashboard.parts import attributes
from dashboard.units import UNITS


def _account() -> list[Any]:
    user = current_user()
    if not user.is_authenticated:
        return [html.A("Log in", href="/login/?next=/", id="log-in")]
    name = html.Span(user.get_username(), className="user", title="Logged in")
    return [name, html.Button("Log out", id="log-out")]


def _search() -> html.Form:
    words = "Find an earthquake or station"
    box = dcc.Input(id="find", name="q", type="search", placeholder=words, maxLength=200)
    label = html.Label(words, htmlFor="find", className="unseen")
    return html.Form([label, box], action="/search", role="search", id="finder")


def _units() -> html.Div:
    buttons = [
        html.Button(units.symbol, id={"units": name}, **attributes(data_units=name))
        for name, units in UNITS.items()
    ]
    words = "Unit of acceleration"
    return html.Div(buttons, id="units", role="group", title=words, **attributes(aria_label=words))


def layout(titles: Mapping[str, str]) -> html.Div:
    """`titles` are those of the sections, by the first word of their paths."""
    brand: list[Any] = [html.Img(src="/static/archive/mark.svg", alt=""), "Shakebase"]
    sections = [
        html.A(title, href=f"/{name}", id={"section": name}) for name, title in titles.items()
    ]
    others = [html.A("API", href="/api/docs/"), html.A("Curate", href="/admin/"), *_account()]
    top = [
        html.A("Skip to the page", href="#page", id="skip"),
        html.A(brand, href="/", className="brand"),
        html.Nav(sections, id="navigation", **attributes(aria_label="Sections")),
        _search(),
        _units(),
        html.Div(others, className="account"),
    ]
    unfolding = attributes(aria_expanded="false", aria_controls="filters")
    body = [
        html.Button("Filters and options", id="unfold", className="button", **unfolding),
        html.Aside(id="filters", **attributes(aria_label="Filters and options")),
        html.Main(html.P("Loading…", className="waiting"), id="page", tabIndex="-1"),
    ]
    return html.Div(
        [
            dcc.Location(id="url", refresh=False),
            dcc.Store(id="again"),
            html.Header(top, id="top"),
            html.Div(body, className="frame"),
        ]
    )


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("navigation", "mark"),
        Output({"section": ALL}, "aria-current"),
        Output({"units": ALL}, "aria-pressed"),
        Output("find", "value"),
        Input("url", "pathname"),
        Input("url", "search"),
    )
    app.clientside_callback(
        ClientsideFunction("navigation", "follow"),
        Input({"linked": ALL}, "clickData"),
        prevent_initial_call=True,
    )
