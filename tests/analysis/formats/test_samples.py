"""Each waveform reader against a file written from known motion, in layouts the corpus lacks."""

from datetime import UTC, datetime

import numpy as np
import pytest

import analysis
from analysis.files.reading import known_formats, read_entry
from analysis.parsing.containers import Entry
from analysis.parsing.source import Hints, Source
from tests.samples import text_formats as agency
from tests.samples.files import samples, save
from tests.samples.motions import DT, EAST, NORTH, UP, G

N, E, Z = (NORTH, 0, 0), (EAST, 90, 0), (UP, None, -90)
START = datetime(2001, 3, 4, 5, 6, 2, 250_000, tzinfo=UTC)
ORIGIN = datetime(2001, 3, 4, 5, 6, 7, tzinfo=UTC)
WHOLE, TENTH = START.replace(microsecond=0), START.replace(microsecond=200_000)
# Channels, station, position, first sample, high-pass corner, and the file's rounding in m/s2.
EXPECTED = {
    "new.AT2": ([N], "Hill, upper site", (None, None), None, None, 1e-6),
    "old.AT2": ([E], "HILL", (None, None), None, 0.3, 1e-6),
    # Velocity holds nothing of the acceleration at the Nyquist frequency.
    "new.VT2": ([N], "Hill, upper site", (None, None), None, None, 3e-3),
    "knet.NS": ([N], "TST001", (35.2, 139.1), WHOLE, None, 1e-5),
    "kiknet.NS1": ([N], "TST001", (35.2, 139.1), WHOLE, None, 1e-5),
    "cwb.dat": ([Z, N, E], "TST", (23.2, 121.1), WHOLE, None, 1e-5),
    "esm.ASC": ([N], "TST", (42.2, 13.1), START, 0.3, 1e-7),
    "cosmos.V0c": ([N, E, Z], "TST", (34.2, -118.1), START, None, 1e-5),
    "cosmos.V2c": ([N], "TST", (34.2, -118.1), START, 0.3, 1e-7),
    "csmip.V1": ([N, E, Z], "00077", (34.2, -118.1), TENTH, None, 1e-6),
    "csmip.V2": ([N], "00077", (34.2, -118.1), TENTH, 0.3, 1e-6),
    "renadic.v1": ([N], "PEÑÓN", (None, None), None, None, 1e-3),
    "usc.s0a": ([(EAST, 270, 0)], "0007", (34.2, -118.1), None, None, 1e-3),
    "bhrc.V1": ([N, E, Z], "Hill Top", (34.2, 51.1), None, None, 1e-6),
    "narrow.smc": ([E], "7", (34.2, -118.1), START, 0.3, 1e-4),
    "wide.smc": ([E], "7", (34.2, -118.1), START, 0.3, 1e-6),
    "geonet.V1A": ([N, E, Z], "TSTS", (-41.2, 174.1), START, None, 1e-5),
    "geonet.V2A": ([N, E, Z], "TSTS", (-41.2, 174.1), START.replace(second=1), 0.3, 1e-5),
    "afad.txt": ([N, E, Z], "0007", (39.2, 44.1), START, None, 1e-7),
    "unam.041": (
        [N, E, Z],
        "TSTS",
        (17.2, -99.1),
        START.replace(day=5, hour=0, minute=0),
        None,
        1e-6,
    ),
    "jma.csv": ([N, E, Z], "9A1", (35.2, 139.1), WHOLE, None, 1e-6),
    "knet.csv": ([N, E, Z], "TST002", (35.3, 139.1), WHOLE, None, 1e-6),
    "csmnc.dat": ([E], "51TST", (31.2, 103.1), START, None, 1e-6),
    "sgc.anc": ([E, Z, N], "CTST", (4.2, -75.1), None, None, 1e-7),
    "cismid.txt": ([E, N, Z], "TSP", (-12.2, -77.1), WHOLE, None, 1e-6),
    "7_H2.cor.acc": ([E], "TST", (42.2, 13.1), None, 0.3, 1e-7),
    "columns.csv": ([N], "columns", (None, None), None, None, 1e-6),
    "XX.TST.mseed": ([N, E, (UP, 0, -90)], "TST", (34.2, -118.1), START, None, 1e-5),
    "little.sac": ([E], "TST", (34.2, -118.1), START, None, 1e-6),
    "big.sac": ([E], "TST", (34.2, -118.1), START, None, 1e-6),
    "etna.evt": ([N, E, Z], "TST", (34.2, -118.1), WHOLE, None, 1e-5),
    "workspace.h5": ([N], "TST", (34.2, -118.1), START, None, 1e-5),
}


def contents_of(path):
    return read_entry(Entry(str(path), path), Hints(units="g"))


@pytest.mark.parametrize("name", EXPECTED)
def test_reader_returns_the_motion_that_was_written(sample_folder, name):
    motions, station, position, start, highpass, rounding = EXPECTED[name]
    channels = analysis.read(sample_folder / name, units="g")
    for channel, (series, azimuth, dip) in zip(channels, motions, strict=True):
        np.testing.assert_allclose(channel.acceleration, series, atol=rounding)
        assert channel.dt == pytest.approx(0.01 if name == "etna.evt" else DT, rel=1e-12)
        assert (channel.azimuth, channel.dip) == (azimuth, dip)
        assert (channel.station, channel.start_time) == (station, start)
        assert (channel.latitude, channel.longitude) == pytest.approx(position, abs=1e-5)
        assert (channel.correction and channel.correction.highpass) == highpass


