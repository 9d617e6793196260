"""Gaps, overlaps, channel epochs and responses."""

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Response

import analysis
from analysis.processing.pipeline import process
from analysis.processing.recipe import Recipe
from tests.corpus import RECORDS, channels, needs_corpus
from tests.samples import binary_formats as seed
from tests.samples.files import save
from tests.samples.motions import DT, NORTH, shaking


def read(folder, traces, epochs=None):
    save(folder, "any name.xml", seed.stationxml(epochs))
    return analysis.read(save(folder, "data", seed.miniseed(*traces)))


def piece(first, last, series=NORTH):
    return seed.trace(series[first:last], start=seed.START + first * DT)


def test_a_gap_is_bridged_and_reported(tmp_path):
    [channel] = read(tmp_path, [piece(60, 200), piece(0, 50)])
    assert channel.gaps == ((1.0, pytest.approx(0.2)),)
    np.testing.assert_allclose(np.diff(channel.acceleration[60:]), np.diff(NORTH[60:]), atol=1e-5)
    assert np.ptp(np.diff(channel.acceleration[49:61])) < 1e-9
    assert "gap" in [finding.code for finding in process([channel])["h1"].findings]


def test_a_long_silence_parts_two_records(tmp_path):
    first, second = read(tmp_path, [piece(0, 200), seed.trace(NORTH, start=seed.START + 600)])
    assert (second.start_time - first.start_time).total_seconds() == 600


def test_overlaps_are_merged_and_a_disagreement_is_noted(tmp_path):
    [channel] = read(tmp_path, [piece(0, 120), piece(100, 200)])
    np.testing.assert_allclose(channel.acceleration, NORTH, atol=1e-5)
    assert not channel.notes
    [channel] = read(tmp_path, [piece(0, 120), piece(100, 200, -NORTH)])
    assert "disagree for 0.4 s from 2 s" in channel.notes[0]


def test_the_epoch_in_force_gives_the_gain(tmp_path):
    change = seed.START - 86400
    epochs = [
        seed.epoch("HNN", seed.pendulum(seed.GAIN * 10), end_date=change),
        seed.epoch("HNN", seed.pendulum(-seed.GAIN * 2), start_date=change),
    ]
    [channel] = read(tmp_path, [piece(0, 200)], epochs)
    np.testing.assert_allclose(channel.acceleration, -NORTH / 2, atol=1e-5)
    with pytest.raises(analysis.FormatError, match=r"no epoch of XX\.TST\.\.HNN at 2001-03-04"):
        read(tmp_path, [piece(0, 200)], epochs[:1])
    with pytest.raises(analysis.FormatError, match="overlapping epochs"):
        read(tmp_path, [piece(0, 200)], [seed.epoch("HNN"), epochs[1]])


def test_counts_without_a_response_are_refused_even_with_units(tmp_path):
    with pytest.raises(
        analysis.FormatError, match=r"no StationXML beside the file describes XX\.TST"
    ):
        analysis.read(save(tmp_path, "data", seed.miniseed()), units="g")


@pytest.mark.parametrize("kind", ["slow accelerometer", "geophone"])
def test_processing_removes_the_full_response(tmp_path, kind):
    """The counts are made with ObsPy's evalresp, which shares no code with our evaluation."""
    ground = shaking(dt=0.01, noise=0)
    if kind == "geophone":
        poles = [-8.8 + 8.9j, -8.8 - 8.9j]
        code, response = "EHN", Response.from_paz([0j, 0j], poles, 1e7, 15.0, "M/S", "COUNTS", 15.0)
    else:
        code, response = "HNN", seed.pendulum(1e6, frequency=6.0)
    frequencies = np.fft.rfftfreq(4 * ground.size, 0.01)
    transfer = response.get_evalresp_response_for_frequencies(frequencies, output="ACC")
    counts = np.fft.irfft(np.fft.rfft(ground, 4 * ground.size) * transfer)[: ground.size]
    [channel] = read(
        tmp_path, [seed.trace(counts, code, dt=0.01, gain=1)], [seed.epoch(code, response)]
    )
    assert np.abs(channel.acceleration - ground).max() > 0.15
    result = process([channel], Recipe(highpass=0.08, lowpass=45))["h1"]
    np.testing.assert_allclose(result.motion.acceleration, ground, atol=0.01)


@needs_corpus
@pytest.mark.parametrize(
    "path",
    [
        "2019-07-06_ridgecrest/CI.WBM..HNE.mseed",
        "2019-07-06_ridgecrest/CI.CLC..HNE.mseed",
        "2019-11-03_nc73300395/BK.VALB.40.HN1__20191103T203452Z__20191103T203627Z.mseed",
        "2020-03-18_magna/UU.HRU.01.ENE.mseed",
        "2020-03-22_zagreb/SL.KOGS..HNE__20200322T052358Z__20200322T052533Z.mseed",
    ],
)
def test_real_responses_have_the_shape_that_evalresp_finds(path):
    [channel] = channels(f"miniseed/{path}")
    folder = (RECORDS / "miniseed" / path).parent
    inventory = obspy.read_inventory(folder / f"{channel.network}.{channel.station}.xml")
    [trace] = obspy.read(RECORDS / "miniseed" / path)
    frequencies = np.array([1, 0.05, 0.3, 10, 25])
    response = inventory.get_response(trace.id, trace.stats.starttime)
    theirs = np.abs(response.get_evalresp_response_for_frequencies(frequencies, output="ACC"))
    ours = np.abs(channel.instrument.response(frequencies))
    np.testing.assert_allclose(ours / ours[0], theirs / theirs[0], rtol=0.01)
