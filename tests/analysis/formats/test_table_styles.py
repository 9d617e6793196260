"""A known table, written in thousands of styles, is read right or refused, and never wrong."""

import csv
import io
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from analysis import FormatError
from analysis.formats.catalog_tables import FORMATS
from analysis.parsing.source import Source

# Each style is written from these, which the reader never sees.
TIMES = [
    datetime(2019, 7, 6, 3, 19, 53, tzinfo=UTC),
    datetime(2010, 2, 27, 22, 34, 11, tzinfo=UTC),
    datetime(2014, 4, 1, 0, 6, 47, tzinfo=UTC),
]
LATITUDES, LONGITUDES = [-35.75, -36.125, -19.5], [-71.5, -72.875, -70.25]
DEPTHS, SIZES = [8.5, 22.0, 25.25], [7.1, 8.8, 5.2]
CODES, ELEVATIONS, SPEEDS = ["0921", "AB12", "LOW"], [1250.0, 30.0, 7.5], [420.5, 175.0, 1100.0]

HARMLESS_LINES = [
    "Catalog of the Observatory",
    "# exported 2024-01-05 12:00:00 JST",
    "Local magnitudes, stations and depths: see the report",
    "South America, west coast",
    '# "provisional, not reviewed',
    "Region: 20°S to 40°S",
]
HARMLESS_COLUMNS = [
    ("depth error", "1.5"),
    ("lat_err", "0.5"),
    ("Magnitude uncertainty", "0.2"),
    ("updated", "2024-01-05 12:00:00"),
    ("Vs30 type", "inferred"),
    ("nst", "12"),
    ("remarks", "felt"),
]


@dataclass
class Style:
    """`plain` stays true while nothing is chosen that a careful reader could refuse."""

    chance: random.Random
    plain: bool = True
    titles: list = field(default_factory=list)
    columns: list = field(default_factory=list)
    lines: list = field(default_factory=list)

    def pick(self, plain, hard=()):
        if hard and self.chance.random() < 0.12:
            self.plain = False
            return self.chance.choice(hard)
        return self.chance.choice(plain)

    def add(self, title, cells):
        self.titles.append(title)
        self.columns.append(list(cells))


def add_angle(style, names, values, letter, word):
    name, turned = style.pick(names), [-value for value in values]
    title, cells, line = style.pick(
        [
            *[(name, values, "")] * 3,
            (f"{name} (deg)", values, ""),
            (name, [f"{value}{letter}" for value in turned], ""),
            (
                name,
                [f"{int(v)}°{int(v % 1 * 60)}'{v * 3600 % 60:g}\" {letter}" for v in turned],
                "",
            ),
            *((form.format(name, letter), turned, "") for form in ("{} ({})", "{} {}", "{} [°{}]")),
            (f"{name} (degrees {word})", turned, ""),
            (f"{word.title()} {name}", turned, ""),
            (f"{name} ({letter})", values, ""),
        ],
        [
            (f"{name} (+{letter})", turned, ""),
            (f"{name} ({word} negative)", values, ""),
            (f"{name} (x100)", [100 * value for value in values], ""),
            (f"{name} (rad)", [value / 57.29578 for value in values], ""),
            (name, turned, f"Positive to the {word}"),
            (name, turned, f"{names[0]}s in degrees {word}"),
        ],
    )
    style.add(title, cells)
    style.lines += [line] if line else []


def add_quantity(style, name, values, units):
    """`units` maps a spelling to its size; the first is the one assumed."""
    unit = style.pick(list(units))
    cells = [round(value / units[unit], 6) for value in values]
    joined = unit.replace("/", "_")
    title, cells, line = style.pick(
        [
            (name, values, ""),
            *((form, cells, "") for form in (f"{name} ({unit})", f"{name}_{joined}")),
            (f"{name} [{unit}]", cells, ""),
        ],
        [
            (f"{name} (0.1 {unit})", [10 * cell for cell in cells], ""),
            (f"{name} (log10)", [1.5] * len(cells), ""),
            (name, cells, f"{name} is in {unit}"),
        ],
    )
    style.add(title, cells)
    style.lines += [line] if line else []


