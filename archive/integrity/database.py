"""Checks of the database as such: its file, and the references between rows."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.models import Exists, OuterRef

from archive.integrity.damage import Damage
from archive.models import Record, RecordSummary
from archive.storage.databases import tables_of

# How a row leads to its record.
_TO_RECORD = {"record": "record_id", "processing": "processing__record_id"}


def check_file() -> Iterator[Damage]:
    """SQLite's own check of its pages, indexes and constraints. PostgreSQL has none built in."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA integrity_check(20)")
            found = [row[0] for row in cursor.fetchall()]
        for text in found if found != ["ok"] else ():
            yield Damage("database", "the database", f"is corrupt: {' '.join(text.split())}")


def check_references() -> Iterator[Damage]:
    """Every foreign key of every table. A database enforces them only while it is told to."""
    for table in tables_of(apps):
        for field in table._meta.local_concrete_fields:
            if field.is_relation and getattr(field, "db_constraint", False):
                yield from _dangling(table, field)


def _dangling(table: Any, field: Any) -> Iterator[Damage]:
    there = field.related_model._base_manager.filter(
        **{field.target_field.attname: OuterRef(field.attname)}
    )
    broken = table._base_manager.filter(~Exists(there), **{f"{field.name}__isnull": False})
    names = {field.name for field in table._meta.fields if field.is_relation}
    path = "pk" if table is Record else next((_TO_RECORD[n] for n in _TO_RECORD if n in names), "")
    for key, wanted in broken.order_by("pk").values_list("pk", field.attname).iterator():
        owner = table._base_manager.filter(pk=key).values_list(path, flat=True) if path else ()
        yield Damage(
            "summary" if table is RecordSummary else "reference",
            f"{table._meta.verbose_name} {key}",
            f"refers to {field.related_model._meta.verbose_name} {wanted}, which is gone",
            tuple(owner),
            key,
        )
