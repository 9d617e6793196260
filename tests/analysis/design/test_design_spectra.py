"""Design spectra against printed values, the codes' tables, and their own geometry."""

import numpy as np
import pytest

from analysis.design import asce, codes, newmark, scenarios, shapes
from analysis.design.spectrum import DesignError, SiteStudyRequired, tabulated_spectrum
from analysis.gmm.model import Scenario
from analysis.gmm.registry import get_model
from tests import corpus

G, INCH = 9.80665, 0.0254
EARTHQUAKE = Scenario(magnitude=7, rjb_km=10, rseis_km=10.4, vs30_m_s=300, mechanism="strike-slip")


def in_g(spectrum, *periods):
    return (spectrum.psa(periods) / G).tolist()


@pytest.mark.parametrize(
    ("percent", "printed"),
    [
        (2, (0.77, 0.81, 0.85, 0.8, 0.8)),
        (5, (1, 1, 1, 1, 1)),
        (10, (1.29, 1.21, 1.16, 1.3, 1.2)),
        (20, (1.80, 1.53, 1.37, 1.8, 1.5)),
        (30, (2.36, 1.80, 1.54, 2.3, 1.7)),
        (40, (3.02, 2.07, 1.68, 2.7, 1.9)),
        (50, (3.85, 2.34, 1.81, 3.0, 2.0)),
    ],
)
def test_damping_divides_the_spectra_by_table_5_2_of_bozorgnia_and_campbell(percent, printed):
    def ordinates(damping):
        return np.append(
            newmark.newmark_hall_spectrum(1, damping=damping).psa([0.3, 2, 9]),
            asce.fema356_spectrum("b", 1, 0.4, damping=damping).psa([0.3, 2]),
        )

    assert ordinates(0.05) / ordinates(percent / 100) == pytest.approx(printed, abs=0.005)


def test_newmark_hall_is_level_in_acceleration_velocity_and_displacement():
    """The factors 2.71, 2.30 and 2.01 on 1 g, 48 in/s and 36 in."""
    spectrum = newmark.newmark_hall_spectrum(1, percentile=84)
    periods = np.array([0, 1 / 33, 0.125, 0.5, 2, 8, 33, 100])
    psa = spectrum.psa(periods)
    psv, sd = (psa * (periods / 2 / np.pi) ** power / INCH for power in (1, 2))
    assert psa[:4] / G == pytest.approx([1, 1, 2.71, 2.71], rel=0.002)
    assert [psv[4], *sd[5:]] == pytest.approx([110.4, 72.4, 36, 36], rel=0.01)
    assert spectrum.quantities["tc_s"] == pytest.approx(0.66, abs=0.005)


def test_newmark_hall_on_rock_gives_a_worked_example():
    """87 in/s2 gives 0.61 g, 19 in/s and 9.0 in."""
    psa = newmark.newmark_hall_spectrum(87 * INCH / G, ground="rock", percentile=84).psa(
        [0.3, 1, 5]
    )
    found = psa[0] / G, psa[1] / 2 / np.pi / INCH, psa[2] * (5 / 2 / np.pi) ** 2 / INCH
    assert [round(v, n) for v, n in zip(found, (2, 0, 0), strict=True)] == [0.61, 19, 9]


def test_ductility_keeps_energy_at_short_periods_and_displacement_at_long():
    periods = [0.01, 0.2, 2, 9, 50]
    elastic, reduced = (newmark.newmark_hall_spectrum(0.4, ductility=mu) for mu in (1, 5))
    assert elastic.psa(periods) / reduced.psa(periods) == pytest.approx([1, 3, 5, 5, 5])
    assert elastic.elastic and not reduced.elastic


def test_krawinkler_nassar_has_its_limits_and_a_value_worked_by_hand():
    factor = newmark.krawinkler_nassar_reduction
    assert factor([0, 1, 1e6], 4) == pytest.approx([1, 3.76 ** (1 / 0.92), 4], rel=1e-5)
    assert factor(1, 4, 0.1) == pytest.approx(3.37 ** (1 / 0.79))
    assert factor([0.1, 1, 5], 1, 0.02) == pytest.approx(1)
    with pytest.raises(DesignError, match="hardening"):
        factor(1, 4, 0.05)


def test_site_coefficients_are_those_of_usgs_reports():
    for ss, s1, expected in ((0.762, 0.344, (1.195, 1.712)), (0.943, 0.348, (1.123, 1.704))):
        assert asce.site_coefficients("asce7-10", "D", ss, s1) == pytest.approx(expected, abs=5e-4)


def test_an_edition_in_capitals_is_the_same_edition():
    assert asce.site_coefficients("ASCE7-16", "C", 1.5, 0.6) == (1.2, 1.4)
    assert in_g(asce.asce_spectrum("ASCE7-16", "C", 1.5, 0.6), 0.3) == pytest.approx([1.2])


