"""Regression: known coefficients, honest errors, statsmodels, refusals. -s prints the figures."""

import json
import math
from dataclasses import asdict, replace

import numpy as np
import pytest
import statsmodels.api as sm

from analysis.gmm.fitting.fitted import FittedModel
from analysis.gmm.fitting.forms import (
    FitError,
    attenuation_slope,
    get_form,
    representative_distance,
)
from analysis.gmm.fitting.methods import METHODS
from analysis.gmm.fitting.regression import Fit, fit, record_weights
from analysis.gmm.fitting.variance import Groups
from analysis.gmm.model import ModelError, Scenario
from analysis.gmm.registry import get_model
from tests import corpus
from tests.samples.recorded import TRUTH, G, draw, ln_truth_g

BASIC = get_form("basic")
every_method = pytest.mark.parametrize("method", METHODS)


def fit_basic(drawn, rows=slice(None), measure="pga", scale=1, **options):
    scenario, values = drawn.scenario.take(rows), scale * drawn.pga[rows]
    return fit(BASIC, scenario, values, drawn.event[rows], measure, **options)


def design(magnitude, rrup_km, h):
    r = np.hypot(rrup_km, h)
    return np.column_stack([np.ones(r.size), magnitude, -np.log(r), -r])


def against_mixedlm(found, y, x, groups):
    """The largest differences: coefficients in standard errors, errors relative, tau and phi."""
    theirs = sm.MixedLM(y, x, groups).fit(reml=True, method="powell", ftol=1e-14)
    ours = np.array([found.coefficients[name] for name in found.free])
    errors = np.array(list(found.errors.values()))
    return (
        np.abs((ours - theirs.fe_params) / errors).max(),
        np.abs(errors / theirs.bse_fe - 1).max(),
        abs(found.tau - math.sqrt(theirs.cov_re[0, 0])),
        abs(found.phi - math.sqrt(theirs.scale)),
    )


def test_random_effects_agree_with_statsmodels():
    drawn = draw(1)
    x = design(drawn.scenario.magnitude, drawn.scenario.rrup_km, 7)
    found = fit_basic(drawn, fixed={"h": 7})
    assert np.less(
        against_mixedlm(found, np.log(drawn.pga / G), x, drawn.event), [1e-4, 0.01, 1e-5, 1e-5]
    ).all()


@corpus.needs_corpus
@pytest.mark.parametrize(
    ("column", "measure", "period"),
    [("PGA (g)", "pga", 0), *((f"T{t:.3f}S", f"psa_{t}", t) for t in (0.2, 1.0, 3.0))],
)
def test_random_effects_agree_with_statsmodels_on_nga_west2(column, measure, period):
    names = (column, "Earthquake Magnitude", "ClstD (km)", "EQID")
    names += ("Lowest Usable Freq - Ave. Component (Hz)",)
    table = np.array(
        [[row[n] for n in names] for row in corpus.rows("records/flatfiles/nga_w2_selected.csv")],
        dtype=float,
    )
    y, m, r, event, _ = table[(table[:, 0] > 0) & (table[:, 4] * period <= 1)].T
    scenario = Scenario(magnitude=m, rrup_km=r)
    found = fit(BASIC, scenario, y * G, event, measure, fixed={"h": 6})
    differences = against_mixedlm(found, np.log(y), design(m, r, 6), event)
    print(measure, found.records, found.earthquakes, found.tau, found.phi, differences)
    assert found.records > 600
    # MixedLM takes its standard errors from a Hessian that includes tau; ours are those of GLS.
    assert np.less(differences, [1e-4, 0.03, 1e-5, 1e-5]).all()


@pytest.mark.parametrize("weights", ["records", "earthquakes", "distance-bins"])
def test_least_squares_agree_with_statsmodels(weights):
    drawn = draw(2)
    r = drawn.scenario.rrup_km
    bins = np.digitize(r, [5, 10, 20, 40, 80, 160])
    cell = {"records": np.arange(r.size), "earthquakes": drawn.event}.get(weights)
    cell = 10 * drawn.event + bins if cell is None else cell
    w = 1 / np.bincount(cell)[cell]
    theirs = sm.WLS(
        np.log(drawn.pga / G), design(drawn.scenario.magnitude, r, 7), w / w.mean()
    ).fit()
    found = fit_basic(drawn, method="least-squares", weights=weights, fixed={"h": 7})
    assert [found.coefficients[n] for n in found.free] == pytest.approx(theirs.params, rel=1e-6)
    assert found.sigma == pytest.approx(math.sqrt(theirs.scale))
    assert found.freedom == theirs.df_resid
    assert math.hypot(found.tau, found.phi) == pytest.approx(found.sigma)


