"""A hazard study: sources, ground-motion models, sites, and what to compute there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.model import GroundMotionModel
from analysis.hazard.recurrence import Recurrence
from analysis.hazard.ruptures import Geometry, Resolution
from analysis.maps.grid import Grid
from analysis.measures.intensity import IntensityMeasure

# The branch taken at some nodes of the logic tree: pairs of a node's name and a branch's position.
Choices = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float
    longitude: float
    vs30_m_s: float
    z1_km: float | None = None

    @property
    def position(self) -> Array:
        return np.array([self.longitude, self.latitude])


@dataclass(frozen=True)
class MapArea:
    grid: Grid
    vs30_m_s: float
    measures: tuple[IntensityMeasure, ...]


@dataclass(frozen=True)
class Variant:
    """A source as it is on some branches of the logic tree, which together have `weight`.

    Without a `recurrence` it is only deterministic, and without a `scenario_magnitude` it is not.
    """

    geometry: Geometry
    recurrence: Recurrence | None
    scenario_magnitude: float | None
    choices: Choices = ()
    weight: float = 1.0


@dataclass(frozen=True)
class SeismicSource:
    """`variants` lacks the branches on which the source is not active."""

    name: str
    kind: str
    tectonic_setting: str
    variants: tuple[Variant, ...]


@dataclass(frozen=True)
class ModelBranch:
    """A ground-motion model in the logic tree; or a set whose weights vary with the rupture."""

    model: GroundMotionModel
    weight: float


@dataclass(frozen=True)
class Calculation:
    """The settings, as the file's table of that name has them. `directivity` is "" for none."""

    measures: tuple[IntensityMeasure, ...]
    component: str
    return_periods_yr: tuple[float, ...] = (475.0, 2475.0)
    exposure_yr: float = 50.0
    levels_g: tuple[float, ...] = ()
    fractiles: tuple[float, ...] = (16.0, 50.0, 84.0)
    truncation_sigma: float | None = None
    truncation_tails: str = "upper"
    directivity: str = ""
    magnitude_step: float = 0.1
    magnitude_bins: str = "integral"
    resolution: Resolution = field(default_factory=Resolution)
    disaggregation_magnitude_step: float = 0.5
    disaggregation_distance_step_km: float = 10.0


@dataclass(frozen=True, eq=False)
class Family:
    """The variants of source number `source` that differ only in their rates.

    They share their ruptures and ground motions. `rates` is [variant, magnitude], a year.
    """

    source: int
    tectonic_setting: str
    geometry: Geometry
    variants: tuple[Variant, ...]
    magnitudes: Array
    rates: Array

    @cached_property
    def weights(self) -> Array:
        return np.array([variant.weight for variant in self.variants])

    @cached_property
    def mean_rates(self) -> Array:
        return self.weights @ self.rates


@dataclass(frozen=True, eq=False)
class Study:
    """A PSHA or deterministic study: `sources`, the settings in `calculation`, `sites` and a `map`.

    `nodes` holds the weights at each node of the sources' logic tree, and `models` the branches for
    each tectonic setting. `invented` marks sources that describe no real place. `title`,
    `description`, `notes` and `warnings` are reported with the results.
    """

    title: str
    calculation: Calculation
    sources: tuple[SeismicSource, ...]
    models: Mapping[str, tuple[ModelBranch, ...]]
    nodes: Mapping[str, tuple[float, ...]]
    sites: tuple[Site, ...]
    map: MapArea | None = None
    description: str = ""
    invented: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """Empty if the study is only deterministic."""
        return tuple(self._families())

    def _families(self) -> Iterator[Family]:
        step = self.calculation.magnitude_step
        midpoint = self.calculation.magnitude_bins == "midpoint"
        for number, source in enumerate(self.sources):
            alike: dict[Geometry, list[tuple[Variant, Array, Array]]] = {}
            for variant in source.variants:
                if variant.recurrence:
                    binned = variant.recurrence.bins(step, midpoint)
                    alike.setdefault(variant.geometry, []).append((variant, *binned))
            for geometry, members in alike.items():
                magnitudes = np.unique(np.concatenate([centres for _, centres, _ in members]))
                rates = np.zeros((len(members), magnitudes.size))
                for row, (_, centres, own) in zip(rates, members, strict=True):
                    row[np.searchsorted(magnitudes, centres)] = own
                variants = tuple(member for member, _, _ in members)
                yield Family(number, source.tectonic_setting, geometry, variants, magnitudes, rates)
