"""The user's options: checked, applied to what a file leaves open, and reported if overruled."""

from datetime import UTC, datetime

import pytest

import analysis
from analysis.core.errors import FormatError, InputError
from analysis.parsing.source import Hints
from analysis.parsing.zones import to_utc
from tests.samples import text_formats as agency
from tests.samples.files import save

BARE = "0.1\n-0.2\n0.3\n-0.1\n0.05\n"


@pytest.mark.parametrize(
    "options",
    [
        *({"time_zone": zone} for zone in ("Mars/Olympus", "+25:00", "CET", "9", "", "Asia")),
        *({"gain": gain} for gain in (0.0, -1.0, float("nan"), float("inf"))),
        *({"component": names} for names in ("sideways", "N,,UP", "")),
        *({"station": name} for name in (" ", "a\nb", "x" * 101)),
        {"layout": "rows"},
        {"decimal": ";"},
        {"date_order": "ymd"},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", ".")):
        Hints(**options)


@pytest.mark.parametrize(
    ("zone", "hour", "minute"),
    [
        *[("+09:00", 3, 0), ("UTC-5", 17, 0), ("+0545", 6, 15), ("gmt+5.5", 6, 30), ("JST", 3, 0)],
        *[("UTC", 12, 0), ("Asia/Tokyo", 3, 0), ("Europe/Rome", 10, 0)],
    ],
)
def test_noon_in_july(zone, hour, minute):
    found = to_utc(datetime(2016, 7, 1, 12, tzinfo=UTC), Hints(time_zone=zone).zone)
    assert found == datetime(2016, 7, 1, hour, minute, tzinfo=UTC)


@pytest.mark.parametrize(("month", "day", "cause"), [(10, 30, "twice"), (3, 27, "did not exist")])
def test_a_change_of_the_clocks_is_not_guessed(month, day, cause):
    with pytest.raises(FormatError, match=f"{cause} in Europe/Rome.*offset"):
        to_utc(datetime(2016, month, day, 2, 30, tzinfo=UTC), Hints(time_zone="Europe/Rome").zone)


def test_station_and_component_fill_what_a_file_leaves_open(tmp_path):
    path = save(tmp_path, "x.txt", BARE)
    [channel] = analysis.read(path, units="g", dt=0.01, station="CI.PAS", component="140")
    assert (channel.network, channel.station, channel.azimuth, channel.dip) == ("CI", "PAS", 140, 0)
    assert not any("not used" in note for note in channel.notes)
    with pytest.raises(FormatError, match=r"names 2 direction.*has 1 channel"):
        analysis.read(path, units="g", dt=0.01, component="N,E")


def test_each_option_that_a_file_overrules_is_reported(tmp_path):
    path = save(tmp_path, "x", agency.knet())
    options = {"units": "ft/s2", "dt": 0.5, "layout": "columns", "time_zone": "-03:00"}
    options |= {"station": "ELSE", "component": "UP", "gain": 7.0}
    [plain], [channel] = analysis.read(path), analysis.read(path, **options)
    assert (channel.acceleration == plain.acceleration).all()
    assert (channel.dt, channel.recording, channel.orientation, channel.start_time) == (
        *(plain.dt, plain.recording, plain.orientation, plain.start_time),
    )
    reported = {note.split()[0] for note in channel.notes if "is not used" in note}
    assert reported == {f"--{name.replace('_', '-')}" for name in options}


def test_an_option_that_agrees_with_the_file_needs_no_note(tmp_path):
    path = save(tmp_path, "x", agency.knet())
    [plain] = analysis.read(path)
    [channel] = analysis.read(path, dt=plain.dt, station=plain.station, component="N")
    assert channel.notes == plain.notes


@pytest.mark.parametrize(
    ("rows", "decimal"),
    [
        ("0.00,1.234\n0.01,-0.5\n0.02,0.25\n0.03,-1.5\n0.04,0.1\n", "comma"),
        ("0,00;1,234\n0,01;-0,5\n0,02;0,25\n0,03;-1,5\n0,04;0,1\n", "point"),
    ],
)
def test_a_files_own_decimal_mark_and_unicode_win(tmp_path, rows, decimal):
    path = save(tmp_path, "x", f"Unités : m/s²\n{rows}")
    [channel] = analysis.read(path, decimal=decimal, encoding="cp1251")
    assert list(channel.acceleration) == [1.234, -0.5, 0.25, -1.5, 0.1]
    reported = {note.split()[0] for note in channel.notes if "is not used" in note}
    assert reported == {"--decimal", "--encoding"}
