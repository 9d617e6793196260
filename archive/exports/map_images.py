"""A map's layer as a GeoTIFF for a GIS, and as a picture for people."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.maps import colours, land
from analysis.maps.colours import Painted
from analysis.maps.contours import contours
from analysis.maps.grid import Grid, scale_bar_km
from analysis.seismology.geodesy import wrap_longitude
from archive.core.text import plain_label
from archive.maps.reports import summary
from archive.models import ShakeMap

_INK = "#1b2430"


def raster(grid: Grid, bands: Sequence[tuple[str, str, Array]], **tags: str) -> bytes:
    """A GeoTIFF on WGS84 longitude and latitude. A band is its title, unit and cells."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    west, _, _, north = grid.bounds
    step, (titles, units, layers) = grid.spacing, zip(*bands, strict=True)
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=len(bands),
            dtype="float32",
            crs="EPSG:4326",
            transform=Affine(step, 0, west - step / 2, 0, -step, north + step / 2),
            compress="deflate",
            predictor=3,
            nodata=math.nan if np.isnan(layers).any() else None,
        ) as file:
            file.write(np.array([one[::-1] for one in layers], "f4"))
            file.descriptions, file.units = titles, units
            file.update_tags(**tags)
        return bytes(memory.read())


def geotiff(made: ShakeMap) -> bytes:
    """Band 1 is the median and band 2 its sigma."""
    quantity, earthquake = made.quantity, made.earthquake
    return raster(
        made.grid,
        [
            (quantity.title, quantity.unit, made.arrays["median"]),
            (f"Sigma ({quantity.sigma_unit})", quantity.sigma_unit, made.arrays["sigma"]),
        ],
        event_id=earthquake.event_id,
        simulated=str(earthquake.simulated).lower(),
        method=summary(made),
        notes=" ".join([*made.report["warnings"], *made.report["notes"]]),
    )


def painted(made: ShakeMap, uncertainty: bool = False) -> Painted:
    """The median with its contours, or the sigma."""
    grid, quantity, median = made.grid, made.quantity, made.arrays["median"]
    if uncertainty:
        sigma, title = made.arrays["sigma"], f"Sigma of {quantity.label} ({quantity.sigma_unit})"
        return Painted(grid, sigma, colours.sigma_scale(sigma), title)
    scale = colours.amplitude_scale(median) if quantity.measure else colours.INTENSITY_SCALE
    found = contours(grid, median, logarithmic=quantity.measure is not None)
    return Painted(grid, median, scale, quantity.title, found, _epicentre(made))


def png(made: ShakeMap, uncertainty: bool = False) -> bytes:
    """With the map's notes underneath."""
    layer = painted(made, uncertainty)
    warnings = [f"Warning: {one}." for one in made.report["warnings"]]
    name = textwrap.shorten(str(made.earthquake), 80)
    if made.earthquake.simulated and "simulated" not in name:
        name += " (simulated)"
    return layer_png(
        layer,
        f"{name}\n{layer.title}{', scenario' * (made.method == 'scenario')}",
        [f"{summary(made)}.", *warnings, *made.report["notes"]],
        lambda axes: _draw_sources(axes, made),
    )


def layer_png(
    layer: Painted, heading: str, remarks: Sequence[str], overlay: Callable[[Any], None]
) -> bytes:
    """Any layer over the coast, with what `overlay` draws on its axes and `remarks` underneath."""
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure

    grid, values, scale, title = layer.grid, layer.values, layer.scale, layer.title
    west, south, east, north = grid.bounds
    lines = [line for one in remarks for line in textwrap.wrap(one, 125)]
    foot, half = 0.5 + 0.15 * len(lines), grid.spacing / 2
    height = 7.5 + foot
    figure = Figure(figsize=(8.4, height), dpi=130)
    axes = figure.add_axes((0.08, foot / height, 0.79, 6.8 / height))
    image = axes.imshow(
        scale.position(values),
        LinearSegmentedColormap.from_list("layer", scale.colours),
        vmin=scale.low,
        vmax=scale.high,
        origin="lower",
        extent=(west - half, east + half, south - half, north + half),
        aspect=1 / max(math.cos(math.radians((south + north) / 2)), 0.05),
    )
    axes.autoscale(False)
    bar = figure.colorbar(image, axes.inset_axes((1.025, 0, 0.03, 1)), label=title)
    bar.set_ticks(list(scale.ticks), labels=list(scale.ticks.values()))
    coast = land.outlines((west - 1, east + 1, south - 1, north + 1), grid.spacing / 2)
    axes.plot(*coast.T, color="#24445c", linewidth=0.8)
    for line in (line for one in layer.contours for line in one.lines):
        axes.plot(*line.T, color=_INK, linewidth=0.45, alpha=0.6)
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    for x, y, level in layer.labels():
        axes.text(x, y, f"{level:g}", size=8, ha="center", va="center", bbox=box, zorder=2.5)
    overlay(axes)
    length, degrees = scale_bar_km(grid)
    x, y = west + 0.04 * (east - west), south + 0.04 * (north - south)
    axes.plot([x, x + degrees], [y, y], color=_INK, linewidth=3, solid_capstyle="butt")
    axes.text(x + degrees / 2, y + 0.012 * (north - south), f"{length:g} km", ha="center", size=9)
    axes.xaxis.set_major_formatter(lambda x, _: f"{float(wrap_longitude(x)):g}°")
    axes.yaxis.set_major_formatter(lambda y, _: f"{y:g}°")
    axes.set_title(plain_label(heading), size=11)
    figure.text(0.08, (foot - 0.4) / height, plain_label("\n".join(lines)), size=7.5, va="top")
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": "Shakebase"})
    return file.getvalue()


def _epicentre(made: ShakeMap) -> tuple[float, float]:
    east, north = made.earthquake.longitude or 0, made.earthquake.latitude or 0
    return float(wrap_longitude(east, made.grid.centre_longitude)), north


def _draw_sources(axes: Any, made: ShakeMap) -> None:
    """The stations, the felt reports, the rupture and the epicentre."""
    centre, earthquake = made.grid.centre_longitude, made.earthquake
    groups = (
        ("Felt report", made.report["felt"], ("used",), "o", 7, "none"),
        ("Station", made.report["records"], ("used", "inferred"), "^", 20, "white"),
        ("Outlier", made.report["records"], ("outlier",), "X", 28, _INK),
    )
    for label, rows, states, marker, size, fill in groups:
        if chosen := [row for row in rows if row["status"] in states]:
            x = wrap_longitude([row["longitude"] for row in chosen], centre)
            y = [row["latitude"] for row in chosen]
            style = {"facecolors": fill, "edgecolors": _INK, "linewidths": 0.45, "zorder": 3}
            axes.scatter(x, y, size, marker=marker, label=label, **style)
    for number, ring in enumerate(earthquake.geometry.rings() if earthquake.geometry else ()):
        x, y, _ = np.array(ring).T
        label = "" if number else "Rupture"
        axes.plot(wrap_longitude(x, centre), y, color="black", linewidth=1.6, label=label, zorder=4)
    star = _epicentre(made)
    axes.scatter(*star, 170, "white", marker="*", edgecolors="black", label="Epicentre", zorder=5)
    axes.legend(loc="upper right", fontsize=8, framealpha=0.95).set_zorder(7)
