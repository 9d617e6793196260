"""Django's `migrate`, in one transaction.

Django commits a migration before it records it, and cannot carry on after a kill in between.
"""

from typing import Any

from django.core.management.commands import migrate
from django.db import connection, transaction

from archive.storage.databases import keeping_sequences


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        # SQLite can turn foreign keys off only outside a transaction. Each migration checks them.
        with connection.constraint_checks_disabled(), transaction.atomic(), keeping_sequences():
            if connection.vendor == "postgresql":  # It alters no table whose checks are pending.
                with connection.cursor() as cursor:
                    cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            super().handle(*args, **options)
