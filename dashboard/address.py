"""A page's path and query, and links that change part of the query."""

from collections.abc import Collection, Mapping
from urllib.parse import parse_qsl, unquote, urlencode

from archive.parameters.errors import QueryError
from archive.parameters.reading import read_value
from archive.parameters.types import PAGE
from dashboard.units import UNITS, Units


class Address:
    """`values` never holds `units`, so a page can pass them on to a filter or the API.

    Links need not mention the units either: the browser adds them to each (navigation.js).
    """

    def __init__(self, path: str | None, query: str | None) -> None:
        self.path = path or "/"
        self.section, _, key = self.path.strip("/").partition("/")
        self.key = unquote(key)
        self.values: dict[str, str] = {}
        for name, value in parse_qsl((query or "").removeprefix("?")):
            self.values[name] = f"{self.values[name]},{value}" if name in self.values else value
        self._units = self.values.pop("units", None)

    @property
    def units(self) -> Units:
        if (found := UNITS.get(self._units or "g")) is None:
            raise QueryError({"units": [f"Choose from {', '.join(UNITS)}."]})
        return found

    def without(self, *names: str) -> dict[str, str]:
        return {name: value for name, value in self.values.items() if name not in names}

    def query(self, **changes: object) -> str:
        """The whole query with some values changed, and those that are None dropped."""
        return encode({**self.values, **changes, "units": self._units})

    def href(self, **changes: object) -> str:
        return self.path + self.query(**changes)

    def choice(self, name: str, choices: Collection[str], default: str) -> str:
        value = self.values.get(name, default)
        if value != default and value not in choices:
            raise QueryError({name: [f"Choose from {', '.join(choices)}."]})
        return value

    @property
    def page(self) -> int:
        return int(read_value(PAGE, self.values))


def encode(values: Mapping[str, object]) -> str:
    query = urlencode(
        {name: value for name, value in values.items() if value not in (None, "")}, safe=",:"
    )
    return f"?{query}" if query else ""
