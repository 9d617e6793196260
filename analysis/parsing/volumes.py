"""The Caltech "Volume" layout that CSMIP, USC and RENADIC files descend from."""

import re
from dataclasses import dataclass

from analysis.core.units import G
from analysis.parsing.accounting import accounted
from analysis.parsing.contradictions import agreed_unit, direction_notes
from analysis.parsing.fortran import Cursor, Header, Layout, Slots, checked_count
from analysis.parsing.headers import orientation
from analysis.parsing.series import Resampled, from_pairs
from analysis.parsing.source import Source
from analysis.records.channel import Channel
from analysis.records.instrument import Instrument, pendulum
from analysis.records.metadata import Orientation

INTEGERS = Layout(16, 5)
REALS = Layout(8, 10)
_UNIT = r"^\s*UNITS.*?\b(?:AND|IS)\s+([\w/]+)"
_PLACES = {
    "unit": r"^\s*UNITS|POINTS OF",
    "interval": r"SAMPLES/SEC|INTERVALS OF",
    "count": r"OF POINTS|POINTS OF",
    "start": r"(START|TRIGGER) TIME",
    "station": r"\bSTATION\s",
    "position": r"\bSTATION\s",
    "sensor": r"LOCATION:",
    "component": r"^\s*(CHAN\s*\d+\s*:|COMP\s)",
    "earthquake": r"ORIGIN|EARTHQUAKE",
    "processing": r"FILTERED WITH|CORRECTED",
}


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


def uncorrected_unit(
    source: Source, text: Header, again: Header | None = None
) -> tuple[float, str]:
    """The size in m/s2, and the name, of the unit on the line `UNITS ... SEC AND G/10`.

    The line before the samples may state it `again`.
    """
    stated = [(found[1], text.line(_UNIT))] if (found := text.search(_UNIT)) else []
    if again and (found := again.search(r"units of\s+([\w/]+)")):
        stated.append((found[1], again.first))
    unit, name = agreed_unit(source, stated)
    return unit.si, name


def finished(source: Source, channel: Channel, unit: str, text: Header) -> Channel:
    """The channel, checked against its header. A corrected one is not as long as the film was."""
    duration = None if channel.correction else text.number(r"(?:RECORD LENGTH|DURATION)\s*=")
    return accounted(source, channel, unit, text.locate(**_PLACES), duration=duration)


def stated_peak(text: Header) -> float | None:
    """The uncorrected peak, which is in g even where the samples are in g/10."""
    peak = text.number(r"\bMAX\s*=", r"G\b")
    # Three decimals of g say nothing of a weak record.
    return abs(peak) * G if peak and abs(peak) >= 0.02 else None


def read_pairs(cursor: Cursor, text: Header, scale: float, indent: int = 0) -> Resampled:
    """The (time, acceleration) pairs of an uncorrected channel, ten fields to a line."""
    first = cursor.line
    pairs = cursor.numbers(2 * declared_count(text), Layout(10, 7, indent), "times and samples")
    return from_pairs(pairs[0::2], pairs[1::2] * scale, first)


def direction(label: str, integers: Slots, notes: list[str]) -> Orientation:
    """The label's direction, checked against integer 27: an azimuth, 500 for up or 600 for down."""
    worded, code = orientation(label), integers[27] or 0
    if code in (500, 600):
        numbered = Orientation(worded.label, None, -90 if code == 500 else 90)
    elif 0 < code <= 360:
        numbered = Orientation(worded.label, code, 0)
    else:
        return worded
    if worded.dip is None:
        return numbered
    notes += direction_notes(worded, numbered)
    return worded


def channel_label(text: Header) -> str:
    """The direction on the line `CHAN 1: 90 DEG (STA CHN: 4) LOCATION: ...`."""
    line = text.require(r"^\s*CHAN\s*\d+\s*:(.*)", "the channel")[1]
    return re.split(r"(?i)\(|LOCATION|STA CHN", line)[0].strip()
