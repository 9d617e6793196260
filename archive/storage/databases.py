"""SQLite files beside the archive's own database, and copying tables between databases."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from django.db import connections, models, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.functions import Cast
from django.db.utils import ConnectionHandler

Table = type[models.Model]

# Few, since a row may hold a whole map.
_ROWS_AT_ONCE = 100
_AS_THEY_ARE = (type(None), bool, int, float, str, bytes)


def sqlite_uri(path: Path, immutable: bool) -> str:
    return path.absolute().as_uri() + ("?immutable=1" if immutable else "")


@contextmanager
def attached(path: Path, alias: str, read_only: bool = False) -> Iterator[Any]:
    """A connection to an SQLite file that nothing else uses. The alias may be "default"."""
    given = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": sqlite_uri(path, immutable=read_only),
        "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"},
    }
    database = ConnectionHandler({"default": given})["default"]
    database.alias = alias
    usual = connections[alias] if alias == "default" else None
    connections[alias] = database
    try:
        yield database
    finally:
        database.close()
        if usual is None:
            del connections[alias]
        else:
            connections[alias] = usual


def copy_sqlite(address: str | Path, target: Path) -> None:
    """Write one moment of an SQLite database into an empty file, holding up no writer."""
    with closing(sqlite3.connect(address, timeout=120, uri=True)) as source:
        source.execute("VACUUM INTO ?", [str(target.absolute())])


def tables_of(apps: Any) -> list[Table]:
    """Every table: those of many-to-many fields and the list of applied migrations too."""
    found = apps.get_models(include_auto_created=True)
    own = [model for model in found if model._meta.managed and not model._meta.proxy]
    return [*own, MigrationRecorder.Migration]


def copy_tables(tables: Iterable[Table], source: Any, target: Any) -> None:
    """Copy all rows as they are into empty tables, within a transaction on `target`."""
    for table in tables:
        _copy_rows(table, source, target)
    _raise_sequences(_last_ids(source), target)


def _copy_rows(table: Table, source: Any, target: Any) -> None:
    fields: list[Any] = [
        field for field in table._meta.local_concrete_fields if not field.generated
    ]
    # JSON travels as text, in which its null differs from SQL's.
    wanted = [
        Cast(field.attname, models.TextField())
        if isinstance(field, models.JSONField)
        else field.attname
        for field in fields
    ]
    found = table._base_manager.using(source.alias).order_by("pk").values_list(*wanted)
    rows = (
        [
            value if isinstance(value, _AS_THEY_ARE) else field.get_db_prep_save(value, target)
            for field, value in zip(fields, row, strict=True)
        ]
        for row in found.iterator(_ROWS_AT_ONCE)
    )
    quote = target.ops.quote_name
    into = f"{quote(table._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    with target.cursor() as cursor, target.wrap_database_errors:
        if target.vendor == "postgresql":
            with cursor.copy(f"COPY {into} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(
                f"INSERT INTO {into} VALUES ({', '.join(['%s'] * len(fields))})", rows
            )


def _last_ids(database: Any) -> dict[str, int]:
    """The highest id that each table has ever given out, which may since have been deleted."""
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            cursor.execute("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_sequence'")
            counted = cursor.fetchone() and cursor.execute("SELECT name, seq FROM sqlite_sequence")
            return dict(counted or ())
        found = {}
        for table, sequence in _sequences(database, cursor).items():
            cursor.execute(f"SELECT last_value FROM {sequence} WHERE is_called")
            if row := cursor.fetchone():
                found[table] = row[0]
        return found


def _sequences(database: Any, cursor: Any) -> dict[str, str]:
    """The quoted name of each PostgreSQL table's sequence."""
    return {
        table: database.ops.quote_name(sequence["name"])
        for table in database.introspection.table_names(cursor)
        for sequence in database.introspection.get_sequences(cursor, table)
    }


def _raise_sequences(last: dict[str, int], database: Any) -> None:
    """See to it that the id of a deleted row, which others may cite, never means another."""
    held, tables = _last_ids(database), database.introspection.table_names()
    due = {table: last[table] for table in tables if last.get(table, 0) > held.get(table, 0)}
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            for table, value in due.items():
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, value])
            return
        for table, sequence in _sequences(database, cursor).items():
            if table in due:
                cursor.execute("SELECT setval(%s, %s)", [sequence, due[table]])


@contextmanager
def keeping_sequences() -> Iterator[None]:
    """Around migrations, which alter an SQLite table by making a new one that counts afresh."""
    database = connections["default"]
    last = _last_ids(database) if database.vendor == "sqlite" else {}
    yield
    if last:
        with transaction.atomic():
            _raise_sequences(last, database)
