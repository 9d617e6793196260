"""Vs30 anywhere on a map: from grids, else from the stations near by, else a default."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from analysis.core.arrays import Array
from analysis.parsing.rasters import Vs30Raster
from analysis.seismology.geodesy import in_space

DEFAULT_VS30 = 760.0
# At this distance a station's Vs30 counts as much as the background's.
REACH_KM = 3.0
# This close, a place is the station's own site whatever a grid says.
SAME_SITE_KM = 0.03


@dataclass(frozen=True, eq=False)
class Vs30Field:
    """`rasters` are tried in order. `stations` holds rows of latitude, longitude and Vs30.

    Away from both, Vs30 is `default`. Without that it is the stations' median, else the grids'
    round `centre` (latitude, longitude), so that a grid's edge is no step; else DEFAULT_VS30.
    """

    rasters: Sequence[Vs30Raster] = ()
    stations: Array = field(default_factory=lambda: np.empty((0, 3)))
    default: float | None = None
    centre: tuple[float, float] | None = None

    @cached_property
    def _background(self) -> tuple[float, str]:
        if self.default is None and len(self.stations):
            return float(np.median(self.stations[:, 2])), "the stations' median"
        if self.default is None and self.centre:
            north, east = (np.mgrid[-1:1:31j, -1:1:31j].reshape(2, -1).T + self.centre).T
            for raster in self.rasters:
                if np.isfinite(found := raster.sample(north, east)).any():
                    return float(np.nanmedian(found)), "the grid's median near the epicentre"
        return self.default or DEFAULT_VS30, "the default"

    @property
    def background(self) -> float:
        return self._background[0]

    def at(self, latitudes: Array, longitudes: Array) -> tuple[Array, dict[str, float]]:
        """Vs30 in m/s, and the share of the places that each raster served."""
        found, shares = np.full(latitudes.size, np.nan), {}
        for raster in self.rasters:
            if (open_ := np.flatnonzero(np.isnan(found))).size:
                found[open_] = raster.sample(latitudes[open_], longitudes[open_])
                if served := np.isfinite(found[open_]).sum():
                    shares[raster.name] = float(served / found.size)
        if not (len(self.stations) and found.size):
            return np.where(np.isnan(found), self.background, found), shares
        tree = KDTree(in_space(self.stations[:, 0], self.stations[:, 1]))
        distance, index = tree.query(
            in_space(latitudes, longitudes), [1, 2, 3, 4], distance_upper_bound=10 * REACH_KM
        )
        # Inverse-distance weights in the log. Missing neighbours are infinitely far.
        weights = (REACH_KM / np.maximum(distance, 1e-6)) ** 2
        offsets = np.append(np.log(self.stations[:, 2] / self.background), 0.0)[index]
        blended = self.background * np.exp((weights * offsets).sum(1) / (1 + weights.sum(1)))
        return np.where(np.isnan(found) | (distance[:, 0] < SAME_SITE_KM), blended, found), shares

    def describe(self, shares: dict[str, float]) -> str:
        """Where Vs30 came from, for the map's notes."""
        rest = f"{self._background[1]} ({self.background:.0f} m/s)"
        if len(self.stations):
            rest = f"{len(self.stations):,} stations, and away from them {rest}"
        grids = [f"{name} ({share:.0%} of the map)" for name, share in shares.items()]
        if not grids:
            return f"No Vs30 grid covers the map. Vs30 is from {rest}."
        elsewhere = f"; elsewhere from {rest}" if sum(shares.values()) < 1 - 1e-9 else ""
        return f"Vs30 is from {', '.join(grids)}{elsewhere}."
