"""The split of residuals, their trends, and the ranking of models. -s prints the figures."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.regression.mixed_linear_model import VCSpec

from analysis.gmm import residuals
from analysis.gmm.model import Scenario
from analysis.gmm.ranking import log_likelihood, rank
from analysis.gmm.registry import get_model
from analysis.gmm.residuals import binned, partition, trend
from tests import corpus
from tests.samples.recorded import G, draw


def against_crossed_mixedlm(total, events, stations):
    """The largest differences in the bias and deviations, and in the terms."""
    members = [
        np.equal.outer(labels, np.unique(labels)).astype(float) for labels in (events, stations)
    ]
    names = [[[str(i) for i in range(matrix.shape[1])]] for matrix in members]
    crossed = VCSpec(["event", "station"], names, [[matrix] for matrix in members])
    model = sm.MixedLM(total, np.ones(total.size), np.zeros(total.size), exog_vc=crossed)
    theirs = model.fit(reml=True, method="lbfgs")
    terms = np.split(theirs.random_effects[0].to_numpy(), [members[0].shape[1]])
    ours = partition(total, events, stations)
    wanted = [theirs.fe_params[0], *np.sqrt([*theirs.vcomp, theirs.scale])]
    found = np.array([ours.bias, ours.tau, ours.phi_s2s, ours.phi_ss])
    apart = [ours.between_event - members[0] @ terms[0], ours.site - members[1] @ terms[1]]
    return found, np.abs(found - wanted).max(), np.abs(apart).max()


@pytest.mark.parametrize("most_dense", [0, 10**6])
def test_crossed_terms_agree_with_statsmodels(monkeypatch, most_dense):
    monkeypatch.setattr("analysis.gmm.fitting.variance._MOST_DENSE_PAIRS", most_dense)
    drawn = draw(1, events=12, stations=25, most=20, phi_s2s=0.3)
    _, *differences = against_crossed_mixedlm(0.2 + drawn.scatter, drawn.event, drawn.station)
    assert max(differences) < 1e-4


@corpus.needs_corpus
def test_crossed_terms_of_bssa14_agree_with_statsmodels_on_nga_west2():
    names = ("PGA (g)", "Earthquake Magnitude", "Joyner-Boore Dist. (km)")
    names += ("Vs30 (m/s) selected for analysis", "EQID", "Station Sequence Number")
    rows = corpus.rows("records/flatfiles/nga_w2_selected.csv")
    table = np.array([[row[name] for name in names] for row in rows], dtype=float)
    pga, m, rjb, vs30, event, station = table[(table >= 0).all(axis=1)].T
    predicted = get_model("bssa14").predict(Scenario(magnitude=m, rjb_km=rjb, vs30_m_s=vs30), "pga")
    total = np.log(pga * G) - predicted.ln_median
    found, *differences = against_crossed_mixedlm(total, event, station)
    print(total.size, found, differences)
    assert total.size > 800 and max(differences) < 1e-4


def test_a_balanced_design_gives_the_analysis_of_variance():
    values = np.random.default_rng(2).normal(size=(8, 6)) + np.arange(8)[:, None] / 2
    found = partition(values.ravel(), np.repeat(np.arange(8), 6), np.arange(48))
    within, means = values.var(axis=1, ddof=1).mean(), values.mean(axis=1).var(ddof=1)
    assert (found.phi**2, found.tau**2) == pytest.approx((within, means - within / 6), rel=1e-5)
    assert (found.bias, found.bias_error) == pytest.approx(
        (values.mean(), math.sqrt(means / 8)), rel=1e-5
    )
    assert (
        found.phi_s2s is None and np.isnan(found.site).all() and "no site terms" in found.notes[0]
    )


@pytest.mark.parametrize("most_crossed", [1500, 10])
def test_known_terms_are_recovered_together_or_in_turn(monkeypatch, most_crossed):
    monkeypatch.setattr(residuals, "MOST_CROSSED", most_crossed)
    drawn = draw(3, events=150, stations=200, most=80, phi_s2s=0.3, phi=0.4)
    found = partition(0.25 + drawn.scatter, drawn.event, drawn.station)
    assert [found.tau, found.phi_s2s, found.phi_ss] == pytest.approx([0.35, 0.3, 0.4], abs=0.04)
    assert found.bias == pytest.approx(0.25, abs=3 * found.bias_error)
    assert np.corrcoef(found.between_event, drawn.between)[0, 1] > 0.97
    assert np.corrcoef(found.site, drawn.site)[0, 1] > 0.95
    assert found.bias + found.between_event + found.site + found.single_station == pytest.approx(
        found.total
    )
    assert bool(found.notes) == (most_crossed == 10)


def test_too_few_earthquakes_or_repeats_give_no_invented_terms():
    single = partition([0.1, 0.3, 0.5, 0.7], [1] * 4, range(4))
    assert (single.tau, single.bias_error, single.bias) == (None, None, pytest.approx(0.4))
    assert single.within_event == pytest.approx([-0.3, -0.1, 0.1, 0.3])
    assert np.isnan(single.between_event).all()
    apart = partition([0.1, 0.3, 0.5, 0.7], range(4), range(4))
    assert (apart.tau, apart.phi) == (None, None) and np.isnan(apart.within_event).all()
    assert partition([0.2], [1], [1]).deviation is None
    with pytest.raises(ValueError, match="finite"):
        partition([0.2, math.nan], [1, 1], [1, 2])


def test_two_sensors_at_a_station_give_it_no_site_term():
    drawn = draw(4, events=6, most=10)
    stations = np.tile(np.arange(drawn.event.size), 2)
    assert partition(np.tile(drawn.scatter, 2), np.tile(drawn.event, 2), stations).phi_s2s is None


def test_a_trend_with_magnitude_is_unbiased_and_as_uncertain_as_it_says():
    scores = []
    for seed in range(60):
        drawn = draw(seed, events=15, stations=30, most=15, phi_s2s=0.3)
        m = drawn.scenario.magnitude
        found = trend(0.2 * m + drawn.scatter, m, drawn.event, drawn.station)
        scores.append((found.slope - 0.2) / found.error)
    assert abs(np.mean(scores)) < 0.4 and np.std(scores) == pytest.approx(1.05, abs=0.28)


def test_one_earthquake_has_a_trend_with_distance_but_none_with_magnitude():
    drawn = draw(5, events=1)
    x = np.log(drawn.scenario.rrup_km)
    x[0] = math.nan
    found, line = (
        trend(drawn.scatter, x, drawn.event, drawn.station),
        stats.linregress(x[1:], drawn.scatter[1:]),
    )
    assert (found.slope, found.error, found.records) == pytest.approx(
        (line.slope, line.stderr, x.size - 1)
    )
    assert trend(drawn.scatter, drawn.scenario.magnitude, drawn.event, drawn.station) is None


def test_bins_need_three_points():
    found = binned(np.array([0, 0.1, 0.2, 9, 10]), np.array([1.0, 2, 3, 7, 7]), 2)
    assert np.ravel(found) == pytest.approx([0.1, 2, 1])


def test_the_true_model_ranks_first_at_the_entropy_of_its_scatter():
    errors, sigma = np.random.default_rng(6).normal(0, 0.6, 20_000), np.full(20_000, 0.6)
    expected = -stats.norm.logpdf(errors, scale=0.6).mean() / math.log(2)
    assert log_likelihood(errors, sigma) == pytest.approx(expected)
    scores = rank(
        {"narrow": (errors, sigma / 2), "biased": (errors + 0.3, sigma), "true": (errors, sigma)}
    )
    assert [score.name for score in scores] == ["true", "biased", "narrow"]
    assert scores[0].llh == pytest.approx(
        math.log2(0.6 * math.sqrt(2 * math.pi * math.e)), abs=0.02
    )
    assert scores[1].weight / scores[0].weight == pytest.approx(math.exp(-0.125), abs=0.01)
    assert sum(score.weight for score in scores) == pytest.approx(1)
    with pytest.raises(ValueError, match="same observations"):
        rank({"all": (errors, sigma), "some": (errors[:9], sigma[:9])})
