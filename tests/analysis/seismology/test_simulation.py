import math

import numpy as np
import pytest

import analysis
from analysis.core.units import G
from analysis.gmm.model import Scenario
from analysis.gmm.registry import get_model
from analysis.seismology.simulation import (
    Crust,
    PointSource,
    duration,
    expected_peak,
    expected_peaks,
    expected_spectrum,
    fourier_spectrum,
    simulate,
    site_amplification,
)

SOURCE = PointSource(6.5)
LOSSLESS = {"crust": Crust(quality=1e12, kappa_s=0), "vs30_m_s": 3500}


def test_displacement_at_low_frequency_gives_the_moment_and_the_corner_halves_it():
    point = PointSource(6, saturation_km=0)
    moment = 10 ** (1.5 * 6 + 9.05)
    corner = 4.9e6 * 3.5 * (100 / (moment * 1e7)) ** (1 / 3)
    f = np.array([1e-4, corner, 300])
    displacement = fourier_spectrum(point, 20, f, **LOSSLESS) / (2 * np.pi * f) ** 2
    level = 0.55 * math.sqrt(2) * moment / (4 * math.pi * 2800 * 3500**3 * 20e3)
    assert displacement / level == pytest.approx([1, 0.5, (corner / 300) ** 2], rel=1e-5)


def test_spreading_turns_from_body_to_surface_waves():
    point = PointSource(6, saturation_km=0)
    near, hinge, far = (fourier_spectrum(point, r, 1, **LOSSLESS) for r in (10, 40, 160))
    assert (near / hinge, hinge / far) == pytest.approx((4, 2))


def test_kappa_and_q_damp_exponentially():
    point, f = PointSource(6, saturation_km=0), np.array([0, 1, 10])
    lossy = fourier_spectrum(point, 35, f, vs30_m_s=3500, crust=Crust(kappa_s=0.04))
    decay = np.exp(-np.pi * (0.04 * f + 10 * f**0.55 / 180))
    assert lossy == pytest.approx(decay * fourier_spectrum(point, 35, f, **LOSSLESS))


def test_amplification_is_near_that_of_boore_and_joyners_generic_rock():
    f = np.array([0.01, 0.16, 0.51, 1.25, 2.26, 6.05])
    published = [1.00, 1.18, 1.42, 1.74, 2.06, 2.58]
    assert site_amplification(f, 620) == pytest.approx(published, rel=0.1)
    assert (site_amplification(f[1:], 250) > site_amplification(f[1:], 620)).all()


def test_the_peak_of_narrow_band_noise_approaches_davenports_limit():
    f, seconds = np.linspace(9.99, 10.01, 201), 500
    rms = math.sqrt(2 * 0.02 / seconds)
    root = math.sqrt(2 * math.log(2 * 10 * seconds))
    found = expected_peak(f, np.ones_like(f), seconds)
    assert found == pytest.approx(rms * (root + 0.5772 / root), rel=5e-3)


@pytest.mark.parametrize(
    ("magnitude", "distance", "pga_g", "psa_g"),
    [
        (6.5, 20, 0.277273, [0.381979, 0.0932927, 0.0104507]),
        (5.0, 80, 0.00431055, [0.0100436, 0.00221224, 5.30529e-5]),
    ],
)
def test_random_vibration_agrees_with_pyrvt(magnitude, distance, pga_g, psa_g):
    """pyRVT 0.8.1: its western source at 8 km depth, no site terms, the BJ84 peak calculator."""
    source, bare = PointSource(magnitude, saturation_km=8), {"crust": Crust(kappa_s=0)}
    peaks = expected_peaks(source, distance, vs30_m_s=3500, **bare)
    spectrum = expected_spectrum(source, distance, [0.1, 1, 5], vs30_m_s=3500, **bare)
    assert [peaks.pga / G, *spectrum / G] == pytest.approx([pga_g, *psa_g], rel=1e-4)


