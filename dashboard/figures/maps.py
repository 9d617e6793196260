"""Maps that need no network: plain axes of longitude and latitude over bundled coastlines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.maps import land
from analysis.maps.contours import log_levels
from analysis.seismology.geodesy import wrap_longitude
from analysis.seismology.rupture import Rupture
from archive.charts.style import plain
from dashboard.figures.style import (
    ACCENT,
    COLOUR_BAR,
    INK,
    MARGIN,
    SIMULATED,
    Figure,
    Trace,
    axis,
    figure,
    saved,
    text,
)

SEA, LAND, COAST = "#dfebf5", "#fbfaf6", "#aab4c0"


@dataclass(frozen=True)
class Place:
    """`value` is a station's PGA, or an earthquake's magnitude."""

    path: str
    name: str
    latitude: float
    longitude: float
    value: float | None = None
    simulated: bool = False


def middle_longitude(longitudes: Sequence[float]) -> float:
    """The centre of the narrowest span that holds them all, which may cross the antimeridian."""
    ordered = np.sort(wrap_longitude(longitudes))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(np.argmax(gaps))
    return float(wrap_longitude(ordered[widest] + gaps[widest] / 2 + 180))


def _markers(
    places: Sequence[Place], centre: float, name: str, marker: dict[str, Any]
) -> dict[str, Any]:
    return {
        "x": plain(wrap_longitude([one.longitude for one in places], centre), 8),
        "y": [one.latitude for one in places],
        "text": [text(one.name) for one in places],
        "customdata": [one.path for one in places],
        "name": name,
        "mode": "markers",
        "marker": {"line": {"color": INK, "width": 0.6}, **marker},
        "hovertemplate": "%{text}<extra></extra>",
    }


def _longitude_axis(west: float, east: float) -> dict[str, Any]:
    """Past the antimeridian the axis counts on, so its labels are written out."""
    settings = axis("", range=[west, east], ticksuffix="°", gridcolor="rgba(120,140,160,0.18)")
    if west >= -180 and east <= 180:
        return settings
    step = next(
        one for one in (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60) if 8 * one >= east - west or one == 60
    )
    ticks = np.arange(math.floor(west / step) - 12, math.ceil(east / step) + 13) * step
    return settings | {
        "tickvals": plain(ticks, 8),
        "ticktext": [f"{one:g}°".replace("-", "−") for one in wrap_longitude(ticks).round(6)],
    }


@lru_cache(maxsize=16)
def _coast(extent: land.Extent, cell: float) -> tuple[list[float | None], ...]:
    """Longitudes and latitudes. Cutting out the whole world takes a third of a second."""
    rings = land.outlines(extent, cell).round(math.ceil(-math.log10(cell / 5)))
    return tuple(plain(one, 8) for one in rings.T)


def base_map(
    latitudes: Sequence[float], longitudes: Sequence[float], height: int, room: float = 1.16
) -> tuple[Figure, float]:
    """A map that holds these places, and the longitude round which to wrap what is drawn on it."""
    centre = middle_longitude(longitudes)
    middle = (min(latitudes) + max(latitudes)) / 2
    squeeze = max(math.cos(math.radians(middle)), 0.2)
    tall = max(room / 2 * (max(latitudes) - min(latitudes)), 0.25)
    wide = max(
        room * float(np.abs(wrap_longitude(longitudes, centre) - centre).max()), 0.25 / squeeze
    )
    # The plot widens one axis to fill its frame, so land is drawn well past what was asked for.
    reach = max(tall, wide * squeeze / 2)
    extent = (
        *(centre + side * min(5 * reach / squeeze, 240) for side in (-1, 1)),
        *(float(np.clip(middle + side * 2.5 * reach, -90, 90)) for side in (-1, 1)),
    )
    x, y = _coast((extent[0], extent[1], extent[2], extent[3]), reach / (130 if reach < 30 else 90))
    coast = {
        "x": x,
        "y": y,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": LAND,
        "line": {"color": COAST, "width": 0.7, "simplify": False},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    latitude = axis(
        "", range=[middle - tall, middle + tall], ticksuffix="°", gridcolor="rgba(120,140,160,0.18)"
    )
    drawn = figure(
        [coast],
        height,
        xaxis=_longitude_axis(centre - wide, centre + wide),
        yaxis=latitude | {"scaleanchor": "x", "scaleratio": 1 / squeeze},
        plot_bgcolor=SEA,
        margin=MARGIN | {"l": 54, "r": 24, "b": 28},
        meta={"map": True},
    )
    return drawn, centre


def rupture_outline(rupture: Rupture, centre: float, colour: str) -> dict[str, Any]:
    outline = np.concatenate([[*ring, [math.nan] * 3] for ring in rupture.rings()])
    return {
        "x": plain(wrap_longitude(outline[:, 0], centre), 8),
        "y": plain(outline[:, 1], 8),
        "name": "Rupture",
        "mode": "lines",
        "line": {"color": colour, "width": 2},
        "hoverinfo": "skip",
    }


def _stations(stations: Sequence[Place], centre: float, pga_title: str) -> list[Trace]:
    triangle = {"symbol": "triangle-up", "size": 12 if len(stations) < 100 else 8}
    shaken = sorted((one for one in stations if one.value), key=lambda one: one.value or 0)
    real = ("No usable PGA", "#fff") if shaken else ("Stations", ACCENT)
    traces = [
        _markers(others, centre, name, {**triangle, "color": colour})
        for simulated, (name, colour) in enumerate((real, ("Simulated stations", SIMULATED)))
        if (others := [one for one in stations if not one.value and one.simulated == simulated])
    ]
    if shaken:
        values = [one.value or 0 for one in shaken]
        low, high = values[0] / 1.2, values[-1] * 1.2
        ticks = log_levels(low, high)
        bar = {"title": {"text": pga_title}, "thickness": 12, "outlinewidth": 0}
        bar |= {"tickvals": plain(np.log10(ticks)), "ticktext": [f"{one:g}" for one in ticks]}
        colours = {
            **{"color": plain(np.log10(values)), "cmin": math.log10(low), "cmax": math.log10(high)},
            **{"colorscale": "Viridis", "reversescale": True, "colorbar": bar},
        }
        column = saved(columns={pga_title: plain(values, 4)})
        traces.append(_markers(shaken, centre, "Stations", triangle | colours) | column)
    return traces


def _epicentres(earthquakes: Sequence[Place], centre: float) -> list[Trace]:
    traces, alone = [], len(earthquakes) == 1
    for simulated, colour in enumerate(("#d55e00", SIMULATED)):
        if some := [one for one in earthquakes if one.simulated == simulated]:
            sizes = plain([max(5.0, 3 * (one.value or 0) - 7) for one in some], 2)
            marker = {"symbol": "star", "size": 18} if alone else {"size": sizes, "opacity": 0.75}
            name = "Epicentre" if alone else "Earthquakes"
            name = f"Simulated {name.lower()}" if simulated else name
            column = saved(columns={"Magnitude": [one.value for one in some]})
            traces.append(_markers(some, centre, name, marker | {"color": colour}) | column)
    return traces


def place_map(
    stations: Sequence[Place] = (),
    earthquakes: Sequence[Place] = (),
    rupture: Rupture | None = None,
    height: int = 440,
    pga_title: str = "",
) -> Figure:
    """Stations as triangles, coloured by PGA where they have one, and epicentres."""
    corners = [corner for strand in rupture.strands for corner in strand] if rupture else []
    places = [*stations, *earthquakes]
    drawn, centre = base_map(
        [*(one.latitude for one in places), *(corner[1] for corner in corners)],
        [*(one.longitude for one in places), *(corner[0] for corner in corners)],
        height,
    )
    traces = drawn["data"]
    if rupture:
        traces.append(rupture_outline(rupture, centre, "#b3261e"))
    traces += _stations(stations, centre, pga_title)
    traces += _epicentres(earthquakes, centre)
    if any(one.value for one in stations):
        drawn["layout"]["margin"]["r"] = COLOUR_BAR
    return drawn
