"""What the lines around a table say about the units of its lengths and speeds."""

import re
from collections.abc import Collection, Iterator

from analysis.parsing.titles import key, words

_LAYER = "depth|profundidad|thickness|espesor|top$|bottom|layer|length"
# How the words start by which a line may speak of each kind of column.
_SUBJECTS = {
    "depth": "dep$|depth|prof$|profond|profundidad|tiefe|derinlik|kedalaman|length",
    "elevation": "elev|altitud|height|length",
    "Vs30": "vs$|vs30|velocit|velocidad|speed",
    "shear-wave velocity": "vs$|velocit|velocidad|speed",
    "Z1.0": "z1",
    "Z2.5": "z2",
    **{f"{limit} of a layer": _LAYER for limit in ("top", "bottom", "thickness")},
}
_ANY_SUBJECT = "|".join(_SUBJECTS.values())
_OTHER_SUBJECT = r"err|uncertaint|accura|precision|distanc|radius|spacing|pg[vd]"
_EVERYTHING = r"(all )?(the )?(units?|unidades|values)( used)?( are| is)?"
# Not after a number, as in "the upper 30 m".
_UNIT = re.compile(
    r"(?i)(\b(?:in|en|em)\s+|[(\[]\s*|\b(?:are|is|and)\s+|[:=,]\s*)"
    r"(?!(?:in|en|em)\s)([^\W\d]+(?:/[^\W\d]+| per sec\w*)?)(?![\w/])(?!\s*[=<>]|\s+\d)"
)


def _starts(pattern: str, text: str) -> bool:
    return any(re.match(pattern, word) for word in words(text))


def _subject(text: str) -> str:
    """The words that a unit is about: its own clause, with a list that leads up to it."""
    *before, own = re.split(r",|\band\b", text)
    while before and len(words(before[-1])) <= 1:
        own = f"{before.pop()} {own}"
    return own


def _spelling(unit: str) -> str:
    """`feet per second` as ft/s."""
    length, per, _ = unit.lower().partition(" per ")
    if not per:
        return unit
    return {"f": "ft", "m": "m", "k": "km", "c": "cm"}.get(length[0], length) + "/s"


def in_prose(text: str, meaning: str, name: str, known: Collection[str]) -> Iterator[str]:
    """Each of the `known` units that a line gives to a column, as `Depths in feet` does.

    `meaning` is what the column holds, and `name` its title.
    """
    wanted = f"{_SUBJECTS[meaning]}|{re.escape(name)}s?$"
    for sentence in re.split(r";|\. ", text):
        start, subject = 0, ""
        for found in _UNIT.finditer(sentence):
            unit = _spelling(found[2])
            # M and Ms are magnitudes.
            size = unit in ("M", "Ms", "MS", "Mi", "MI") and not re.match(r"(?i)[ie(\[]", found[1])
            if size or key(unit) not in known:
                continue
            between = sentence[start : found.start()]
            subject, start = _subject(between) if words(between) else subject, found.end()
            if _starts(_OTHER_SUBJECT, subject):
                continue
            general = re.fullmatch(_EVERYTHING, " ".join(words(subject)))
            if _starts(wanted, subject) or (general and not _starts(_ANY_SUBJECT, sentence)):
                yield unit
