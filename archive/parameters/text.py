"""What every reader of parameters shares: their texts, and numbers as text. It needs no Django."""

import math
from collections.abc import Iterable, Mapping
from typing import Any


def texts_of(given: Mapping[str, Any], name: str) -> list[str]:
    """Each value of a parameter that may be repeated, trimmed, and without the blank ones."""
    found = given.getlist(name) if hasattr(given, "getlist") else given.get(name)
    listed = found if isinstance(found, list | tuple) else [found]
    return [text for one in listed if one is not None and (text := str(one).strip())]


def number_in(text: str) -> float:
    """NaN, which lies in no range, if `text` is no number. Python would read 1_5 as 15."""
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def number_list(values: Iterable[float]) -> str:
    """As one parameter, without the plus signs that a URL would turn into spaces."""
    return ",".join(f"{one:.9g}".replace("e+", "e") for one in values)
