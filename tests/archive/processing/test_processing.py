"""Stored versions: what `process` redoes, and what it leaves alone."""

import os
from functools import partial

import numpy as np
import pytest
from django.core.management import CommandError
from django.db import IntegrityError
from scipy.integrate import cumulative_trapezoid

from archive.core.parallel import DiedError, Workers
from archive.models import Processing, Record, Spectrum
from archive.processing import reviewing, versions
from archive.storage.outages import CircuitBreaker, OutageError, StorageError
from tests.samples import text_formats as agency
from tests.samples.motions import three


@pytest.fixture
def process(run):
    return lambda *options: run("process", "--jobs", "1", *options)


def preferred(record):
    return Record.objects.get(pk=record.pk).summary.processing


def test_what_is_stored_for_a_record(network):
    version = preferred(network["NEAR"])
    motion = version.waveforms.get(direction="h1").motion()
    np.testing.assert_allclose(motion.acceleration, three()[0], atol=0.02)
    np.testing.assert_allclose(
        motion.velocity, cumulative_trapezoid(motion.acceleration, dx=0.01, initial=0), atol=1e-12
    )
    assert version.measures["h1"]["pgd"] == np.abs(motion.displacement).max()
    stored = {(row.direction, row.kind): row.arrays for row in version.spectra.all()}
    assert {name: values.size for name, values in stored["v", "elastic"].items()} == dict.fromkeys(
        ("sd", "sv", "sa", "psv", "psa"), 111
    )
    assert len(stored) == 3 + 5 + 3
    assert version.usable_periods[1] == pytest.approx(0.8 / version.highpass_hz)


def test_a_bad_channel_does_not_discard_the_good_ones(network, run):
    [row] = run.flatfile("quality=flagged")
    assert (row["findings"], row["horizontal"], row["usable"]) == ("h2:clipping", "h1", "true")
    reviewing.decide(Record.objects.filter(pk=row["record_id"]), "accepted")
    assert run.flatfile("quality=accepted")[0]["horizontal"] == "rotd50"


def test_process_does_only_what_is_missing_or_stale(network, process, monkeypatch):
    assert "3 unchanged" in process()
    assert "3 processed" in process("--damping", "0,2,10,20")
    assert Processing.objects.count() == 3
    monkeypatch.setattr(versions, "REVISION", versions.REVISION + 1)
    assert "3 processed" in process()
    dampings = (
        preferred(network["FAR"])
        .spectra.filter(direction="rotd50")
        .values_list("damping", flat=True)
    )
    assert (Processing.objects.count(), sorted(dampings)) == (6, [0, 0.02, 0.05, 0.1, 0.2])


def test_a_curators_recipe_survives_all_but_an_explicit_replacement(network, process, monkeypatch):
    record = network["NEAR"]
    chosen = ["--record", record.pk]
    process(*chosen, "--highpass", "0.4")
    assert "1 unchanged" in process(*chosen, "--highpass", "0.4")
    assert "a curator set its recipe" in process("--force")
    assert "1 kept.\nGive --replace-curated" in process(*chosen, "--highpass", "0.2")
    monkeypatch.setattr(versions, "REVISION", versions.REVISION + 1)
    process()
    version = preferred(record)
    assert (version.version, version.highpass_hz, version.curated) == (3, 0.4, True)
    process(*chosen, "--replace-curated")
    assert not preferred(record).curated and preferred(record).highpass_hz != 0.4


def test_a_late_component_gets_the_curators_recipe(run, put, process):
    north, east, _ = three()
    run.ingest(put("n", agency.knet(north, "N-S", 0.01)))
    process("--record", Record.objects.get().pk, "--highpass", "0.4")
    run.ingest(put("e", agency.knet(east, "E-W", 0.01)))
    assert [
        waveform.highpass_hz for waveform in Record.objects.get().summary.processing.waveforms.all()
    ] == [
        0.4,
        0.4,
    ]


def test_a_recipe_that_does_not_fit_fails_and_leaves_the_record(network, process, run):
    assert "needs its strike" in process("--event", "20010304T050607", "--rotate", "fault")
    assert run.status == 1 and Processing.objects.count() == 3
    assert not Record.objects.exclude(failure="").exists()
    with pytest.raises(CommandError, match="say which records"):
        process("--highpass", "0.1")
    process(
        "--record",
        network["NEAR"].pk,
        "--rotate",
        "fault",
        "--strike",
        "30",
        "--method",
        "near-fault",
    )
    assert [(row.label, row.azimuth) for row in preferred(network["NEAR"]).waveforms.all()[:2]] == [
        ("Fault-normal", 120),
        ("Fault-parallel", 30),
    ]


def test_damaged_stored_samples_are_reported_and_never_used(network, process, home):
    digest = network["FAR"].components.first().sha256
    (home / "waveforms" / digest[:2] / digest).write_bytes(b"SBW1")
    text = process("--force")
    assert "no longer matches its hash" in text and "1 failed, 2 processed" in text


def test_deleting_a_version_takes_its_spectra_only(network):
    preferred(network["FAR"]).delete()
    assert Spectrum.objects.count() == 22 and network["FAR"].components.count() == 3


def test_workers_keep_order_and_report_errors():
    texts = [["0"], ["1", "2"], [], ["x"], ["4"], ["5"], ["6"]]
    work = [(n, [partial(int, text) for text in own]) for n, own in enumerate(texts)]
    with Workers(2) as workers:
        found = dict(workers.run(work))
        assert list(found) == list(range(7))
        assert isinstance(found.pop(3)[0].exception(), ValueError)
        results = [[future.result() for future in futures] for futures in found.values()]
    assert results == [[0], [1, 2], [], [4], [5], [6]]


@pytest.mark.parametrize(("jobs", "most"), [(1, 1), (2, 6)])
def test_workers_take_only_a_few_items_ahead(jobs, most):
    taken = []
    with Workers(jobs) as workers:
        for tag, _ in workers.run((taken.append(n) or n, [partial(abs, n)]) for n in range(40)):
            assert len(taken) - tag <= most
    assert len(taken) == 40


class Fatal:
    """Ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_task_that_kills_its_worker_costs_only_itself():
    with Workers(2) as workers:
        work = [(n, [partial(int, Fatal() if n == 2 else str(n))]) for n in range(7)]
        found = {n: future.exception() or future.result() for n, [future] in workers.run(work)}
    assert isinstance(found.pop(2), DiedError)
    assert found == {n: n for n in (0, 1, 3, 4, 5, 6)}


def test_a_circuit_breaker_refuses_every_write_after_an_outage_but_not_after_a_conflict():
    breaker, written = CircuitBreaker(), []
    with pytest.raises(StorageError, match="not unique"), breaker.guard():
        raise IntegrityError("not unique")
    with breaker.guard():
        written.append("before")
    with pytest.raises(StorageError) as first, breaker.guard():
        raise OSError(28, "No space left on device")
    with pytest.raises(OutageError) as later, breaker.guard():
        written.append("after")
    assert written == ["before"]
    assert first.value.reason == "it could not be stored: No space left on device"
    assert later.value.reason.startswith("left for a rerun, since nothing can be stored: No space")
