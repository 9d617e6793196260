"""Each service's parameters, declared once: requests are read, and the WADL is written, from them.

They follow the FDSN Web Service Specifications 1.2: event 1.2, station 1.1 and dataselect 1.1.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.http import HttpResponseBase

from analysis.core.errors import InputError
from analysis.parsing.source import Source
from archive.core.fdsn import EMPTY, codes
from archive.parameters.reading import Values
from archive.parameters.types import Choice, Flag, Number, Parameter, Text, labelled

MOST_LINES = 1000
TIME = "a time such as 2019-07-06T03:19:53.04, or a date"


class RefusalError(Exception):
    """A request that is answered with an error. `status` is HTTP's."""

    def __init__(self, reason: str, status: int = 400) -> None:
        super().__init__(reason)
        self.status = status


def _time(text: str) -> datetime | None:
    if text == "*":
        return None
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"Enter {TIME}.") from None
    # Clients stand for "any time" by the ends of the calendar, where arithmetic overflows.
    if not 1 < time.year < 9999:
        return datetime(2 if time.year == 1 else 9998, 1, 1, tzinfo=UTC)
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def time_parameter(name: str, label: str, *aliases: str) -> Parameter:
    return Text(name, label, form=TIME, parse=_time, aliases=aliases)


def codes_parameter(name: str, label: str, *aliases: str) -> Parameter:
    return _MayBeBlank(name, label, form="codes with * and ?", parse=codes, aliases=aliases)


def text_parameter(name: str, label: str, *aliases: str) -> Parameter:
    return _MayBeBlank(name, label, form="text", parse=_printable, aliases=aliases)


def choice(name: str, label: str, *options: str) -> Parameter:
    """The first option is the default."""
    return Choice(name, label, options[0], options=labelled(options))


def _printable(text: str) -> str:
    if not text.isprintable() or len(text) > 200:
        raise InputError("Give at most 200 printable characters.")
    return text


class _MayBeBlank(Text):
    def _value(self, text: str) -> Any:
        return self.parse(text)


def _degrees(name: str, label: str, alias: str, limit: float, default: str = "") -> Parameter:
    return Number(name, f"{label} (degrees)", default, aliases=(alias,), low=-limit, high=limit)


WINDOW = [
    time_parameter("starttime", "On or after this time (UTC)", "start"),
    time_parameter("endtime", "On or before this time (UTC)", "end"),
]
CHANNELS = [
    codes_parameter("network", f"Network codes; {EMPTY} for stations without one", "net"),
    codes_parameter("station", "Station codes, their own or their stand-ins", "sta"),
    codes_parameter("location", f"Location codes; {EMPTY} for the empty one", "loc"),
    codes_parameter("channel", "Channel codes", "cha"),
]
REGION = [
    _degrees("minlatitude", "Southern boundary", "minlat", 90),
    _degrees("maxlatitude", "Northern boundary", "maxlat", 90),
    _degrees("minlongitude", "Western boundary", "minlon", 180),
    _degrees("maxlongitude", "Eastern boundary", "maxlon", 180),
    _degrees("latitude", "Centre of a radius search", "lat", 90, "0"),
    _degrees("longitude", "Centre of a radius search", "lon", 180, "0"),
    Number("minradius", "Least distance from the centre (degrees)", "0", low=0, high=180),
    Number("maxradius", "Greatest distance from the centre (degrees)", "180", low=0, high=180),
]
COMMON = [
    Flag("includesimulated", "Let in simulated data, as naming it without wildcards does", "false"),
    choice("nodata", "The status if nothing matches", "204", "404"),
]
_LINE = [*CHANNELS, *WINDOW]
_RANGES = [
    ("starttime", "endtime"),
    *((f"min{name}", f"max{name}") for name in ("latitude", "radius", "depth", "magnitude")),
]


@dataclass(frozen=True)
class Service:
    """`answer` gets the values of each selection, and gives None if nothing matches."""

    name: str
    version: str
    summary: str
    parameters: Sequence[Parameter]
    media_types: Sequence[str]
    answer: Callable[[list[Values]], HttpResponseBase | None]

    @property
    def takes_lines(self) -> bool:
        return CHANNELS[0] in self.parameters

    def read(self, pairs: Iterable[tuple[str, str]]) -> Values:
        known = {name: p for p in self.parameters for name in (p.name, *p.aliases)}
        values: Values = {}
        for name, text in pairs:
            if name not in known:
                raise RefusalError(f"The parameter {name[:50]!r} is not known.")
            if known[name].name in values:
                raise RefusalError(f"The parameter {known[name].name} is given twice.")
            values[known[name].name] = _parsed(known[name], text.strip())
        for parameter in self.parameters:
            default = parameter.read(parameter.default) if parameter.default else None
            values.setdefault(parameter.name, default)
        return _ordered(values)

    def read_body(self, body: bytes) -> list[Values]:
        """Lines of key=value, then of NETWORK STATION LOCATION CHANNEL START END."""
        pairs, lines = [], []
        for place, line in _lines(body):
            name, equals, text = line.partition("=")
            if equals:
                pairs.append((name.strip(), text))
            elif self.takes_lines and len(line.split()) == len(_LINE):
                lines.append((place, line.split()))
            else:
                selection = " or NET STA LOC CHA STARTTIME ENDTIME" if self.takes_lines else ""
                raise RefusalError(f"Line {place}: expected key=value{selection}.")
        shared = self.read(pairs)
        if not self.takes_lines:
            return [shared]
        if not lines or any(shared[parameter.name] is not None for parameter in _LINE):
            raise RefusalError(
                "Give codes and times as lines of NET STA LOC CHA STARTTIME ENDTIME."
            )
        if len(lines) > MOST_LINES:
            raise RefusalError(f"A request has at most {MOST_LINES:,} selection lines.", 413)
        selections = []
        for place, words in lines:
            try:
                given = zip(_LINE, words, strict=True)
                own = {field.name: _parsed(field, word) for field, word in given}
                selections.append(_ordered(shared | own))
            except RefusalError as error:
                raise RefusalError(f"Line {place}: {error}") from None
        return selections


def _lines(body: bytes) -> Iterator[tuple[int, str]]:
    """Selection lists are typed and saved by people, in any editor."""
    for place, line in enumerate(Source(Path("request"), body).lines, 1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield place, line.strip()


def _parsed(parameter: Parameter, text: str) -> Any:
    try:
        return parameter.read(text)
    except InputError as error:
        cause = str(error).rstrip(".")
        raise RefusalError(f"{parameter.name} is {text[:50]!r}: {cause}.") from None


def _ordered(values: Values) -> Values:
    for low, high in _RANGES:
        if None not in (values.get(low), values.get(high)) and values[low] > values[high]:
            raise RefusalError(f"{low} is past {high}.")
    return values
