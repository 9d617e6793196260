"""Jobs: the same archive and report as a direct run, and their lives when things go wrong."""

import json
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from analysis.core.errors import InputError
from archive.access import logins
from archive.core.parallel import Workers
from archive.jobs import control, running, sending, stages
from archive.jobs.stages import Stage
from archive.maps import making
from archive.models import Job, JobStep, Processing, Record, ShakeMap
from archive.processing import job as processing_job
from archive.processing import versions
from archive.processing.records import Request
from archive.storage import file_store
from tests.pages import shown
from tests.samples import binary_formats as seed
from tests.samples import shaking
from tests.samples import text_formats as agency
from tests.samples.motions import three

CALLS = []


def _square(step):
    CALLS.append(step.part)
    if step.job.parameters.get("bad") == step.part and CALLS.count(step.part) == 1:
        raise InputError("a bad part")
    return step.part**2


STAGES = (
    Stage("Squaring", _square, lambda job: range(1, 4)),
    Stage("Skipped", _square, lambda job: []),
    Stage("Adding", lambda step: sum(control.results(step.job, 0))),
)


@pytest.fixture
def sums(monkeypatch):
    CALLS.clear()
    monkeypatch.setitem(stages.KINDS, "sums", __name__)


def age(steps):
    steps.update(heard=timezone.now() - timedelta(hours=1))


def test_stages_follow_each_other_and_a_step_delivered_twice_runs_once(sums):
    job = control.create("sums", "Sums", {})
    first = job.steps.first().pk
    for _ in range(2):
        running.run_step(first, Workers(1))
    job.refresh_from_db()
    assert (job.state, job.activity, job.progress) == ("running", "Squaring", pytest.approx(1 / 3))
    assert running.run_here(job, Workers(1)).state == "done"
    assert CALLS == [1, 2, 3] and list(control.results(job, 2)) == [14]


def test_a_failure_is_shown_and_resuming_repeats_only_what_is_unfinished(sums, run):
    job = control.start("sums", "Sums", {"bad": 2})
    assert "failed     Sums: a bad part" in run("jobs")
    assert "done" in run("jobs", "--resume", job.pk) and CALLS == [1, 2, 2, 3]
    with pytest.raises(CommandError, match="is done"):
        run("jobs", "--cancel", job.pk)


def test_cancelling_stops_a_step_at_its_next_report(sums, monkeypatch):
    def work(step):
        control.cancel(Job.objects.get())
        step.report(0.5)
        CALLS.append("after")

    monkeypatch.setattr(running, "REPORT_EVERY_S", 0)
    monkeypatch.setitem(globals(), "STAGES", (Stage("Working", work), *STAGES))
    assert control.start("sums", "Sums", {}).state == "cancelled" and not CALLS


def test_a_dead_workers_step_is_given_out_again_but_not_for_ever(sums):
    job = control.create("sums", "Sums", {})
    first = JobStep.objects.filter(pk=job.steps.first().pk)
    first.update(state="running", worker="another", attempts=1)
    age(job.steps.filter(state="waiting"))
    control.revive()
    assert not CALLS
    age(first)
    control.revive()
    assert CALLS == [1, 2, 3]
    job = control.create("sums", "Sums", {})
    job.steps.update(state="running", attempts=3)
    age(job.steps)
    Job.objects.update(created=timezone.now() - timedelta(hours=1))
    age(JobStep.objects)
    assert control.unattended()
    control.revive()
    assert "3 workers died" in Job.objects.get(pk=job.pk).error


def test_the_queue_has_a_limit(sums, monkeypatch):
    monkeypatch.setattr(control, "MOST_OPEN", 1)
    control.create("sums", "Sums", {})
    with pytest.raises(control.BusyError):
        control.create("sums", "Sums", {})


def test_an_ingest_job_reports_as_the_command_does_and_leaves_no_copies(run, put, settings, home):
    named = put("seed/a.mseed", seed.miniseed())
    put("seed/b.xml", seed.stationxml())
    folder = put("more/c\\d \udcff.dat", agency.cwb()).parent
    put("more/cut.AT2", agency.peer()[:-200])
    settings.CELERY_BROKER_URL = "set"
    report = json.loads(run("ingest", named, folder, folder / "missing", "--json"))
    assert {file["path"].rpartition("/in/")[2]: file["status"] for file in report["files"]} == {
        "seed/a.mseed": "added",
        "more/c%5cd %dcff.dat": "added",
        "more/cut.AT2": "rejected",
        "more/missing": "rejected",
    }
    assert (report["processed"], run.status, Job.objects.get().state) == (2, 1, "done")
    assert not list((home / "incoming").iterdir())
    assert {status for status, _ in run.ingest(named, folder).values()} == {"unchanged", "rejected"}


def test_a_forced_step_that_is_repeated_adds_no_second_version(network, run, settings):
    job = processing_job.start(Record.objects.all(), Request(force=True))
    job.steps.update(state="failed")
    Job.objects.update(state="failed")
    control.resume(job)
    assert Processing.objects.count() == 6
    assert [outcome.status for outcome in processing_job.outcomes(job)] == ["processed"] * 3
    settings.CELERY_BROKER_URL = "set"
    assert "1 processed" in run("process", "--record", network["FAR"].pk, "--highpass", 0.4)
    assert Record.objects.get(pk=network["FAR"].pk).summary.processing.highpass_hz == 0.4


def test_a_large_map_is_made_in_the_background_once(client, run, put, monkeypatch):
    def page():
        return shown(client, "/maps/xx0009", "?measure=pga")

    run.ingest(put("stations.xml", shaking.station_list(shaking.stations())))
    monkeypatch.setattr(making, "QUICK_PLACES", 10)
    monkeypatch.setattr(sending, "send", lambda job, only=None: None)
    assert "Waiting for a worker" in page() and "Waiting for a worker" in page()
    assert not ShakeMap.objects.exists()
    running.run_here(Job.objects.get(), Workers(1))
    assert "How it was made" in page() and Job.objects.get().state == "done"


def test_only_a_curator_cancels_a_job_in_the_admin(client, sums):
    job = control.create("sums", "<b>Sums</b>", {})
    assert client.post(job.get_absolute_url(), {"cancel": 1}).url.startswith("/admin/login/")
    client.login(username="duty", password=logins.add("duty"))
    page = client.get(job.get_absolute_url()).content.decode()
    assert "refresh" in page and "<b>Sums" not in page
    page = client.post(job.get_absolute_url(), {"cancel": 1}, follow=True).content.decode()
    assert "Cancelled" in page and "Resume" in page and not CALLS


@pytest.mark.parametrize("writer", [(file_store, "put"), (versions, "add_processed")])
def test_a_full_disk_fails_an_ingest_job_which_can_then_be_resumed(run, put, monkeypatch, writer):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    path = put("a.dat", agency.cwb(three(), 0.01))
    with monkeypatch.context() as patch:
        patch.setattr(*writer, full)
        run("ingest", path, "--background")
    job = Job.objects.get()
    assert (job.state, job.error) == ("failed", "No space left on device")
    assert "done" in run("jobs", "--resume", job.pk)
    assert Record.objects.get().summary.pga
