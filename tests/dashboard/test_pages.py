"""The home page, the search by name, and the pages' states and sizes, without a browser."""

import json
from itertools import combinations

import numpy as np
import pytest

from archive.charts.style import COLOURS
from archive.models import RecordSummary
from archive.search.paging import sample_keys
from dashboard.pages.records import listing
from tests.archive.conftest import home, put, run  # noqa: F401
from tests.dashboard.test_units import nodes, words
from tests.pages import shown
from tests.samples.recorded import draw, flatfile

DRAWN = draw(2, events=9, stations=20, most=16)


@pytest.fixture
def catalog(run, put):  # noqa: F811
    run("import_catalog", put("made.csv", flatfile(DRAWN)))


def page(client, address):
    return json.loads(shown(client, *address.partition("?")[::2]))


def headings(client, address, level="H1"):
    return [words(node) for node in nodes(page(client, address), level)]


@pytest.mark.parametrize(
    ("address", "heading"),
    [
        ("/", "This archive is empty"),
        ("/records", "This archive is empty"),
        ("/earthquakes", "No earthquakes yet"),
        ("/stations?search=x", "No stations match"),
        ("/maps", "No earthquakes with an epicentre yet"),
        ("/models/fit", "No records yet"),
        ("/search", "Search"),
        ("/search?q=x", "Nothing matches “x”"),
        ("/search?q=%00", "This query cannot be run"),
        ("/stations?vs30_m_s_min=big", "This query cannot be run"),
        ("/records/99999", "Not found"),
        ("/earthquakes/nowhere", "Not found"),
        ("/recrods", "Not found"),
    ],
)
def test_pages_with_little_to_show_say_why(client, address, heading):
    assert headings(client, address) == [heading]


def test_a_mistyped_path_is_404_in_the_frame_and_other_routes_are_left_alone(client):
    lost = client.get("/recrods/1/2")
    assert lost.status_code == 404 and b'id="trouble"' in lost.content
    assert b'id="trouble"' not in client.get("/api/v1/recrods/").content
    assert [client.get(path).status_code for path in ("/admin", "/login", "/search")] == [
        301,
        301,
        200,
    ]


def test_the_home_page_counts_and_old_links_still_search(catalog, client):
    count, large = DRAWN.event.size, sum(DRAWN.scenario.magnitude >= 6)
    tiles = [words(node) for node in nodes(page(client, "/?units=m_s2"), "A")]
    assert {f"{count}Records", "9Earthquakes"} <= set(tiles)
    assert headings(client, "/?magnitude_min=6") == [f"{large} records"]


def test_search_finds_by_id_title_code_and_number(catalog, client):
    row = RecordSummary.objects.first()
    for text, path in (
        (row.earthquake.event_id.upper(), row.earthquake.get_absolute_url()),
        (row.earthquake.title, row.earthquake.get_absolute_url()),
        (row.earthquake.year, row.earthquake.get_absolute_url()),
        (row.station.label.lower(), row.station.get_absolute_url()),
        (row.pk, row.record.get_absolute_url()),
    ):
        assert next(nodes(page(client, f"/search?q={text}"), "Link"))["href"] == path
    for path in ("/earthquakes", "/maps"):
        assert "1 earthquake" in shown(client, path, "?search=made3&ordering=-magnitude")


def test_a_large_query_is_sampled_evenly_and_says_so(catalog, client, monkeypatch):
    rows = RecordSummary.objects.all()
    every = sample_keys(rows, DRAWN.event.size, 10**6)
    assert every == sorted(rows.values_list("pk", flat=True))
    some = sample_keys(rows, len(every), 20)
    assert 18 <= len(some) <= 20 and np.diff(some).max() < 2 * len(every) / 20
    monkeypatch.setattr(listing, "MOST_POINTS", 20)
    drawn = page(client, "/records")
    assert len(next(nodes(drawn, "Graph"))["figure"]["data"][0]["x"]) == len(some)
    assert f"An even sample of the {len(every)} is drawn" in json.dumps(drawn)


# Machado, Oliveira & Fernandes (2009), at full severity, for linear RGB.
SIGHT = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
# From linear sRGB to XYZ over that of its white.
XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


@pytest.mark.parametrize("sight", SIGHT)
def test_components_stay_apart_for_colour_blind_readers(sight):
    def lab(colour):
        rgb = np.array([*bytes.fromhex(colour[1:])]) / 255
        linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
        x, y, z = np.cbrt(XYZ @ np.clip(SIGHT[sight] @ linear, 0, 1))
        return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])

    seen = {name: lab(COLOURS[name]) for name in ("h1", "h2", "v", "rotd50")}
    # About 2.3 is just noticeable.
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen.values(), 2)) > 15
