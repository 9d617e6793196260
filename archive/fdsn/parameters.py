"""Each service's parameters, declared once: requests are read, and the WADL is written, from them.

They follow the FDSN Web Service Specifications 1.2: event 1.2, station 1.1 and dataselect 1.1.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.http import HttpResponseBase

from analysis.core.errors import InputError
from analysis.parsing.source import Source
from archive.core.fdsn import EMPTY, codes

MOST_LINES = 1000

Values = dict[str, Any]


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
        raise InputError("give a time as 2019-07-06T03:19:53.04, or a date") from None
    # Clients stand for "any time" by the ends of the calendar, where arithmetic overflows.
    if not 1 < time.year < 9999:
        return datetime(2 if time.year == 1 else 9998, 1, 1, tzinfo=UTC)
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def _boolean(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError("give true or false")
    return text.lower() == "true"


def _string(text: str) -> str:
    if not text.isprintable() or len(text) > 200:
        raise InputError("give at most 200 printable characters")
    return text


class _Kind(NamedTuple):
    wadl: str
    parse: Callable[[str], Any]


TIME, BOOLEAN = _Kind("dateTime", _time), _Kind("boolean", _boolean)
STRING, CODES = _Kind("string", _string), _Kind("string", codes)


def number(low: float = -math.inf, high: float = math.inf, whole: bool = False) -> _Kind:
    def parse(text: str) -> float:
        try:
            value = int(text) if whole else float(text)
        except ValueError:
            value = math.nan
        if not (low <= value <= high and abs(value) < math.inf):
            limits = f" from {low:.10g}" * (low > -math.inf) + f" to {high:.10g}" * (
                high < math.inf
            )
            raise InputError(f"give a {'whole ' * whole}number{limits}")
        return value

    return _Kind("int" if whole else "double", parse)


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: _Kind
    meaning: str
    alias: str = ""
    default: str | None = None
    options: Sequence[str] = ()

    def parse(self, text: str) -> Any:
        if self.options:
            if found := [one for one in self.options if one.lower() == text.lower()]:
                return self.kind.parse(found[0])
            raise InputError(f"choose from {', '.join(self.options)}")
        return self.kind.parse(text)


def choice(name: str, meaning: str, *options: str) -> Parameter:
    """The first option is the default."""
    return Parameter(name, STRING, meaning, default=options[0], options=options)


def flag(name: str, meaning: str, default: bool = False) -> Parameter:
    return Parameter(name, BOOLEAN, meaning, default=str(default).lower())


_LATITUDE, _LONGITUDE, _RADIUS = number(-90, 90), number(-180, 180), number(0, 180)
WINDOW = [
    Parameter("starttime", TIME, "On or after this time (UTC)", "start"),
    Parameter("endtime", TIME, "On or before this time (UTC)", "end"),
]
CHANNELS = [
    Parameter("network", CODES, f"Network codes; {EMPTY} for stations without one", "net"),
    Parameter("station", CODES, "Station codes, their own or their stand-ins", "sta"),
    Parameter("location", CODES, f"Location codes; {EMPTY} for the empty one", "loc"),
    Parameter("channel", CODES, "Channel codes", "cha"),
]
REGION = [
    Parameter("minlatitude", _LATITUDE, "Southern boundary (degrees)", "minlat"),
    Parameter("maxlatitude", _LATITUDE, "Northern boundary (degrees)", "maxlat"),
    Parameter("minlongitude", _LONGITUDE, "Western boundary (degrees)", "minlon"),
    Parameter("maxlongitude", _LONGITUDE, "Eastern boundary (degrees)", "maxlon"),
    Parameter("latitude", _LATITUDE, "Centre of a radius search (degrees)", "lat", "0"),
    Parameter("longitude", _LONGITUDE, "Centre of a radius search (degrees)", "lon", "0"),
    Parameter("minradius", _RADIUS, "Least distance from the centre (degrees)", default="0"),
    Parameter("maxradius", _RADIUS, "Greatest distance from the centre (degrees)", default="180"),
]
COMMON = [
    flag("includesimulated", "Let in simulated data, as naming it without wildcards also does"),
    Parameter(
        "nodata", number(whole=True), "The status if nothing matches", "", "204", ("204", "404")
    ),
]
_LINE = [*CHANNELS, *WINDOW]
_RANGES = [
    ("starttime", "endtime"),
    *((f"min{one}", f"max{one}") for one in ("latitude", "radius", "depth", "magnitude")),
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
        known = {name: one for one in self.parameters for name in (one.name, one.alias) if name}
        values: Values = {}
        for name, text in pairs:
            if name not in known:
                raise RefusalError(f"The parameter {name[:50]!r} is not known.")
            if known[name].name in values:
                raise RefusalError(f"The parameter {known[name].name} is given twice.")
            values[known[name].name] = _parsed(known[name], text.strip())
        for one in self.parameters:
            values.setdefault(one.name, None if one.default is None else one.parse(one.default))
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
                selection = " or NET STA LOC CHA STARTTIME ENDTIME" * self.takes_lines
                raise RefusalError(f"Line {place}: expected key=value{selection}.")
        shared = self.read(pairs)
        if not self.takes_lines:
            return [shared]
        if not lines or any(shared[one.name] is not None for one in _LINE):
            raise RefusalError(
                "Give codes and times as lines of NET STA LOC CHA STARTTIME ENDTIME."
            )
        if len(lines) > MOST_LINES:
            raise RefusalError(f"A request has at most {MOST_LINES:,} selection lines.", 413)
        selections = []
        for place, words in lines:
            try:
                own = {one.name: _parsed(one, word) for one, word in zip(_LINE, words, strict=True)}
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
        return parameter.parse(text)
    except InputError as error:
        raise RefusalError(f"{parameter.name} is {text[:50]!r}: {error}.") from None


def _ordered(values: Values) -> Values:
    for low, high in _RANGES:
        if None not in (values.get(low), values.get(high)) and values[low] > values[high]:
            raise RefusalError(f"{low} is past {high}.")
    return values
