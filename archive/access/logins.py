"""Logins: curators, who use the admin, and readers, who only look."""

import secrets

from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.core.errors import InputError
from archive.apps import CURATOR_GROUP


@transaction.atomic
def add(name: str, administrator: bool = False) -> str:
    """Create a member of the Curator group, and return the random password."""
    user = User(username=name, is_staff=True, is_superuser=administrator)
    password = _save(user)
    user.groups.add(Group.objects.get(name=CURATOR_GROUP))
    return password


@transaction.atomic
def add_reader(name: str, sees_embargoed: bool = False) -> str:
    user = User(username=name)
    password = _save(user)
    if sees_embargoed:
        user.user_permissions.add(Permission.objects.get(codename="view_embargo"))
    return password


def _save(user: User) -> str:
    password = secrets.token_urlsafe(12)
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        raise InputError(f"{user.username}: {' '.join(error.messages)}") from None
    user.save()
    return password
