"""A batch of files, each with a reported outcome. One bad file never stops the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from django.db import Error as DatabaseFailure

from analysis.core.errors import FormatError, UnrelatedFileError, explain
from analysis.parsing.containers import Entry, expand, walk
from analysis.parsing.source import Hints, Source, read_bytes
from analysis.records.contents import Contents
from analysis.records.metadata import clean_text
from archive.access.embargoes import Embargoed
from archive.catalog import earthquakes, records, refreshing
from archive.catalog.changes import OVERRULED, Changes
from archive.core.parallel import DiedError, Workers
from archive.ingest.storing import Importer
from archive.models import Embargo, Record, SourceFile
from archive.processing.computing import read_file
from archive.storage import file_store
from archive.storage.transactions import outage_in, writing


@dataclass(frozen=True)
class Options:
    """`event` is an earthquake's id. `catalog_only` leaves waveform files for `ingest`.

    `force` applies a file that was imported before. `keep_originals` is off for a dry run.
    `embargo` hides each record that a file creates or adds to, from the moment it is stored.
    """

    hints: Hints = field(default_factory=Hints)
    event: str = ""
    catalog_only: bool = False
    force: bool = False
    keep_originals: bool = True
    edition: str = ""
    embargo: Embargoed | None = None


@dataclass(frozen=True)
class Outcome:
    """`status` is "added", "unchanged", "skipped" (not a record) or "rejected" (not stored).

    `earthquakes` are the keys of those whose maps the file may have changed.
    """

    path: str
    status: str
    reason: str
    changes: tuple[str, ...] = ()
    earthquakes: frozenset[int] = frozenset()


def count_files(paths: Iterable[Path]) -> int:
    """Files on disk, counting an archive as one."""
    return sum(1 for path in paths for _ in walk(path))


def ingest_files(paths: Sequence[Path], options: Options, workers: Workers) -> Iterator[Outcome]:
    """Store the files under `paths`, in order. Records are left stale, to be processed.

    Once the archive cannot be written to, the rest are rejected and `workers.outage` says why.
    """
    workers.outage = ""
    named = {str(path) for path in paths} if options.catalog_only else set()
    entries = (member for path in paths for entry in walk(path) for member in expand(entry))
    tasks = (_task(entry, options, workers) for entry in entries)
    for tag, result in workers.map(read_file, tasks):
        if isinstance(tag, Outcome):
            yield tag
            continue
        entry, data = tag
        if workers.outage:
            yield _left(entry.name, workers.outage)
        elif isinstance(result, tuple):
            outcome, workers.outage = _store(entry.name, data, *result, options)
            yield outcome
        else:
            refusal = _refusal(entry.name, result)
            # Whoever names a file to import as a catalog expects it to be one.
            yield replace(refusal, status="rejected") if entry.name in named else refusal


def _task(
    entry: Entry, options: Options, workers: Workers
) -> tuple[Outcome | tuple[Entry, bytes], Source | None]:
    if workers.outage:
        return _left(entry.name, workers.outage), None
    try:
        if entry.problem:
            raise entry.problem
        data = read_bytes(entry.path)
    except FormatError as error:
        return _refusal(entry.name, error), None
    try:
        known = SourceFile.objects.filter(sha256=file_store.digest(data)).first()
        mended = bool(
            known and options.keep_originals and file_store.fault("originals", known.sha256)
        )
        if mended:
            file_store.put("originals", data)
        if known and known.imported and not options.force:
            outcome = _again(entry.name, known, options)
            note = "; its damaged copy is mended" * mended
            return replace(outcome, reason=outcome.reason + note), None
    except (DatabaseFailure, OSError) as error:
        workers.outage = outage_in(error)
        return _unstored(entry.name, error), None
    # The entry stays with the task, to keep an archive's members on disk while it is read.
    return (entry, data), Source(entry.path, data, options.hints)


def _refusal(name: str, error: Any) -> Outcome:
    if isinstance(error, FormatError):
        return Outcome(
            name, "skipped" if isinstance(error, UnrelatedFileError) else "rejected", error.reason
        )
    if isinstance(error, DiedError):
        return Outcome(name, "rejected", str(error))
    return Outcome(name, "rejected", explain(error, f"reading {name!r}"))


def _unstored(name: str, error: Exception) -> Outcome:
    return Outcome(name, "rejected", f"it could not be stored: {outage_in(error) or error}")


def _left(name: str, outage: str) -> Outcome:
    return Outcome(name, "rejected", f"left for a rerun, since nothing can be stored: {outage}")


def _given(hints: Hints) -> dict[str, object]:
    return {name: value for name, value in asdict(hints).items() if value is not None}


def _again(name: str, known: SourceFile, options: Options) -> Outcome:
    """A file that is stored already. `--event` still reaches its unassociated records."""
    given = _given(options.hints)
    for option in ("units", "dt"):
        if option in known.hints and given.get(option, known.hints[option]) != known.hints[option]:
            return Outcome(
                name,
                "rejected",
                f"it was stored with --{option} {known.hints[option]}; "
                "to change that, delete its record in the admin and ingest it again",
            )
    reason = "stored before"
    waiting = Record.objects.filter(components__source_file=known, earthquake=None).distinct()
    if options.event and waiting.exists() and (event := earthquakes.by_id(options.event)):
        changes = Changes()
        with writing():
            for record in waiting:
                records.join(record, event, changes)
            refreshing.settle(changes)
        reason += f"; now joined to {event.event_id}"
    # A rerun must not bring back an embargo that a curator has lifted.
    if options.embargo and (public := _public_records(known)):
        listed = ", ".join(map(str, public[:5])) + ", ..." * (len(public) > 5)
        reason += f"; STILL PUBLIC: record {listed}, which `shakebase embargo` can hide"
    return Outcome(name, "unchanged", reason)


def _public_records(source_file: SourceFile) -> list[int]:
    hidden = Embargo.objects.in_force().values("record")
    parts = source_file.components, source_file.agency_spectra, source_file.processings
    keys = (one.exclude(record__in=hidden).values_list("record", flat=True) for one in parts)
    return sorted(set().union(*keys))


def _source_file(name: str, data: bytes, options: Options) -> SourceFile:
    sha256 = (
        file_store.put("originals", data) if options.keep_originals else file_store.digest(data)
    )
    plain = clean_text(name.replace("\\", "/").rpartition("/")[2], 255)
    return SourceFile.objects.get_or_create(
        sha256=sha256, defaults={"name": plain, "size": len(data)}
    )[0]


def store_file(
    name: str, data: bytes, contents: Contents, packed: list[bytes], options: Options
) -> Outcome:
    """Store what was read from `data`, all of it or none."""
    return _store(name, data, contents, packed, options)[0]


def _store(
    name: str, data: bytes, contents: Contents, packed: list[bytes], options: Options
) -> tuple[Outcome, str]:
    """The outcome, and the outage that caused it if one did."""
    if options.catalog_only and (contents.channels or contents.spectra):
        return Outcome(name, "skipped", "waveform data, which `ingest` stores"), ""
    try:
        with writing():
            source_file = _source_file(name, data, options)
            if source_file.imported and not options.force:
                return _again(name, source_file, options), ""
            for path in contents.companions:
                _source_file(path.name, read_bytes(path), options)
            source_file.format, source_file.imported = contents.format, True
            source_file.hints = {
                key: value
                for key, value in _given(options.hints).items()
                if key in contents.hints_used
            }
            source_file.save()
            event = earthquakes.by_id(options.event) if options.event else None
            importer = Importer(source_file, event, options.edition, options.embargo)
            importer.store(contents, packed)
    except (DatabaseFailure, OSError) as error:
        return _unstored(name, error), outage_in(error)
    except Exception as error:
        return Outcome(name, "rejected", explain(error, f"storing {name!r}")), ""
    changes = importer.changes
    asked = changes.counts["question for the curator"]
    kept = [line for line in changes.lines if line.startswith(OVERRULED)]
    notes = [
        *contents.notes,
        *importer.notes,
        *kept[:5],
        *[f"and {len(kept) - 5:,} more"] * (len(kept) > 5),
        *[f"{asked} question(s) for the curator"] * bool(asked),
    ]
    reason = "; ".join([f"{contents.format}: {contents.summary() or 'nothing new'}", *notes])
    return Outcome(name, "added", reason, tuple(changes.lines), frozenset(changes.remapped)), ""
