"""Series in blocks or on one line, words that only look like statements, and doubted shapes."""

from pathlib import Path

import numpy as np
import pytest

from analysis.core.errors import FormatError
from analysis.files.reading import read_source
from analysis.parsing.source import Hints, Source
from tests.samples.styles import COUNT, G, motion

THREE = motion(3)
A = THREE[0]
T = np.arange(COUNT) / 100
HEAD = "dt = 0.01 s\nUnits: g\n"
SIDES = ("NS", "EW", "UD")
BOTH = {"units": "g", "dt": 0.01}


def table(*columns, gap=","):
    return "".join(gap.join(f"{v:.9g}" for v in row) + "\n" for row in zip(*columns, strict=True))


def blocks(header, rows=table):
    return "".join(header.format(side) + rows(a) for side, a in zip(SIDES, THREE, strict=True))


def timed(values):
    return table(T, values)


def wrapped(values):
    return table(*values.reshape(-1, 6).T, gap=" ")


def read(text, **options):
    return read_source(Source(Path("x.txt"), text.encode(), Hints(**options))).channels


def check(channels, expected):
    assert [channel.dt for channel in channels] == pytest.approx([0.01] * len(expected))
    for channel, values in zip(channels, expected, strict=True):
        np.testing.assert_allclose(channel.acceleration, values * G, rtol=1e-6, atol=1e-9)


THREE_SERIES = {
    "a shared header": (HEAD + blocks("Component: {}\n"), {}),
    "a header under the first name": (blocks("# {}\n").replace("\n", "\n" + HEAD, 1), {}),
    "a header each": (blocks("Component: {}\n" + HEAD + "6 values per line\n", wrapped), {}),
    "wrapped": (HEAD + blocks("# {} component\n", wrapped), {"layout": "series"}),
    "titles": (blocks("Time (s),{} (g)\n", timed), {}),
    "names above titles": (blocks("# {}\nTime (s),Acc (g)\n", timed), {}),
    "sections": (HEAD + blocks("[{}]\n"), {}),
    "unnamed": (HEAD + blocks("Acceleration\n"), {"component": "N,E,UP"}),
    "empty lines": (HEAD + blocks("\n"), {"component": "N,E,UP"}),
    "times that start again": (blocks("", timed), {"units": "g", "component": "N,E,UP"}),
    "a line each": (
        HEAD + table(*np.transpose(THREE)),
        {"layout": "columns", "component": "N,E,UP"},
    ),
}


@pytest.mark.parametrize(("text", "options"), THREE_SERIES.values(), ids=THREE_SERIES)
def test_components_that_follow_each_other(text, options):
    channels = read(text, **options)
    check(channels, THREE)
    assert [channel.orientation.azimuth for channel in channels[:2]] == [0, 90]
    assert len({channel.correction is None for channel in channels}) == 1


def test_blocks_along_a_sensors_own_axes():
    text = "".join(f"# Component {axis}\n{table(a)}" for axis, a in zip("XYZ", THREE, strict=True))
    check(read(HEAD + text), THREE)


def test_each_block_has_its_own_unit():
    text = f"{HEAD}Component: NS\n{table(A)}Units: mg\nComponent: EW\n{table(1000 * A)}"
    check(read(text), [A, A])


ONE_SERIES = {
    "one line": HEAD + table(*A[:, None], gap=" "),
    "one line with commas": HEAD + table(*A[:, None]),
    "one line with decimal commas": HEAD + table(*A[:, None], gap=";").replace(".", ","),
    "a line of times": "Units: g\n" + table(*np.c_[T, A]),
    "titled lines": "Time (s)," + table(*T[:, None]) + "Acc (g)," + table(*A[:, None]),
    "delta beside a rate": "Delta = 0.05\nfs = 100 Hz\nUnits: g\n" + table(A),
    "a spacing beside dt": HEAD + "Spacing = 0.05\n" + table(A),
    "pairs on one line": "Units: g\n" + table(*np.c_[T, A].reshape(-1, 1)),
    "delta in seconds": "Delta = 0.01 s\nUnits: g\n" + table(A),
    "SAC's delta": f"NPTS = {COUNT}\nDELTA = 0.01\nUnits: g\n" + table(A),
    "points at an interval": f"El Centro, {COUNT} points at 0.01 sec, in g\n" + table(A),
    "a Fortran format": "dt = 0.01 s, units: g (6F9.6)\n" + wrapped(A),
    "a capital G": "El Centro acceleration time history (G)\n" + timed(A),
    "NS in a bracket": "Units: g\nTime (s),Kobe (NS)\n" + timed(A),
    "NS alone": HEAD + "NS\n" + table(A),
    "a channel called X2": "Time (s),Acc X2 (g)\n" + timed(A),
    "pandas' titles 0 and 1": "Units: g\n0,1\n" + timed(A),
    "a bare interval": HEAD + "0.01\n" + "".join(f"{v:.9e}\n" for v in A),
    "a keyed unit in a bracket": "Data equally spaced at .010 sec. (UNITS: G)\n" + table(A),
    "an initial velocity": "Initial Velocity = -.1411E-02 m/s\n"
    + f"{COUNT} Acceleration data points (in g) at .01 sec\n"
    + table(A),
    "PESMOS, which starts like K-NET": "Origin Time  01/02/2003 04:05:06\nLat.  27.6 N\n"
    + "Long.  88.2 E\nSampling Rate  100. Hz\nAcceleration data in g\n"
    + table(A),
    "a Campbell logger": '"t","Acc_X"\n"TS","g"\n"","Smp"\n' + timed(A),
}


