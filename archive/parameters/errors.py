"""What is wrong with a request, parameter by parameter."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from analysis.core.errors import InputError


class QueryError(InputError):
    """Parameters that are unknown or malformed. `problems` maps each to what is wrong with it."""

    def __init__(self, problems: Mapping[str, Iterable[str]]) -> None:
        self.problems = {name: list(texts) for name, texts in problems.items()}
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "; ".join(f"{name}: {' '.join(texts)}" for name, texts in self.problems.items())


class ParameterError(QueryError):
    """One value that is wrong beside the others, or for this record."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__({key: [problem]})
        self.args = key, problem  # By which it is pickled.


@contextmanager
def blaming(name: str, ending: str = "") -> Iterator[None]:
    """An InputError inside is a fault of this parameter. `ending` is added to its message."""
    try:
        yield
    except QueryError:
        raise
    except InputError as error:
        raise QueryError({name: [f"{error}{ending}"]}) from None


def unknown(noun: str, name: str, known: Iterable[str]) -> str:
    """With the nearest of the `known` names; or if none is near and they are few, all of them."""
    known = list(known)
    if close := difflib.get_close_matches(name[:50], known, 2):
        return f"Unknown {noun}. Did you mean {' or '.join(close)}?"
    if 0 < len(known) <= 30:
        return f"Unknown {noun}. Choose from {', '.join(known)}."
    return f"Unknown {noun}."