def test_the_first_of_two_steps_has_a_constant_for_each_earthquake():
    drawn = draw(3)
    x = design(drawn.scenario.magnitude, drawn.scenario.rrup_km, 7)[:, 2:]
    theirs = sm.OLS(np.log(drawn.pga), np.column_stack([x, np.eye(30)[drawn.event]])).fit()
    found = fit_basic(drawn, method="two-step", fixed={"h": 7})
    assert [found.coefficients[n] for n in ("c3", "c4")] == pytest.approx(theirs.params[:2])
    assert [found.errors[n] for n in ("c3", "c4")] == pytest.approx(theirs.bse[:2])
    assert found.phi == pytest.approx(math.sqrt(theirs.scale))


@every_method
def test_known_coefficients_are_recovered_with_errors_and_intervals_that_hold(method):
    trials, scores, spreads, inside = 100, [], [], []
    for seed in range(trials):
        found = fit_basic(draw(seed), method=method)
        scores.append([(found.coefficients[n] - TRUTH[n]) / found.errors[n] for n in TRUTH])
        spreads.append([found.tau, found.phi])
        new = draw(1000 + seed, events=200, most=3)
        bounds = FittedModel("made", BASIC, "rotd50", [found]).interval(new.scenario, "pga")
        inside.append(
            np.mean((bounds.ln_lower < np.log(new.pga)) & (np.log(new.pga) < bounds.ln_upper))
        )
    covered = np.mean(np.abs(scores) < 1.96)
    print(
        method, np.mean(scores, 0), np.std(scores, 0), covered, np.mean(spreads, 0), np.mean(inside)
    )
    # Three standard errors of a mean, and of a deviation, of 100 unit normals.
    assert np.abs(np.mean(scores, 0)).max() < 0.3
    assert np.std(scores, 0) == pytest.approx(1, abs=0.22)
    assert np.mean(spreads, 0) == pytest.approx([0.35, 0.5], abs=0.025)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.01)


@every_method
def test_the_published_campbell_bozorgnia_coefficients_are_recovered(method):
    # Table 4 of the paper, corrected horizontal PGA. Its c8 and c9 are tied only to three decimals.
    table = {"c1": -4.033, "c2": 0.812, "c3": 0.036, "c4": -1.061, "c5": 0.041, "c6": -0.005}
    table |= {"c7": -0.018, "c8": 0.766, "c9": 0.034, "c10": 0.343, "c11": 0.351, "c12": -0.123}
    table |= {"c13": -0.138, "c14": -0.289, "c15": 0.370}
    drawn = draw(4, tau=1e-4, phi=1e-4)
    values = get_model("cb03").predict(drawn.scenario, "pga").median * np.exp(drawn.scatter)
    form = get_form("campbell-bozorgnia")
    found = fit(form, drawn.scenario, values, drawn.event, "pga", method=method)
    print(method, max(abs(found.coefficients[name] - value) for name, value in table.items()))
    assert found.coefficients == pytest.approx(table, abs=0.005)


@every_method
def test_noisy_campbell_bozorgnia_data_give_its_medians_within_their_errors(method):
    form, published, scores = get_form("campbell-bozorgnia"), get_model("cb03"), []
    where = draw(99, events=10, most=3).scenario
    for seed in range(15):
        drawn = draw(seed, tau=0.25, phi=0.45)
        values = published.predict(drawn.scenario, "pga").median * np.exp(drawn.scatter)
        found = fit(form, drawn.scenario, values, drawn.event, "pga", method=method)
        model = FittedModel("made", form, "geomean", [found])
        miss = model.predict(where, "pga").ln_median - published.predict(where, "pga").ln_median
        scores.append(miss / model.interval(where, "pga").median_error)
    print(method, np.mean(scores), np.std(scores))
    assert np.std(scores) == pytest.approx(1, abs=0.25)


def test_the_representative_distance_is_the_hypocentral_one_far_from_a_small_source():
    assert representative_distance(300, 10, 6, 0.01) == pytest.approx(
        math.hypot(300, 10), rel=0.005
    )
    assert 0 < representative_distance(0, 0, 2.5, 10) < 1
    assert attenuation_slope(1.799) == pytest.approx(attenuation_slope(1.8), abs=1e-3)


