"""Measures against closed forms and against the agencies' own."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.measures.cumulative import rms_acceleration, standardised_cav
from analysis.measures.intensity import IntensityMeasure
from analysis.measures.registry import all_measures
from analysis.measures.spectral import (
    acceleration_spectrum_intensity,
    average_spectral_acceleration,
    housner_intensity,
)
from analysis.processing.measuring import measure
from analysis.processing.pipeline import process
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion
from analysis.signal.thinning import thin
from analysis.spectra.periods import PERIODS
from tests.corpus import channels, needs_corpus, rows
from tests.samples.motions import G, shaking


def motion(series, azimuth=0, dt=0.01, offset=0.0):
    return Motion.from_rest(series, dt, Orientation("", azimuth, 0), offset)


def test_a_steady_cosine_has_its_closed_form_measures():
    omega, amplitude, duration = 2 * np.pi, 2.0, 20
    found = measure({"v": motion(amplitude * np.cos(omega * np.arange(20001) * 0.001), dt=0.001)})
    of_motion = {n: v for n, v in found.measures["v"].items() if not all_measures()[n].of_psa}
    assert of_motion == pytest.approx(
        {
            "pga": amplitude,
            "pgv": amplitude / omega,
            "pgd": 2 * amplitude / omega**2,
            "arias": np.pi / (2 * G) * amplitude**2 * duration / 2,
            "cav": 2 / np.pi * amplitude * duration,
            "d5_75": 0.7 * duration,
            "d5_95": 0.9 * duration,
            "bracketed": duration,
            "arms": amplitude / 2**0.5,
            "cav_std": 2 / np.pi * amplitude * duration,
        },
        rel=1e-4,
    )
    assert list(found.measures) == ["v"]


def test_housner_intensity_of_constant_pseudo_velocity():
    assert housner_intensity(0.5 * 2 * np.pi / PERIODS) == pytest.approx(0.5 * 2.4)


def test_band_measures_of_simple_spectra():
    assert acceleration_spectrum_intensity(10 * PERIODS) == pytest.approx(5 * (0.5**2 - 0.1**2))
    assert average_spectral_acceleration(np.exp(-PERIODS)) == pytest.approx(np.exp(-1.6))
    assert average_spectral_acceleration(0 * PERIODS) == 0


def test_standardised_cav_counts_only_the_seconds_that_reach_the_threshold():
    cycles = np.sin(4 * np.pi * np.arange(4500) * 0.001)
    size = np.repeat([0.024, 0.1, 0.02, 0.026, 0.2], 1000)[:4500] * G
    expected = 2 / np.pi * G * (0.1 + 0.026 + 0.2 / 2)
    assert standardised_cav(motion(size * cycles, dt=0.001)) == pytest.approx(expected, rel=1e-4)
    assert standardised_cav(motion(0.2 * cycles, dt=0.001)) == 0


def test_quiet_ends_do_not_dilute_rms_acceleration():
    series = np.pad(3 * np.sin(2 * np.pi * np.arange(1001) * 0.01), 5000)
    assert rms_acceleration(motion(series)) == pytest.approx(3 / 2**0.5, rel=1e-3)


def test_intensity_of_a_pair_is_that_of_the_larger_horizontal():
    unit = shaking() / np.abs(motion(shaking()).velocity).max()
    found = measure({"h1": motion(0.01 * unit), "h2": motion(0.1 * unit, 90), "v": motion(unit)})
    mmi = {side: values["mmi"] for side, values in found.measures.items() if "mmi" in values}
    # Worden et al. (2012) at 1 and 10 cm/s: 3.78 + 1.47 log PGV and 2.89 + 3.16 log PGV.
    assert mmi == pytest.approx({"h1": 3.78, "h2": 6.05, "geomean": 6.05, "larger": 6.05})


def test_dead_channels_have_no_intensity_and_no_pulse():
    found = measure({"h1": motion(np.zeros(500)), "h2": motion(np.zeros(500), 90)}).measures
    assert found["geomean"]["pulse"] == 0
    assert not {"mmi", "arms", "pulse_period"} & {*found["geomean"]}


@pytest.mark.parametrize("name", ["mmi", "pulse", "pulse_period"])
def test_what_is_no_amplitude_cannot_be_predicted(name):
    with pytest.raises(ValueError, match="not an amplitude"):
        IntensityMeasure.parse(name)


def test_a_measure_without_a_unit_is_named_without_one():
    assert (all_measures()["mmi"].column, all_measures()["mmi"].title) == (
        "mmi",
        "Instrumental MMI",
    )


def test_the_manual_defines_every_measure_in_its_unit():
    text = (Path(__file__).parents[3] / "docs" / "measures.md").read_text(encoding="utf-8")
    table = text.partition("\n## ")[0]
    listed = dict(re.findall(r"^\| `(\w+)` \|(.*?)\|.+\|$", table, re.MULTILINE))
    assert {name: unit.strip() for name, unit in listed.items()} == {
        name: definition.unit for name, definition in all_measures().items()
    }


def test_pair_measures_of_proportional_horizontals():
    series = shaking(peak=0.2)
    found = measure({"h1": motion(series), "h2": motion(3**0.5 * series, 90)}, [0.02])
    pga = {direction: values["pga"] / 0.2 for direction, values in found.measures.items()}
    assert pga == pytest.approx(
        {
            "h1": 1,
            "h2": 3**0.5,
            "rotd00": 0,
            "rotd50": 2**0.5,
            "rotd100": 2,
            "geomean": 3**0.25,
            "larger": 3**0.5,
        },
        abs=1e-3,
    )
    assert found.measures["h1"]["bracketed"] == 0
    for damping in (0.02, 0.05):
        np.testing.assert_allclose(
            found.elastic["rotd100", damping]["psa"],
            2 * found.elastic["h1", damping]["psa"],
            rtol=1e-4,
        )


def test_rotd_allows_for_skew_axes_later_starts_and_other_rates():
    north, east = shaking(1), shaking(2)
    expected = measure({"h1": motion(north), "h2": motion(east, 90)}).elastic["rotd50", 0.05]["psa"]
    finer = np.fft.irfft(np.fft.rfft(east), 2 * east.size) * 2
    for second in (
        motion(0.5 * north + 0.75**0.5 * east, 60),
        motion(east[150:], 90, offset=1.5),
        motion(finer, 90, dt=0.005),
    ):
        found = measure({"h1": motion(north), "h2": second}).elastic["rotd50", 0.05]["psa"]
        np.testing.assert_allclose(found, expected, rtol=5e-3)


@given(st.integers(2, 9000), st.integers(0, 5))
def test_thinning_keeps_both_peaks_and_the_order_of_time(count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    times, kept = thin(np.arange(count), values, 100)
    assert (kept.min(), kept.max()) == (values.min(), values.max())
    assert (np.diff(times) > 0).all() and times.size <= 304


@needs_corpus
@pytest.mark.parametrize(
    ("rsn", "names"),
    [
        (763, ("RSN763_LOMAP_GIL067.AT2", "RSN763_LOMAP_GIL337.AT2")),
        (808, ("RSN808_LOMAP_TRI000.AT2", "RSN808_LOMAP_TRI090.AT2")),
    ],
)
def test_rotd50_peaks_match_the_nga_flatfile(rsn, names):
    [row] = [
        row
        for row in rows("records/flatfiles/nga_w2_selected.csv")
        if row["Record Sequence Number"] == str(rsn)
    ]
    results = process([channels(f"peer/nga_west2/{name}")[0] for name in names])
    found = measure({direction: result.motion for direction, result in results.items()}).measures[
        "rotd50"
    ]
    theirs = [float(row[column]) for column in ("PGA (g)", "PGV (cm/sec)", "PGD (cm)")]
    assert [found["pga"] / G, found["pgv"] * 100, found["pgd"] * 100] == pytest.approx(
        theirs, rel=2e-3
    )


@needs_corpus
def test_acceleration_from_peer_velocity_files_matches_the_flatfile():
    results = process(
        [channels(f"peer/nga_west2/rsn942_northr_alh{side}.vt2")[0] for side in ("090", "360")]
    )
    found = measure({direction: result.motion for direction, result in results.items()}).measures[
        "rotd50"
    ]
    assert [found["pga"] / G, found["pgv"] * 100] == pytest.approx([0.087741, 8.7483], rel=2e-3)
