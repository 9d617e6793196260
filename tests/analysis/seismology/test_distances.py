"""Distances against closed forms, across the antimeridian, and against PEER's for Northridge."""

import numpy as np
import pytest
from pyproj import Geod

from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.seismology.distances import (
    depth_to_top,
    estimated_distances,
    point_distances,
    rupture_distances,
    rupture_width,
)
from analysis.seismology.rupture import Rupture
from tests.corpus import RECORDS, needs_corpus, rows


def place(east, north, centre):
    """Longitude and latitude of a point so many km from a centre."""
    return Geod(ellps="WGS84").fwd(
        *centre, np.degrees(np.arctan2(east, north)), 1000 * np.hypot(east, north)
    )[:2]


def rupture(*strands, centre=(20, 0)):
    return Rupture.from_rings(
        [[[*place(x, y, centre), z] for x, y, z in strand] for strand in strands]
    )


def distances(geometry, east, north, centre=(20, 0)):
    longitude, latitude = place(east, north, centre)
    return {
        name: float(value)
        for name, value in rupture_distances(geometry, (latitude, longitude)).items()
    }


# It strikes north for 40 km, and dips 45 degrees east from 1 to 11 km.
DIPPING = [(0, -20, 1), (0, 20, 1), (10, 20, 11), (10, -20, 11)]


@pytest.mark.parametrize("centre", [(20, 0), (179.98, -40), (-179.95, 65)])
@pytest.mark.parametrize("corners", [DIPPING, DIPPING[::-1], DIPPING[1::-1] + DIPPING[:1:-1]])
@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ((-5, 0), {"rjb": 5, "rrup": np.hypot(5, 1), "rseis": np.hypot(7, 3), "rx": -5}),
        ((8, 3), {"rjb": 0, "rrup": 9 / 2**0.5, "rseis": 9 / 2**0.5, "rx": 8}),
        ((40, 0), {"rjb": 30, "rrup": np.hypot(30, 11), "rseis": np.hypot(30, 11), "rx": 40}),
        ((0, 32), {"rjb": 12, "rrup": np.hypot(12, 1), "rseis": (4 + 144 + 9) ** 0.5, "rx": 0}),
    ],
)
def test_a_dipping_plane_in_closed_form(centre, corners, site, expected):
    assert distances(rupture(corners, centre=centre), *site, centre) == pytest.approx(
        expected, abs=0.005
    )


def test_cutting_a_plane_into_segments_changes_nothing():
    halves = [[(0, a, 1), (0, b, 1), (10, b, 11), (10, a, 11)] for a, b in ((-20, 5), (20, 5))]
    bent = [(0, -20, 1), (0, 5, 1), (0, 20, 1), (10, 20, 11), (10, 5, 11), (10, -20, 11)]
    for site in ((-5, 0), (8, 5), (30, 44)):
        for geometry in (rupture(*halves), rupture(bent)):
            assert distances(geometry, *site) == pytest.approx(
                distances(rupture(DIPPING), *site), abs=0.005
            )


def test_the_nearest_of_two_vertical_strands_counts():
    strands = [
        [(x, a, 0), (x, b, 0), (x, b, 15), (x, a, 15)] for x, a, b in ((-4, -30, 0), (4, 0, 30))
    ]
    found = distances(rupture(*strands), 8, 20)
    assert [found[name] for name in ("rjb", "rrup", "rseis")] == pytest.approx([4, 4, 5], abs=0.005)
    assert distances(rupture(*strands), 0, 0)["rx"] == pytest.approx(0, abs=0.005)
    assert rupture(*strands).strike in (0, 360)


def test_a_degree_of_the_equator_across_the_antimeridian():
    found = point_distances(0, 179.5, 30, ([0], [-179.5]))
    assert (found["repi"][0], found["rhyp"][0]) == pytest.approx((111.3195, np.hypot(111.3195, 30)))


def test_estimates_follow_bozorgnia_and_campbells_equations():
    assert rupture_width(6) == pytest.approx(8.128, abs=1e-3)
    assert depth_to_top(6, 30) == pytest.approx((15 - 4.064) / 2, abs=1e-3)
    assert (depth_to_top(7.5, 90), depth_to_top(7.5, 90, shallowest=3)) == (0, 3)
    assert estimated_distances(4, 7.5, 10, dip=90) == {"rjb": 4, "rrup": 4, "rseis": 5}
    assert estimated_distances(0, 6, 100, dip=90)["rrup"] == pytest.approx(100 - 4.064, abs=1e-3)


@pytest.mark.parametrize(
    "ring", [DIPPING[:3], [(x, y, 5) for x, y, _ in DIPPING], [(0, 95, 1), *DIPPING[1:]]]
)
def test_polygons_that_are_no_strand_are_refused(ring):
    with pytest.raises(ValueError, match="polygon 1"):
        Rupture.from_rings([ring])


@needs_corpus
def test_northridge_distances_from_the_fault_file_are_within_a_kilometre_of_peers():
    geometry = read_source(
        Source.open(RECORDS / "shakemap/1994_northridge/northridge_fault.txt")
    ).subject.rupture
    table = [row for row in rows("records/flatfiles/nga_w2_selected.csv") if row["EQID"] == "127"]

    def column(name):
        return np.array([float(row[name]) for row in table])

    sites = column("Station Latitude"), column("Station Longitude")
    ours = rupture_distances(geometry, sites) | point_distances(34.2057, -118.5539, 17.5, sites)
    for name, title, tolerance in (
        ("repi", "EpiD (km)", 0.3),
        ("rhyp", "HypD (km)", 0.3),
        ("rjb", "Joyner-Boore Dist. (km)", 1),
        ("rrup", "ClstD (km)", 1),
        ("rx", "Rx", 1),
    ):
        assert np.abs(ours[name] - column(title)).max() < tolerance
