"""Maps that need no network: plain axes of longitude and latitude over bundled coastlines.

Every map, on a page or in a picture, takes its base from `_base`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.maps import land
from analysis.maps.grid import scale_bar_km
from analysis.seismology.geodesy import wrap_longitude
from archive.charts.description import Axis, Line, Panel, Points, Raster
from archive.charts.style import INK

SEA, LAND, COAST = "#dfebf5", "#fbfaf6", "#aab4c0"
_TEXT_ONLY = "%{text}<extra></extra>"


def middle_longitude(longitudes: Sequence[float]) -> float:
    """The centre of the narrowest span that holds them all, which may cross the antimeridian."""
    ordered = np.sort(wrap_longitude(longitudes))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(np.argmax(gaps))
    return float(wrap_longitude(ordered[widest] + gaps[widest] / 2 + 180))


def _longitude_axis(west: float, east: float) -> Axis:
    """Past the antimeridian the axis counts on, so its labels are written out."""
    if west >= -180 and east <= 180:
        return Axis("", span=(west, east))
    step = next((size for size in (0.1, 0.2, 0.5, 1, 2, 5, 10, 30) if 8 * size >= east - west), 60)
    places = np.arange(math.floor(west / step) - 12, math.ceil(east / step) + 13) * step
    names = [f"{x:g}°".replace("-", "−") for x in wrap_longitude(places).round(6)]
    ticks = dict(zip(places.round(6).tolist(), names, strict=True))
    return Axis("", span=(west, east), ticks=ticks)


@lru_cache(maxsize=16)
def _coast(extent: land.Extent, cell: float) -> Array:
    """Longitudes and latitudes. Cutting out the whole world takes a third of a second."""
    return land.outlines(extent, cell).round(math.ceil(-math.log10(cell / 5))).T


def _squeeze(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.2)


def _base(bounds: Sequence[float], raster: Raster | None = None) -> Panel:
    """Land and sea; or only the coastline over a raster, which would hide them."""
    west, south, east, north = bounds
    centre, middle = (west + east) / 2, (south + north) / 2
    squeeze = _squeeze(middle)
    # A page widens one axis to fill its frame, so land is drawn well past what was asked for.
    reach = max(north - middle, (east - centre) * squeeze / 2, 0.25)
    wide, tall = min(5 * reach / squeeze, 240), 2.5 * reach
    extent = centre - wide, centre + wide, max(middle - tall, -90), min(middle + tall, 90)
    x, y = _coast(extent, reach / (130 if reach < 30 else 90))
    coast = Line("", x, y, COAST, width=0.7, fill=LAND, digits=(8, 8))
    axes = _longitude_axis(west, east), Axis("", span=(south, north))
    if raster:
        coast = replace(coast, colour="#24445c", width=1, fill="")
        return Panel(*axes, [coast], map_aspect=1 / squeeze, raster=raster)
    return Panel(*axes, [coast], map_aspect=1 / squeeze, background=SEA)


def map_around(longitudes: Sequence[float], latitudes: Sequence[float]) -> Panel:
    """An empty map that holds these places."""
    centre, middle = middle_longitude(longitudes), (min(latitudes) + max(latitudes)) / 2
    farthest = float(np.abs(wrap_longitude(longitudes, centre) - centre).max())
    tall = max(1.16 * (max(latitudes) - middle), 0.25)
    wide = max(1.16 * farthest, 0.25 / _squeeze(middle))
    return _base((centre - wide, middle - tall, centre + wide, middle + tall))


def layer_map(raster: Raster) -> Panel:
    """A layer with its contours and a scale bar."""
    layer = raster.layer
    west, south, east, north = layer.grid.bounds
    length, degrees = scale_bar_km(layer.grid)
    x, y = west + 0.04 * (east - west), south + 0.04 * (north - south)
    contours = _joined(line for contour in layer.contours for line in contour.lines)
    labels = [(x + degrees / 2, y + 0.025 * (north - south), f"{length:g} km")]
    labels += [(east, north, f"{level:g}") for east, north, level in layer.labels()]
    return replace(_base(raster.edges, raster), labels=labels).adding(
        Line("", [x, x + degrees], [y, y], INK, width=4, digits=(7, 6)),
        Line("", *contours, INK, width=0.8, opacity=0.5, digits=(7, 6)),
    )


def _joined(paths: Iterable[Any]) -> tuple[Array, Array]:
    """Paths of [longitude, latitude, ...] as the x and y of one broken line."""
    parts = [part for path in paths for part in (np.array(path)[:, :2], [[math.nan] * 2])]
    x, y = np.vstack([np.empty((0, 2)), *parts]).T
    return x, y


def _wrapped(base: Panel, longitudes: Any) -> Array:
    return wrap_longitude(longitudes, sum(base.x.span or ()) / 2)


def outlines(
    base: Panel, name: str, paths: Sequence[Any], names: Sequence[str] = (), **style: Any
) -> Line:
    """Paths of [longitude, latitude] on a map. `names` gives each a text."""
    x, y = _joined(paths)
    texts = [own for own, path in zip(names, paths, strict=False) for _ in range(len(path) + 1)]
    hover = _TEXT_ONLY if texts else ""
    return Line(name, _wrapped(base, x), y, texts=texts, hover=hover, digits=(8, 8), **style)


def places(base: Panel, name: str, points: Sequence[Any], **style: Any) -> Points:
    """Points of (longitude, latitude) on a map."""
    x, y = np.array(points, float).T
    hover = _TEXT_ONLY if "texts" in style else ""
    return Points(name, _wrapped(base, x), y, hover=hover, digits=(8, 8), **style)
