"""The REST API and the flatfile."""

import csv
import io

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from archive.core.text import cell
from tests.samples import catalogs
from tests.samples import text_formats as agency
from tests.samples.motions import G, three

LISTS = [
    "earthquakes",
    "stations",
    "site-classes",
    "records",
    "components",
    "processings",
    "waveforms",
    "spectra",
    "agency-spectra",
]


@pytest.fixture
def get(client):
    def getting(path, status=200):
        response = client.get(f"/api/v1/{path}")
        assert response.status_code == status
        return response.json()

    return getting


def codes(page):
    return [row["station_code"] for row in page["results"]]


def test_every_resource_lists_pages_and_gives_one_row(get, network, run, put):
    run.ingest(
        put("more/sa", agency.esm(spectrum=[(0.5, 200), (1, 100)])),
        put("more/nga.csv", catalogs.NGA),
    )
    for name in LISTS:
        counts = []
        for size in (1, 100):
            with CaptureQueriesContext(connection) as queries:
                page = get(f"{name}/?page_size={size}")
            counts.append(len(queries))
            assert len(page["results"]) == min(size, page["count"]) > 0
        # A prefetch through an empty relation is skipped.
        assert counts[1] <= counts[0] + 1, name
        row = page["results"][0]
        assert (
            get(f"{name}/{row.get('id') or row.get('record_id') or row['event_id']}/").items()
            >= row.items()
        )
        assert list(get(f"{name}/?colour=red", 400)) == ["colour"]
        get(f"{name}/999999999/", 404)


def test_filters_and_ordering(get, network):
    for query, expected in {
        "ordering=-distance_km": ["FAR", "CLIP", "NEAR"],
        "ordering=-arias_m_s": ["NEAR", "CLIP", "FAR"],
        "ordering=pga_g&page_size=2&page=2": ["NEAR"],
        "pga_g_min=0.03&distance_km_max=20": ["NEAR"],
        "cav_m_s_max=0.3": ["FAR"],
        "search=hill far": ["FAR"],
        "event_id=20010304T050607&quality=flagged&quality=rejected": ["CLIP"],
        "magnitude_min=6": [],
        "magnitude_min=&unassociated=false&year_max=2001": ["NEAR", "FAR", "CLIP"],
    }.items():
        assert codes(get(f"records/?{query}")) == expected, query


@pytest.mark.parametrize("period", [1.0, 0.75, 0.77])
def test_psa_filter_at_indexed_stored_and_other_periods(get, network, period):
    [stored] = get(f"spectra/?record_id={network['NEAR'].pk}&direction=rotd50")["results"]
    columns = stored["columns"]
    psa = (
        np.exp(np.interp(np.log(period), np.log(columns["period_s"]), np.log(columns["psa_m_s2"])))
        / G
    )
    assert codes(
        get(f"records/?psa_period_s={period}&psa_g_min={psa * 0.999}&psa_g_max={psa * 1.001}")
    ) == ["NEAR"]
    assert codes(get(f"records/?psa_period_s={period}&psa_g_min={psa * 1.001}")) == []


@pytest.mark.parametrize(
    "query",
    [
        *(
            "magnitude_min=big",
            "magnitude_min=nan",
            "magnitude_min=5&magnitude_min=6",
            "usable=maybe",
        ),
        *(
            "mechanism=sideways",
            "site_class=Q",
            "event_id=nowhere",
            "ordering=colour",
            "record_id=1,x",
        ),
        *("record_id=99999999999999999999", "search=%00", "psa_period_s=99", "magnitud_min=5"),
    ],
)
@pytest.mark.parametrize("path", ["records/", "flatfile.csv"])
def test_a_bad_filter_is_a_400_that_names_it(get, path, query):
    assert list(get(f"{path}?{query}", 400)) == [query.partition("=")[0]]


def test_other_refusals(get, run, client):
    assert "magnitude_min" in get("records/?magnitud_min=5", 400)["magnitud_min"][0]
    assert list(get("records/?psa_g_min=1", 400)) == ["psa_period_s"]
    assert list(get("records/?page_size=100000", 400)) == ["page_size"]
    assert list(get("flatfile.csv?psa=sideways", 400)) == ["psa"]
    get("earthquakes/%00/", 404)
    assert client.post("/api/v1/records/").status_code == 405
    with pytest.raises(CommandError, match="colour: Unknown filter"):
        run.flatfile("colour=red")


def test_waveforms_as_json_and_csv(get, client, network):
    [listed] = get(f"waveforms/?record_id={network['NEAR'].pk}&direction=h2")["results"]
    samples = get(f"waveforms/{listed['id']}/")["columns"]["acceleration_m_s2"]
    np.testing.assert_allclose(samples, three()[1], atol=0.02)
    text = client.get(
        f"/api/v1/waveforms/{listed['id']}/csv/", headers={"accept": "text/csv"}
    ).content.decode()
    np.testing.assert_allclose(
        np.genfromtxt(io.StringIO(text), delimiter=",", names=True)["acceleration_m_s2"], samples
    )


def test_the_flatfile_streams_the_same_rows_as_the_command(client, network, run, tmp_path):
    response = client.get("/api/v1/flatfile.csv?ordering=-pga_g&psa=rotd50,v")
    text = b"".join(response.streaming_content).decode()
    run(
        "export",
        "flatfile",
        "--filter",
        "ordering=-pga_g",
        "--psa",
        "rotd50,v",
        "--output",
        tmp_path / "f.csv",
    )
    assert text == (tmp_path / "f.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert list(rows[0])[:5] == [
        "record_id",
        "event_id",
        "station_code",
        "station_latitude",
        "station_longitude",
    ]
    assert [row["station_code"] for row in rows] == ["NEAR", "CLIP", "FAR"]
    assert float(rows[0]["h1_pga_g"]) == pytest.approx(1 / G, rel=0.02)
    assert float(rows[0]["rotd50_psa_0.010_g"]) == pytest.approx(
        float(rows[0]["rotd50_pga_g"]), rel=0.15
    )
    assert float(rows[0]["v_psa_1.000_g"]) == pytest.approx(
        10 * float(rows[2]["v_psa_1.000_g"]), rel=0.02
    )


def test_text_cannot_become_a_formula_and_negative_numbers_stay_numbers(run, put):
    run.ingest(put("x", agency.cwb(name='=SUM(1,"2")', latitude=-23.2)))
    [row] = run.flatfile()
    assert (row["station_name"], row["station_latitude"]) == ('\'=SUM(1,"2")', "-23.2")
    assert [cell(value) for value in ("@a", "-x", -1.5, None, "nan")] == [
        "'@a",
        "'-x",
        "-1.5",
        "",
        "nan",
    ]


def test_the_schema_is_valid_and_its_page_is_local(client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    paths = client.get("/api/schema/", HTTP_ACCEPT="application/json").json()["paths"]
    assert "pga_g_min" in [
        parameter["name"] for parameter in paths["/api/v1/flatfile.csv"]["get"]["parameters"]
    ]
    assert b'src="http' not in client.get("/api/docs/").content
