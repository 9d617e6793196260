"""Stored files in an S3 bucket. boto3 finds its keys and endpoint in its usual places."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files.base import ContentFile
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_error(name: str) -> Iterator[None]:
    """The archive expects an OSError of a file that cannot be read or written."""
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise OSError(f"{name} on S3: {error}") from error


class Bucket(S3Storage):
    def _open(self, name: str, mode: str = "rb") -> Any:
        with _as_os_error(name), super()._open(name, mode) as file:
            return ContentFile(file.read(), name)

    def _save(self, name: str, content: Any) -> Any:
        with _as_os_error(name):
            return super()._save(name, content)

    def exists(self, name: str) -> Any:
        with _as_os_error(name):
            return super().exists(name)

    def listdir(self, name: str) -> Any:
        with _as_os_error(name):
            return super().listdir(name)

    def delete(self, name: str) -> None:
        with _as_os_error(name):
            super().delete(name)
