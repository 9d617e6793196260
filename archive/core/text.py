"""CSV cells, labels and file names in which users' text stays text."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime

FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")


def cell(value: object) -> str:
    """One CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.9g}" if value == value else ""
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def line(values: Iterable[object]) -> str:
    return ",".join(map(cell, values)) + "\n"


def table(columns: Mapping[str, Iterable[float]]) -> str:
    """A CSV file of equally long columns of numbers."""
    row = ",".join(["%.8g"] * len(columns)) + "\n"
    body = "".join(row % values for values in zip(*columns.values(), strict=True))
    return line(columns) + body.replace("nan", "")


def plain_label(text: str) -> str:
    """Matplotlib reads what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9._-]+", "_", text).strip("._-")[:100] or "record"
