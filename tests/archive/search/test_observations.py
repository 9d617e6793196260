"""A query's records as arrays: the component, the usable band, and why any is left out."""

import math

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.gmm.registry import get_model
from archive.catalog import summaries
from archive.models import (
    Earthquake,
    FeltReport,
    Processing,
    Record,
    RecordSummary,
    Station,
    Waveform,
)
from archive.search.observations import RecordSet, observe
from tests.samples import catalogs
from tests.samples.recorded import G, draw, flatfile

DRAWN = draw(1, events=4, stations=12, most=10)


@pytest.fixture
def made(run, put):
    run("import_catalog", put("made.csv", flatfile(DRAWN)))
    return RecordSummary.objects.all()


def test_each_component_is_the_stored_one(made):
    records = RecordSet(made.order_by("-magnitude"))
    factors = {"rotd50": 1, "geomean": 1, "random": 1, "larger": 1.25, "mean": 1.025, "v": 0.5}
    for component, factor in factors.items():
        seen = records.observe("pga", component)
        assert seen.value == pytest.approx(factor * DRAWN.pga), component
        assert not (seen.converted.any() or seen.conversion_sigma.any() or seen.left_out)
    assert records.observe("psa_1.0", "v/h").value == pytest.approx(0.5, rel=1e-6)
    between = records.observe(f"psa_{math.sqrt(0.5):.8f}", "rotd50")
    assert between.value == pytest.approx(math.sqrt(2) * DRAWN.pga, rel=1e-6)
    assert between.scenario.magnitude == pytest.approx(DRAWN.scenario.magnitude)
    assert between.scenario.rrup_km == pytest.approx(DRAWN.scenario.rrup_km)


def test_a_component_that_is_not_stored_is_converted_and_marked(run, put):
    table = catalogs.NGA.replace(",5.9,", ",5.5,").replace("18.2,-999,18.9", "49,-999,50")
    run("import_catalog", put("nga.csv", table))
    seen = observe(RecordSummary.objects.all(), "pga", "larger")
    # Boore & Kishida (2017) at M 5.5 and 50 km.
    assert seen.value == pytest.approx([0.11 * G * 1.119], rel=1e-3)
    assert seen.conversion_sigma == pytest.approx([0.0939], abs=1e-4)
    assert seen.notes == ["The larger horizontal is converted from RotD50 for 1 of 1 records."]
    vertical = observe(RecordSummary.objects.all(), "pga", "v")
    assert vertical.left_out_counts == {"is not free field": 1, "has no PGA (vertical)": 1}


def test_every_record_is_used_or_has_a_reason(made):
    keys = list(made.order_by("pk").values_list("pk", flat=True))
    flags = {side: [{"code": "clipped", "reason": "Clipped."}] for side in ("h1", "h2")}
    Record.objects.filter(pk=keys[0]).update(review="rejected")
    Record.objects.filter(pk=keys[1]).update(placement="borehole")
    Record.objects.filter(pk=keys[2]).update(earthquake=None)
    Processing.objects.filter(record__in=keys[3:5]).update(findings=flags)
    Record.objects.filter(pk=keys[4]).update(review="accepted")
    Earthquake.objects.filter(event_id="made2").update(magnitude=None)
    Earthquake.objects.filter(event_id="made3").update(simulated=True)
    summaries.refresh(Record.objects.all())
    seen = observe(made, "pga", "rotd50", model=get_model("bssa14"))
    expected = dict(
        zip(keys, ("rejected", "not-free-field", "no-earthquake", "flagged"), strict=False)
    )
    for event, code in ((2, "lacks-input"), (3, "simulated")):
        expected |= {key: code for key, own in zip(keys, DRAWN.event, strict=True) if own == event}
    assert {omission.record_id: omission.code for omission in seen.left_out} == expected
    assert seen.record_id.tolist() == [key for key in keys if key not in expected]
    assert seen.value == pytest.approx(DRAWN.pga[np.isin(keys, seen.record_id)])
    asked = observe(made, "pga", "rotd50", simulated=True)
    assert asked.simulated.sum() == np.sum(DRAWN.event == 3)
    assert any("is simulated for" in note for note in asked.notes)


def test_periods_outside_the_usable_band_are_left_out(made):
    seen = observe(made, "psa_2.0", "rotd50")
    assert seen.value == pytest.approx(DRAWN.pga[DRAWN.station % 3 > 0] / 4, rel=1e-6)
    assert seen.left_out_counts == {"is not usable up to 2 s": np.sum(DRAWN.station % 3 == 0)}
    Processing.objects.update(lowpass_hz=1.5)
    assert list(observe(made, "psa_0.5", "rotd50").left_out_counts) == [
        "is not usable down to 0.5 s"
    ]
    assert len(observe(made, "psa_1.0", "rotd50")) == made.count()


def test_a_sound_horizontal_stands_in_and_the_vertical_has_its_own_band(network):
    rows = RecordSummary.objects.all()
    seen, clipped = observe(rows, "pga", "geomean"), network["CLIP"].summary
    assert seen.converted.tolist() == (seen.record_id == clipped.pk).tolist()
    assert seen.value[seen.converted] == pytest.approx([clipped.pga])
    assert seen.conversion_sigma[seen.converted] > 0.1
    assert [omission.code for omission in observe(rows, "arias", "mean").left_out] == ["flagged"]
    Waveform.objects.filter(direction="v").update(lowest_usable_hz=5)
    counts = [len(observe(rows, "psa_0.3", component)) for component in ("geomean", "v", "v/h")]
    assert counts == [3, 0, 0]


def test_intensity_is_the_nearest_felt_report_of_the_same_earthquake(made):
    row = made.order_by("pk").first()
    for degrees, intensity in ((0.03, 4), (0.01, 7), (-0.05, 9)):
        FeltReport.objects.create(
            earthquake=row.earthquake,
            latitude=row.latitude + degrees,
            longitude=13.5,
            intensity=intensity,
        )
    seen = observe(made, "pga", "rotd50", inputs=["intensity"])
    assert (seen.record_id.tolist(), seen.scenario.intensity.tolist()) == ([row.pk], [7])
    assert seen.left_out_counts == {"lacks a felt intensity within 5 km": made.count() - 1}


def test_other_magnitudes_become_mw_and_depths_become_km(made):
    Earthquake.objects.update(magnitude=5.6, magnitude_type="Ms")
    Station.objects.update(z1_m=250)
    seen = observe(made, "pga", "rotd50", inputs=["magnitude"])
    assert set(seen.scenario.magnitude) == {5.8} and set(seen.scenario.z1_km) == {0.25}
    assert "stands for Mw" in seen.notes[0]


def test_queries_do_not_grow_with_records_or_periods(made):
    with CaptureQueriesContext(connection) as queries:
        records = RecordSet(made)
        for period in (0.5, 0.7, 1, 2):
            records.observe(f"psa_{period}", "rotd50")
    assert len(queries) == 3
    assert len(observe(made.none(), "psa_1.0", "v/h", model=get_model("cb03-vh"))) == 0
