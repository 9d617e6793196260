"""Hazard: source models in, runs and their results out."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import PurePath
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.urls import URLPattern, path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import APIException, ParseError, PermissionDenied, ValidationError
from rest_framework.generics import ListAPIView
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.core.errors import InputError
from archive.access.users import may_curate
from archive.api import filtersets
from archive.api import hazard_serializers as serializers
from archive.api.downloads import AnyAccept, attachment, file_responses
from archive.api.hazard_serializers import HazardRunDetailSerializer, HazardRunSerializer
from archive.api.openapi import declared
from archive.hazard import examples, files, fitting, runs
from archive.hazard.parameters import FIT, RESULTS
from archive.hazard.results import Results, Selection, selection
from archive.hazard.tables import TABLES
from archive.jobs import control
from archive.models import HazardRun
from archive.parameters.errors import QueryError
from archive.parameters.reading import refuse_unknown

MOST_ROWS = 300_000

_FILES = ("source-model", *files.SITE_FILES, *files.MAP_FILES)
_TEXT = "text/plain; charset=utf-8"
_CONFLICT = {409: None}
_CHOICES = declared(*RESULTS)


class Conflict(APIException):
    status_code = 409


@contextmanager
def _refusals(field: str) -> Iterator[None]:
    try:
        yield
    except QueryError:
        raise
    except runs.NeedsCuratorError as error:
        raise PermissionDenied(str(error)) from None
    except control.BusyError as error:
        raise Conflict(str(error)) from None
    except InputError as error:
        raise ValidationError({field: [str(error)]}) from None


def _body(request: Request, serializer: Any) -> dict[str, str]:
    try:
        given = serializer(data=request.data)
    except (RequestDataTooBig, RecursionError):
        raise ParseError("The request is too large.") from None
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def _checked(request: Request) -> runs.Checked:
    if len(given := _body(request, serializers.SourceModel)) != 1:
        raise ValidationError({"source_model": ["Give either this or example."]})
    with _refusals(next(iter(given))):
        return runs.check(given.get("source_model") or examples.text_of(given["example"]))


def _run(key: int) -> HazardRun:
    if (run := runs.watched(key)) is None:
        raise Http404("No hazard run has this id.")
    return run


def _chosen(request: Request, run: HazardRun, on_map: bool) -> tuple[Results, Selection]:
    if not run.finished:
        raise Conflict(f"This run is {run.state}.")
    given = request.query_params
    refuse_unknown(given, [parameter.key for parameter in RESULTS])
    with _refusals("run"):
        return Results(run), selection(run.outline, given, on_map)


class ExampleList(APIView):
    """The source models that ship with Shakebase. Their sources are invented."""

    @extend_schema(operation_id="hazard_examples_list", responses=serializers.Example(many=True))
    def get(self, request: Request) -> Response:
        return Response(examples.catalog())


class ExampleView(APIView):
    """An example's text."""

    @extend_schema(
        parameters=[OpenApiParameter("name", str, OpenApiParameter.PATH, enum=examples.NAMES)],
        responses={200: serializers.ExampleText},
    )
    def get(self, request: Request, name: str) -> Response:
        if name not in examples.NAMES:
            raise Http404(f"The examples are {', '.join(examples.NAMES)}.")
        return Response({"name": name, "source_model": examples.text_of(name)})


class CheckView(APIView):
    """Check a source model and estimate its work, without computing or storing it."""

    parser_classes = [JSONParser]

    @extend_schema(request=serializers.SourceModel, responses={200: serializers.Check})
    def post(self, request: Request) -> Response:
        checked = _checked(request)
        work = {"work_motions": checked.work.total, "immediate": checked.immediate}
        return Response({"outline": checked.outline, **work})


class RunList(ListAPIView[HazardRun]):
    """The runs of curators and of the examples. A visitor's is reached only by its id."""

    queryset = runs.listed()
    serializer_class = HazardRunSerializer
    filters = filtersets.HAZARD_RUNS
    parser_classes = [JSONParser]
    detail = False

    @extend_schema(responses={200: HazardRunSerializer})
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        control.revive()
        return super().get(request, *args, **kwargs)

    @extend_schema(
        description="Compute a source model. A small or known one is done at once (200). A longer "
        "one needs a curator, and goes to the background (202).",
        request=serializers.SourceModel,
        responses={**dict.fromkeys((200, 202), HazardRunDetailSerializer), **_CONFLICT},
    )
    def post(self, request: Request) -> Response:
        checked = _checked(request)
        with _refusals("source_model"):
            run = runs.submit(checked, request.user)
        place = {"Location": f"{request.path}{run.pk}/"}
        return Response(
            HazardRunDetailSerializer(run).data, 200 if run.finished else 202, headers=place
        )


