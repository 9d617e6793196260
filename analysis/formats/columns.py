"""Plain numbers in text, CSV or xlsx: any lines of prose, optional titles, then the samples."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.limits import MAX_SAMPLES
from analysis.core.units import Unit, parse_unit
from analysis.parsing import cells, remarks
from analysis.parsing.fortran import NUMBER, split_numbers
from analysis.parsing.headers import orientation
from analysis.parsing.markup import is_json, xml_root_name
from analysis.parsing.printing import fixed_lines
from analysis.parsing.series import Resampled, from_pairs
from analysis.parsing.source import Format, Source
from analysis.processing.baselines import drifts
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.heading import Heading
from analysis.records.metadata import Orientation, Recording, Site
from analysis.records.motion import Motion, integrate
from analysis.records.simulated import MARK

# Fewer rows of numbers than this are a table in a document, not a record.
FEWEST_ROWS = 4
_BLANKS = " "
_EXPORTED = ["time_s", "acceleration_m_s2", "velocity_m_s", "displacement_m"]
_UNIT = (
    r"(%?m?g(?:/10)?|m?gals?|(?:[cmun]?m|in|ft)\s*/\s*s(?:ec)?(?:\^?2|\*\*2|²|/s(?:ec)?))(?![\w/])"
)
# Read as bare numbers, an agency's file would lose its scale and its place.
_AGENCY_WORDS = re.compile(
    r"(?i)Scale Factor|#\s*(StationCode|DataSequence)|NDATA\s*:|CORRECTED ACCELEROGRAM"
    r"|-header values|DATOS DE|RAW PGA VALUES|INSTR PERIOD"
    r"|Filter Cut-off|DATABASE RECORD\b|PSA @ damp"
)
_LOST = re.compile(r"(?i)[-+]?(nan|inf)|n/a|#[A-Z]")
_TIME = re.compile(r"(?i)\W*(t\b|t_|time|sec|zeit|tiempo|temps)")
_MILLISECONDS = r"(?<![a-z])(?:ms(?:ecs?)?(?![a-z])|millis)"
_NUMERIC = re.compile(r"[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class _Grid:
    """The lines above the numbers, the last of which may hold titles, and the numbers."""

    prose: list[cells.Line]
    rows: list[cells.Line]


def _split(text: str, delimiter: str) -> list[cells.Line]:
    if delimiter != _BLANKS:
        return _without_text_columns(list(cells.delimited(text, delimiter)))
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if re.search(r"[^-+−.,\d\sEeDd\"]", line):
            lines.append((number, re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+", line)))
        elif line.strip():
            lines.append((number, split_numbers(line.replace('"', ""))))
    return lines


def _numeric(row: list[str]) -> bool:
    return all(_NUMERIC.fullmatch(cell) for cell in row if cell)


def _damaged_row(lines: list[cells.Line], width: int) -> bool:
    """Whether the last of one or two lines is a row of samples with a flaw, and no title."""
    row = lines[-1][1]
    if _numeric(row):
        return True
    if len(row) != width or not any(_NUMERIC.fullmatch(cell) or _LOST.match(cell) for cell in row):
        return False
    titled = len(lines) == 2 and len(lines[0][1]) == width
    return titled or bool(_NUMERIC.fullmatch(row[0])) or any(map(_LOST.match, row))


def _without_text_columns(lines: list[cells.Line]) -> list[cells.Line]:
    """Blank the columns, such as remarks, that hold text beside numbers in the last rows."""
    last = [row for _, row in lines[-FEWEST_ROWS - 1 : -1]]
    width = min(map(len, last), default=0)
    numeric = [i for i in range(width) if all(_NUMERIC.fullmatch(row[i]) for row in last)]
    worded = {i for i in range(width) if all(row[i][:1].isalpha() for row in last)}
    if len(numeric) < 2 or not 0 < len(worded) < len(numeric):
        return lines
    return [
        (
            number,
            ["" if i in worded else cell for i, cell in enumerate(row)] if len(row) > 2 else row,
        )
        for number, row in lines
    ]


def _grid(lines: list[cells.Line]) -> _Grid | None:
    """The numbers start at the first run of lines that hold nothing else."""
    for start in range(min(len(lines) - FEWEST_ROWS + 1, 200)):
        run = [row for _, row in lines[start : start + FEWEST_ROWS]]
        if all(map(_numeric, run)) and len({sum(map(bool, row)) for row in run}) == 1:
            while start and _damaged_row(lines[max(start - 2, 0) : start], len(run[0])):
                start -= 1
            return _Grid(lines[:start], lines[start:])
    return None


def _find(source: Source, whole: bool) -> _Grid | None:
    if cells.is_workbook(source):
        grids = [
            _grid(_without_text_columns(lines))
            for _, lines in cells.sheets(source, None if whole else 250)
        ]
        found = [grid for grid in grids if grid]
        if whole and len(found) > 1:
            raise FormatError(f"{len(found)} sheets hold numbers; save each as a file of its own")
        return found[0] if found else None
    if source.binary or xml_root_name(source) or is_json(source):
        return None
    for delimiter in (";", "\t", "|", _BLANKS, ","):
        try:
            grid = _grid(_split(source.head, delimiter))
        except FormatError:
            continue
        if grid is None or (delimiter not in (_BLANKS, ",") and len(grid.rows[-2][1]) < 2):
            continue
        if delimiter == _BLANKS and _commas_separate(grid, source):
            continue
        if whole:
            if source.text.count("\n") > MAX_SAMPLES + 1000:
                raise FormatError(f"the file has more than {MAX_SAMPLES:,} rows")
            grid = _grid(_split(source.text, delimiter))
        return grid
    return None


def _commas_separate(grid: _Grid, source: Source) -> bool:
    """Whether commas inside blank-separated numbers divide columns instead of marking decimals."""
    found = [cell for _, row in islice(grid.rows, 200) for cell in row if "," in cell]
    if any("." in cell or cell.count(",") > 1 or re.search(r",(-|$)", cell) for cell in found):
        return True
    titled = bool(grid.prose) and "," in "".join(grid.prose[-1][1]) and len(grid.rows[0][1]) == 1
    return bool(found) and titled and source.hints.decimal != ","


def _values(grid: _Grid, source: Source) -> tuple[list[int], Array, bool]:
    """The columns in use, the numbers, and whether the last row stops short."""
    rows = [(number, row) for number, row in grid.rows if not row[0].startswith(("#", "%"))]
    used = sorted({i for _, row in rows[:FEWEST_ROWS] for i, cell in enumerate(row) if cell})
    mark = source.hints.decimal or cells.decimal_mark(c for _, row in rows[:2000] for c in row)
    values: list[float] = []
    for number, row in rows:
        filled = [i for i, cell in enumerate(row) if cell]
        if filled != used and (number != rows[-1][0] or filled != used[: len(filled)]):
            raise FormatError(f"expected {len(used)} numbers, found {len(filled)}", line=number)
        for cell in filter(None, row):
            value = cells.parse_number(cell, mark, 0 if mark is None else np.inf)
            if value is None:
                raise FormatError(f"expected a number, found {cell[:40]!r}", line=number)
            values.append(value)
    return used, np.array(values), len(values) % len(used) > 0


def _stated_unit(text: str) -> Unit | None:
    pattern = rf"(?:[(\[]\s*|_|\bin\s+|\bunits?\b(?:\s+(?:are|is|of))?[\s:=]*){_UNIT}"
    spelled = re.findall(pattern, re.sub(r"(?i)_(c?m)_?s2\b", r"(\1/s2)", text), re.I)
    units = {parse_unit(spelling) for spelling in spelled} - {None}
    if len(units) > 1:
        raise FormatError(f"the text above the numbers names several units: {', '.join(spelled)}")
    return units.pop() if units else None


def _stated_dt(text: str) -> float | None:
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    words = r"(?:\bdt|delta|spacing|time step|interval|increment)"
    interval = re.search(
        rf"{words}(?: of| is|\s*[(\[]s\w*[)\]])?[\s:=]*({NUMBER})\s*(ms|millis)?", text, re.I
    )
    if interval:
        return float(interval[1]) / (1000 if interval[2] else 1)
    rate = re.search(
        rf"sampl\w+ (?:rate|frequency)(?:\s*\(k?Hz\))?[\s:=]*({NUMBER})(?: *kHz)?", text, re.I
    )
    if not rate or not float(rate[1]):
        return None
    return 1 / (float(rate[1]) * (1000 if "khz" in rate[0].lower() else 1))


def _other_quantity(title: str) -> bool:
    """Whether a title shows velocity or displacement, by a word or by its unit."""
    if re.search(r"(?i)\bvel|\bdisp", title):
        return True
    if _stated_unit(title):
        return False
    spelled = re.findall(r"(?i)[(\[](.*?)[)\]]|_([cm]?m_s)$", title)
    units = filter(None, (parse_unit("".join(parts)) for parts in spelled))
    worded = re.search(r"(?i)_(vel|disp)", title)
    return bool(worded) or any(unit.quantity != "acceleration" for unit in units)


def _direction(title: str, number: int) -> Orientation:
    words = re.split(r"[\s_]+", re.sub(r"[(\[].*?[)\]]", " ", title).strip())
    for word in ["".join(words), *words]:
        found = orientation(word)
        if found.dip is not None and not re.fullmatch(r"\d", word):
            return Orientation(title, found.azimuth, found.dip)
    return Orientation(title or f"Column {number}")


def _read(source: Source) -> Contents:
    grid = _find(source, whole=True)
    if grid is None:
        raise FormatError("the numbers do not keep to their columns")
    if agency := _AGENCY_WORDS.search(" ".join(" ".join(row) for _, row in grid.prose)):
        raise FormatError(f"{agency[0]!r} belongs to an agency's format, whose header is damaged")
    used, values, ragged = _values(grid, source)
    titles, above = _titles(grid, used)
    prose = "\n".join(" ".join(row) for _, row in above)
    if re.match(r"(?i)\W*(period|freq|T\W*$)", titles[0]) and re.search(
        r"(?i)p?sa|fas", titles[-1]
    ):
        raise UnrelatedFileError("a table of spectra")
    table = values[: values.size - values.size % len(used)].reshape(-1, len(used))
    clock = next((i for i, title in enumerate(titles) if re.match(r"(?i)\W*time", title)), 0)
    order = [clock, *(i for i in range(len(used)) if i != clock)]
    titles, table = [titles[i] for i in order], table[:, order]
    rising = len(used) > 1 and (np.diff(table[:, 0]) > 0).mean() > 0.95
    first = len(used) > 1 and _TIME.match(titles[0])
    counted = rising and not first and (np.diff(table[:, 0]) == 1).all()
    timed = bool(first or (rising and not counted))
    if ragged and (timed or counted or any(titles)):
        raise FormatError("truncated: the last row is incomplete", line=grid.rows[-1][0])
    if timed or counted:
        columns = list(zip(titles[1:], table.T[1:], strict=True))
    elif any(titles):
        columns = list(zip(titles, table.T, strict=True))
    elif (
        len(used) == 1 or ragged or re.search(r"(?i)across|\b\d+[FE]\d+\.\d|per (line|row)", prose)
    ):
        columns = [("", values)]
    else:
        raise FormatError(
            f"{len(used)} numbers a line could be {len(used)} channels or one series; "
            "put titles above the columns, or the line '# 5 values per line' above one series"
        )
    notes = _count_notes(prose, columns[0][1].size)
    contents = Contents()
    station = re.search(r"(?im)station\s*:\s*(.+)", prose)
    site = Site(name=station[1] if station else source.path.stem, agency="User")
    for number, (title, samples) in enumerate(columns, 1):
        if _other_quantity(title):
            contents.notes.append(f"column {title!r} is left out: it is not acceleration")
            continue
        unit, unit_notes = _unit(source, title, prose)
        if timed:
            scale = 1e-3 if re.search(_MILLISECONDS, titles[0], re.I) else 1.0
            series = from_pairs(table[:, 0] * scale, samples * unit.si, grid.rows[0][0])
        else:
            dt = _stated_dt(prose) or source.given_dt()
            if dt is None:
                raise FormatError("the file has no times and states no interval; give --dt")
            series = Resampled(samples * unit.si, dt)
        correction, stage_notes = _stage(prose, series)
        contents.channels.append(
            Channel(
                series.acceleration,
                series.dt,
                Recording(site),
                _direction(title, number) if title else _prose_direction(prose, number),
                correction=correction,
                uneven=series.uneven,
                notes=notes + unit_notes + series.notes + stage_notes,
            )
        )
    if not contents.channels:
        raise UnrelatedFileError("columns of velocity or displacement only")
    if titles == _EXPORTED:
        _restore(contents, table, source, MARK in prose)
    return contents


def _restore(contents: Contents, table: Array, source: Source, marked: bool) -> None:
    """If the table is one that `write` made, its integrals and its companion count too."""
    [found] = contents.channels
    if found.uneven is None:
        whole = replace(found, velocity=table[:, 2], displacement=table[:, 3], notes=())
        restored = remarks.restore_from_companion(whole, source, contents, marked)
        if restored is not whole:
            contents.channels, contents.notes = [restored], []


def write(heading: Heading, motion: Motion) -> str:
    """CSV in SI, with time from the first sample. Its remarks go beside it."""
    table = np.vstack([motion.times - motion.offset, motion.series]).T
    titles = (f"# {MARK}\n" if heading.simulated else "") + ",".join(_EXPORTED) + "\n"
    return titles + fixed_lines(table.ravel(), "%.9g", 4, ",")


def _stage(prose: str, series: Resampled) -> tuple[Correction | None, tuple[str, ...]]:
    """Whether the numbers are processed already, as a stated pass band or their integral shows."""
    if band := re.search(rf"(?i)frequency range:?\s*({NUMBER})\s*-\s*(\d*\.?\d+)?", prose):
        return Correction(float(band[1]), float(band[2] or 0)), ()
    if drifts(integrate(integrate(series.acceleration, series.dt), series.dt)):
        return None, ("Its displacement drifts, so it is taken to be raw.",)
    return Correction(), ("It integrates without drift, so it is taken to be processed already.",)


def _titles(grid: _Grid, used: list[int]) -> tuple[list[str], list[cells.Line]]:
    """The column titles, joined with a row of units under them, and the prose above."""
    titles, above = [""] * len(used), list(grid.prose)
    while above and len(grid.prose) - len(above) < 2:
        row = above[-1][1]
        row = row[1:] if row[0] in ("#", "%") and len(row) > len(used) else row
        if [i for i, cell in enumerate(row) if cell and i not in used] or len(row) <= used[-1]:
            break
        found = [row[i].lstrip("#% ") for i in used]
        units = all(parse_unit(cell) or cell.strip("([])") in ("s", "sec") for cell in found)
        if len(used) == 1 and re.search(r"[=:]", found[0]):
            break
        found = [f"({cell.strip('([])')})" for cell in found] if units else found
        titles = [f"{new} {old}".strip() for new, old in zip(found, titles, strict=True)]
        above.pop()
        if not units:
            break
    return titles, above


def _prose_direction(prose: str, number: int) -> Orientation:
    named = re.search(r"(?i)\b(north[- ]south|east[- ]west|vertical)\s+component", prose)
    return orientation(named[1]) if named else Orientation(f"Column {number}")


def _count_notes(prose: str, found: int) -> tuple[str, ...]:
    stated = re.search(r"(?i)npts\s*[=:]\s*(\d+)|\b(\d{3,}) (?:points|samples)\b(?!/| per)", prose)
    declared = int(stated[1] or stated[2]) if stated else found
    if found < declared:
        raise FormatError(
            f"truncated: {declared:,} samples are declared, but only {found:,} follow"
        )
    if found > declared:
        return (f"The text declares {declared:,} samples; all {found:,} are kept.",)
    return ()


def _unit(source: Source, title: str, prose: str) -> tuple[Unit, tuple[str, ...]]:
    stated, given = _stated_unit(title) or _stated_unit(prose), source.hints.unit
    if stated:
        return stated, ()
    if given is None:
        raise FormatError("the file does not state a unit of acceleration; give --units")
    return source.given_unit() or given, (f"The unit, {source.hints.units}, is the user's.",)


FORMATS = [
    Format(
        "text",
        "columns of numbers",
        lambda source: _find(source, whole=False) is not None,
        _read,
        fallback=3,
    )
]
