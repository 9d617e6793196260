"""Series that are not side by side: each in a block under the other, or each on one line."""

import re
from itertools import groupby, pairwise

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.limits import MAX_SAMPLES
from analysis.parsing import cells
from analysis.parsing.plain import shapes
from analysis.parsing.plain.entries import entries_of
from analysis.parsing.plain.finding import BLANKS, FEWEST_ROWS, Shape, Text, kind_of, split
from analysis.parsing.plain.grid import starts_with_lost_cell
from analysis.parsing.plain.statements import OTHER_MOTIONS
from analysis.parsing.plain.titles import direction
from analysis.parsing.plain.words import UNKNOWN, ideas, unbracketed
from analysis.parsing.source import Source
from analysis.records.metadata import Orientation

# A line of fewer numbers than this is not a whole series.
_LONG_ROW = 20
_MOST_BLOCKS = 30
# A line that starts with no number, or as `5 values per line` does.
_WORDED = re.compile(r"""[\s"',;|]*(?:(?![-+−]?[.,]?\d)[^\s"',;|]|\d+ [^\W\d]{5})""")
# The lines above a block's samples, and its rows.
Block = tuple[list[Text], list[Text]]


def long_row(text: str) -> list[str] | None:
    """The cells of a line that holds a whole series, perhaps after a title."""
    text = text.strip(" \t,;")
    commas = "," in text and ("." in text or ", " in text or " " not in text)
    delimiter = next((mark for mark in ";\t" if mark in text), "," if commas else BLANKS)
    start = split(text[:2000], delimiter)[1:_LONG_ROW]
    if len(start) < _LONG_ROW - 1 or any(kind_of(cell) != "n" for cell in start):
        return None
    if text.count(delimiter) > 20 * MAX_SAMPLES:
        raise FormatError(f"a line has more than {MAX_SAMPLES:,} samples")
    return split(text, delimiter)


def upright(lines: list[Text], source: Source) -> list[Text] | None:
    """The lines, with series that fill a line each turned into columns; None if there are none."""
    rows = {at: row for at, (_, text) in enumerate(lines[:400]) if (row := long_row(text))}
    if not rows or len(rows) != max(rows) - min(rows) + 1:
        return None
    number = lines[min(rows)][0]
    for at, row in rows.items():
        if "" in row:
            raise FormatError(f"cell {row.index('') + 1} is empty", line=lines[at][0])
    series = list(rows.values())
    if len(series) == 1 and len(series[0]) % 2 == 0 and _are_times(series[0][::2], number):
        series = [series[0][::2], series[0][1::2]]
    titled = all(kind_of(row[0]) == "w" for row in series)
    if len(series) > 1 and not (titled or _are_times(series[0], number)):
        layout = source.given("layout")
        if layout is None:
            raise FormatError(
                f"{len(series)} long lines could be {len(series)} channels or one series; "
                "give --layout columns or --layout series",
                line=number,
            )
        if layout == "series":
            series = [[cell for row in series for cell in row]]
    if len({len(row) for row in series}) > 1:
        raise FormatError("the lines of samples differ in length", line=number)
    turned = [(number, "\t".join(row)) for row in zip(*series, strict=True)]
    source.understood("layout", "a series on each line", number)
    return [*lines[: min(rows)], *turned, *lines[max(rows) + 1 :]]


def _are_times(row: list[str], line: int) -> bool:
    values = np.array([cells.parse_number(cell, None, line) or 0 for cell in row[1:1000]])
    return shapes.rises_evenly(values)


def named_direction(header: list[Text]) -> Orientation | None:
    """The direction of a line such as `Component: EW`, `EW component (g)` or `# EW`."""
    for entry in entries_of(header):
        if entry.key and "component" not in entry.ideas:
            continue
        words = re.findall(r"[^\s_,]+", unbracketed(entry.value) or entry.value.strip("[()]"))
        rest = [w for w in words if not ideas(w) & {"component", "acceleration", "data"}]
        numbers = "component" in ideas(entry.text)
        if len(rest) == 1 and (found := direction(rest[0], numbers)):
            return found
    return None


def find_blocks(lines: list[Text], shape: Shape, directions: int) -> list[Block]:
    """The blocks that lines of words part, or else as many as there are given `directions`."""
    blocks: list[Block] = []
    header = lines[: shape.start]
    for worded, group in groupby(lines[shape.start :], lambda line: bool(_WORDED.match(line[1]))):
        if not worded:
            blocks.append((header, list(group)))
            header = []
        elif len(blocks) > _MOST_BLOCKS or not blocks:
            return []
        else:
            header = list(group)
            if any(starts_with_lost_cell(split(text, shape.delimiter)) for _, text in header):
                return []
    if len(blocks) == 1 and directions > 1:
        blocks = _unmarked(*blocks[0], shape, directions)
    if len(blocks) < 2 or any(len(rows) < FEWEST_ROWS for _, rows in blocks):
        return []
    # A block of velocity must not take the title or the unit of the first.
    subjects = (ideas(" ".join(text for _, text in own)) for own, _ in blocks[1:])
    if any(found & OTHER_MOTIONS.keys() and "acceleration" not in found for found in subjects):
        return []
    blocks[-1][1].extend(header)
    return [blocks[0], *((_completed(own, blocks[0][0]), rows) for own, rows in blocks[1:])]


def _unmarked(header: list[Text], rows: list[Text], shape: Shape, count: int) -> list[Block]:
    """`count` blocks of one length, parted by empty lines or by times that start again."""
    size, over = divmod(len(rows), count)
    if over or size < FEWEST_ROWS:
        return []
    edges = range(0, len(rows) + 1, size)
    parted = all(rows[at][0] - rows[at - 1][0] > rows[1][0] - rows[0][0] for at in edges[1:-1])
    starts = [[split(rows[at + i][1], shape.delimiter)[0] for i in range(3)] for at in edges[:-1]]
    restarted = len({*starts[0]}) == 3 and all(start == starts[0] for start in starts)
    if not (parted or restarted):
        return []
    return [([] if start else header, rows[start:end]) for start, end in pairwise(edges)]


def _completed(own: list[Text], first: list[Text]) -> list[Text]:
    """A later block's header, with what the first header says and this one does not say again."""
    subjects = {ideas(text) - {UNKNOWN} for _, text in own} - {frozenset()}
    replaced = [
        at
        for at, line in enumerate(first)
        if ideas(line[1]) - {UNKNOWN} in subjects or named_direction([line])
    ]
    last = max(replaced, default=len(first))
    above = [line for at, line in enumerate(first[:last]) if at not in replaced]
    return [*above, *own, *first[last + 1 :]]
