import sys
from typing import Any

from django.core.management.base import CommandParser

from archive.design.parameters import SELECTION
from archive.management import base, design_flags, flags
from archive.parameters.types import INCLUDE_SIMULATED


class Command(base.ArchiveCommand):
    help = (
        "Choose and scale records to match a target spectrum, and write them with a report.\n"
        "Exit 0 if a set was written that meets its rule, 1 if there is none, 2 for a bad option."
    )
    example = (
        "select --target target.csv --count 7 --period-range 0.2 2 --output set\n"
        "  shakebase select --target asce7-10 --site-class D --ss 1.5 --s1 0.6 \\\n"
        "    --fundamental-period 1 --filter magnitude_min=6.5 --output set"
    )
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--target",
            required=True,
            metavar="FILE",
            help="a CSV of period_s,psa_g, or a name that 'shakebase design' lists",
        )
        flags.add_path(parser, "--output", "DIR", "where to write (default: only report)")
        parser.add_argument(
            "--period-range",
            nargs=2,
            metavar=("LOW", "HIGH"),
            help="periods (s) to match (default: by the fundamental period, else 0.1 to 3)",
        )
        flags.add_query(parser, [*SELECTION, INCLUDE_SIMULATED], once=True)
        design_flags.add_target_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.design import files, reports, wording
        from archive.design.selecting import select

        folder = options["output"]
        with base.named_files():
            given = design_flags.parameters(options)
            for key, end in zip(("min", "max"), options["period_range"] or (), strict=False):
                given.appendlist(f"period_{key}_s", end)
            found = select(given, limited=False)
            report = reports.selection_report(found)
            if written := folder and found.verdict == "met":
                with base.writing_to(folder):
                    files.write_folder(found, report, folder)
        self.show(report, wording.selection_text, options["json"])
        if not options["json"]:
            self.say(f"Wrote {folder}." if written else "Nothing was written.")
        if not report["meets_rule"]:
            sys.exit(1)
