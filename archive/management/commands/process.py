import sys
from collections import Counter
from typing import Any

from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from analysis.parsing.source import Hints
from archive.management import base, flags
from archive.processing.parameters import DAMPINGS, RECIPE, dampings_note, recipe_of


def _summary(counts: Counter[str]) -> str:
    return base.tally(counts) or "none with waveforms match"


def _spectrum_request(name: str, *pairs: str) -> Any:
    from archive.spectra.requests import find_kind, read_request, table_parameters

    given: dict[str, list[str]] = {}
    for key, value in flags.pairs(f"--spectrum {name}", pairs):
        given.setdefault(key, []).append(value)
    return read_request(name, table_parameters(find_kind(name), given, Hints()))


class Command(base.ArchiveCommand):
    help = (
        "Process the records that are missing a version or are stale, or apply a recipe.\n"
        "A curator's recipe is kept unless --replace-curated is given. Exits with 1 on a failure."
    )
    example = "process --record 12 --highpass 0.1 --lowpass 25"

    def add_arguments(self, parser: CommandParser) -> None:
        base.add_selection(parser)
        base.add_jobs(parser)
        base.add_background(parser)
        flags.add_values(parser, DAMPINGS)
        parser.add_argument(
            "--spectrum",
            nargs="+",
            action="append",
            default=[],
            metavar=("KIND", "NAME=VALUE"),
            help="also store this kind of spectrum, with parameters named as in the API: "
            "--spectrum damage periods_s=0.2,1 yield_coefficient=0.15; repeat it for more",
        )
        flags.add_switch(parser, "--force", "redo current versions too")
        flags.add_switch(parser, "--replace-curated", "override curators' recipes")
        recipe = parser.add_argument_group("recipe (it becomes the preferred version, and is kept)")
        flags.add_values(recipe, *RECIPE)
        recipe.add_argument(
            "--edition", default="", help="which of a record's forms (default: the raw)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.core.parallel import Workers
        from archive.management import waiting
        from archive.models import Record
        from archive.processing import job as processing_job
        from archive.processing.records import Request, process_records
        from archive.search.records import search_records

        chosen = recipe_of(options)
        parameters = base.given_selection(options)
        if chosen and not parameters:
            raise InputError(
                "say which records the recipe is for, with --record, --event or --filter"
            )
        request = Request(
            dampings=base.given_dampings(options),
            recipe=chosen,
            edition=options["edition"],
            force=options["force"] or (options["replace_curated"] and not chosen),
            replace_curated=options["replace_curated"],
        )
        spectra = [_spectrum_request(*words) for words in options["spectrum"]]
        if spectra and options["background"]:
            raise InputError("--spectrum cannot be combined with --background")
        matches = search_records(parameters).filter(has_waveform=True)
        if request.dampings:
            self.say(dampings_note(request.dampings))
        records = Record.objects.filter(pk__in=matches.order_by().values("pk"))
        counts: Counter[str] = Counter()
        with Workers(options["jobs"]) as workers:
            if waiting.on_workers(options):
                job = processing_job.start(records, request)
                if options["background"]:
                    waiting.leave(self, job)
                    return
                waiting.wait(job)
                outcomes = processing_job.outcomes(job)
            else:
                outcomes = process_records(records, request, workers)
            for outcome in base.progress(outcomes, "Processing", records.count()):
                counts[outcome.status] += 1
                if outcome.reason:
                    self.say(str(outcome))
            self.say(f"Records: {_summary(counts)}.")
            if counts["kept"]:
                self.say("Give --replace-curated to override the recipes that were kept.")
            failures = counts["failed"]
            for wanted in spectra:
                failures += self._store_spectra(wanted, records, workers)
        if failures:
            sys.exit(1)

    def _store_spectra(self, wanted: Any, records: Any, workers: Any) -> int:
        """The number of records for which it failed."""
        from archive.catalog.summaries import batches
        from archive.spectra.reports import settings
        from archive.spectra.results import answer_all

        counts: Counter[str] = Counter()
        answers = answer_all(wanted, (key for keys in batches(records) for key in keys), workers)
        for answer in base.progress(answers, wanted.kind.title, records.count()):
            counts[answer.status] += 1
            if answer.reason:
                self.say(f"{answer.status:<9} record {answer.record_id}: {answer.reason}")
        self.say(f"Spectra of kind {wanted.kind.name}: {_summary(counts)}.")
        self.say(f"Their parameters: {settings(wanted)}.")
        return counts["failed"]
