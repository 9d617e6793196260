"""Tables with named columns, from CSV or xlsx as spreadsheets really save them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import islice, zip_longest
from typing import TypeVar

from analysis.core.errors import FormatError, InputError
from analysis.core.text import simplified
from analysis.parsing import cells, dates
from analysis.parsing.source import Source

# A header is looked for this far down, under any titles.
HEADER_SEARCH = 30
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}
_NULL = re.compile(r"[-−]9{3,5}([.,]0*)?|-9[.,]99e\+?0*2")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|##+)")
_UNIT_CELL = re.compile(r"(?i)|-|°|deg\w*|utc|g|s|%|([ck]?m|ft)(/s2?)?")
_key = lru_cache(maxsize=4096)(simplified)

Item = TypeVar("Item")
Recogniser = Callable[[set[str]], bool]


def _is_remark(row: list[str]) -> bool:
    """A spreadsheet's error also starts with #, and its row must not be lost as a comment."""
    failed = _ERROR.fullmatch(row[0]) and any(row[1:])
    return row[0].startswith(("#", "```")) and not failed


def _keys(title: str) -> list[str]:
    """What a column answers to: its whole title, and its title without a bracketed unit."""
    return [_key(title), _key(re.sub(r"[(\[].*?[)\]]", "", title))]