def test_a_percentage_does_not_pass_for_heavy_damping():
    with pytest.raises(DesignError, match="fraction of critical"):
        codes.eurocode8_spectrum(0.3, "b", damping=5)
    with pytest.raises(DesignError, match="fraction of critical"):
        asce.fema356_spectrum("b", 1, 0.4, damping=5)


def test_the_maximum_direction_factors_are_linear_in_period_and_level_beyond():
    raised = scenarios.maximum_direction(tabulated_spectrum([0, 10], [G, G]))
    assert in_g(raised, 0, 0.2, 0.6, 1, 3, 5, 10) == pytest.approx(
        [1.1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.5]
    )


@corpus.needs_corpus
def test_every_cell_of_the_codes_tables():
    for row in corpus.rows("models/codes/asce7_site_coefficients.csv"):
        short, mapped = row["factor"] == "Fa", float(row["mapped_g"])
        site = row["edition"], row["site_class"], *((mapped, 0.1) if short else (0.25, mapped))
        if row["note"] in ("site-specific", "see 11.4.8"):
            with pytest.raises(SiteStudyRequired):
                asce.site_coefficients(*site)
        if row["value"]:
            assert asce.site_coefficients(*site, True)[not short] == pytest.approx(
                float(row["value"])
            )
    for row in corpus.rows("models/codes/ubc97_ca_cv.csv"):
        found = in_g(codes.ubc97_spectrum(row["zone"], row["soil"][1], "c", 1), 0, 2)
        assert found == pytest.approx([float(row["Ca"]), float(row["Cv"]) / 2])
    for row in corpus.rows("models/codes/ubc97_near_source.csv"):
        near = codes.ubc97_spectrum("4", "b", row["source_type"], float(row["distance_km"]))
        assert in_g(near, 0, 2) == pytest.approx([0.4 * float(row["Na"]), 0.2 * float(row["Nv"])])
    for row in corpus.rows("models/codes/ec8_2004.csv"):
        tb, tc, td, top = (float(row[name]) for name in ("TB", "TC", "TD", "plateau"))
        vertical = row["component"] == "V"
        found = codes.eurocode8_spectrum(1, row["ground"][0], int(row["type"]), vertical=vertical)
        shape = np.array([1, (1 + top) / 2, top, top * tc / td, top * tc * td / 16])
        expected = float(row["avg_over_ag"] or row["S"]) * shape
        assert in_g(found, 0, tb / 2, tc, td, 4) == pytest.approx(expected)
    for row in corpus.rows("models/codes/rg160.csv"):
        found = shapes.rg160_spectrum(1, float(row["damping_pct"]) / 100, row["component"] == "V")
        d = float(row["D_disp_0.25Hz"]) * 36 * (np.pi / 2) ** 2 / 386.09
        expected = [1, 1, float(row["B_9Hz"]), float(row["C"]), d, d / 4]
        periods = 0, 1 / 33, 1 / 9, 1 / float(row["fC_Hz"]), 4, 8
        assert in_g(found, *periods) == pytest.approx(expected, rel=1e-5)


def test_the_two_period_shape_and_its_ends():
    design = asce.asce_spectrum("asce7-10", "d", 1.5, 0.6, tl_s=8)
    assert in_g(design, 0, 0.06, 0.12, 0.6, 2, 16) == pytest.approx([0.4, 0.7, 1, 1, 0.3, 0.01875])
    mce = asce.asce_spectrum("asce7-10", "d", 1.5, 0.6, level="mce")
    assert mce.psa([0, 1, 4]) == pytest.approx(1.5 * design.psa([0, 1, 4]))
    assert in_g(asce.asce_spectrum("ibc-2000", "d", 1.5, 0.6), 16) == pytest.approx([0.6 / 16])
    for short in (mce, codes.eurocode8_spectrum(0.3, "b"), tabulated_spectrum([0.1, 4], [2, 1])):
        with pytest.raises(DesignError, match=r"no value at 4\.01 s"):
            short.psa([1, 4.01])


@pytest.mark.parametrize(
    "ask",
    [
        lambda: asce.asce_spectrum("asce7-05", "F", 0.2, 0.05),
        lambda: asce.asce_spectrum("asce7-16", "f", 0.2, 0.05, exception=True),
        lambda: asce.asce_spectrum("asce7-16", "d-default", 0.5, 0.2),
        lambda: asce.asce_spectrum("asce7-16", "e", 1.0, 0.1),
        lambda: asce.asce_spectrum("ibc-2000", "e", 1.01, 0.3),
        lambda: asce.fema356_spectrum("e", 0.9, 0.41),
        lambda: codes.ubc97_spectrum("3", "f"),
        lambda: codes.eurocode8_spectrum(0.2, "S2"),
    ],
)
def test_a_site_that_needs_a_study_gets_no_number(ask):
    with pytest.raises(SiteStudyRequired, match="site-specific study"):
        ask()


