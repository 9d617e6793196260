"""An oscillator on a rigid foundation that sways and rocks on springs and dashpots.

The mass m at height h moves by w = x + h phi + u relative to the free field: the foundation's
sway x and rocking phi, and the structure's own deformation u, which carries V = k u + c u'.

    m w'' + V = -m a,    m0 x'' + cx x' + kx x - V = -m0 a,    I phi'' + cr phi' + kr phi - h V = 0

The damping is not classical, so the solution is a sum of complex modes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import checked_damping, plain_numbers, positive, within
from analysis.core.errors import InputError
from analysis.spectra.excitation import Interpolation
from analysis.structures.checks import LONGEST_PERIOD, checked_periods, checked_record
from analysis.structures.ground import groups, subdivisions
from analysis.structures.modal import Complex, response_blocks, response_peaks


@plain_numbers
@dataclass(frozen=True)
class Foundation:
    """Springs and dashpots that do not vary with frequency, under a foundation of `mass` (kg).

    `sway_stiffness` is in N/m, `rocking_stiffness` in N m/rad, `sway_dashpot` in N s/m and
    `rocking_dashpot` in N m s/rad. `inertia` (kg m2) is that of all that turns with the foundation,
    each part about its own centre.
    """

    sway_stiffness: float
    rocking_stiffness: float
    mass: float
    inertia: float
    sway_dashpot: float = 0.0
    rocking_dashpot: float = 0.0

    def __post_init__(self) -> None:
        positive("the sway stiffness", self.sway_stiffness, "N/m")
        positive("the rocking stiffness", self.rocking_stiffness, "N m/rad")
        positive("the foundation's mass", self.mass, "kilograms")
        positive("the foundation's inertia", self.inertia, "kg m2")
        for dashpot in (self.sway_dashpot, self.rocking_dashpot):
            positive("a dashpot", dashpot, or_zero=True)


@plain_numbers
def circular_foundation(
    radius: float,
    shear_velocity: float,
    mass: float,
    density: float = 1900.0,
    poisson_ratio: float = 0.35,
) -> Foundation:
    """A rigid disk of `radius` (m) and `mass` (kg) on a half-space, with radiation damping only.

    The soil has a `shear_velocity` (m/s), `density` (kg/m3) and `poisson_ratio`. The springs are
    the static 8 G R / (2 - nu) and 8 G R^3 / (3 (1 - nu)). The rocking dashpot matches a
    transcription of Veletsos & Verbic (1973) at omega R / Vs = 1.5, and is too large below that.
    """
    within("the radius", radius, 0.1, 1000, "m")
    within("the shear-wave velocity", shear_velocity, 10, 10_000, "m/s")
    within("the density", density, 500, 5000, "kg/m3")
    within("Poisson's ratio", poisson_ratio, 0, 0.5)
    modulus, impedance = density * shear_velocity**2, density * shear_velocity
    return Foundation(
        sway_stiffness=8 * modulus * radius / (2 - poisson_ratio),
        rocking_stiffness=8 * modulus * radius**3 / (3 * (1 - poisson_ratio)),
        mass=mass,
        inertia=mass * radius**2 / 4,
        sway_dashpot=4.6 * impedance * radius**2 / (2 - poisson_ratio),
        rocking_dashpot=0.4 * impedance * radius**4 / (1 - poisson_ratio),
    )


@dataclass(frozen=True, eq=False)
class FoundationSpectrum:
    """Peaks at fixed-base `periods` (s) and `damping` (a fraction).

    `sd` (m) is the structure's own deformation and `psa` (m/s2) its spring's force per unit mass.
    `sway` (m) and `rocking` (rad) are the foundation's, and `total_displacement` (m) is the mass's
    from the free field. `flexible_periods` (s) are the undamped system's longest.
    """

    periods: Array
    damping: float
    flexible_periods: Array
    sd: Array
    psa: Array
    sway: Array
    rocking: Array
    total_displacement: Array


@dataclass(frozen=True, eq=False)
class FoundationResponse:
    """`deformation`, `sway`, `total_displacement` (m) and `rocking` (rad) at `times` (s).

    These and `flexible_period` (s) are as in `FoundationSpectrum`.
    """

    flexible_period: float
    times: Array
    deformation: Array
    sway: Array
    rocking: Array
    total_displacement: Array


@plain_numbers
def foundation_spectrum(
    acceleration: ArrayLike,
    dt: float,
    periods: ArrayLike,
    foundation: Foundation,
    mass: float,
    height: float,
    damping: float = 0.05,
    *,
    interpolation: Interpolation = "bandlimited",
) -> FoundationSpectrum:
    """Peak responses of a `mass` (kg) at `height` (m) on a flexible `foundation`.

    The equations head this module. `acceleration` (m/s2, every `dt` s) is the free field's.
    `periods` (s) and `damping` (a fraction) are the structure's on a fixed base. `interpolation`
    is as in `response_spectrum`.
    """
    record, wanted = checked_record(acceleration, dt)[np.newaxis], checked_periods(periods)
    flexible, roots, weights = _modes(wanted, foundation, mass, height, damping)
    peaks = np.empty((4, wanted.size))
    factors = subdivisions(flexible, dt)
    for index, ground in groups(record, dt, factors, interpolation, flexible, 16):
        peaks[:, index] = response_peaks(
            ground.acceleration[0], ground.step, roots[:, index], weights[..., index]
        )
    psa = peaks[0] * (2 * np.pi / wanted) ** 2
    return FoundationSpectrum(wanted, damping, flexible, peaks[0], psa, *peaks[1:])


@plain_numbers
def foundation_response(
    acceleration: ArrayLike,
    dt: float,
    period: float,
    foundation: Foundation,
    mass: float,
    height: float,
    damping: float = 0.05,
    *,
    interpolation: Interpolation = "bandlimited",
) -> FoundationResponse:
    """The time history at one `period` (s) of `foundation_spectrum`.

    `acceleration` (m/s2), `dt` (s), `foundation`, `mass` (kg), `height` (m), `damping` and
    `interpolation` are as there.
    """
    record = checked_record(acceleration, dt)[np.newaxis]
    flexible, roots, weights = _modes(checked_periods([period]), foundation, mass, height, damping)
    [(_, ground)] = groups(record, dt, subdivisions(flexible, dt), interpolation, flexible, 16)
    blocks = response_blocks(ground.acceleration[0], ground.step, roots[:, 0], weights[..., 0].T)
    return FoundationResponse(float(flexible[0]), ground.times, *np.concatenate([*blocks]).T)


def _modes(
    periods: Array, base: Foundation, mass: float, height: float, damping: float
) -> tuple[Array, Complex, Complex]:
    """Flexible periods, roots [mode, system] and weights [response, mode, system]."""
    positive("the mass", mass, "kilograms")
    within("the height", height, 0.1, 1000, "m")
    checked_damping(damping)
    for name, ratio in (("mass", base.mass), ("inertia", base.inertia / height**2)):
        within(f"the foundation's {name} over the structure's", ratio / mass, 1e-6, 1e6)
    # The coordinates w, x and phi, each times the root of its mass, make the matrices symmetric.
    scale = 1 / np.sqrt([mass, base.mass, base.inertia])
    deformation = np.array([1, -1, -height]) * scale
    storey = mass * np.outer(deformation, deformation)
    omega = (2 * np.pi / periods)[:, np.newaxis, np.newaxis]
    springs = np.diag(np.array([0, base.sway_stiffness, base.rocking_stiffness]) * scale**2)
    dashpots = np.diag(np.array([0, base.sway_dashpot, base.rocking_dashpot]) * scale**2)
    stiffness = omega**2 * storey + springs

    # The flexibility is known exactly, and its largest eigenvalue is free of cancellation.
    shapes = np.array([[1, 0, 0], [1, 1, 0], [height, 0, 1]]) / scale
    compliances = (1 / (mass * omega**2), 1 / base.sway_stiffness, 1 / base.rocking_stiffness)
    flexibility = sum(c * np.outer(s, s) for c, s in zip(compliances, shapes, strict=True))
    flexible = 2 * np.pi * np.sqrt(np.linalg.eigvalsh(flexibility)[:, -1])
    if flexible.max() > 2 * LONGEST_PERIOD:
        raise InputError(
            f"these springs lengthen the period to {flexible.max():.3g} s;"
            " they are in N/m and N m/rad, and masses in kg"
        )

    state = np.zeros((periods.size, 6, 6))
    state[:, :3, 3:], state[:, 3:, :3] = np.eye(3), -stiffness
    state[:, 3:, 3:] = -(2 * damping * omega * storey + dashpots)
    roots, vectors = (part.astype(complex) for part in np.linalg.eig(state))
    if (np.abs(roots).max(axis=1) * flexible > 1e7).any():
        raise InputError("the foundation is too stiff or light to tell from a fixed base")
    load = np.array([0, 0, 0, -1 / scale[0], -1 / scale[1], 0])
    responses = np.array([deformation, *np.diag(scale)[[1, 2, 0]]])
    weights = responses @ vectors[:, :3] * (np.linalg.inv(vectors) @ load)[:, np.newaxis]
    return flexible, roots.T, weights.transpose(1, 2, 0)
