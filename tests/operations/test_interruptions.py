"""Whatever befalls an ingest, a rerun gives the archive of an undisturbed one."""

import json
import random
import signal
from functools import partial

import pytest

from tests.operations import mishaps
from tests.operations.contents import differences, run_sql, substance
from tests.operations.forking import Forked
from tests.running import fresh_database

pytestmark = pytest.mark.xdist_group("operations")


@pytest.fixture(scope="module")
def undisturbed(mixture, tmp_path_factory):
    """Its contents, and the steps that making the archive and ingesting into it took."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with fresh_database() as url:
        archive = Forked(folder / "home", database_url=url)
        archive.run("verify", mishap=partial(mishaps.count_steps, folder / "making"))
        counting = partial(mishaps.count_steps, folder / "ingesting")
        assert "5 processed" in archive.run("ingest", mixture, "--jobs", "1", mishap=counting)
        steps = [(folder / name).stat().st_size for name in ("making", "ingesting")]
        return archive.call(substance), *steps


@pytest.fixture
def assert_undisturbed(mixture, undisturbed):
    def check(archive, rerun=True):
        if rerun:
            archive.run("ingest", mixture, "--jobs", "1")
        assert archive.verify()["clean"]
        assert not differences(archive.call(substance), undisturbed[0])

    return check


def test_killed_at_random_points(archives, mixture, undisturbed, assert_undisturbed):
    archive, draw = archives("home"), random.Random(1)
    _, making, ingesting = undisturbed
    ingest = partial(archive.start, "ingest", mixture, "--jobs", "1")
    assert ingest(mishap=partial(mishaps.die_at, draw.randrange(making // 4))).wait().status < 0
    # After the last migration, and before the permissions.
    where = "django.contrib.contenttypes.management", "get_contenttypes_and_models"
    assert ingest(mishap=partial(mishaps.die_in, *where)).wait().status < 0
    # Each run carries on from the last, until one outlives its step.
    for kills in range(100):
        dying = partial(mishaps.die_at, draw.randrange(ingesting // 8, ingesting // 3))
        if (status := ingest(mishap=dying).wait().status) != -signal.SIGKILL:
            break
        if kills == 2:
            assert archive.verify()["clean"]
    assert status == 0 and kills > 2
    assert_undisturbed(archive, rerun=False)


def test_a_worker_killed_as_it_answers(archives, mixture, assert_undisturbed, tmp_path):
    archive, mark = archives("home"), tmp_path / "killed"
    killing = partial(mishaps.kill_a_worker_as_it_answers, mark)
    assert "5 processed" in archive.run("ingest", mixture, "--jobs", "2", mishap=killing)
    assert mark.exists()
    assert_undisturbed(archive, rerun=False)


def test_a_disk_that_fills_with_files(archives, mixture, assert_undisturbed):
    archive, reports = archives("home"), []
    for fitting in (13, 5, 9):  # In a record of three files, twice; then while processing.
        filling = partial(mishaps.fill_disk_after, fitting)
        text = archive.run("ingest", mixture, "--jobs", "1", "--json", mishap=filling, status=1)
        reports.append(json.loads(text))
    first, _, last = reports
    assert len(first["files"]) == 12 and not first["processed"]
    assert first["files"][-1]["reason"].endswith("nothing can be stored: No space left on device")
    assert last["processed"] and "No space left" in last["failed"][0]["reason"]
    assert_undisturbed(archive)


def test_a_disk_that_fills_with_the_database(archives, mixture, assert_undisturbed):
    archive = archives("home")
    if "DATABASE_URL" in archive.environment:
        archive.call(run_sql, _FULL_IN_MID_RECORD)
        assert "No space left" in archive.run("ingest", mixture, "--jobs", "1", status=1)
        archive.call(run_sql, "DROP FUNCTION full_disk CASCADE")
    else:
        limit = partial(partial, mishaps.limit_files_to)
        assert "cannot be opened" in archive.run("ingest", mixture, mishap=limit(10**5), status=2)
        archive.run("verify")
        for size in (4 * 10**5, 6 * 10**5):
            text = archive.run("ingest", mixture, "--jobs", "1", mishap=limit(size), status=1)
            assert "nothing can be stored: disk I/O error" in text
    assert_undisturbed(archive)


_FULL_IN_MID_RECORD = """
CREATE FUNCTION full_disk() RETURNS trigger AS
$$ BEGIN RAISE disk_full USING MESSAGE = 'No space left'; END $$ LANGUAGE plpgsql;
CREATE TRIGGER full_disk BEFORE INSERT ON archive_component
FOR EACH ROW WHEN (NEW.label LIKE 'N%S' AND NEW.edition LIKE 'knet%') EXECUTE FUNCTION full_disk()
"""


def test_two_ingests_of_the_same_files_at_once(archives, mixture, assert_undisturbed):
    archive = archives("home")
    both = [archive.start("ingest", mixture, "--jobs", jobs, "--json") for jobs in (1, 2)]
    reports = [json.loads(command.wait().output) for command in both]
    assert [command.status for command in both] == [0, 0]
    assert sum(report["counts"].get("added", 0) for report in reports) == 12
    assert sum(report["processed"] for report in reports) == 5
    assert_undisturbed(archive, rerun=False)
