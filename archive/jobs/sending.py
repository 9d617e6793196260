"""Handing a job's steps to whoever does them."""

import logging
import subprocess
import sys
import threading
from collections.abc import Collection
from pathlib import Path

from django.conf import settings
from django.db import transaction

from archive.models import Job

logger = logging.getLogger(__name__)


def send(job: Job, only: Collection[int] | None = None) -> None:
    """Once the present transaction has committed. `only` holds keys of steps."""
    if job.is_open:
        transaction.on_commit(
            lambda: _to_broker(job, only) if settings.CELERY_BROKER_URL else _to_process(job)
        )


def _to_broker(job: Job, only: Collection[int] | None) -> None:
    from kombu.exceptions import OperationalError

    from archive.jobs.broker import RUN_STEP, app

    waiting = job.steps.filter(state="waiting")
    if only is not None:
        waiting = waiting.filter(pk__in=only)
    try:
        for key in waiting.values_list("pk", flat=True):
            app.send_task(RUN_STEP, [key], ignore_result=True)
    except OperationalError as error:
        logger.warning("Job %s waits, since the broker cannot be reached: %s", job.pk, error)


def _to_process(job: Job) -> None:
    """A process of its own, which outlives the server and its Ctrl-C."""
    packages = str(Path(__file__).parents[2])
    program = f"import sys; sys.path.insert(0, {packages!r}); from archive.cli import main; main()"
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", program, "jobs", "--run", str(job.pk)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    threading.Thread(target=process.wait, daemon=True).start()
