"""Real users' text files and workbooks, against their manifest, READMEs and own headers."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

import analysis
from analysis.core.errors import FormatError
from analysis.formats.columns import FORMATS
from analysis.parsing.source import Hints, Source
from tests.corpus import ROOT, needs_corpus, rows
from tests.samples.motions import G

pytestmark = needs_corpus

[TEXT] = FORMATS
MANIFEST = {row["path"]: row for row in rows("unseen/manifest.csv")}


def as_plain_text(path, **options):
    """Read by this reader, even if an agency's own would claim the file."""
    return TEXT.read(Source.open(ROOT / "unseen" / path, Hints(**options)))


@pytest.mark.parametrize(
    ("name", "dt"),
    [
        *[(f"interval-misread/acc_{n}", 0.01) for n in ("dt_frac", "rate_ms", "delta", "t_min")],
        *[(f"index-column/acc_{name}", 0.01) for name in ("No_time", "pandas", "R")],
        ("interval-misread/acc_rate_1000", 0.001),
        ("unit-misread/acc_prosepga3", 0.01),
    ],
)
def test_cases_that_are_read(name, dt):
    [channel] = analysis.read(ROOT / f"cases/{name}.csv")
    assert (channel.dt, channel.acceleration.size) == (dt, 400)
    assert np.abs(channel.acceleration).max() == pytest.approx(0.3 * G, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "cause", "options"),
    [
        ("interval-misread/acc_t_step", "no times.*give --dt", {"dt": 0.01}),
        ("unit-misread/acc_gx1000", r"'Acc \(g x 1000\)' is not understood", {"units": "mg"}),
        ("unit-misread/acc_x1e-3", r"x 10\^-3' is not understood", {"units": "0.001 g"}),
    ],
)
def test_cases_that_an_option_resolves(name, cause, options):
    with pytest.raises(FormatError, match=cause):
        analysis.read(ROOT / f"cases/{name}.csv")
    [channel] = analysis.read(ROOT / f"cases/{name}.csv", **options)
    assert channel.dt == 0.01
    assert np.abs(channel.acceleration).max() == pytest.approx(0.3 * G, rel=1e-3)


@pytest.mark.parametrize("name", ["3col_na", "onecol_na", "onecol_err"])
def test_a_spreadsheet_error_is_refused_with_its_line(name):
    path = ROOT / f"cases/error-cells-dropped/acc_{name}.csv"
    line = next(n for n, text in enumerate(path.read_text().splitlines(), 1) if text[0] == "#")
    with pytest.raises(FormatError, match=f"line {line}: expected a number, found '#"):
        analysis.read(path)


@pytest.mark.parametrize(
    ("name", "layout"), [("advised", None), ("titled", "series"), ("bare", "series")]
)
def test_five_values_a_line_are_one_series(name, layout):
    folder = ROOT / "cases/five-values-per-line/in"
    if layout:
        with pytest.raises(FormatError, match="--layout series"):
            analysis.read(folder / f"{name}.txt", units="g", dt=0.01)
    [channel] = analysis.read(folder / f"{name}.txt", units="g", dt=0.01, layout=layout)
    np.testing.assert_allclose(channel.acceleration, np.loadtxt(folder / "column.txt") * G)


@pytest.mark.parametrize(
    "path", [path for path in MANIFEST if path.startswith(("opensees_plain", "text_columns"))]
)
def test_a_bare_wrapped_series_needs_only_options(path):
    file = ROOT / "unseen" / path
    with pytest.raises(FormatError, match="give --layout"):
        analysis.read(file, units="gal", dt=0.02)
    [channel] = analysis.read(file, units="gal", dt=0.02, layout="series")
    assert channel.acceleration.size == int(MANIFEST[path]["npts"])
    np.testing.assert_allclose(channel.acceleration, np.loadtxt(file).ravel() / 100)


