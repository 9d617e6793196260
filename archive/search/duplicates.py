"""Finding one recording that two sources both list, under station names that do not match."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from analysis.seismology.geodesy import in_space

# Compilations put one old station up to this far apart, and its peaks within this factor.
TWIN_KM, TWIN_RATIO = 0.6, 1.35
# What `twin_pairs` needs of each row, as names for `values`.
COLUMNS = ("earthquake_id", "latitude", "longitude", "pga", "has_waveform", "processing__edition")


def twin_pairs(rows: Sequence[dict[str, Any]]) -> list[tuple[int, int]]:
    """Positions in `rows`, the nearest pairs first. At least one of a pair has no waveform.

    Counted twice, such records would narrow standard errors, and pass for proof that neighbours
    shake alike.
    """
    known = [i for i, row in enumerate(rows) if row["pga"] and row["latitude"] is not None]
    columns = [[rows[i][name] or 0 for name in COLUMNS[:3]] for i in known]
    events, latitudes, longitudes = np.array(columns, dtype=float).reshape(-1, 3).T
    # A fourth axis keeps the earthquakes apart.
    points = np.column_stack([in_space(latitudes, longitudes), 10 * TWIN_KM * events])
    near = KDTree(points).query_pairs(TWIN_KM)
    pairs = sorted((math.dist(points[a], points[b]), known[a], known[b]) for a, b in near)
    return [
        (i, j)
        for _, i, j in pairs
        if rows[i]["processing__edition"] != rows[j]["processing__edition"]
        and not (rows[i]["has_waveform"] and rows[j]["has_waveform"])
        and abs(math.log(rows[i]["pga"] / rows[j]["pga"])) < math.log(TWIN_RATIO)
    ]
