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
    """Those that have a position."""
    return [
        Place(
            *(one.get_absolute_url(), str(one), one.latitude, one.longitude),
            value=one.magnitude if isinstance(one, Earthquake) else None,
            simulated=one.simulated,
        )
        for one in rows
        if one.latitude is not None and one.longitude is not None
    ]


def sampled(rows: QuerySet[Any], most: int = MOST_POINTS) -> tuple[list[Place], str]:
    """Up to `most` places, and words that say so if there are more."""
    placed = rows.exclude(latitude=None)
    count = placed.count()
    chosen = rows.model.objects.filter(pk__in=sample_keys(placed, count, most))
    return of(chosen.order_by("pk")), parts.sample_note(count, most)
