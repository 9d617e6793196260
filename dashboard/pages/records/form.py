"""The filters of records, beside every page that works on a query of them."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc
from django.db.models import F, Q

from archive.models import Earthquake, Record, SiteClass
from archive.search.records import RECORD_FILTERS
from dashboard import controls
from dashboard.address import Address

OFFERED_EARTHQUAKES = 200
DEFAULT_PERIOD = "1"


def completed(query: Mapping[str, str]) -> dict[str, str]:
    """With the period that the form shows for bounds on PSA, if none is entered."""
    bounded = {"psa_g_min", "psa_g_max"} & query.keys()
    period = {"psa_period_s": query.get("psa_period_s", DEFAULT_PERIOD)} if bounded else {}
    return {**query, **period}


def _earthquake_options(typed: str | None, chosen: list[str]) -> dict[str, str]:
    """The chosen earthquakes, and the latest of those that match what is being typed."""
    found = Earthquake.objects.order_by(F("year").desc(nulls_last=True), "-origin_time", "name")
    if typed := (typed or "").replace("\0", ""):
        found = found.filter(Q(name__icontains=typed) | Q(event_id__icontains=typed))
    known = Earthquake.objects.filter(event_id__in=[name for name in chosen if name.isprintable()])
    return {event.event_id: str(event) for event in (*known, *found[:OFFERED_EARTHQUAKES])}


def filters(address: Address) -> list[Any]:
    if not Record.objects.exists():
        return []
    classes = {
        row.code if row.scheme == "nehrp" else f"{row.scheme}:{row.code}": str(row)
        for row in SiteClass.objects.all()
    }
    events = _earthquake_options(None, controls.chosen(address, "event_id"))
    first = "search", "event_id", "magnitude", "distance_km", "mechanism", "site_class", "vs30_m_s"
    known, kinds = RECORD_FILTERS.parameters, ("has_waveform", "free_field", "include_simulated")
    return [
        *controls.of_filters(
            address, RECORD_FILTERS, *first, "pga_g", "psa_g", event_id=events, site_class=classes
        ),
        controls.control(address, known["psa_period_s"], unset=DEFAULT_PERIOD),
        controls.control(address, known["quality"]),
        controls.field("Kinds of record", *controls.of_filters(address, RECORD_FILTERS, *kinds)),
        dcc.Link("Clear all filters", href=address.path),
    ]


def register(app: Dash) -> None:
    box = {"parameter": "event_id", "kind": "list"}

    @app.callback(
        Output(box, "options"),
        Input(box, "search_value"),
        State(box, "value"),
        prevent_initial_call=True,
    )
    def offer_earthquakes(typed: str | None, chosen: list[str] | None) -> list[dict[str, str]]:
        options = {code: code for code in chosen or ()} | _earthquake_options(typed, chosen or [])
        return [
            {"label": label, "value": value, "search": f"{label} {value}"}
            for value, label in options.items()
        ]
