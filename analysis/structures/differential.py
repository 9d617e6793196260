"""A rigid deck on two equal columns whose feet move alike, the second a delay later.

With ground displacements d(t) and d(t - tau), the deck's displacement r from their mean obeys

    r'' + 2 zeta omega r' + omega^2 r = -(a(t) + a(t - tau)) / 2,

and the columns deform by r - s and r + s, where s = (d(t) - d(t - tau)) / 2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import checked_damping, plain_numbers, within
from analysis.spectra.excitation import Interpolation
from analysis.structures.checks import checked_periods, checked_record
from analysis.structures.ground import Ground, groups, integrals, subdivisions
from analysis.structures.modal import oscillator_modes, response_blocks, response_peaks

MAX_DELAY = 10.0
# The share of s in the displacement of the deck and in the deformation of each column.
_SHARES = np.array([0.0, -1.0, 1.0])


@dataclass(frozen=True, eq=False)
class DifferentialSpectrum:
    """Peaks (m) at `periods` (s), for a `damping` (a fraction) and `delay` (s).

    `sd` is the larger deformation of `first_column`, which the wave reaches first, and
    `second_column`. `deck` is from the mean of the supports. `synchronous_sd` is the ordinary SD.
    """

    periods: Array
    damping: float
    delay: float
    sd: Array
    first_column: Array
    second_column: Array
    deck: Array
    synchronous_sd: Array


@dataclass(frozen=True, eq=False)
class DifferentialResponse:
    """Displacement of the `deck`, and deformation of `first_column` and `second_column`.

    All are in m, at `times` (s).
    """

    times: Array
    deck: Array
    first_column: Array
    second_column: Array


@plain_numbers
def differential_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    delay: float,
    damping: float = 0.05,
    *,
    interpolation: Interpolation = "bandlimited",
) -> DifferentialSpectrum:
    """Peak column deformations (m) when `acceleration` (m/s2) reaches one support `delay` s late.

    The delay is the span over the waves' horizontal phase velocity. `dt`, `periods` (s), `damping`
    and `interpolation` are as in `response_spectrum`. The equation is this module's; Trifunac &
    Todorovska (1997) treat the problem, but it was not checked against their paper.
    """
    record, wanted = _checked(acceleration, dt, periods, delay, damping)
    roots, weights = oscillator_modes(2 * np.pi / wanted, damping)
    peaks = np.empty((4, wanted.size))
    factors = subdivisions(wanted, dt)
    for index, ground in groups(record, dt, factors, interpolation, wanted + delay, 6):
        mean, half_gap = _supports(ground, delay)
        root, weight = roots[np.newaxis, index], np.tile(weights[index], (3, 1, 1))
        peaks[:3, index] = response_peaks(mean, ground.step, root, weight, (half_gap, _SHARES))
        peaks[3, index] = response_peaks(ground.acceleration[0], ground.step, root, weight[:1])[0]
    deck, first, second, synchronous = peaks
    return DifferentialSpectrum(
        wanted, damping, delay, np.maximum(first, second), first, second, deck, synchronous
    )


@plain_numbers
def differential_response(
    acceleration: ArrayLike,
    dt: float,
    period: float,
    delay: float,
    damping: float = 0.05,
    *,
    interpolation: Interpolation = "bandlimited",
) -> DifferentialResponse:
    """The time history at one `period` (s) of `differential_spectrum`.

    `acceleration` (m/s2), `dt`, `delay` (s), `damping` and `interpolation` are as there.
    """
    record, wanted = _checked(acceleration, dt, [period], delay, damping)
    roots, weights = oscillator_modes(2 * np.pi / wanted, damping)
    [(_, ground)] = groups(record, dt, subdivisions(wanted, dt), interpolation, wanted + delay, 1)
    mean, half_gap = _supports(ground, delay)
    blocks = response_blocks(mean, ground.step, roots, weights[:, np.newaxis])
    deck = np.concatenate([*blocks])[:, 0]
    return DifferentialResponse(ground.times, deck, deck - half_gap, deck + half_gap)


def _checked(
    acceleration: ArrayLike, dt: float, periods: ArrayLike, delay: float, damping: float
) -> tuple[Array, Array]:
    within("the delay", delay, 0, MAX_DELAY, "s")
    checked_damping(damping)
    return checked_record(acceleration, dt)[np.newaxis], checked_periods(periods)


def _supports(ground: Ground, delay: float) -> tuple[Array, Array]:
    """The supports' mean acceleration, and half the difference of their displacements."""
    times, first = ground.times, ground.acceleration[0]
    second = np.interp(times - delay, times, first, left=0.0)
    displacement = integrals(first, ground.step)[1]
    gap = displacement - np.interp(times - delay, times, displacement, left=0.0)
    return (first + second) / 2, gap / 2
