"""Logging in by a request's Authorization header: Bearer, Basic, or for FDSN clients Digest."""

from typing import Any

from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core import signing
from django.http import HttpRequest
from django.utils.crypto import constant_time_compare
from werkzeug.datastructures import Authorization

from archive.access import tokens
from archive.models import Token

NONCE_LIFE_S = 300


class RefusedError(Exception):
    """The header names a token that is no longer, or never was, one of this archive's."""


def _nonces() -> signing.TimestampSigner:
    return signing.TimestampSigner(salt="digest", sep=".")


def is_fdsn(request: HttpRequest) -> bool:
    return request.path.startswith("/fdsnws/")


def challenge(request: HttpRequest) -> str:
    """Never Basic: a browser would remember it, and send it along with other sites' forms."""
    if is_fdsn(request):
        return f'Digest realm="{tokens.REALM}", qop="auth", nonce="{_nonces().sign("n")}"'
    return f'Bearer realm="{tokens.REALM}"'


def user_of(request: HttpRequest) -> Any:
    """The user whom the header names, or None. Raises RefusedError."""
    try:
        given = Authorization.from_header(request.headers.get("Authorization"))
    except ValueError:
        given = None
    if given is None or not (given.username or "").isprintable():
        return None
    if given.type == "basic":
        return _basic(request, given.username or "", given.password or "")
    if given.type in ("bearer", "token"):
        user = tokens.holder(given.token or "")
    elif given.type == "digest" and is_fdsn(request):
        user = _digest(request, given)
    else:
        return None
    if user is None:
        raise RefusedError
    return user


def _basic(request: HttpRequest, name: str, password: str) -> Any:
    """A proxy with logins of its own passes them on, so an unknown one is just the public."""
    if (user := tokens.holder(password)) and user.get_username() == name:
        return user
    known = User.objects.filter(username=name).exists()
    return authenticate(request, username=name, password=password) if known else None


def _digest(request: HttpRequest, given: Authorization) -> Any:
    """RFC 2617 with qop=auth; the password is a token."""
    nonce, uri, count, own, response = (
        given.get(name) or "" for name in ("nonce", "uri", "nc", "cnonce", "response")
    )
    try:
        _nonces().unsign(nonce, max_age=NONCE_LIFE_S)
    except signing.BadSignature:
        return None
    query = request.META.get("QUERY_STRING", "")
    if uri.removesuffix("?") != (f"{request.path}?{query}" if query else request.path):
        return None
    asked = tokens.md5(request.method or "", uri)
    held = Token.objects.filter(user__username=given.username, user__is_active=True)
    for token in held.select_related("user"):
        expected = tokens.md5(token.digest, nonce, count, own, "auth", asked)
        if constant_time_compare(expected, response):
            return token.user
    return None
