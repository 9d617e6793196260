"""Processing: what it must keep, what it must remove, and how it compares with the agencies."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from analysis import Channel, response_spectrum
from analysis.processing.pipeline import process
from analysis.processing.recipe import Recipe
from analysis.records.channel import Correction
from analysis.records.instrument import Instrument
from analysis.records.metadata import Orientation, Recording, Site
from analysis.signal.filters import Transform, butterworth
from analysis.spectra.periods import PERIODS
from tests.corpus import channels, needs_corpus
from tests.samples.motions import shaking

DT = 0.01
GROUND = shaking(noise=0)
TIMES = np.arange(GROUND.size) * DT


def channel(series, azimuth=0, dip=0, **more):
    return Channel(series, DT, Recording(Site(code="TST")), Orientation("", azimuth, dip), **more)


def test_the_filter_is_butterworth_with_zero_phase():
    frequencies = np.geomspace(0.02, 45, 50)
    expected = np.ones(50)
    for corner, kind in ((0.2, "high"), (20, "low")):
        expected *= np.abs(
            signal.freqs(*signal.butter(5, corner, kind, analog=True), frequencies)[1]
        )
    np.testing.assert_allclose(butterworth(frequencies, 0.2, 20, 5), expected, rtol=1e-9)
    response = Transform(signal.unit_impulse(2001, "mid"), DT, 0.2, 5, None).filtered(0.2, 20)[0]
    np.testing.assert_allclose(response, response[::-1], atol=1e-12)


def test_offset_and_trend_are_removed_and_the_earthquake_is_kept():
    result = process([channel(shaking() + 0.3 + 0.002 * TIMES)])["h1"]
    np.testing.assert_allclose(result.motion.acceleration, GROUND, atol=0.02)
    assert result.onset == pytest.approx(10, abs=0.3)
    assert result.lowest_usable == pytest.approx(1.25 * result.highpass)
    assert not result.findings


def test_corners_close_in_as_noise_rises():
    quiet, noisy = (
        process([channel(shaking(peak=0.01, noise=level))])["h1"] for level in (1e-7, 5e-4)
    )
    assert quiet.highpass < noisy.highpass < 1
    assert 10 < noisy.lowpass < quiet.lowpass == 37.5


def test_without_pre_event_noise_the_fallback_is_used_and_stated():
    result = process([channel(GROUND[1020:])])["h1"]
    assert 0.1 <= result.highpass <= 0.5
    assert any("no pre-event noise" in step for step in result.steps)


@pytest.mark.parametrize("first", [0, 1020])
def test_acceleration_integrates_from_rest_without_drift(first):
    """Cutting the pads off would leave the integrals drifting from the padded ones."""
    series = (GROUND + 0.01 * np.sin(0.9 * TIMES))[first:]
    motion = process([channel(series)], Recipe(highpass=0.1, lowpass=30))["h1"].motion
    velocity = cumulative_trapezoid(motion.acceleration, dx=DT, initial=0)
    np.testing.assert_allclose(motion.velocity, velocity, atol=1e-12)
    np.testing.assert_allclose(
        motion.displacement, cumulative_trapezoid(velocity, dx=DT, initial=0), atol=1e-12
    )
    assert np.abs(motion.displacement[-1000:]).max() < 0.02
    assert abs(motion.displacement[-1500:].mean()) < 0.002


def test_a_pendulum_is_removed():
    omega = 2 * np.pi * 8
    fine = signal.resample(GROUND, 8 * GROUND.size)
    recorded = signal.lsim(
        ([omega**2], [1, 1.2 * omega, omega**2]), fine, np.arange(fine.size) * DT / 8
    )[1][::8]
    found = process(
        [channel(recorded, instrument=Instrument(8, 0.6))], Recipe(highpass=0.05, lowpass=49)
    )
    assert np.abs(recorded - GROUND).max() > 0.5
    np.testing.assert_allclose(found["h1"].motion.acceleration, GROUND, atol=0.01)


def test_horizontals_share_their_corners_and_the_vertical_does_not():
    parts = [
        channel(shaking(1, peak=0.01, noise=5e-4)),
        channel(shaking(2, peak=0.01, noise=1e-7), 90),
    ]
    found = process([*parts, channel(shaking(3, peak=0.01, noise=1e-7), None, -90)])
    assert (found["h1"].highpass, found["h1"].lowpass) == (
        found["h2"].highpass,
        found["h2"].lowpass,
    )
    assert found["v"].highpass < found["h1"].highpass


def test_a_corrected_record_is_not_filtered_again():
    result = process([channel(GROUND, correction=Correction(0.2, 25))])["h1"]
    np.testing.assert_array_equal(result.motion.acceleration, GROUND.astype(np.float32))
    assert (result.highpass, result.lowpass, result.lowest_usable) == (0.2, 25, 0.25)


@pytest.mark.parametrize("recipe", [Recipe(highpass=0.05), Recipe(method="near-fault")])
@pytest.mark.parametrize(("stated", "usable"), [(None, 0.25), (0.5, 0.5)])
def test_processing_again_does_not_widen_the_agencys_band(recipe, stated, usable):
    result = process([channel(shaking(), correction=Correction(0.2, 10, stated))], recipe)["h1"]
    assert (result.lowest_usable, result.lowpass) == (usable, 10)


def test_rotated_components_have_the_narrower_of_the_published_bands():
    pair = [
        channel(shaking(1), 30, correction=Correction(0.2, 40)),
        channel(shaking(2), 120, correction=Correction(0.1, 20)),
    ]
    for result in process(pair, Recipe(rotation="north-east")).values():
        assert (result.highpass, result.lowpass, result.lowest_usable) == (0.2, 20, 0.25)


def flung_and_tilted():
    """A fling of 0.8 m from 12 to 15 s, and a baseline that steps at 14 s."""
    fling = np.where(
        (TIMES > 12) & (TIMES < 15), 0.8 * 2 * np.pi / 9 * np.sin(2 * np.pi * (TIMES - 12) / 3), 0
    )
    return channel(shaking() * 3 + fling + 0.02 * (TIMES > 14) + 0.1)


def test_no_baseline_time_adds_a_false_peak():
    tilted, peaks = flung_and_tilted(), []
    for time in (0, *np.arange(10.4, 11, 0.02), 14):
        try:
            result = process([tilted], Recipe(method="near-fault", baseline_time=time))["h1"]
        except ValueError as error:
            assert time < 11 and "must be later" in str(error)
        else:
            peaks.append(np.abs(result.motion.acceleration).max())
            assert f"settling at {time:.1f} s" in result.steps[-1] and time > 10
    assert peaks == pytest.approx([peaks[-1]] * len(peaks), rel=0.02)


def test_the_near_fault_recipe_keeps_a_fling_that_the_filter_loses():
    tilted = flung_and_tilted()
    kept = process([tilted], Recipe(method="near-fault"))["h1"]
    assert kept.motion.displacement[-500:] == pytest.approx(0.8, rel=0.05)
    assert kept.highpass is None and not kept.findings
    assert abs(process([tilted])["h1"].motion.displacement[-500:].mean()) < 0.05


@pytest.mark.parametrize(
    ("recipe", "azimuths"),
    [(Recipe(rotation="north-east"), (0, 90)), (Recipe(rotation="fault", strike=300), (30, 300))],
)
def test_rotation_recovers_the_motion_along_the_wanted_axes(recipe, azimuths):
    north, east = shaking(1), shaking(2)

    def along(azimuth):
        return north * np.cos(np.radians(azimuth)) + east * np.sin(np.radians(azimuth))

    found = process(
        [channel(along(azimuth), azimuth, correction=Correction()) for azimuth in (250, 160)],
        recipe,
    )
    for direction, azimuth in zip(("h1", "h2"), azimuths, strict=True):
        assert found[direction].motion.orientation.azimuth == azimuth
        np.testing.assert_allclose(found[direction].motion.acceleration, along(azimuth), atol=1e-6)


def test_consecutive_pieces_are_joined_without_a_step():
    start, whole = datetime(2001, 3, 4, tzinfo=UTC), shaking() + 0.5
    pieces = [
        channel(
            part - part.mean(), removed_mean=part.mean(), start_time=start + timedelta(seconds=at)
        )
        for part, at in ((whole[1300:], 13), (whole[:1300], 0))
    ]
    motion = process(pieces, Recipe(method="published"))["h1"].motion
    np.testing.assert_allclose(motion.acceleration, whole - whole[:1300].mean(), atol=1e-6)


def test_a_cut_keeps_its_place_in_time():
    motion = process([channel(GROUND, correction=Correction())], Recipe(start=5, end=30))[
        "h1"
    ].motion
    assert (motion.times[0], motion.times[-1]) == pytest.approx((5, 30))
    np.testing.assert_allclose(motion.acceleration, GROUND[500:3001], atol=1e-7)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"highpass": 5, "lowpass": 1}, "must be below the low-pass"),
        ({"highpass": float("nan")}, "corners lie between"),
        ({"lowpass": 60}, "below the Nyquist frequency, 50 Hz"),
        ({"start": 39.9}, "less than a second"),
        ({"rotation": "north-east"}, "needs two horizontals"),
        ({"method": "near-fault", "highpass": 0.1}, "no high-pass"),
    ],
)
def test_a_recipe_that_cannot_apply_says_why(recipe, message):
    with pytest.raises(ValueError, match=message):
        process([channel(shaking())], Recipe(**recipe))


def test_a_dead_channel_leaves_the_others_alone():
    good = channel(shaking())
    together = process(
        [good, replace(good, acceleration=np.zeros(4000), orientation=Orientation("", 90, 0))]
    )
    assert [finding.code for finding in together["h2"].findings] == ["dead-channel"]
    assert not together["h1"].findings
    np.testing.assert_allclose(together["h1"].motion.acceleration, GROUND, atol=0.02)


PAIRS = [
    ("csmip/2012-02-13_willow_creek/CE89146.V1", "csmip/2012-02-13_willow_creek/CE89146.V2"),
    (
        "geonet/2016-11-13_kaikoura/20161113_110259_WTMC_20.V1A",
        "geonet/2016-11-13_kaikoura/20161113_110259_WTMC_20.V2A",
    ),
    (
        "smc/1989-10-18_loma_prieta/np01002r_4225a_u.smc",
        "smc/1989-10-18_loma_prieta/np01002p_4225a_a.smc",
    ),
]


@needs_corpus
@pytest.mark.parametrize(("raw", "corrected"), PAIRS)
def test_automatic_processing_is_within_5_per_cent_of_the_agency(raw, corrected):
    theirs = process(channels(corrected))
    for direction, ours in process(channels(raw)).items():
        periods = PERIODS[
            (PERIODS >= 0.1) & (0.4 / max(ours.highpass, theirs[direction].highpass) >= PERIODS)
        ]
        assert periods[-1] >= 1.3
        found, expected = (
            response_spectrum(result.motion.acceleration, result.motion.dt, periods).psa
            for result in (ours, theirs[direction])
        )
        np.testing.assert_allclose(found, expected, rtol=0.05)


@needs_corpus
def test_the_two_parts_of_vina_del_mar_are_one_record():
    parts = [
        channel
        for n in (2, 1)
        for channel in channels(f"renadic/2010-02-27_maule/vinacentro1002271parte{n}.v1")
    ]
    assert [result.motion.acceleration.size for result in process(parts).values()] == [13_500] * 3
