"""Filtering and paging of the API's lists."""

from typing import Any

from django.db.models import QuerySet
from rest_framework.filters import BaseFilterBackend
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from archive.api.openapi import in_query
from archive.parameters.reading import read_value
from archive.parameters.types import PAGE, Number

PAGE_SIZE = Number("page_size", "Rows on a page", "100", low=1, high=1000, whole=True)


class StrictFilterBackend(BaseFilterBackend):
    """Applies a view's `filters`. An unknown or malformed one is a 400 that names it."""

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> Any:
        if view.detail:
            return queryset
        return view.filters.apply(queryset, request.query_params, (PAGE.key, PAGE_SIZE.key))

    def get_schema_operation_parameters(self, view: Any) -> Any:
        return list(map(in_query, view.filters.parameters.values()))


class Pages(PageNumberPagination):
    def get_page_size(self, request: Request) -> Any:
        return read_value(PAGE_SIZE, request.query_params.dict())

    def get_page_number(self, request: Request, paginator: Any) -> Any:
        return read_value(PAGE, request.query_params.dict())

    def get_schema_operation_parameters(self, view: Any) -> Any:
        return [in_query(PAGE), in_query(PAGE_SIZE)]
