import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base, flags
from archive.parameters.types import Number

SHOWN = 20


class Command(base.ArchiveCommand):
    help = "List the latest background jobs, or cancel, resume or run one."
    example = "jobs --cancel 12"

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_mutually_exclusive_group()
        for name, purpose in (
            ("cancel", "stop (what it has stored stays)"),
            ("resume", "carry on with, after it failed or was cancelled"),
            ("run", "do in this process, if it is waiting"),
        ):
            flags.add_values(actions, Number(name, f"Id of a job to {purpose}", low=0, whole=True))

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.jobs import control
        from archive.models import Job

        action = next((key for key in ("cancel", "resume", "run") if options[key] is not None), "")
        if not action:
            control.revive()
            self.say("\n".join(map(_line, Job.objects.all()[:SHOWN])) or "There are no jobs.")
            return
        job = Job.objects.filter(pk=options[action]).first()
        if job is None:
            raise InputError(f"there is no job {options[action]}")
        if not {"cancel": control.cancel, "resume": control.resume, "run": _run}[action](job):
            raise CommandError(f"job {job.pk} is {job.state}")
        self.say(_line(job))


def _line(job: Any) -> str:
    detail = f"{job.activity}, {job.progress:.0%}" if job.is_open else job.error
    text = f"{job.pk:>5}  {job.created:%Y-%m-%d %H:%M}  {job.state:<9}  {job.title}"
    return f"{text}: {detail}" if detail else text


def _run(job: Any) -> bool:
    """No more jobs run at once than there are cores; the others wait here."""
    from filelock import FileLock, Timeout

    from archive.core.parallel import Workers, cores
    from archive.jobs.running import run_here

    while job.is_open:
        for slot in range(max(cores(), 2)):
            lock = FileLock(settings.HOME / f"job{slot}.lock", blocking=False)
            with suppress(Timeout), lock, Workers() as workers:
                run_here(job, workers)
                return True
        time.sleep(1)
        job.refresh_from_db()
    return True
