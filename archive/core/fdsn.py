"""What the FDSN services and their client share: patterns of SEED codes, and the catalog's name."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from analysis.core.errors import InputError

MOST_CODES, MOST_WILDCARDS = 1000, 50
EMPTY = "--"
# The name of our one FDSN catalog, by which `fetch` knows another Shakebase.
CATALOG = "Shakebase"


class Codes(NamedTuple):
    """Upper-case patterns. A code must match one that is wanted, and none that is barred."""

    wanted: tuple[str, ...]
    barred: tuple[str, ...] = ()

    def admits(self, code: str) -> bool:
        def matches(patterns: tuple[str, ...]) -> bool:
            return any(fnmatchcase(code.upper(), pattern) for pattern in patterns)

        return matches(self.wanted) and not matches(self.barred)


def codes(text: str) -> Codes | None:
    """None if any code will do. A leading minus bars a pattern, and `--` is the empty code."""
    wanted: list[str] = []
    barred: list[str] = []
    for word in dict.fromkeys(part.strip().upper() for part in text.split(",")):
        if not re.fullmatch(r"[A-Z0-9*?_. -]{0,100}", word):
            raise InputError("give codes separated by commas, with * and ? as wildcards")
        excluded = word.startswith("-") and word != EMPTY
        pattern = re.sub(r"\*+", "*", word[1:] if excluded else word)
        (barred if excluded else wanted).append("" if pattern == EMPTY else pattern)
    wild = [pattern for pattern in (*wanted, *barred) if is_wild(pattern)]
    if len(wanted) + len(barred) > MOST_CODES or len(wild) > MOST_WILDCARDS:
        raise InputError(f"give at most {MOST_CODES:,} codes, {MOST_WILDCARDS} with wildcards")
    if any(pattern.count("*") > 4 for pattern in wild):
        raise InputError("give at most four * in a code")
    if not wanted or "*" in wanted:
        return Codes(("*",), tuple(barred)) if barred else None
    return Codes(tuple(wanted), tuple(barred))


def is_wild(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern
