"""Selecting 11 of 100,000 candidates, beside reading their spectra into an array.

The archive is made up, in a temporary folder: rough random spectra of 2,000 earthquakes. Only the
records that get chosen have waveforms (8,000 samples), which are measured as in any selection.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from analysis.core.arrays import Array
from analysis.formats.peer import write_at2
from analysis.records.metadata import Event
from analysis.spectra.periods import PERIODS
from archive.storage import home
from benchmarks.setting import machine, race

ROUNDS, BATCH, EARTHQUAKES = 5, 5000, 2000
QUERY = {
    **{"target": "asce7-16", "soil_class": "c", "ss_g": "1.5", "s1_g": "0.6"},
    **{"fundamental_period_s": "1", "per_earthquake_max": "3", "factor_max": "20"},
}


def spectra(random: np.random.Generator, count: int) -> Array:
    corner = random.lognormal(-0.9, 0.6, (count, 1))
    shape = (1 + 1.5 * np.minimum(PERIODS / 0.15, 1)) / np.hypot(1, PERIODS / corner)
    near = np.exp(-((np.log(PERIODS) - np.log(PERIODS[:, np.newaxis])) ** 2) / 0.02)
    rough = random.normal(size=shape.shape) @ (near / np.linalg.norm(near, axis=0))
    return np.asarray(random.lognormal(0, 1, (count, 1)) * shape * np.exp(0.25 * rough))


def fill(folder: Path, count: int) -> None:
    """One record from files, and `count` more that have only what a search reads."""
    from django.core.management import call_command

    from analysis.design.selection import choose_records
    from archive import models
    from archive.design.candidates import find_candidates
    from archive.design.requests import read_request

    random = np.random.default_rng(0)
    for label in ("0", "90"):
        noise = np.convolve(random.normal(size=8000), np.hanning(40), "same") * np.hanning(8000)
        written = write_at2(noise / 2, 0.005, Event(name="Made up", year=2000), "Here", label)
        (folder / f"{label}.AT2").write_text(written)
    call_command("ingest", *folder.glob("*.AT2"), jobs=1, stdout=sys.stderr)
    real, waveforms = models.Record.objects.get(), list(models.Waveform.objects.all())
    models.RecordSummary.objects.all().delete()
    models.Spectrum.objects.all().delete()
    earthquakes = models.Earthquake.objects.bulk_create(
        models.Earthquake(event_id=f"made{i}", year=2000) for i in range(EARTHQUAKES)
    )
    for first in range(2, count + 2, BATCH):
        keys, station = range(first, min(first + BATCH, count + 2)), real.station_id
        models.Record.objects.bulk_create(models.Record(pk=k, station_id=station) for k in keys)
        models.Processing.objects.bulk_create(
            models.Processing(pk=k, record_id=k, version=1, method="published", revision=1)
            for k in keys
        )
        stored = {"direction": "rotd100", "kind": "elastic", "damping": 0.05}
        models.Spectrum.objects.bulk_create(
            models.Spectrum(processing_id=k, **stored, **models.Spectrum.pack({"psa": psa}))
            for k, psa in zip(keys, spectra(random, len(keys)), strict=True)
        )
        models.RecordSummary.objects.bulk_create(
            models.RecordSummary(
                **{"record_id": k, "processing_id": k, "station_id": station},
                **{"earthquake": earthquakes[k % EARTHQUAKES], "longest_usable_period_s": 8},
                **{"quality": "good", "has_waveform": True, "horizontal": "rotd50"},
            )
            for k in keys
        )
    request = read_request(QUERY)
    found, goal = (
        find_candidates(request.rows, request.admission),
        request.goal(request.factor_ranges[0]),
    )
    chosen = choose_records(found.pool(goal.periods), goal, 11, 3).records
    for key in found.record_ids[chosen].tolist():
        for waveform in waveforms:
            waveform.pk, waveform.processing_id = None, key
            waveform.save()


def read_spectra() -> Array:
    """The plainest fast way: ids and bytes, without a filter or a join on the records."""
    from archive.models import Spectrum

    rows = Spectrum.objects.filter(direction="rotd100", kind="elastic", damping=0.05)
    packed = dict(rows.order_by().values_list("processing", "values"))
    return np.frombuffer(b"".join(packed.values()), "<f4").reshape(len(packed), -1).astype(float)


def measure() -> None:
    from archive.design.reports import selection_report
    from archive.design.selecting import select

    report = selection_report(select(QUERY))
    reading, selecting = race([read_spectra, lambda: selection_report(select(QUERY))], ROUNDS)
    print(f"{machine()}\n{len(report['records'])} of {report['candidates']:,}: {report['verdict']}")
    print(f"  reading their spectra {reading:6.2f} s")
    print(f"  selecting             {selecting:6.2f} s {selecting / reading:5.1f} x (target: 5 x)")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(SHAKEBASE_HOME=f"{folder}/home", DJANGO_SETTINGS_MODULE=home.SETTINGS)
        os.environ["DATABASE_URL"] = ""
        home.open_archive()
        fill(Path(folder), int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
        measure()


if __name__ == "__main__":
    main()
