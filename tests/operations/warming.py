"""Importing this loads all that a command needs. The processes of `forking` are copies of it."""

import gc
import importlib
import pkgutil

import django
import pytest  # noqa: F401 (each copy runs the main module again)

django.setup()

from django.conf import settings  # noqa: E402
from django.db.migrations.loader import MigrationLoader  # noqa: E402

from analysis.files.reading import known_formats  # noqa: E402
from archive.processing import computing  # noqa: E402

settings.PASSWORD_HASHERS = [
    f"django.contrib.auth.hashers.{n}PasswordHasher" for n in ("MD5", "PBKDF2")
]
for name in ("archive.backups", "archive.integrity"):
    for module in pkgutil.iter_modules(importlib.import_module(name).__path__, f"{name}."):
        importlib.import_module(module.name)
for name in ("archive.management.ingesting", "archive.site.urls", "django.test", "obspy"):
    importlib.import_module(name)
MigrationLoader(None)
known_formats()
computing.load_kernels()
gc.freeze()
