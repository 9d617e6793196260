"""A user's spectrum, as a file or as pasted text, turned into the parameters that stand for it."""

import re
from pathlib import Path

from analysis.core.errors import FormatError
from analysis.parsing.engineering import read_spectrum_table
from analysis.parsing.source import Source
from archive.design.parameters import MOST_POINTS
from archive.parameters.types import number_list


def table_parameters(
    source: Source, prefix: str = "spectrum", most: int = MOST_POINTS
) -> dict[str, str]:
    """Raises FormatError, naming the file."""
    try:
        periods, psa_g = read_spectrum_table(source)
        if len(periods) > most:
            raise FormatError(f"it has {len(periods):,} rows, and may have {most:,}")
    except FormatError as error:
        raise FormatError(error.cause, str(source.path), error.line) from None
    return {f"{prefix}_periods_s": number_list(periods), f"{prefix}_psa_g": number_list(psa_g)}


def pasted(text: str) -> Source:
    """Bare numbers are periods (s) and PSA (g), as the box that takes them says."""
    lines = [line.strip() for line in text.strip().splitlines()]
    if lines and re.fullmatch(r"[-+.,;0-9eE\s]+", lines[0]):
        if not re.search(r"[;\t]|, ", lines[0]) and " " in lines[0]:
            lines = ["\t".join(line.split()) for line in lines]
        divider = next((mark for mark in "\t;" if mark in lines[0]), ",")
        lines.insert(0, f"period_s{divider}psa_g")
    return Source(Path("the pasted table"), "\n".join(lines).encode(errors="replace"))
