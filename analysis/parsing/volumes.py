"""The Caltech "Volume" layout that CSMIP, USC and RENADIC files descend from."""

import re
from dataclasses import dataclass

from analysis.core.errors import FormatError
from analysis.core.units import G, parse_unit
from analysis.parsing.fortran import Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.series import Resampled, from_pairs
from analysis.records.instrument import Instrument, pendulum

INTEGERS = Layout(16, 5)
REALS = Layout(8, 10)


@dataclass(frozen=True)
class Block:
    """The headers of one channel."""

    text: Header
    integers: Slots
    reals: Slots


def read_block(cursor: Cursor, text_lines: int, reals: int) -> Block:
    text = cursor.header(text_lines)
    integers = Slots(cursor.numbers(100, INTEGERS, "header integers"), -999)
    return Block(text, integers, Slots(cursor.numbers(reals, REALS, "header reals"), -999))


def instrument(text: Header) -> Instrument | None:
    period = text.number(r"INSTR PERIOD\s*=")
    return pendulum(1 / period if period else None, text.number(r"DAMPING\s*="))


def declared_count(text: Header) -> int:
    count = text.required_number("the number of points", r"NO\. OF POINTS\s*=")
    return checked_count(count, text.first)


def uncorrected_unit(text: Header) -> float:
    """The size in m/s2 of the unit on the line `UNITS ... SEC AND G/10`."""
    stated = text.require(r"^\s*UNITS.*?\b(?:AND|IS)\s+([\w/]+)", "the unit")
    unit = parse_unit(stated[1])
    if unit is None or unit.quantity != "acceleration":
        raise FormatError(f"{stated[1]!r} is not a unit of acceleration", line=text.first)
    return unit.si


def stated_peak(text: Header) -> float | None:
    """The uncorrected peak, which is in g even where the samples are in g/10."""
    peak = text.number(r"\bMAX\s*=", r"G\b")
    # Three decimals of g say nothing of a weak record.
    return abs(peak) * G if peak and abs(peak) >= 0.02 else None


def read_pairs(cursor: Cursor, text: Header, indent: int = 0) -> Resampled:
    """The (time, acceleration) pairs of an uncorrected channel, ten fields to a line."""
    first = cursor.line
    pairs = cursor.numbers(2 * declared_count(text), Layout(10, 7, indent), "times and samples")
    return from_pairs(pairs[0::2], pairs[1::2] * uncorrected_unit(text), first)


def channel_label(text: Header) -> str:
    """The direction on the line `CHAN 1: 90 DEG (STA CHN: 4) LOCATION: ...`."""
    line = text.require(r"^\s*CHAN\s*\d+\s*:(.*)", "the channel")[1]
    return re.split(r"(?i)\(|LOCATION|STA CHN", line)[0].strip()