def test_a_stiff_oscillator_follows_the_ground():
    stiff = expected_spectrum(SOURCE, 20, 0.005)
    assert stiff == pytest.approx(expected_peaks(SOURCE, 20).pga, rel=0.01)


@pytest.mark.parametrize("distance", [5, 80])
def test_time_series_have_the_energy_peaks_and_spectra_that_theory_expects(distance):
    dt, periods = 0.005, [0.1, 0.3, 1, 3]
    series = [simulate(SOURCE, distance, seed=seed, dt=dt) for seed in range(60)]
    f = np.linspace(0, 100, 20001)
    energy = 2 * np.trapezoid(fourier_spectrum(SOURCE, distance, f) ** 2, f)
    assert np.mean([dt * a @ a for a in series]) == pytest.approx(energy, rel=0.04)
    found = [
        [abs(a).max(), abs(dt * a.cumsum()).max(), *analysis.response_spectrum(a, dt, periods).psa]
        for a in series
    ]
    peaks = expected_peaks(SOURCE, distance)
    expected = [peaks.pga, peaks.pgv, *expected_spectrum(SOURCE, distance, periods)]
    assert np.mean(found, axis=0) == pytest.approx(expected, rel=0.13)


@pytest.mark.parametrize("magnitude", [4, 6.5, 8])
def test_a_series_is_quiet_before_the_onset_and_ends_at_rest(magnitude):
    source = PointSource(magnitude)
    acceleration = simulate(source, 30, seed=3, lead_s=10)
    velocity = 0.01 * acceleration.cumsum()
    assert abs(acceleration[:900]).max() < 1e-3 * abs(acceleration).max()
    assert abs(velocity[-1]) < 0.01 * abs(velocity).max()
    arias = np.cumsum(acceleration**2) / np.sum(acceleration**2)
    start, end = 0.01 * np.searchsorted(arias, [0.05, 0.95])
    assert start > 10
    assert end - start == pytest.approx(duration(source, 30), rel=0.3)


def test_a_seed_repeats_and_another_is_independent():
    first, again, other = (simulate(SOURCE, 20, seed=seed) for seed in ([7, 0], [7, 0], [7, 1]))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.25


@pytest.mark.parametrize("vs30", [250, 400, 760])
def test_the_defaults_are_within_a_factor_of_two_of_bssa14(vs30):
    for distance in (5, 10, 20, 50, 100):
        scenario = Scenario(magnitude=6.5, rjb_km=distance, vs30_m_s=vs30, rake=0)
        pga, pgv = get_model("bssa14").predict_many(scenario, ["pga", "pgv"])
        peaks = expected_peaks(SOURCE, distance, vs30_m_s=vs30)
        assert 0.5 < peaks.pga / pga.median < 2
        assert 0.5 < peaks.pgv / pgv.median < 2


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: PointSource(math.nan), "magnitude"),
        (lambda: PointSource(6, stress_mpa=0), "stress_mpa"),
        (lambda: Crust(kappa_s=-1), "kappa_s"),
        (lambda: simulate(SOURCE, -1, seed=0), "distance_km"),
        (lambda: simulate(PointSource(6, saturation_km=0), 0, seed=0), "distance_km"),
        (lambda: simulate(SOURCE, 10, seed=0, dt=5), "dt"),
        (lambda: simulate(SOURCE, 10, seed=0, dt=1e-9), "too many"),
        (lambda: simulate(SOURCE, 10, seed=0, vs30_m_s=0.76), "vs30_m_s"),
        (lambda: expected_spectrum(SOURCE, 10, [1], damping=5), "damping"),
        (lambda: expected_spectrum(SOURCE, 10, [0]), "periods"),
        (lambda: fourier_spectrum(SOURCE, 10, [-1]), "frequencies"),
    ],
)
def test_impossible_inputs_are_named(call, word):
    with pytest.raises(ValueError, match=word):
        call()
