"""A mass on a rigid column with a rotational spring at its foot, under gravity.

The ground accelerates by ax and az (up) and tilts by phi; the column turns by psi relative to it.
Both angles are positive toward +x. With theta = phi + psi and L = (h^2 + r^2) / h, moments about
the foot give (Lee 1979)

    theta'' + 2 zeta omega psi' + omega^2 psi = (-ax cos(theta) + (g + az) sin(theta)) / L.

It is stepped by fourth-order Runge-Kutta, with the oscillators in the vectorised inner loop.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.core.arrays import Array
from analysis.core.checks import checked_damping, plain_numbers, within
from analysis.core.errors import InputError
from analysis.core.kernels import fma, inlined, kernel
from analysis.core.units import G
from analysis.spectra.excitation import Interpolation
from analysis.structures.checks import LONGEST_PERIOD, checked_periods, checked_record
from analysis.structures.ground import Ground, groups, integrals, subdivisions

LANES = 8
# Runge-Kutta then loses 1e-5 of the amplitude in a cycle.
LEAST_STEPS_PER_CYCLE = 32


@dataclass(frozen=True, eq=False)
class RockingSpectrum:
    """Peaks at `periods` (s) and `damping` (a fraction), which are those without gravity.

    `rotation` (rad) is the peak of psi and `sd` (m) is `height` (m) times that; both are NaN where
    the oscillator has `collapsed`. `collapse_time` (s) is NaN where it has not, and 0 from
    `critical_period` (s) on, where it cannot stand upright under its own weight.
    """

    periods: Array
    damping: float
    height: float
    critical_period: float
    rotation: Array
    sd: Array
    collapsed: NDArray[np.bool_]
    collapse_time: Array


@dataclass(frozen=True, eq=False)
class RockingResponse:
    """psi (`rotation`) and phi (`ground_rotation`) in rad at `times` (s), to `collapse_time`."""

    times: Array
    rotation: Array
    ground_rotation: Array
    collapse_time: float | None

    @property
    def collapsed(self) -> bool:
        return self.collapse_time is not None


@plain_numbers
def rocking_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    height: float,
    damping: float = 0.05,
    *,
    vertical: ArrayLike | None = None,
    rocking: ArrayLike | None = None,
    phase_velocity: float | None = None,
    gyration_radius: float = 0.0,
    gravity: bool = True,
    small_angles: bool = False,
    collapse_angle: float = math.pi / 2,
    interpolation: Interpolation = "bandlimited",
) -> RockingSpectrum:
    """Peak rotations (rad) of a mass at `height` (m) under horizontal `acceleration` (m/s2).

    The equation of Lee (1979) heads this module. `vertical` (m/s2, up) and `rocking` (rad/s2) are
    accelerations at the same times. In place of `rocking`, a `phase_velocity` (m/s, negative for
    waves toward -x) tilts the ground by its vertical velocity over that speed. `gyration_radius`
    (m) is the mass's about its centre. `gravity` includes g, and `small_angles` linearises sine and
    cosine. Collapse is a lean of `collapse_angle` (rad) from the vertical. `dt`, `periods` (s),
    `damping` and `interpolation` are as in `response_spectrum`.
    """
    wanted = checked_periods(periods)
    column = _Column(height, gyration_radius, damping, gravity, small_angles, collapse_angle)
    records = _records(acceleration, dt, vertical, rocking, phase_velocity)
    rotation, fell = np.empty(wanted.size), np.empty(wanted.size)
    for index, ground in column.groups(records, dt, wanted, interpolation):
        drive = _drive(ground, phase_velocity)
        rotation[index], fell[index], _ = column.respond(ground, drive, wanted[index], trace=False)
    collapsed = ~np.isnan(fell)
    rotation[collapsed] = np.nan
    critical = column.critical_period
    return RockingSpectrum(
        wanted, damping, height, critical, rotation, height * rotation, collapsed, fell
    )


@plain_numbers
def rocking_response(
    acceleration: ArrayLike,
    dt: float,
    period: float,
    height: float,
    damping: float = 0.05,
    *,
    vertical: ArrayLike | None = None,
    rocking: ArrayLike | None = None,
    phase_velocity: float | None = None,
    gyration_radius: float = 0.0,
    gravity: bool = True,
    small_angles: bool = False,
    collapse_angle: float = math.pi / 2,
    interpolation: Interpolation = "bandlimited",
) -> RockingResponse:
    """The time history at one `period` (s) of `rocking_spectrum`, by the equation of Lee (1979).

    `acceleration`, `vertical` (m/s2), `rocking` (rad/s2), `dt` (s), `height`, `gyration_radius`
    (m), `damping`, `phase_velocity` (m/s), `gravity`, `small_angles`, `collapse_angle` (rad) and
    `interpolation` are as there.
    """
    wanted = checked_periods([period])
    column = _Column(height, gyration_radius, damping, gravity, small_angles, collapse_angle)
    records = _records(acceleration, dt, vertical, rocking, phase_velocity)
    [(_, ground)] = column.groups(records, dt, wanted, interpolation)
    drive = _drive(ground, phase_velocity)
    _, [fell], psi = column.respond(ground, drive, wanted, trace=True)
    kept = ~(ground.times > fell)
    collapse_time = None if math.isnan(fell) else float(fell)
    return RockingResponse(ground.times[kept], psi[kept], drive[2, kept], collapse_time)


@dataclass(frozen=True)
class _Column:
    height: float
    gyration_radius: float
    damping: float
    gravity: bool
    small_angles: bool
    collapse_angle: float

    def __post_init__(self) -> None:
        within("the height", self.height, 0.1, 1000, "m")
        within("the radius of gyration", self.gyration_radius, 0, 1000, "m")
        within("the collapse angle", self.collapse_angle, 1e-4, math.pi / 2, "rad")
        checked_damping(self.damping)

    @property
    def length(self) -> float:
        return self.height + self.gyration_radius**2 / self.height

    @property
    def critical_period(self) -> float:
        """Where omega^2 = g / L."""
        return 2 * math.pi * math.sqrt(self.length / G) if self.gravity else math.inf

    def groups(
        self, records: Array, dt: float, periods: Array, interpolation: Interpolation
    ) -> Iterator[tuple[NDArray[np.intp], Ground]]:
        # A short column's weight and the shaking can act faster than its spring does.
        pendulum = 2 * np.pi * np.sqrt(self.length / (G + np.abs(records[:2]).max()))
        needed = LEAST_STEPS_PER_CYCLE * dt / np.minimum(periods, pendulum)
        stable = (2 ** np.clip(np.ceil(np.log2(needed)), 0, 30)).astype(np.int64)
        # Gravity softens the spring, so free vibration takes longer to reach its peak.
        softening = 1 - (periods / self.critical_period) ** 2
        slowed = np.minimum(periods / np.sqrt(np.maximum(softening, 1e-9)), LONGEST_PERIOD)
        factors = np.maximum(subdivisions(periods, dt), stable)
        return groups(records, dt, factors, interpolation, np.where(softening > 0, slowed, 0), 12)

    def respond(
        self, ground: Ground, drive: Array, periods: Array, trace: bool
    ) -> tuple[Array, Array, Array]:
        """Peak rotations, times of collapse or NaN, and with `trace` the first one's history."""
        count = periods.size
        omega = np.resize(2 * np.pi / periods, -(-count // LANES) * LANES)
        psi = np.zeros(drive.shape[1] if trace else 0)
        model = (self.length, G * self.gravity, float(not self.small_angles), self.collapse_angle)
        constants = np.array([*model, self.damping, ground.step], dtype=float)
        peaks, standing = _sweep(drive, omega, constants, psi)[:, :count]
        times = ground.start + (standing + 1) * ground.step
        fell = np.where(standing < drive.shape[1] - 1, np.maximum(times, 0), np.nan)
        return peaks, np.where(periods >= self.critical_period, 0.0, fell), psi


def _records(
    horizontal: ArrayLike,
    dt: float,
    vertical: ArrayLike | None,
    rocking: ArrayLike | None,
    phase_velocity: float | None,
) -> Array:
    """Horizontal, vertical and rocking acceleration [3, sample]."""
    if phase_velocity is not None:
        if vertical is None or rocking is not None:
            raise InputError(
                "a phase velocity needs vertical motion, and takes the place of rocking"
            )
        within("the size of the phase velocity", abs(phase_velocity), 10, 1e6, "m/s")
    rows = [checked_record(horizontal, dt)]
    for name, values in (("vertical", vertical), ("rocking", rocking)):
        rows.append(np.zeros(rows[0].size) if values is None else checked_record(values, dt, name))
        if rows[-1].size != rows[0].size:
            raise InputError(f"{name} has {rows[-1].size} samples, the horizontal {rows[0].size}")
    return np.array(rows)


def _drive(ground: Ground, phase_velocity: float | None) -> Array:
    """ax, az, phi and phi' [4, step]."""
    horizontal, vertical, rocking = ground.acceleration
    if phase_velocity is None:
        rate, tilt = integrals(rocking, ground.step)
    else:
        # Rising ground is higher on the side that the wave comes from, so it leans the other way.
        rate, tilt = vertical / phase_velocity, integrals(vertical, ground.step)[0] / phase_velocity
    return np.array([horizontal, vertical, tilt, rate])


@inlined
def _turning(
    theta: float, rate: float, k: float, c: float, at: tuple[float, ...], nonlinear: float
) -> float:
    """theta'' from ax / L, (g + az) / L, phi and phi'."""
    # Taylor series vectorise where library calls do not, and are good to 1e-7 up to pi / 2.
    s = theta * theta * nonlinear
    sine = fma(s, fma(s, fma(s, -1 / 39916800, 1 / 362880), -1 / 5040), 1 / 120)
    sine = fma(s, fma(s, sine, -1 / 6), 1.0)
    cosine = fma(s, fma(s, fma(s, 1 / 479001600, -1 / 3628800), 1 / 40320), -1 / 720)
    cosine = fma(s, fma(s, fma(s, cosine, 1 / 24), -1 / 2), 1.0)
    restoring = fma(k, theta - at[2], c * (rate - at[3]))
    return fma(-at[0], cosine, fma(at[1] * theta, sine, -restoring))


@kernel
def _sweep(drive: Array, omega: Array, constants: Array, trace: Array) -> Array:
    """The peak of psi, and the number of steps before any collapse [2, oscillator]."""
    length, g, nonlinear, limit, damping, h = constants
    width = omega.size
    stiffness, viscosity = omega**2, 2 * damping * omega
    thetas, rates = np.zeros(width), np.full(width, drive[3, 0])
    found = np.zeros((2, width))
    peaks, standing, upright = found[0], found[1], np.ones(width)
    for i in range(drive.shape[1] - 1):
        p, q = drive[:, i], drive[:, i + 1]
        a = (p[0] / length, (g + p[1]) / length, p[2], p[3])
        b = (q[0] / length, (g + q[1]) / length, q[2], q[3])
        tilt = (a[2] + b[2]) / 2 + h / 8 * (a[3] - b[3])
        m = ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, tilt, (a[3] + b[3]) / 2)
        for j in range(width):
            x, v, k, c = thetas[j], rates[j], stiffness[j], viscosity[j]
            f1 = _turning(x, v, k, c, a, nonlinear)
            v2 = fma(h / 2, f1, v)
            f2 = _turning(fma(h / 2, v, x), v2, k, c, m, nonlinear)
            v3 = fma(h / 2, f2, v)
            f3 = _turning(fma(h / 2, v2, x), v3, k, c, m, nonlinear)
            f4 = _turning(fma(h, v3, x), fma(h, f3, v), k, c, b, nonlinear)
            x = fma(h, fma(h / 6, f1 + f2 + f3, v), x)
            v = fma(h / 6, fma(2.0, f2 + f3, f1) + f4, v)
            # A fallen oscillator stays where it fell.
            thetas[j] = x if upright[j] > 0 else thetas[j]
            rates[j] = v * upright[j]
        for j in range(width):
            upright[j] = upright[j] if abs(thetas[j]) < limit else 0.0
            standing[j] += upright[j]
            peaks[j] = max(peaks[j], abs(thetas[j] - b[2]))
        if trace.size:
            trace[i + 1] = thetas[0] - b[2]
    return found
