"""Intensity conversion, rupture scaling and nodal planes, against other programs."""

import numpy as np
import pytest
from obspy.imaging.beachball import MomentTensor, mt2plane

from analysis.measures.intensity import IntensityMeasure
from analysis.measures.mercalli import CONVERSIONS
from analysis.seismology.mechanisms import mechanism_from_planes, nodal_planes
from analysis.seismology.scaling import rupture_size
from tests.corpus import needs_corpus, rows


@needs_corpus
def test_shakemaps_intensity_conversions():
    table = rows("models/maps/wgrw12_verify.csv")
    assert len(table) == 200
    for row in table:
        conversion = CONVERSIONS[IntensityMeasure.parse(row["imt"])]
        given = [float(row[name]) if row[name] else None for name in ("M", "rrup")]
        amplitude, intensity = float(row["y"]) / 100, float(row["mmi"])
        if row["direction"] == "to_mmi":
            found = conversion.intensity(np.log(amplitude), *given)[0]
            assert found == pytest.approx(intensity, rel=1e-6)
        else:
            found = np.exp(conversion.ln_amplitude(intensity, *given))
            assert found == pytest.approx(amplitude, rel=1e-6)


@pytest.mark.parametrize("conversion", CONVERSIONS.values())
def test_intensity_converts_there_and_back(conversion):
    levels = np.linspace(1.2, 9.8, 44)
    found, slope = conversion.intensity(conversion.ln_amplitude(levels, 6.5, 40), 6.5, 40)
    assert found == pytest.approx(levels, abs=0.02) and (slope > 0).all()


@needs_corpus
def test_openquakes_rupture_sizes():
    names = {"RA": "area", "SRL": "surface_length", "RLD": "length", "RW": "width"}
    kinds = {"SS": "strike-slip", "R": "thrust", "N": "normal", "all": ""}
    table = rows("models/maps/wc94_verify.csv")
    assert len(table) == 32
    for row in table:
        name, kind, size = names[row["quantity"]], kinds[row["mechanism"]], float(row["size"])
        assert rupture_size(name, float(row["M"]), kind) == pytest.approx(size, rel=1e-6)


def test_a_tensors_planes_include_obspys():
    for tensor in np.random.default_rng(0).normal(size=(30, 6)):
        theirs = mt2plane(MomentTensor(tensor, 0))
        gaps = np.array(nodal_planes(tensor)) - [theirs.strike, theirs.dip, theirs.rake]
        assert np.abs((gaps + 180) % 360 - 180).max(axis=1).min() < 0.01
    assert mechanism_from_planes(nodal_planes([0, 0, 0, 0, 0, 1])) == "strike-slip"
    assert mechanism_from_planes(nodal_planes([-1, 1, 0, 0, 0, 0])) == "normal"
    assert nodal_planes([0] * 6) == []
