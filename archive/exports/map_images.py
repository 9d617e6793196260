"""A map's layer as a GeoTIFF for a GIS, and as a picture for people."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Array
from analysis.maps.grid import Grid
from archive.charts.matplotlib_drawer import picture
from archive.charts.style import Shown
from archive.maps.charts import shaking_map
from archive.maps.reports import summary
from archive.models import ShakeMap

MAP_INCHES = 8.4, 7.0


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
            file.write(np.array([layer[::-1] for layer in layers], "f4"))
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


def png(made: ShakeMap, uncertainty: bool = False) -> bytes:
    """With the map's notes underneath."""
    quantity = made.quantity
    shown = Shown(quantity.label, quantity.unit if quantity.measure else "")
    name = textwrap.shorten(str(made.earthquake), 80)
    if made.earthquake.simulated and "simulated" not in name:
        name += " (simulated)"
    title = f"Sigma of {quantity.label} ({quantity.sigma_unit})" if uncertainty else quantity.title
    heading = f"{name}\n{title}{', scenario' if made.method == 'scenario' else ''}"
    warnings = [f"Warning: {warning}." for warning in made.report["warnings"]]
    remarks = [f"{summary(made)}.", *warnings, *made.report["notes"]]
    panel = shaking_map(made, shown, uncertainty)
    return picture([panel], heading, remarks, MAP_INCHES, "upper right")
