"""Selecting and scaling an archive's records, and the files that come of it."""

import csv
import io
import json
import re
import zipfile

import numpy as np
import pytest
from django.core.management import CommandError

import analysis
from analysis.formats.peer import write_at2
from analysis.records.metadata import Event
from archive.design.selecting import select
from archive.models import Earthquake, Embargo, Processing, Record, RecordSummary, managers
from tests.samples.motions import G, shaking

EC8 = "target=ec8&ground_type=b&ag_g=0.1&fundamental_period_s=0.4&count=3"
FLAT = "target=table&spectrum_periods_s=0,5&spectrum_psa_g=0.2,0.2&period_min_s=0.1&period_max_s=1"


@pytest.fixture
def records(run, put):
    """Ids by station. S0 to S4 are of two earthquakes; S0 has a vertical and unequal lengths."""

    def write(station, label, seed, duration=12.0, event="Later"):
        series = shaking(seed, dt=0.01, duration=duration, onset=1.0, peak=1 + seed % 3 / 2)
        text = write_at2(series, 0.01, Event(name=event, year=1990), station, label)
        return put(f"{station}_{label}.AT2", text).parent

    for i in range(5):
        event = "Earlier" if i < 3 else "Later"
        write(f"S{i}", "0", 2 * i, event=event)
        write(f"S{i}", "90", 2 * i + 1, 12.0 if i else 11.0, event)
    write("S0", "UP", 20, event="Earlier")
    run.ingest(write("Single", "0", 21))
    Earthquake.objects.filter(name="Earlier").update(name="=Earlier $^$, 震")
    return {record.station.name: record.pk for record in Record.objects.all()}


def ask(client, query, status=200):
    response = client.get(f"/api/v1/selection/?{query}")
    assert response.status_code == status, response.content
    return response.json()


def lost(report):
    return {group["code"]: group["records"] for group in report["left_out"]}


def pairs(folder):
    channels = [analysis.read(path)[0] for path in sorted(folder.glob("*.AT2"))]
    return [
        (a.acceleration, b.acceleration) for a, b in zip(channels[::2], channels[1::2], strict=True)
    ]


def test_the_written_files_have_the_reports_spectra(run, put, records, tmp_path):
    target = put("target.csv", "period_s,psa_g\n0.05,0.3\n0.2,0.5\n2,0.05\n")
    folder = tmp_path / "new" / "set"
    for count in (5, 3):  # The second replaces the first.
        run(
            "select",
            "--target",
            target,
            "--count",
            count,
            "--period-range",
            0.1,
            1,
            "--output",
            folder,
        )
    report = json.loads((folder / "selection.json").read_text())
    table = np.genfromtxt(folder / "spectra.csv", delimiter=",", names=True)
    rows = list(csv.DictReader((folder / "records.csv").read_text().splitlines()))
    assert run.status == 0 and len(pairs(folder)) == 3 == len(list(folder.glob("opensees/*"))) / 2
    found = []
    for pair, row, record in zip(pairs(folder), rows, report["records"], strict=True):
        found.append(analysis.rotd_spectrum(*pair, 0.01, table["period_s"])[1] / G)
        assert found[-1] == pytest.approx(record["psa_g"], rel=1e-5)
        assert found[-1] == pytest.approx(table[f"record{row['record_id']}_rotd50_psa_g"], rel=1e-5)
        assert np.loadtxt(folder / row["h2_opensees"]) * G == pytest.approx(pair[1], rel=1e-6)
        assert row["h2_opensees"].endswith("_dt0.01.txt") and not row["earthquake"].startswith("=")
        stored = RecordSummary.objects.get(pk=row["record_id"]).processing.measures["larger"]["pga"]
        assert np.abs(pair).max() == pytest.approx(float(row["factor"]) * stored, rel=1e-6)
    assert np.mean(found, axis=0) == pytest.approx(table["mean_rotd50_psa_g"], rel=1e-5)
    assert len(re.findall(rb"/Type /Page\b", (folder / "report.pdf").read_bytes())) == 1
    assert "No usable band is stated" in report["warnings"][-1]
    with pytest.raises(CommandError, match="extrapolated"):
        run("select", "--target", target, "--period-range", 0.1, 3)


def test_the_downloaded_set_meets_its_rule_at_periods_of_its_own(client, records, tmp_path):
    periods = np.geomspace(0.08, 0.8, 41)
    target = 0.12 * G * np.interp(periods, [0, 0.15], [1, 2.5]) * np.minimum(1, 0.5 / periods)
    for rule in ("ec8", "asce7-05", "asce7-16"):
        query = f"{EC8}&rule={rule}&period_max_s=0.8&per_earthquake_max=2"
        zipfile.ZipFile(
            io.BytesIO(client.get(f"/api/v1/selection.zip?{query}").content)
        ).extractall(tmp_path / rule)
        found = pairs(tmp_path / rule)
        report = json.loads((tmp_path / rule / "selection.json").read_text())
        each = np.array(
            [[analysis.response_spectrum(a, 0.01, periods).psa for a in p] for p in found]
        )
        if rule == "ec8":
            ratio = each.mean(axis=(0, 1)) / (0.9 * target)
            assert np.abs(found).max(axis=2).mean() >= 0.12 * G
        elif rule == "asce7-05":
            ratio = np.hypot(each[:, 0], each[:, 1]).mean(axis=0) / (1.17 * target)
        else:
            mean = np.mean([analysis.rotd_spectrum(*p, 0.01, periods)[2] for p in found], axis=0)
            ratio = mean / (0.9 * target)
        assert 0.997 < ratio.min() < 1.05
        assert len({record["event_id"] for record in report["records"]}) == 2
        assert report["meets_rule"] == (rule != "asce7-16")
    assert "needs at least 11 records" in report["summary"]


