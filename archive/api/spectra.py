"""Every kind of spectrum as a resource under its record."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.plumbing import resolve_type_hint
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from archive.api.downloads import CSV, AnyAccept, attachment
from archive.api.openapi import declared
from archive.exports.spectrum_images import picture
from archive.parameters.errors import blaming
from archive.parameters.reading import read_values
from archive.parameters.types import Choice, labelled
from archive.spectra import reports
from archive.spectra.declaration import VERSION, Kind
from archive.spectra.kinds import KINDS
from archive.spectra.requests import read_request
from archive.spectra.results import answer
from archive.spectra.subjects import stored_subject

_TYPES = {"csv": CSV, "png": "image/png"}
_COMMON = (VERSION, Choice("format", "Format", "json", options=labelled(("json", *_TYPES))))


def _respond(kind: Kind, request: Request, record_id: int) -> HttpResponse:
    given = request.query_params
    common = read_values(_COMMON, given)
    wanted = read_request(kind.name, given, also=common)
    with blaming("version" if common["version"] else "record", "."):
        subject = stored_subject(record_id, common["version"])
    parts = answer(wanted, subject)
    if (form := common["format"]) == "json":
        return Response(reports.as_json(parts))
    return HttpResponse(
        reports.as_csv(parts) if form == "csv" else picture(parts),
        _TYPES[form],
        headers=attachment(f"record_{record_id}_v{subject.version}_{kind.name}", form),
    )


def _action(kind: Kind) -> Any:
    def view(self: Any, request: Request, record_id: str) -> HttpResponse:
        return _respond(kind, request, self.get_object().pk)

    view.__name__ = f"spectrum_{kind.name.replace('-', '_')}"
    columns = ", ".join(column.key for column in kind.columns)
    described = extend_schema(
        summary=kind.title,
        description=f"{kind.summary}\n\nColumns: {columns}.",
        tags=["spectra of a record"],
        parameters=declared(*kind.options, *_COMMON),
        responses={
            (200, "application/json"): resolve_type_hint(reports.SpectrumReport),
            (200, "text/csv"): OpenApiTypes.STR,
            (200, "image/png"): OpenApiTypes.BINARY,
        },
    )
    routed = action(
        detail=True, url_path=f"spectra/{kind.name}", content_negotiation_class=AnyAccept
    )
    return described(routed(view))


def add_kinds(viewset: type) -> None:
    """Give the viewset of records an action `spectra/KIND/` for each kind."""
    for kind in KINDS.values():
        view = _action(kind)
        setattr(viewset, view.__name__, view)
