"""All the measures and spectra that are stored for one processed record."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.measures.registry import all_measures
from analysis.records.motion import ROTD_PERCENTILES, Motion
from analysis.signal.rotation import perpendicular_pair
from analysis.spectra.fourier import smoothed_spectrum
from analysis.spectra.periods import DEFAULT_DAMPING, PERIODS

ORDINATES = ("sd", "sv", "sa", "psv", "psa")
Key = TypeVar("Key")


@dataclass
class Measured:
    """SI values by direction. `elastic` is keyed by direction and damping, then by ordinate."""

    measures: dict[str, dict[str, float]] = field(default_factory=dict)
    elastic: dict[tuple[str, float], dict[str, Array]] = field(default_factory=dict)
    fourier: dict[str, Array] = field(default_factory=dict)


def measure(motions: Mapping[str, Motion], dampings: Iterable[float] = ()) -> Measured:
    """Measure each component, and the horizontal pair if there is one. 5 % is always included."""
    # Numba is slow to import, and callers that only want `combine` should not wait for it.
    from analysis.spectra.elastic import response_spectrum
    from analysis.spectra.rotd import rotd_peaks, rotd_spectrum

    result = Measured()
    pair = perpendicular_pair(motions["h1"], motions["h2"]) if {"h1", "h2"} <= {*motions} else None
    for damping in sorted({DEFAULT_DAMPING, *dampings}):
        for direction, motion in motions.items():
            spectrum = response_spectrum(motion.acceleration, motion.dt, PERIODS, damping)
            result.elastic[direction, damping] = {o: getattr(spectrum, o) for o in ORDINATES}
        if pair:
            rotated = rotd_spectrum(
                pair[0].acceleration, pair[1].acceleration, pair[0].dt, PERIODS, damping
            )
            for direction, psa in zip(ROTD_PERCENTILES, rotated, strict=True):
                result.elastic[direction, damping] = {"psa": psa}
        if {"h1", "h2"} <= {*motions}:
            first, second = (result.elastic[side, damping]["psa"] for side in ("h1", "h2"))
            result.elastic["geomean", damping] = {"psa": np.sqrt(first * second)}
            result.elastic["larger", damping] = {"psa": np.maximum(first, second)}

    for direction, motion in motions.items():
        result.fourier[direction] = smoothed_spectrum(motion.acceleration, motion.dt)
    for name, definition in all_measures().items():
        values = {}
        for direction in [*motions, *(ROTD_PERCENTILES if pair else ())]:
            if definition.horizontal_only and direction not in ("h1", "h2"):
                continue
            if definition.of_psa:
                psa = result.elastic[direction, DEFAULT_DAMPING]["psa"]
                values[direction] = definition.of_psa(psa)
            elif direction in motions and definition.of_motion:
                values[direction] = definition.of_motion(motions[direction])
            elif direction in motions and definition.peak_of:
                values[direction] = peak(getattr(motions[direction], definition.peak_of))
        if pair and definition.peak_of:
            peaks = rotd_peaks(*(getattr(motion, definition.peak_of) for motion in pair))
            values.update(zip(ROTD_PERCENTILES, map(float, peaks), strict=True))
        if pair and definition.of_pair:
            values.update(dict.fromkeys(("geomean", "larger"), definition.of_pair(*pair)))
        for direction, value in values.items():
            if math.isfinite(value):
                result.measures.setdefault(direction, {})[name] = value
    both = combine(result.measures.get("h1", {}), result.measures.get("h2", {}))
    for direction, values in both.items():
        result.measures[direction] = values | result.measures.get(direction, {})
    return result


def combine(first: Mapping[Key, float], second: Mapping[Key, float]) -> dict[str, dict[Key, float]]:
    """The geometric mean and the larger of whatever both horizontals have.

    Intensity is defined on the larger horizontal, and the mean of two would understate it, so
    both directions hold the larger. A measure of the pair as a whole cannot be combined.
    """
    known = all_measures()
    of_pair = {name for name, definition in known.items() if definition.of_pair}
    unaveraged = {name for name, definition in known.items() if not definition.lognormal}
    shared = [key for key in first if key in second and key not in of_pair]
    if not shared:
        return {}
    larger = {key: max(first[key], second[key]) for key in shared}
    means = {
        key: larger[key] if key in unaveraged else math.sqrt(first[key] * second[key])
        for key in shared
    }
    return {"geomean": means, "larger": larger}
