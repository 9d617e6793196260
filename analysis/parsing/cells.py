"""The cells of a CSV file or workbook as text, and numbers however a locale writes them."""

import csv
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from itertools import repeat
from typing import Any

from analysis.core.errors import FormatError
from analysis.core.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS
from analysis.parsing.source import Source

DELIMITERS = (",", ";", "\t", "|")
# A line number and the cells on it.
Line = tuple[int, list[str]]
# Stands for a formula that was saved without its value.
UNCALCULATED = "#UNCALCULATED!"
# A spreadsheet's error in any language, such as #REF!, #¡VALOR! or Err:502.
ERROR = re.compile(r"#(N/[AD]|NV|[¡¿]?[^\W\d][\w/]*[!?]|##+)|Err:\d{3}")

# The most lines that one row of a CSV file may take.
_MOST_LINES = 200
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Marks of direction, soft hyphens, spaces of no width, and letters that are drawn blank.
_INVISIBLE = re.compile(
    "[\xad\u061c\u115f\u1160\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\u2800\u3164"
    "\ufeff\uffa0]"
)
_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>|</c>)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?")


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in source.data


def sheets(source: Source, limit: int | None = None) -> Iterator[tuple[str, list[Line]]]:
    """Each sheet's name and its rows that are not empty, up to `limit` of them."""
    from openpyxl import load_workbook

    uncalculated = False
    with zipfile.ZipFile(source.stream()) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > 2 * MAX_FILE_BYTES:
            raise FormatError(f"the workbook unpacks to over {2 * MAX_FILE_BYTES:,} bytes")
        for part in parts:
            with archive.open(part) as file:
                start = file.read(4096)
                if b"<!DOCTYPE" in start.replace(b"\0", b""):
                    raise FormatError("the workbook's XML has a DTD, which is never expanded")
                if limit is None and "worksheets/" in part.filename:
                    uncalculated |= bool(_WITHOUT_VALUE.search(start + file.read()))
    formulas = load_workbook(source.stream(), read_only=True) if uncalculated else None
    cells = 0
    for sheet in load_workbook(source.stream(), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        written: Iterable[Any] = repeat(())
        if formulas:
            formulas[sheet.title].reset_dimensions()
            written = formulas[sheet.title].iter_rows()
        lines: list[Line] = []
        for number, (row, typed) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
            cells += len(row) + 1
            if cells > MAX_TABLE_CELLS:
                raise FormatError(f"the workbook has more than {MAX_TABLE_CELLS:,} cells")
            texts = [_shown(cell) for cell in row]
            for index, cell in enumerate(typed):
                if cell.data_type == "f" and not texts[index] and row[index].data_type == "n":
                    texts[index] = UNCALCULATED
            if any(texts):
                lines.append((number, texts))
            if len(lines) == limit:
                break
        yield sheet.title, lines


def _shown(cell: Any) -> str:
    """A workbook's cell, with the leading zeros that a number format such as 0000 shows."""
    text = _cell_text(cell.value)
    if text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text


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
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH))
        cell = cell.strip().strip("\u200c\u200d")
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'[-+=@\d]", cell) else cell


def delimited(text: str, delimiter: str, strays: list[int] | None = None) -> Iterator[Line]:
    """The rows of CSV text that are not empty.

    A quote that would swallow other cells is dropped, and its line's number is added to `strays`.
    """
    if text.count(delimiter) > MAX_TABLE_CELLS:
        raise FormatError(f"the table has more than {MAX_TABLE_CELLS:,} cells")
    lines = text.split("\n")
    at = width = 0
    while at < len(lines):
        quoted = _quoted_row(lines, at, delimiter, width) if '"' in lines[at] else None
        row, taken = quoted or (lines[at].replace('"', "").split(delimiter), 1)
        if strays is not None and not quoted and '"' in lines[at]:
            strays.append(at + 1)
        if any(cells := [tidy(cell) for cell in row]):
            width = len(cells)
            yield at + 1, cells
        at += taken


def _quoted_row(
    lines: list[str], at: int, delimiter: str, width: int
) -> tuple[list[str], int] | None:
    """The row that starts at a line, and how many lines it takes; None if a quote is a stray.

    `width` is that of the row above.
    """
    following = (f"{lines[index]}\n" for index in range(at, min(at + _MOST_LINES, len(lines))))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True)
    try:
        row = next(reader)
    except csv.Error as error:
        if len(lines[at]) < csv.field_size_limit():
            return None
        raise FormatError(f"the table is damaged: {error}", line=at + 1) from None
    taken = reader.line_num
    if taken == 1:
        swallowed = len(row) < width and any('"' in cell and delimiter in cell for cell in row)
        return None if swallowed or row[-1].endswith("\n") else (row, 1)
    # Lines that are rows in their own right are each as wide as the row above.
    counts = [line.count(delimiter) for line in lines[at : at + taken]]
    rows_inside = width > 1 and sum(count >= width - 1 for count in counts) > 1
    unclosed = sum(line.count('"') for line in lines[at : at + taken]) % 2
    inside = any("\n" in cell and delimiter in cell for cell in row)
    comment = lines[at].lstrip().startswith("#")
    return None if unclosed or (inside and rows_inside) or comment else (row, taken)


def blank_separated(text: str) -> Iterator[Line]:
    """The rows of text in columns. A bracket stays with the word before it."""
    for number, line in enumerate(text.split("\n"), 1):
        words = re.findall(r'"[^"]*"|[^\s(\[]+(?: ?[(\[][^)\]]{0,40}[)\]])?|\S+', line)
        if any(row := [tidy(word.strip('"')) for word in words]):
            yield number, row


def _bare(cell: str) -> str:
    if cell.isascii() and " " not in cell and "'" not in cell:
        return cell
    cell = re.sub(r"(?<=\d)[ \xa0\u2009\u202f'’](?=\d{3}(?!\d))", "", cell)
    return re.sub("[−–‐‑]", "-", cell)


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(_bare(cell)))


def rough_numbers(cells: Iterable[str]) -> list[float]:
    """The plain numbers among cells, to judge a column by. Marks of thousands are not known."""
    values = (parse_number(cell, ".", 0) for cell in cells if is_number(cell))
    return [value for value in values if value is not None]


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