def test_the_exceptions_of_11_4_8_come_with_their_conditions():
    d = asce.asce_spectrum("asce7-16", "d", 1.5, 0.6, exception=True)
    assert in_g(d, 1.02, 2) == pytest.approx([1, 1.5 * 0.68 / 2]) and "50 %" in d.warnings[0]
    e = asce.asce_spectrum("asce7-16", "e", 1.2, 0.3, exception=True)
    assert e.quantities["fa"] == 1.2 and e.span[1] == pytest.approx(2.8 * 0.3 / 1.44)
    assert "equivalent lateral force" in e.warnings[0]
    unneeded = asce.asce_spectrum("asce7-16", "d", 0.5, 0.1, exception=True)
    assert unneeded.quantities["sm1_g"] == pytest.approx(0.24) and not unneeded.warnings
    assert asce.site_coefficients("asce7-16", "d-default", 0.9, 0.1)[0] == 1.2


def test_bse_1_is_the_smaller_at_each_period_and_at_most_the_ibc_spectrum():
    periods = [0, 0.05, 0.3, 1, 3]
    capped = asce.fema356_spectrum("c", 1, 0.4, 1, 0.9, 0.35)
    assert capped.psa(periods) == pytest.approx(
        asce.asce_spectrum("ibc-2000", "c", 1, 0.4).psa(periods)
    )
    mixed = asce.fema356_spectrum("b", 1.5, 0.6, 1, 0.8, 0.5)
    assert in_g(mixed, 0.3, 1) == pytest.approx([0.8, 0.4])


def test_site_specific_rules_cap_limit_and_floor():
    def table(*psa_g):
        return tabulated_spectrum([0.2, 1, 2], G * np.array(psa_g))

    def found(probabilistic, deterministic, level):
        spectrum = asce.site_specific_spectrum(probabilistic, deterministic, "b", 1.5, 0.6, level)
        return in_g(spectrum, 0.2, 1, 2)

    # At each period in turn: 1.5 times the median, the probabilistic value, the limit.
    assert found(table(3, 0.8, 0.5), table(1.4, 0.7, 0.1), "mce") == pytest.approx([2.1, 0.8, 0.3])
    assert found(table(1.35, 0.3, 0.1), None, "design") == pytest.approx([0.9, 0.32, 0.16])
    with pytest.raises(DesignError, match="deterministic"):
        found(table(1.6, 0.3, 0.1), None, "mce")


def test_the_first_spectra_and_damping_in_eurocode_8():
    assert in_g(shapes.biot_spectrum(), 0, 0.1, 0.2, 2) == pytest.approx([0.2, 0.6, 1, 0.1])
    assert in_g(shapes.seaoc1959_coefficient(), 0, 0.125, 8) == pytest.approx([0.1, 0.1, 0.025])
    tops = [in_g(codes.eurocode8_spectrum(1, "a", damping=zeta), 0.3)[0] for zeta in (0.15, 0.4)]
    assert tops == pytest.approx([2.5 * 0.5**0.5, 2.5 * 0.55])


def test_shapes_are_arithmetic_and_end_where_the_records_do():
    records = np.array([[1, 1, 1], [2, 1, np.nan], [3, 1, np.nan]])
    found = shapes.mean_shape_spectrum(np.array([0.2, 1, 5]), records, 0.5, plus_sigma=True)
    assert in_g(found, 0, 0.2, 1) == pytest.approx([0.5, 1.5, 0.5]) and found.span == (0, 1)


def test_the_conditional_mean_touches_epsilon_and_falls_away_by_baker_and_jayaram():
    model, periods = get_model("bssa14"), [0.05, 0.2, 1, 3]
    predicted = model.predict_many(EARTHQUAKE, [f"psa_{period}" for period in periods])
    found = scenarios.scenario_spectrum(model, EARTHQUAKE, 2, conditioning_period=1).psa(periods)
    epsilons = [(np.log(y) - p.ln_median) / p.sigma for y, p in zip(found, predicted, strict=True)]
    assert epsilons == pytest.approx(2 * np.array([0.415716, 0.444425, 1, 0.608656]), abs=1e-5)


def test_the_vertical_is_the_horizontal_times_v_over_h():
    horizontal, model = codes.ubc97_spectrum("3", "d"), get_model("cb03-vh")
    vertical = scenarios.vertical_spectrum(horizontal, model, EARTHQUAKE)
    ratios = [model.predict(EARTHQUAKE, measure).median for measure in ("pga", "psa_0.1", "psa_1")]
    assert vertical.psa([0, 0.1, 1]) / horizontal.psa([0, 0.1, 1]) == pytest.approx(ratios)
    assert ratios[1] > 1 > 2 / 3 > ratios[2] and vertical.span == (0, 4)
    assert scenarios.vertical_spectrum(horizontal).psa(1) == pytest.approx(0.36 * G)
