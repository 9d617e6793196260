"""Distances and local plane coordinates on the WGS84 ellipsoid."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def distance_km(
    latitude: float, longitude: float, to_latitude: float, to_longitude: float
) -> float:
    """The geodesic distance between two points."""
    return float(_ellipsoid().inv(longitude, latitude, to_longitude, to_latitude)[2]) / 1000


def project(
    latitude: float, longitude: float, latitudes: ArrayLike, longitudes: ArrayLike
) -> tuple[Array, Array]:
    """Kilometres east and north of a centre, true in distance and azimuth from it.

    This is the azimuthal equidistant projection, to which the antimeridian is nothing special.
    """
    north, east = np.broadcast_arrays(np.array(latitudes, float), np.array(longitudes, float))
    # pyproj takes a one-element array for a scalar, so the centre itself is appended.
    azimuth, _, metres = _ellipsoid().inv(
        np.full(east.size + 1, longitude),
        np.full(east.size + 1, latitude),
        np.append(east, longitude),
        np.append(north, latitude),
    )
    angle, length = np.radians(azimuth[:-1]), metres[:-1] / 1000
    return (length * np.sin(angle)).reshape(east.shape), (length * np.cos(angle)).reshape(
        east.shape
    )


def in_space(latitudes: Array, longitudes: Array) -> Array:
    """[place, xyz] in km on a sphere, for finding neighbours."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    unit = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return 6371.0 * np.column_stack(unit)


def wrap_longitude(longitude: ArrayLike, centre: float = 0.0) -> Array:
    """Longitudes within 180 degrees of `centre`."""
    return np.asarray((np.asarray(longitude, dtype=float) - centre + 180) % 360 - 180 + centre)
