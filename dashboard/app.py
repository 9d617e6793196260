"""The Dash app. The URL is its whole state: every page is a function of path and query."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from django.http import Http404

from analysis.core.errors import INTERNAL_ERROR
from archive.parameters.errors import QueryError
from dashboard import controls, frame, parts, progress
from dashboard.address import Address
from dashboard.pages import earthquakes, home, maps, search, stations
from dashboard.pages.design import section as design
from dashboard.pages.hazard import section as hazard
from dashboard.pages.models import section as models
from dashboard.pages.records import section as records

logger = logging.getLogger(__name__)

# Dash's polyfill replaces two of the browser's parsers with ones that slow every plot.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="/static/archive/mark.svg">{%css%}</head>
<body><div id="trouble" aria-live="assertive"></div>{%app_entry%}
<noscript><p class="waiting">The dashboard needs JavaScript. The archive can also be read through
<a href="/api/v1/">its API</a>.</p></noscript>
<script>const nativeParsers = { parseFloat, parseInt };</script>
{%config%}{%scripts%}<script>Object.assign(window, nativeParsers);</script>{%renderer%}</body>
</html>"""


@dataclass(frozen=True)
class Section:
    """The pages under one first word of the path, and the filters beside each.

    One without a `title` is not in the navigation.
    """

    title: str
    page: Callable[[Address], list[Any]]
    filters: Callable[[Address], list[Any]] = lambda address: []


SECTIONS = {
    "": Section("", home.page),
    "search": Section("", search.page),
    "records": Section("Records", records.page, records.filters),
    "earthquakes": Section("Earthquakes", earthquakes.page, earthquakes.filters),
    "stations": Section("Stations", stations.page, stations.filters),
    "maps": Section("Maps", maps.page, maps.filters),
    "models": Section("Models", models.page, models.filters),
    "hazard": Section("Hazard", hazard.page, hazard.filters),
    "design": Section("Design", design.page, design.filters),
}


def _address(path: str, query: str) -> Address:
    """Links of the form /?magnitude_min=6 are searches for records."""
    address = Address(path, query)
    return Address("/records", query) if address.values and not address.section else address


def show_filters(path: str, query: str) -> list[Any]:
    address = _address(path, query)
    return SECTIONS[address.section].filters(address) if address.section in SECTIONS else []


def _not_found(address: Address, cause: str) -> html.Section:
    ways = [dcc.Link("Home", href="/", className="button")]
    if (section := SECTIONS.get(address.section)) and section.title:
        ways.append(dcc.Link(section.title, href=f"/{address.section}", className="button"))
    return parts.notice("Not found", f"{cause} Check the address, or use the search above.", *ways)


def show_page(path: str, query: str, again: object = None) -> list[Any]:
    address = _address(path, query)
    try:
        if address.section not in SECTIONS:
            raise Http404("There is no such page.")
        address.units  # noqa: B018 - Every page refuses a unit that is unknown.
        return SECTIONS[address.section].page(address)
    except Http404 as error:
        return [_not_found(address, str(error))]
    except QueryError as error:
        return [parts.refusal(error, address)]
    except Exception:
        logger.exception("The page %r failed", path)
        return [
            parts.notice(
                "This page failed", f"This is {INTERNAL_ERROR}. The cause is in the server's log."
            )
        ]


def build() -> Dash:
    app = Dash(
        __name__,
        title="Shakebase",
        update_title="",
        index_string=_INDEX,
        assets_folder=str(Path(__file__).with_name("assets")),
        suppress_callback_exceptions=True,
        add_log_handler=False,
        use_async=False,
        csrf_token_name="csrftoken",
    )
    titles = {name: section.title for name, section in SECTIONS.items() if section.title}
    app.layout = lambda: frame.layout(titles)
    path = Input("url", "pathname")
    app.callback(Output("filters", "children"), path, State("url", "search"))(show_filters)
    app.callback(Output("page", "children"), path, Input("url", "search"), Input("again", "data"))(
        show_page
    )
    for module in (frame, controls, progress, records, maps, hazard, design):
        module.register(app)
    return app
