"""Telling the API of a login by header, which `archive.access.middleware` has checked."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request


class HeaderAuthentication(BaseAuthentication):
    """Unlike a session, this needs no CSRF token."""

    def authenticate(self, request: Request) -> tuple[Any, None] | None:
        return (request._request.user, None) if "shakebase.by_header" in request.META else None


class _Scheme(OpenApiAuthenticationExtension):
    target_class = HeaderAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "From `shakebase add_token`."}
