"""What a free-form header says is understood wholly, reported as not used, or refused."""

from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

from analysis.core.errors import FormatError
from analysis.files.reading import read_source
from analysis.parsing import remarks
from analysis.parsing.source import Hints, Source
from tests.samples.styles import G, motion

VALUES = np.round(motion(3)[0] / 10, 6)
BODY = "".join(f"{value}\n" for value in VALUES)
PLAIN = "dt: 0.01\nUnits: g\n"


def read(header, body=BODY, encoding="utf-8", **options):
    return read_source(
        Source(Path("x.txt"), f"{header}\n{body}".encode(encoding), Hints(**options))
    )


STATED = {
    G: [
        "Acceleration in g at 0.01 s intervals",
        "Data in g, sampled at 100 Hz",
        "El Centro (g)\ndt 0.01",
        "100 samples/s, units of g",
        "Units g\nSampling rate 100",
        "dt,0.01\nunit,g",
        "dt\t10\tms\nUnits\tg",
        "Units: g (1 g = 980.665 cm/s2)\nΔt = 1e-2",
        "Acceleration in g dt=0.01",
        "dt_ms: 10\nunit: g",
        "Samples per second: 100\nAcceleration: g",
        "PGA = 0.3 g, data in g\nevery 10 ms",
        "Converted from gal to g\ndt = 1/100 = 0.01",
        "Sampling rate: 100 Hz, 24 bit\nUnits: g",
        "FS: 2 g\nfs = 100\nunits: g",
        "Trigger level,gal,5\nUnits,g\nRate,100 Hz",
        *(
            PLAIN + line
            for line in (
                "Scale factor: 1.0",
                "Scaled to PGA 0.3 g",
                "Sensitivity: 4096 counts/g",
                "-------",
                "GPS interval: 60 s\nBaud rate: 9600",
                "Comment: the largest value is 312 gal",
                "Site near Gal Street, pier G",
                "Pre-event samples: 500",
                "Points: 120 120 120",
            )
        ),
    ],
    0.01: [
        "Unit: gal(cm/s/s)\ndt=0.01",
        "Aceleración en cm/s², 100 muestras por segundo",
        "Beschleunigung in cm/s², Zeitschritt 0,01 s",
        "Ускорение, см/с2\nШаг: 0.01 с",
        "単位：ｇａｌ\nサンプリング周波数：１００Ｈｚ",
        "Multiply by 0.01 to get m/s2\ndt=0.01",
        "Units: centimeters per second squared\ndt=.01",
        "Acceleration in g\ndt=.01\nAcc (gal)",
    ],
    G / 1000: ["Acceleration in 10^-3 g\ndt=.01", "dt=.01\nAcceleration [10⁻³ g]", "dt=.01\na/mg"],
}
UNCLEAR_UNITS = [
    "Acceleration in g x 1000",
    "Acceleration in g (x1000)",
    "Acceleration in g, x 1000",
    "Units: furlongs",
    "Acceleration in hundredths of g",
    "Acceleration x 100 in g",
    "Units: g, scaled by 100",
    "Units (x1000): g",
    "1000 x Acc (g)",
    "Acc/10 (g)",
    "Acc (g/981)",
    "Acc (cm/s)",
    "Units: g\nScale: 0.001",
    "Units: g\nAll values x 100",
    "Units: g\nExponent: -3",
    "Values in g x 1000\nAcc (g)",
    "(x 100)\nAcc (g)",
    "Units: g\n(x 10^-3)",
    "Units: g\nFaktor: 0,001",
]
UNCLEAR_INTERVALS = [
    "dt = 10",
    "dt = 0.01 foo",
    "dt = 0.01-0.02",
    "dt (x0.001 s): 0.5",
    "dt: variable",
    "Frequency: 50 Hz",
    "Sampling rate: 0.01",
    "Sampling rate: 6000 per minute",
    "Sampling rate: 100 Hz x 2",
    "delta = 0.35 deg",
]


