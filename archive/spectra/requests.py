"""Reading what someone asks for: a kind, and its parameters as text."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.core.errors import FormatError, InputError
from analysis.parsing.source import Hints, Source
from archive.parameters.filters import QueryError, unknown
from archive.parameters.text import texts_of
from archive.parameters.types import Choices, Numbers, Parameter, Records
from archive.spectra.declaration import Kind, ParameterError
from archive.spectra.kinds import KINDS
from archive.spectra.subjects import stored_subject
from archive.spectra.traces import Subject


@dataclass(frozen=True, eq=False)
class Order:
    """A kind with the checked `values` of all its parameters, by name; records are Subjects."""

    kind: Kind
    values: dict[str, Any]
    components: list[str] | None
    view: str

    @property
    def numbers(self) -> dict[str, Any]:
        """The values that are not records."""
        others = {one.name for one in self.kind.parameters if isinstance(one, Records)}
        return {name: value for name, value in self.values.items() if name not in others}

    @property
    def parameters(self) -> dict[str, Any]:
        """For JSON: by keys that give their units, and records by their ids or file names."""
        shown = {one.key: self.values[one.name] for one in self.kind.parameters}
        for one in self.kind.parameters:
            if isinstance(one, Records) and shown[one.key]:
                shown[one.key] = [other.record_id or other.name for other in shown[one.key]]
        return shown


def find_kind(name: str) -> Kind:
    if name not in KINDS:
        raise QueryError({"kind": [unknown("kind", name, KINDS, listing=True)]})
    return KINDS[name]


def read_values(
    options: Iterable[Parameter],
    given: Mapping[str, Any],
    find: Callable[[str], Subject] = stored_subject,
) -> dict[str, Any]:
    values, problems = {}, {}
    for option in options:
        texts = texts_of(given, option.key)
        try:
            if len(texts) > 1 and not isinstance(option, Numbers | Choices | Records):
                raise InputError("Give this parameter once.")
            text = ",".join(texts) or option.default
            values[option.name] = value = option.read(text) if text else None
            if value and isinstance(option, Records):
                values[option.name] = [find(word) for word in value]
        except InputError as error:
            problems[option.key] = [str(error)]
    if problems:
        raise QueryError(problems)
    return values


def table_parameters(kind: Kind, given: Mapping[str, Any], hints: Hints) -> dict[str, Any]:
    """For commands: `given`, with the path of each table replaced by what the table holds."""
    found = dict(given)
    for table in (one for one in kind.tables if one.name in given):
        path = Path(texts_of({table.name: found.pop(table.name)}, table.name)[-1])
        try:
            values = table.parameters(Source.open(path, hints))
        except FormatError as error:
            raise FormatError(error.cause, str(path), error.line) from None
        if twice := [key for key in values if texts_of(found, key)]:
            raise QueryError({twice[0]: [f"Give this or {table.name}, not both."]})
        found |= values
    return found


def read_order(
    name: str,
    given: Mapping[str, Any],
    also: Collection[str] = (),
    find: Callable[[str], Subject] = stored_subject,
) -> Order:
    """Raises QueryError, naming each parameter at fault. Those in `also` are someone else's.

    `find` turns the word for another record into that record.
    """
    kind = find_kind(name)
    options = {one.key: one for one in kind.options}
    problems = {
        key[:50]: [unknown("parameter", key, [*options, *also], listing=True)]
        for key in given
        if key not in options and key not in also
    }
    if problems:
        raise QueryError(problems)
    values = read_values(kind.options, given, find)
    components, view = values.pop("component", None), values.pop("view", next(iter(kind.views)))
    try:
        if kind.settle:
            kind.settle(values)
    except ParameterError as error:
        raise QueryError({error.key: [error.problem]}) from None
    return Order(kind, values, components, view)
