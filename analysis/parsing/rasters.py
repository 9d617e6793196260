"""Vs30 grids in GeoTIFF or netCDF, read a window at a time."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.records.contents import Extent
from analysis.seismology.geodesy import wrap_longitude

# Naming the driver keeps GDAL from the formats that refer to other files or to servers.
DRIVERS = {
    **dict.fromkeys((b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"), "GTiff"),
    **dict.fromkeys((b"CDF\x01", b"CDF\x02", b"\x89HDF"), "netCDF"),
}
PLAUSIBLE_M_S = (50.0, 5000.0)
_TILE = 2048


@dataclass(frozen=True)
class Vs30Raster:
    """One band of Vs30 in m/s: a file on disk, or its bytes. Errors are FormatError."""

    name: str
    content: Path | bytes = field(repr=False)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import rasterio

        try:
            with ExitStack() as stack, warnings.catch_warnings():
                warnings.simplefilter("ignore")
                path = self.content if isinstance(self.content, Path) else _on_disk(self, stack)
                with path.open("rb") as file:
                    driver = DRIVERS.get(file.read(4))
                if driver is None:
                    raise FormatError("a Vs30 grid is GeoTIFF or netCDF", self.name)
                stack.enter_context(rasterio.Env(GDAL_PAM_ENABLED="NO"))
                data = stack.enter_context(rasterio.open(path.resolve(), driver=driver))
                self._check(data)
                yield data
        except (OSError, rasterio.errors.RasterioError) as error:
            cause = getattr(error, "strerror", None) or "it is damaged, or not a grid"
            raise FormatError(f"cannot be read: {cause}", self.name) from error

    def _check(self, data: Any) -> None:
        if data.count != 1:
            count = data.count or len(data.subdatasets)
            raise FormatError(f"holds {count} bands or variables; expected Vs30 alone", self.name)
        west, south, east, north = data.bounds
        on_globe = max(abs(south), abs(north)) <= 91 and max(abs(west), abs(east)) <= 361
        if data.transform.is_identity or not (data.crs or on_globe):
            raise FormatError("does not say where on the globe it lies", self.name)

    def extent(self) -> Extent:
        """Also checks a sample of the values."""
        from rasterio.warp import transform_bounds

        with self._opened() as data:
            shape = min(data.height, 256), min(data.width, 256)
            values = _values(data, out_shape=shape)
            known = values[np.isfinite(values) & (values > 0)]
            typical = float(np.median(known)) if known.size else 0.0
            if not PLAUSIBLE_M_S[0] <= typical <= PLAUSIBLE_M_S[1]:
                raise FormatError(f"its typical value, {typical:g}, is no Vs30 in m/s", self.name)
            west, south, east, north = data.bounds
            if data.crs and not data.crs.is_geographic:
                west, south, east, north = transform_bounds(data.crs, "EPSG:4326", *data.bounds)
            south, north = sorted((south, north))
            east += 360 if east < west else 0
            return Extent(west, south, east, north, (north - south) / data.height)

    def sample(self, latitudes: Array, longitudes: Array) -> Array:
        """The cell that holds each place; NaN off the grid and where it has no plausible value."""
        from pyproj import Transformer

        found = np.full(latitudes.size, np.nan)
        with self._opened() as data:
            if data.crs and not data.crs.is_geographic:
                to_grid = Transformer.from_crs("EPSG:4326", data.crs.to_wkt(), always_xy=True)
                x, y = np.array(to_grid.transform(longitudes, latitudes), ndmin=2).reshape(2, -1)
            else:
                centre = (data.bounds.left + data.bounds.right) / 2
                x, y = wrap_longitude(longitudes, centre), latitudes
            a, b, c, d, e, f = (~data.transform)[:6]
            # A place on the edge between two cells always falls to the same side.
            column, row = np.floor(a * x + b * y + c + 1e-6), np.floor(d * x + e * y + f + 1e-6)
            inside = (column >= 0) & (column < data.width) & (row >= 0) & (row < data.height)
            index = np.flatnonzero(inside)
            column, row = column[index].astype(int), row[index].astype(int)
            tiles = row // _TILE * data.width + column // _TILE
            for tile in np.unique(tiles):
                rows, columns = row[tiles == tile], column[tiles == tile]
                window = (rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1)
                values = _values(data, window=window)
                found[index[tiles == tile]] = values[rows - rows.min(), columns - columns.min()]
        return np.where((found >= PLAUSIBLE_M_S[0]) & (found <= PLAUSIBLE_M_S[1]), found, np.nan)


def _values(data: Any, **part: Any) -> Array:
    stored = data.read(1, masked=True, **part).astype(float).filled(np.nan)
    return np.asarray(stored * data.scales[0] + data.offsets[0])


def _on_disk(raster: Vs30Raster, stack: ExitStack) -> Path:
    """GDAL reads netCDF from memory only on some systems."""
    from tempfile import TemporaryDirectory

    assert isinstance(raster.content, bytes)
    path = Path(stack.enter_context(TemporaryDirectory(prefix="shakebase-")), "grid.grd")
    path.write_bytes(raster.content)
    return path
