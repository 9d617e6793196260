"""Units of ground motion, as files spell them and as pages show them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

G = 9.80665

Quantity = Literal["acceleration", "velocity", "displacement"]

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_ACCELERATIONS = {
    "ug": G / 1e6,
    "g": G,
    "g/10": G / 10,
    "%g": G / 100,
    "mg": G / 1000,
    "gal": 1e-2,
    "mgal": 1e-5,
}

ACCELERATION_UNITS = ("g", "m/s2", "cm/s2", "gal", "mm/s2", "nm/s2", "mg", "%g", "in/s2", "ft/s2")


@dataclass(frozen=True)
class Unit:
    """A unit of acceleration, velocity or displacement, and its size in SI."""

    quantity: Quantity
    si: float


# Spellings in words and in other languages, each brought to the usual symbols in this order.
_SPELLINGS = (
    (r"\b(?:per|por|par|pro)\b", "/"),
    (r"squared|al cuadrado|\bcuadrado", "2"),
    (r"[\s.^*·()\[\]{}]", ""),
    (r"milli-?(?=g|met)", "m"),
    (r"micro-?(?=g|met)", "u"),
    (r"centi(?=met)", "c"),
    (r"met(?:er|re|ro)s?", "m"),
    (r"inch(?:es)?", "in"),
    (r"feet", "ft"),
    (r"se[cgk](?:[ou]nd[eo]?s?)?|(?<=/)sn|(?<=/)c|秒", "s"),
    (r"^(?:гал|ガル|伽|galileos?|gals|gales)$", "gal"),
    (r"^(?:g'?s|g-?units?)$", "g"),
    (r"^(?:pctg|percentg|%ofg)$", "%g"),
    (r"(?<=m)(?:ps2|s2|_s_s|_?/_?s_?2|_s_2|_per_s2)$", "/s2"),
)
_CYRILLIC = str.maketrans("смµμ²−⁻", "cmuu2--")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells (`cm/sec/sec`, `M/S**2`, `Gal`, `g`), or None."""
    spelling = text.lower().replace("сек", "s").translate(_CYRILLIC)
    for pattern, usual in _SPELLINGS:
        spelling = re.sub(pattern, usual, spelling)
    if spelling in _ACCELERATIONS:
        return Unit("acceleration", _ACCELERATIONS[spelling])
    match = re.fullmatch(r"([cmun]?m|in|ft)(?:([/_]s2|/s/s|/ss|s-2)|([/_]s|s-1))?", spelling)
    if not match:
        return None
    size = _LENGTHS[match[1]]
    if match[2]:
        return Unit("acceleration", size)
    return Unit("velocity" if match[3] else "displacement", size)


def parse_scaled_unit(text: str) -> Unit | None:
    """A unit that a factor may precede, as in `0.01 cm/s2`."""
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)?[\s*]*(.*)", text)
    unit = parse_unit(match[2]) if match else None
    factor = float(match[1] or 1) if match else 0
    return Unit(unit.quantity, unit.si * factor) if unit and factor else None


def unit_name(unit: Unit) -> str:
    """A unit of acceleration as `parse_scaled_unit` reads it."""
    names = (name for name in ACCELERATION_UNITS if parse_unit(name) == unit)
    return next(names, f"{unit.si:.9g} m/s2")
