import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.exports.choices import FLATFILE_FORMATS, LAYOUT, RECORD_FORMATS
from archive.management import base, flags
from archive.parameters.reading import read_value

_FORMATS = {
    "flatfile": list(FLATFILE_FORMATS),
    "records": list(RECORD_FORMATS),
    "earthquakes": ["geojson"],
    "stations": ["geojson"],
}
# Endings that promise a kind of content, and so may not name another.
_ENDINGS = {
    **{ending: ending[1:] for ending in (".xlsx", ".xls", ".gz", ".csv", ".parquet", ".zip")},
    **{".json": "geojson", ".geojson": "geojson"},
}


class Command(base.ArchiveCommand):
    help = (
        "Write the flatfile (a row per record), records as a zip, or earthquakes or stations as "
        "GeoJSON.\nEach takes the filters of its list in the API. A record that cannot be written "
        "is listed in the\nzip's left_out.csv; if a stored file is damaged, the exit code is 1."
    )
    example = (
        "export flatfile --filter magnitude_min=6.5 --filter site_class=D --output flatfile.csv\n"
        "  shakebase export records --format at2 --event ci38457511 --output records.zip"
    )
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=list(_FORMATS))
        flags.add_path(parser, "--output", "FILE", "default: standard output")
        base.add_selection(parser)
        parser.add_argument(
            "--format",
            type=str.lower,
            help=f"of records: {', '.join(RECORD_FORMATS)}; of the flatfile: csv or parquet "
            "(default: by the ending of FILE)",
        )
        flags.add_query(parser.add_argument_group("for the flatfile"), LAYOUT)

    def handle(self, *args: Any, **options: Any) -> None:
        kind, target = options["kind"], options["output"]
        form = _format(options)
        if kind == "records":
            self._records(form, options)
            return
        rows, pieces = _flatfile(form, options) if kind == "flatfile" else _places(options)
        self._write(pieces, target, binary=form == "parquet")
        if target:
            noun = "records" if kind == "flatfile" else kind
            self.tell(f"Wrote {rows.count():,} {noun} to {target}.")
        if "damping" in (given := flags.given_query(options)):
            self.tell(f"The PSA columns are at {100 * read_value(LAYOUT[-1], given):g} % damping.")

    def _records(self, form: str, options: dict[str, Any]) -> None:
        from archive.exports.records import Bundle
        from archive.search.records import search_records

        filters, target = base.given_selection(options), options["output"]
        bundle = Bundle(search_records(filters), form, filters.urlencode(safe=",:"))
        self._write(bundle, target, binary=True)
        told = f"Wrote {bundle.written:,} records to {target or 'standard output'}."
        if count := bundle.left_out.count:
            told += f" {count:,} left out: left_out.csv in the zip says why."
        self.tell(told)
        if bundle.damaged:
            self.tell("Stored files are damaged: run `shakebase verify`.")
            sys.exit(1)

    def _write(self, pieces: Iterable[Any], target: Path | None, binary: bool) -> None:
        if target is None and not binary:
            for piece in pieces:
                self.stdout.write(piece, ending="")
            return
        if target is None:
            if self.stdout.isatty() or not hasattr(self.stdout, "buffer"):
                raise InputError("this is not text: give --output")
            self.stdout.buffer.writelines(pieces)
            return
        # A device or a pipe is written directly; a file appears whole or not at all.
        direct = target.exists() and not target.is_file()
        draft = target if direct else target.with_name(f"{target.name}.part")
        try:
            with base.writing_to(target):
                with draft.open("wb") as file:
                    file.writelines(piece if binary else piece.encode() for piece in pieces)
                if draft != target:
                    draft.replace(target)
        finally:
            if draft != target and draft.exists():
                draft.unlink()


def _format(options: dict[str, Any]) -> str:
    kind, target = options["kind"], options["output"]
    choices = _FORMATS[kind]
    promised = _ENDINGS.get(target.suffix.lower()) if target else None
    default = "" if kind == "records" else promised if promised in choices else choices[0]
    form = str(options["format"] or default)
    if form not in choices:
        raise InputError(f"export {kind} takes --format {', '.join(choices)}")
    content = "zip" if kind == "records" else form
    if promised not in (None, content):
        raise InputError(f"{target}: this export is {content}, not {promised}")
    for name in (parameter.name for parameter in LAYOUT):
        if name in flags.given_query(options) and kind != "flatfile":
            raise InputError(f"--{name} is for the flatfile")
    return form


def _flatfile(form: str, options: dict[str, Any]) -> tuple[Any, Iterable[Any]]:
    from archive.exports.flatfile import Layout, flatfile, parquet
    from archive.search.records import search_records

    given = base.given_selection(options)
    layout, rows = Layout.parse(given), search_records(given, also=[p.key for p in LAYOUT])
    return rows, parquet(rows, layout) if form == "parquet" else flatfile(rows, layout)


def _places(options: dict[str, Any]) -> tuple[Any, Iterable[Any]]:
    from archive.api import geojson
    from archive.api.filtersets import EARTHQUAKES, STATIONS
    from archive.models import Earthquake, Station

    given = base.given_selection(options)
    if options["kind"] == "earthquakes":
        rows = EARTHQUAKES.apply(Earthquake.objects.all(), given)
        return rows, geojson.earthquakes(rows)
    rows = STATIONS.apply(Station.objects.all(), given)
    return rows, geojson.stations(rows)
