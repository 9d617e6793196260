"""Stations and earthquakes on a map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analysis.maps.colours import Scale
from analysis.maps.contours import log_levels
from analysis.seismology.rupture import Rupture
from archive.charts import maps
from archive.charts.description import ColourKey, Line, Marker, Panel
from archive.charts.plotly_drawer import Figure, figure
from archive.charts.style import ACCENT, SIMULATED, WHITE, plain

# Viridis, from light to dark.
_PGA_COLOURS = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")


@dataclass(frozen=True)
class Place:
    """`value` is a station's PGA, or an earthquake's magnitude."""

    path: str
    name: str
    latitude: float
    longitude: float
    value: float | None = None
    simulated: bool = False


def _markers(base: Panel, name: str, places: Sequence[Place], marker: Marker, **more: Any) -> Line:
    points = [(place.longitude, place.latitude) for place in places]
    texts, links = [place.name for place in places], [place.path for place in places]
    return maps.places(base, name, points, marker=marker, texts=texts, links=links, **more)


def _stations(base: Panel, stations: Sequence[Place], pga_title: str) -> list[Line]:
    size = 12 if len(stations) < 100 else 8
    shaken = sorted((s for s in stations if s.value), key=lambda station: station.value or 0)
    real = ("No usable PGA", WHITE) if shaken else ("Stations", ACCENT)
    lines = [
        _markers(base, name, others, Marker("triangle-up", size, colour, 0.6))
        for simulated, (name, colour) in enumerate((real, ("Simulated stations", SIMULATED)))
        if (others := [s for s in stations if not s.value and s.simulated == simulated])
    ]
    if values := [station.value or 0 for station in shaken]:
        low, high = values[0] / 1.2, values[-1] * 1.2
        ticks = {math.log10(level): f"{level:g}" for level in log_levels(low, high)}
        scale = Scale(_PGA_COLOURS, math.log10(low), math.log10(high), ticks, logarithmic=True)
        marker = Marker("triangle-up", size, ColourKey(pga_title, scale, values), 0.6)
        saved = {"columns": {pga_title: plain(values, 4)}}
        lines.append(_markers(base, "Stations", shaken, marker, saved=saved))
    return lines


def _epicentres(base: Panel, earthquakes: Sequence[Place]) -> list[Line]:
    lines, alone = [], len(earthquakes) == 1
    for simulated, colour in enumerate(("#d55e00", SIMULATED)):
        if some := [place for place in earthquakes if place.simulated == simulated]:
            sizes = [max(5.0, 3 * (place.value or 0) - 7) for place in some]
            symbol, size, opacity = ("star", 18, 1) if alone else ("circle", sizes, 0.75)
            marker = Marker(symbol, size, colour, 0.6)
            name = "Epicentre" if alone else "Earthquakes"
            name = f"Simulated {name.lower()}" if simulated else name
            saved = {"columns": {"Magnitude": [place.value for place in some]}}
            lines.append(_markers(base, name, some, marker, saved=saved, opacity=opacity))
    return lines


def place_map(
    stations: Sequence[Place] = (),
    earthquakes: Sequence[Place] = (),
    rupture: Rupture | None = None,
    height: int = 440,
    pga_title: str = "",
) -> Figure:
    """Stations as triangles, coloured by PGA where they have one, and epicentres."""
    points = [(place.longitude, place.latitude) for place in (*stations, *earthquakes)]
    rings = rupture.rings() if rupture else []
    points += [(corner[0], corner[1]) for ring in rings for corner in ring]
    base = maps.map_around(*zip(*points, strict=True))
    lines = [maps.outlines(base, "Rupture", rings, colour="#b3261e", width=2)] if rings else []
    lines += [*_stations(base, stations, pga_title), *_epicentres(base, earthquakes)]
    return figure(base.adding(*lines), height)
