"""Fourier spectra, cross-spectra, H/V and V/H, and RotD by angle."""

import numpy as np
import pytest
from scipy import signal

from analysis.records.metadata import Orientation
from analysis.records.motion import Motion
from analysis.spectra.cross import cross_spectrum, excerpt
from analysis.spectra.elastic import response_spectrum
from analysis.spectra.fourier import fourier_spectrum, mean_period, predominant_period
from analysis.spectra.ratios import hv_ratio, vh_ratio
from analysis.spectra.rotd import rotd_by_angle
from tests import corpus
from tests.samples.motions import shaking, three

DT = 0.01
TIMES = np.arange(4000) * DT


def motion(series, dt=DT, offset=0.0, azimuth=0):
    return Motion.from_rest(series, dt, Orientation("", azimuth, 0), offset)


def fourier_over_undamped_sv(series, dt):
    """Up to 98 % of Nyquist, at which the spectrum of band-limited motion steps down to zero."""
    spectrum = fourier_spectrum(series, dt)
    some = np.unique(np.geomspace(1, 0.98 * spectrum.frequencies.size, 300).astype(int)) - 1
    undamped = response_spectrum(series, dt, 1 / spectrum.frequencies[some], damping=0)
    return spectrum.amplitude[some] / undamped.sv


@pytest.mark.parametrize("seed", range(3))
def test_fourier_amplitude_never_exceeds_undamped_sv(seed):
    """It is the velocity left in free vibration, so the two touch."""
    ratios = fourier_over_undamped_sv(shaking(seed), DT)
    assert 0.98 < ratios.max() <= 1 + 1e-6


@corpus.needs_corpus
def test_fourier_amplitude_never_exceeds_undamped_sv_of_real_records():
    paths = sorted((corpus.RECORDS / "peer" / "nga_west2").glob("*.AT2"))
    channels = [channel for path in paths for channel in corpus.channels(path)]
    assert len(channels) > 10
    assert max(fourier_over_undamped_sv(c.acceleration, c.dt).max() for c in channels) <= 1 + 1e-6


def test_a_delayed_gaussian_has_its_closed_form_amplitude_and_phase():
    spectrum = fourier_spectrum(np.exp(-(((TIMES - 3) / 0.1) ** 2)), DT)
    band = spectrum.frequencies < 8
    f = spectrum.frequencies[band]
    exact = 0.1 * np.sqrt(np.pi) * np.exp(-((np.pi * 0.1 * f) ** 2) - 2j * np.pi * f * 3)
    found = spectrum.amplitude * np.exp(1j * spectrum.phase)
    np.testing.assert_allclose(found[band], exact, rtol=1e-8)


@pytest.mark.parametrize("count", [1000, 1001])
def test_power_density_is_scipys_periodogram_and_integrates_to_the_variance(count):
    series = np.random.default_rng(1).normal(size=count)
    density = fourier_spectrum(series, DT).power_density
    np.testing.assert_allclose(density, signal.periodogram(series, 1 / DT)[1][1:], rtol=1e-9)
    assert density.sum() / (count * DT) == pytest.approx(series.var())


def test_two_tones_have_a_weighted_mean_period_and_the_stronger_predominates():
    tones = 3 * np.sin(2 * np.pi * TIMES) + np.sin(2 * np.pi * 5 * TIMES)
    ignored = 10 * np.sin(2 * np.pi * 30 * TIMES)
    assert mean_period(tones + ignored, DT) == pytest.approx((9 * 1 + 1 * 0.2) / 10)
    assert predominant_period(tones, DT) == pytest.approx(1, rel=0.025)
    assert predominant_period(tones, DT, band=(3, 20)) == pytest.approx(0.2, rel=0.025)
    assert np.isnan([mean_period(0 * tones, DT), predominant_period(0 * tones, DT)]).all()


def test_the_transfer_function_of_an_oscillator_is_its_transmissibility():
    base = shaking(duration=160.0)
    f = np.fft.rfftfreq(base.size, DT)

    def exact(f):
        return (1 + 0.2j * f / 2) / (1 - (f / 2) ** 2 + 0.2j * f / 2)

    roof = np.fft.irfft(np.fft.rfft(base) * exact(f))
    found = cross_spectrum(motion(base), motion(roof), bandwidth=150)
    band = (found.frequencies > 1) & (found.frequencies < 10)
    wanted = exact(found.frequencies[band])
    np.testing.assert_allclose(found.transfer[band], np.abs(wanted), rtol=0.05)
    np.testing.assert_allclose(found.phase[band], np.angle(wanted), atol=0.1)
    assert found.coherence[band].min() > 0.97


def test_added_noise_lowers_coherence_and_raises_the_ratio_but_not_the_transfer_function():
    x, noise = np.random.default_rng(2).normal(size=(2, 200_000))
    found = cross_spectrum(motion(x), motion(2 * (x + noise)), bandwidth=10)
    band = (found.frequencies > 3) & (found.frequencies < 30)
    np.testing.assert_allclose(found.coherence[band], 0.5, atol=0.03)
    np.testing.assert_allclose(found.transfer[band], 2, rtol=0.05)
    np.testing.assert_allclose(found.spectral_ratio[band], np.sqrt(8), rtol=0.05)
    np.testing.assert_allclose(found.reference[band], 2 * DT, rtol=0.05)
    assert np.isnan(found.coherence[:20]).all()


def test_one_motion_seen_by_two_recorders_has_no_phase_between_them():
    """They differ in rate and start, and their samples do not fall together."""
    fine = signal.resample(shaking(), 40_000)
    found = cross_spectrum(motion(fine[::10]), motion(fine[1234::4], 0.004, 1.234))
    band = (found.frequencies > 0.5) & (found.frequencies < 25)
    np.testing.assert_allclose(found.transfer[band], 1, rtol=0.005)
    np.testing.assert_allclose(found.phase[band], 0, atol=0.005)
    assert found.frequencies[-1] <= 50


def test_motions_and_windows_without_time_in_common_are_refused():
    with pytest.raises(ValueError, match="do not overlap"):
        cross_spectrum(motion(shaking()), motion(shaking(), offset=41))
    with pytest.raises(ValueError, match="fewer than 16 samples"):
        excerpt(motion(shaking()), 50, 60)


def test_scaled_copies_have_flat_hv_and_vh_ratios():
    up = shaking()
    motions = motion(8 * up), motion(2 * up, azimuth=90), motion(up)
    np.testing.assert_allclose(hv_ratio(*motions).mean, 4)
    # Along one line, the median over directions is the whole times cos(45 degrees).
    for horizontal, level in (("geomean", 4), ("larger", 8), ("rotd50", np.sqrt(68 / 2))):
        found = vh_ratio(*motions, [0.1, 1], horizontal=horizontal)
        np.testing.assert_allclose(found.ratio, 1 / level, rtol=0.002)


@pytest.mark.parametrize("angle", [0, 37, 90, 151])
def test_rotd_by_angle_is_the_spectrum_of_the_turned_record(angle):
    north, east, _ = three()
    turned = north * np.cos(np.radians(angle)) + east * np.sin(np.radians(angle))
    periods = [0.05, 0.3, 2]
    np.testing.assert_allclose(
        rotd_by_angle(north, east, DT, periods)[:, angle],
        response_spectrum(turned, DT, periods).psa,
        rtol=1e-4,
    )
