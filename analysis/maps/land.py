"""Land and borders from Natural Earth (public domain), cut to a map's extent."""

from functools import cache

import numpy as np

from analysis.core.arrays import Array
from analysis.core.fixtures import FIXTURES

# West, east, south, north. East may pass 180.
Extent = tuple[float, float, float, float]


@cache
def _rings() -> tuple[list[Array], Array]:
    """Each country's outer rings [point, (longitude, latitude)], and their extents."""
    with (FIXTURES / "geography/land.npz").open("rb") as file:
        data = dict(np.load(file))
    corners = np.cumsum(data["steps"], axis=1).T * data["scale"] + data["shift"]
    starts = np.cumsum(data["lengths"]) - data["lengths"]
    low, high = np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)
    return np.split(corners, starts[1:]), np.column_stack(
        [low[:, 0], high[:, 0], low[:, 1], high[:, 1]]
    )


def outlines(extent: Extent, cell: float) -> Array:
    """Rings [point, 2] with NaN between them, keeping a point in every `cell` degrees."""
    west, east, south, north = extent
    rings, boxes = _rings()
    large = np.maximum(boxes[:, 1] - boxes[:, 0], boxes[:, 3] - boxes[:, 2]) > 1.5 * cell
    pieces = []
    for turn in (-360, 0, 360):
        seen = (
            (boxes[:, 0] + turn < east)
            & (boxes[:, 1] + turn > west)
            & (boxes[:, 2] < north)
            & (boxes[:, 3] > south)
        )
        for index in np.flatnonzero(seen & large):
            # Pressing outside points onto the frame leaves the same area filled inside it.
            ring = np.clip(rings[index] + [turn, 0], [west, south], [east, north])
            framed = (ring == [west, south]) | (ring == [east, north])
            sliding = (framed & (ring == np.roll(ring, 1, 0)) & (ring == np.roll(ring, -1, 0))).any(
                axis=1
            )
            turning = framed.all(axis=1) & (ring != np.roll(ring, 1, 0)).any(axis=1)
            ring = ring[~sliding | turning]
            cells = np.floor(ring / cell)
            ring = ring[(cells != np.roll(cells, 1, axis=0)).any(axis=1)]
            if len(ring) > 2:
                pieces += [ring, ring[:1], np.full((1, 2), np.nan)]
    return np.concatenate(pieces) if pieces else np.empty((0, 2))