def log_psv(m, repi, depth, vs30, z1):
    """At 1 s, where A0 is -0.767. Rmax is found here by search, as where the slope is -1/200."""
    grid = np.arange(depth, 100, 0.05)
    rmax = np.interp(-1 / 200, np.gradient(-0.767 * np.log10(np.hypot(grid, depth)), grid), grid)
    r, size = min(repi, rmax), 0.2 + 8.51 * (m - 3)
    delta = size * math.log((r**2 + depth**2 + size**2) / (r**2 + depth**2 + 1.5**2)) ** -0.5
    soil = -0.3 if vs30 > 750 else -0.1 if vs30 > 360 else 0 if vs30 > 180 else 0.2
    path = -0.767 * math.log10(delta / (0.01 * 10 ** (m / 2))) - 0.002 * r - (repi - r) / 200
    return m + path + 0.1 * m + 0.15 * z1 - 2.5 - 0.07 * m**2 + soil


@every_method
def test_psv_scaling_is_recovered_from_magnitude_and_from_intensity(method):
    drawn = draw(5, events=12, most=12, tau=1e-5, phi=1e-5)
    s = drawn.scenario
    by_magnitude = np.vectorize(log_psv)(s.magnitude, s.repi_km, s.depth_km, s.vs30_m_s, s.z1_km)
    expected = {"a0": -0.767, "b1": 0.1, "b2": 0.15, "b4": -2.5, "b5": -0.07, "b7": -0.002}
    for name, period, logs, truth in (
        ("psv-magnitude", 1, by_magnitude, expected | {"b6a": -0.3, "b6b": -0.1, "b6d": 0.2}),
        (
            "psv-intensity",
            0.4,
            0.3 * s.intensity - 0.9 + 0.1 * s.z1_km,
            {"b": 0.3, "c": -0.9, "d": 0.1},
        ),
    ):
        psa = 10**logs / 100 * 2 * math.pi / period * np.exp(drawn.scatter)
        found = fit(get_form(name), s, psa, drawn.event, f"psa_{period}", method=method)
        assert found.coefficients == pytest.approx(truth, abs=5e-4)


@every_method
def test_units_and_order_change_nothing_but_the_constant(method):
    drawn = draw(6)
    first = fit_basic(drawn, method=method)
    order = np.random.default_rng(0).permutation(drawn.event.size)
    second = fit_basic(drawn, order, "pgv", method=method)
    moved = first.coefficients | {"c1": first.coefficients["c1"] + math.log(100 * G)}
    assert second.coefficients == pytest.approx(moved, rel=1e-4)
    assert second.errors == pytest.approx(first.errors, rel=1e-4)


@every_method
def test_what_the_records_cannot_determine_is_refused(method):
    drawn = draw(7)
    one_magnitude = replace(
        drawn, scenario=replace(drawn.scenario, magnitude=np.full(drawn.event.size, 6))
    )
    one_distance = replace(
        drawn, scenario=replace(drawn.scenario, rrup_km=np.full(drawn.event.size, 20))
    )
    for data, rows, words in (
        (one_magnitude, slice(None), "cannot determine c1, c2; fix 1"),
        (one_distance, slice(None), "cannot determine c1, c3, c4, h; fix 3"),
        (drawn, drawn.event < 3, "4 earthquakes, and the records are of 3"),
        (drawn, slice(0, 14), "10 more records than coefficients, and there are 14"),
        (drawn, slice(0, 0), "there are 0"),
    ):
        with pytest.raises(FitError, match=words):
            fit_basic(data, rows, method=method)


def test_a_faulty_request_is_refused():
    drawn = draw(7)
    for options, words in (
        ({"fixed": {"c9": 1}}, "cannot be fixed"),
        ({"fixed": {"h": -1}}, "from 0 to 50"),
        ({"fixed": {"c1": math.nan}}, "not nan"),
        ({"fixed": TRUTH}, "nothing to fit"),
        ({"method": "guess"}, "not a method"),
        ({"scale": 0}, "positive"),
    ):
        with pytest.raises(FitError, match=words):
            fit_basic(drawn, **options)
    with pytest.raises(FitError, match="needs rhyp_km"):
        fit(get_form("basic", "rhyp"), drawn.scenario, drawn.pga, drawn.event, "pga")
    with pytest.raises(FitError, match="is for PSA"):
        fit(get_form("psv-magnitude"), drawn.scenario, drawn.pga, drawn.event, "pga")
    with pytest.raises(FitError, match="not a weighting"):
        record_weights("heavy", Groups(drawn.event), None)


def test_one_earthquake_gives_the_textbook_interval_and_no_tau():
    drawn = draw(8, events=1, most=60)
    fixed = {"c2": 0, "h": 7}
    with pytest.raises(FitError, match="use least-squares"):
        fit_basic(drawn, fixed=fixed)
    found = fit_basic(drawn, method="least-squares", weights="records", fixed=fixed)
    assert found.tau is None and any("not split" in warning for warning in found.warnings)
    r = np.array([3.0, 50, 400])
    x, new = (design(0 * km, km, 7)[:, [0, 2, 3]] for km in (drawn.scenario.rrup_km, r))
    theirs = sm.OLS(np.log(drawn.pga), x).fit().get_prediction(new)
    model = FittedModel("made", BASIC, "rotd50", [found])
    for count, single in ((1, True), (10**12, False)):
        ours = model.interval(Scenario(magnitude=6, rrup_km=r), "pga", 0.9, count)
        bounds = np.column_stack([ours.ln_lower, ours.ln_upper])
        assert bounds == pytest.approx(theirs.conf_int(obs=single, alpha=0.1), abs=1e-6)


