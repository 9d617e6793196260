"""Elastic spectra against closed forms, invariants and other people's values."""

import gzip
import json
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import response_spectrum, rotd_spectrum
from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.spectra.periods import PERIODS, interpolate
from analysis.spectra.rotd import rotd_peaks
from tests.corpus import RECORDS, channels, needs_corpus, rows
from tests.samples.motions import G, shaking

FIRST, SECOND = shaking(1, duration=20, onset=1), shaking(2, duration=20, onset=1, peak=0.6)
SOME = np.array([0.01, 0.03, 0.1, 0.119, 0.121, 0.5, 2, 10])


def by_transfer_function(acceleration, dt, period, damping):
    """SD, SV and SA from the frequency domain, read on a grid 16 times finer."""
    size = 2**16
    omega, natural = 2 * np.pi * np.fft.rfftfreq(size, dt), 2 * np.pi / period
    u = -np.fft.rfft(acceleration, size) / (natural**2 - omega**2 + 2j * damping * natural * omega)
    responses = (u, 1j * omega * u, (natural**2 + 2j * damping * natural * omega) * u)
    return [np.abs(np.fft.irfft(response, 16 * size)).max() * 16 for response in responses]


@pytest.mark.parametrize("damping", [0, 0.05, 0.5])
def test_a_sudden_constant_acceleration_overshoots_as_in_closed_form(damping):
    found = response_spectrum(np.ones(4000), 0.001, [0.5, 1, 2], damping, "linear")
    np.testing.assert_allclose(
        found.psa, 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2)), rtol=1e-5
    )


def test_undamped_resonance_grows_by_pi_a_cycle():
    motion = np.sin(2 * np.pi * np.arange(2001) / 20)
    assert response_spectrum(motion, 0.01, 0.2, 0).psa[0] == pytest.approx(100 * np.pi, rel=1e-3)


def test_free_vibration_after_the_end_counts():
    """A short pulse leaves an undamped oscillator swinging at the pulse's velocity."""
    found = response_spectrum(np.hanning(21), 0.01, [20, 100], 0)
    np.testing.assert_allclose([found.psv, found.sv], 0.1, rtol=1e-3)


@pytest.mark.parametrize("damping", [0, 0.05])
def test_a_20_samples_a_second_record_at_a_hundredth_of_a_second(damping):
    slow = shaking(3, dt=0.05, duration=100)
    found = response_spectrum(slow, 0.05, 0.01, damping)
    expected = by_transfer_function(slow, 0.05, 0.01, damping)
    np.testing.assert_allclose([found.sd[0], found.sv[0], found.sa[0]], expected, rtol=2e-3)


@pytest.mark.parametrize("period", SOME)
def test_all_ordinates_agree_with_the_frequency_domain(period):
    found = response_spectrum(FIRST, 0.01, period)
    expected = by_transfer_function(FIRST, 0.01, period, 0.05)
    np.testing.assert_allclose([found.sd[0], found.sv[0], found.sa[0]], expected, rtol=3e-3)
    assert found.psa[0] == pytest.approx(found.sd[0] * (2 * np.pi / period) ** 2)
    assert found.psv[0] == pytest.approx(found.sd[0] * 2 * np.pi / period)


def test_period_zero_is_the_peak_of_the_band_limited_ground():
    rigid = response_spectrum(FIRST, 0.01, [0])
    assert rigid.psa[0] == pytest.approx(
        np.abs(np.fft.irfft(np.fft.rfft(FIRST), 64000)).max() * 32, rel=1e-3
    )
    assert (rigid.sd[0], rigid.sv[0]) == (0, 0)


@settings(max_examples=20)
@given(angle=st.integers(0, 179), scale=st.floats(1e-6, 1e3), lead=st.integers(0, 70))
def test_rotd_ignores_orientation_delay_and_scale(angle, scale, lead):
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turned = [
        np.pad(series, (lead, 0)) * scale
        for series in (c * FIRST + s * SECOND, c * SECOND - s * FIRST)
    ]
    np.testing.assert_allclose(
        rotd_spectrum(*turned, 0.01, SOME) / scale,
        rotd_spectrum(FIRST, SECOND, 0.01, SOME),
        rtol=1e-3,
    )


@pytest.mark.parametrize("interpolation", ["bandlimited", "linear"])
@pytest.mark.parametrize("damping", [0, 0.05])
def test_pruned_rotd_equals_all_180_spectra(interpolation, damping):
    angles = np.radians(np.arange(180))
    each = [
        response_spectrum(
            np.cos(a) * FIRST + np.sin(a) * SECOND, 0.01, SOME, damping, interpolation
        ).psa
        for a in angles
    ]
    found = rotd_spectrum(FIRST, SECOND, 0.01, SOME, damping, (0, 30, 50, 100), interpolation)
    np.testing.assert_allclose(found, np.percentile(each, (0, 30, 50, 100), axis=0), rtol=2e-4)


