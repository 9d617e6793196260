"""The API's resources. All are read-only; curation is in the admin."""

import math
from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.plumbing import resolve_type_hint
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from archive.api import filtersets, serializers, spectra
from archive.api.downloads import CSV, CSV_RESPONSE, AnyAccept, attachment
from archive.api.record_rows import QuickRenderer, RecordRows
from archive.catalog import earthquakes
from archive.core import text
from archive.exports.series import spectrum_columns, waveform_columns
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
from archive.models.processing import MEASURED
from archive.search.records import RECORD_FILTERS
from archive.spectra.kinds import KINDS
from archive.spectra.reports import KindDescription, describe


class _Rows(ReadOnlyModelViewSet[Any]):
    lookup_value_regex = r"[0-9]{1,18}"
    detail_serializer_class: Any = None

    def get_serializer_class(self) -> Any:
        return (self.detail and self.detail_serializer_class) or self.serializer_class


class EarthquakeViewSet(_Rows):
    """Earthquakes, each reached by its id or by any alias."""

    queryset = Earthquake.objects.select_related("rupture").prefetch_related(
        "aliases", "magnitudes"
    )
    serializer_class = serializers.EarthquakeSerializer
    filters = filtersets.EARTHQUAKES
    lookup_field, lookup_value_regex = "event_id", r"[^/]+"

    def get_object(self) -> Earthquake:
        if earthquake := earthquakes.by_id(self.kwargs["event_id"]):
            return earthquake
        raise Http404("No earthquake has this id.")


class StationViewSet(_Rows):
    """Stations, with their site classes and velocity profiles."""

    queryset = Station.objects.prefetch_related("classes__site_class", "layers")
    serializer_class = serializers.StationSerializer
    filters = filtersets.STATIONS


class SiteClassViewSet(_Rows):
    """The classes of every site classification scheme."""

    queryset = SiteClass.objects.all()
    serializer_class = serializers.SiteClassSerializer
    filters = filtersets.SITE_CLASSES


class RecordViewSet(_Rows):
    """Records. One record also lists its components and processing versions."""

    queryset = RecordSummary.objects.prefetch_related(
        "record", "earthquake", "station", "processing"
    )
    serializer_class = serializers.RecordSerializer
    detail_serializer_class = serializers.RecordDetailSerializer
    filters = RECORD_FILTERS
    lookup_field = "record_id"

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        request.accepted_renderer = QuickRenderer()
        rows: Any = RecordRows(self.filter_queryset(RecordSummary.objects.all()))
        return self.get_paginated_response(self.paginate_queryset(rows))


spectra.add_kinds(RecordViewSet)


class ComponentViewSet(_Rows):
    """Channels as they were read, and the files that they came from."""

    queryset = Component.objects.select_related("source_file")
    serializer_class = serializers.ComponentSerializer
    filters = filtersets.COMPONENTS


class ProcessingViewSet(_Rows):
    """Processing versions: recipe, quality findings and the measures of every direction."""

    queryset = Processing.objects.select_related("record")
    serializer_class = serializers.ProcessingSerializer
    filters = filtersets.PROCESSINGS


class WaveformViewSet(_Rows):
    """Processed components. One waveform also gives its samples."""

    queryset = Waveform.objects.select_related("processing")
    serializer_class = serializers.WaveformSerializer
    detail_serializer_class = serializers.WaveformDetailSerializer
    filters = filtersets.WAVEFORMS

    @extend_schema(responses=CSV_RESPONSE)
    @action(detail=True, content_negotiation_class=AnyAccept)
    def csv(self, request: Request, pk: str) -> HttpResponse:
        waveform = self.get_object()
        name = f"record_{waveform.processing.record_id}_v{waveform.processing.version}_{waveform}"
        return HttpResponse(text.table(waveform_columns(waveform)), CSV, headers=attachment(name))


class SpectrumViewSet(_Rows):
    """Response spectra and smoothed Fourier amplitude spectra."""

    queryset = (
        Spectrum.objects.filter(kind__in=MEASURED)
        .select_related("processing__record")
        .prefetch_related("processing__waveforms")
    )
    serializer_class = serializers.SpectrumSerializer
    filters = filtersets.SPECTRA

    @extend_schema(responses={200: resolve_type_hint(list[KindDescription])}, filters=False)
    @action(detail=False, pagination_class=None)
    def kinds(self, request: Request) -> Response:
        """The kinds that /records/{record_id}/spectra/{kind}/ computes, with their parameters."""
        return Response([describe(kind) for kind in KINDS.values()])

    @extend_schema(responses=CSV_RESPONSE)
    @action(detail=True, content_negotiation_class=AnyAccept)
    def csv(self, request: Request, pk: str) -> HttpResponse:
        spectrum = self.get_object()
        name = f"record_{spectrum.processing.record_id}_v{spectrum.processing.version}_{spectrum}"
        columns = spectrum_columns(spectrum)
        version, frequencies = spectrum.processing, spectrum.frequencies
        if longest := version.longest_usable_period(spectrum.direction):
            own = version.waveforms.filter(direction=spectrum.direction).first() or version
            below = frequencies <= (own.lowpass_hz or math.inf) * (1 + 1e-6)
            columns["usable"] = (below & (frequencies * longest >= 1 - 1e-6)).astype(float)
        return HttpResponse(text.table(columns), CSV, headers=attachment(name))


class AgencySpectrumViewSet(_Rows):
    """Response spectra as agencies published them."""

    queryset = AgencySpectrum.objects.all()
    serializer_class = serializers.AgencySpectrumSerializer
    filters = filtersets.AGENCY_SPECTRA