@every_method
def test_a_depth_that_runs_to_its_limit_and_wrong_scaling_are_reported(method):
    drawn = draw(9, tau=0.05, phi=0.05)
    s = drawn.scenario
    # Steeper near the source than any real h allows.
    values = np.exp(-0.5 * s.magnitude - 0.5 * np.log(s.rrup_km**2 - 3) + drawn.scatter)
    found = fit(BASIC, s, values, drawn.event, "pga", method=method)
    assert (found.held, found.coefficients["h"]) == ({"h": "limit"}, 0)
    assert "h ran to its limit" in found.warnings[0]
    assert any("falls with magnitude" in warning for warning in found.warnings)


def test_a_term_without_records_is_left_out_and_predictions_there_are_flagged():
    drawn, form = draw(10), get_form("campbell-bozorgnia")
    rows = drawn.scenario.mechanism != "thrust"
    found = fit(form, drawn.scenario.take(rows), drawn.pga[rows], drawn.event[rows], "pga")
    assert found.held["c11"] == "absent" and "c11" not in found.errors
    where = {"magnitude": 6.5, "rseis_km": 20, "rjb_km": 20, "vs30_m_s": 300}
    scenario = Scenario(mechanism=["strike-slip", "thrust"], **where)
    predicted = FittedModel("made", form, "rotd50", [found]).predict(scenario, "pga")
    assert predicted.outside.tolist() == [False, True]
    assert predicted.warnings == ("made had no records for c11 (thrust faulting)",)


def test_near_source_site_terms_that_cannot_be_resolved_are_held_and_reported():
    drawn, form = draw(12, tau=0.1, phi=0.1), get_form("campbell-bozorgnia")
    s = drawn.scenario
    values = get_model("cb03").predict(s, "pga").median * np.exp(drawn.scatter)
    # On firm rock the motion grows towards the source faster than any distance g allows.
    values *= np.where(s.vs30_m_s > 800, 1 + 100 / s.rseis_km**2, 1)
    found = fit(form, s, values, drawn.event, "pga")
    assert found.held["c7"] == "unresolved" and found.coefficients["c7"] == 0
    assert found.coefficients["c5"] > 0 and "do not resolve c6 and c7" in found.warnings[0]


def test_a_near_source_distance_is_never_reported_negative():
    drawn, form = draw(4, tau=1e-3, phi=1e-3), get_form("campbell-bozorgnia")
    form.coefficients = {**form.coefficients, "c5": replace(form.coefficients["c5"], start=-0.04)}
    values = get_model("cb03").predict(drawn.scenario, "pga").median * np.exp(drawn.scatter)
    found = fit(form, drawn.scenario, values, drawn.event, "pga").coefficients
    assert [found[name] for name in ("c5", "c6", "c7")] == pytest.approx(
        [0.041, -0.005, -0.018], abs=0.002
    )


def test_a_fit_is_a_model_with_the_ranges_and_periods_of_its_records():
    drawn = draw(11, tau=1e-4, phi=1e-4)
    near = drawn.scenario.rrup_km < 60
    fits = [
        fit_basic(drawn, measure="psa_0.1"),
        fit_basic(drawn, measure="psa_0.5", scale=4),
        fit_basic(drawn, near, "psa_1.0"),
    ]
    stored = [
        Fit(**fields) for fields in json.loads(json.dumps([asdict(fitted) for fitted in fits]))
    ]
    model = FittedModel("made", BASIC, "rotd50", stored)
    scenario = Scenario(magnitude=6, rrup_km=[10, 100, 500])
    halfway = model.predict(scenario, f"psa_{math.sqrt(0.5):.8f}")
    assert halfway.median[:2] == pytest.approx(2 * G * np.exp(ln_truth_g(6, [10, 100])), rel=1e-3)
    assert halfway.outside.tolist() == [False, True, True] and len(halfway.warnings) == 2
    assert model.predict(scenario, "psa_0.5").outside.tolist() == [False, False, True]
    for measure in ("psa_0.2", "psa_2.0", "pga"):
        with pytest.raises(ModelError, match=r"was fitted to PSA 0\.1 s"):
            model.predict(scenario, measure)
