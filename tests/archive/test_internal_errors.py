"""A bug is logged with its traceback and never passes for bad input, wherever it is met."""

import json
import logging
import subprocess
import sys
from functools import partial

import pytest

from analysis.core.errors import FormatError, InputError
from analysis.files import reading
from analysis.parsing.source import Hints, Source
from analysis.seismology.rupture import Rupture
from archive.core.parallel import WORTH_A_POOL, Workers
from archive.ingest.storing import Importer
from archive.jobs import control, stages
from archive.models import Record
from archive.processing import computing, versions
from tests.pages import shown
from tests.samples import text_formats as agency
from tests.samples.motions import three


def bug(*_, **__):
    raise ValueError("shapes do not match")


STAGES = (stages.Stage("Failing", bug),)


def assert_internal(message, caplog):
    assert "internal error of Shakebase" in message
    assert "Traceback" in caplog.text and "in bug\n" in caplog.text


def first_call_fails(monkeypatch, owner, name):
    functions = [bug]
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: (functions or [real]).pop()(*a, **k))


@pytest.fixture
def folder(put):
    put("a.dat", agency.cwb(three(), 0.01, "A", latitude=23.1))
    return put("b.dat", agency.cwb(three(), 0.01, "B", latitude=23.9)).parent


@pytest.mark.parametrize(("owner", "name"), [(reading, "detect"), (Importer, "store")])
def test_a_bug_with_one_file_rejects_only_that_file(run, folder, monkeypatch, caplog, owner, name):
    first_call_fails(monkeypatch, owner, name)
    files = run.ingest(folder)
    assert [status for status, _ in files.values()] == ["rejected", "added"]
    assert_internal(files["a.dat"][1], caplog)


@pytest.mark.parametrize(
    ("owner", "name"),
    [(computing, "process"), (versions, "fingerprint"), (versions, "add_processed")],
)
def test_a_bug_with_one_record_fails_only_that_record(
    run, folder, monkeypatch, caplog, owner, name
):
    run.ingest(folder, "--no-process")
    first_call_fails(monkeypatch, owner, name)
    assert_internal(run("process", "--jobs", "1"), caplog)
    assert list(Record.objects.order_by("pk").values_list("stale", flat=True)) == [True, False]


def test_a_bug_in_a_job_step(monkeypatch, caplog):
    monkeypatch.setitem(stages.KINDS, "failing", __name__)
    job = control.start("failing", "Failing", {})
    job.refresh_from_db()
    assert job.state == "failed"
    assert_internal(job.error, caplog)


def test_a_bug_in_a_command_is_no_usage_error():
    program = (
        "from analysis.parsing.source import Hints; from archive.cli import main; "
        "Hints.__post_init__ = lambda self: int('x'); main()"
    )
    command = [sys.executable, "-c", program, "describe", __file__]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "Traceback" in done.stderr and "in <lambda>" in done.stderr
    assert "internal error of Shakebase" in done.stderr.splitlines()[-1]


def test_a_bug_in_a_route_is_no_bad_request(client, monkeypatch, caplog):
    monkeypatch.setattr("archive.hazard.runs.check", bug)
    client.raise_request_exception = False
    response = client.post("/api/v1/hazard/check/", {"source_model": "x"}, "application/json")
    assert response.status_code == 500
    assert_internal(response.json()["detail"], caplog)


def test_a_bug_in_a_page(client, monkeypatch, caplog):
    monkeypatch.setattr("archive.hazard.runs.check", bug)
    assert_internal(shown(client, "/hazard/edit"), caplog)


def test_the_traceback_of_a_worker_process_reaches_the_parent(caplog):
    with Workers(2) as workers:
        _, futures = next(workers.run([(0, [partial(json.loads, "{")] * WORTH_A_POOL)]))
        error = futures[0].exception()
    logging.getLogger().error("failed", exc_info=error)
    assert "In the worker process" in caplog.text and "in raw_decode\n" in caplog.text


@pytest.mark.parametrize("encoding", ["idna", "undefined", "a\0"])
def test_a_codec_that_cannot_read_files_is_bad_input(encoding):
    with pytest.raises(InputError, match="is not known"):
        Hints(encoding=encoding)


@pytest.mark.parametrize("rings", [[[["a", 1, 2]]], [[1, 2, 3]], 5, [[[10**400, 1, 2]]]])
def test_corners_that_are_not_numbers_are_bad_input(rings):
    with pytest.raises(InputError, match="list of numbers"):
        Rupture.from_rings(rings)


def test_a_cut_binary_file_is_damage_and_is_not_logged(sample_folder, caplog):
    paths = [path for path in sample_folder.rglob("*") if path.read_bytes()[1:4] == b"HDF"]
    assert paths
    for path in paths:
        with pytest.raises(FormatError, match="truncated or damaged"):
            reading.read_source(Source(path, path.read_bytes()[:2000], Hints()))
    assert not caplog.records
