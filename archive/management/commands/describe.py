import json
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from archive.management import base


class Command(base.ArchiveCommand):
    help = (
        "Show what a file or archive holds, without storing it. Exits with 1 if it cannot be read."
    )
    example = "describe CE89146.V2"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="print every field as JSON")
        base.add_hints(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.core.errors import FormatError, UnrelatedFileError
        from analysis.files import describing
        from analysis.files.reading import read_entry
        from analysis.parsing.containers import expand, walk

        hints, failed, files = base.given_hints(options), False, []
        for entry in (m for path in options["paths"] for e in walk(path) for m in expand(e)):
            try:
                contents = read_entry(entry, hints)
            except FormatError as error:
                failed |= not isinstance(error, UnrelatedFileError)
                files.append({"path": entry.name, "error": error.reason})
                self.stderr.write(base.printable(str(error)))
                continue
            if options["json"]:
                files.append({"path": entry.name, **describing.as_data(contents)})
            else:
                self.say(f"{entry.name}\n{describing.as_text(contents)}")
        if options["json"]:
            self.stdout.write(json.dumps({"files": files}, indent=1, default=str))
        if failed:
            sys.exit(1)