@pytest.mark.parametrize(("header", "size"), [(h, size) for size in STATED for h in STATED[size]])
def test_a_plain_statement_is_read(header, size):
    [channel] = read(header).channels
    np.testing.assert_allclose(channel.acceleration, VALUES * size)
    assert channel.dt == 0.01


@pytest.mark.parametrize("header", UNCLEAR_UNITS)
def test_an_unclear_unit_is_quoted_and_the_option_settles_it(header):
    with pytest.raises(FormatError, match=r"^line \d: .*'.+'.*give --units"):
        read(f"dt=0.01\n{header}")
    [channel] = read(f"dt=0.01\n{header}", units="0.01 gal").channels
    np.testing.assert_allclose(channel.acceleration, VALUES * 1e-4)


@pytest.mark.parametrize("header", UNCLEAR_INTERVALS)
def test_an_unclear_interval_is_quoted_and_the_option_settles_it(header):
    with pytest.raises(FormatError, match=r"line 2.*'.+'.*give --dt"):
        read(f"Units: g\n{header}")
    assert read(f"Units: g\n{header}", dt=0.004).channels[0].dt == 0.004


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("Units: g\nUnits: gal\ndt = 0.01", {"units": "g"}),
        ("Units: g\nAcc (gal)", {"units": "g", "dt": 0.01}),
        ("dt = 0.01\ndt = 0.02\nAcc (g)", {"dt": 0.01}),
        ("Sampling rate: 200 Hz\nResampled to 100 Hz\nAcc (g)", {"dt": 0.01}),
    ],
)
def test_a_conflict_names_both_lines(header, option):
    with pytest.raises(FormatError, match=f"line [12] .* line [12] .*--{next(iter(option))}"):
        read(header)
    contents = read(header, **option)
    np.testing.assert_allclose(contents.channels[0].acceleration, VALUES * G)
    assert contents.channels[0].dt == 0.01
    assert not any("is not used" in note for note in contents.notes)


@pytest.mark.parametrize(
    "body",
    [BODY, "".join(f"{i / 100}\t{a}\n" for i, a in enumerate(VALUES))],
    ids=["alone", "timed"],
)
@pytest.mark.parametrize(
    "line",
    [
        *(
            "Range (g) 2",
            "Range (g)\t2",
            "Accelerometer 2 g",
            "Accelerometer range in g",
            "Building G",
        ),
        *(
            "Zakres (g): 2",
            "Zakres w g",
            "Maximum acceleration (g)   0.3",
            "g = 9.81 m/s2",
            "Noise floor (mg)",
        ),
    ],
)
def test_a_line_about_something_else_is_no_title_and_states_no_unit(line, body):
    with pytest.raises(FormatError, match="does not state a unit"):
        read(f"dt = 0.01\n{line}", body)


def test_counts_need_a_scale():
    counts = np.round(VALUES * 1e4)
    body = "".join(f"{count:.0f}\n" for count in counts)
    with pytest.raises(FormatError, match=r"line 1: the samples are counts.*--gain"):
        read("Units: counts\ndt=.01", body, units="g")
    for header, options in [
        ("Units: counts", {"gain": 1000 / G}),
        ("Units: counts\nSensitivity: 1000 counts/g", {}),
        ("Scale factor: 0.001 g/count", {}),
    ]:
        [channel] = read(f"{header}\ndt=.01", body, **options).channels
        np.testing.assert_allclose(channel.acceleration, counts * G / 1000)


@pytest.mark.parametrize(
    "header", ["Units: cm/s", "Velocity time history", "Data type: displacement\nUnits: cm"]
)
def test_no_option_makes_acceleration_of_another_motion(header):
    with pytest.raises(FormatError, match=r"velocity|displacement"):
        read(header, units="g", dt=0.01)


