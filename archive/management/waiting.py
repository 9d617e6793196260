"""Commands whose work is done by a job: handing it over, and waiting for it."""

import sys
import time
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from archive.jobs import control
from archive.management.base import ArchiveCommand, progress
from archive.models import Job

POLL_S, PATIENCE_S = 0.2, 15


def on_workers(options: dict[str, Any]) -> bool:
    """With a broker the workers do it, unless --jobs asks for processes on this machine."""
    return bool(options.get("background") or (settings.CELERY_BROKER_URL and not options["jobs"]))


def leave(command: ArchiveCommand, job: Job) -> None:
    command.say(f"Started job {job.pk}. `shakebase jobs` and the admin show its progress.")


def wait(job: Job) -> None:
    """Until it is done. Raises CommandError if it fails or is cancelled."""
    try:
        for _ in progress(_percent_ticks(job), job.title, 100):
            pass
    except KeyboardInterrupt:
        print(
            f"\nJob {job.pk} goes on; `shakebase jobs --cancel {job.pk}` stops it.", file=sys.stderr
        )
        sys.exit(130)
    if job.state != "done":
        cause = f"failed: {job.error}" if job.error else "was cancelled"
        raise CommandError(f"job {job.pk} {cause}; `shakebase jobs --resume {job.pk}` carries on")


def _percent_ticks(job: Job) -> Iterator[None]:
    from archive.jobs.stages import stages_of

    shown, since, stages = 0, time.monotonic(), len(stages_of(job))
    while True:
        job.refresh_from_db(fields=["state", "stage", "progress", "error"])
        if not job.is_open:
            return
        while shown < int(100 * (job.stage + job.progress) / stages):
            shown += 1
            yield None
        if job.state == "waiting" and time.monotonic() - since > PATIENCE_S:
            print(f"Job {job.pk} waits for a worker (`shakebase worker`).", file=sys.stderr)
            since = float("inf")
        control.revive()
        time.sleep(POLL_S)
