"""Reading what someone asks for: a kind, and its parameters as text."""

import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.core.errors import FormatError
from analysis.parsing.source import Hints, Source
from archive.parameters.errors import QueryError, blaming, unknown
from archive.parameters.reading import read_query, texts_of
from archive.parameters.types import Records
from archive.spectra.declaration import Kind
from archive.spectra.kinds import KINDS
from archive.spectra.subjects import stored_subject
from archive.spectra.traces import Subject


@dataclass(frozen=True, eq=False)
class SpectrumRequest:
    """A kind with the checked `values` of all its parameters, by name; records are Subjects."""

    kind: Kind
    values: dict[str, Any]
    components: list[str] | None
    view: str

    @property
    def numbers(self) -> dict[str, Any]:
        """The values that are not records."""
        others = {option.name for option in self.kind.parameters if isinstance(option, Records)}
        return {name: value for name, value in self.values.items() if name not in others}

    @property
    def parameters(self) -> dict[str, Any]:
        """For JSON: by keys that give their units, and records by their ids or file names."""
        shown = {parameter.key: self.values[parameter.name] for parameter in self.kind.parameters}
        for option in self.kind.parameters:
            if isinstance(option, Records) and shown[option.key]:
                shown[option.key] = [other.record_id or other.name for other in shown[option.key]]
        return shown


def find_kind(name: str) -> Kind:
    if name not in KINDS:
        raise QueryError({"kind": [unknown("kind", name, KINDS)]})
    return KINDS[name]


def table_parameters(kind: Kind, given: Mapping[str, Any], hints: Hints) -> dict[str, Any]:
    """For commands: `given`, with the path of each table replaced by what the table holds.

    What a table holds besides is reported on standard error.
    """
    from analysis.parsing.engineering import notes

    found = dict(given)
    for table in (table for table in kind.tables if table.name in given):
        path = Path(texts_of({table.name: found.pop(table.name)}, table.name)[-1])
        try:
            values = table.parameters(source := Source.open(path, hints))
        except FormatError as error:
            raise FormatError(error.cause, str(path), error.line) from None
        sys.stderr.writelines(f"{path}: {note}\n" for note in notes(source))
        if twice := [key for key in values if texts_of(found, key)]:
            raise QueryError({twice[0]: [f"Give this or {table.name}, not both."]})
        found |= values
    return found


def read_request(
    name: str,
    given: Mapping[str, Any],
    also: Collection[str] = (),
    find: Callable[[str], Subject] = stored_subject,
) -> SpectrumRequest:
    """Raises QueryError, naming each parameter at fault. Those in `also` are someone else's.

    `find` turns the word for another record into that record.
    """
    kind = find_kind(name)
    by_key = read_query(kind.options, given, also)
    values = {option.name: by_key[option.key] for option in kind.options}
    for option in kind.parameters:
        if isinstance(option, Records) and values[option.name]:
            with blaming(option.key):
                values[option.name] = [find(word) for word in values[option.name]]
    components, view = values.pop("component", None), values.pop("view", next(iter(kind.views)))
    if kind.settle:
        kind.settle(values)
    return SpectrumRequest(kind, values, components and list(dict.fromkeys(components)), view)
