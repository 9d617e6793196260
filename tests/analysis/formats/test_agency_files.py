"""Real files of agencies that came after the corpus, against their manifest and their headers."""

from datetime import datetime
from functools import cache

import numpy as np
import pytest

import analysis
from analysis.parsing.remarks import findings_in
from tests.corpus import ROOT, needs_corpus, rows

pytestmark = needs_corpus

FOLDERS = (
    *("afad_tadas", "afad_zip/ASC", "china_csmnc", "colombia_sgc", "esm_2020", "esm_itaca"),
    *("itaca_zip", "jma_csv", "mexico_asa", "peer_nga1", "peer_rewritten", "peru_", "taiwan_"),
)
CUT = "esm_itaca_asc/CIT.MRN..HNE.D.20120529.070002.C.ACC.ASC"
ROWS = {row["path"]: row for row in rows("unseen/manifest.csv") if row["path"].startswith(FOLDERS)}


@cache
def read(path, **options):
    [found] = ROOT.glob(path)
    return analysis.read(found, **options)


def utc(text):
    return text and datetime.fromisoformat(f"{text}Z")


def codes(channel):
    return [code for code, _ in findings_in(channel.notes)]


@pytest.mark.parametrize("path", [path for path in ROWS if path != CUT])
def test_samples_are_those_of_the_manifest(path):
    channel, row = read(f"unseen/{path}")[0], ROWS[path]
    assert (channel.acceleration.size, channel.dt) == (int(row["npts"]), float(row["dt"]))
    assert np.abs(channel.acceleration).max() == pytest.approx(float(row["peak_m_s2"]), rel=1e-5)


def test_a_cut_file_is_refused_with_both_counts():
    with pytest.raises(analysis.FormatError, match="13,713 samples are declared, but only 8,000"):
        read(f"unseen/{CUT}")


# Agency, station, first sample, origin, azimuths, and whether the file is raw.
HEADERS = {
    "afad_tadas_asc/*E.asc": (
        *("AFAD", "0118", "2023-02-06 01:17:38.809223", "2023-02-06 01:17:32", [90], False),
    ),
    "afad_tadas_raw/*N.asc": (
        *("AFAD", "1401", "1999-11-12 16:57:22", "1999-11-12 16:57:21.41", [0], True),
    ),
    "afad_zip/ASC*": (
        *("AFAD", "3126", "2023-02-06 01:17:36.776285", "2023-02-06 01:17:32", [90, 0, None]),
        False,
    ),
    "china*/ua0002.dat": (
        "CSMNC",
        "65JZC",
        "2012-01-03 07:39:44",
        "2012-01-03 07:39:57",
        [0],
        True,
    ),
    "colombia*/*OCA.anc": ("SGC", "COCAN", None, "1999-01-25 18:19:17", [90, None, 0], True),
    "esm_2020*/*HLE*CV.ASC": (
        "ESM",
        "AQU",
        "2009-04-06 01:32:10",
        "2009-04-06 01:32:40",
        [90],
        True,
    ),
    "esm_2020*/*HLE*MP.ASC": (
        *("ESM", "AQU", "2009-04-06 01:32:25", "2009-04-06 01:32:40", [90], False),
    ),
    "esm_itaca*/*X.ACC.ASC": (
        "ESM",
        "MRN",
        "2012-05-29 07:00:03",
        "2012-05-29 07:00:02",
        [90],
        True,
    ),
    "jma_csv/Q4169*": (
        "JMA",
        "9D2",
        "2016-04-15 16:45:50",
        "2016-04-15 16:45:55",
        [0, 90, None],
        True,
    ),
    "mexico*/AU46*": (
        *("CIRES", "AU46", "2011-04-26 11:08:51", "2011-04-26 11:07:28", [0, None, 270], True),
    ),
    "peer_nga1/*CHY039-E*": ("PEER", "CHY039", None, "1999-09-20 21:46", [90], False),
    "peer_nga1/*a360*": ("PEER", "REDWOOD CITY, APEEL 2", None, "2000-09-03 08:36", [0], False),
    "peer_rewritten/Oak*": ("PEER", "EC MELOLAND OVERP FF", None, "1979-10-15 23:16", [233], False),
    "peer_rewritten/elC*": ("", "elCentro", None, None, [0], False),
    "peru*/PRQ*": ("CISMID", "PRQ", "1966-10-17 21:41", "1966-10-17 21:41", [90, 0, None], True),
    "taiwan*/*.txt": ("CWB", "HWA", None, None, [None, 0, 90], True),
}


