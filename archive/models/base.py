"""Fields and constraints that several models share."""

from collections.abc import Iterable
from functools import cached_property

from django.db import models
from django.db.models import Q

from analysis.records.metadata import AUTHORITIES


def choices(values: Iterable[str]) -> list[tuple[str, str]]:
    return [(value, value.replace("-", " ").capitalize()) for value in values]


def within(model: str, field: str, low: float, high: float) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(**{f"{field}__range": (low, high)}),
        name=f"{model}_{field}_range",
        violation_error_message=f"{field.replace('_', ' ').capitalize()} is {low:g} to {high:g}.",
    )


def one_of(model: str, field: str, values: Iterable[str]) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(**{f"{field}__in": list(values)}), name=f"{model}_{field}_known"
    )


def unique(name: str, *fields: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=fields, name=name)


def position_constraints(model: str) -> list[models.CheckConstraint]:
    both = Q(latitude__isnull=False, longitude__isnull=False)
    return [
        within(model, "latitude", -90, 90),
        within(model, "longitude", -180, 180),
        models.CheckConstraint(
            condition=both | Q(latitude__isnull=True, longitude__isnull=True),
            name=f"{model}_position_whole",
            violation_error_message="Give both latitude and longitude, or neither.",
        ),
    ]


def rank(authority: str) -> int:
    return AUTHORITIES.index(authority) if authority in AUTHORITIES else -1


def outranks(authority: str, holder: str) -> bool:
    """Whether `authority` may replace what `holder` said. A later catalog corrects an earlier."""
    return rank(authority) > rank(holder) or authority == holder == "catalog"


class Sourced(models.Model):
    """A row that files and curators both write. `authorities` says who set each field."""

    authorities = models.JSONField(default=dict, blank=True, editable=False)

    class Meta:
        abstract = True

    def curated(self, field: str) -> bool:
        return bool(self.authorities.get(field) == "curator")

    @cached_property
    def overruled(self) -> list[str]:
        """The fields in which this instance has kept a curator's value against a catalog's."""
        return []

    def mark_curated(self, fields: Iterable[str]) -> None:
        names = set(fields)
        if names & {"latitude", "longitude"}:
            names |= {"latitude", "longitude"}
        self.authorities = {**self.authorities, **dict.fromkeys(sorted(names), "curator")}
