"""Reading the environment variables that settings come from. A misspelt value is an error."""

import math
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from archive.storage.home import ArchiveError


def flag(name: str) -> bool:
    """A private archive must not go public because of how "yes" was spelt."""
    word = os.environ.get(name, "").strip().lower()
    if word not in ("", "0", "false", "no", "off", "1", "true", "yes", "on"):
        raise ArchiveError(f"{name} is 1 or 0, not {word!r}")
    return word in ("1", "true", "yes", "on")


def seconds(name: str, default: float, least: float = 0) -> float:
    text = os.environ.get(name, "").strip()
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise ArchiveError(f"{name} is a number of seconds from {least:g}, not {text!r}")
    return value


def needing(name: str, module: str, extra: str) -> str:
    """A variable whose use needs an optional package."""
    value = os.environ.get(name, "").strip()
    if value and not find_spec(module):
        raise ArchiveError(f"{name} needs Shakebase installed with its extra [{extra}]")
    return value


def storage(home: Path) -> tuple[Path, dict[str, Any] | None]:
    """The folder of stored files; and if they are on S3 instead, that backend's settings."""
    name = "SHAKEBASE_STORAGE"
    given = os.environ.get(name, "").strip()
    if "://" not in given:
        folder = Path(given).expanduser().resolve() if given else home
        # Were a missing mount created afresh, this machine would write where no other looks.
        if given and not folder.is_dir():
            raise ArchiveError(f"{name}: {folder} is not a folder; create or mount it")
        return folder, None
    address = urlsplit(needing(name, "storages", "s3"))
    if address.scheme != "s3" or not address.netloc:
        raise ArchiveError(f"{name} is a folder or s3://BUCKET/PREFIX, not {given!r}")
    options = {"bucket_name": address.netloc, "location": address.path.strip("/")}
    return home, {"BACKEND": "archive.storage.s3.Bucket", "OPTIONS": options}
