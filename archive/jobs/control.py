"""Starting, cancelling and resuming jobs."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from analysis.core.errors import InputError
from archive.jobs import sending
from archive.jobs.stages import stages_of
from archive.models import Job, JobStep
from archive.models.jobs import OPEN
from archive.storage.transactions import writing

# A step that has killed so many workers would kill the next one too.
MOST_ATTEMPTS = 3
MOST_OPEN = 100


class BusyError(InputError):
    """Too many jobs are waiting already."""


def storable(value: Any) -> Any:
    """JSON without the NULs and undecodable bytes of files and their names, as PostgreSQL needs."""
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode().replace("\0", "?")
    if isinstance(value, dict):
        return {key: storable(item) for key, item in value.items()}
    return [storable(item) for item in value] if isinstance(value, list | tuple) else value


def start(
    kind: str, title: str, parameters: dict[str, Any], author: Any = None, parts: Iterable[Any] = ()
) -> Job:
    """Store a job and hand it to a worker; this returns at once. Raises BusyError.

    `parts`, if there are any, stand for the plan of the first stage.
    """
    job = create(kind, title, parameters, author, parts)
    sending.send(job)
    return job


def create(
    kind: str, title: str, parameters: dict[str, Any], author: Any = None, parts: Iterable[Any] = ()
) -> Job:
    with writing():
        if Job.objects.filter(state__in=OPEN).count() >= MOST_OPEN:
            raise BusyError(f"{MOST_OPEN} jobs are open already; wait for some, or cancel them")
        job = Job.objects.create(
            kind=kind, title=storable(title)[:200], parameters=storable(parameters), author=author
        )
        plan_from(job, 0, storable(list(parts)))
    return job


def plan_from(job: Job, first: int, given: Sequence[Any] = ()) -> None:
    """Make the steps of the first stage that has any, from `first` on; or else end the job."""
    now = timezone.now()
    for index, stage in list(enumerate(stages_of(job)))[first:]:
        steps = [
            JobStep(job=job, stage=index, part=part, heard=now) for part in given or stage.plan(job)
        ]
        if steps:
            JobStep.objects.bulk_create(steps, batch_size=500)
            job.stage, job.activity, job.progress = index, stage.activity, 0
            break
    else:
        job.state, job.activity, job.progress, job.finished = "done", "", 1, now
    job.save()


def end(job: Job, state: str, error: str = "") -> bool:
    """Close a job that is open. Its running steps stop at their next report of progress."""
    with writing():
        closed = Job.objects.filter(pk=job.pk, state__in=OPEN).update(
            state=state, error=storable(error), finished=timezone.now()
        )
        if closed:
            job.steps.filter(state__in=OPEN).update(state=state)
    job.refresh_from_db()
    return bool(closed)


def cancel(job: Job) -> bool:
    """Whether it was still open. What it has stored so far stays."""
    return end(job, "cancelled")


def resume(job: Job) -> bool:
    """Run the unfinished steps of a job that failed or was cancelled."""
    with writing():
        ended = Job.objects.filter(pk=job.pk, state__in=("failed", "cancelled"))
        if not ended.update(state="waiting", error="", finished=None):
            return False
        job.steps.exclude(state="done").update(state="waiting", attempts=0, heard=timezone.now())
    job.refresh_from_db()
    sending.send(job)
    return True


def _lease_ago() -> datetime:
    return timezone.now() - timedelta(seconds=settings.JOB_LEASE_S)


def just_ended(job: Job) -> bool:
    return bool(job.finished and timezone.now() - job.finished < timedelta(minutes=2))


def expired_steps() -> QuerySet[JobStep]:
    """Open steps that have had no heartbeat for a whole lease."""
    return JobStep.objects.filter(state__in=OPEN, heard__lt=_lease_ago())


def unattended() -> bool:
    """Whether a job has been open for a whole lease in which no worker sent a heartbeat."""
    waiting = Job.objects.filter(state__in=OPEN, created__lt=_lease_ago())
    active = JobStep.objects.filter(state__in=("running", "done"), heard__gte=_lease_ago())
    return waiting.exists() and not active.exists()


def revive() -> None:
    """Send again the steps whose worker died, or whose message was lost.

    Workers call this from time to time, and so does whatever shows a job's progress.
    """
    lost = expired_steps().filter(state="running")
    if not JobStep.objects.filter(state="running").exclude(pk__in=lost).exists():
        lost = expired_steps()  # Nobody is busy, so these are not just waiting their turn.
    if not lost.exists():
        return
    with writing():
        jobs = list(Job.objects.filter(pk__in=lost.values("job")))
        keys = list(lost.values_list("pk", flat=True)[:500])
        JobStep.objects.filter(pk__in=keys).update(state="waiting", heard=timezone.now())
    for job in jobs:
        sending.send(job, keys)


def results(job: Job, stage: int) -> Iterator[Any]:
    """What the finished steps of a stage returned, in order."""
    done = job.steps.filter(stage=stage, state="done")
    return done.values_list("result", flat=True).iterator(100)


def items(job: Job, stage: int) -> Iterator[Any]:
    """The same, for a stage whose steps return lists: all their items."""
    for result in results(job, stage):
        yield from result
