import json
from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.design.parameters import AT_PERIODS, DERIVED, TARGETS
from archive.management import base, design_flags, flags


def _listing() -> str:
    lines = []
    for target in TARGETS.values():
        own = [
            f"--{p.key.replace('_', '-')}".join(("", "") if p in target.required else "[]")
            for p in (*target.required, *target.optional)
        ]
        lines.append(f"{target.name}: {target.title}. {target.summary}")
        if own:
            lines.append(f"    {' '.join(own)}")
    shared = " ".join(f"[--{parameter.key}]" for parameter in DERIVED)
    return "\n".join([*lines, f"Any of them also takes {shared}."])


class Command(base.ArchiveCommand):
    help = (
        "Compute a design spectrum. Without a target, list the targets and their options.\n"
        "Where a code demands a site-specific study, it says so, gives no number and exits with 2."
    )
    example = "design asce7-16 --site-class C --ss 1.5 --s1 0.6 --tl 8 --output target.csv"
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("target", nargs="?", help="a target's name, or a table's file")
        flags.add_path(parser, "--output", "FILE", "a .csv or .json file (default: printed)")
        flags.add_query(parser, [AT_PERIODS], once=True)
        design_flags.add_target_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.design import reports, wording

        path = options["output"]
        if not options["target"]:
            self.say(json.dumps(reports.declarations()) if options["json"] else _listing())
            return
        with base.named_files():
            if path and path.suffix.lower() not in (".csv", ".json"):
                raise InputError(f"--output {path}: end it in .csv or .json")
            report = reports.design_spectrum(design_flags.parameters(options))
            forms = {".csv": reports.design_csv(report), ".json": json.dumps(report) + "\n"}
            if path:
                with base.writing_to(path):
                    path.write_bytes(forms[path.suffix.lower()].encode())
        if options["json"] or not path:
            self.stdout.write(forms[".json" if options["json"] else ".csv"], ending="")
        self.tell(wording.design_text(report))
        if path:
            self.tell(f"Wrote {path}.")