def test_what_limits_a_set_is_counted_and_nothing_is_written(client, run, records, tmp_path):
    report = ask(client, f"{EC8}&factor_max=0.3")
    assert report["verdict"] == "impossible" and "proven" in report["summary"]
    enough = float(re.search(r"need factors up to ([\d.]+)\. ", report["summary"])[1])
    assert ask(client, f"{EC8}&factor_max={enough}")["meets_rule"]
    assert "proven" in client.get(f"/api/v1/selection.zip?{EC8}&factor_max=0.3").json()["rule"][0]
    assert lost(ask(client, f"{EC8}&per_earthquake_max=1")) == {
        "one-horizontal": 1,
        "earthquake": 3,
    }
    said = run("select", "--target", "biot", "--count", 6, "--output", tmp_path / "set")
    assert run.status == 1 and "qualify is 5" in said and not (tmp_path / "set").exists()
    far = ask(client, EC8.replace("0.1", "3"))
    assert far["meets_rule"] and "would not do" in far["warnings"][0]

    def change(station, **values):
        RecordSummary.objects.filter(pk=records[station]).update(**values)

    change("S0", simulated=True)
    change("S1", quality="flagged", horizontal="h1")
    change("S2", quality="rejected")
    change("S3", longest_usable_period_s=0.9)
    Processing.objects.filter(record=records["S4"]).update(lowpass_hz=9)
    causes = ("simulated", "flagged", "rejected", "band-long", "band-short", "one-horizontal")
    assert lost(ask(client, f"{FLAT}&count=1")) == dict.fromkeys(causes, 1)
    asked = ask(client, f"{FLAT}&count=3&include_simulated=1&quality=good,flagged,rejected")
    assert {record["marks"][0] for record in asked["records"]} == set(causes[:3])
    assert sum("SIMULATED" in record["files"]["h1"] for record in asked["records"]) == 1
    Embargo.objects.create(record_id=records["S1"])
    with managers.looking(True):
        given = {"target": "biot", "count": 1, "include_flagged": "true", "period_max_s": 1}
        assert select(given).verdict == "too-few"


def test_components_periods_and_shapes(client, records):
    vertical = ask(client, "target=rg-1.60&pga_g=0.1&direction=vertical&count=1")
    assert vertical["component"] == "v" and lost(vertical)["no-vertical"] == 4
    assert list(vertical["records"][0]["files"]) == ["h1", "h2", "v"]

    scenario = "scenario_magnitude=6&scenario_rjb_km=20&scenario_vs30_m_s=500&model=bjf97&count=2"
    conditional = "target=scenario-conditional-mean&epsilon=1&conditioning_period_s=0.33"
    report = ask(client, f"{conditional}&{scenario}&exclude={records['S0']}")
    at = report["periods_s"].index(0.33)
    assert report["component"] == "geomean" and lost(report)["excluded"] == 1
    for record in report["records"]:
        assert record["psa_g"][at] == pytest.approx(report["target_psa_g"][at], rel=1e-3)
    plain, raised = (
        ask(client, f"target=scenario&{scenario}&fundamental_period_s=0.5&rule={rule}")
        for rule in ("none", "asce7-16")
    )
    at_1_s = [
        selection["target_psa_g"][selection["periods_s"].index(1)] for selection in (plain, raised)
    ]
    assert at_1_s[1] / at_1_s[0] == pytest.approx(1.3, rel=1e-4)

    RecordSummary.objects.update(nehrp="D", usable=True)
    rows = RecordSummary.objects.filter(horizontal="rotd50")
    query = "target=archive-shape&soil_class=d&pga_g=0.5&periods_s=1"
    shape = client.get(f"/api/v1/design-spectrum/?{query}").json()["psa_g"]
    assert shape == pytest.approx(
        [0.5 * np.mean([row.psa_1p0 / row.pga for row in rows])], rel=1e-5
    )


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("target=ec8&ground_type=b&ag_g=0.1", "fundamental_period_s"),
        ("target=ec8&ground_type=b&ag_g=0.1&fundamental_period_s=2.1", "fundamental_period_s"),
        (f"{EC8}&damping=0.02", "damping"),
        (f"{EC8}&ductility=2", "ductility"),
        (f"{EC8}&component=rotd50", "component"),
        (f"{EC8}&match_period_s=3", "match_period_s"),
        (f"{EC8}&weights=0,1&weight_periods_s=5,6", "weights"),
        (f"{EC8}&factor_min=3&factor_max=2", "factor_max"),
        (f"{EC8}&magnitude_min=big", "magnitude_min"),
        ("target=asce7-16&soil_class=c&ss_g=1&s1_g=0.4&level=design", "level"),
        ("target=asce7-16&soil_class=e&ss_g=0.5&s1_g=0.4&exception=true", "soil_class"),
    ],
)
def test_a_refusal_names_the_parameter(client, query, name):
    assert list(ask(client, query, 400)) == [name]
