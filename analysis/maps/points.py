"""A user's table of places at which to read a map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.parsing.columns import LATITUDE, LONGITUDE, VS30, angle, quantity
from analysis.parsing.rasters import PLAUSIBLE_M_S
from analysis.parsing.source import Hints, Source
from analysis.parsing.tables import Row, find_tables

MAX_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Points:
    """`vs30` is in m/s, and NaN where the table gives none."""

    latitudes: Array
    longitudes: Array
    vs30: Array
    unused_columns: tuple[str, ...] = ()


def _recognised(names: set[str]) -> bool:
    return not (names.isdisjoint(LATITUDE) or names.isdisjoint(LONGITUDE))


def _point(row: Row) -> tuple[float, float, float | None]:
    latitude, longitude = angle(row, LATITUDE, "S"), angle(row, LONGITUDE, "W")
    if latitude is None or longitude is None:
        raise FormatError("a point needs both latitude and longitude")
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise FormatError(f"latitude {latitude:g}, longitude {longitude:g} is not on the globe")
    vs30, (low, high) = quantity(row, VS30, "m", 5000), PLAUSIBLE_M_S
    if vs30 is not None and not low <= vs30 <= high:
        raise FormatError(f"Vs30 is {vs30:g}; expected {low:g} to {high:g} m/s")
    return latitude, longitude, vs30


def read_points(path: Path, hints: Hints | None = None) -> Points:
    """From CSV or xlsx with the columns latitude, longitude and, if known, vs30."""
    try:
        tables = list(find_tables(Source.open(path, hints), _recognised))
        if not tables:
            raise FormatError("expected a table with the columns latitude and longitude")
        if (count := sum(len(table.lines) for table in tables)) > MAX_POINTS:
            raise FormatError(f"the table has {count:,} points; the limit is {MAX_POINTS:,}")
        rows = [point for table in tables for point in table.build(_point)]
    except FormatError as error:
        raise FormatError(error.cause, str(path), error.line) from None
    latitudes, longitudes, vs30 = np.array(rows, dtype=float).T
    unused = tuple(title for table in tables for title in table.unused())
    return Points(latitudes, longitudes, vs30, unused)
