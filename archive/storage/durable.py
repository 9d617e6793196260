"""Writing a file so that it is either absent, or complete and on disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DRAFT = ".part"


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power failure."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


@contextmanager
def draft_of(target: Path, mode: int = 0o600) -> Iterator[Path]:
    """An empty, private file to write. It replaces `target` if the block ends without an error."""
    make_folder(target.parent)
    descriptor, name = tempfile.mkstemp(dir=target.parent, suffix=DRAFT)
    os.close(descriptor)
    draft = Path(name)
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.chmod(mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(target.parent)
