from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.core.management.base import CommandParser

from archive.management import base, flags


class Command(base.ArchiveCommand):
    help = (
        "Bring a backup, or the folder of an SQLite archive, into this archive, which must be\n"
        "empty. Either may be on SQLite or PostgreSQL. Exits with 1 if nothing was restored."
    )
    example = "restore /mnt/backups/shakebase"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("source", type=Path, metavar="SOURCE")
        flags.add_switch(parser, "--skip-damaged", "leave out stored files that are damaged")

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.backups.folders import FailedError
        from archive.backups.restoring import restore
        from archive.models import Record

        try:
            copied = restore(options["source"], options["skip_damaged"], base.progress)
        except FailedError as error:
            raise CommandError(base.printable(str(error))) from None
        self.say(f"Restored {Record.objects.count():,} records from {options['source']}. {copied}")