def add_times(style):
    hours, suffix, line = style.pick(
        [
            *[(0, "", "")] * 3,
            *((0, suffix, "") for suffix in (" (UTC)", "_utc", " GMT")),
            *((9, " (JST)", ""), (3, " (UTC+3)", ""), (-5, " [GMT-5]", ""), (7, "_WIB", "")),
            *((3, "", "Times are UTC+3"), (9, "", "# time zone: Asia/Tokyo")),
        ],
        [
            *((-4, suffix, "") for suffix in (" (local)", "_local", " (CLT)", " LT", " (Chile)")),
            *(
                (-4, "", line)
                for line in ("Local time", "Hora local", "Times in CLT", "Chile time")
            ),
            (8, " (CST)", ""),
            (-8, "", "All times are Pacific Standard Time"),
        ],
    )
    style.lines += [line] if line else []
    times = [time + timedelta(hours=hours) for time in TIMES]
    day = style.pick(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%m/%d/%Y"], ["%d/%m/%y"])
    clock = style.pick(["%H:%M:%S", "%H:%M:%S.00", "%I:%M:%S %p"], ["%M:%S.0"])
    parts = {"Year": "%Y", "Month": "%m", "Day": "%d"}
    layout = style.pick(
        [
            {style.pick(["time", "origin_time", "DateTime"]) + suffix: f"{day} {clock}"},
            {"Date": day, f"Time{suffix}": clock},
            parts | {f"Time{suffix}": clock},
            parts | {f"Hour{suffix}": "%H", "Minute": "%M", "Second": "%S"},
        ]
    )
    for title, form in layout.items():
        style.add(title, (time.strftime(form) for time in times))


def add_position(style):
    add_angle(style, ["Latitude", "lat", "LAT"], LATITUDES, "S", "south")
    add_angle(style, ["Longitude", "lon", "Long"], LONGITUDES, "W", "west")


def earthquakes(style):
    add_times(style)
    add_position(style)
    add_quantity(style, style.pick(["Depth", "depth"]), DEPTHS, {"km": 1, "m": 0.001})
    style.add(style.pick(["Mw", "Magnitude (Mw)", "mag_mw"], ["Mw (x10)"]), SIZES)
    if style.titles[-1] == "Mw (x10)":
        style.columns[-1] = [10 * size for size in SIZES]
    if style.pick([True, False]):
        style.add("ML", [style.pick(["0.0", "-999", "", "NaN", "#N/A"]) for _ in SIZES])


def stations(style):
    style.add(style.pick(["station", "Station Code", "STATION_ID", "ID", "code"]), CODES)
    add_position(style)
    add_quantity(style, "Elevation", ELEVATIONS, {"m": 1, "ft": 0.3048, "km": 1000})
    add_quantity(style, style.pick(["Vs30", "vs30"]), SPEEDS, {"m/s": 1, "km/s": 1000})


def saved(style):
    chance = style.chance
    for title, cell in chance.sample(HARMLESS_COLUMNS, chance.randrange(3)):
        style.add(title, [cell] * 3)
    order = chance.sample(range(len(style.titles)), len(style.titles))
    rows = [[style.titles[i] for i in order]]
    rows += [[style.columns[i][n] for i in order] for n in range(3)]
    if (counter := style.pick([None, None, None, "", "No", "#"])) is not None:
        rows = [[n or counter, *row] for n, row in enumerate(rows)]
    above = [*style.lines, *chance.sample(HARMLESS_LINES, chance.randrange(3))]
    chance.shuffle(above)
    flaw = style.pick([""], ["#REF!", '"', "\u200b"])
    line, place = chance.randrange(1, 4), chance.randrange(len(rows[0]))
    if chance.random() < 0.02:
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in [*([text] for text in above), *rows]:
            book.active.append(row)
        book.save(file)
        return file.getvalue()
    separator, mark = style.pick([(",", "."), (";", ","), (";", "."), ("\t", "."), ("|", ".")])
    rows = [[str(c).replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows]
    if flaw:
        rows[line][place] = flaw if flaw == "#REF!" else f"FLAW{rows[line][place]}"
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(rows)
    header, *body = buffer.getvalue().replace("FLAW", flaw).splitlines()
    if not header.startswith(("#", '"')):
        header = style.pick(["", "", "#", "# "]) + header
    body.insert(chance.randrange(4), style.pick(["", "# checked", separator * 3]))
    text = "\n".join([*above, header, *body, style.pick(["", "Source: the Observatory"])])
    text = text.replace("\n", style.pick(["\n", "\r\n"]))
    return text.encode(style.pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "ignore")


def check_earthquakes(contents):
    events = contents.events
    assert [event.time for event in events] == TIMES and not contents.sites
    assert [event.depth_km for event in events] == pytest.approx(DEPTHS)
    assert [event.magnitudes for event in events] == [{"Mw": size} for size in SIZES]
    return events


def check_stations(contents):
    sites = contents.sites
    assert [site.code for site in sites] == CODES and not contents.events
    assert [site.elevation_m for site in sites] == pytest.approx(ELEVATIONS)
    assert [site.vs30_m_s for site in sites] == pytest.approx(SPEEDS)
    return sites


@pytest.mark.parametrize(
    ("write", "check"), [(earthquakes, check_earthquakes), (stations, check_stations)]
)
def test_every_style_is_read_right_or_refused_and_the_plain_ones_are_read(write, check):
    [reader], plain = FORMATS, 0
    for seed in range(1200):
        style = Style(random.Random(seed))
        write(style)
        source = Source(Path("table.csv"), saved(style))
        plain += style.plain
        try:
            places = check(reader.read(source))
            assert [place.latitude for place in places] == pytest.approx(LATITUDES)
            assert [place.longitude for place in places] == pytest.approx(LONGITUDES)
        except FormatError as error:
            assert not style.plain, f"seed {seed}: {error}\n{source.text}"
        except AssertionError as error:
            raise AssertionError(f"seed {seed} is read wrong:\n{source.text}") from error
    assert plain > 400