def test_a_workbook_gives_its_time_history_and_not_its_spectra():
    [channel] = analysis.read(ROOT / "unseen/seismosignal/Northridge.xlsx", units="g")
    assert (channel.acceleration.size, channel.dt) == (3989, 0.01)
    # Its spectrum starts at the peak.
    assert np.abs(channel.acceleration).max() == pytest.approx(0.5683 * G)
    assert sum("a table of spectra" in note for note in channel.notes) == 4


@pytest.mark.parametrize("layout", [None, "series", "columns"])
@pytest.mark.parametrize("name", ["ASCE7.txt", "Espectros.txt"])
def test_no_option_makes_a_waveform_of_a_spectrum(name, layout):
    with pytest.raises(FormatError, match="a spectrum"):
        analysis.read(ROOT / "unseen/spectrum_table" / name, units="g", dt=0.01, layout=layout)


def test_a_workbook_of_spectra_gives_no_waveforms():
    with pytest.raises(FormatError, match=r"spectr[au]"):
        analysis.read(ROOT / "unseen/other_flatfile/1_Spectral_Acceleration_Stations.xlsx")


@pytest.mark.parametrize("name", ["stationData1.xlsx", "dist_Teil_AllStations.xlsx"])
def test_no_option_makes_waveforms_of_stations(name):
    with pytest.raises(FormatError, match="a table of stations"):
        as_plain_text(f"station_table/{name}", units="g", dt=0.01, layout="columns")


@pytest.mark.parametrize(
    ("path", "station", "position", "day", "azimuths"),
    [
        (
            "colombia_sgc_anc/19940606204739_CVHER.anc",
            "CVHER",
            (5.032, -75.12),
            date(1994, 6, 6),
            [90, None, 0],
        ),
        (
            "colombia_sgc_anc/19990125181918_OCA.anc",
            "COCAN",
            (8.241, -73.323),
            date(1999, 1, 25),
            [90, None, 0],
        ),
        (
            "peru_cismid/PRQ_19661017164100.txt",
            "PRQ",
            (-12.07, -77.04),
            date(1966, 10, 17),
            [90, 0, None],
        ),
    ],
)
def test_an_agency_without_a_reader_of_its_own(path, station, position, day, azimuths):
    channels, row = as_plain_text(path).channels, MANIFEST[path]
    first = channels[0]
    assert (first.acceleration.size, first.dt) == (int(row["npts"]), float(row["dt"]))
    assert np.abs(first.acceleration).max() == pytest.approx(float(row["peak_m_s2"]), rel=1e-6)
    assert (first.station, (first.latitude, first.longitude)) == (station, position)
    assert (first.recording.event.day, first.recording.event.time) == (day, None)
    assert [channel.azimuth for channel in channels] == azimuths
    assert len({channel.correction for channel in channels}) == 1


def test_colombias_header_says_raw_and_its_full_scale_is_no_unit():
    contents = as_plain_text("colombia_sgc_anc/19940606204739_CVHER.anc", time_zone="UTC")
    event = contents.channels[0].recording.event
    assert contents.channels[0].correction is None
    assert event.time == datetime(1994, 6, 6, 20, 47, 39, tzinfo=UTC)
    assert (event.latitude, event.longitude, event.magnitudes) == (2.85, -76.07, {"ML": 6.4})
    assert any("17 'ESCALA MAXIMA (G): 2'" in note for note in contents.notes)


def test_perus_local_times_take_the_users_zone():
    first = as_plain_text("peru_cismid/PRQ_19661017164100.txt", time_zone="America/Lima").channels[
        0
    ]
    event = first.recording.event
    assert event.time == datetime(1966, 10, 17, 21, 41, tzinfo=UTC)
    assert (event.latitude, event.depth_km, event.magnitudes) == (-10.7, 24, {"Mw": 8.1})
    assert first.clock_time.isoformat()[:19] == "1966-10-17T16:41:00"
