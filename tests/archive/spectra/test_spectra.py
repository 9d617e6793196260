"""Every kind of spectrum through the command and the API, and how results are stored."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from django.core.management import CommandError

import analysis
from analysis.core.units import G
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion
from analysis.spectra.damage import damage_spectrum
from analysis.spectra.inelastic import inelastic_spectrum
from archive.charts import papers
from archive.models import RecordSummary, Spectrum
from archive.spectra import cache, results
from archive.spectra.charts import panels
from archive.spectra.damage import damage_at_period
from archive.spectra.kinds import KINDS
from archive.spectra.requests import read_request
from archive.spectra.subjects import stored_subject
from dashboard.figures.charts import panel_figure
from dashboard.units import UNITS
from tests.samples import text_formats as agency
from tests.samples.motions import three


@pytest.fixture
def get(client, network):
    def get(kind, station="NEAR", status=200, **parameters):
        response = client.get(f"/api/v1/records/{network[station].pk}/spectra/{kind}/", parameters)
        assert response.status_code == status, response.content
        return response.json() if "json" in response["Content-Type"] else response.content

    return get


def columns(report, index=0):
    return {name: np.array(row, float) for name, row in report["results"][index]["columns"].items()}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def computed():
    return Spectrum.objects.filter(kind="computed")


def turned(subject, direction, orientation, factor):
    """The subject as a recorder would have seen it with one sensor mounted another way."""
    trace = subject.traces[direction]
    motion = Motion.from_rest(factor * trace.motion().acceleration, trace.dt, orientation)
    changed = replace(trace, orientation=orientation, motion=lambda: motion, owner="turned")
    return replace(subject, traces=subject.traces | {direction: changed}, processing_id=None)


def result(kind, subject, find=stored_subject, **parameters):
    return results.answer(read_request(kind, parameters, find=find), subject)[0].result


def test_every_kind_answers_with_its_declared_columns_and_draws_every_view(client, get, network):
    listed = {
        described["kind"]: described for described in client.get("/api/v1/spectra/kinds/").json()
    }
    subject = stored_subject(network["CLIP"].pk)
    assert listed.keys() == KINDS.keys()
    for name, kind in KINDS.items():
        given = {"periods_s": "0.3,1,2"} if any(p.key == "periods_s" for p in kind.options) else {}
        given |= {} if kind.combines else {"component": "h2"}
        report = get(name, "CLIP", **given)
        [part] = report["results"]
        assert list(part["columns"]) == listed[name]["columns"]
        assert part["longest_usable_period_s"] and part["flags"][0]["code"] == "clipping", name
        header = get(name, "CLIP", format="csv", **given).decode().partition("\n")[0].split(",")
        assert len(set(header)) == len(header), name
        assert len(",".join(column.name for column in kind.columns)) <= 500
        for view in kind.views:
            request = read_request(name, given | ({"view": view} if len(kind.views) > 1 else {}))
            drawn = panels(results.answer(request, subject))
            figures = [panel_figure(panel, 400, UNITS["g"]) for panel in drawn]
            assert figures and json.dumps(figures, allow_nan=False), name


def test_the_command_the_api_and_a_raw_file_agree_with_what_ingest_stored(
    run, get, network, tmp_path
):
    stored = Spectrum.objects.get(
        processing__record=network["NEAR"], direction="h1", kind="elastic"
    )
    by_id = rows(run("spectrum", "elastic", network["NEAR"].pk, "--component", "h1"))
    by_file = rows(run("spectrum", "elastic", tmp_path / "in" / "a.dat", "--component", "h1"))
    for table in (by_id, by_file):
        found = [float(row["psa_m_s2"]) for row in table]
        np.testing.assert_allclose(found, stored.arrays["psa"], rtol=1e-6)
    np.testing.assert_allclose(columns(get("elastic"))["psa_m_s2"], stored.arrays["psa"], rtol=1e-6)
    assert by_file[0]["processing"].startswith("Raw, so processed first")
    assert (by_id[0]["simulated"], by_file[0]["simulated"]) == ("false", "")
    shortest, longest = stored.processing.usable_periods
    inside = [shortest <= period <= longest for period in stored.periods]
    assert [row["usable"] == "true" for row in by_id] == inside and not all(inside)


def test_the_command_writes_pictures_and_json(run, network, tmp_path):
    png, svg, data = (tmp_path / name for name in ("a.png", "a.svg", "a.json"))
    outputs = [word for path in (png, svg, data) for word in ("--output", path)]
    RecordSummary.objects.update(simulated=True)
    run(
        "spectrum",
        "elastic",
        network["CLIP"].pk,
        "--view",
        "tripartite",
        "--damping",
        "2%",
        *outputs,
    )
    assert png.read_bytes().startswith(b"\x89PNG")
    assert all(
        words in svg.read_text() for words in ("(simulated)", "clipping", "usable from", "0.1 g")
    )
    report = json.loads(data.read_text())
    assert report["simulated"] is True and report["parameters"]["damping"] == 0.02


def test_tripartite_and_adrs_lines_hold_the_values_on_their_labels():
    named = [line for line in papers.tripartite((0.01, 100), (0.1, 1000)) if line.label]
    assert {line.label.split()[1] for line in named} == {"g", "cm"}
    for guide in named:
        value, unit = guide.label.split()
        periods, psv = np.array([*guide.x, guide.at[0]]), np.array([*guide.y, guide.at[1]])
        omega = 2 * np.pi / periods
        np.testing.assert_allclose(
            psv * omega / 980.665 if unit == "g" else psv / omega, float(value)
        )
    periods = [2 * np.pi * np.sqrt(ray.x[1] / ray.y[1] / 980.665) for ray in papers.rays(30, 1)]
    assert periods == pytest.approx([0.2, 0.5, 1, 2, 3, 5])


def test_a_bad_request_is_refused_by_name(get):
    for kind, parameters, named in [
        ("elastic", {"dampng": "0.05"}, "dampng"),
        ("elastic", {"damping": "100"}, "damping"),
        ("elastic", {"damping": ["0.02", "0.05"]}, "damping"),
        ("elastic", {"periods_s": "1,nan"}, "periods_s"),
        ("elastic", {"periods_s": "0.1:1:999999999"}, "periods_s"),
        ("elastic", {"component": "u1"}, "component"),
        ("elastic", {"version": "9"}, "version"),
        ("elastic", {"format": "xml"}, "format"),
        ("fourier", {"start_s": "20", "end_s": "10"}, "end_s"),
        ("hv", {"start_s": "500"}, "start_s"),
        ("transfer", {"lag_s": "500"}, "lag_s"),
        ("transfer", {"reference": "a.dat"}, "reference"),
        ("constant-ductility", {"ductility": "0.5"}, "ductility"),
        ("constant-ductility", {"periods_s": "0.01:0.1:1000"}, "periods_s"),
        ("inelastic", {"yield_coefficient": "0.1", "reduction_factor": "4"}, "yield_coefficient"),
        ("inelastic", {"spectrum_periods_s": "1,2", "spectrum_psa_g": "1,1"}, "spectrum_periods_s"),
        ("building", {"storeys": "201"}, "storeys"),
        ("building", {"storeys": "3", "heights_m": "3,3"}, "heights_m"),
        ("drift", {"component": "v"}, "component"),
    ]:
        assert list(get(kind, status=400, **parameters)) == [named]
    assert not computed().exists()


def test_the_command_refuses_without_a_traceback(run, network, put, tmp_path):
    for arguments, cause in [
        (("elastic", 999), "no record has the id"),
        (("elastic", tmp_path / "absent.dat"), "absent.dat"),
        (("elastic", *sorted(tmp_path.glob("in/*.dat"))), "adding #NUMBER"),
        (("elastic", network["NEAR"].pk, "--output", "a.doc"), "end it in"),
        (("building", 1, "--storey-file", put("b.csv", "a,b\n1,2\n")), "b.csv: expected a table"),
        (("sequence", network["NEAR"].pk, "--preceded-by", network["FAR"].pk), "same station"),
    ]:
        with pytest.raises(CommandError, match=cause):
            run("spectrum", *arguments)


def test_two_records_are_compared_on_their_clocks(get, network):
    """FAR is NEAR at a tenth of the size."""
    report = get("transfer", reference=network["FAR"].pk)
    found = columns(report)
    band = (found["frequency_hz"] > 1) & (found["frequency_hz"] < 10)
    np.testing.assert_allclose(found["transfer"][band], 10, rtol=0.02)
    np.testing.assert_allclose(found["phase_rad"][band], 0, atol=0.02)

    near, far = (stored_subject(network[name].pk) for name in ("NEAR", "FAR"))
    late = far.traces["h1"].clock + np.timedelta64(13, "ms").item()
    far.traces["h1"] = replace(far.traces["h1"], clock=late)
    shifted = result("transfer", near, lambda word: far, reference="far").columns
    band = (shifted["frequency"] > 1) & (shifted["frequency"] < 10)
    lead = 2 * np.pi * 0.013 * shifted["frequency"][band]
    np.testing.assert_allclose(shifted["phase"][band], lead, atol=0.04)
    far.traces["h1"] = replace(far.traces["h1"], clock=None)
    assert "no common clock" in result("transfer", near, lambda word: far, reference="far").notes[0]


def test_results_do_not_depend_on_which_way_a_sensor_was_mounted(network):
    near = stored_subject(network["NEAR"].pk)
    west = turned(near, "h2", Orientation("W", 270, 0), -1)
    usual, mirrored = (result("rotd-angle", subject).totals for subject in (near, west))
    assert mirrored["rotd100_azimuth"] == usual["rotd100_azimuth"] == usual["rotd100_angle"]
    assert mirrored["rotd100_angle"] == 180 - usual["rotd100_angle"]

    down = turned(near, "v", Orientation("D", None, 90), -1)
    given = {"periods_s": "0.5,1", "phase_velocity_m_s": 100}
    usual, mirrored = (
        result("rocking", subject, **given).columns["sd"] for subject in (near, down)
    )
    np.testing.assert_allclose(mirrored, usual, rtol=1e-5)

    south = turned(near, "h1", Orientation("S", 180, 0), -1)
    given = {"periods_s": "0.3", "yield_coefficient": 0.02, "preceded_by": "other"}
    usual, mirrored = (
        result("sequence", near, lambda w, o=o: o, **given).columns for o in (near, south)
    )
    assert mirrored["residual_displacement"] == pytest.approx(usual["residual_displacement"])
    assert usual["hysteretic_energy"] == pytest.approx(
        2 * usual["alone_hysteretic_energy"], rel=0.01
    )


def test_strength_comes_from_a_constant_the_records_spectrum_or_a_given_one(get):
    own = columns(get("inelastic", periods_s="2,0.5", reduction_factor=4))
    np.testing.assert_allclose(own["reduction_factor"], 4, rtol=1e-6)
    code = {"spectrum_periods_s": "0,0.4,4", "spectrum_psa_g": "0.4,1,0.1", "reduction_factor": 8}
    given = columns(get("inelastic", periods_s="0.2,1,2", **code))
    np.testing.assert_allclose(given["yield_coefficient"], np.array([0.7, 0.4, 0.2]) / 8, rtol=1e-6)


def test_a_building_of_one_storey_from_a_file_is_an_oscillator(run, get, network, put):
    table = put("one.csv", f"Storey,Mass (t),Stiffness (kN/m),Height (m)\n1,10,{40 * np.pi**2},4\n")
    [row] = rows(run("spectrum", "building", network["NEAR"].pk, "--storey-file", table))
    psa = columns(get("elastic", periods_s=1))["psa_m_s2"][0]
    assert float(row["history_moment_n_m"]) == pytest.approx(1e4 * psa * 4, rel=0.002)
    flat = put("flat.csv", "period_s,psa_g\n0,0.5\n3,0.5\n")
    [row] = rows(
        run(
            "spectrum",
            "building",
            network["NEAR"].pk,
            "--storey-file",
            table,
            "--spectrum-file",
            flat,
        )
    )
    assert float(row["cqc_shear_n"]) == pytest.approx(0.5e4 * G) and row["history_shear_n"] == ""


def test_results_are_stored_by_version_and_parameters(run, get, client, network, monkeypatch):
    listed = client.get("/api/v1/spectra/").json()["count"]
    first = get("damage", periods_s="0.5,1", damping="0.05")
    with monkeypatch.context() as patched:
        patched.setattr(results, "run_task", None)
        assert get("damage", periods_s="1.0,0.5", damping="5%", view="linear") == first
    assert computed().count() == 2 and client.get("/api/v1/spectra/").json()["count"] == listed
    run("process", "--record", network["NEAR"].pk, "--highpass", "0.8", "--jobs", "1")
    second = get("damage", periods_s="0.5,1")
    assert second["version"] == 2 and second["results"] != first["results"]
    assert get("damage", periods_s="0.5,1", version=1) == first and computed().count() == 4

    monkeypatch.setitem(KINDS, "damage", replace(KINDS["damage"], revision=99))
    get("damage", periods_s="0.5,1")
    assert sum(spectrum.details["made_by"].endswith("/99") for spectrum in computed()) == 2
    assert computed().count() == 4


def test_visitors_cannot_fill_the_archive_or_push_out_what_a_command_kept(run, get, network):
    run("spectrum", "drift", network["NEAR"].pk, "--periods", "1", "--component", "h1")
    for period in range(1, 30):
        get("elastic", periods_s=period, component="h1")
    assert computed().count() == 1 + cache.VISITORS_RESULTS
    for last in range(20, 27):
        get("elastic", periods_s=f"1:{last}:2500", component="h1")
    assert sum(len(spectrum.values) for spectrum in computed()) <= cache.VISITORS_BYTES + 12
    assert computed().filter(parameters__startswith="drift").exists()


def test_process_computes_a_kind_for_a_query_once(run, network):
    kinds = ("--spectrum", "energy", "periods_s=0.5,1", "--spectrum", "hv", "--jobs", "1")
    printed = run("process", "--filter", "station_code=NEAR,FAR", *kinds)
    assert "energy: 2 computed" in printed and "hv: 2 computed" in printed
    assert "energy: 1 computed, 2 unchanged" in run("process", *kinds)
    assert computed().filter(details__kept=True).count() == 9
    with pytest.raises(CommandError, match="period: Unknown parameter"):
        run("process", "--spectrum", "energy", "period=1")


def test_damage_for_a_map_is_that_of_each_horizontal(run, put):
    north, east, up = three()
    path = put("a.dat", agency.cwb((north, east, up), 0.01, "NEAR"))
    run.ingest(path)
    key = RecordSummary.objects.get().pk
    found = damage_at_period([key, 999], 0.3, {"yield_coefficient": 0.03})
    assert list(found) == [key] and computed().count() == 2
    for channel in (channel for channel in analysis.read(path) if channel.dip == 0):
        response = inelastic_spectrum(channel.acceleration, channel.dt, [0.3], 0.03)
        damage = found[key]["h1" if channel.azimuth == 0 else "h2"]
        # The archive's filter changes the record slightly.
        assert damage.di1 == pytest.approx(damage_spectrum(response).di1[0], rel=0.05)
        assert damage.di1 > 0.1 and damage.usable
