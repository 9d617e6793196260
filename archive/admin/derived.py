"""Rows that are computed or published, and so can be looked at but not edited."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from archive.admin.base import ReadOnly
from archive.models import (
    AgencySpectrum,
    Processing,
    RecordSummary,
    ShakeMap,
    SourceFile,
    Spectrum,
    Vs30Grid,
    Waveform,
)


def _searching(record: str) -> list[str]:
    owners = ("station__code", "station__name", "earthquake__event_id", "earthquake__name")
    return [f"={record}__id", *(f"{record}__{owner}" for owner in owners)]


class WaveformInline(ReadOnly, admin.TabularInline):
    model = Waveform
    fields = ["direction", "label", "highpass_hz", "lowpass_hz", "steps"]
    show_change_link = True


class SpectrumInline(ReadOnly, admin.TabularInline):
    model = Spectrum
    fields = ["direction", "kind", "damping", "ordinates"]
    classes = ["collapse"]


@admin.register(Processing)
class ProcessingAdmin(ReadOnly, admin.ModelAdmin):
    list_display = [
        "record",
        "version",
        "edition",
        "method",
        "highpass_hz",
        "lowpass_hz",
        "author",
        "created",
    ]
    list_filter = ["method", "curated"]
    list_select_related = ["record__station", "record__earthquake", "author"]
    search_fields = _searching("record")
    inlines = [WaveformInline, SpectrumInline]


@admin.register(Waveform)
class WaveformAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "processing", "direction", "label", "dt_s", "sample_count", "highpass_hz"]
    list_filter = ["direction"]
    search_fields = _searching("processing__record")


@admin.register(Spectrum)
class SpectrumAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "processing", "direction", "kind", "damping", "ordinates"]
    list_filter = ["kind", "direction", "damping"]
    search_fields = _searching("processing__record")


@admin.register(AgencySpectrum)
class AgencySpectrumAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["record", "label", "damping", "ordinates", "source_file"]
    list_filter = ["damping", "source_file__format"]
    list_select_related = ["record__station", "record__earthquake", "source_file"]
    search_fields = _searching("record")


@admin.register(RecordSummary)
class RecordSummaryAdmin(ReadOnly, admin.ModelAdmin):
    list_display = [
        "record",
        "magnitude",
        "distance_km",
        "vs30_m_s",
        "horizontal",
        "quality",
        "usable",
    ]
    list_filter = ["quality", "usable", "horizontal", "free_field", "has_waveform"]
    list_select_related = ["record__station", "record__earthquake"]
    search_fields = _searching("record")


@admin.register(ShakeMap)
class ShakeMapAdmin(ReadOnly, admin.ModelAdmin):
    list_display = [
        *("earthquake", "measure", "method", "model", "record_count"),
        *("loo_error", "loo_coverage", "stale", "made"),
    ]
    list_filter = ["stale", "method", "is_default", "measure"]
    list_select_related = ["earthquake"]
    search_fields = ["earthquake__event_id", "earthquake__name"]
    exclude = ["report"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A map can be remade, and must not stand in the way of deleting its earthquake."""
        return admin.ModelAdmin.has_delete_permission(self, request, obj)

    def get_queryset(self, request: HttpRequest) -> QuerySet[ShakeMap]:
        return super().get_queryset(request).defer("report", "values")


@admin.register(Vs30Grid)
class Vs30GridAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["source_file", "west", "south", "east", "north", "spacing"]
    search_fields = ["source_file__name"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj)

    def delete_model(self, request: HttpRequest, obj: Vs30Grid) -> None:
        self.delete_queryset(request, Vs30Grid.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Vs30Grid]) -> None:
        """The file stays, and can be imported again."""
        SourceFile.objects.filter(vs30_grid__in=queryset).update(imported=False)
        queryset.delete()
        ShakeMap.objects.update(stale=True)