@pytest.mark.parametrize("text", ONE_SERIES.values(), ids=ONE_SERIES)
def test_one_series(text):
    check(read(text), [A])


LOG_SPECTRUM = np.log(2 / (1 + np.log((T + 0.01) / 0.1) ** 2))
REFUSED = [
    (HEAD + 2 * blocks("# {}\n"), {"layout": "series"}, "6 blocks of samples name only 3"),
    ("Delta (deg) = 0.05\nUnits: g\n" + table(A), {}, "not clearly their interval"),
    *(
        (f"dt = 0.01 s\n{title}\n" + table(A), {}, "not understood")
        for title in ("Acc (g), x2", "2xAcc (g)", "Acc/2 (g)", "Acc (g) 50%", "Acc (g), doubled")
    ),
    (f"{HEAD}Component: NS\n{table(A)}Component: EW\nVelocity\n{table(A)}", {}, "second block"),
    ("Delta = 0.05\nUnits: g\n" + table(A), {}, "not clearly their interval"),
    ("Spacing = 0.05\nUnits: g\n" + table(A), {}, "not clearly their interval"),
    *(
        (f"Time (s),{title}\n" + timed(A), {}, "not understood")
        for title in ("Acc (g) x2", "Acc (g)/2", "acc_g_x5", "Acc ×2 (g)", "Acc x 2 (g)", "a*2 (g)")
    ),
    *(
        (f"# {line}\n# dt = 0.01 s\n" + table(A), {}, "not understood")
        for line in ("Acceleration in g x2", "Units: g x2", "Units: g\n# All values x2")
    ),
    *(
        (f"# {line}\n# dt = 0.01 s\n" + table(A), {}, "does not state a unit")
        for line in (
            "Station: Gilroy (G)",
            "Acceleration at ground level (G)",
            "Level (G)",
            "Recorded in G block",
            "See figure 3(g)",
            "The values are not in g",
        )
    ),
    (timed(LOG_SPECTRUM), BOTH, "values do not oscillate.*--layout and --component"),
    (wrapped(np.exp(LOG_SPECTRUM)), {**BOTH, "layout": "series"}, "keep one sign"),
    ("a (g),t\n" + table(A[:60], T[:60]) + "#####,0.6\n" + table(A[61:], T[61:]), {}, "'#####'"),
    (HEAD + blocks("Acceleration\n"), {}, "give --component"),
    (HEAD + blocks("Component: NS\n"), {}, "second block"),
    (HEAD + table(*np.transpose(THREE)), {}, "3 long lines"),
    (HEAD + table(*A[:60, None]).strip() + ",," + table(*A[61:, None]), {}, "cell 61 is empty"),
]


@pytest.mark.parametrize(("text", "options", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refusals(text, options, cause):
    with pytest.raises(FormatError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("values", [LOG_SPECTRUM, np.exp(LOG_SPECTRUM), np.cumsum(A**2)])
def test_the_user_may_insist_that_a_curve_is_a_record(values):
    channels = read(HEAD + table(values), layout="columns", component="N")
    check(channels, [values])
    assert any("though it looks like" in note for note in channels[0].notes)


def test_a_pulse_is_a_record():
    pulse = np.sin(2 * np.pi * T / T[-1])
    check(read(HEAD + table(pulse)), [pulse])


@pytest.mark.parametrize("decay", [0, 0.02])
def test_a_series_is_judged_after_its_lines_are_joined(decay):
    values = np.tile([1, -2, 3, -4, 5], 40) * np.exp(-decay * np.arange(200))
    text = "# dt = 0.01 s\n" + table(*values.reshape(-1, 5).T, gap=" ")
    check(read(text, units="g", layout="series"), [values])


def test_numbered_cards_are_not_taken_for_channels():
    text = HEAD + table(*A[:120].reshape(-1, 8).T, np.arange(1, 16), gap=" ")
    with pytest.raises(FormatError, match="8 channels or one series"):
        read(text)
    check(read(text, layout="series"), [A[:120]])


def test_a_record_may_start_with_time_0_and_sample_1():
    values = np.cos(2 * np.pi * 5 * T)
    check(read("Units: g\n" + timed(values)), [values])
