"""Filters of the API's lists. Those of records are in `archive.search.records`."""

from typing import Any

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis.records.metadata import HOUSINGS, MECHANISMS
from analysis.records.motion import DIRECTIONS
from archive.models import (
    AgencySpectrum,
    Component,
    Earthquake,
    Processing,
    RecordSummary,
    SiteClass,
    Spectrum,
    Station,
    Waveform,
)
from archive.models.base import choices
from archive.parameters.filters import (
    Choices,
    Flag,
    Moment,
    Number,
    Ordering,
    Whole,
    Wholes,
    Words,
    ranges,
)


class _Placed(django_filters.FilterSet):
    latitude_min, latitude_max = ranges("latitude", "latitude", "latitude").values()
    longitude_min, longitude_max = ranges("longitude", "longitude", "longitude").values()
    simulated = Flag()


class EarthquakeFilterSet(_Placed):
    search = django_filters.CharFilter(
        method="by_text", max_length=200, label="Part of a name or id"
    )
    magnitude_min, magnitude_max = ranges("magnitude", "magnitude", "magnitude").values()
    depth_km_min, depth_km_max = ranges("depth_km", "depth_km", "depth (km)").values()
    year_min, year_max = ranges("year", "year", "year", Whole).values()
    origin_time_min, origin_time_max = ranges(
        "origin_time", "origin_time", "origin time", Moment
    ).values()
    mechanism = Choices(choices=choices(MECHANISMS))
    ordering = Ordering(fields=("event_id", "name", "origin_time", "year", "magnitude", "depth_km"))

    class Meta:
        model = Earthquake
        fields: list[str] = []

    def by_text(self, rows: QuerySet[Earthquake], name: str, text: str) -> QuerySet[Earthquake]:
        return rows.filter(Q(name__icontains=text) | Q(aliases__alias__icontains=text)).distinct()


class StationFilterSet(_Placed):
    search = django_filters.CharFilter(
        method="by_text", max_length=200, label="Part of a name or code"
    )
    network = Words()
    code = Words()
    agency = Words()
    housing = Choices(choices=choices(HOUSINGS))
    site_class = Wholes("classes__site_class", distinct=True, label="Site class ids")
    vs30_m_s_min, vs30_m_s_max = ranges("vs30_m_s", "vs30_m_s", "Vs30 (m/s)").values()
    ordering = Ordering(
        fields=("id", "network", "code", "name", "vs30_m_s", "latitude", "longitude")
    )

    class Meta:
        model = Station
        fields: list[str] = []

    def by_text(self, rows: QuerySet[Station], name: str, text: str) -> QuerySet[Station]:
        network, _, code = text.partition(".")
        seed = (
            Q(network__iexact=network, code__istartswith=code) if code else Q(code__icontains=text)
        )
        return rows.filter(Q(name__icontains=text) | seed)


class SiteClassFilterSet(django_filters.FilterSet):
    scheme = Words()
    code = Words()
    ordering = Ordering(fields=("id", "scheme", "code", "vs30_min_m_s"))

    class Meta:
        model = SiteClass
        fields: list[str] = []


class _OfRecord(django_filters.FilterSet):
    record_id = Wholes("record", label="Record ids")
    ordering = Ordering(fields=("id", "record_id"))


class ComponentFilterSet(_OfRecord):
    corrected = Flag(label="Processed by the agency")
    edition = Words()

    class Meta:
        model = Component
        fields: list[str] = []


class ProcessingFilterSet(_OfRecord):
    class Meta:
        model = Processing
        fields: list[str] = []


class AgencySpectrumFilterSet(_OfRecord):
    damping = Number(label="Damping as a fraction of critical")

    class Meta:
        model = AgencySpectrum
        fields: list[str] = []


class _OfVersion(django_filters.FilterSet):
    record_id = Wholes("processing__record", label="Record ids")
    version = Whole("processing__version", label="Processing version; by default the preferred one")
    direction = Choices(choices=list(DIRECTIONS.items()))
    ordering = Ordering(fields=[("id", "id"), ("processing__record", "record_id")])

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        rows: QuerySet[Any] = super().filter_queryset(queryset)
        if self.form.cleaned_data.get("version") is None:
            return rows.filter(
                Exists(RecordSummary.objects.filter(processing=OuterRef("processing")))
            )
        return rows


class WaveformFilterSet(_OfVersion):
    class Meta:
        model = Waveform
        fields: list[str] = []


class SpectrumFilterSet(_OfVersion):
    kind = Choices(choices=choices(("elastic", "fourier")))
    damping = Number(label="Damping as a fraction of critical")

    class Meta:
        model = Spectrum
        fields: list[str] = []
