"""The archive's folder: found, created and brought up to date on first use."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_data_path

from archive.storage import durable

SETTINGS = "archive.site.settings"
DATABASE, KEY = "archive.sqlite3", "secret.key"
_LOCK = "setup.lock"
_MIGRATING = 0x5348414D


class ArchiveError(Exception):
    """The archive cannot be opened. The message says why."""


class DamagedError(ArchiveError):
    """The database's file is corrupt."""


def folder() -> Path:
    given = os.environ.get("SHAKEBASE_HOME")
    return Path(given).expanduser().resolve() if given else user_data_path("shakebase", False)


def secret_key() -> str:
    """The archive's own key; a passing one for commands that run without an archive."""
    try:
        return (folder() / KEY).read_text().strip()
    except OSError:
        return secrets.token_urlsafe(50)


def create() -> None:
    """Make the folder and its secret key, unless they exist."""
    key = folder() / KEY
    try:
        if key.exists():
            key.read_text()
            return
        key.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(key.with_name(_LOCK)):
            if not key.exists():
                with durable.draft_of(key) as draft:
                    draft.write_text(secrets.token_urlsafe(50))
    except OSError as error:
        raise ArchiveError(
            f"{key.parent} cannot hold the archive ({error.strerror}); set SHAKEBASE_HOME"
        ) from error


def open_archive(upgrade: bool = True) -> None:
    """Set Django up on the archive, creating it as needed, and with `upgrade` migrating it."""
    from django.db import connection

    with _opening():
        if behind() and (upgrade or not connection.introspection.table_names()):
            with migrating():
                if behind():
                    migrate()


@contextmanager
def _opening() -> Iterator[None]:
    import sqlite3

    import django
    from django.db import DatabaseError, connection

    create()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", SETTINGS)
    django.setup()
    try:
        file = Path(connection.settings_dict["NAME"])
        if connection.vendor == "sqlite" and not (file.exists() and file.stat().st_size):
            # Of two processes that put a new file into WAL mode at once, one fails without waiting.
            with FileLock(folder() / _LOCK):
                connection.ensure_connection()
        yield
    except DatabaseError as error:
        code = getattr(error.__cause__, "sqlite_errorcode", 0) & 0xFF
        kind = (
            DamagedError
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
            else ArchiveError
        )
        raise kind(f"the database cannot be opened: {str(error).strip()}") from error


@contextmanager
def migrating() -> Iterator[None]:
    """Around any migration: refuse a later archive, work alone, and first copy an SQLite file."""
    from django.db import connection
    from django.db.models.signals import pre_migrate

    with _opening(), FileLock(folder() / _LOCK), ExitStack() as stack:
        if connection.vendor == "postgresql":  # Other machines have other folders.
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATING])
            stack.callback(connection.close)  # Which lets go of the lock.
        behind()
        pre_migrate.connect(_keep_a_copy)
        stack.callback(pre_migrate.disconnect, _keep_a_copy)
        yield


def _keep_a_copy(sender: Any, plan: list[Any], **_: Any) -> None:
    import sqlite3

    from django.db import connection
    from django.db.migrations.recorder import MigrationRecorder

    from archive.storage.databases import copy_sqlite

    if sender.name != "archive" or not plan or connection.vendor != "sqlite":
        return
    applied = MigrationRecorder(connection).applied_migrations()
    if last := max((name for app, name in applied if app == "archive"), default=""):
        target = folder() / "upgrades" / f"archive-{last}.sqlite3"
        try:
            with durable.draft_of(target) as draft:
                copy_sqlite(connection.settings_dict["NAME"], draft)
        except (OSError, sqlite3.Error) as error:
            raise ArchiveError(
                f"nothing is upgraded, since the database cannot be copied to {target}: {error}"
            ) from error
        print(f"Upgrading the database. The one before is kept as {target}", file=sys.stderr)


def migrate() -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def behind(name: str = "this archive") -> bool:
    """Whether migrations are due. An archive that a later release has migrated is refused."""
    from django.apps import apps
    from django.contrib.auth.models import Permission
    from django.db import connection
    from django.db.migrations.loader import MigrationLoader

    loader = MigrationLoader(connection)
    unknown = sorted(set(loader.applied_migrations) - set(loader.disk_migrations))
    if names := [migration for app, migration in unknown if app in loader.migrated_apps]:
        raise ArchiveError(f"{name} was written by a later Shakebase ({names[-1]}); upgrade")
    if set(loader.disk_migrations) - set(loader.applied_migrations):
        return True
    # Permissions and fixtures follow the last migration, and a killed 0.2.0 may have left none.
    held = set(Permission.objects.values_list("content_type__app_label", "content_type__model"))
    models = [model._meta for model in apps.get_models() if model._meta.default_permissions]
    has_classes = apps.get_model("archive", "SiteClass").objects.exists()
    return not (held >= {(model.app_label, model.model_name) for model in models} and has_classes)
