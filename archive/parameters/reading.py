"""Reading a request's parameters from its texts: a URL's query, a form, or a command's flags."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from analysis.core.errors import InputError
from archive.parameters.errors import QueryError, unknown
from archive.parameters.types import Parameter

# Texts by key. A repeated parameter is a list, or is in a QueryDict.
Query = Mapping[str, Any]
Values = dict[str, Any]


def texts_of(query: Query, key: str) -> list[str]:
    """Each value of a parameter that may be repeated, trimmed, and without the blank ones."""
    found = query.getlist(key) if hasattr(query, "getlist") else query.get(key)
    listed = found if isinstance(found, list | tuple) else [found]
    return [text for value in listed if value is not None and (text := str(value).strip())]


def joined(query: Query) -> dict[str, str]:
    """With each repeated parameter as one list between commas."""
    return {key: ",".join(texts_of(query, key)) for key in query}


def read_value(parameter: Parameter, query: Query) -> Any:
    return read_values([parameter], query)[parameter.key]


def read_values(parameters: Iterable[Parameter], query: Query) -> Values:
    """Each parameter's value or default, by key. Raises QueryError, naming all that are wrong."""
    values, problems = {}, {}
    for parameter in parameters:
        texts = texts_of(query, parameter.key)
        text = ",".join(texts) or parameter.default
        try:
            if len(texts) > 1 and not parameter.most:
                raise InputError("Give this parameter once.")
            if parameter.required and not text:
                raise InputError(f"Enter {parameter.accepts}.")
            values[parameter.key] = parameter.read(text) if text else None
        except InputError as error:
            problems[parameter.key] = [str(error)]
    if problems:
        raise QueryError(problems)
    return values


def refuse_unknown(query: Query, known: Collection[str] = (), noun: str = "parameter") -> None:
    if others := [key for key in query if key not in known]:
        raise QueryError({key[:50]: [unknown(noun, key, known)] for key in others})


def read_query(parameters: Collection[Parameter], query: Query, also: Iterable[str] = ()) -> Values:
    """As `read_values`, and any other key is refused unless it is in `also`."""
    refuse_unknown(query, [*(parameter.key for parameter in parameters), *also])
    return read_values(parameters, query)
