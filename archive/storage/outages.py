"""A full disk or a lost database: recognising it, and ending a batch's writing when it happens."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import Error as DatabaseFailure
from django.db import InterfaceError, OperationalError, connection

_SQLITE_OUTAGES = {
    *(sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CORRUPT),
    *(sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_NOTADB),
}
# Classes of SQLSTATE: connection, resources, operator intervention, system error.
_POSTGRESQL_OUTAGES = ("08", "53", "57", "58")


class StorageError(Exception):
    """A file or a record could not be stored. `reason` says so in a report."""

    reason = property(lambda self: f"it could not be stored: {self}")


class OutageError(StorageError):
    """Nothing at all can be stored."""

    reason = property(lambda self: f"left for a rerun, since nothing can be stored: {self}")


class CircuitBreaker:
    """Refuses all of a run's writes after its first outage, even those that might succeed.

    A rerun then stores the rest in the same order as an undisturbed run.
    """

    outage: OutageError | None = None

    def check(self) -> None:
        if self.outage:
            raise OutageError(*self.outage.args)  # A new one, or its traceback would keep growing.

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Around a write. Raises StorageError if it fails, and OutageError instead of trying."""
        self.check()
        try:
            yield
        except (DatabaseFailure, OSError) as error:
            if cause := outage_in(error):
                self.outage = OutageError(cause)
            raise StorageError(cause or str(error)) from error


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
