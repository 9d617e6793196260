"""Filters that refuse what they do not understand, for the API, the dashboard and commands."""

import difflib
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, cast

import django_filters
from django import forms
from django.db.models import F, QuerySet
from django.http import QueryDict

from analysis.core.errors import InputError

MAX_LIST = 1000


class QueryError(InputError):
    """Parameters that are unknown or malformed. `problems` maps each to what is wrong with it."""

    def __init__(self, problems: Mapping[str, Iterable[Any]]) -> None:
        self.problems = {name: [str(one) for one in texts] for name, texts in problems.items()}
        super().__init__(
            "; ".join(f"{name}: {' '.join(texts)}" for name, texts in self.problems.items())
        )


class Number(django_filters.NumberFilter):
    field_class = forms.FloatField


class Whole(django_filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=0, max_value=2**31 - 1, **kwargs)


class _MomentField(forms.DateTimeField):
    def to_python(self, value: Any) -> datetime | None:
        moment: datetime | None = super().to_python(value)
        try:
            return moment.astimezone(UTC) if moment else None
        except OverflowError:
            raise forms.ValidationError("Enter a time in the years 1 to 9999.") from None


class Moment(django_filters.DateTimeFilter):
    field_class = _MomentField


class Wholes(django_filters.BaseInFilter, Whole):
    pass


class Words(django_filters.BaseInFilter, django_filters.CharFilter):
    pass


class Choices(django_filters.BaseInFilter, django_filters.ChoiceFilter):
    pass


class _FlagField(forms.Field):
    def to_python(self, value: Any) -> bool | None:
        if value in self.empty_values:
            return None
        word = str(value).lower()
        if word not in ("true", "false", "1", "0", "yes", "no"):
            raise forms.ValidationError("Enter true or false.")
        return word in ("true", "1", "yes")


class Flag(django_filters.BooleanFilter):
    """Unlike its base, this does not take a misspelt value for no filter."""

    field_class = _FlagField


class Ordering(django_filters.OrderingFilter):
    """Unknown values come last either way, and ties keep one order from page to page."""

    def filter(self, qs: QuerySet[Any], value: list[str] | None) -> QuerySet[Any]:
        terms = []
        for word in filter(None, value or ()):
            field = self.expression(self.param_map[word.removeprefix("-")])
            terms.append((field.desc if word.startswith("-") else field.asc)(nulls_last=True))
        return qs.order_by(*terms, "pk")

    def expression(self, name: str) -> Any:
        return F(name)


def joined(parameters: QueryDict) -> dict[str, str]:
    """A repeated parameter as one list between commas."""
    return {name: ",".join(values) for name, values in parameters.lists()}


def unknown(noun: str, name: str, known: Iterable[str], listing: bool = False) -> str:
    """With `listing`, all that are `known` are offered if none is close."""
    known = list(known)
    if close := difflib.get_close_matches(name[:50], known, 2):
        return f"Unknown {noun}. Did you mean {' or '.join(close)}?"
    return f"Unknown {noun}." + f" Choose from {', '.join(known)}." * listing


def ranges(
    name: str, field: str, label: str, kind: type = Number
) -> dict[str, django_filters.Filter]:
    """`name_min` and `name_max`, both inclusive."""
    return {
        f"{name}_min": kind(field, "gte", label=f"Least {label}"),
        f"{name}_max": kind(field, "lte", label=f"Greatest {label}"),
    }


@lru_cache(256)
def _narrowed(filterset: Any, names: frozenset[str]) -> Any:
    """With only these filters. Each instance copies all of its own, which outlasts most queries."""
    narrowed: Any = type(filterset.__name__, (filterset,), {})
    narrowed.base_filters = {
        name: one for name, one in filterset.base_filters.items() if name in names
    }
    return narrowed


def filtered(
    filterset: type[django_filters.FilterSet],
    queryset: QuerySet[Any],
    parameters: Mapping[str, Any],
    also: Iterable[str] = (),
) -> QuerySet[Any]:
    """Apply `parameters`, of which those in `also` are someone else's. Raises QueryError."""
    known, others = filterset.base_filters, set(also)
    problems, values = {}, {}
    for name in parameters:
        given = (
            parameters.getlist(name) if isinstance(parameters, QueryDict) else [parameters[name]]
        )
        if name in others:
            continue
        if name not in known:
            problems[name] = [unknown("filter", name, [*known, *others])]
        elif len(given) > 1 and not isinstance(known[name], django_filters.BaseCSVFilter):
            problems[name] = ["Give this filter once."]
        else:
            values[name] = ",".join(map(str, given))
            if values[name].count(",") >= MAX_LIST:
                problems[name] = [f"Give at most {MAX_LIST:,} values."]
    if problems:
        raise QueryError(problems)
    bound = _narrowed(cast(Any, filterset), frozenset(values))(values, queryset.order_by("pk"))
    if not bound.is_valid():
        raise QueryError(bound.errors)
    result: QuerySet[Any] = bound.qs
    return result
