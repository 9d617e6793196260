"""Bringing a backup, or the folder of an SQLite archive, into an empty archive.

A database of an earlier release is first migrated in a copy. Then the files are stored, and last
all rows in one transaction, so an archive is restored whole or stays empty.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.files.storage import default_storage
from django.db import Error as DatabaseFailure
from django.db import connection
from filelock import FileLock, Timeout

from archive.backups import folders
from archive.backups.folders import Copied, FailedError, Manifest, Progress, RefusedError
from archive.jobs import control
from archive.models import Job
from archive.models.jobs import OPEN
from archive.storage import databases, durable, home
from archive.storage.transactions import writing

_ALIAS = "backup"
# The tables that have rows in an archive which nobody has put anything into.
_INITIAL_TABLES = {
    *("archive_siteclass", "auth_group", "auth_group_permissions", "auth_permission"),
    *("django_content_type", "django_migrations", "django_session"),
}


def restore(
    source: Path, skip_damaged: bool = False, progress: Progress = folders.no_progress
) -> Copied:
    """Raises RefusedError or FailedError. `source` is only read."""
    try:
        database = _database_in(source)
        home.open_archive()
        _require_empty()
        with (
            FileLock(settings.HOME / "restore.lock", timeout=0),
            _up_to_date(database) as current,
            databases.attached(current, _ALIAS, read_only=True) as held,
        ):
            copied = folders.copy_files(_ALIAS, folders.files_in(source), default_storage, progress)
            if copied.damaged and not skip_damaged:
                raise FailedError(
                    f"nothing was restored, since {source} is damaged:{copied.damage}\n"
                    "Give --skip-damaged to restore the rest, then run `shakebase verify --repair`."
                )
            _fill(held, source / home.KEY)
    except Timeout:
        raise RefusedError("another restore into this archive is running") from None
    except (OSError, sqlite3.Error, DatabaseFailure) as error:
        raise FailedError(f"nothing was restored from {source}: {str(error).strip()}") from None
    return copied


def _database_in(source: Path) -> Path:
    if (source / folders.MANIFEST).is_file():
        manifest = Manifest.read(source)
        database = source / manifest.database
        if folders.sha256_of(database) != manifest.database_sha256:
            raise FailedError(f"nothing was restored, since {database} no longer matches its hash")
        return database
    if (source / home.DATABASE).is_file():
        return source / home.DATABASE
    raise RefusedError(
        f"{source} is neither the folder of a finished backup ({folders.MANIFEST}) "
        f"nor that of an archive ({home.DATABASE})"
    )


def _require_empty() -> None:
    for table in databases.tables_of(apps):
        if table._meta.db_table not in _INITIAL_TABLES and table._base_manager.exists():
            raise RefusedError(
                f"this archive is not empty (it has {table._meta.verbose_name_plural}); "
                "set SHAKEBASE_HOME to a new folder, and any DATABASE_URL to a new database"
            )


@contextmanager
def _up_to_date(database: Path) -> Iterator[Path]:
    """The database itself if it is of this release and at rest; otherwise a migrated copy."""
    at_rest = database.name != home.DATABASE
    if at_rest:
        with _as_default_database(database, read_only=True):
            due = home.behind(str(database.parent))
        if not due:
            yield database
            return
    scratch = settings.HOME / f"restore{durable.DRAFT}"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(0o700)
    try:
        # On a read-only disk, SQLite cannot make the files with which it reads a database in use.
        at_rest |= not (os.access(database.parent, os.W_OK) or Path(f"{database}-wal").exists())
        copy = scratch / home.DATABASE
        databases.copy_sqlite(databases.sqlite_uri(database, immutable=at_rest), copy)
        with _as_default_database(copy) as held:
            if not held.introspection.table_names():
                raise FailedError(f"nothing was restored, since {database} is empty")
            if home.behind(str(database.parent)):
                home.migrate()
        yield copy
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _as_default_database(path: Path, read_only: bool = False) -> Iterator[Any]:
    """Make an SQLite file the default database, which is the only one that migrations know."""
    ContentType.objects.clear_cache()
    try:
        with databases.attached(path, "default", read_only) as database:
            yield database
    finally:
        ContentType.objects.clear_cache()


def _fill(held: Any, key: Path) -> None:
    with writing(), connection.cursor() as cursor:
        _require_empty()
        for name in sorted(_INITIAL_TABLES):
            cursor.execute(f"DELETE FROM {name}")
        databases.copy_tables(databases.tables_of(apps), held, connection)
        for job in Job.objects.filter(state__in=OPEN):
            control.end(job, "cancelled", "it was unfinished when the backup was made")
        if connection.vendor == "postgresql":
            for table in databases.tables_of(apps):
                cursor.execute(f"ANALYZE {connection.ops.quote_name(table._meta.db_table)}")
        if key.exists():
            with durable.draft_of(settings.HOME / home.KEY) as draft:
                draft.write_bytes(key.read_bytes())
