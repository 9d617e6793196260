from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base


class Command(base.ArchiveCommand):
    help = "Do background jobs from the broker in CELERY_BROKER_URL, until stopped."
    example = "worker --jobs 4"

    def add_arguments(self, parser: CommandParser) -> None:
        base.add_jobs(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from archive.core.parallel import cores

        if not settings.CELERY_BROKER_URL:
            raise InputError(
                "set CELERY_BROKER_URL; without it, jobs run in local processes and need no worker"
            )
        from django.db import connection

        from archive.jobs.celery import app

        connection.close()
        count = options["jobs"] or cores()
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.worker_main(["worker", f"--concurrency={count}", "--loglevel=INFO", *quiet])
