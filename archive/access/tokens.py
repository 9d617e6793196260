"""Tokens, with which programs log in."""

import hashlib
import secrets

from django.contrib.auth.models import User

from archive.models import Token

REALM = "Shakebase"


def _sha256(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def md5(*parts: str) -> str:
    """As HTTP Digest joins and hashes. A token is too long for MD5's weakness to expose it."""
    return hashlib.md5(":".join(parts).encode(errors="replace"), usedforsecurity=False).hexdigest()


def issue(user: User, label: str = "") -> str:
    """A new token's secret, which cannot be shown again."""
    secret = secrets.token_hex(24)
    digest = md5(user.get_username(), REALM, secret)
    Token.objects.create(user=user, label=label[:100], sha256=_sha256(secret), digest=digest)
    return secret


def holder(secret: str) -> User | None:
    return User.objects.filter(tokens__sha256=_sha256(secret), is_active=True).first()
