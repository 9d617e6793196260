"""The shipped worked examples, against an independent calculation of them."""

import numpy as np
import pytest

from analysis.core.fixtures import FIXTURES
from analysis.core.units import G
from analysis.hazard.levels import COUNT
from analysis.hazard.reading import read_study
from analysis.hazard.sites import site_hazard
from tests import corpus


def example(name):
    study = read_study(FIXTURES / "hazard" / f"example-{name}.toml")
    periods = np.array([measure.period or 0 for measure in study.calculation.measures])
    return site_hazard(study, study.sites[0]), 100 * periods / (2 * np.pi)


def test_4_1_the_line_source_controls():
    found = example("4.1")[0]
    np.testing.assert_allclose(found.scenarios.median[:, 0] / G, [0.224408, 0.130522], rtol=1e-5)
    assert found.scenarios.controlling(50) == [0] and found.curves is None


@corpus.needs_corpus
def test_5_1_curves_by_source_and_in_total():
    curves, rows = example("5.1")[0].curves, corpus.rows("models/gmm/hazard_report_example51.csv")
    for name, rates in zip(
        ("line", "area", "total"), (*curves.by_source, curves.mean), strict=True
    ):
        expected = [float(row[f"computed_{name}"]) for row in rows]
        np.testing.assert_allclose(-np.expm1(-rates[0, COUNT:]), expected, rtol=2e-4)


def test_5_1_and_6_1_levels_at_one_in_a_thousand():
    assert example("5.1")[0].curves.uniform[0, 0] / G == pytest.approx(0.331, abs=5e-4)
    found, to_psv = example("6.1")
    expected = [11.2, 18.5, 23.9, 30.9, 34.7, 39.4, 41.3, 44.7]
    np.testing.assert_allclose(found.curves.uniform[0] * to_psv, expected, atol=0.05)


@corpus.needs_corpus
@pytest.mark.parametrize(("name", "model"), [("6.1", "bjf93"), ("6.1-crouse", "crouse91")])
def test_6_1_84th_percentile_spectra(name, model):
    found, to_psv = example(name)
    rows = corpus.rows("models/gmm/hazard_report_verify.csv")
    expected = [float(r["computed"]) for r in rows if (r["model"], r["epsilon"]) == (model, "1")]
    np.testing.assert_allclose(found.scenarios.envelope(84) * to_psv, expected, rtol=1e-5)