def test_motion_along_one_line():
    alone = response_spectrum(FIRST, 0.01, SOME).psa
    np.testing.assert_allclose(
        rotd_spectrum(FIRST, np.zeros(5), 0.01, SOME), np.outer([0, 0.5**0.5, 1], alone), atol=1e-9
    )
    np.testing.assert_allclose(
        rotd_peaks(FIRST, FIRST), np.abs(FIRST).max() * np.array([0, 1, 2**0.5]), atol=1e-9
    )
    assert not rotd_spectrum(np.zeros(9), np.zeros(9), 0.01, SOME).any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"acceleration": [0, np.nan, 0]}, "sample 1 is nan"),
        ({"acceleration": [[0, 1]]}, "one row"),
        ({"dt": 0}, "dt must be"),
        ({"periods": [-1]}, "periods must be"),
        ({"damping": 5}, "fraction of critical"),
        ({"interpolation": "cubic"}, "interpolation is"),
    ],
)
def test_impossible_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        response_spectrum(**{"acceleration": FIRST, "dt": 0.01, "periods": [1], **change})


def test_interpolation_is_log_log_and_does_not_bridge_wide_steps():
    found = interpolate(
        np.array([0.3, 1, 2]), np.array([9.0, 4, 1]), np.array([0.2, 0.3, 0.5, 2**0.5, 2, 3])
    )
    np.testing.assert_allclose(found, [np.nan, 9, np.nan, 2, 1, np.nan])


REFERENCE = {
    key: np.array([list(row.values())[2:] for row in group], float)
    for key, group in groupby(
        rows("reference/elastic.csv"), lambda r: (r["record_1"], r["record_2"], r["damping"])
    )
}


@needs_corpus
@pytest.mark.parametrize("key", REFERENCE)
def test_reference_spectra_within_half_a_per_cent(key):
    ([first], [second]), periods, damping = (
        map(channels, key[:2]),
        REFERENCE[key][:, 0],
        float(key[2]),
    )
    found = [
        response_spectrum(channel.acceleration, channel.dt, periods, damping).psa
        for channel in (first, second)
    ]
    found += list(
        rotd_spectrum(first.acceleration, second.acceleration, first.dt, periods, damping)
    )
    np.testing.assert_allclose(np.transpose(found), REFERENCE[key][:, 2:], rtol=0.005)


@needs_corpus
def test_linear_interpolation_reproduces_peer_within_a_tenth_of_a_per_cent():
    published = json.loads(
        gzip.decompress((RECORDS / "peer/nga_west2/peer_nga_west2.json.gz").read_bytes())
    )[0]
    first, second = (
        channels(f"peer/nga_west2/{name}")[0].acceleration / G for name in published["fnames"]
    )
    np.testing.assert_array_equal(published["period"], PERIODS)
    for spectra in published["spectra"]:
        [median] = rotd_spectrum(first, second, 0.005, PERIODS, spectra["damping"], [50], "linear")
        np.testing.assert_allclose(median, spectra["rotd50"], rtol=1e-3)
    for series, name in ((first, "h1"), (second, "h2")):
        np.testing.assert_allclose(
            response_spectrum(series, 0.005, PERIODS, 0.05, "linear").psa, spectra[name], rtol=1e-3
        )


PUBLISHED = [
    row["path"]
    for row in rows("records/manifest.csv")
    if row["format"] in ("esm_sa", "itaca_sigma_rs")
]


@needs_corpus
@pytest.mark.parametrize("path", PUBLISHED)
def test_linear_interpolation_reproduces_esm_and_itaca_within_one_per_cent(path):
    [channel] = channels(path.replace(".SA.", ".ACC.").replace(".rs", ".cor.acc"))
    for spectrum in read_source(Source.open(RECORDS / path)).spectra:
        if path.endswith("_H1.rs") and spectrum.damping == 0.02:
            continue  # These columns are not of this record: at 3.2 s one lies below its 5 % value.
        [(ordinate, values)], long = spectrum.ordinates.items(), spectrum.periods >= 0.1
        ours = response_spectrum(
            channel.acceleration, channel.dt, spectrum.periods[long], spectrum.damping, "linear"
        )
        np.testing.assert_allclose(getattr(ours, ordinate), values[long], rtol=0.01)
