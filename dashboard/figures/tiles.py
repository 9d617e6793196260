"""Online map tiles under a figure, if the archive's settings name a tile server."""

import math

from django.conf import settings

from analysis.maps.grid import Bounds
from archive.charts.plotly_drawer import Figure, escaped

# So many tiles span a map. Each is stretched between its own latitudes, which for tiles this
# small is within a pixel or two of Mercator's spacing.
_ACROSS = 4
_POLAR_LIMIT = 85.0


def _row(latitude: float, count: int) -> int:
    angle = math.radians(min(max(latitude, -_POLAR_LIMIT), _POLAR_LIMIT))
    return int((1 - math.asinh(math.tan(angle)) / math.pi) / 2 * count)


def _top(row: int, count: int) -> float:
    return math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / count))))


def lay_under(drawn: Figure, bounds: Bounds) -> None:
    if not settings.MAP_TILES:
        return
    west, south, east, north = bounds
    span = max(east - west, north - south)
    zoom = min(max(round(math.log2(360 * _ACROSS / span)), 1), 17)
    count, width = 2**zoom, 360 / 2**zoom
    images = []
    for column in range(math.floor((west + 180) / width), math.floor((east + 180) / width) + 1):
        for row in range(_row(north, count), _row(south, count) + 1):
            source = settings.MAP_TILES
            for name, value in (("{z}", zoom), ("{x}", column % count), ("{y}", row)):
                source = source.replace(name, str(value))
            top = _top(row, count)
            images.append(
                {
                    **{"source": source, "xref": "x", "yref": "y", "layer": "below"},
                    **{"x": column * width - 180, "y": top, "sizing": "stretch"},
                    **{"sizex": width, "sizey": top - _top(row + 1, count)},
                }
            )
    credit = {"x": 1, "y": 0, "xref": "paper", "yref": "paper", "showarrow": False}
    drawn["layout"]["images"] = images
    drawn["layout"]["annotations"].append(credit | {"text": escaped(settings.MAP_TILES_CREDIT)})
    for trace in drawn["data"]:
        if trace.get("type") == "heatmap":
            trace["opacity"] = 0.6
