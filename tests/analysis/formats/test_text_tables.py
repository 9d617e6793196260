"""Each row and column of a plain table is used, reported or refused."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import analysis
from analysis.core.errors import FormatError
from analysis.files.reading import read_source
from analysis.parsing.source import Hints, Source
from tests.samples.styles import COUNT, G, motion

THREE = motion(3)
A = THREE[0]
N = np.arange(COUNT)
T = N / 100
V = np.cumsum(A) / 100
SPECTRUM = np.exp(-((np.log(T + 0.01) + 1.5) ** 2)) + 0.1
PAIRS = np.c_[T, A].reshape(-1, 6).T


def table(*columns, gap=","):
    cells = ([c if isinstance(c, str) else f"{c:.9g}" for c in column] for column in columns)
    return "".join(gap.join(row) + "\n" for row in zip(*cells, strict=True))


def read(text, **options):
    return read_source(Source(Path("x.txt"), text.encode(), Hints(units="g", **options)))


ONE_SERIES = {
    "untitled integrals": (table(T, A, V, np.cumsum(V)), "column 4 is left out: the integral"),
    "one-letter titles": ("t,a,v\n" + table(T, A, V), "column 'v' is left out"),
    "a Husid curve beside it": (table(T, A, np.cumsum(A**2)), "a cumulative curve"),
    "another unit": ("t,a (g),a (m/s2)\n" + table(T, A, A * 9.81), "in another unit"),
    "temperature": ("t,a,T (°C)\n" + table(T, A, 20 + THREE[1]), "'T (°C)' is left out"),
    "a spectrum beside it": ("t,a,Period,Sa\n" + table(T, A, T, SPECTRUM), "'Sa' is left out"),
    "count and interval above pairs": ("120 0.01\n" + table(T, A, gap=" "), ""),
    "count and interval above a series": ("120 0.01\n" + table(*A.reshape(-1, 6).T, gap=" "), ""),
    "wrapped pairs": (table(*PAIRS, gap=" "), ""),
    "R's row names": (
        '"time" "acc"\n' + table([f'"{n}"' for n in N], T, A, gap=" "),
        "row numbers",
    ),
    "pandas' titles": ("dt=0.01\n,0\n" + table(N, A), "row numbers"),
    "milliseconds shown by the header": ("dt=0.01\ntime,acc\n" + table(10 * N, A), ""),
    "two time columns": ("t (ms),acc,time (s)\n" + table(10 * N, A, T), "'time (s)' is left out"),
    "a quote in a remark": ("t,a,note\n" + table(T, A, ["ok"] * 50 + ['"x'] + ["ok"] * 69), "text"),
    "an empty column": ("t,a,EW\n" + table(T, A, [""] * COUNT), "'EW' has no column under it"),
    "units after commas": ("Time, ms, Acc, g\n" + table(10 * N, A), ""),
    "another time's unit": ("Travel time (ms): 5\nt,a\n" + table(T, A), "'Travel time (ms): 5'"),
    "totals below": ("t,a\n" + table(T, A) + "Max,1\nMin,-1\n", "122 'Max: 1'"),
    "the interval below": (table(A) + "dt = 0.01\n", ""),
    "cells beside": ("t,a\n" + table(T, A).replace("\n0.02,", ",,PGA,0.3\n0.02,"), "3 'PGA: 0.3'"),
    "a comment among times": (table(T, A).replace("\n0.5,", "\n# page 2\n0.5,"), "51 'page 2'"),
}


@pytest.mark.parametrize("case", ONE_SERIES)
def test_the_acceleration_is_found_and_the_rest_is_reported(case):
    text, note = ONE_SERIES[case]
    contents = read(text)
    [channel] = contents.channels
    np.testing.assert_allclose(channel.acceleration, A * G, rtol=1e-7)
    assert channel.dt == 0.01
    assert note in " ".join(contents.notes)


REFUSED = {
    "line 52: .*a quote that is not closed": "t,a\n" + table(T, A).replace("\n0.5,", '\n0.5,"'),
    "line 2: expected a number, found '3 g'": "t,a,b\n0.0,3 g,1\n" + table(T + 0.01, *THREE[:2]),
    "found 'about 0.0'": "t,a,b\nabout 0.0,1.5,1\n" + table(T + 0.01, *THREE[:2]),
    "line 1: expected a number, found '#N/A'": "#N/A\n" + table(A),
    "line 121: expected a number, found '#WERT!'": table(A) + "#WERT!\n",
    "line 3: expected a number, found 'oops'": table(A[:2]) + "oops\n" + table(A),
    "line 61: '# EW' stands among the samples": table(A[:60]) + "# EW\n" + table(A[60:]),
    "line 61: .*a second block": table(A[:60]) + "Component EW\n" + table(A[60:]),
    "line 61: empty lines part the samples": table(A[:60]) + "\n" + table(A[60:]),
    "line 61: -999 stands for a missing sample": table(
        A[:60],
    )
    + "-999\n"
    + table(A[60:]),
    "line 52: .*from 49 to 51": "n,acc\n" + table(np.delete(N, 50), np.delete(A, 50)),
    "truncated: 200 samples": "200\n" + table(A),
    "40 samples are declared, but 120 follow": "NPTS = 40\n" + table(A),
    "3 channels or one series": "Imperial Valley,El Centro,NS\n" + table(*A.reshape(-1, 3).T),
    "5 channels or one series": "Acceleration time history in g\n"
    + table(*A.reshape(-1, 5).T, gap=" "),
    "a table of spectra": "Period [sec],Acc./Elastic\n" + table(T, SPECTRUM),
    "a table of spectra$": "Freq (Hz),Real,Imaginary\n" + table(T, *THREE[:2]),
    "do not oscillate: a spectrum": "T,Acc (g)\n" + table(T, SPECTRUM),
    "Husid": table(T, np.cumsum(A**2)),
    "only count rows": table(N),
    "a table of peak values": "RSN,PGA (g),PGV\n" + table(N, SPECTRUM, SPECTRUM),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_give_the_true_cause(cause):
    with pytest.raises(FormatError, match=cause):
        read(REFUSED[cause], dt=0.01)


def test_the_peak_in_a_title_is_no_unit():
    text = "Time (s),Kobe (0.1 g)\n" + table(T, A)
    with pytest.raises(FormatError, match=r"'Kobe \(0.1 g\)' is not understood"):
        read_source(Source(Path("x.txt"), text.encode()))
    np.testing.assert_allclose(read(text).channels[0].acceleration, A * G, rtol=1e-7)


def test_a_comma_in_a_bracket_starts_no_title():
    text = "dt=0.01\nNS (gal, x10),EW (gal, x10)\n" + table(*THREE[:2])
    with pytest.raises(FormatError, match=r"'NS \(gal, x10\)' is not understood"):
        read_source(Source(Path("x.txt"), text.encode()))


def test_times_that_the_header_contradicts():
    text = "dt = 0.02\ntime (s),acc\n" + table(T, A)
    with pytest.raises(FormatError, match=r"line 2\) are 0.01 s apart, but line 1.*--dt"):
        read(text)
    assert read(text, dt=0.02).channels[0].dt == 0.02


def test_times_in_no_known_unit():
    with pytest.raises(FormatError, match=r"rises by 10 a row in no known unit.*--dt"):
        read(table(10 * N, A))
    assert read(table(10 * N, A), dt=0.01).channels[0].acceleration.size == COUNT


def test_times_with_too_few_decimals_are_still_even():
    [channel] = read(table([f"{time / 2:.2f}" for time in T], A)).channels
    assert (channel.dt, channel.uneven, channel.acceleration.size) == (0.005, None, COUNT)


def test_a_spreadsheets_tenths_of_a_second_are_still_even():
    [channel] = read(table([f"00:{time:04.1f}" for time in T], A)).channels
    assert (channel.dt, channel.uneven, channel.acceleration.size) == (0.01, None, COUNT)


def test_missing_rows_are_a_gap():
    [channel] = read(table(np.delete(T, [50, 51]), np.delete(A, [50, 51]))).channels
    np.testing.assert_allclose(channel.gaps, [(0.5, 0.02)])
    np.testing.assert_allclose(channel.acceleration[52:], A[52:] * G, rtol=1e-7)


def test_records_side_by_side_keep_their_own_times():
    first, second = read("t1,a1,t2,a2\n" + table(T, A, 2 * T, THREE[1])).channels
    assert (first.dt, second.dt) == (0.01, 0.02)


def test_a_time_at_the_start_of_each_line_of_a_wrapped_series():
    text = table(T[::5], *A.reshape(-1, 5).T)
    with pytest.raises(FormatError, match="--layout"):
        read(text)
    [channel] = read(text, layout="series").channels
    np.testing.assert_allclose(channel.acceleration, A * G, rtol=1e-7)
    assert channel.dt == pytest.approx(0.01)


def test_untitled_columns_are_channels_if_the_user_says_so():
    channels = read(table(*THREE), dt=0.01, layout="columns", component="N,E,UP").channels
    np.testing.assert_allclose([channel.acceleration for channel in channels], THREE * G, rtol=1e-7)
    assert [channel.azimuth for channel in channels] == [0, 90, None]


@pytest.mark.parametrize(
    ("title", "times", "options"),
    [
        ("Time", [f"2023-02-06T01:17:{30 + t:.2f}Z" for t in T], {}),
        ("Time (UTC)", [f"2023-02-06 01:17:{30 + t:.2f}" for t in T], {}),
        ("Time", [f"2023-02-06 04:17:{30 + t:.2f}" for t in T], {"time_zone": "+03:00"}),
        ("timestamp", [str(1675646250_000 + 10 * n) for n in N], {}),
    ],
)
def test_timestamps_give_the_first_sample(title, times, options):
    [channel] = read(f"{title},acc\n" + table(times, A), **options).channels
    assert (channel.dt, channel.start_time) == (0.01, datetime(2023, 2, 6, 1, 17, 30, tzinfo=UTC))


def test_sheets_are_components_or_sensors(tmp_path):
    book = openpyxl.Workbook()
    for name, values in zip(["NS", "EW", "Roof"], THREE, strict=True):
        sheet = book.create_sheet(name)
        for row in [["Time (s)", "Acc (g)"], *np.c_[T, values].tolist()]:
            sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    found = [(c.azimuth, c.recording.location) for c in analysis.read(tmp_path / "x.xlsx")]
    assert found == [(0, ""), (90, ""), (None, "Roof")]