@pytest.mark.parametrize("name", samples())
def test_format_is_found_from_content_by_one_detector(sample_folder, name):
    assert contents_of(sample_folder / name).format == samples()[name][0]
    source = Source(sample_folder / "misleading.AT2", (sample_folder / name).read_bytes())
    ranks = [reader.fallback for reader in known_formats().values() if reader.detect(source)]
    assert ranks.count(min(ranks)) == 1


@pytest.mark.parametrize(
    "name",
    [
        "cwb.dat",
        "esm.ASC",
        "cosmos.V0c",
        "csmip.V1",
        "bhrc.V1",
        "geonet.V1A",
        "afad.txt",
        *("jma.csv", "csmnc.dat", "sgc.anc", "cismid.txt"),
        "big.sac",
        "workspace.h5",
    ],
)
def test_origin_is_utc_whatever_zone_the_header_uses(sample_folder, name):
    event = analysis.read(sample_folder / name, units="g")[0].recording.event
    assert (event.time, event.to_minute, event.depth_km) == (ORIGIN, False, 12)
    assert 5.9 in event.magnitudes.values()


@pytest.mark.parametrize("name", ["knet.NS", "old.AT2", "usc.s0a", "narrow.smc"])
def test_origin_without_seconds_is_marked(sample_folder, name):
    event = analysis.read(sample_folder / name)[0].recording.event
    assert (event.time, event.to_minute) == (ORIGIN.replace(second=0), True)


def test_kiknet_channels_1_to_3_are_in_the_borehole(sample_folder, tmp_path):
    assert analysis.read(sample_folder / "kiknet.NS1")[0].recording.placement == "borehole"
    surface = analysis.read(save(tmp_path, "x", agency.knet(direction="6")))[0]
    assert (surface.recording.placement, surface.dip) == ("ground", -90)


def test_uneven_samples_are_resampled_and_say_so(sample_folder):
    [channel] = analysis.read(sample_folder / "film.RAW")
    times = np.arange(channel.acceleration.size) * channel.dt
    np.testing.assert_allclose(channel.acceleration, np.sin(3 * times), atol=4e-3)
    np.testing.assert_array_equal(channel.uneven[0], agency.UNEVEN_TIMES)
    assert "Resampled from 200 unevenly spaced points" in channel.notes[0]
    assert (channel.dt, channel.azimuth) == (0.005, 220)


@pytest.mark.parametrize("name", ["csmip.V2", "cosmos.V2c", "geonet.V2A", "new.VT2"])
def test_agency_velocity_is_kept(sample_folder, name):
    velocity = analysis.read(sample_folder / name)[0].velocity
    np.testing.assert_allclose(velocity, agency.integral(NORTH), atol=1e-5)


def test_displacement_is_differentiated_twice(tmp_path):
    times = np.arange(400) * DT
    displacement = np.exp(-((times - 4) ** 2))
    [channel] = analysis.read(save(tmp_path, "x", agency.peer(displacement, unit="CM")))
    np.testing.assert_allclose(
        channel.acceleration, (4 * (times - 4) ** 2 - 2) * displacement, atol=2e-3
    )


def test_agency_spectra_are_in_si(sample_folder):
    [csmip] = contents_of(sample_folder / "csmip.V3").spectra
    assert (csmip.damping, list(csmip.periods)) == (0.05, [0.5, 1])
    assert [csmip.ordinates[name][0] for name in ("sd", "sv", "sa")] == pytest.approx(
        [0.0254, 0.254, G / 4]
    )
    [esm] = contents_of(sample_folder / "esm.SA.ASC").spectra
    assert list(esm.ordinates["sa"]) == [2, 1]
    two, five = contents_of(sample_folder / "7_H2.rs").spectra
    assert (two.damping, list(two.periods), list(five.ordinates["psa"])) == (0.02, [0.5, 1], [2, 1])
    assert (five.recording.site.code, five.orientation.azimuth) == ("TST", 90)


@pytest.mark.parametrize("day", ["2001/03/04", "04/03/2001", "4/MAR/01", "01/03/04"])
def test_unam_dates_vary_by_institution(tmp_path, day):
    event = analysis.read(save(tmp_path, "x", agency.unam(day)))[0].recording.event
    assert event.time == datetime(2001, 3, 4, 23, 59, 58, tzinfo=UTC)


def test_latin5_names_keep_their_letters(sample_folder):
    assert analysis.read(sample_folder / "afad.txt")[0].recording.site.name == "IĞDIR MERKEZ"


TEXT = [name for name in EXPECTED if isinstance(samples()[name][1], str) and name[0] != "7"]
SAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "trimmed": lambda text: "\n".join(map(str.rstrip, text.splitlines())).encode(),
    "padded": lambda text: b"\n" + text.replace("\n", "  \n").encode() + b"\n\n\x1a\0\0",
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXT)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, saving):
    channels = analysis.read(save(tmp_path, name, SAVINGS[saving](samples()[name][1])))
    motions, station, *_, rounding = EXPECTED[name]
    assert channels[0].station == station
    np.testing.assert_allclose(
        [channel.acceleration for channel in channels],
        [motion[0] for motion in motions],
        atol=rounding,
    )
