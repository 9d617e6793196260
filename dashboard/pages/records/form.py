"""The filters of records, beside every page that works on a query of them."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc
from django.db.models import F, Q

from analysis.records.metadata import MECHANISMS
from archive.models import Earthquake, Record, SiteClass
from archive.models.summaries import QUALITIES
from dashboard import controls, parts
from dashboard.address import Address

OFFERED_EARTHQUAKES = 200
DEFAULT_PERIOD = "1"


def completed(query: Mapping[str, str]) -> dict[str, str]:
    """With the period that the form shows for bounds on PSA, if none is entered."""
    bounded = {"psa_g_min", "psa_g_max"} & query.keys()
    return (
        {**query, "psa_period_s": query.get("psa_period_s", DEFAULT_PERIOD)}
        if bounded
        else {**query}
    )


def _earthquake_options(typed: str | None, chosen: list[str]) -> dict[str, str]:
    """The chosen earthquakes, and the latest of those that match what is being typed."""
    found = Earthquake.objects.order_by(F("year").desc(nulls_last=True), "-origin_time", "name")
    if typed := (typed or "").replace("\0", ""):
        found = found.filter(Q(name__icontains=typed) | Q(event_id__icontains=typed))
    known = Earthquake.objects.filter(event_id__in=[one for one in chosen if one.isprintable()])
    return {one.event_id: str(one) for one in (*known, *found[:OFFERED_EARTHQUAKES])}


def filters(address: Address) -> list[Any]:
    if not Record.objects.exists():
        return []
    classes = {
        one.code if one.scheme == "nehrp" else f"{one.scheme}:{one.code}": str(one)
        for one in SiteClass.objects.all()
    }
    events = _earthquake_options(None, controls.chosen(address, "event_id"))
    return [
        controls.text(address, "search", "Search", "Earthquake or station"),
        controls.several(address, "event_id", "Earthquake", events),
        controls.between(address, "magnitude", "Magnitude"),
        controls.between(address, "distance_km", "Distance (km)"),
        controls.several(
            address, "mechanism", "Mechanism", {one: parts.words(one) for one in MECHANISMS}
        ),
        controls.several(address, "site_class", "Site class", classes),
        controls.between(address, "vs30_m_s", "Vs30 (m/s)"),
        controls.between(address, "pga_g", "PGA (g)"),
        controls.field(
            "PSA (g) at a period (s)",
            controls.limits(address, "psa_g", "PSA (g)"),
            controls.number(address, "psa_period_s", "Period (s)", f"period: {DEFAULT_PERIOD}"),
        ),
        controls.several(
            address, "quality", "Quality", {one: parts.words(one) for one in QUALITIES}
        ),
        controls.field(
            "Kinds of record",
            controls.switch(address, "has_waveform", "Only with waveforms"),
            controls.switch(address, "free_field", "Only known free field"),
            controls.switch(address, "include_simulated", "Include simulated"),
        ),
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
        options = {**{one: one for one in chosen or ()}, **_earthquake_options(typed, chosen or [])}
        return [
            {"label": label, "value": value, "search": f"{label} {value}"}
            for value, label in options.items()
        ]
