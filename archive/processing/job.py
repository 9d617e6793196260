"""The job that processes records, a few to a step."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from analysis.processing.recipe import Recipe
from archive.core.chunking import chunks
from archive.jobs import control
from archive.jobs.stages import Stage, Step
from archive.models import Job, Record
from archive.processing.records import Outcome, Request, process_records

RECORDS_A_STEP = 12


def parameters_of(request: Request) -> dict[str, Any]:
    return {
        "dampings": request.dampings,
        "recipe": request.recipe and request.recipe.to_dict(),
        "edition": request.edition,
        "force": request.force,
        "replace_curated": request.replace_curated,
    }


def start(records: QuerySet[Record], request: Request) -> Job:
    parts = parts_of(records)
    title = f"{'Reprocess' if request.force else 'Process'} {sum(map(len, parts)):,} record(s)"
    given = {"request": parameters_of(request)}
    return control.start("process", title, given, request.author, parts)


def outcomes(job: Job, stage: int = 0) -> Iterable[Outcome]:
    for part in control.results(job, stage):
        found = Record.objects.in_bulk([item[0] for item in part])
        yield from (Outcome(found[key], *rest) for key, *rest in part if key in found)


def parts_of(records: QuerySet[Record]) -> list[list[int]]:
    """The ids of the records, divided among steps."""
    return list(chunks(records.order_by("pk").values_list("pk", flat=True), RECORDS_A_STEP))


def process_part(step: Step) -> list[tuple[int, str, str]]:
    """Each record's id, status and reason."""
    job, given = step.job, step.job.parameters["request"]
    recipe = given["recipe"] and Recipe.from_dict(given["recipe"])
    request = Request(
        **given | {"dampings": tuple(given["dampings"]), "recipe": recipe}, author=job.author
    )
    records = Record.objects.filter(pk__in=step.part)
    done = []
    if request.force and step.repeated:
        # Forcing adds a version each time, so what an earlier attempt reached is left alone.
        reached = set(
            records.filter(processings__created__gte=job.created).values_list("pk", flat=True)
        )
        done = [(key, "processed", "") for key in sorted(reached)]
        records = records.exclude(pk__in=reached)
    for outcome in process_records(records, request, step.workers, step.breaker):
        done.append((outcome.record.pk, outcome.status, outcome.reason))
        step.report(len(done) / len(step.part))
    return done


STAGES = (Stage("Processing", process_part, lambda job: []),)
