"""Parameters that narrow and sort a list, for the API, the dashboard and commands."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from django import forms
from django.db.models import F, QuerySet

from analysis.core.errors import InputError
from archive.parameters.reading import Query, Values, read_values, refuse_unknown
from archive.parameters.types import Choice, Number, Parameter, Text

Rows = QuerySet[Any]
# A parameter with its lookup, or the function that applies its value; or None, to leave it to last.
Filter = tuple[Parameter, str | Callable[[Rows, Any], Rows] | None]

MAX_LIST = 1000


@dataclass(frozen=True, kw_only=True)
class AnyOf(Parameter):
    """A list of `item`s. A blank in it stands for the empty text, such as no network."""

    item: Parameter
    most: int = MAX_LIST
    hint: str = "any"

    @property
    def _kind(self) -> str:
        return self.item.accepts

    def _value(self, text: str) -> Any:
        if text:
            return self.item.read(text)
        return None if isinstance(self.item, Number) else ""


def whole(name: str, label: str, **more: Any) -> Number:
    return Number(name, label, low=0, high=2**31 - 1, whole=True, **more)


def ids(name: str, label: str) -> AnyOf:
    return AnyOf(name, label, item=whole(name, label))


def words(name: str, label: str, form: str = "a code") -> AnyOf:
    return AnyOf(name, label, item=Text(name, label, form=form))


def choices(name: str, label: str, options: Mapping[str, str]) -> AnyOf:
    return AnyOf(name, label, item=Choice(name, label, options=options), options=options)


def search(among: str) -> Text:
    return Text("search", "Search", advice=f"By {among}.", hint=among, form="text", longest=200)


def utc_time(text: str) -> datetime:
    try:
        moment: datetime = forms.DateTimeField().clean(text)
        return moment.astimezone(UTC)
    except (forms.ValidationError, OverflowError):
        raise InputError("Enter a date or a time such as 2019-07-06T03:19:53.") from None


def between(parameter: Parameter, field: str | Callable[..., Rows] | None) -> list[Filter]:
    """The filters `KEY_min` and `KEY_max`. A function for `field` also gets "gte" or "lte"."""
    filters: list[Filter] = []
    for end, lookup, extreme in (("min", "gte", "least"), ("max", "lte", "greatest")):
        unit = replace(parameter.unit, suffix=f"{parameter.unit.suffix}_{end}")
        bound = replace(parameter, unit=unit, advice=f"The {extreme}. {parameter.advice}".strip())
        rule = partial(field, lookup=lookup) if callable(field) else field and f"{field}__{lookup}"
        filters.append((bound, rule))
    return filters


class FilterSet:
    """The filters of one list. `orderings` maps words to fields or expressions.

    `last` gets the rows and all the values, for the filters that depend on each other.
    """

    def __init__(
        self,
        *filters: Filter,
        orderings: Iterable[str] | Mapping[str, Any],
        last: Callable[[Rows, Values], Rows] = lambda rows, values: rows,
    ) -> None:
        self.orderings = orderings if isinstance(orderings, Mapping) else {n: n for n in orderings}
        either_way = {sign + word: word for word in self.orderings for sign in ("", "-")}
        ordering = choices("ordering", "Order", either_way)
        filters += ((replace(ordering, advice="A minus reverses.", unset="by id"), self._ordered),)
        self.parameters = {parameter.key: parameter for parameter, _ in filters}
        self._rules = {parameter.key: rule for parameter, rule in filters}
        self._last = last

    def _ordered(self, rows: Rows, keys: list[str]) -> Rows:
        """Unknown values come last either way, and ties keep one order from page to page."""
        terms = []
        for key in filter(None, keys):
            field = self.orderings[key.removeprefix("-")]
            term = F(field) if isinstance(field, str) else field
            terms.append((term.desc if key.startswith("-") else term.asc)(nulls_last=True))
        return rows.order_by(*terms, "pk")

    def apply(self, rows: Rows, query: Query, also: Iterable[str] = ()) -> Rows:
        """The keys in `also` are someone else's. Raises QueryError."""
        others = set(also)
        refuse_unknown(query, [*self.parameters, *others], "filter")
        given = [p for key, p in self.parameters.items() if key in query and key not in others]
        values = {key: v for key, v in read_values(given, query).items() if v is not None}
        rows = rows.order_by("pk")
        for key, value in values.items():
            if isinstance(rule := self._rules[key], str):
                rows = rows.filter(**{rule: value})
            elif rule:
                rows = rule(rows, value)
        return self._last(rows, values)
