import argparse
import json
import re
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from analysis.parsing.source import Hints
from archive.management import base, flags
from archive.spectra.declaration import VERSION, Kind
from archive.spectra.kinds import KINDS
from archive.spectra.traces import Subject

PICTURES = ("png", "svg", "pdf")
_SOURCE = (
    "a stored record's id; or the files, folder or archive of one record, with #N after the path "
    "to choose among several sensors. Other records are named in the same way"
)


def _add_options(parser: CommandParser, kind: Kind) -> None:
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=_SOURCE)
    parser.add_argument(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a .csv, .json, .png, .svg or .pdf file; repeat it for more (default: CSV, printed)",
    )
    flags.add_values(parser, VERSION)
    flags.add_switch(parser, "--no-process", "use a raw file's samples as they are")
    group = parser.add_argument_group("parameters")
    flags.add_query(group, kind.options, once=True)
    for table in kind.tables:
        flags.add_path(group, flags.flag_of(table.name), "FILE", f"CSV or xlsx with {table.advice}")
    base.add_hints(parser, component=False)


def _subject(words: list[str], hints: Hints, raw: bool, version: int | None = None) -> Subject:
    from archive.spectra.subjects import file_subject, stored_subject

    if len(words) == 1 and words[0].isascii() and words[0].isdigit():
        return stored_subject(words[0], version)
    if version is not None:
        raise InputError("--version is for a stored record")
    paths, sensor = [], None
    for word in words:
        numbered = re.fullmatch(r"(.+)#([0-9]{1,4})", word)
        if numbered and not Path(word).exists():
            word, sensor = numbered[1], int(numbered[2])
        paths.append(Path(word))
    return file_subject(paths, hints, sensor, raw)


class Command(base.ArchiveCommand):
    help = (
        "Compute a spectrum of a stored record, or straight from its files.\n"
        "Raw files are processed first. 'shakebase spectrum KIND --help' lists a kind's parameters."
    )
    example = "spectrum constant-ductility 12 --ductility 4 --output strength.png"

    def add_arguments(self, parser: CommandParser) -> None:
        kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
        for kind in KINDS.values():
            columns = ", ".join(column.key for column in kind.columns)
            options = kinds.add_parser(
                kind.name,
                help=kind.summary,
                description=f"{kind.summary} Columns: {columns}.",
                epilog=f"example: shakebase spectrum {kind.name} 12 --output {kind.name}.png",
                formatter_class=argparse.HelpFormatter,
                allow_abbrev=False,
            )
            _add_options(options, kind)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.spectra import reports
        from archive.spectra.requests import read_request, table_parameters
        from archive.spectra.results import answer

        kind, hints, raw = KINDS[options["kind"]], base.given_hints(options), options["no_process"]
        with base.named_files():
            for path in options["output"]:
                if path.suffix.lower()[1:] not in ("csv", "json", *PICTURES):
                    raise InputError(f"--output {path}: end it in .csv, .json, .png, .svg or .pdf")
            given = dict(flags.given_query(options).lists())
            files = {file.name: options[file.name] for file in kind.tables if options[file.name]}
            given = table_parameters(kind, given | files, hints)
            request = read_request(kind.name, given, find=lambda word: _subject([word], hints, raw))
            if raw and len(options["sources"]) == 1 and options["sources"][0].isdigit():
                raise InputError("--no-process is for files; a stored record is processed already")
            subject = _subject(options["sources"], hints, raw, options["version"])
            parts = answer(request, subject, visitor=False)
            for path in options["output"]:
                path.write_bytes(self._content(parts, path.suffix.lower()[1:]))
        if not options["output"]:
            self.stdout.write(reports.as_csv(parts), ending="")
        told = [
            f"{subject.title}. {subject.origin}",
            f"Parameters: {reports.settings(request)}.",
            *reports.remarks(parts),
            *(f"{name}: {value}" for name, value in reports.totals(parts)),
            *(f"Warning: {warning}" for warning in reports.warnings(parts)),
            *(f"Wrote {path}." for path in options["output"]),
        ]
        self.tell("\n".join(told))

    def _content(self, parts: Any, form: str) -> bytes:
        from archive.exports.spectrum_images import picture
        from archive.spectra import reports

        if form in PICTURES:
            return picture(parts, form)
        table = reports.as_csv(parts) if form == "csv" else json.dumps(reports.as_json(parts))
        return table.encode()
