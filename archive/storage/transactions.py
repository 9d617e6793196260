"""One writer at a time and readers that hold nobody up, on either database."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import InterfaceError, OperationalError, connection, transaction

_LOCK = 0x5348414B
_SQLITE_OUTAGES = {
    *(sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CORRUPT),
    *(sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_NOTADB),
}
# Classes of SQLSTATE: connection, resources, operator intervention, system error.
_POSTGRESQL_OUTAGES = ("08", "53", "57", "58")


@contextmanager
def writing() -> Iterator[None]:
    """A transaction in which finding a row and then creating it cannot race another writer.

    SQLite takes its write lock as the transaction begins; PostgreSQL takes an advisory lock.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        yield


@contextmanager
def reading() -> Iterator[None]:
    """A transaction whose queries all see one moment, while writers carry on."""
    if connection.in_atomic_block:
        with transaction.atomic():
            yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:
        connection.ensure_connection()  # Connecting sets the mode from the settings.
        sqlite: Any = connection
        usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
        try:
            with transaction.atomic():
                yield
        finally:
            sqlite.transaction_mode = usual


def outage_in(error: BaseException | None) -> str:
    """The cause, if an error would meet any other write too: a full disk, a lost server."""
    found = ""
    # The first error is wanted. SQLite ends a transaction when the disk fills, and Django then
    # fails to roll back to a savepoint.
    while error is not None:
        if _stops_all_writing(error):
            found = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        error = error.__context__
    return found


def _stops_all_writing(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in _SQLITE_OUTAGES
    if isinstance(error, OperationalError) and connection.vendor == "postgresql":
        state = getattr(error.__cause__, "sqlstate", None)
        return state is None or state.startswith(_POSTGRESQL_OUTAGES)
    return isinstance(error, OSError | InterfaceError)
