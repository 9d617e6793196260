"""Conditioning against OpenQuake's values, the one-step form, and its own limits."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from analysis.gmm.correlation import Correlation, period_correlation, spatial_range_km
from analysis.maps.adaptive import fit_correlation
from analysis.maps.conditioning import Conditioned, Prior, log_likelihood
from tests.corpus import needs_corpus, rows


def column(table, name):
    return np.array([float(row[name]) for row in table])


def tabulated(table):
    points = np.column_stack([column(table, "x_km"), column(table, "y_km")])
    return Prior(points, column(table, "mu"), column(table, "phi"), column(table, "tau")[:, None])


def random_prior(random, count, terms=2, side=100):
    return Prior(
        random.uniform(0, side, (count, 2)),
        random.normal(size=count),
        random.uniform(0.4, 0.7, count),
        random.uniform(0.1, 0.4, (count, terms)),
    )


def covariance(first, other, range_km, nugget=0.0, scale=1.0):
    h = cdist(first.points, other.points)
    rho = np.where(h == 0, 1, (1 - nugget) * np.exp(-3 * h / range_km))
    return scale**2 * np.outer(first.phi, other.phi) * rho + first.trend @ other.trend.T


@needs_corpus
@pytest.mark.parametrize(
    ("error", "eta", "v"), [(0, 0.551758, 0.383660), (0.3, 0.504786, 0.433465)]
)
def test_openquakes_conditioned_field(error, eta, v):
    stations = rows("models/maps/conditioning_stations.csv")
    table = [
        r for r in rows("models/maps/conditioning_verify.csv") if float(r["sigma_obs"]) == error
    ]
    field = Conditioned(
        tabulated(stations), column(stations, "ln_obs"), np.full(5, error), Correlation(25.7)
    )
    found = field.at(tabulated(table))
    assert len(table) == 6
    assert (field.coefficients[0], field.covariance[0, 0]) == pytest.approx((eta, v), abs=1e-6)
    for name, values in vars(found).items():
        title = "mean_cond" if name == "mean" else f"var_{name}"
        assert values == pytest.approx(column(table, title), abs=1e-6)


@needs_corpus
def test_bakers_spatial_correlations():
    table = rows("models/maps/jb09_verify.csv")
    assert len(table) == 60
    for row in table:
        length = spatial_range_km(float(row["period"]), row["clustered"] == "1")
        found = Correlation(length).overwrite(np.array([float(row["h_km"])]))
        assert found[0] == pytest.approx(float(row["rho"]), abs=1e-7)


@pytest.mark.parametrize(
    ("period", "other", "pygmm"),
    [
        *((0.05, 0.1, 0.942121), (0.05, 0.15, 0.915305), (0.05, 1, 0.415716)),
        *((1, 0.2, 0.444425), (1, 3, 0.608656), (0.01, 0.01, 1), (2, 2, 1)),
    ],
)
def test_correlation_between_periods(period, other, pygmm):
    assert period_correlation(period, other) == pytest.approx(pygmm, abs=1e-6)


def test_the_one_step_form_and_the_likelihood_agree_with_a_nugget_and_two_terms():
    random = np.random.default_rng(1)
    stations, targets = random_prior(random, 30), random_prior(random, 20)
    observed, error = random.normal(size=30), random.uniform(0, 0.3, 30)
    shape = 40.0, 0.3, 1.4
    big = covariance(stations, stations, *shape) + np.diag(error**2)
    cross = covariance(targets, stations, *shape)
    weights = np.linalg.solve(big, cross.T).T
    found = Conditioned(stations, observed, error, Correlation(*shape)).at(targets)
    assert found.mean == pytest.approx(targets.mean + weights @ (observed - stations.mean))
    variance = covariance(targets, targets, *shape).diagonal() - (weights * cross).sum(axis=1)
    assert found.sigma**2 == pytest.approx(variance)
    density = multivariate_normal(stations.mean, big).logpdf(observed) + 15 * np.log(2 * np.pi)
    assert log_likelihood(stations, observed, error, Correlation(*shape)) == pytest.approx(density)


@pytest.mark.parametrize("nugget", [0, 0.4])
def test_the_map_equals_the_recording_at_a_station_and_the_model_without_any(nugget):
    random = np.random.default_rng(2)
    stations, observed = random_prior(random, 12), random.normal(size=12)
    found = Conditioned(stations, observed, np.zeros(12), Correlation(30, nugget)).at(stations)
    assert found.mean == pytest.approx(observed, abs=1e-8)
    assert found.sigma.max() < 1e-4
    nothing = np.zeros(0)
    alone = Conditioned(stations.take(slice(0)), nothing, nothing, Correlation(30)).at(stations)
    assert (alone.mean, alone.sigma) == (
        pytest.approx(stations.mean),
        pytest.approx(stations.sigma),
    )


def test_leave_one_out_in_closed_form_equals_leaving_each_out():
    random = np.random.default_rng(3)
    stations, observed, error = random_prior(random, 15), random.normal(size=15), np.full(15, 0.1)
    correlation = Correlation(50, 0.2, 1.2)
    missed, sigma = Conditioned(stations, observed, error, correlation).leave_one_out()
    for i in range(15):
        rest = np.arange(15) != i
        field = Conditioned(stations.take(rest), observed[rest], error[rest], correlation)
        found = field.at(stations.take([i]))
        assert missed[i] == pytest.approx(observed[i] - found.mean[0])
        assert sigma[i] == pytest.approx(np.hypot(found.sigma[0], 0.1))


def test_with_many_stations_the_mean_is_exact_and_sigma_a_close_upper_bound():
    random = np.random.default_rng(4)
    stations, targets = random_prior(random, 1300, side=300), random_prior(random, 9000, side=300)
    field = Conditioned(stations, random.normal(size=1300), np.zeros(1300), Correlation(60, 0.2))
    blocked, exact = field.at(targets), field.at(targets.take(slice(1000)))
    assert blocked.mean[:1000] == pytest.approx(exact.mean)
    excess = blocked.sigma[:1000] - exact.sigma
    assert excess.min() > -1e-6 and excess.max() < 0.002


def test_a_known_correlation_is_recovered_on_average():
    random, found = np.random.default_rng(5), []
    for _ in range(8):
        stations = random_prior(random, 300, terms=1, side=120)
        mixing = np.linalg.cholesky(covariance(stations, stations, 25, 0.3, 1.5))
        observed = stations.mean + mixing @ random.normal(size=300)
        found.append(list(vars(fit_correlation(stations, observed, np.zeros(300))).values()))
    assert np.mean(found, axis=0) == pytest.approx([25, 0.3, 1.5], rel=0.2)