@dataclass
class Table:
    source: Source
    sheet: str
    titles: list[str]
    lines: list[cells.Line]
    delimiter: str = ""
    _orders: dict[int, str | None] = field(default_factory=dict)
    _used: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        """A row of units under the titles becomes part of them."""
        first = self.lines[0][1] if self.lines else []
        units = [cell.strip("([])") for cell in first]
        if units and len(units) <= len(self.titles) and all(map(_UNIT_CELL.fullmatch, units)):
            pairs = zip_longest(self.titles, units)
            self.titles = [f"{t} ({u})" if u and u != "-" and "(" not in t else t for t, u in pairs]
            self.lines = self.lines[1:]

    @cached_property
    def columns(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for which in (0, 1):
            exact = set(found)
            for index, title in enumerate(self.titles):
                if (key := _keys(title)[which]) not in exact:
                    found.setdefault(key, []).append(index)
        return found

    @cached_property
    def rows(self) -> list["Row"]:
        """The rows of data: not comments or Markdown fences, nor the header repeated."""
        return [
            Row(self, number, row)
            for number, row in self.lines
            if row != self.titles and not _is_remark(row)
        ]

    @property
    def commented_out(self) -> list[int]:
        """The lines that start with # and yet are as wide as a row."""
        return [n for n, row in self.lines if _is_remark(row) and len(row) == len(self.titles)]

    @cached_property
    def decimal(self) -> str | None:
        mark = self.source.hints.decimal or cells.decimal_mark(
            cell for _, row in self.lines[:2000] for cell in row
        )
        return mark or ("." if self.delimiter in (",", "") else None)

    def date_order(self, index: int) -> str | None:
        if index not in self._orders:
            column = (row[index] for _, row in self.lines if index < len(row))
            self._orders[index] = dates.date_order(column) or self.source.hints.date_order
        return self._orders[index]

    def index(self, *names: str) -> int | None:
        """The column of the first of `names` that the table has."""
        for name in names:
            if found := self.columns.get(_key(name)):
                if len(found) > 1:
                    raise FormatError(f"{len(found)} columns are titled {self.titles[found[0]]!r}")
                self._used.add(found[0])
                return found[0]
        return None

    def unused(self) -> list[str]:
        """The titles that no reader has asked for."""
        return [title for i, title in enumerate(self.titles) if title and i not in self._used]

    def build(self, make: Callable[["Row"], Item]) -> list[Item]:
        """One item per row; an error names the row."""
        if not self.rows:
            raise FormatError("the table has a header but no rows")
        items = []
        for row in self.rows:
            try:
                width = max(i for i, cell in enumerate(row.cells, 1) if cell)
                if width > len(self.titles):
                    raise FormatError(f"{width} cells stand under {len(self.titles)} titles")
                items.append(make(row))
            except InputError as error:
                cause = error.cause if isinstance(error, FormatError) else str(error)
                sheet = f"sheet {self.sheet!r}: " if self.sheet else ""
                raise FormatError(f"{sheet}{cause}", line=row.line) from None
        return items


@dataclass(frozen=True)
class Row:
    """Cells by column title. Of several names, the first that the table has is used."""

    table: Table
    line: int
    cells: list[str]

    def text(self, *names: str) -> str:
        """The cell, or empty text if it marks a missing value."""
        index = self.table.index(*names)
        cell = self.cells[index] if index is not None and index < len(self.cells) else ""
        # NA is a network code and may be a station's.
        absent = cell != "NA" and (cell.lower() in _MISSING or _NULL.fullmatch(cell.lower()))
        if not absent and cell.startswith("#") and _ERROR.fullmatch(cell):
            raise FormatError(f"{self.title(*names)!r} holds the spreadsheet error {cell!r}")
        return "" if absent else cell

    def code(self, *names: str) -> str:
        """An identifier, which pandas writes as 77.0 if its column has gaps."""
        return re.sub(r"^(\d+)[.,]0$", r"\1", self.text(*names))

    def title(self, *names: str) -> str:
        index = self.table.index(*names)
        return "" if index is None else self.table.titles[index]

    def number(self, *names: str, largest: float = float("inf")) -> float | None:
        cell = self.text(*names)
        if cell in ("", "NA"):
            return None
        value = cells.parse_number(cell, self.table.decimal, largest)
        if value is None:
            raise FormatError(
                f"expected a number under {self.title(*names)!r}, found {cell[:40]!r}"
            )
        return value

    def integer(self, *names: str) -> int | None:
        value = self.number(*names)
        if value is not None and not value.is_integer():
            raise FormatError(f"expected a whole number under {self.title(*names)!r}, not {value}")
        return None if value is None else int(value)

    def moment(self, *names: str, clock: str = "") -> tuple[datetime, str] | None:
        """A date with its time, or with `clock` from another column, and how fine it is."""
        index, cell = self.table.index(*names), self.text(*names)
        if index is None or not cell:
            return None
        time, fineness = dates.parse_time(cell, self.table.date_order(index))
        if clock and (fineness == "day" or time.time() == datetime.min.time()):
            offset, fineness = dates.parse_clock(clock)
            time += offset
        return time, fineness

    def time(self, *names: str) -> datetime | None:
        found = self.moment(*names)
        return found[0] if found else None


def _header(lines: list[cells.Line], wanted: Recogniser) -> int | None:
    for position, (_, row) in enumerate(lines[:HEADER_SEARCH]):
        if wanted({key for title in row for key in _keys(title)}):
            return position
    return None


def find_tables(source: Source, wanted: Recogniser, *, peek: bool = False) -> Iterator[Table]:
    """Tables whose header `wanted` recognises: one per sheet, or the one in a CSV file.

    With `peek`, only their first rows are read.
    """
    if cells.is_workbook(source):
        for name, lines in cells.sheets(source, HEADER_SEARCH if peek else None):
            if (at := _header(lines, wanted)) is not None:
                yield Table(source, name, lines[at][1], lines[at + 1 :])
    elif not source.binary:
        for delimiter in cells.DELIMITERS:
            try:
                lines = list(islice(cells.delimited(source.head, delimiter), HEADER_SEARCH))
            except FormatError:
                continue
            if (at := _header(lines, wanted)) is not None:
                if not peek:
                    lines = list(cells.delimited(source.text, delimiter))
                    at = _header(lines, wanted) or 0
                yield Table(source, "", lines[at][1], lines[at + 1 :], delimiter)
                return


def find_table(source: Source, wanted: Recogniser) -> Table | None:
    return next(find_tables(source, wanted), None)


def has_table(source: Source, wanted: Recogniser) -> bool:
    return any(find_tables(source, wanted, peek=True))


def encoding_notes(source: Source) -> list[str]:
    if not source.assumed_encoding:
        return []
    # Western words have few accented letters in a row; another script read this way is all of them.
    if garbled := re.search(r"[^\0-\x7f]{3,}", source.text):
        raise FormatError(
            f"the text is in an unknown code page, in which {garbled[0][:20]!r} stands for "
            "something else; give --encoding, such as cp1251 or gbk, or save it as UTF-8",
            line=source.text.count("\n", 0, garbled.start()) + 1,
        )
    return [f"text read as {source.assumed_encoding}; give --encoding if accents look wrong"]
