"""A selection on one page of A4: verdict, plot, factors and credits."""

import io
import textwrap
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from analysis.version import __version__
from archive.charts.matplotlib_drawer import draw
from archive.charts.style import INK, SOFT
from archive.design import wording
from archive.design.charts import selection_panel
from archive.design.report_types import SelectionReport

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.6
_ALARM = "#9b2216"
# Of each of RECORD_COLUMNS: where it is set (inches from the margin), and how many letters fit.
_PLACES = ((0, 9), (0.55, 29), (2.2, 36), (4.65, 9), (5.45, 13), (6.1, 10), (6.55, 9), (7.07, 11))
_MOST_CREDITS = 8
_TABLE_NOTE = "Distance is to the rupture, else to the hypocentre. records.csv has any PEER RSNs."

# Text, size in points, colour and weight.
Paragraph = tuple[str, float, str, str]


def _credits(report: SelectionReport) -> list[str]:
    groups = defaultdict(list)
    for record in report["records"]:
        groups[record["credit"] or "No source is stated"].append(str(record["record_id"]))
    lines = [
        f"{textwrap.shorten(credit, 260)} (record{'s' if len(keys) > 1 else ''} {', '.join(keys)})."
        for credit, keys in groups.items()
    ]
    if len(lines) > _MOST_CREDITS:
        lines[_MOST_CREDITS:] = ["The rest are in records.csv."]
    return lines


def _inputs(report: SelectionReport) -> str:
    given = report["design"]["parameters"] | report["parameters"]
    shown = (
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={str(value).lower()[:40]}"
        for key, value in given.items()
        if not (isinstance(value, list) and len(value) > 6)
    )
    return textwrap.shorten(f"Shakebase {__version__}: {', '.join(shown)}", 600)


def _lines(paragraphs: list[Paragraph], scale: float = 1.0) -> list[Paragraph]:
    return [
        (line, size * scale, colour, weight)
        for words, size, colour, weight in paragraphs
        for line in textwrap.wrap(words, int((850 if weight == "bold" else 940) / size / scale))
    ]


def _height(lines: list[Paragraph]) -> float:
    return sum(line[1] for line in lines) * 1.45 / 72


def sheet(report: SelectionReport, form: str = "pdf") -> bytes:
    """The plot, and then the type, shrink so that any set stays on its one page."""
    from matplotlib.figure import Figure

    figure, records, design = Figure(figsize=(_WIDTH, _HEIGHT)), report["records"], report["design"]
    listed = ",  ".join(f"{name} {value}" for name, value in wording.quantities(design).items())
    head = _lines(
        [
            (f"{len(records)} scaled record{'s' if len(records) > 1 else ''}", 15, INK, "bold"),
            (textwrap.shorten(f"Target: {design['title']}", 250), 10, INK, "normal"),
            (listed, 7.5, SOFT, "normal"),
            (report["summary"], 8.5, INK if report["meets_rule"] else _ALARM, "bold"),
        ]
    )
    remarks: list[Paragraph] = [
        *((f"Warning: {warning}", 7.5, _ALARM, "normal") for warning in report["warnings"]),
        *((check, 7.5, INK, "normal") for check in wording.check_lines(report)),
        (" ".join([wording.funnel(report), *report["notes"]]), 7, SOFT, "normal"),
        (_TABLE_NOTE, 7, SOFT, "normal"),
        ("Credits", 7.5, INK, "bold"),
        *((credit, 7, INK, "normal") for credit in _credits(report)),
        (_inputs(report), 6.5, SOFT, "normal"),
    ]
    room = _HEIGHT - 2 * _MARGIN - _height(head) - 0.8
    for scale in np.arange(1, 0.3, -0.05).tolist():
        foot, step = _lines(remarks, scale), 0.16 * scale
        if (tall := room - _height(foot) - step * (len(records) + 1)) >= 2.4:
            break
    tall, top = min(tall, 4.6), _HEIGHT - _MARGIN

    def put(x: float, words: str, **style: Any) -> None:
        place = (_MARGIN + x) / _WIDTH, top / _HEIGHT
        figure.text(*place, words, va="baseline", parse_math=False, **style)

    def write(lines: list[Paragraph]) -> None:
        nonlocal top
        for line in lines:
            top -= _height([line])
            put(0, line[0], size=line[1], color=line[2], weight=line[3])

    write(head)
    top -= tall + 0.15
    box = (_MARGIN + 0.55) / _WIDTH, top / _HEIGHT, 1 - (2 * _MARGIN + 0.55) / _WIDTH
    draw(figure.add_axes((*box, tall / _HEIGHT)), selection_panel(report), "lower left", 7.5)
    top -= 0.5
    titles = [
        title.replace("Magnitude", "M").replace(" (ln)", "") for title in wording.RECORD_COLUMNS
    ]
    rows = [[cell(record) for cell in wording.RECORD_COLUMNS.values()] for record in records]
    for cells, record in zip([titles, *rows], [None, *records], strict=True):
        top -= step
        colour = SOFT if record is None else _ALARM if record["marks"] else INK
        for column, (cell, (x, most)) in enumerate(zip(cells, _PLACES, strict=True)):
            cut = cell if len(cell) <= most else cell[: most - 1] + "…"
            put(x, cut, size=7 * scale, color=colour, ha="left" if column < 3 else "right")
    top -= 0.15
    write(foot)
    file = io.BytesIO()
    with warnings.catch_warnings():  # A name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(
            file, format=form, metadata={"CreationDate": None} if form == "pdf" else None
        )
    return file.getvalue()
