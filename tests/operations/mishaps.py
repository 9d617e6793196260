"""Failures, arranged in the process that is to meet them."""

import errno
import itertools
import multiprocessing.connection
import os
import resource
import shutil
import signal
import struct
import sys
import time
from pathlib import Path

from tests.running import ROOT


def _at_each_step(act):
    """Call `act` around all that a crash could come between: statements, commits, syncs."""
    from django.db.backends.base.base import BaseDatabaseWrapper
    from django.db.backends.utils import CursorWrapper

    def surround(owner, name):
        real = getattr(owner, name)

        def surrounded(*arguments, **options):
            act()
            result = real(*arguments, **options)
            act()
            return result

        setattr(owner, name, surrounded)

    for owner, name in (
        (CursorWrapper, "_execute"),
        (BaseDatabaseWrapper, "_commit"),
        (os, "fsync"),
    ):
        surround(owner, name)


def count_steps(path):
    """Leaves a byte in `path` for each step."""
    file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    _at_each_step(lambda: os.write(file, b"."))


def die_at(step):
    steps = itertools.count()
    _at_each_step(lambda: next(steps) == step and os.kill(os.getpid(), signal.SIGKILL))


def die_in(module, name):
    """When a function is first called."""
    setattr(__import__(module, fromlist=[name]), name, lambda *_, **__: os.kill(os.getpid(), 9))


def add_migration(folder):
    """Give the archive a last migration that adds a row and then alters that row's table."""
    from django.conf import settings

    shutil.copytree(ROOT / "archive/migrations", folder)
    last = max(folder.glob("0*.py")).stem
    (folder / "9999_data.py").write_text(_DATA_MIGRATION.format(last=last))
    sys.path.append(str(folder.parent))
    settings.MIGRATION_MODULES = {"archive": folder.name}


_DATA_MIGRATION = """
from django.db import migrations, models

def add_alias(apps, editor):
    earthquake = apps.get_model("archive", "Earthquake").objects.create(event_id="migrated")
    apps.get_model("archive", "EarthquakeAlias").objects.create(earthquake=earthquake)

class Migration(migrations.Migration):
    dependencies = [("archive", "{last}")]
    operations = [
        migrations.RunPython(add_alias),
        migrations.AddField("earthquakealias", "added", models.IntegerField(null=True)),
    ]
"""


def die_as_recorded(migration):
    """After a migration has changed the tables, and before Django notes that it has."""
    from django.db.migrations.recorder import MigrationRecorder

    real = MigrationRecorder.record_applied

    def record(self, app, name):
        if name == migration:
            os.kill(os.getpid(), signal.SIGKILL)
        real(self, app, name)

    MigrationRecorder.record_applied = record


def wait_after(table, mark):
    """Having first read from a table, create the file `mark` and wait until it is removed."""
    from django.db.backends.utils import CursorWrapper

    real = CursorWrapper._execute

    def execute(self, sql, *arguments):
        result = real(self, sql, *arguments)
        if f'FROM "{table}"' in sql:
            CursorWrapper._execute = real
            mark.touch()
            while mark.exists():
                time.sleep(0.01)
        return result

    CursorWrapper._execute = execute


def fill_disk_after(count):
    """One stored file does not fit. Later ones do, as smaller ones would."""
    from archive.storage.file_store import DurableStorage

    real, saved = DurableStorage._save, itertools.count()

    def save(self, name, content):
        if next(saved) == count:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(self, name, content)

    DurableStorage._save = save


def limit_files_to(size):
    """The kernel refuses to let any file grow past this, an SQLite log among them."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def kill_a_worker_as_it_answers(mark):
    """Halfway through sending a record's result, once. It creates the file `mark`."""
    real, parent = multiprocessing.connection.Connection._send_bytes, os.getpid()

    def send(self, data):
        if os.getpid() != parent and b"ProcessingResult" in bytes(data[:200]):
            try:
                Path(mark).touch(exist_ok=False)
            except FileExistsError:
                return real(self, data)
            os.write(self.fileno(), struct.pack("!i", len(data)) + bytes(data[:1000]))
            os.kill(os.getpid(), signal.SIGKILL)
        return real(self, data)

    multiprocessing.connection.Connection._send_bytes = send
