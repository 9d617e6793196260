"""Lines of Fortran output: headers found by position, numbers sliced by field width."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.limits import MAX_CHANNELS, MAX_SAMPLES
from analysis.parsing.source import Source

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_ROW = re.compile(r'(?:[-+\d.\s,;"]|(?<=[\d.])[EeDd](?=[-+ ]?\d))+')
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")


@dataclass(frozen=True)
class Layout:
    """`per_line` fields of `width` characters, after `indent` characters."""

    per_line: int
    width: int
    indent: int = 0

    @classmethod
    def parse(cls, text: str) -> "Layout | None":
        """The first edit descriptor in `text`, such as `(8f9.6)`, `(1P5E15.7)` or `3F10.4`."""
        match = re.search(r"(?:(\d)X,\s*)?(?:\dP,?)?(?<![\w.])(\d*)[FEIGD](\d+)", text, re.I)
        match = match or re.search(r"()\dP(\d*)[FEGD](\d+)", text, re.I)
        if not match or not 0 < int(match[3]) <= 40 or not 0 < int(match[2] or 1) <= 1000:
            return None
        return cls(int(match[2] or 1), int(match[3]), int(match[1] or 0))

    def fields(self, line: str) -> list[str]:
        """The fields of one line, by width if they keep their columns and else by blanks."""
        body = line[self.indent : self.indent + self.per_line * self.width].rstrip()
        if len(body) % self.width == 0:
            return [body[i : i + self.width] for i in range(0, len(body), self.width)]
        return split_numbers(line)


def split_numbers(text: str) -> list[str]:
    """Split at blanks, and before a sign that touches the number on its left."""
    return _TOUCHING.sub(" ", _standard(text)).split()


def is_row(line: str) -> bool:
    """Whether a line holds numbers and nothing else."""
    return bool(_ROW.fullmatch(line)) and any(character.isdigit() for character in line)


def cells(line: str) -> list[str]:
    """The cells of a line of CSV, which a spreadsheet may have quoted, padded or localised."""
    line = line.replace('"', "")
    if ";" in line or "\t" in line:
        line = re.sub("[;\t]", ",", re.sub(r"(?<=\d),(?=\d)", ".", line))
    return [cell.strip() for cell in line.rstrip(", ").split(",")]


def _standard(text: str) -> str:
    return text.replace("D", "E").replace("d", "E").replace("e", "E").replace("E ", "E+")


def to_number(text: str, what: str, line: int | None = None) -> float:
    """A finite number, or FormatError naming `what` it should have been."""
    try:
        value = float(_standard(text.strip()))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        found = repr(text.strip()[:40]) if text.strip() else "nothing"
        raise FormatError(f"expected a number for {what}, found {found}", line=line)
    return value


def checked_count(count: float, line: int | None = None) -> int:
    """A declared number of samples, refused before any is read if it is past the limit."""
    if not 2 <= count <= MAX_SAMPLES or count != int(count):
        raise FormatError(
            f"the header declares {count:,.0f} samples; expected 2 to {MAX_SAMPLES:,}", line=line
        )
    return int(count)


def _convert(fields: list[str] | list[bytes]) -> Array | None:
    try:
        values = np.fromiter(map(float, fields), np.float64, len(fields))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _plain_table(lines: list[str], columns: int) -> Array | None:
    """The quick way, for lines that each hold `columns` ordinary numbers between blanks."""
    try:
        table = np.loadtxt(lines, comments=None, ndmin=2) if lines else None
    except ValueError:
        return None
    whole = table is not None and table.shape == (len(lines), columns)
    return table if whole and np.isfinite(np.asarray(table)).all() else None


@dataclass(frozen=True)
class Header:
    """Text lines that start at line `first` of a file (counting from 1)."""

    lines: list[str]
    first: int

    def __getitem__(self, number: int) -> str:
        """Line `number` of the header, counting from 1 as format descriptions do."""
        return self.lines[number - 1]

    def search(self, pattern: str) -> re.Match[str] | None:
        """The first match on any line, ignoring case."""
        return next((m for line in self.lines if (m := re.search(pattern, line, re.I))), None)

    def line(self, pattern: str) -> int | None:
        """The number in the file of the first line that matches."""
        numbered = enumerate(self.lines, self.first)
        return next((n for n, line in numbered if re.search(pattern, line, re.I)), None)

    def locate(self, **patterns: str) -> dict[str, int | None]:
        return {name: self.line(pattern) for name, pattern in patterns.items()}

    def require(self, pattern: str, what: str) -> re.Match[str]:
        match = self.search(pattern)
        if match is None:
            raise FormatError(f"the header that starts here does not give {what}", line=self.first)
        return match

    def number(self, before: str, after: str = "") -> float | None:
        """The number between two patterns, if a line has one."""
        match = self.search(rf"{before}\s*({NUMBER})\s*{after}")
        return to_number(match[1], "a header value", self.first) if match else None

    def required_number(self, what: str, before: str, after: str = "") -> float:
        match = self.require(rf"{before}\s*({NUMBER})\s*{after}", what)
        return to_number(match[1], what, self.first)


class Cursor:
    """Reads a file's lines in order; every error names the line."""

    def __init__(self, source: Source) -> None:
        self.lines = source.lines
        self.index = source.first_line

    @property
    def line(self) -> int:
        """The number of the next line, counting from 1."""
        return self.index + 1

    def peek(self) -> str:
        return self.lines[self.index] if self.index < len(self.lines) else ""

    def header(self, count: int, what: str = "the header") -> Header:
        if not 0 <= count <= len(self.lines) - self.index:
            raise FormatError(f"the file ends inside {what}", line=len(self.lines))
        header = Header(self.lines[self.index : self.index + count], self.line)
        self.index += count
        return header

    def blocks(self, opening: str, closing: str = r"/&") -> Iterator[int]:
        """Stop at each channel of a file. Only `closing` lines and blanks may lie between them."""
        for count in range(MAX_CHANNELS + 1):
            while self.index < len(self.lines):
                line = self.peek().strip("\0\x1a \t")
                if line and not re.match(closing, line, re.I):
                    break
                self.index += 1
            else:
                return
            if not re.search(opening, line, re.I):
                raise FormatError(
                    f"expected another channel or the end of the file, found {line[:40]!r}: "
                    "there may be more samples than the header declares",
                    line=self.line,
                )
            yield count
        raise FormatError(f"the file has more than {MAX_CHANNELS} channels")

    def header_until_numbers(self) -> Header:
        """The lines before the first that holds only numbers."""
        rest = enumerate(self.lines[self.index : self.index + 1000])
        length = next((i for i, line in rest if is_row(line)), None)
        if length is None:
            raise FormatError("no samples follow the header", line=len(self.lines))
        return self.header(length)

    def without_separators(self) -> None:
        """Let the lines that are left be split at blanks, though they have commas or semicolons."""
        self.lines = self.lines[: self.index] + [
            " ".join(cells(line)) for line in self.lines[self.index :]
        ]

    def numbers(self, count: int, layout: Layout, what: str = "samples") -> Array:
        """Exactly `count` numbers, which end their last line."""
        lines = self.lines[self.index : self.index + -(-count // layout.per_line)]
        span = layout.per_line * layout.width
        joined = "".join([line[layout.indent : layout.indent + span].ljust(span) for line in lines])
        text = _standard(joined.rstrip()).encode("ascii", "replace")
        if len(text) == count * layout.width and b"_" not in text and b"\0" not in text:
            # Right-justified fields end in a digit or a point; shifted ones soon do not.
            aligned = b" " not in text[layout.width - 1 :: layout.width]
            values = _convert(np.frombuffer(text, f"S{layout.width}").tolist()) if aligned else None
            if values is not None:
                self.index += len(lines)
                return values
        return self._numbers_by_line(count, layout, what)

    def _numbers_by_line(self, count: int, layout: Layout, what: str) -> Array:
        """The slow way, which reads re-spaced lines and finds the place of an error."""
        values: list[float] = []
        while len(values) < count:
            line = self.peek()
            if self.index >= len(self.lines) or re.match(r"\s*(/&|\||.*[A-Za-z]{3,} \S)", line):
                raise FormatError(
                    f"truncated: {count:,} {what} are declared, but only {len(values):,} follow",
                    line=min(self.line, len(self.lines)),
                )
            fields = layout.fields(line)
            if _convert([_standard(field) for field in fields]) is None:
                loose = split_numbers(line)
                # Blanks where a number should be are a missing value, not loose spacing.
                if len(loose) == len(fields) or all(field.strip() for field in fields):
                    fields = loose
            try:
                values += [to_number(field, f"one of the {what}", self.line) for field in fields]
            except FormatError:
                if self.line < len(self.lines):
                    raise
            self.index += 1
        if any(values[count:]):  # Some writers fill the last line with zeros.
            raise FormatError(f"more than the declared {count:,} {what} follow", line=self.index)
        return np.array(values[:count])

    def remaining(
        self, layout: Layout | None = None, columns: int = 0, declared: bool = True
    ) -> Array:
        """All numbers up to the end of the file; with `columns`, that many on every line.

        A cut last line is left out if the number of samples is `declared`, which will show it.
        """
        lines, first = self.lines[self.index :], self.line
        self.index = len(self.lines)
        if columns and (table := _plain_table(lines, columns)) is not None:
            return table.ravel()
        text = _standard(" ".join(lines))
        fields = text.split()
        if not columns:
            values = None if "_" in text else _convert(fields)
            if values is not None:
                return values
        found: list[float] = []
        for number, line in enumerate(lines, first):
            row = split_numbers(line)
            if layout and row and (len(row) != columns or _convert(row) is None):
                row = layout.fields(line)
            if declared and 0 < len(row) < columns and number == len(self.lines):
                break
            if columns and row and len(row) != columns:
                raise FormatError(f"expected {columns} values, found {len(row)}", line=number)
            found += [to_number(field, "a sample", number) for field in row]
        return np.array(found)

    def stray_lines(self, opening: str) -> tuple[str, ...]:
        """Pass over a line or two left between a channel's samples and the next channel."""
        rest = self.lines[self.index : self.index + 3]
        count = next((i for i, line in enumerate(rest) if re.match(opening, line, re.I)), len(rest))
        strays = [line.strip() for line in rest[:count] if line.strip("\0\x1a \t")]
        if count == 3 or not strays:
            return ()
        note = f"Line {self.line} follows the declared samples, and is left out: {strays[0][:80]!r}"
        self.index += count
        return (note + (", as is the next." if len(strays) > 1 else "."),)

    def check_length(self, found: int, declared: int) -> tuple[str, ...]:
        """Refuse a truncated series or one far too long; return a note on a few extra samples."""
        if found < declared:
            raise FormatError(
                f"truncated: {declared:,} samples are declared, but only {found:,} follow",
                line=len(self.lines),
            )
        if found > declared + max(10, declared // 100):
            raise FormatError(
                f"{declared:,} samples are declared, but {found:,} follow", line=len(self.lines)
            )
        if found > declared:
            return (f"The header declares {declared:,} samples; all {found:,} stored are kept.",)
        return ()


class Slots:
    """A numeric header, by slot number from 1, with the format's null read as None."""

    def __init__(self, values: Array, null: float | None = None) -> None:
        self.values, self.null = values, null

    def __getitem__(self, slot: int) -> float | None:
        if slot > self.values.size:
            return None
        value = float(self.values[slot - 1])
        missing = self.null is not None and math.isclose(value, self.null, rel_tol=1e-5)
        return None if missing else value

    def require(self, slot: int, what: str) -> float:
        value = self[slot]
        if value is None:
            raise FormatError(f"the header does not give {what} (slot {slot})")
        return value
