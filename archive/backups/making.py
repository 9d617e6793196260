"""Making a backup while the archive is in use.

The database is copied at one moment. Stored files are written before the rows that name them and
never change, so all that this copy names can be fetched afterwards at leisure.
"""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import Error as DatabaseFailure
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from filelock import FileLock, Timeout

from analysis.version import __version__
from archive.backups import folders
from archive.backups.folders import Copied, FailedError, Manifest, Progress, RefusedError
from archive.models import Record
from archive.storage import databases, durable, home
from archive.storage.transactions import reading

# Marks a folder in which a first backup has begun, so that a rerun may carry on in it.
_UNFINISHED = "unfinished"
_LOCK = "backup.lock"
_ALIAS = "backup"


def back_up(
    destination: Path, skip_damaged: bool = False, progress: Progress = folders.no_progress
) -> tuple[Manifest, Copied]:
    """Make `destination` a backup, or bring this archive's earlier backup there up to date.

    If this fails, with RefusedError or FailedError, or is killed, an earlier backup stands.
    """
    try:
        destination = destination.resolve()
        new = not destination.exists()
        folder = destination.with_name(destination.name + durable.DRAFT) if new else destination
        _claim(folder)
        with FileLock(folder / _LOCK, timeout=0, mode=0o600):
            result = _fill(folder, skip_damaged, progress)
        if new:
            folder.rename(destination)
            durable.sync_folder(destination.parent)
    except Timeout:
        raise RefusedError(f"another backup is being written to {destination}") from None
    except (OSError, sqlite3.Error, DatabaseFailure) as error:
        raise FailedError(f"no backup was made in {destination}: {error}") from None
    return result


def _created() -> str:
    applied = MigrationRecorder(connection).migration_qs.values_list("applied", flat=True)
    return str(min(applied).isoformat())


def _claim(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise RefusedError(f"{folder} is a file, and a backup is a folder")
    durable.make_folder(folder)
    names = {path.name for path in folder.iterdir()} - {"lost+found"}
    if folders.MANIFEST in names:
        if Manifest.read(folder).created != _created():
            raise RefusedError(f"{folder} is the backup of another archive; name a new folder")
    elif names and _UNFINISHED not in names:
        raise RefusedError(f"{folder} is not empty, and is no backup; name a new folder")
    else:
        (folder / _UNFINISHED).touch(0o600)
    with suppress(PermissionError):  # A shared folder that is someone else's; its files are ours.
        folder.chmod(0o700)


def _fill(folder: Path, skip_damaged: bool, progress: Progress) -> tuple[Manifest, Copied]:
    for left in folder.glob(f"*{durable.DRAFT}*"):
        left.unlink()
    now = timezone.now()
    # A name of its own leaves the earlier database in force until the manifest is replaced.
    database = folder / f"database-{now:%Y%m%dT%H%M%S_%f}.sqlite3"
    with durable.draft_of(database) as draft:
        _copy_database(draft)
        with databases.attached(draft, _ALIAS, read_only=True) as copy:
            _check(copy)
            copied = folders.copy_files(_ALIAS, default_storage, folders.files_in(folder), progress)
            applied = MigrationRecorder(copy).applied_migrations()
            records = Record._base_manager.using(_ALIAS).count()
        if copied.damaged and not skip_damaged:
            raise FailedError(
                f"no backup was made, since the archive is damaged:{copied.damage}\n"
                "Mend it with `shakebase verify --repair`, or give --skip-damaged. "
                f"A rerun keeps what has been copied to {folder}."
            )
    with durable.draft_of(folder / home.KEY) as draft:
        draft.write_bytes((settings.HOME / home.KEY).read_bytes())
    manifest = Manifest(
        format=folders.FORMAT,
        software_version=__version__,
        migration=max(name for app, name in applied if app == "archive"),
        created=_created(),
        made=now.isoformat(timespec="seconds"),
        database=database.name,
        database_sha256=folders.sha256_of(database),
        records=records,
    )
    manifest.write(folder)
    for earlier in {*folder.glob("database-*.sqlite3"), folder / _UNFINISHED} - {database}:
        earlier.unlink(missing_ok=True)
    return manifest, copied


def _copy_database(target: Path) -> None:
    if connection.vendor == "sqlite":
        databases.copy_sqlite(connection.settings_dict["NAME"], target)
        return
    with reading(), databases.attached(target, _ALIAS) as copy:
        # The tables as they are now, which before an upgrade are not those of today's models.
        loader = MigrationLoader(connection)
        applied = [key for key in loader.applied_migrations if key in loader.graph.nodes]
        tables = databases.tables_of(loader.project_state(applied).apps)
        with copy.schema_editor() as editor:
            for table in tables:
                if not table._meta.auto_created:
                    editor.create_model(table)
            databases.copy_tables(tables, connection, copy)


def _check(copy: Any) -> None:
    """A database that could not be restored must not replace one that can."""
    with copy.cursor() as cursor:
        problem = cursor.execute("PRAGMA integrity_check(1)").fetchone()[0]
        if broken := cursor.execute("PRAGMA foreign_key_check").fetchone():
            problem = f"row {broken[1]} of {broken[0]} refers to a row that is gone"
    if problem != "ok":
        raise FailedError(
            f"no backup was made, since the database is damaged ({problem}); run `shakebase verify`"
        )
