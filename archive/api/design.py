"""Design spectra and selections of records in the API. Nothing is stored."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.http import HttpResponse
from django.urls import URLPattern, path
from drf_spectacular.plumbing import resolve_type_hint
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from archive.api.downloads import CSV, CSV_RESPONSE, FilteredView, attachment
from archive.api.openapi import declared
from archive.design import files, reports, wording
from archive.design.parameters import AT_PERIODS, SELECTION, TARGET, merged_options
from archive.design.pdf_report import sheet
from archive.design.report_types import DesignReport, SelectionReport, Targets
from archive.design.selecting import Selection, select
from archive.parameters.errors import QueryError
from archive.parameters.reading import refuse_unknown
from archive.parameters.types import Parameter


def _described(operation: str, own: Iterable[Parameter] | None, responses: dict[Any, Any]) -> Any:
    """With `own` parameters, a route also takes the targets' and the record filters."""
    parameters = []
    if own is not None:
        parameters = declared(replace(TARGET, required=True), *own, *merged_options().values())
    return extend_schema(
        operation_id=operation,
        tags=["design"],
        parameters=parameters,
        filters=own is not None,
        responses=responses,
    )


class TargetsView(FilteredView):
    """The kinds of design spectrum, each with the parameters that it takes."""

    @_described("design_targets", None, {200: resolve_type_hint(Targets)})
    def get(self, request: Request) -> Response:
        refuse_unknown(request.query_params)
        return Response(reports.declarations())


class DesignSpectrumView(FilteredView):
    """A design spectrum. The record filters are for the target archive-shape alone."""

    @_described("design_spectrum", [AT_PERIODS], {200: resolve_type_hint(DesignReport)})
    def get(self, request: Request) -> Response:
        return Response(reports.design_spectrum(request.query_params))


class DesignTableView(FilteredView):
    """A design spectrum as a CSV file of period_s and psa_g."""

    @_described("design_spectrum_csv", [AT_PERIODS], CSV_RESPONSE)
    def get(self, request: Request) -> HttpResponse:
        report = reports.design_spectrum(request.query_params)
        return HttpResponse(reports.design_csv(report), CSV, headers=attachment(report["target"]))


class SelectionView(FilteredView):
    """Up to 50 records, chosen from up to 250,000 and scaled to a target; or why none will do."""

    @_described("selection", SELECTION, {200: resolve_type_hint(SelectionReport)})
    def get(self, request: Request) -> Response:
        return Response(reports.selection_report(select(request.query_params)))


def _with_set(request: Request) -> tuple[Selection, SelectionReport]:
    found = select(request.query_params)
    report = reports.selection_report(found)
    if found.verdict != "met":
        name = "count" if found.verdict == "too-few" else "rule"
        raise QueryError({name: [report["summary"], wording.funnel(report)]})
    return found, report


class SelectionZipView(FilteredView):
    """The scaled records as AT2 and single-column files, with their spectra and the report."""

    @_described("selection_zip", SELECTION, {(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request) -> HttpResponse:
        content = files.as_zip(*_with_set(request))
        return HttpResponse(content, "application/zip", headers=attachment("selection", "zip"))


class SelectionSheetView(FilteredView):
    """The one-page report of a selection."""

    @_described("selection_pdf", SELECTION, {(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request) -> HttpResponse:
        content = sheet(_with_set(request)[1])
        return HttpResponse(content, "application/pdf", headers=attachment("selection", "pdf"))


urlpatterns: list[URLPattern] = [
    path("design-targets/", TargetsView.as_view()),
    path("design-spectrum/", DesignSpectrumView.as_view()),
    path("design-spectrum.csv", DesignTableView.as_view()),
    path("selection/", SelectionView.as_view()),
    path("selection.zip", SelectionZipView.as_view()),
    path("selection.pdf", SelectionSheetView.as_view()),
]
