"""The drift spectrum: peak shear strain in a uniform shear beam (Iwan 1997).

A beam of height H and period T carries waves at c = 4 H / T. Iwan damps its absolute displacement
u so that all waves fade alike, with beta = 2 pi zeta / T:

    u_tt + 2 beta u_t + beta^2 u = c^2 u_yy

With f = v + beta d from the ground's velocity and displacement, the drift ratio at height y is an
upgoing wave, its reflection from the roof, and what the base reflects of the drift T / 2 earlier:

    D(t) = (e^(-beta t2) f(t - t2) - e^(-beta t1) f(t - t1)) / c - e^(-pi zeta) D(t - T / 2),

where t1 = y / c and t2 = (2 H - y) / c.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array, peak
from analysis.core.checks import checked_damping, plain_numbers, within
from analysis.core.errors import InputError
from analysis.core.kernels import fma, inlined, kernel
from analysis.spectra.excitation import Interpolation
from analysis.structures.checks import checked_periods, checked_record
from analysis.structures.ground import groups, integrals, subdivisions
from analysis.structures.modal import oscillator_modes, response_blocks

DriftMethod = Literal["wave", "modal", "classical"]

# T = 0.0853 H^(3/4) in metres: the Uniform Building Code's period of a steel moment frame.
PERIOD_COEFFICIENT = 0.0853


@dataclass(frozen=True, eq=False)
class DriftSpectrum:
    """Peak `drift_ratio` at `periods` (s), at the share `level` of beams `heights` (m) tall.

    `damping` (a fraction) and `method` are as given.
    """

    periods: Array
    damping: float
    level: float
    method: DriftMethod
    heights: Array
    drift_ratio: Array


@plain_numbers
def drift_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: float = 0.05,
    *,
    level: float = 0.0,
    height: ArrayLike | None = None,
    method: DriftMethod = "wave",
    interpolation: Interpolation = "bandlimited",
) -> DriftSpectrum:
    """Peak drift ratios du/dy of shear beams under `acceleration` (m/s2, every `dt` s).

    `level` runs from 0 (base) to 1 (roof). `height` (m) is one value, or one for each of the
    `periods` (s); by default (T / 0.0853)^(4/3). The `method`s "wave" and "modal" solve the beam of
    Iwan (1997) in this module's equation, which was not checked against his paper. "classical" has
    the same `damping` (a fraction) in every mode, on motion relative to the base, and so keeps no
    drift after a permanent ground displacement. `interpolation` is as in `response_spectrum`.
    """
    record, wanted = checked_record(acceleration, dt)[np.newaxis], checked_periods(periods)
    checked_damping(damping)
    within("the level, a share of the height,", level, 0, 1)
    if method not in get_args(DriftMethod):
        raise InputError(f"method is 'wave', 'modal' or 'classical', not {method!r}")
    heights = _heights(wanted, height)
    # Modes up to the Nyquist frequency, and a few more; the rest respond statically.
    modes = np.ceil(wanted / (4 * dt)).astype(int) + 4
    cost = 12 if method == "wave" else modes + 8
    drift = np.empty(wanted.size)
    for index, ground in groups(record, dt, subdivisions(wanted, dt), interpolation, wanted, cost):
        a, step = ground.acceleration[0], ground.step
        v, d = integrals(a, step)
        for i in index:
            # Drifting ground would otherwise make an ordinate depend on its neighbours' periods.
            spare = 0 if interpolation == "linear" else (wanted[index].max() - wanted[i]) / step
            end, beta = a.size - int(spare), 2 * np.pi * damping / wanted[i]
            if method == "wave":
                f, slope = (v + beta * d)[:end], (a + beta * v)[:end] * step
                drift[i] = _wave_peak(f, slope, wanted[i] / step, float(damping), float(level))
                drift[i] *= wanted[i] / 4
            else:
                load = a if method == "classical" else a + 2 * beta * v + beta**2 * d
                drift[i] = _modal_peak(
                    load[:end], step, wanted[i], damping, level, modes[i], method
                )
    return DriftSpectrum(wanted, damping, level, method, heights, drift / heights)


def _heights(periods: Array, height: ArrayLike | None) -> Array:
    if height is None:
        return (periods / PERIOD_COEFFICIENT) ** (4 / 3)
    heights = np.array(height, dtype=float, ndmin=1)
    if heights.shape not in ((1,), periods.shape):
        raise InputError(f"give one height, or one for each of the {periods.size} periods")
    for extreme in (heights.min(), heights.max()):
        within("the height", extreme, 0.01, 20_000, "m")
    return np.resize(heights, periods.size)


@inlined
def _between(f: Array, slope: Array, at: float) -> float:
    """The Hermite cubic at `at` steps from the start, before which the ground is at rest."""
    if at <= 0:
        return 0.0
    i = min(int(at), f.size - 2)
    s, rise, d0, d1 = at - i, f[i + 1] - f[i], slope[i], slope[i + 1]
    return fma(s, fma(s, fma(s, d0 + d1 - 2 * rise, 3 * rise - 2 * d0 - d1), d0), f[i])


@kernel
def _wave_peak(f: Array, slope: Array, period: float, damping: float, level: float) -> float:
    """The peak of c D. `period` and `slope` count in steps of `f`."""
    # On a grid that divides T / 2 the reflections need no interpolation, which would damp them.
    count = math.ceil(period / 2)
    stride = period / 2 / count
    up, down = level * period / 4, (2 - level) * period / 4
    beta = 2 * math.pi * damping / period
    of_up, of_down = math.exp(-beta * up), math.exp(-beta * down)
    of_echo = math.exp(-math.pi * damping)
    earlier, slot, largest = np.zeros(count), 0, 0.0
    for i in range(int((f.size - 1) / stride) + 1):
        t = i * stride
        waves = of_down * _between(f, slope, t - down) - of_up * _between(f, slope, t - up)
        earlier[slot] = fma(-of_echo, earlier[slot], waves)
        largest = max(largest, abs(earlier[slot]))
        slot = slot + 1 if slot + 1 < count else 0
    return largest


def _modal_peak(
    load: Array,
    step: float,
    period: float,
    damping: float,
    level: float,
    count: int,
    method: DriftMethod,
) -> float:
    """The peak of H D from `count` modes sin((2 n - 1) pi y / 2 H), and the others' static part."""
    odd, fundamental = 2 * np.arange(count) + 1, 2 * np.pi / period
    omega: Array = odd * np.float64(fundamental)
    zeta = np.full(count, damping)
    # H times the slope of each mode, times its participation factor 4 / ((2 n - 1) pi).
    slopes = 2 * np.cos(odd * np.pi / 2 * level)
    static = (1 - level) * (period / 4) ** 2 - np.sum(slopes / omega**2)
    if method == "modal":
        omega = np.hypot(omega, damping * fundamental)
        zeta = damping * fundamental / omega
    roots, weights = oscillator_modes(omega, zeta)
    blocks = response_blocks(load, step, roots, (weights * slopes)[:, np.newaxis])
    return peak(np.concatenate([*blocks])[:, 0] - static * load)
