"""The Django app, and what every archive is given after a migration."""

import csv
from typing import Any

from django.apps import AppConfig
from django.db import transaction
from django.db.models.signals import post_migrate

from analysis.core.fixtures import FIXTURES

CURATOR_GROUP = "Curator"


class ArchiveConfig(AppConfig):
    name = "archive"

    def ready(self) -> None:
        post_migrate.connect(install_fixtures, sender=self)


def install_fixtures(sender: AppConfig, using: str, **_: Any) -> None:
    """Add the Curator group and the site classes that are missing, leaving edited ones alone."""
    from django.contrib.auth.management import create_permissions
    from django.contrib.auth.models import Group, Permission
    from django.db import connections

    from archive.models import SiteClass

    if SiteClass._meta.db_table not in connections[using].introspection.table_names():
        return
    table = (FIXTURES / "site_classes.csv").read_text(encoding="utf-8")
    with transaction.atomic(using):
        create_permissions(sender, verbosity=0, using=using)
        group = Group.objects.using(using).get_or_create(name=CURATOR_GROUP)[0]
        group.permissions.add(
            *Permission.objects.using(using).filter(content_type__app_label="archive")
        )
        for row in csv.DictReader(table.splitlines()):
            values = {key: value for key, value in row.items() if value}
            SiteClass.objects.using(using).get_or_create(
                scheme=values.pop("scheme"), code=values.pop("code"), defaults=values
            )
