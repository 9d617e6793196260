"""The cells of a CSV file or workbook as text, and numbers however a locale writes them."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time

from analysis.core.errors import FormatError
from analysis.core.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS
from analysis.parsing.source import Source

DELIMITERS = (",", ";", "\t", "|")
# A line number and the cells on it.
Line = tuple[int, list[str]]

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?")


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in source.data


def sheets(source: Source, limit: int | None = None) -> Iterator[tuple[str, list[Line]]]:
    """Each sheet's name and its rows that are not empty, up to `limit` of them."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(source.stream()) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > 2 * MAX_FILE_BYTES:
            raise FormatError(f"the workbook unpacks to over {2 * MAX_FILE_BYTES:,} bytes")
        for part in parts:
            with archive.open(part) as file:
                if b"<!DOCTYPE" in file.read(4096).replace(b"\0", b""):
                    raise FormatError("the workbook's XML has a DTD, which is never expanded")
    cells = 0
    for sheet in load_workbook(source.stream(), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        lines: list[Line] = []
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(row) + 1
            if cells > MAX_TABLE_CELLS:
                raise FormatError(f"the workbook has more than {MAX_TABLE_CELLS:,} cells")
            if any(texts := [_cell_text(value) for value in row]):
                lines.append((number, texts))
            if len(lines) == limit:
                break
        yield sheet.title, lines


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        # A trailing zero keeps a true 1.234 from ever being taken for 1234.
        return f"{text}0" if _GROUPED.fullmatch(text) else text
    return "" if value is None else tidy(str(value))


def tidy(cell: str) -> str:
    """A cell without the padding and text guards that spreadsheets add."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH)
    cell = cell.strip(" \t\n\xa0\u200b\u202f\ufeff")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'[-+=@\d]", cell) else cell


def delimited(text: str, delimiter: str) -> Iterator[Line]:
    """The rows of CSV text that are not empty."""
    if text.count(delimiter) > MAX_TABLE_CELLS:
        raise FormatError(f"the table has more than {MAX_TABLE_CELLS:,} cells")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if any(cells := [tidy(cell) for cell in row]):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"the table is damaged: {error}", line=number) from None


def _bare(cell: str) -> str:
    return re.sub(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(?!\d))", "", cell).replace("−", "-")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that numbers such as 0,5 or 12.25 show; None if none do or both are used."""
    marks = set()
    for cell in cells:
        if "," in cell or "." not in marks:
            cell = _bare(cell)
            if _PLAIN.fullmatch(cell) and not _GROUPED.fullmatch(cell):
                marks |= {mark for mark in ".," if mark in cell}
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None, largest: float = float("inf")) -> float | None:
    """The number in a cell, or None if it holds something else.

    `1,250` is settled by the table's decimal `mark`, or by 1250 being past `largest`.
    """
    cell = _bare(cell)
    if grouped := _GROUPED.fullmatch(cell):
        whole = float(cell.replace(grouped[1], ""))
        if abs(whole) <= largest and mark != grouped[1]:
            if mark is None:
                raise FormatError(
                    f"{cell!r} could be {whole:g} or {whole / 1000:g}; "
                    "give --decimal point or --decimal comma"
                )
            return whole
    elif not _PLAIN.fullmatch(cell) and (match := _THOUSANDS.fullmatch(cell)):
        cell = cell.replace(match[1], "")
    if not _PLAIN.fullmatch(cell):
        return None
    value = float(cell.replace(",", ".").upper().replace("D", "E"))
    return value if abs(value) < float("inf") else None
