"""Who makes the present request, and what that lets them do."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.contrib.auth.models import AnonymousUser

_USER: ContextVar[Any] = ContextVar("user", default=None)


def current_user() -> Any:
    """For code that has no request in hand, such as the dashboard's callbacks."""
    return _USER.get() or AnonymousUser()


def may_curate(user: Any) -> bool:
    """Whether a user may start and stop background work."""
    return bool(user.has_perm("archive.add_job"))


@contextmanager
def acting_as(user: Any) -> Iterator[None]:
    before = _USER.get()
    _USER.set(user)
    try:
        yield
    finally:
        _USER.set(before)
