"""AT2 files as PEER wrote them over the years, and as others rewrote them."""

from pathlib import Path

import numpy as np
import pytest

from analysis.files.reading import read_source
from analysis.parsing.remarks import findings_in
from analysis.parsing.source import Source
from tests.samples import more_agencies as more
from tests.samples import text_formats as agency
from tests.samples.motions import DT, NORTH, G


def read(text):
    return read_source(Source(Path("file.txt"), text.encode())).channels


@pytest.mark.parametrize(
    "options",
    [
        {"trailer": ["*** End Data ***"]},
        {"trailer": ["", "Digitised by the laboratory"]},
        {"declared": "200 0.0200 NPTS, DT"},
        {"declared": "dt = 20 ms, npts = 200"},
        {"declared": "NPTS= 200, DT= .02 SEC\n*** Begin data ***"},
    ],
)
@pytest.mark.parametrize("lines", [0, 2, 40])
def test_at2_may_have_any_lines_around_its_samples(options, lines):
    prose = ["Full scale 2 g, 8 points across in a row"] * lines
    [channel] = read(more.rewritten_at2("Acceleration (g)", *prose, **options))
    np.testing.assert_allclose(channel.acceleration, NORTH, atol=1e-6)
    assert channel.dt == DT and not findings_in(channel.notes)


@pytest.mark.parametrize(
    "line",
    [
        "ACCELERATION TIME HISTORY IN UNITS OF G,  PGA=   .10000 G, PGV=   39.6246 CM/SEC",
        "Units: g (1 g = 9.81 m/s2)",
        "Acceleration values are in g's",
        "Units = [g], multiply by 9.81 to get m/s2",
    ],
)
def test_at2_units_in_other_words(line):
    [channel] = read(more.rewritten_at2("My record", "as it was digitised", line))
    np.testing.assert_allclose(channel.acceleration, NORTH, atol=1e-6)
    assert channel.stated_peak == (pytest.approx(0.1 * G) if "PGA" in line else None)
    assert (channel.station == "file") == ("PGA" not in line)


def test_at2_with_a_time_column_keeps_only_the_series():
    rows = [f"{i * DT:.2f} {value / G:.8f}" for i, value in enumerate(NORTH)]
    [channel] = read(agency.text(agency.peer().splitlines()[:4], rows))
    np.testing.assert_allclose(channel.acceleration, NORTH, atol=1e-6)


@pytest.mark.parametrize(
    ("title", "event", "when", "station", "azimuth"),
    [
        ("TEST 03/04/01 0506, ABC039, E, (CWB)", "Test", "2001-03-04 05:06", "ABC039", 90),
        (
            "TEST 2001   3   4  0506 , HILL, TOP 2  ,360",
            "Test",
            "2001-03-04 05:06",
            "HILL, TOP 2",
            0,
        ),
        ("TEST EQ, 03/04/01, 05:06, HILL,  NS", "Test", "2001-03-04 05:06", "HILL", 0),
        (
            "TEST 3/4/01 05:06:07, HILL, 043 (USGS STATION 10",
            "Test",
            "2001-03-04 05:06",
            "HILL",
            43,
        ),
        ("TEST MAR 3, 2001 21:06 PST, HILL, 090", "Test", "2001-03-04 05:06", "HILL", 90),
        ("TEST MAR 3, 2001 21:06, HILL, W", "Test", "2001-03-03", "HILL", 270),
        ("TEST, IRAN 03/04/01 :  , HILL, LN", "Test, Iran", "2001-03-04", "HILL", None),
        ("Test, 17/03/2001, Dam (left abut), 164", "Test", "2001-03-17", "Dam (left abut)", 164),
    ],
)
def test_at2_titles(title, event, when, station, azimuth):
    [channel] = read(agency.peer(title=title))
    found = channel.recording.event
    assert (found.name, str(found.time or found.day)[:16]) == (event, when)
    assert (channel.station, channel.azimuth, channel.dip) == (station, azimuth, 0)


@pytest.mark.parametrize(
    "declared",
    ["NPTS=200 DT=1/50", "dt = 1 / 50 s, npts = 200", "NPTS= 200, DT= 20 milliseconds"],
)
def test_the_whole_interval_is_read(declared):
    text = more.rewritten_at2("Acceleration (g)", "Time step: 1/50 s", declared=declared)
    assert read(text)[0].dt == 0.02
