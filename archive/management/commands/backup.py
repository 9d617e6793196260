from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.core.management.base import CommandParser

from archive.management import base, flags
from archive.storage import home


class Command(base.ArchiveCommand):
    help = (
        "Copy the archive into a folder, consistently even while it is in use.\n"
        "Into its own earlier backup, only new files are copied. Exits with 1 if none was made."
    )
    example = "backup /mnt/backups/shakebase"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("destination", type=Path, metavar="DEST")
        flags.add_switch(parser, "--skip-damaged", "leave out stored files that are damaged")

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.backups.folders import FailedError
        from archive.backups.making import back_up

        # An archive is saved as it is, so that a backup can come before an upgrade.
        home.open_archive(upgrade=False)
        destination = options["destination"]
        try:
            manifest, copied = back_up(destination, options["skip_damaged"], base.progress)
        except FailedError as error:
            raise CommandError(base.printable(str(error))) from None
        self.say(f"Backed up {manifest.records:,} records in {destination}. {copied}")
