"""What the verification tables leave out: categories, caps, errata and printed examples."""

import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.core.units import G
from analysis.gmm.model import ModelError, Scenario
from analysis.gmm.published.cb03 import CampbellBozorgnia2003
from analysis.gmm.published.hanks81 import HanksMcGuire1981
from analysis.gmm.published.youngs97 import Youngs1997
from analysis.gmm.registry import get_model

NEAR = Scenario(magnitude=7, rseis_km=10, rjb_km=10, vs30_m_s=620, mechanism="strike-slip")


def ln_y(model, scenario, measure="pga", **changes):
    model = get_model(model) if isinstance(model, str) else model
    return model.predict(replace(scenario, **changes), measure).ln_median


def test_cb03_mechanisms_follow_its_table_7():
    words = ["normal", "reverse", "reverse", "thrust", "reverse", ""]
    dips = [50, 60, 45, np.nan, np.nan, np.nan]
    gain = ln_y("cb03", NEAR, mechanism=words, dip=dips) - ln_y("cb03", NEAR)
    reverse, thrust = 0.343, 0.351
    both = reverse + thrust
    assert gain == pytest.approx([0, reverse, thrust, thrust, both / 2, both / 4])


def test_cb03_hanging_wall_has_the_whole_of_c15_but_not_on_firm_soil_or_steep_faults():
    def gain(**changes):
        thrust = replace(NEAR, **{"rake": 90, "dip": 30} | changes)
        return ln_y("cb03", thrust, rjb_km=[0, 2.5, 5]) - ln_y("cb03", thrust)

    assert gain() == pytest.approx([0.37, 0.185, 0])
    assert gain(magnitude=6, rseis_km=4) == pytest.approx([0.37 / 4, 0.37 / 8, 0])
    for changes in ({"vs30_m_s": 250}, {"dip": 71}, {"rake": -90}):
        assert gain(**changes) == pytest.approx([0, 0, 0])


@pytest.mark.parametrize(("measure", "bv"), [("pga", -0.371), ("psa_1.0", -0.698)])
def test_cb03_at_the_bc_boundary_is_weaker_than_generic_rock(measure, bv):
    change = ln_y("cb03", NEAR, measure, vs30_m_s=760) - ln_y("cb03", NEAR, measure)
    assert change == pytest.approx(0.204 * bv, abs=5e-4)
    fixed = ln_y(CampbellBozorgnia2003(site="bc"), NEAR, measure, vs30_m_s=None)
    assert fixed == pytest.approx(ln_y("cb03", NEAR, measure, vs30_m_s=760))


def test_cb03_ratio_is_vertical_over_horizontal_with_the_sigma_of_its_table_5():
    for measure, sigma in (("pga", 0.422), ("psa_0.1", 0.469), ("psa_4.0", 0.451)):
        found = get_model("cb03-vh").predict(NEAR, measure)
        expected = ln_y("cb03-vertical", NEAR, measure) - ln_y("cb03", NEAR, measure)
        assert (found.ln_median, found.sigma) == pytest.approx((expected, sigma))
    uncorrected = CampbellBozorgnia2003(component="v/h", corrected=False)
    assert uncorrected.predict(NEAR, "pga").sigma == 0.432


@pytest.mark.parametrize(
    ("name", "c1", "c2", "c4", "c5", "c8", "c17"),
    [
        ("cb03-uncorrected", -2.896, 0.812, -1.318, 0.187, 0.616, 0.263),
        ("cb03-vertical-uncorrected", -2.807, 0.756, -1.391, 0.191, 0.544, 0.302),
    ],
)
def test_cb03_uncorrected_pga_on_firm_soil_from_the_printed_row(name, c1, c2, c4, c5, c8, c17):
    found = get_model(name).predict(replace(NEAR, vs30_m_s=298), "pga")
    expected = math.exp(c1 + 7 * c2) * math.hypot(10, c5 * math.exp(7 * c8)) ** c4
    assert (found.median / G, found.sigma) == pytest.approx((expected, c17 + 0.183))


