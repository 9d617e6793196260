"""Running an ingest from a command, here or as a job, with its progress and report."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from django.core.management import CommandError

from analysis.processing.quality import FINDINGS
from archive.core.parallel import WORTH_A_POOL, Workers
from archive.ingest.batch import Options, count_files, ingest_files
from archive.management.base import ArchiveCommand, Report, progress
from archive.models import RecordSummary
from archive.processing.computing import load_kernels
from archive.processing.records import Outcome, Request, process_records, unprocessed
from archive.storage.outages import CircuitBreaker

_REPORTED = ("earthquake__event_id", "quality", "processing__findings")


def run_ingest(
    command: ArchiveCommand,
    paths: Sequence[Path],
    options: Options,
    request: Request | None,
    jobs: int | None = None,
    as_json: bool = False,
) -> None:
    """Store, then process unless `request` is None. Exits with 1 if anything was refused."""
    count, workers, breaker = count_files(paths), Workers(jobs), CircuitBreaker()

    def read() -> Iterator[tuple[str, str, str]]:
        """Its processes end with it: those for processing start after the kernels are loaded."""
        with workers:
            if count >= WORTH_A_POOL:
                workers.start_from_here(lambda: None)
            for file in progress(ingest_files(paths, options, workers, breaker), "Reading", count):
                yield file.path, file.status, file.reason

    def process(asked: Request) -> Iterator[Outcome]:
        if count >= WORTH_A_POOL and not breaker.outage and unprocessed().exists():
            workers.start_from_here(load_kernels)
        outcomes = process_records(unprocessed(), asked, workers, breaker)
        yield from progress(outcomes, "Processing", unprocessed().count())

    with workers:
        _report(Report(command, as_json), read(), process(request) if request else None)


def run_ingest_job(
    command: ArchiveCommand,
    paths: Sequence[Path],
    options: Options,
    request: Request | None,
    background: bool,
    as_json: bool = False,
) -> None:
    from archive.ingest import job as ingest_job
    from archive.management import waiting
    from archive.processing import job as processing_job

    try:
        job = ingest_job.start(paths, options, request, f"Ingest {', '.join(map(str, paths))}")
    except OSError as error:
        raise CommandError(f"the files cannot be copied to the storage: {error}") from None
    if background:
        waiting.leave(command, job)
        return
    waiting.wait(job)
    _report(
        Report(command, as_json),
        (file[:3] for file in ingest_job.files_of(job)),
        processing_job.outcomes(job, 1) if request else None,
    )


def _report(
    report: Report, files: Iterable[tuple[str, str, str]], records: Iterable[Outcome] | None
) -> None:
    report.begin()
    for file in files:
        report.file(*file)
    states: Counter[str] = Counter()
    events: Counter[str] = Counter()
    failures = []
    for outcome in records or ():
        states[outcome.status] += 1
        held = RecordSummary.objects.filter(pk=outcome.record.pk)
        for event, quality, findings in held.values_list(*_REPORTED):
            events[event] += 1
            if quality == "flagged":
                states["flagged"] += 1
                codes = {item["code"] for own in (findings or {}).values() for item in own}
                if of_record := held.get().finding:
                    codes.add(of_record.code)
                causes = {FINDINGS[code].lower() for code in codes}
                if not report.as_json:
                    what = f"record {outcome.record.pk}, {outcome.record}"
                    report.command.say(f"flagged   {what}: {', '.join(sorted(causes))}")
        if outcome.status == "failed":
            failures.append({"record_id": outcome.record.pk, "reason": outcome.reason})
            if not report.as_json:
                report.command.say(str(outcome))
    closing = f"Records: {states['processed']:,} processed"
    if states["flagged"]:
        closing += f", {states['flagged']:,} of them flagged for review"
    if failures:
        closing += f", {len(failures):,} failed"
    if records is None:
        closing = f"Records: {unprocessed().count():,} await `shakebase process`"
    named = {event: count for event, count in events.most_common() if event}
    if named and not report.as_json:
        listed = ", ".join(f"{event} ({count:,})" for event, count in list(named.items())[:10])
        more = f" and {len(named) - 10:,} more" if len(named) > 10 else ""
        report.command.say(f"Earthquakes, with their processed records: {listed}{more}.")
    report.end(
        f"{closing}.", processed=states["processed"], flagged=states["flagged"], failed=failures
    )
    if report.counts["rejected"] or failures:
        sys.exit(1)
