"""Fixtures of the archive's tests: a database, a home of its own, and commands to run."""

import csv
import io
import json

import pytest
from django.core.management import call_command

from tests.samples import text_formats as agency
from tests.samples.files import save
from tests.samples.motions import three


@pytest.fixture(autouse=True)
def home(db, settings, tmp_path):
    settings.HOME = settings.MEDIA_ROOT = tmp_path / "home"
    return settings.HOME


@pytest.fixture(autouse=True)
def jobs_at_once(monkeypatch):
    """Another process could not see the test's database, so jobs run as they are started."""
    from archive.core.parallel import Workers
    from archive.jobs import running, sending

    monkeypatch.setattr(sending, "send", lambda job, only=None: running.run_here(job, Workers(1)))


class Commands:
    """Runs commands as the shell would, keeping the last one's exit status."""

    status = 0

    def __call__(self, *arguments):
        output, self.status = io.StringIO(), 0
        try:
            call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
        except SystemExit as stop:
            self.status = stop.code
        return output.getvalue()

    def ingest(self, *arguments):
        """Each file's name with its status and reason."""
        report = json.loads(self("ingest", *arguments, "--json", "--jobs", "1"))
        assert not report["failed"]
        return {
            file["path"].rpartition("/")[2]: (file["status"], file["reason"])
            for file in report["files"]
        }

    def flatfile(self, *filters):
        options = [word for condition in filters for word in ("--filter", condition)]
        return list(csv.DictReader(io.StringIO(self("export", "flatfile", *options))))


@pytest.fixture
def run():
    return Commands()


@pytest.fixture
def put(tmp_path):
    """Writes a file into the test's input folder."""
    return lambda name, content: save(tmp_path / "in", name, content)


@pytest.fixture
def network(run, put):
    """Three raw records of one earthquake: near, far, and one with a clipped east channel."""
    north, east, up = three()
    put("a.dat", agency.cwb((north, east, up), 0.01, "NEAR", latitude=23.1))
    put("b.dat", agency.cwb((north / 10, east / 10, up / 10), 0.01, "FAR", latitude=23.9))
    folder = put(
        "c.dat", agency.cwb((north / 2, east.clip(-0.3, 0.3), up / 2), 0.01, "CLIP")
    ).parent
    run.ingest(folder)
    from archive.models import Record

    return {record.station.code: record for record in Record.objects.order_by("pk")}
