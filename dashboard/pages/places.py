"""Earthquakes and stations as places on a map."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from archive.charts.style import MOST_POINTS
from archive.models import Earthquake, Station
from archive.search.paging import sample_keys
from dashboard import parts
from dashboard.figures.maps import Place


def of(rows: Iterable[Earthquake | Station]) -> list[Place]:
    """The rows that have a position, as places."""
    return [
        Place(
            *(row.get_absolute_url(), str(row), row.latitude, row.longitude),
            value=row.magnitude if isinstance(row, Earthquake) else None,
            simulated=row.simulated,
        )
        for row in rows
        if row.latitude is not None and row.longitude is not None
    ]


def sampled(rows: QuerySet[Any], most: int = MOST_POINTS) -> tuple[list[Place], str]:
    """Up to `most` places, and a note if some were left out."""
    placed = rows.exclude(latitude=None)
    count = placed.count()
    chosen = rows.model.objects.filter(pk__in=sample_keys(placed, count, most))
    return of(chosen.order_by("pk")), parts.sample_note(count, most)
