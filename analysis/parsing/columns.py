"""Columns that users' tables share: the titles they go by, and cells with angles or units."""

import re

from analysis.core.errors import FormatError
from analysis.core.text import simplified
from analysis.core.units import parse_unit
from analysis.parsing import cells
from analysis.parsing.tables import Row


def titles(words: str, *suffixes: str) -> tuple[str, ...]:
    return tuple(word + suffix for word in words.split() for suffix in ("", *suffixes))


LENGTH_UNITS, SPEED_UNITS = ("m", "km", "ft"), ("ms", "mps", "msec", "kms", "fts")
LATITUDE = titles("latitude lat eventlatitude evlatitude stationlatitude latitud", "deg", "n")
LONGITUDE = titles("longitude lon long lng eventlongitude evlongitude stationlongitude", "deg", "e")
LONGITUDE += ("longitud",)
VS30 = titles("vs30", *SPEED_UNITS)


def _stated_unit(title: str, names: tuple[str, ...]) -> str | None:
    """In brackets, or after the name however it is joined: `z1_km`, `Z1Km`, `Vs30/fts`."""
    if bracketed := re.search(r"[(\[](.*?)[)\]]", title):
        return re.sub(r"(?i)\b(a\.?s\.?l\.?|msl)|eters?|etres?", "", bracketed[1])
    key = simplified(title)
    for suffix in (*LENGTH_UNITS, *SPEED_UNITS):
        if key.endswith(suffix) and key.removesuffix(suffix) in names:
            return re.sub(r"p?s(ec)?$", "", suffix)
    return None


def quantity(row: Row, names: tuple[str, ...], unit: str, largest: float) -> float | None:
    """A length or speed in `unit`, converted from the unit that the column's title gives."""
    title = row.title(*names)
    scale = 1.0
    if (spelling := _stated_unit(title, names)) is not None:
        kilo = spelling.lower().startswith("km")
        found = parse_unit(spelling[kilo:].replace("ps", "/s"))
        if found is None or found.quantity == "acceleration":
            raise FormatError(f"the unit in the title {title!r} is not known")
        scale = found.si * (1000 if kilo else 1) / (1000 if unit == "km" else 1)
    value = row.number(*names, largest=largest / scale)
    return None if value is None else value * scale


def angle(row: Row, names: tuple[str, ...], negative: str) -> float | None:
    """Degrees, signed or with a hemisphere, decimal or with minutes and seconds."""
    cell = row.text(*names)
    match = re.fullmatch(r"([NSEW]?)\s*([-−]?)([\d.,°º'′\"″:\s]+?)\s*([NSEW]?)", cell, re.I)
    if not match or not re.search(r"[NSEW°º:]", cell, re.I):
        value = row.number(*names, largest=360)
    else:
        parts = [cells.parse_number(p, None, 360) for p in re.findall(r"[\d.,]+", match[3])]
        if None in parts or not 0 < len(parts) <= 3 or any((p or 0) >= 60 for p in parts[1:]):
            raise FormatError(f"{cell!r} under {row.title(*names)!r} is not an angle")
        value = sum((part or 0) / 60**power for power, part in enumerate(parts))
        if match[2] or negative in (match[1] + match[4]).upper():
            return -value
    flipped = re.search(rf"[(\[][°º ]*(deg\w* )?{negative}[)\]]", row.title(*names), re.I)
    return -value if value and value > 0 and flipped else value
