"""The cells of a map: a regular grid in latitude and longitude."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.maps.source import Source
from analysis.seismology.geodesy import wrap_longitude

KM_PER_DEGREE = 111.2
FINEST_DEFAULT = 1 / 120
DEFAULT_CELLS = 62_500
MAX_CELLS = 2_000_000

# West, south, east, north.
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Grid:
    """Cell centres `spacing` degrees apart, from the south-west one.

    Across the antimeridian, longitudes count on past 180.
    """

    west: float
    south: float
    spacing: float
    columns: int
    rows: int

    @classmethod
    def covering(
        cls, bounds: Bounds, spacing: float | None = None, most: int = MAX_CELLS
    ) -> "Grid":
        """By default of 30 arc seconds, or the multiple that keeps within DEFAULT_CELLS."""
        west, south, east, north = bounds
        east += 360 if east < west else 0
        if not (-90 <= south < north <= 90 and -360 <= west < east <= west + 181):
            raise InputError("bounds are west, south, east and north, in degrees, at most 180 wide")
        if spacing is None:
            coarse = math.sqrt((east - west) * (north - south) / DEFAULT_CELLS)
            spacing = FINEST_DEFAULT * math.ceil(1.01 * coarse / FINEST_DEFAULT)
        if not 1e-5 <= spacing <= 10:
            raise InputError("the spacing is 0.00001 to 10 degrees")
        columns, rows = (
            math.floor(span / spacing + 1e-6) + 1 for span in (east - west, north - south)
        )
        if min(columns, rows) < 2 or columns * rows > most:
            raise InputError(
                f"the grid would be {columns:,} by {rows:,} cells; "
                f"it needs 2 each way, and the limit is {most:,} in all"
            )
        west = west if -180 <= west < 180 else float(wrap_longitude(west))
        return cls(west, south, spacing, columns, rows)

    @property
    def longitudes(self) -> Array:
        return self.west + self.spacing * np.arange(self.columns)

    @property
    def latitudes(self) -> Array:
        return np.minimum(self.south + self.spacing * np.arange(self.rows), 90.0)

    @property
    def bounds(self) -> Bounds:
        return self.west, self.south, float(self.longitudes[-1]), float(self.latitudes[-1])

    @property
    def centre_longitude(self) -> float:
        return self.west + self.spacing * (self.columns - 1) / 2

    def cells(self) -> tuple[Array, Array]:
        """Every cell's latitude and longitude, row by row from the south."""
        return np.repeat(self.latitudes, self.columns), np.tile(self.longitudes, self.rows)


def scale_bar_km(grid: Grid) -> tuple[float, float]:
    """A round length of about a fifth of the map's width, and its degrees of longitude there."""
    west, south, east, north = grid.bounds
    degree = KM_PER_DEGREE * math.cos(math.radians((south + north) / 2))
    fifth = (east - west) * degree / 5
    decade = 10 ** math.floor(math.log10(fifth))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= fifth * (1 + 1e-9))
    return length, length / degree


def default_bounds(source: Source, station_distances_km: Array) -> Bounds:
    """The rupture and the ground that it shook, and most of the stations if they are not far."""
    radius = min(max(10 ** (0.3 * (source.magnitude or 6.0) + 0.15), 40.0), 500.0)
    if station_distances_km.size:
        most = 1.1 * float(np.percentile(station_distances_km, 80))
        radius = min(max(radius, most), 2 * radius)
    corners = [(source.longitude, source.latitude, 0.0)]
    if source.rupture:
        corners += [corner for strand in source.rupture.strands for corner in strand]
    longitudes, latitudes, _ = np.array(corners).T
    longitudes = wrap_longitude(longitudes, source.longitude)
    tall = radius / KM_PER_DEGREE
    wide = min(tall / max(math.cos(math.radians(source.latitude)), 0.05), 90.0)
    return (
        math.floor((longitudes.min() - wide) * 10) / 10,
        max(math.floor((latitudes.min() - tall) * 10) / 10, -90.0),
        math.ceil((longitudes.max() + wide) * 10) / 10,
        min(math.ceil((latitudes.max() + tall) * 10) / 10, 90.0),
    )
