"""The drift spectrum: waves against modes, closed forms, and a building of many storeys."""

import numpy as np
import pytest

from analysis.records.motion import integrate
from analysis.structures.building import uniform_building
from analysis.structures.drift import drift_spectrum
from analysis.structures.superposition import building_response
from tests.corpus import channels, needs_corpus
from tests.samples.motions import shaking

DT, RECORD = 0.01, shaking(duration=12, onset=1)
PERIODS = [0.02, 0.13, 0.5, 1.37, 4.0, 10.0]


@pytest.mark.parametrize("level", [0, 0.37, 0.9])
@pytest.mark.parametrize("damping", [0, 0.05, 0.2])
def test_waves_and_modes_agree(level, damping):
    wave, modal = (
        drift_spectrum(RECORD, DT, PERIODS, damping, level=level, method=method).drift_ratio
        for method in ("wave", "modal")
    )
    np.testing.assert_allclose(wave, modal, rtol=5e-3)


@needs_corpus
def test_waves_and_modes_agree_on_a_real_record():
    [channel] = channels("peer/nga_west2/RSN763_LOMAP_GIL067.AT2")
    wave, modal = (
        drift_spectrum(channel.acceleration, channel.dt, PERIODS, method=method)
        for method in ("wave", "modal")
    )
    np.testing.assert_allclose(wave.drift_ratio, modal.drift_ratio, rtol=3e-3)


def test_base_drift_is_the_sum_of_iwans_series():
    period, zeta, height = 1.0, 0.05, 30.0
    fine = np.interp(np.arange(11991) / 10, np.arange(1200), RECORD)
    velocity = integrate(fine, DT / 10)
    wave = velocity + 2 * np.pi * zeta / period * integrate(velocity, DT / 10)
    total = wave.copy()
    for n in range(1, 24):
        total[500 * n :] += 2 * (-1) ** n * np.exp(-n * np.pi * zeta) * wave[: -500 * n]
    found = drift_spectrum(RECORD, DT, [period], zeta, height=height, interpolation="linear")
    assert found.drift_ratio[0] == pytest.approx(np.abs(total).max() / (4 * height), rel=1e-3)


def test_before_any_reflection_drift_is_velocity_over_wave_speed():
    cycle = np.sin(2 * np.pi * np.arange(1001) / 1000)
    found = drift_spectrum(cycle, 0.001, [4.0], 0, height=100, interpolation="linear")
    assert found.drift_ratio[0] == pytest.approx(1 / np.pi / 100, rel=1e-4)


def test_the_roof_has_no_drift_and_the_default_height_follows_the_period():
    found = drift_spectrum(RECORD, DT, [0.0853 * 8], level=1)
    assert (found.drift_ratio[0], found.heights[0]) == pytest.approx((0, 16))


def test_the_classical_beam_is_the_limit_of_many_storeys():
    storeys = building_response(uniform_building(100, 1.0, 0.3), RECORD, DT).history.peaks
    # The foot of a lumped building lies half a storey below its first share of the mass.
    beam = drift_spectrum(RECORD, DT, [1.0], level=0.5 / 100.5, height=30.15, method="classical")
    assert beam.drift_ratio[0] == pytest.approx(storeys.drift_ratio[0], rel=5e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"level": 1.1}, "level"),
        ({"periods": [0]}, "period"),
        ({"periods": [np.nan]}, "period"),
        ({"periods": np.ones(1001)}, "1,000"),
        ({"height": -3}, "height"),
        ({"height": [3, 4]}, "one for each"),
        ({"damping": 5}, "fraction"),
        ({"method": "exact"}, "method"),
        ({"interpolation": "cubic"}, "interpolation"),
        ({"acceleration": np.zeros(500_001)}, "samples"),
        ({"dt": 1e-5, "periods": [100]}, "steps"),
        ({"acceleration": np.zeros(400_000), "periods": [0.01] * 900}, "oscillator steps"),
    ],
)
def test_refusals(change, words):
    with pytest.raises(ValueError, match=words):
        drift_spectrum(**{"acceleration": RECORD, "dt": DT, "periods": [1.0]} | change)
