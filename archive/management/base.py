"""What the commands share: examples in their help, options spelled alike, progress, reports."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management import BaseCommand, CommandError
from django.core.management.base import CommandParser, DjangoHelpFormatter

from analysis.core.errors import InputError
from archive.ingest.parameters import COMPONENT, HINTS, OF_ANY_FILE, hints_of
from archive.management import flags
from archive.parameters.types import Number

if TYPE_CHECKING:
    from django.http import QueryDict

    from analysis.parsing.source import Hints

USAGE_ERROR = 2


class _Formatter(DjangoHelpFormatter, argparse.RawDescriptionHelpFormatter):
    pass


class ArchiveCommand(BaseCommand):
    example = ""
    # Whether it writes out what it reads of records, and so has --public.
    publishes = False
    # Django's checks would import the whole web site before a command could start.
    requires_system_checks = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback"),
        *("--no-color", "--force-color"),
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        epilog = f"example:\n  shakebase {self.example}"
        parser = super().create_parser(
            prog_name, subcommand, formatter_class=_Formatter, epilog=epilog, **kwargs
        )
        if self.publishes:
            flags.add_switch(parser, "--public", "leave out embargoed records")
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        from archive.models.managers import looking

        try:
            with looking(public=bool(options.get("public"))):
                result = super().execute(*args, **options)
        except InputError as error:  # The user's mistake, which is told without a traceback.
            raise CommandError(printable(str(error)), returncode=USAGE_ERROR) from None
        if self.publishes and not options.get("public"):
            self._mention_embargoes()
        return result

    def _mention_embargoes(self) -> None:
        from archive.models import Embargo

        if count := Embargo.objects.in_force().count():
            text = f"This may show embargoed records ({count:,} in all); --public leaves them out."
            self.tell(text)

    def say(self, text: str) -> None:
        # While a progress bar runs, it stands in for sys.stdout to print above itself.
        stream: Any = sys.stdout if hasattr(sys.stdout, "rich_proxied_file") else self.stdout
        stream.write(f"{printable(text)}\n")
        stream.flush()

    def show(self, report: Any, as_text: Callable[[Any], str], as_json: bool) -> None:
        if as_json:
            self.stdout.write(json.dumps(report, allow_nan=False))
        else:
            self.say(as_text(report))

    def tell(self, text: str) -> None:
        """On standard error, beside a result on standard output."""
        self.stderr.write(printable(text), style_func=str)


def printable(text: str) -> str:
    """Without the control characters that a file or its name may hold."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


@contextmanager
def named_files() -> Iterator[None]:
    """A file that the user named and that cannot be opened is the user's mistake."""
    try:
        yield
    except OSError as error:
        raise InputError(str(error)) from None


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """An output that cannot be written is a failure, told with the name of its file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(printable(f"{path}: {error.strerror or error}")) from None


def older_files(folder: Path, written: set[str]) -> str:
    """A remark on what an earlier run left in a folder of results, if it left anything."""
    older = sorted({file.name for file in folder.iterdir() if file.is_file()} - written)
    return f"Not of this run, and left as they were: {', '.join(older[:30])}." if older else ""


def tally(counts: Counter[str]) -> str:
    """Such as "3 failed, 1,200 stored"."""
    return ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))


def add_jobs(parser: CommandParser) -> None:
    jobs = Number("jobs", "Processes", unset="all cores", low=1, high=256, whole=True)
    flags.add_values(parser, jobs)


def add_port(parser: CommandParser) -> None:
    port = Number(
        "port", "Port", "8000", advice="0 takes any free one.", low=0, high=65535, whole=True
    )
    flags.add_values(parser, port)
    parser.set_defaults(port=int(port.default))


def given_dampings(options: dict[str, Any]) -> tuple[float, ...]:
    return tuple(sorted(set(options["damping"] or ())))


def add_hints(parser: CommandParser, waveforms: bool = True, component: bool = True) -> None:
    """Without `component`, the command has that flag already, and this one is --file-component."""
    group = parser.add_argument_group("for files that do not say so themselves")
    for hint in HINTS if waveforms else OF_ANY_FILE:
        renamed = hint is COMPONENT and not component
        flags.add_values(group, replace(hint, name="file_component") if renamed else hint)


def given_hints(options: dict[str, Any]) -> "Hints":
    return hints_of({"component": options.get("file_component")} | options)


def add_event(parser: CommandParser, purpose: str) -> None:
    parser.add_argument("--event", default="", metavar="ID", help=purpose)


def checked_event(identifier: str) -> str:
    from archive.catalog import earthquakes

    if identifier and not earthquakes.by_id(identifier):
        raise InputError(
            f"no earthquake has the id {identifier!r}; bring it in with import_catalog first"
        )
    return identifier


def add_filters(parser: CommandParser) -> None:
    purpose = "a filter of /api/v1/records/, such as magnitude_min=6; repeat it for more"
    flags.add_pairs(parser, "--filter", purpose)


def add_report(parser: CommandParser) -> None:
    """For a command that works on a query of records, and reports as a route does."""
    add_filters(parser)
    flags.add_switch(parser, "--json", "print the report as the API gives it")


def add_selection(parser: CommandParser) -> None:
    parser.add_argument(
        "--record", action="append", default=[], metavar="ID", help="only this record"
    )
    add_event(parser, "only this earthquake's records")
    add_filters(parser)


def given_selection(options: dict[str, Any]) -> "QueryDict":
    parameters = flags.given_query(options)
    for name, values in (("record_id", options["record"]), ("event_id", [options["event"]])):
        for value in filter(None, values):
            parameters.appendlist(name, value)
    return parameters


def add_background(parser: Any) -> None:
    flags.add_switch(parser, "--background", "start it as a job, and return at once")


def progress(items: Iterable[Any], description: str, total: int) -> Iterator[Any]:
    """`items`, with a bar on a terminal. The total grows if archives add to it."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console, shared = Console(stderr=True, soft_wrap=True), sys.stdout.isatty()
    with Progress(*columns, console=console, transient=True, redirect_stdout=shared) as bar:
        task = bar.add_task(description, total=total)
        for done, item in enumerate(items, 1):
            bar.update(task, completed=done, total=max(total, done))
            yield item


class Report:
    """Outcomes, printed as they come so that none is held: as lines, or as one JSON object."""

    def __init__(self, command: ArchiveCommand, as_json: bool) -> None:
        self.command, self.as_json = command, as_json
        self.counts: Counter[str] = Counter()
        self.separator = ""

    def _write(self, text: str) -> None:
        self.command.stdout.write(text, ending="")

    def begin(self) -> None:
        if self.as_json:
            self._write('{"files": [')

    def file(
        self, path: str, status: str, reason: str, changes: Iterable[str] | None = None
    ) -> None:
        self.counts[status] += 1
        if self.as_json:
            entry: dict[str, Any] = {"path": path, "status": status, "reason": reason}
            entry |= {} if changes is None else {"changes": list(changes)}
            self._write(f"{self.separator}\n{json.dumps(entry)}")
            self.separator = ","
        else:
            self.command.say(
                "\n".join([f"{status:<9} {path}: {reason}", *(f"    {c}" for c in changes or ())])
            )

    def end(self, closing: str = "", **more: Any) -> None:
        if self.as_json:
            self._write("\n], " + json.dumps({"counts": self.counts, **more})[1:] + "\n")
        else:
            self.command.say(f"Files: {tally(self.counts) or 'none found'}. {closing}".strip())