class RunView(APIView):
    """A run's state, its source model, and an outline of that."""

    @extend_schema(responses={200: HazardRunDetailSerializer})
    def get(self, request: Request, id: int) -> Response:
        return Response(HazardRunDetailSerializer(_run(id)).data)


class CancelView(APIView):
    """Stop a run's job. Submitting its source model again carries on from there."""

    @extend_schema(request=None, responses={200: HazardRunSerializer, **_CONFLICT})
    def post(self, request: Request, id: int) -> Response:
        if not may_curate(request.user):
            raise PermissionDenied("Only a curator may cancel a run.")
        if not runs.cancel(run := _run(id)):
            raise Conflict(f"This run is {run.state}.")
        return Response(HazardRunSerializer(run).data)


def _table_route(name: str) -> URLPattern:
    table = TABLES[name]

    class TableView(APIView):
        @extend_schema(
            description=table.about,
            parameters=_CHOICES,
            responses={200: serializers.table_serializer(name), **_CONFLICT},
        )
        def get(self, request: Request, id: int) -> Response:
            results, chosen = _chosen(request, _run(id), name == "map")
            with _refusals("run"):
                warnings = results.warnings(None if name == "map" else chosen.site)
            if len(rows := list(islice(table.rows(results, chosen), MOST_ROWS + 1))) > MOST_ROWS:
                raise ValidationError({"measure": ["There are too many rows; choose one measure."]})
            named = [dict(zip(table.columns, row, strict=True)) for row in rows]
            return Response({"warnings": warnings, "rows": named})

    return path(f"hazard/runs/<int:id>/{name}/", TableView.as_view())


class FileView(APIView):
    """The source model; a site's table as CSV, or its picture; or one layer of the map."""

    content_negotiation_class = AnyAccept

    @extend_schema(
        operation_id="hazard_runs_file",
        parameters=[OpenApiParameter("name", str, OpenApiParameter.PATH, enum=_FILES), *_CHOICES],
        responses=file_responses([*files.CONTENT_TYPES.values(), _TEXT]) | _CONFLICT,
    )
    def get(self, request: Request, id: int, name: str) -> HttpResponseBase:
        run = _run(id)
        if name not in _FILES:
            raise Http404(f"A run's files are {', '.join(_FILES)}.")
        if name == "source-model":
            saved = attachment(*f"hazard_{id}_{files.source_name(run)}".split("."))
            return HttpResponse(run.text, _TEXT, headers=saved)
        results, chosen = _chosen(request, run, name in files.MAP_FILES)
        with _refusals("run"):
            pieces = files.content(results, name, chosen)
        stem, suffix = files.file_name(results, name, chosen).rsplit(".", 1)
        kind = files.CONTENT_TYPES[PurePath(name).suffix]
        return StreamingHttpResponse(
            pieces, kind, headers=attachment(f"hazard_{id}_{stem}", suffix)
        )


class RecurrenceView(APIView):
    parser_classes = [JSONParser]

    @extend_schema(
        description="Fit a and b to the archive's earthquakes.",
        parameters=declared(*FIT),
        responses={200: serializers.Fit},
    )
    def get(self, request: Request) -> Response:
        with _refusals("catalog"):
            return Response(fitting.fit_catalog(request.query_params).report)

    @extend_schema(
        description="Fit a and b to the catalog that is sent. Nothing is stored.",
        request=serializers.CatalogFit,
        responses={200: serializers.Fit},
    )
    def post(self, request: Request) -> Response:
        given = _body(request, serializers.CatalogFit)
        with _refusals("catalog"):
            read = fitting.read_events(given.pop("catalog").encode(), "")
            return Response(fitting.fit_catalog(given, read).report)


urlpatterns = [
    path("hazard/examples/", ExampleList.as_view()),
    path("hazard/examples/<str:name>/", ExampleView.as_view()),
    path("hazard/check/", CheckView.as_view()),
    path("hazard/recurrence/", RecurrenceView.as_view()),
    path("hazard/runs/", RunList.as_view()),
    path("hazard/runs/<int:id>/", RunView.as_view()),
    path("hazard/runs/<int:id>/cancel/", CancelView.as_view()),
    path("hazard/runs/<int:id>/files/<str:name>", FileView.as_view()),
    *map(_table_route, TABLES),
]