def test_cb03_takes_rupture_distance_of_at_least_3_km_where_rseis_is_unknown():
    found = ln_y("cb03", NEAR, rseis_km=[np.nan, np.nan, 12], rrup_km=[0, 10, 10])
    assert found == pytest.approx(ln_y("cb03", NEAR, rseis_km=[3, 10, 12]))


def test_as97_hanging_wall_is_down_dip_of_a_dipping_rupture():
    thrust = Scenario(magnitude=7, rrup_km=10, vs30_m_s=620, rake=90, dip=40, rjb_km=9, rx_km=-9)
    places = {"rjb_km": [0, 4, 9, 0, 4], "rx_km": [12, 20, 2, np.nan, np.nan]}
    gain = ln_y("as97", thrust, **places) - ln_y("as97", thrust)
    assert gain == pytest.approx([0.37, 0.37, 0, 0.37, 0])
    assert ln_y("as97", thrust, dip=85, rjb_km=0, rx_km=1) == pytest.approx(ln_y("as97", thrust))
    unplaced = get_model("as97").predict(replace(thrust, rjb_km=None, rx_km=None), "pga")
    assert "hanging-wall" in unplaced.warnings[0]


def test_bssa14_warns_of_large_normal_earthquakes():
    scenario = replace(NEAR, magnitude=7.2, mechanism=["normal", "reverse"])
    assert get_model("bssa14").predict(scenario, "pga").outside.tolist() == [True, False]


def test_sea99_warns_of_reverse_faulting():
    found = get_model("sea99").predict(replace(NEAR, rake=[-90, 90]), "pga")
    assert found.outside.tolist() == [False, True]


EAST = Scenario(magnitude=6, rrup_km=50, rjb_km=50, rhyp_km=50, vs30_m_s=[2800, 760])


@pytest.mark.parametrize("name", ["campbell03", "toro97", "ab95"])
def test_hard_rock_models_take_the_factors_of_bozorgnia_and_campbells_table_5_5(name):
    factors = {"pga": 1.52, "psa_0.1": 1.74, "psa_0.3": 1.72, "psa_0.5": 1.58, "psa_2.0": 1.20}
    for measure, factor in factors.items():
        found = get_model(name).predict(EAST, measure)
        assert found.median[1] / found.median[0] == pytest.approx(factor)
        assert not found.warnings


def test_caps_come_after_the_factors_and_leave_published_hard_rock_alone():
    close, model = replace(EAST, magnitude=8, rrup_km=0), get_model("campbell03")
    for measure, cap in (("pga", 1.5), ("psa_0.1", 3)):
        found = model.predict(close, measure)
        assert found.median[0] / G != pytest.approx(cap)
        assert found.median[1] / G == pytest.approx(cap)
        assert np.exp(found.ln_ceiling) / G == pytest.approx([np.inf, 2 * cap])
    assert model.predict(close, "psa_1.0").ln_ceiling is None


def test_eastern_models_warn_of_soil_and_of_periods_without_a_factor():
    model = get_model("campbell03")
    assert model.predict(replace(EAST, vs30_m_s=300), "pga").outside
    found = model.predict(EAST, "psa_4.0")
    assert found.outside.tolist() == [False, True]
    assert "B/C factors" in found.warnings[0]


def test_tabulated_models_are_bilinear_and_hold_their_edges():
    corners = ln_y("frankel96", EAST, magnitude=[[6], [6.2]], rhyp_km=[100, 10**2.1], vs30_m_s=760)
    middle = ln_y("frankel96", EAST, magnitude=6.1, rhyp_km=10**2.05, vs30_m_s=760)
    assert middle == pytest.approx(corners.mean())
    edge = ln_y("frankel96", EAST, magnitude=4.4, rhyp_km=10)
    assert ln_y("frankel96", EAST, magnitude=4, rhyp_km=0) == pytest.approx(edge)


