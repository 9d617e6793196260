"""Horizontal against vertical: the H/V ratio of Fourier spectra, and V/H of response spectra."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, checked_series
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.records.motion import Motion
from analysis.signal.rotation import perpendicular_pair
from analysis.spectra.cross import ratio
from analysis.spectra.elastic import response_spectrum
from analysis.spectra.fourier import fine_frequencies, smoothed_spectrum
from analysis.spectra.rotd import rotd_spectrum


@dataclass(frozen=True, eq=False)
class HorizontalToVertical:
    """H/V of the `first` and the `second` horizontal, without unit, at `frequencies` (Hz)."""

    frequencies: Array
    first: Array
    second: Array

    @property
    def mean(self) -> Array:
        """The geometric mean of the two."""
        return np.sqrt(self.first * self.second)


@dataclass(frozen=True, eq=False)
class VerticalToHorizontal:
    """`vertical` and `horizontal` PSA (m/s2) at `periods` (s)."""

    periods: Array
    vertical: Array
    horizontal: Array

    @property
    def ratio(self) -> Array:
        return ratio(self.vertical, self.horizontal)


@plain_numbers
def hv_ratio(
    first: Motion, second: Motion, vertical: Motion, bandwidth: float = 40.0
) -> HorizontalToVertical:
    """H/V = |F_h| / |F_v| of the horizontal motions `first` and `second` over `vertical` (m/s2).

    Each spectrum is first smoothed with b = `bandwidth`, as in Konno & Ohmachi (1998).
    """
    motions = first, second, vertical
    duration = min(motion.acceleration.size * motion.dt for motion in motions)
    centres = fine_frequencies(duration, max(motion.dt for motion in motions))
    h1, h2, up = (
        smoothed_spectrum(checked_series(m.acceleration, m.dt), m.dt, bandwidth, centres)
        for m in motions
    )
    return HorizontalToVertical(centres, ratio(h1, up), ratio(h2, up))


def horizontal_pair(first: Motion, second: Motion) -> tuple[Motion, Motion]:
    """Perpendicular and on one time axis, as RotD needs them."""
    if pair := perpendicular_pair(first, second):
        return pair
    raise InputError("the horizontals point too nearly the same way to be rotated")


def vh_ratio(
    first: Motion,
    second: Motion,
    vertical: Motion,
    periods: ArrayLike,
    damping: float = 0.05,
    horizontal: str = "rotd50",
) -> VerticalToHorizontal:
    """V/H = PSA of `vertical` over PSA of the horizontal motions `first` and `second` (m/s2).

    `periods` are in s, `damping` is a fraction, and `horizontal` is "rotd50", "geomean" or
    "larger". See Bozorgnia & Campbell (2004), section 5.4.6.
    """
    up = response_spectrum(vertical.acceleration, vertical.dt, periods, damping)
    if horizontal == "rotd50":
        x, y = horizontal_pair(first, second)
        level = rotd_spectrum(x.acceleration, y.acceleration, x.dt, periods, damping, (50,))[0]
    elif horizontal in ("geomean", "larger"):
        h1, h2 = (
            response_spectrum(m.acceleration, m.dt, periods, damping).psa for m in (first, second)
        )
        level = np.sqrt(h1 * h2) if horizontal == "geomean" else np.maximum(h1, h2)
    else:
        raise InputError(f"the horizontal is rotd50, geomean or larger, not {horizontal!r}")
    return VerticalToHorizontal(up.periods, up.psa, level)
