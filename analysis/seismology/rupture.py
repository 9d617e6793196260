"""Finite ruptures, as strands of quadrilaterals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.errors import InputError
from analysis.seismology.geodesy import project

# Longitude, latitude, depth in km.
Corner = tuple[float, float, float]

MAX_CORNERS = 4000
# No hypocentre lies this far from its own rupture.
FURTHEST_KM = 600.0
# An epicentre is not known well enough to choose between two ruptures by less than this.
UNDECIDED_KM = 3.0


@dataclass(frozen=True)
class Rupture:
    """Each strand lists its top edge, then its bottom edge backwards, as ShakeMap does.

    `order_unknown` marks corners that may be latitude first, which `placed_near` settles. Where
    the epicentre cannot, `order_stated` says that the file's comments support the present order.
    """

    strands: tuple[tuple[Corner, ...], ...]
    reference: str = ""
    order_unknown: bool = False
    order_stated: bool = False

    @classmethod
    def from_rings(
        cls, rings: Sequence[Sequence[Sequence[float]]], reference: str = ""
    ) -> "Rupture":
        """A rupture from polygons, closed or not. Raises InputError if one is not a strand."""
        try:
            polygons = [[[float(value) for value in corner] for corner in ring] for ring in rings]
        except (TypeError, ValueError, OverflowError):
            raise InputError("a polygon is a list of corners, each a list of numbers") from None
        if not 0 < sum(map(len, polygons)) <= MAX_CORNERS:
            raise InputError(f"a rupture needs 4 to {MAX_CORNERS} corners")
        strands = []
        for number, ring in enumerate(polygons, 1):
            if any(len(corner) != 3 for corner in ring):
                raise InputError(f"polygon {number}: a corner is longitude, latitude and depth")
            corners = [(x, y, z) for x, y, z in ring]
            if len(corners) > 1 and corners[0] == corners[-1]:
                corners.pop()
            if not all(abs(x) <= 360 and abs(y) <= 90 and -10 <= z <= 800 for x, y, z in corners):
                raise InputError(f"polygon {number}: a corner is off the globe or below 800 km")
            strands.append(_top_first(corners, number))
        return cls(tuple(strands), reference)

    def rings(self) -> list[list[list[float]]]:
        """Closed polygons, as GeoJSON has them."""
        return [[list(corner) for corner in (*strand, strand[0])] for strand in self.strands]

    @property
    def strike(self) -> float:
        """The azimuth from end to end of the longest strand's top edge."""
        ends = [(strand[0], strand[len(strand) // 2 - 1]) for strand in self.strands]
        spans = [project(a[1], a[0], b[1], b[0]) for a, b in ends]
        east, north = max(spans, key=lambda span: math.hypot(*span))
        return round(math.degrees(math.atan2(east, north)) % 360, 1)

    def mirrored(self) -> "Rupture":
        """This rupture with latitude and longitude exchanged."""
        strands = tuple(tuple((y, x, z) for x, y, z in strand) for strand in self.strands)
        return replace(self, strands=strands)

    def gap_km(self, latitude: float, longitude: float) -> float:
        """From a point to the rupture's outline at the surface; 0 inside it."""
        gaps = []
        for strand in self.strands:
            longitudes, latitudes, _ = np.array(strand).T
            east, north = project(latitude, longitude, latitudes, longitudes)
            corners = east + 1j * north
            edges = np.roll(corners, -1) - corners
            along = -(corners * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-30)
            turn = np.angle(np.roll(corners, -1) * corners.conj()).sum()
            nearest = np.abs(corners + np.clip(along, 0, 1) * edges).min()
            inside = abs(turn) > np.pi and nearest < FURTHEST_KM
            gaps.append(0.0 if inside else float(nearest))
        return min(gaps)

    def placed_near(self, latitude: float, longitude: float) -> "Rupture":
        """This rupture, with its axes in the order that puts it near a point of the earthquake."""
        best, gap = self, self.gap_km(latitude, longitude)
        other = self.mirrored().gap_km(latitude, longitude) if self.order_unknown else math.inf
        if min(gap, other) > FURTHEST_KM:
            raise InputError(f"the rupture lies {min(gap, other):,.0f} km from the earthquake")
        if abs(gap - other) <= UNDECIDED_KM and not self.order_stated:
            raise InputError(
                "the fault fits the epicentre with latitude first and with longitude first; start "
                "the file with the line '# lon lat depth' or '# lat lon depth'"
            )
        if other < gap - UNDECIDED_KM:
            best = self.mirrored()
        return replace(best, order_unknown=False, order_stated=False)


def _top_first(corners: list[Corner], number: int) -> tuple[Corner, ...]:
    """The ring turned so that it starts with its top edge."""
    half = len(corners) // 2
    if half < 2 or len(corners) % 2:
        raise InputError(f"polygon {number}: top and bottom edges need two or more corners each")
    turns = [corners[start:] + corners[:start] for start in range(len(corners))]
    ring = min(turns, key=lambda turn: sum(corner[2] for corner in turn[:half]))
    if not all(ring[i][2] < ring[-1 - i][2] for i in range(half)):
        raise InputError(f"polygon {number}: its bottom edge is not below its top edge")
    if len({corner[:2] for corner in ring[:half]}) < 2:
        raise InputError(f"polygon {number}: its top edge has no length")
    return tuple(ring)
