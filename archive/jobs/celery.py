"""The Celery worker. Its one task is a step of a job, which the database describes."""

import logging
import threading
import time
from typing import Any

from celery import signals
from django.apps import apps
from django.conf import settings
from django.db import DatabaseError, close_old_connections, connection

from archive.jobs.broker import RUN_STEP, app
from archive.storage.home import open_archive

if not apps.ready:
    open_archive()

logger = logging.getLogger(__name__)


@app.task(name=RUN_STEP)
def run_step(key: int) -> None:
    from archive.core.parallel import Workers
    from archive.jobs import running, sending

    close_old_connections()
    if job := running.run_step(key, Workers(1)):
        sending.send(job)


@signals.worker_ready.connect
def _look_for_lost_steps(**_: Any) -> None:
    """Redis gives a dead worker's task back only after an hour; a lease ends much sooner."""
    from archive.jobs.control import revive

    def look() -> None:
        while True:
            time.sleep(settings.JOB_LEASE_S / 2)
            try:
                revive()
            except DatabaseError as error:
                logger.warning("Lost steps could not be looked for: %s", error)
            connection.close()

    threading.Thread(target=look, daemon=True).start()
