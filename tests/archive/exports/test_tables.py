"""The flatfile in each convention and as Parquet, and GeoJSON."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pyarrow.parquet
import pytest

import analysis
from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.records.simulated import SimulatedEvent, SimulatedSite
from archive.api import exports
from archive.exports import flatfile
from archive.models import Embargo, Record, RecordSummary, Station
from tests import corpus
from tests.samples import catalogs, mixed
from tests.samples.motions import G


@pytest.fixture
def held(tmp_path):
    return mixed.build(tmp_path / "in")


@pytest.fixture
def get(client):
    def body(path, status=200):
        response = client.get(f"/api/v1/{path}")
        assert response.status_code == status
        return b"".join(response.streaming_content) if status == 200 else response.json()

    return body


def rows(data, delimiter=","):
    return list(csv.DictReader(io.StringIO(data.decode()), delimiter=delimiter))


def read(tmp_path, data):
    return read_source(Source(tmp_path / "table", data))


def test_other_conventions_have_their_units_and_unknowns_and_read_back(get, held, tmp_path):
    nga = get("flatfile.csv?convention=ngawest2&include_simulated=true")
    esm = get("flatfile.csv?convention=esm&include_simulated=true")
    american, european = (dict(zip(held, t, strict=True)) for t in (rows(nga), rows(esm, ";")))
    version = held["seed"].summary.processing
    north = version.waveforms.get(direction="h1").motion().acceleration
    psa = analysis.response_spectrum(north, mixed.DT, [1.0, 4.5]).psa
    assert float(european["seed"]["U_pga"]) == pytest.approx(100 * np.abs(north).max(), rel=1e-5)
    assert float(european["seed"]["U_T1_000"]) == pytest.approx(100 * psa[0], rel=1e-4)
    assert float(european["seed"]["U_T4_500"]) == pytest.approx(100 * psa[1], rel=0.01)
    assert float(american["reported"]["T0.300S"]) == pytest.approx(0.9 / G, rel=1e-5)
    assert american["reported"]["T0.400S"] == american["seed"]["Record Sequence Number"] == "-999"
    assert european["reported"]["rotD50_T0_400"] == european["untimed"]["st_latitude"] == ""
    when = [american["seed"][name] for name in ("YEAR", "MODY", "HRMN", "Station Longitude")]
    assert when == ["2001", "304", "506", "-118.1"]
    assert american["long"]["Station Name"] == european["long"]["station_name"] == "'=Ō\"ma, <1>|"
    assert american["simulated"]["Earthquake Name"] == "Trial (simulated)"
    assert american["simulated"]["ClstD (km)"] != "-999" and european["simulated"]["rup_dist"] == ""
    for data in (nga, esm):
        for (name, record), report in zip(held.items(), read(tmp_path, data).records, strict=True):
            site, station, event = report.recording.site, record.station, report.recording.event
            for field in ("network", "code", "agency", "latitude", "vs30_m_s"):
                assert getattr(site, field) == getattr(station, field), name
            assert site.name.removeprefix("'") == station.name
            assert (report.recording.rsn, report.recording.location) == (
                record.rsn,
                record.location,
            )
            assert (event.ids[0], event.magnitudes) == (record.earthquake.event_id, {"Mw": 5.9})
            assert isinstance(event, SimulatedEvent) == (name == "simulated")
            found, summary = report.amplitudes["rotd50"], record.summary
            spectrum = summary.processing.spectra.get(direction="rotd50", kind="elastic")
            assert found.psa[1.0] == pytest.approx(spectrum.psa_at(1.0), rel=1e-5)
            pga = summary.processing.measures["rotd50"]["pga"]
            assert found.measures["pga"] == pytest.approx(pga, rel=1e-5)
            assert bool(report.objections) == (summary.quality == "flagged")
            expected = None if name == "simulated" else summary.rrup_km
            assert report.distances.get("rrup") == expected


@pytest.mark.parametrize(
    ("name", "convention", "delimiter"),
    [
        ("ngawest2_horz_test_file.csv", "ngawest2", ","),
        ("esm_flatfile_sample_file.csv", "esm", ";"),
    ],
)
@corpus.needs_corpus
def test_a_published_flatfile_comes_out_as_it_went_in(get, run, put, name, convention, delimiter):
    text = (corpus.RECORDS / "flatfiles" / name).read_text("utf-8")
    text = "".join(text.splitlines(keepends=True)[:9]) if convention == "esm" else text
    run("import_catalog", put(name, text))
    given = rows(text.encode(), delimiter)
    written = rows(get(f"flatfile.csv?convention={convention}"), delimiter)
    titles = list(written[0])
    theirs = titles[: titles.index("estimated_distances" if delimiter == "," else "event_name")]
    assert [title for title in given[0] if title in theirs] == theirs
    # Of a row without waveforms the archive keeps the pair's narrower band, and no azimuths.
    unkept = ("HP-", "LP-", "_hp", "_lp", "azim", "Campbell", "STORIES", "INSTLOC", "ec8", "_WA")
    compared = 0
    for before, after in zip(given, written, strict=True):
        for title in (column for column in theirs if not any(word in column for word in unkept)):
            try:
                value = float(before[title])
            except ValueError:
                assert after[title] == before[title], title
            else:
                value = abs(value) if title[2:4] == "pg" else value
                assert float(after[title]) == pytest.approx(value, rel=1e-5), title
                compared += 1
    assert compared > 1200


def test_parquet_holds_the_same_table_typed(get, run, held, tmp_path, monkeypatch):
    monkeypatch.setattr(flatfile, "CHUNK", 2)
    monkeypatch.setattr(flatfile, "CHUNKS_PER_ROW_GROUP", 2)
    file = pyarrow.parquet.ParquetFile(io.BytesIO(get("flatfile.parquet?ordering=-pga_g")))
    typed, plain = file.read().to_pylist(), rows(get("flatfile.csv?ordering=-pga_g"))
    assert file.num_row_groups == 2 and list(typed[0]) == list(plain[0])
    for first, second in zip(typed, plain, strict=True):
        assert first["origin_time_utc"].isoformat() == "2001-03-04T05:06:07+00:00"
        for name, value in first.items():
            assert (value is None) == (second[name] == "")
            if type(value) in (int, float):
                assert value == pytest.approx(float(second[name]), rel=1e-5)
    assert '=Ō"ma, <1>|' in [row["station_name"] for row in typed]
    run(
        "export",
        "flatfile",
        "--convention",
        "esm",
        "--filter",
        "rsn=1",
        "--output",
        tmp_path / "f.parquet",
    )
    assert "U_T0_010" in pyarrow.parquet.read_table(tmp_path / "f.parquet").column_names
    monkeypatch.setattr(flatfile, "find_spec", lambda name: None)
    assert "shakebase[parquet]" in get("flatfile.parquet", 400)["format"][0]


def test_geojson_is_filtered_like_the_lists_and_reads_back(get, run, client, held, tmp_path):
    data = get("earthquakes.geojson")
    real, made_up = json.loads(data)["features"]
    assert real["geometry"] == {"type": "Point", "coordinates": [-118, 34]}
    listed = client.get("/api/v1/earthquakes/xx0001/").json()
    assert real["properties"] == listed | {"record_count": 6} and made_up["properties"]["simulated"]
    event, simulation = read(tmp_path, data).events
    assert (event.time, event.rake) == (held["seed"].earthquake.origin_time, 90)
    assert event.rupture.rings() == listed["rupture"]
    assert replace(simulation, authority="header") == mixed.SIMULATION
    data = get("stations.geojson?ordering=id")
    features = dict(zip(held, json.loads(data)["features"], strict=True))
    assert features["untimed"]["geometry"] is None
    sites = dict(zip(held, read(tmp_path, data).sites, strict=True))
    assert (sites["long"].name, sites["long"].vs30_m_s) == ('=Ō"ma, <1>|', 420)
    assert isinstance(sites["simulated"], SimulatedSite)
    [only] = json.loads(run("export", "stations", "--filter", "network=BO"))["features"]
    assert only == features["long"]
    assert json.loads(get("earthquakes.geojson?magnitude_min=7"))["features"] == []
    assert list(get("stations.geojson?colour=red", 400)) == ["colour"]


def test_a_recording_that_stands_twice_names_its_twin(get, run, put):
    run("import_catalog", put("nga.csv", catalogs.NGA))
    first = Record.objects.order_by("pk").first().summary
    stations = f"""<stationlist><station code="ELSE" netid="ZZ" lat="{first.latitude + 0.001}"
        lon="{first.longitude}"><comp name="HNN"><pga value="{110 * first.pga / G}"/></comp>
        </station></stationlist>"""
    run.ingest(put("list.xml", stations), "--event", first.earthquake.event_id)
    found = rows(get("flatfile.csv"))
    assert [row["twin_record_id"] for row in found] == [found[2]["record_id"], "", str(first.pk)]
    assert found[0]["source"] == "flatfile_ngawest2"
    Embargo.objects.create(record_id=found[2]["record_id"])
    assert [row["twin_record_id"] for row in rows(get("flatfile.csv"))] == ["", ""]


def test_an_embargoed_record_is_in_no_table_and_no_count(get, network):
    Embargo.objects.create(record=network["FAR"])
    Station.objects.update(name="a,=1")
    assert rows(get("flatfile.csv?convention=esm"), ";")[0]["station_name"] == "a,'=1"
    for convention in ("shakebase", "ngawest2", "esm"):
        data = get(f"flatfile.csv?convention={convention}")
        assert b"NEAR" in data and b"FAR" not in data
        table = pyarrow.parquet.read_table(
            io.BytesIO(get(f"flatfile.parquet?convention={convention}"))
        )
        assert table["record_id"].to_pylist() == [network["NEAR"].pk, network["CLIP"].pk]
    for kind, counts in (("earthquakes", [2]), ("stations", [1, 0, 1])):
        features = json.loads(get(f"{kind}.geojson"))["features"]
        assert [feature["properties"]["record_count"] for feature in features] == counts


def test_the_flatfile_starts_before_any_row_is_read_and_has_limits(
    get, network, monkeypatch, django_assert_num_queries
):
    pieces = flatfile.flatfile(RecordSummary.objects.all())
    with django_assert_num_queries(0):
        assert next(pieces).startswith("record_id,")
    assert list(get("flatfile.csv?convention=ngawest2&psa=v", 400)) == ["psa"]
    assert list(get("flatfile.csv?convention=esm&damping=0.1", 400)) == ["damping"]
    assert list(get("flatfile.csv?convention=other", 400)) == ["convention"]
    monkeypatch.setattr(exports, "MOST_ROWS", 2)
    assert "Over 2 rows" in get("flatfile.csv", 400)["filters"][0]
    assert len(rows(get("flatfile.csv?station_code=NEAR,FAR"))) == 2
