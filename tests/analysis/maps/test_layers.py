"""Layers fitted to made-up earthquakes whose true shaking is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from analysis.gmm.registry import get_model
from analysis.maps.amplitude import amplitude_layer
from analysis.maps.layer import MapError
from analysis.maps.mercalli import intensity_layer
from analysis.maps.priors import ModelPrior
from analysis.maps.readings import ANCHORS, Reading
from analysis.maps.source import Source
from analysis.maps.vs30 import Vs30Field
from analysis.measures.intensity import PGA, PGV, IntensityMeasure

SOURCE = Source(10.0, 20.0, 10.0, 6.0, "strike-slip")
SITES = Vs30Field()
BSSA14 = get_model("bssa14")


def scatter(count, seed=0, source=SOURCE):
    north, east = np.random.default_rng(seed).uniform(-1, 1, (2, count))
    return source.latitude + north, (source.longitude + east + 180) % 360 - 180


def places(latitudes, longitudes, source=SOURCE):
    return source.places(np.array(latitudes), np.array(longitudes), np.array(760.0))


def modelled(measure, at):
    return np.exp(ModelPrior(BSSA14, measure, "larger").at(at).mean)


def readings(latitudes, longitudes, values):
    return [Reading(*row) for row in zip(latitudes, longitudes, values, strict=True)]


def fit(found, measure=PGA, model=BSSA14, source=SOURCE, **more):
    return amplitude_layer(source, SITES, measure, "larger", model, found, **more)


def network(count=40, measure=PGA, factor=1.0):
    north, east = scatter(count)
    noise = np.exp(np.random.default_rng(1).normal(0, 0.3, count))
    return readings(north, east, factor * noise * modelled(measure, places(north, east)))


def test_adapting_predicts_unseen_stations_better_and_with_an_honest_sigma():
    errors, covered = {"adaptive": [], "standard": []}, {"adaptive": [], "standard": []}
    for seed in range(6):
        north, east = scatter(300, seed)
        at = places(north, east)
        within = 0.49 * (0.75 * np.exp(-3 * cdist(at.points, at.points) / 80) + 0.25 * np.eye(300))
        steeper = -0.6 * np.log(at.scenario["rrup_km"] / 30)
        truth = np.random.default_rng(seed).multivariate_normal(steeper, within)
        truth = np.exp(truth) * modelled(PGA, at)
        for method in errors:
            layer = fit(readings(north[:50], east[:50], truth[:50]), method=method)
            found = layer.at(at.take(slice(50, None)))
            missed = np.log(truth[50:] / found.median)
            errors[method] += list(missed)
            covered[method] += list(np.abs(missed) < found.sigma)
    assert np.std(errors["adaptive"]) < 0.92 * np.std(errors["standard"])
    assert np.mean(covered["standard"]) < 0.6 < np.mean(covered["adaptive"]) < 0.76


def test_without_stations_the_map_is_the_model_and_with_few_it_is_standard():
    at = places([10.3], [20.0])
    assert fit([]).method == fit(network(), method="scenario").method == "scenario"
    expected = BSSA14.predict(at.scenario, PGA).median
    # The larger horizontal is about 1.12 times RotD50.
    assert fit(network(), method="scenario").at(at).median / expected == pytest.approx(
        1.12, abs=0.02
    )
    assert fit(network(9)).method == "standard" and fit(network(10)).method == "adaptive"


@pytest.mark.parametrize("method", ["adaptive", "standard"])
def test_wrong_gains_are_outliers_unless_trusted(method):
    found = network()
    found[3] = replace(found[3], value=found[3].value * 100)
    found[7] = replace(found[7], value=found[7].value / 100)
    layer = fit(found, method=method)
    assert [i for i, verdict in enumerate(layer.instruments) if verdict.outlier] == [3, 7]
    assert "times what the other stations predict" in layer.instruments[3].reason
    there = places([found[3].latitude], [found[3].longitude])
    assert layer.at(there).median[0] < found[3].value / 30
    found[3] = replace(found[3], trusted=True)
    assert fit(found, method=method).at(there).median[0] == pytest.approx(found[3].value, rel=1e-4)


def test_an_earthquake_far_above_the_model_has_no_outliers():
    layer = fit(network(factor=15))
    assert not any(verdict.outlier for verdict in layer.instruments)
    assert "times the model: check magnitude" in layer.notes[-1] and not fit(network()).notes
    assert layer.scores["adaptive"].error < 0.4 < 2.5 < layer.scores["scenario"].error


def test_sensors_at_one_place_are_averaged_and_a_bad_one_among_them_is_dropped():
    found = network()
    first = found[0]
    layer = fit([*found, replace(first, value=1.44 * first.value), replace(first, value=1e3)])
    assert layer.scores["adaptive"].count == 40
    assert [verdict.outlier for verdict in layer.instruments[-2:]] == [False, True]
    there = places([first.latitude], [first.longitude])
    assert layer.at(there).median[0] == pytest.approx(1.2 * first.value, rel=1e-4)


def test_the_antimeridian_changes_nothing():
    found, moved = network(), replace(SOURCE, longitude=179.8)
    across = [
        replace(reading, longitude=(reading.longitude + 159.8 + 180) % 360 - 180)
        for reading in found
    ]
    here = fit(found).at(places([10.2], [20.5]))
    there = fit(across, source=moved).at(places([10.2], [-179.7], moved))
    assert there.median == pytest.approx(here.median, rel=1e-4)
    assert there.sigma == pytest.approx(here.sigma, rel=1e-4)


def test_a_period_that_nobody_recorded_follows_those_on_either_side():
    wanted, (north, east) = IntensityMeasure("psa", 0.55), scatter(30)
    at = places(north, east)
    short, long = 2 * modelled(ANCHORS[1], at), 8 * modelled(ANCHORS[2], at)
    found = [
        Reading(north[i], east[i], None, anchors={ANCHORS[1]: short[i], ANCHORS[2]: long[i]})
        for i in range(30)
    ]
    layer = fit(found, wanted)
    assert all(verdict.inferred for verdict in layer.instruments)
    assert layer.at(at).median / modelled(wanted, at) == pytest.approx(4, rel=0.05)
    assert layer.at(at).sigma.min() > 0.03
    peaks_only = [replace(reading, anchors={PGA: 1.0}) for reading in found]
    assert fit(peaks_only, IntensityMeasure("psa", 2.0)).method == "scenario"


def test_without_a_model_the_trend_comes_from_the_data():
    north, east = scatter(40)
    cav = IntensityMeasure("cav")

    def truth(at):
        return 50 * np.hypot(at.scenario["rrup_km"], 6) ** -1.2

    found = readings(north, east, truth(places(north, east)))
    far = places([11.8], [21.5])
    assert fit(found, cav, None).at(far).median == pytest.approx(truth(far), rel=0.02)
    with pytest.raises(MapError, match="needs 5 stations that have it, not 4"):
        fit(found[:4], cav, None)


def test_durations_of_zero_keep_the_map_at_zero():
    north, east = scatter(60)
    km = places(north, east).scenario["rrup_km"]
    layer = fit(
        readings(north, east, np.maximum(12 - km / 4, 0)), IntensityMeasure("bracketed"), None
    )
    near, far = layer.at(places([10.2, 10.9], [20.0, 20.9])).median
    assert near > 4 and far < 0.1


def test_felt_reports_move_intensity_but_not_amplitudes_that_instruments_gave():
    found, (north, east) = network(measure=PGV), scatter(80, 9)
    base = fit(found, PGV)
    at = places(north, east)
    converted = intensity_layer(SOURCE, SITES, base).at(at)
    assert converted.sigma.min() > 0.63
    felt = [replace(reading, error=0.4) for reading in readings(north, east, converted.median + 1)]
    elsewhere = places([10.1, 9.5], [20.3, 19.4])
    before, after = (intensity_layer(SOURCE, SITES, base, f).at(elsewhere) for f in ([], felt))
    assert after.median - before.median == pytest.approx(1, abs=0.1)
    assert (after.sigma < before.sigma).all()
    beside = fit(found, PGV, felt=felt)
    assert all("not needed" in verdict.reason for verdict in beside.felt)
    assert beside.at(elsewhere).median == pytest.approx(base.at(elsewhere).median)
    alone = fit([], PGV, felt=felt).at(elsewhere).median
    assert (alone > 1.5 * modelled(PGV, elsewhere)).all()


def test_an_unknown_rupture_brings_a_large_earthquake_nearer_and_widens_sigma():
    large = replace(SOURCE, magnitude=7.5)
    at = places([10.4], [20.0], large)
    # A 120 km line at any strike, its epicentre anywhere along it, by Monte Carlo.
    random = np.random.default_rng(0)
    angle, behind = random.uniform(0, 2 * np.pi, 200_000), random.uniform(0, 1, 200_000)
    along, across = (at.scenario["repi_km"][0] * f(angle) for f in (np.cos, np.sin))
    ends = -behind * large.length_km, (1 - behind) * large.length_km
    rjb = np.hypot(along - np.clip(along, *ends), across)
    assert at.scenario["rjb_km"][0] == pytest.approx(rjb.mean(), rel=0.01)
    sigma = fit([], source=large).at(at).sigma[0]
    assert sigma > 1.05 * BSSA14.predict(at.scenario, PGA).sigma[0]
