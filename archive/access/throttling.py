"""Throttling: each client has an allowance of the server's time for expensive requests.

Charging what a request did cost, instead of counting requests, covers every route and callback
alike. The accounts are kept in memory, by each server process for itself.
"""

import ipaddress
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.contrib.auth.signals import user_login_failed
from django.db import connection
from django.dispatch import receiver
from django.http import HttpRequest

# A request that takes less than this is free.
CHEAP_S = 0.25
FAILED_LOGIN_S = 5.0
MOST_CLIENTS = 10_000

_LOCK = threading.Lock()
# When each client's debt will have been paid off, by time.monotonic().
_CLEAR_AT: dict[str, float] = {}


def address_of(request: HttpRequest) -> str:
    """Behind the proxy, the address that it appended; for IPv6, the client's whole /64."""
    text: str = request.META.get("REMOTE_ADDR", "")
    if settings.PROXIED:
        text = request.headers.get("X-Forwarded-For", text).rpartition(",")[2].strip()
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))


def wait_s(client: str) -> int:
    """How long the client must wait; 0 while it has some of this minute's allowance left."""
    now = time.monotonic()
    return max(0, math.ceil(_CLEAR_AT.get(client, now) - now - 60))


def charge(client: str, seconds: float) -> None:
    if not settings.THROTTLE_S:
        return
    with _LOCK:
        now = time.monotonic()
        owed = 60 * seconds / settings.THROTTLE_S
        _CLEAR_AT[client] = max(_CLEAR_AT.pop(client, now), now) + owed
        if len(_CLEAR_AT) > MOST_CLIENTS:
            del _CLEAR_AT[next(iter(_CLEAR_AT))]


@receiver(user_login_failed)
def _charge_failed_login(request: HttpRequest | None = None, **_: Any) -> None:
    if request:
        charge(address_of(request), FAILED_LOGIN_S)


class Meter:
    """The cost of one request, in one or several spells: its CPU time, and PostgreSQL's."""

    def __init__(self, client: str | None) -> None:
        self.client, self.used, self.charged = client, 0.0, 0.0

    def _query(self, execute: Any, *arguments: Any) -> Any:
        start = time.perf_counter() - time.thread_time()
        try:
            return execute(*arguments)
        finally:
            if connection.vendor != "sqlite":
                self.used += time.perf_counter() - time.thread_time() - start

    @contextmanager
    def running(self) -> Iterator[None]:
        if self.client is None:
            yield
            return
        start = time.thread_time()
        try:
            with connection.execute_wrapper(self._query):
                yield
        finally:
            self.used += time.thread_time() - start
            if self.used > CHEAP_S:
                charge(self.client, self.used - self.charged)
                self.charged = self.used
