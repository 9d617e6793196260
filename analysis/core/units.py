"""Units of ground motion, as files spell them and as pages show them."""

import re
from dataclasses import dataclass
from typing import Literal

G = 9.80665

Quantity = Literal["acceleration", "velocity", "displacement"]

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_ACCELERATIONS = {"g": G, "g/10": G / 10, "%g": G / 100, "mg": G / 1000, "gal": 1e-2, "mgal": 1e-5}

ACCELERATION_UNITS = ("g", "m/s2", "cm/s2", "gal", "mm/s2", "nm/s2", "mg", "%g", "in/s2", "ft/s2")


@dataclass(frozen=True)
class Unit:
    """A unit of acceleration, velocity or displacement, and its size in SI."""

    quantity: Quantity
    si: float


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells (`cm/sec/sec`, `M/S**2`, `Gal`, `g`), or None."""
    spelling = text.lower().replace("²", "2").replace("µ", "u").replace("μ", "u")
    spelling = re.sub(r"[\s.^*()\[\]]", "", spelling)
    spelling = re.sub(r"se[cg](onds?)?", "s", spelling)
    spelling = {"gals": "gal", "g's": "g", "pctg": "%g"}.get(spelling, spelling)
    if spelling in _ACCELERATIONS:
        return Unit("acceleration", _ACCELERATIONS[spelling])
    match = re.fullmatch(r"([cmun]?m|in|ft)(?:([/_]s2|/s/s|/ss|s-2)|([/_]s|s-1))?", spelling)
    if not match:
        return None
    size = _LENGTHS[match[1]]
    if match[2]:
        return Unit("acceleration", size)
    return Unit("velocity" if match[3] else "displacement", size)