AGENCIES = {
    "utf-8": """Station: AB1
        Network: XX
        Latitude: 33.45 S
        Longitude: 70°39'W
        Start time: 2020-03-14 05:06:07.5 UTC
        Component: HNE
        Data type: uncorrected""",
    "cp1252": """# Estacion: AB1 Componente: HNE
        # Latitud: -33.45 Longitud: -70.65
        # Fecha de inicio: 14/03/2020
        # Hora de inicio: 02:06:07,5
        # Zona horaria: UTC-3
        # Tipo de datos: sin corregir""",
    "cp1254": """İstasyon kodu: AB1
        Enlem: -33.45
        Boylam: 70.65 B
        Kayıt başlangıç zamanı (GMT): 14.03.2020 05:06:07.5
        Bileşen: Doğu-Batı
        Veri türü: ham""",
    "cp1251": """Код станции: AB1
        Широта: -33,45
        Долгота: -70,65
        Время начала: 2020-03-14T08:06:07.5+03:00
        Компонента: восток
        Тип данных: необработанные""",
    "cp932": """観測点コード: AB1
        緯度: -33.45
        経度: -70.65
        記録開始時刻: 2020/03/14 14:06:07.5 JST
        成分: 東西
        処理: 未補正""",
    "gb18030": """台站代码：AB1
        台站纬度：-33.45
        台站经度：-70.65
        开始时间：2020-03-14 13:06:07.5 UTC+8
        分量：东西
        数据类型：未校正""",
}


@pytest.mark.parametrize("encoding", AGENCIES)
def test_an_unknown_agencys_header(encoding):
    contents = read(f"{AGENCIES[encoding]}\n{PLAIN}Operator: J. Doe", encoding=encoding)
    [channel] = contents.channels
    assert (channel.station, channel.latitude, channel.longitude) == ("AB1", -33.45, -70.65)
    assert channel.start_time == datetime(2020, 3, 14, 5, 6, 7, 500_000, tzinfo=UTC)
    assert (channel.azimuth, channel.correction, channel.recording.event) == (90, None, None)
    line = AGENCIES[encoding].count("\n") + 4
    assert contents.notes[-1] == f"lines not used: {line} 'Operator: J. Doe'"
    assert ("unit", "g", line - 1) in [(f.name, f.value, f.line) for f in contents.facts]


@pytest.mark.parametrize("zone", ["", " (local)", " TRT", " Beijing", " CET"])
def test_a_time_without_a_known_zone_is_not_utc(zone):
    header = f"{PLAIN}Start time: 2020-03-14 08:06:07{zone}"
    contents = read(header)
    assert contents.channels[0].start_time is None
    assert "give --time-zone" in contents.notes[0]
    [channel] = read(header, time_zone="Europe/Istanbul").channels
    assert channel.start_time == datetime(2020, 3, 14, 5, 6, 7, tzinfo=UTC)


def test_a_date_that_could_be_read_two_ways_is_not_guessed():
    header = f"{PLAIN}Start time: 01/02/2024 08:06:07 UTC"
    assert read(header).channels[0].start_time is None
    assert "--date-order" in read(header).notes[0]
    assert read(header, date_order="mdy").channels[0].start_time.date() == date(2024, 1, 2)


def test_an_epicentre_is_not_taken_for_the_station():
    quake = "Earthquake: Lima\nDate: 2020-03-14\nLatitude: -10.7\nLongitude: -78.7\nDepth: 24 km\n"
    [channel] = read(f"{PLAIN}{quake}Station: AB1\nLatitude: -12.07\nLongitude: -77.04").channels
    event = channel.recording.event
    assert (channel.latitude, event.latitude, event.depth_km) == (-12.07, -10.7, 24)
    [channel] = read(
        f"{PLAIN}Station: AB1\nMagnitude: 6.1\nLatitude: -10.7\nLongitude: -78.7"
    ).channels
    assert channel.latitude is None


def test_a_peak_that_shows_a_wrong_unit_is_a_finding():
    peak = np.abs(VALUES).max()
    for unit, codes in [("gal", ["header-mismatch"]), ("g", [])]:
        [channel] = read(f"{PLAIN}PGA: {peak:.4f} {unit}").channels
        assert [code for code, _ in remarks.findings_in(channel.notes)] == codes
