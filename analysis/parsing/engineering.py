"""An engineer's own tables, as CSV or xlsx: the storeys of a building, and a spectrum."""

import re
from collections.abc import Mapping
from itertools import pairwise, zip_longest

from analysis.core.errors import FormatError
from analysis.core.text import simplified
from analysis.core.units import G
from analysis.parsing.source import Source
from analysis.parsing.tables import Row, Table
from analysis.parsing.title_rows import find_tables, table_notes

_KIP, _INCH, _FOOT = 4448.2216152605, 0.0254, 0.3048
# The size in SI of each unit that may follow a column's name, as `simplified` leaves it.
_MASS = {"kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3}
_WEIGHT = {"n": 1 / G, "kn": 1e3 / G, "kip": _KIP / G, "kips": _KIP / G}
_STIFFNESS = {
    **{"nm": 1.0, "knm": 1e3, "mnm": 1e6, "nmm": 1e3, "kncm": 1e5, "knmm": 1e6},
    **dict.fromkeys(("kipin", "kipsin"), _KIP / _INCH),
    **dict.fromkeys(("kipft", "kipsft"), _KIP / _FOOT),
}
_HEIGHT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": _FOOT, "in": _INCH}
# Signs that change a unit's size, and that `simplified` would drop.
_SIGNS = str.maketrans({"%": "pct", "µ": "u", "μ": "u"})
_STOREY = ("storey", "story", "floor", "level")
_UNITS = {"", "s", "sec", "g", "ms2", "cms2", *_MASS, *_WEIGHT, *_STIFFNESS, *_HEIGHT}

NOT_USED = "not used"

Names = Mapping[str, Mapping[str, float]]


def _only_table(source: Source, words: tuple[str, ...], example: str) -> Table:
    def wanted(keys: set[str]) -> bool:
        # A title above the header may hold all the words too, but not each in a cell of its own.
        found = [{key for key in keys if re.search(word, key)} for word in words]
        return all(found) and len(set.union(*found)) == sum(map(len, found))

    tables = find_tables(source, wanted)
    if not tables:
        raise FormatError(f"expected a table with the columns {example}")
    if len(tables) > 1:
        raise FormatError(f"{len(tables)} sheets hold such a table; keep one, or save it as CSV")
    table = tables[0]
    first = table.lines[0][1] if table.lines else []
    if 1 < len(first) <= len(table.titles) and all(simplified(cell) in _UNITS for cell in first):
        units = zip_longest(table.titles, first, fillvalue="")
        table.titles = [f"{title} ({unit})" if simplified(unit) else title for title, unit in units]
        table.lines = table.lines[1:]
    return table


def _account(table: Table) -> None:
    """What was not used goes among the source's facts, where `notes` finds it."""
    for note in table_notes(table.source, [table], names_matter=False):
        table.source.understood(NOT_USED, note)


def notes(source: Source) -> list[str]:
    """What was not used of a table that has been read."""
    return [fact.value for fact in source.facts if fact.name == NOT_USED]


def _spelling(title: str, names: Names) -> str:
    """The title simplified. A row of units may repeat a title's unit, but must not lengthen it."""
    title = title.translate(_SIGNS)
    own, bracket, unit = title.rpartition("(")
    words = re.findall(r"[a-z0-9]+", own.lower())
    if not bracket or not words or simplified(own).endswith(tuple(names)):
        return simplified(title)
    repeats = any("".join(words[start:]) == simplified(unit) for start in range(len(words)))
    return simplified(own) if repeats else ""


def _column(table: Table, names: Names, example: str) -> tuple[str, float]:
    """The title of the one column that has one of `names` and a unit, and that unit's size."""
    sizes = {
        prefix + name + unit: size
        for prefix in ("", *_STOREY)
        for name, units in names.items()
        for unit, size in units.items()
    }
    found = [title for title in table.titles if _spelling(title, names) in sizes]
    if len(found) != 1:
        titles = ", ".join(repr(title[:30]) for title in table.titles[:12])
        raise FormatError(
            f"expected one column that names its unit, such as {example}, in {titles}; "
            "--columns can give it such a title"
        )
    table.understood(table.titles.index(found[0]), f"{next(iter(names))}, in the title's unit")
    return found[0], sizes[_spelling(found[0], names)]


def _value(row: Row, column: tuple[str, float], zero: bool = False) -> float:
    title, size = column
    value = row.number(title)
    if value is None or value < 0 or (value == 0 and not zero):
        raise FormatError(
            f"expected a positive number under {title!r}, found {row.text(title)[:30]!r}"
        )
    return value * size


def read_storey_table(source: Source) -> tuple[list[float], list[float], list[float]]:
    """Masses (kg), stiffnesses (N/m) and heights (m) of the storeys, from the ground up.

    Engineers list storeys from the roof as often as from the ground, so the table must number them.
    """
    example = "storey, mass_kg, stiffness_n_m and height_m"
    table = _only_table(source, ("mass|weight", "stiffness", "height"), example)
    columns = (
        _column(table, {"mass": _MASS, "weight": _WEIGHT}, "mass_kg, Mass (t) or Weight (kN)"),
        _column(table, {"stiffness": _STIFFNESS}, "stiffness_n_m or Stiffness (kN/m)"),
        _column(table, {"height": _HEIGHT}, "height_m or Height (ft)"),
    )
    if table.index(*_STOREY) is None:
        raise FormatError("expected a column titled storey that numbers them from 1 at the ground")
    rows = table.build(lambda row: (row.integer(*_STOREY) or 0, *(_value(row, c) for c in columns)))
    _account(table)
    rows.sort()
    if [row[0] for row in rows] != list(range(1, len(rows) + 1)):
        raise FormatError(f"expected the storeys 1 to {len(rows)}, each once")
    masses, stiffnesses, heights = ([row[i] for row in rows] for i in (1, 2, 3))
    if all(b > a for a, b in pairwise(heights)) and heights[-1] > 1.6 * heights[0]:
        raise FormatError("the heights keep rising, as elevations do; give each storey's own")
    return masses, stiffnesses, heights


def read_spectrum_table(source: Source) -> tuple[list[float], list[float]]:
    """Periods (s) in rising order, and the spectral acceleration at each in g."""
    spectral = ("psa", "sa", "se", "spectralacceleration", "targetpsa", "targetsa")
    titled = "^(p?sa|se(g|c?ms2)?$|spectralacc|targetp?sa)"
    table = _only_table(source, ("^(period|t$|ts$)", titled), "period_s and psa_g")
    seconds = dict.fromkeys(("s", "sec", "seconds", "seg", ""), 1.0)
    units = {
        **{"g": 1.0, "pctg": 0.01},
        **dict.fromkeys(("ms2", "mss", "msec2"), 1 / G),
        **dict.fromkeys(("cms2", "cmss", "cmsec2", "gal"), 0.01 / G),
    }
    period = _column(table, dict.fromkeys(("period", "t", "periodo"), seconds), "period_s")
    psa = _column(table, dict.fromkeys(spectral, units), "psa_g or Sa (m/s2)")
    for line, text in table.prose:
        if re.search(r"(?i)(\bx|×|\*) ?(10|0?\.0*1)|\b(multipl|divid)\w+ .*by", text):
            raise table.error(f"{text[:60]!r} gives a factor; apply it to the values", line)
    rows = sorted(table.build(lambda row: (_value(row, period, zero=True), _value(row, psa))))
    _account(table)
    periods = [row[0] for row in rows]
    if len(set(periods)) < max(len(periods), 2):
        raise FormatError("expected two or more periods, each once")
    return periods, [row[1] for row in rows]