SLAB = Scenario(magnitude=7, rrup_km=150, depth_km=50, vs30_m_s=620)


def test_youngs97_follows_the_errata():
    deeper = ln_y("youngs97-interface", SLAB, depth_km=150) - ln_y("youngs97-interface", SLAB)
    assert deeper == pytest.approx(0.607)
    soil = replace(SLAB, vs30_m_s=310)
    assert ln_y("youngs97-intraslab", soil) - ln_y("youngs97-interface", soil) == pytest.approx(
        0.3643
    )


def test_youngs97_reaches_4_s_only_on_soil():
    assert Youngs1997("interface", site="soil").predicts("psa_4.0")
    assert not Youngs1997("interface").predicts("psa_4.0")


def test_ab03_puts_the_bc_boundary_halfway_between_the_classes():
    b, boundary, c = ln_y("ab03-intraslab", SLAB, "psa_1.0", vs30_m_s=[1130, 760, 560])
    assert (boundary - b, c - b) == pytest.approx((0.05 * math.log(10), 0.1 * math.log(10)))


def test_bjf93_gives_the_reports_examples():
    scenario = Scenario(magnitude=[7.5, 6.5], rjb_km=[15, 16], vs30_m_s=800)
    assert np.exp(ln_y("bjf93", scenario)) / G == pytest.approx([0.22, 0.13], abs=0.005)
    found = get_model("bjf93").predict(scenario.take(0), "psa_1.0")
    assert np.exp(found.ln_median + found.sigma) / (2 * math.pi) == pytest.approx(0.57054, rel=1e-4)
    sites = ln_y("bjf93", scenario.take(0), vs30_m_s=[800, 750, 360, 300]) / math.log(10)
    assert sites - sites[0] == pytest.approx([0, 0.158, 0.158, 0.254])


def test_bjf93_gives_no_number_where_its_coefficient_is_lost():
    with pytest.raises(ModelError, match="no site term"):
        ln_y("bjf93", NEAR, "psa_0.12", vs30_m_s=[800, 300])


def test_donovan78_sigma_falls_with_acceleration_and_mw_converts_as_in_the_report():
    scenario = Scenario(magnitude=7.5, rhyp_km=np.geomspace(5, 300, 2000))
    found = get_model("donovan78").predict(scenario, "pga")
    for pga_g, sigma in ((0.05, 0.48), (0.10, 0.46), (0.15, 0.41), (0.40, 0.30)):
        assert found.sigma[abs(found.median / G - pga_g).argmin()] == pytest.approx(sigma, abs=1e-3)
    converted = ln_y("donovan78-ml", scenario, magnitude=[6.5, 7.5], rhyp_km=20)
    as_local = ln_y("donovan78", scenario, magnitude=[6.24, 6.9], rhyp_km=20)
    assert converted == pytest.approx(as_local, abs=0.01)


def test_hanks81_equals_the_reports_reduced_form():
    m, r = np.array([4, 5.5, 6.5]), np.array([10, 25, 80])
    root = np.sqrt(8.861 - 2 * np.log(r * 10 ** (5 / 3 - m / 2)))
    expected = 7.5974 * 10 ** (m / 4 - 5 / 6) * r**-1.5 * root
    found = get_model("hanks81").predict(Scenario(magnitude=m, rhyp_km=r), "pga")
    assert found.median == pytest.approx(expected, rel=1e-4)


def test_hanks81_has_no_value_where_no_band_is_left():
    found = get_model("hanks81").predict(Scenario(magnitude=4, rhyp_km=[20, 400]), "pga")
    assert np.isnan(found.median).tolist() == found.outside.tolist() == [False, True]
    with pytest.raises(ModelError, match="positive"):
        HanksMcGuire1981(stress_mpa=0)
