"""Earthquakes and stations found by a name or a code, and records by their numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from dash import html
from django.db.models import Case, F, Q, QuerySet, When
from django.http import Http404

from archive.api.filtersets import EARTHQUAKES, STATIONS
from archive.models import Earthquake, Record, Station
from dashboard import menus, parts, tables
from dashboard.address import Address, encode
from dashboard.pages import earthquakes, stations
from dashboard.tables import Column

LISTED = 10
_ADVICE = "Type an earthquake's name, id or date, a station's name or code, or a record's number."


def _possible_filters(text: str) -> Iterator[dict[str, str]]:
    """Filters that the text may mean. An earthquake's title is a name and a year, or a time."""
    yield {"search": text}
    if dated := re.fullmatch(r"(?:(.+?)[\s,]+)?([0-9]{4})", text):
        yield {"search": dated[1] or "", "year_min": dated[2], "year_max": dated[2]}
    with suppress(ValueError):
        day = date.fromisoformat(text[:10])
        yield {"origin_time_min": f"{day}", "origin_time_max": f"{day}T23:59:59.999999"}


def _earthquakes(text: str) -> tuple[QuerySet[Any], dict[str, str]]:
    """Try each set of filters in turn. Return the first matches found, and their filters."""
    for query in _possible_filters(text):
        if (rows := EARTHQUAKES.apply(Earthquake.objects.all(), query)).exists():
            break
    return rows.order_by(F("year").desc(nulls_last=True), "pk"), query


def _stations(text: str) -> QuerySet[Any]:
    rows = STATIONS.apply(Station.objects.all(), {"search": text})
    exact = Q(code__iexact=text.rpartition(".")[2]) | Q(name__iexact=text)
    return rows.order_by(Case(When(exact, then=0), default=1), "code", "pk")


def _card(
    noun: str, rows: QuerySet[Any], full: QuerySet[Any], shown: list[Column], query: dict[str, str]
) -> html.Section | None:
    if not (count := rows.count()):
        return None
    keys = list(rows.values_list("pk", flat=True)[:LISTED])
    found = full.in_bulk(keys)
    words = f"All {count:,}, with filters" if count > LISTED else "Open in the list"
    return parts.card(
        parts.counted(count, noun),
        tables.table(shown, [found[key] for key in keys if key in found]),
        tools=[html.A(words, href=f"/{noun}s{encode(query)}")],
    )


def _records(text: str) -> html.Section | None:
    if not (number := re.fullmatch(r"(rsn\s*)?([0-9]{1,9})", text, re.I)):
        return None
    test = Q(rsn=int(number[2])) | (Q() if number[1] else Q(pk=int(number[2])))
    found = Record.objects.filter(test).select_related("station", "earthquake").order_by("pk")
    shown = [
        Column("Record", lambda record: parts.link(record, f"No.\xa0{record.pk}")),
        Column("Station and earthquake", str),
        Column("PEER RSN", lambda record: record.rsn, numeric=True),
    ]
    title = parts.counted(len(found), "record")
    return parts.card(title, tables.table(shown, found)) if found else None


def page(address: Address) -> list[Any]:
    if address.key:
        raise Http404("There is no such page.")
    if not (text := address.values.get("q", "").strip()):
        return [parts.notice("Search", _ADVICE)]
    (events, of_events), by_name = _earthquakes(text), {"search": text}
    cards = [
        _records(text),
        _card(
            "earthquake",
            events,
            earthquakes.with_counts(),
            [*earthquakes.COLUMNS.values()],
            of_events,
        ),
        _card("station", _stations(text), stations.with_counts(), stations.COLUMNS, by_name),
    ]
    if all(card is None for card in cards):
        return [parts.notice(f"Nothing matches “{text}”", _ADVICE)]
    calls = menus.api_path("earthquakes/", of_events), menus.api_path("stations/", by_name)
    return [parts.heading(f"Results for “{text}”", None, menus.api_call(*calls)), *cards]
