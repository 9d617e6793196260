"""What a map is conditioned on: amplitudes at instruments, and intensities that people felt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.correlation import period_correlation
from analysis.maps.source import Places, Source
from analysis.maps.vs30 import Vs30Field
from analysis.measures.intensity import PGA, IntensityMeasure

# What station lists give. Another period is inferred from these where they correlate this well.
ANCHORS = (PGA, *(IntensityMeasure("psa", period) for period in (0.3, 1.0, 3.0)))
LEAST_CORRELATION = 0.7


@dataclass(frozen=True)
class Reading:
    """An amplitude in SI with the standard `error` of its log, or an intensity with its own.

    A sensor that lacks the wanted period has no `value`, but its values at the `anchors`.
    A `trusted` reading is never an outlier, and one with a `doubt` is an outlier for that reason.
    """

    latitude: float
    longitude: float
    value: float | None
    error: float = 0.0
    vs30: float | None = None
    trusted: bool = False
    doubt: str = ""
    anchors: dict[IntensityMeasure, float] = field(default_factory=dict)


def felt_error(responses: int | None) -> float:
    """A stated convention, in intensity units: 0.3, and 0.5 for one answer, which averages out."""
    return math.sqrt(0.3**2 + 0.5**2 / (responses or 1))


def places_of(readings: Sequence[Reading], source: Source, sites: Vs30Field) -> Places:
    latitudes, longitudes, own = (
        np.array([getattr(reading, name) for reading in readings], dtype=float)
        for name in ("latitude", "longitude", "vs30")
    )
    vs30 = np.where(np.isnan(own), sites.at(latitudes, longitudes)[0], own)
    return source.places(latitudes, longitudes, vs30)


def anchor_weights(
    period: float, anchors: Sequence[IntensityMeasure]
) -> tuple[dict[IntensityMeasure, float], float] | None:
    """Weights that interpolate residuals in ln T, and the error left, in units of their sigma.

    None if the anchors say too little about `period`.
    """
    period = min(period, 10.0)
    at = {anchor: anchor.period or 0.01 for anchor in anchors}
    below = max((anchor for anchor in at if at[anchor] <= period), key=at.__getitem__, default=None)
    above = min((anchor for anchor in at if at[anchor] > period), key=at.__getitem__, default=None)
    used = [anchor for anchor in (below, above) if anchor]
    if not any(period_correlation(at[anchor], period) >= LEAST_CORRELATION for anchor in used):
        return None
    weights: Array = np.ones(1)
    if below and above:
        share = math.log(period / at[below]) / math.log(at[above] / at[below])
        weights = np.array([1 - share, share])
    periods = [*(at[anchor] for anchor in used), period]
    matrix = np.array([[period_correlation(a, b) for a in periods] for b in periods])
    contrast = np.append(weights, -1.0)
    error = math.sqrt(max(contrast @ matrix @ contrast, 0))
    return dict(zip(used, weights.tolist(), strict=True)), error
