"""The pieces that pages are built from."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from archive.charts.plotly_drawer import Figure
from archive.parameters.errors import QueryError
from dashboard.address import Address

UNKNOWN = "–"


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant figures, without an exponent in the everyday range."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value and not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}"
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"


def amount(value: float | None, unit: str) -> str | None:
    return None if value is None else f"{number(value)} {unit}"


def position(latitude: float | None, longitude: float | None) -> str | None:
    if latitude is None or longitude is None:
        return None
    return f"{abs(latitude):.4f}°{'NS'[latitude < 0]} {abs(longitude):.4f}°{'EW'[longitude < 0]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sample_note(count: int, most: int) -> str:
    return f"An even sample of the {count:,} is drawn; the API has all." if count > most else ""


def words(code: str) -> str:
    return code.replace("-", " ").capitalize()


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def badge(code: str) -> html.Span:
    return html.Span(words(code), className=f"badge {code}")


def link(row: Any, text: str | None = None) -> Any:
    return UNKNOWN if row is None else dcc.Link(text or str(row), href=row.get_absolute_url())


def button(text: str, href: str, main: bool = False) -> html.A:
    return html.A(text, href=href, className="button main" if main else "button")


def attributes(**values: object) -> dict[str, Any]:
    """HTML attributes, whose names have dashes where these have underscores."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def stay(children: Any, href: str, current: bool | None = None, **properties: Any) -> html.A:
    """A link that does not scroll to the top. `current` marks the chosen one of several."""
    if current is not None:
        properties |= attributes(aria_current=str(current).lower())
    return html.A(children, href=href, **attributes(data_stay=""), **properties)


def switch(links: Iterable[tuple[str, str, bool]]) -> html.Div:
    """A row of links. Each is its text, its address, and whether it is the current choice."""
    return html.Div([stay(*link) for link in links], className="choices")


def choices(
    address: Address, name: str, options: Mapping[str, str], current: str
) -> html.Div | None:
    """A switch between values of one parameter, if there is more than one."""
    if len(options) < 2:
        return None
    return switch(
        (label, address.href(**{name: value}), value == current) for value, label in options.items()
    )


def tabs(links: Iterable[tuple[str, str, bool]]) -> html.Nav:
    """Links between the views of a page. They take the same items as `switch`."""
    shown = [stay(*link) for link in links]
    return html.Nav(shown, className="tabs", **attributes(aria_label="Views"))


def heading(title: Any, subtitle: Any = None, *tools: Any) -> html.Div:
    return html.Div(
        [html.Div([html.H1(title), html.P(subtitle)]), html.Div(list(tools), className="tools")],
        className="heading",
    )


def card(title: str, *children: Any, tools: Iterable[Any] = ()) -> html.Section:
    header = (
        html.Header([html.H2(title), html.Div(list(tools), className="tools")]) if title else None
    )
    return html.Section([header, *children], className="card")


def columns(*cards: Any) -> html.Div | None:
    present = [card for card in cards if card is not None]
    return html.Div(present, className="columns") if present else None


def note(*children: Any) -> html.P:
    return html.P(list(children), className="note")


def notice(title: str, text: str, *more: Any, whole: bool = True) -> html.Section:
    """A message that replaces the `whole` page, or only the part under its heading."""
    top = html.H1(title) if whole else html.H2(title)
    return html.Section([top, html.P(text), html.Div(list(more))], className="card notice")


def none_found(plural: str, address: Address, *more: Any) -> html.Section:
    """The message that replaces an empty list."""
    if address.without("page", "ordering"):
        clear = dcc.Link("Clear all filters", href=address.path, className="button")
        return notice(f"No {plural} match", "Widen or remove a filter.", clear, *more)
    home = dcc.Link("How to add data", href="/", className="button")
    return notice(f"No {plural} yet", "They come with records, or from a catalog.", home)


def refusal(error: QueryError, address: Address) -> html.Section:
    again = dcc.Link("Start again", href=address.path, className="button")
    return notice("This query cannot be run", str(error), again)


def warning(lines: Iterable[Any], kind: str = "", role: str = "status") -> html.Div | None:
    """A paragraph for each line, if there are any. `kind` is a further class of the box."""
    shown = [html.P(line) for line in lines if line]
    return html.Div(shown, className=f"warning {kind}".strip(), role=role) if shown else None


def named_values(pairs: Iterable[tuple[str, Any]], kind: str = "") -> html.Dl | None:
    """A list of names and values. Unknown values are left out."""
    known = [
        html.Div([html.Dt(name), html.Dd(value)])
        for name, value in pairs
        if value not in (None, "")
    ]
    return html.Dl(known, className=f"facts {kind}".strip()) if known else None


def facts(pairs: Iterable[tuple[str, Any]]) -> html.Section:
    return card("", named_values(pairs) or note("Nothing more is known."))


def graph(
    figure: Figure, name: str | dict[str, Any], linked: bool = False, partial: str = ""
) -> html.Div:
    """A plot, and a button that saves its named traces as CSV (plots.js).

    With `linked`, a click on a point opens the page in its custom data. If the plot is thinned or
    sampled, `partial` says so, both under it and in the file.
    """
    plot = dcc.Graph(
        id={"linked": name} if linked else name,
        figure=figure,
        style={"height": figure["layout"]["height"]},
        config={
            "displaylogo": False,
            "showSendToCloud": False,
            "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d"],
        },
    )
    save = html.Button("Plot data (CSV)", className="save-plot")
    under = html.Div([html.Span(partial, className="partial"), save], className="under")
    return html.Div([plot, under], className="plot")
