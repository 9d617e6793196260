"""Filtering and paging of the API's lists."""

from typing import Any

from django.db.models import QuerySet
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from archive.parameters.filters import filtered

LARGEST_PAGE = 1000


class StrictFilterBackend(DjangoFilterBackend):
    """An unknown or malformed filter is a 400 that names it."""

    def filter_queryset(
        self, request: Request, queryset: QuerySet[Any], view: Any
    ) -> QuerySet[Any]:
        if view.detail:
            return queryset
        return filtered(view.filterset_class, queryset, request.query_params, ("page", "page_size"))


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = LARGEST_PAGE

    def paginate_queryset(
        self, queryset: Any, request: Request, view: Any = None
    ) -> list[Any] | None:
        for name, largest in (("page", 10**9), ("page_size", LARGEST_PAGE)):
            value = request.query_params.get(name) or "1"
            if not (
                value.isascii()
                and value.isdigit()
                and len(value) < 12
                and 1 <= int(value) <= largest
            ):
                raise ValidationError({name: [f"Enter a whole number from 1 to {largest:,}."]})
        return super().paginate_queryset(queryset, request, view)