@pytest.mark.parametrize("path", HEADERS)
def test_header_is_understood(path):
    agency, station, start, origin, azimuths, raw = HEADERS[path]
    channels = read(f"unseen/{path}")
    assert [channel.azimuth for channel in channels] == azimuths
    for channel in channels:
        recording = channel.recording
        assert (recording.site.agency, channel.station) == (agency, station)
        assert (recording.event and recording.event.time) == utc(origin)
        assert (channel.start_time, channel.correction is None) == (utc(start), raw)
        if "Oak" not in path:
            assert (recording.location, codes(channel)) == ("", [])


def test_a_third_partys_corners_are_kept():
    correction = read("unseen/afad_tadas_asc/*E.asc")[0].correction
    assert (correction.highpass, correction.lowpass) == (0.025, 40)


def test_a_scaled_record_is_flagged_and_kept_apart():
    [channel] = read("unseen/peer_rewritten/Oak*")
    assert (channel.recording.location, codes(channel)) == ("scaled by 2.4072", ["source-flag"])


def test_local_time_under_gmt_is_a_finding_until_the_zone_is_given():
    vertical = read("unseen/mexico*/AL01*")[1]
    [(code, reason)] = findings_in(vertical.notes)
    assert code == "header-mismatch" and "08:43:18" in reason and "13:42:46" in reason
    confirmed = read("unseen/mexico*/AL01*", time_zone="-05:00")[1]
    assert vertical.start_time == confirmed.start_time == utc("2016-07-19 13:43:18")
    assert not codes(confirmed)


def test_a_column_title_that_contradicts_its_orientation_is_a_finding():
    first = read("unseen/mexico*/AL01*", time_zone="-05:00")[0]
    assert "azimuth 180, which is used, and as azimuth 0" in findings_in(first.notes)[0][1]


def test_an_agencys_own_warning_is_a_finding():
    assert codes(read("records/unam/1989*/ACAC*")[0]) == ["source-flag"]


def test_older_cwb_takes_the_users_zone():
    assert "--time-zone" in read("unseen/taiwan*/*.txt")[0].notes[0]
    channel = read("unseen/taiwan*/*.txt", time_zone="UTC")[0]
    assert (channel.start_time, channel.notes) == (utc("1999-09-20 17:47:09.017"), ())


def test_smc_problem_flag_marks_its_component():
    found = [codes(read(f"cases/smc-problem-flag/in/0111{letter}.smc")[0]) for letter in "abc"]
    assert found == [["source-flag"], [], []]


def test_smc_dam_crest_is_on_the_structure():
    [channel] = read("cases/smc-structure-slots/dam_crest_a.smc")
    recording = channel.recording
    assert (recording.site.housing, recording.placement) == ("dam", "structure")
    assert codes(channel) == ["source-flag"]


def test_smc_stray_line_is_left_out_with_a_note():
    [channel] = read("cases/smc-trailing-line/*.smc")
    assert channel.uneven[0].size == 49664 / 2 and "3.5881E+1" in channel.notes[-1]


def test_smc_longitude_without_its_sign_is_west():
    [channel] = read("cases/smc-west-longitude/*.smc")
    assert channel.longitude == -122.385 and "west" in channel.notes[0]


def test_cosmos_may_close_in_csmips_way():
    [channel] = read("cases/cosmos-closing-line/*.v1")
    assert (channel.acceleration.size, channel.dt, channel.azimuth) == (7000, 0.01, 340)
    assert np.abs(channel.acceleration).max() == pytest.approx(1.61962, abs=5e-6)


@pytest.mark.parametrize(("name", "azimuth"), [("HNN", 35), ("HNE", 125)])
def test_cosmos_relative_azimuth_is_turned_to_true_north(name, azimuth):
    [channel] = read(f"cases/cosmos-relative-azimuth/{name}.V1c")
    assert (channel.azimuth, codes(channel)) == (azimuth, ["source-flag"])


@pytest.mark.parametrize(("name", "first"), [("weak", 2.31), ("strong", 9.63)])
def test_knet_csv_is_one_record(name, first):
    channels = read(f"cases/knet-csv-as-catalog/in/{name}.csv")
    assert [(channel.azimuth, channel.dip) for channel in channels] == [
        (0, 0),
        (90, 0),
        (None, -90),
    ]
    assert channels[0].acceleration[0] == pytest.approx((first - 1.5) / 100)
    assert (channels[0].station, channels[0].start_time) == ("TST001", utc("2020-05-06 03:00:10"))
