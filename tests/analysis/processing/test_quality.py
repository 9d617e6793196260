"""Each fault, injected into a sound record, is caught on that component alone."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import Channel
from analysis.processing.pipeline import process
from analysis.records.channel import Correction
from analysis.records.metadata import Orientation, Recording, Site
from tests.corpus import channels, needs_corpus
from tests.samples.motions import three


def made_up():
    directions = [Orientation("N", 0, 0), Orientation("E", 90, 0), Orientation("Z", None, -90)]
    return [
        Channel(series, 0.01, Recording(Site(code="T")), d)
        for series, d in zip(three(), directions, strict=True)
    ]


def real(*paths):
    return pytest.param(
        lambda: [channel for path in paths for channel in channels(path)],
        marks=needs_corpus,
        id=paths[0].split("/")[0],
    )


RECORDS = [
    made_up,
    real("cwb/2021-04-18_hualien/4-HWA.dat"),
    real("csmip/2012-02-13_willow_creek/CE89146.V1"),
    real(*(f"knet/2018-01-24_aomori/AOM0081801241951.{axis}" for axis in ("NS", "EW", "UD"))),
    real(*(f"miniseed/2019-07-06_ridgecrest/CI.CLC..HN{axis}.mseed" for axis in "NEZ")),
]


def strongest(series):
    return int(np.argmax(np.abs(series)))


def with_spike(series, dt):
    spiked = series.copy()
    spiked[strongest(series) + round(6 / dt)] += 3 * np.abs(series).max()
    return spiked


def buried(series, dt):
    noise = np.random.default_rng(0).normal(size=series.size)
    return 1e-3 * (series / np.abs(series).max() + 0.5 * noise)


FAULTS = {
    "low-snr": buried,
    "clipping": lambda series, dt: series.clip(*(np.abs(series).max() * np.array([-0.5, 0.5]))),
    "spike": with_spike,
    "dead-channel": lambda series, dt: np.full(series.size, 0.02),
    "dead-channel midway": lambda series, dt: np.where(
        np.arange(series.size) < strongest(series), series, 0
    ),
    "late-trigger": lambda series, dt: series[strongest(series) - round(0.5 / dt) :],
    "early-end": lambda series, dt: series[: strongest(series) + round(1 / dt)],
    "several-events": lambda series, dt: np.concatenate([series, 0.6 * series]),
    "implausible-amplitude high": lambda series, dt: series * 1e6,
    "implausible-amplitude low": lambda series, dt: series * 1e-6,
    "unequal-horizontals": lambda series, dt: series / 100,
}


@pytest.mark.parametrize("record", RECORDS)
def test_a_sound_record_has_no_findings(record):
    assert not [finding for result in process(record()).values() for finding in result.findings]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("record", RECORDS)
def test_an_injected_fault_is_caught(record, fault):
    damaged = [
        replace(
            channel,
            acceleration=FAULTS[fault](
                channel.acceleration - np.median(channel.acceleration), channel.dt
            ),
            stated_peak=None,
        )
        if channel.azimuth == 90
        else channel
        for channel in record()
    ]
    results = process(damaged)
    assert fault.split()[0] in [finding.code for finding in results["h2"].findings]
    assert not results["h1"].findings and not results["v"].findings


@pytest.mark.parametrize("record", RECORDS)
def test_a_baseline_step_in_a_corrected_record_is_caught_as_drift(record):
    sound = process(record())["h1"].motion
    step = (
        0.01
        * np.abs(sound.acceleration).max()
        * (np.arange(sound.acceleration.size) > strongest(sound.acceleration))
    )
    for series, expected in ((sound.acceleration, []), (sound.acceleration + step, ["drift"])):
        corrected = Channel(
            series, sound.dt, Recording(Site(code="T")), sound.orientation, correction=Correction()
        )
        assert [finding.code for finding in process([corrected])["h1"].findings] == expected


def test_samples_that_contradict_their_header_are_caught():
    [finding] = process([replace(made_up()[0], stated_peak=0.1)])["h1"].findings
    assert finding.reason == "The samples peak at 0.102 g, but the header says 0.0102 g."
