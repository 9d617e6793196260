"""Hazard maps: the mean uniform-hazard values at the cells of a grid."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Array, Indices
from analysis.core.errors import InputError
from analysis.hazard.curves import Tick, mean_curves
from analysis.hazard.levels import last_reaching, level_at, standard_levels
from analysis.hazard.motions import Cautions
from analysis.hazard.study import MapArea, Site, Study

# So many cells' curves are in memory at once.
CELLS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class MapCells:
    """[return period, measure, cell]: `values` in SI, NaN where no level has the return period,
    and the share of the hazard there for which models are `outside` their range, for `causes`.
    """

    values: Array
    outside: Array
    causes: tuple[str, ...]
    warnings: tuple[str, ...]


def area_of(study: Study) -> MapArea:
    if study.map is None:
        raise InputError("the source model has no map")
    return study.map


def cell_positions(area: MapArea, cells: Indices) -> Array:
    """[cell, (longitude, latitude)] of cells that are counted row by row from the south."""
    row, column = np.divmod(cells, area.grid.columns)
    return np.column_stack([area.grid.longitudes[column], area.grid.latitudes[row]])


def map_cells(
    study: Study, first: int = 0, end: int | None = None, tick: Tick = lambda count: None
) -> MapCells:
    """The cells from `first` up to `end`, or all. Raises ModelError."""
    area, years = area_of(study), study.calculation.return_periods_yr
    end = area.grid.rows * area.grid.columns if end is None else end
    own = replace(study, calculation=replace(study.calculation, measures=area.measures))
    ground, cautions = Site("", 0, 0, area.vs30_m_s), Cautions()
    levels = standard_levels(area.measures)[:, ::2]
    values, outside = np.empty((2, len(years), len(levels), end - first))

    def fill(start: int) -> None:
        places = cell_positions(area, np.arange(start, min(start + CELLS_AT_ONCE, end)))
        halves = mean_curves(own, ground, places, levels, cautions, tick)
        rates, here = halves.sum(axis=2), slice(start - first, start - first + len(places))
        shares = halves[:, :, 1] / np.maximum(rates, 1e-300)
        for number, return_period in enumerate(years):
            values[number, :, here] = level_at(levels[:, None], rates, 1 / return_period)
            index = last_reaching(rates, 1 / return_period).clip(0)[..., None]
            outside[number, :, here] = np.take_along_axis(shares, index, -1)[..., 0]

    for start in range(first, end, CELLS_AT_ONCE):
        fill(start)
    causes = tuple(text for own in cautions.ranges.values() for text in own)
    return MapCells(values, np.where(np.isnan(values), 0, outside), causes, tuple(cautions.rest))
