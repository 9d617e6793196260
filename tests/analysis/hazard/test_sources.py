"""Where ruptures lie, how far they are from a site, and how often they happen."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.hazard import polygons, sphere
from analysis.hazard.faults import Fault
from analysis.hazard.points import Area, Foci, Point
from analysis.hazard.recurrence import Recurrence
from analysis.hazard.ruptures import BLOCK, Faulting, Resolution
from analysis.seismology.distances import rupture_distances
from analysis.seismology.magnitudes import seismic_moment
from analysis.seismology.rupture import Rupture
from tests.samples.sources import AREA, EXPONENTIAL, FAULT, SITE, hazard, study

DEGREE = math.radians(sphere.RADIUS_KM)
SQUARE = tuple((x * 50 / DEGREE, y * 50 / DEGREE) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
PEER_SIZES = Faulting(log_area=(-4, 1))


def rows(geometry, magnitude, site, **grain):
    blocks = list(geometry.ruptures(np.array([magnitude]), np.array([site]), Resolution(**grain)))
    assert all(block.share.size <= BLOCK for block in blocks)
    inputs = {k: np.concatenate([block.inputs[k] for block in blocks]) for k in blocks[0].inputs}
    return np.concatenate([block.share_at_site for block in blocks]), inputs


@pytest.mark.parametrize("dip", [90, 50, 20])
def test_a_bent_fault_has_the_distances_of_the_catalogs_ruptures(dip):
    trace = tuple(map(tuple, FAULT["trace"]))
    fault = Fault(trace, 1, 14, Faulting(dip), "whole")
    bottom = fault.outline()[1][1:-1] if dip < 90 else trace
    ring = [*((*p, 1) for p in trace), *((*p, 14) for p in reversed(bottom))]
    sites = np.random.default_rng(1).uniform((9.5, 44.6), (10.9, 45.6), (200, 2))
    expected = rupture_distances(Rupture.from_rings([ring]), (sites[:, 1], sites[:, 0]))
    seen = 0
    for block in fault.ruptures(np.array([7.0]), sites, Resolution()):
        own, seen = block.sites[block.place], seen + block.place.size
        for name in ("rjb", "rrup", "rseis"):  # The sphere and the ellipsoid differ by 0.3 %.
            ours = block.inputs[f"{name}_km"]
            np.testing.assert_allclose(ours, expected[name][own], rtol=0.004, atol=0.15)
        clear = abs(expected["rx"][own]) > 3
        assert (block.inputs["rx_km"] * expected["rx"][own] > 0)[clear].all()
    assert seen == 200


def test_floating_ruptures_are_uniform_and_stay_on_the_fault():
    fault = Fault(((0, 0), (0, 50 / DEGREE)), 0, 12, PEER_SIZES)
    share, inputs = rows(fault, 6.0, (0, 0), rupture_step_km=0.04)
    assert share.sum() == pytest.approx(1) and share.size > BLOCK
    assert share @ inputs["rjb_km"] == pytest.approx((50 - math.sqrt(200)) / 2)
    top = np.sqrt(np.maximum(inputs["rrup_km"] ** 2 - inputs["rjb_km"] ** 2, 0))
    assert top.max() == pytest.approx(12 - math.sqrt(50), abs=0.03)


def test_the_scenario_is_the_closest_rupture():
    fault = Fault(((0, 0), (0, 300 / DEGREE)), 0, 12, PEER_SIZES)
    for site, expected in (((7, 123.4), 7), ((3, 304), 5)):
        found = fault.nearest(5.0, np.array(site) / DEGREE, Resolution())
        assert found.inputs["rrup_km"][0] == pytest.approx(expected, abs=0.02)
    area = Area(SQUARE, Foci((5,)), Faulting())
    for site, expected in (((10, 10), 0), ((53, 54), 5), ((0, -80), 30)):
        found = area.nearest(6.0, np.array(site) / DEGREE, Resolution())
        assert found.inputs["rjb_km"][0] == pytest.approx(expected, abs=0.01)


def test_a_point_sources_rectangle_is_a_fault_of_that_size():
    faulting = Faulting(40, log_area=(-4, 1))
    half, across, down = (math.sqrt(50) * k for k in (1, *np.divide(faulting.slope, 2)))
    trace = (-across / DEGREE, -half / DEGREE), (-across / DEGREE, half / DEGREE)
    fault = Fault(trace, 4 - down, 4 + down, faulting, "whole")
    share, inputs = rows(Point((0, 0), Foci((4,), (0, 20)), faulting), 6.0, (9 / DEGREE, 0))
    for row, angle in enumerate(np.pi * (np.arange(share.size) + 0.5) / share.size):
        expected = rows(fault, 6.0, (9 * np.cos(angle) / DEGREE, 9 * np.sin(angle) / DEGREE))[1]
        for name, values in expected.items():
            assert inputs[name][row] == pytest.approx(values[0], abs=1e-3), name


def test_a_polygons_share_within_a_circle_is_exact():
    places = np.array([(0, 0), SQUARE[2], (50 / DEGREE, 0), (80 / DEGREE, 0)])
    found = polygons.share_within(SQUARE, places, np.array([30.0, 50, 500]))
    segment = 50**2 * math.acos(0.6) - 30 * 40
    expected = np.array([[900, 2500], [225, 625], [450, 1250], [0, segment / math.pi]]) * math.pi
    np.testing.assert_allclose(found[:, :2], expected / 1e4, rtol=2e-4, atol=1e-7)
    np.testing.assert_allclose(found[:, 2], 1)
    assert polygons.area_km2(SQUARE) == pytest.approx(1e4, rel=1e-4)


def test_ruptures_of_any_strike_come_near_over_the_area_of_a_stadium():
    area, length = Area(SQUARE, Foci((8,), (0, 20)), PEER_SIZES), math.sqrt(200)
    share, inputs = rows(area, 6.0, (0, 0), ring_step=0.005, rupture_step_km=0.2)
    expected = (math.pi * 10**2 + 2 * 10 * length) / 1e4
    assert share[inputs["rjb_km"] < 10].sum() == pytest.approx(expected, rel=0.005)


def test_a_concave_area_is_the_sum_of_its_points():
    own = {"rupture": "point", "recurrence": {**EXPONENTIAL, "max_magnitude": 5.1}}
    east, north = np.meshgrid(np.arange(9.501, 10.7, 0.002), np.arange(44.601, 45.6, 0.002))
    places = np.column_stack([east.ravel(), north.ravel()])
    places = places[polygons.contains(AREA["polygon"], places)]
    distances = sphere.distances((SITE["longitude"], SITE["latitude"]), places)
    weights = np.cos(np.radians(places[:, 1]))
    even = np.quantile(
        distances, np.arange(0.5, 1000) / 1000, weights=weights, method="inverted_cdf"
    )
    listed = {"name": "P", "type": "distances", "distances_km": even.tolist()}
    points = hazard(listed | {"mechanism": "strike-slip", "recurrence": own["recurrence"]})
    np.testing.assert_allclose(hazard(AREA | own).curves.uniform, points.curves.uniform, rtol=0.003)


@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(st.sampled_from([169.9, -190.1, -10.1]) | st.floats(-150, 150))
def test_hazard_is_the_same_at_every_longitude_and_either_way_round(turn):
    def moved(points):
        return [[(x + turn + 180) % 360 - 180, y] for x, y in points]

    site = SITE | {"longitude": moved([[SITE["longitude"], 0]])[0][0]}
    sources = (
        FAULT | {"trace": moved(FAULT["trace"])},
        AREA | {"polygon": moved(AREA["polygon"][::-1])},
    )
    there, here = hazard(*sources, sites=[site]), hazard(FAULT, AREA)
    np.testing.assert_allclose(there.curves.by_source, here.curves.by_source, rtol=1e-5, atol=1e-14)


def test_the_default_steps_are_near_convergence():
    fine = {"rupture_step_km": 0.4, "ring_step": 0.02, "magnitude_step": 0.04}
    for source in (FAULT, AREA):
        usual, exact = (hazard(source, **steps).curves.uniform for steps in ({}, fine))
        np.testing.assert_allclose(usual, exact, rtol=0.003)


@pytest.mark.parametrize("b", [0.7, 1.5])
def test_rates_from_slip_release_the_moment(b):
    found = Recurrence.from_moment(1e17, 4.0, 7.25, b * math.log(10), start=4.0)
    magnitudes, rates = found.bins(0.004)
    assert rates.sum() == pytest.approx(found.rate)
    assert rates @ [seismic_moment(magnitude) for magnitude in magnitudes] == pytest.approx(
        1e17, rel=1e-4
    )


def test_one_recurrence_is_the_same_however_it_is_written():
    sized = study(FAULT).sources[0].variants[0].geometry
    line = {key: value for key, value in EXPONENTIAL.items() if key != "rate_per_yr"}
    for written in (
        {"a": 4},
        {"a": 4 * math.log(10), "b": math.log(10), "base": "e"},
        {"a": 4 - math.log10(sized.length_km), "per": "km"},
        {"a": 4 - math.log10(sized.length_km * 13 / math.sin(math.radians(50))), "per": "km2"},
    ):
        family = study(FAULT | {"recurrence": line | written}, magnitude_step=0.75).families[0]
        assert family.magnitudes.tolist() == [5.375, 6.125, 6.75]
        np.testing.assert_allclose(
            family.rates[0], -np.diff(10 ** (4 - np.array([5, 5.75, 6.5, 7])))
        )
