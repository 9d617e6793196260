"""What the routes that answer with a file share."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.request import Request

from archive.core import text
from archive.models import RecordSummary
from archive.search.records import RECORD_FILTERS

CSV = "text/csv; charset=utf-8"
CSV_RESPONSE = {(200, "text/csv"): OpenApiTypes.STR}


class AnyAccept(BaseContentNegotiation):
    """A download has one form, whatever the client asks for; its errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def file_responses(content_types: Iterable[str]) -> dict[Any, Any]:
    """For the schema of a route that gives files of several kinds."""
    kinds = (content_type.partition(";")[0] for content_type in content_types)
    return {
        (200, kind): OpenApiTypes.OBJECT if kind.endswith("json") else OpenApiTypes.BINARY
        for kind in kinds
    }


def attachment(name: str, suffix: str = "csv") -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{text.file_name(name)}.{suffix}"'}


# No docstring: the OpenAPI schema would show it for a subclass that has none.
class FilteredView(GenericAPIView[Any]):
    queryset: Any = RecordSummary.objects.all()
    filters: Any = RECORD_FILTERS
    pagination_class = None
    content_negotiation_class = AnyAccept
