"""Files of the archive, named by the SHA-256 of their content and never changed."""

import hashlib
import re
from pathlib import Path

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage, default_storage

from archive.storage import durable

KINDS = ("originals", "waveforms")


class AlteredError(OSError):
    """A stored file is there, but is not what was stored."""


class DurableStorage(FileSystemStorage):
    """A file is either absent or complete and on disk, whenever the power fails."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: File) -> str:
        target, mode = Path(self.path(name)), self.file_permissions_mode or 0o644
        with durable.draft_of(target, mode) as draft, draft.open("wb") as file:
            file.writelines(content.chunks())
        return name


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def path_of(kind: str, sha256: str) -> str:
    """Within the storage. `kind` is one of KINDS."""
    return f"{kind}/{sha256[:2]}/{sha256}"


def put(kind: str, data: bytes, place: Storage = default_storage) -> str:
    """Store `data`, before any row names it, and return its hash. A damaged copy is replaced."""
    sha256 = digest(data)
    if fault(kind, sha256, place):
        place.save(path_of(kind, sha256), ContentFile(data))
    return sha256


def get(kind: str, sha256: str, place: Storage = default_storage) -> bytes:
    """The stored bytes. Raises OSError if they are missing or have changed."""
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        raise FileNotFoundError(f"{sha256!r} names no stored file")
    with place.open(path_of(kind, sha256)) as file:
        data: bytes = file.read()
    if digest(data) != sha256:
        raise AlteredError(f"{path_of(kind, sha256)} no longer matches its hash")
    return data


def fault(kind: str, sha256: str, place: Storage = default_storage) -> str:
    """What is wrong with a stored file, to follow "it"; nothing if it is sound."""
    try:
        get(kind, sha256, place)
    except OSError as error:
        return fault_in(error)
    return ""


def fault_in(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "is missing"
    if isinstance(error, AlteredError):
        return "no longer matches its hash"
    return f"cannot be read ({error.strerror or error})"
