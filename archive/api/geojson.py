"""Earthquakes and stations as streamed GeoJSON (RFC 7946), with the properties of the API."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from django.db.models import Count, QuerySet

from archive.api.serializers import EarthquakeSerializer, StationSerializer
from archive.exports.headings import keys_of
from archive.models import Earthquake, RecordSummary, Station

CHUNK = 500


def earthquakes(rows: QuerySet[Earthquake]) -> Iterator[str]:
    related = Earthquake.objects.select_related("rupture").prefetch_related("aliases", "magnitudes")
    return _collection("earthquake", rows, related, EarthquakeSerializer().to_representation)


def stations(rows: QuerySet[Station]) -> Iterator[str]:
    related = Station.objects.prefetch_related("classes__site_class", "layers")
    return _collection("station", rows, related, StationSerializer().to_representation)


def _collection(
    kind: str, rows: QuerySet[Any], related: QuerySet[Any], describe: Callable[[Any], Any]
) -> Iterator[str]:
    """A place without a position has a null geometry."""
    yield f'{{"type": "FeatureCollection", "shakebase": "{kind}s", "features": ['
    separator = "\n"
    for chunk in keys_of(rows, CHUNK):
        records = RecordSummary.objects.filter(**{f"{kind}__in": chunk}).order_by()
        counts = dict(records.values_list(kind).annotate(Count("pk")))
        found, lines = related.in_bulk(chunk), []
        for place in filter(None, map(found.get, chunk)):
            point = {"type": "Point", "coordinates": [place.longitude, place.latitude]}
            feature = {
                "type": "Feature",
                "id": getattr(place, "event_id", place.pk),
                "geometry": None if place.latitude is None else point,
                "properties": describe(place) | {"record_count": counts.get(place.pk, 0)},
            }
            lines.append(separator + json.dumps(feature, ensure_ascii=False))
            separator = ",\n"
        yield "".join(lines)
    yield "\n]}\n"
