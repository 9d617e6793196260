"""Peak responses of a shear building, by modal time history and by spectrum superposition."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import checked_damping, plain_numbers, within
from analysis.core.errors import InputError
from analysis.core.limits import MAX_PERIODS
from analysis.design.spectrum import joined
from analysis.spectra.elastic import response_spectrum
from analysis.spectra.excitation import Interpolation
from analysis.structures.building import Modes, ShearBuilding, building_modes
from analysis.structures.checks import check_work, checked_record
from analysis.structures.ground import subdivided, subdivisions
from analysis.structures.modal import oscillator_modes, response_blocks

# A spectrum that reaches down to this period (s) is taken as flat below its first ordinate.
RIGID_PERIOD = 0.02


@dataclass(frozen=True, eq=False)
class Envelope:
    """Peaks by floor or storey, lowest first. They do not occur at the same time.

    `displacement` (m) is relative to the ground; `drift_ratio` is a storey's deformation over its
    height; `shear` (N) acts in the storey and the overturning `moment` (N m) at its foot; `force`
    (N) is the equivalent static force on the floor.
    """

    displacement: Array
    drift_ratio: Array
    shear: Array
    moment: Array
    force: Array


@dataclass(frozen=True, eq=False)
class BuildingHistory:
    """The `peaks` of a modal time history, and three responses at `times` (s), every dt."""

    peaks: Envelope
    times: Array
    roof_displacement: Array
    base_shear: Array
    base_moment: Array


@dataclass(frozen=True, eq=False)
class BuildingResponse:
    """Peaks by `absolute_sum`, `srss` and `cqc`, and under a record by time `history`.

    Each of the `modes` used has its `damping` (a fraction) and `psa` (m/s2).
    """

    modes: Modes
    damping: Array
    psa: Array
    absolute_sum: Envelope
    srss: Envelope
    cqc: Envelope
    history: BuildingHistory | None = None


@plain_numbers
def building_response(
    building: ShearBuilding,
    acceleration: ArrayLike,
    dt: float,
    damping: ArrayLike = 0.05,
    *,
    mode_count: int | None = None,
    interpolation: Interpolation = "bandlimited",
) -> BuildingResponse:
    """The response of a `building` to `acceleration` (m/s2, every `dt` s), by superposing modes.

    M x'' + C x' + K x = -M 1 a(t) is solved in time, and as in `building_response_to_spectrum`,
    after Biot (1942). `damping` is one fraction of critical, or one for each mode. `mode_count`
    keeps only the first modes. `interpolation` is as in `response_spectrum`.
    """
    record = checked_record(acceleration, dt)
    modes, zeta = _kept_modes(building, damping, mode_count)
    factor = int(subdivisions(modes.periods[-1], dt))
    steps = (record.size + modes.periods[0] / dt) * factor
    check_work(steps, zeta.size * (1 + building.storeys / 10))
    ground = subdivided(record[np.newaxis], dt, factor, interpolation, modes.periods[0])

    omega, count = 2 * np.pi / modes.periods, building.storeys
    roots, weights = oscillator_modes(omega, zeta)
    unit = _per_unit_psa(building, modes).reshape(omega.size, -1)
    peaks, traced = np.zeros(unit.shape[1]), []
    for block in response_blocks(
        ground.acceleration[0], ground.step, roots, (weights * omega**2)[:, np.newaxis] * unit
    ):
        peaks = np.maximum(peaks, np.abs(block).max(axis=0))
        traced.append(block[:, [count - 1, 2 * count, 3 * count]])
    history = BuildingHistory(
        Envelope(*peaks.reshape(-1, count)),
        ground.times[::factor].copy(),
        *np.concatenate(traced)[::factor].T.copy(),
    )

    psa = np.empty(omega.size)
    for value in np.unique(zeta):
        alike = zeta == value
        psa[alike] = response_spectrum(record, dt, modes.periods[alike], value, interpolation).psa
    return replace(_combined(building, modes, zeta, psa), history=history)


@plain_numbers
def building_response_to_spectrum(
    building: ShearBuilding,
    periods: ArrayLike,
    psa: ArrayLike,
    damping: ArrayLike = 0.05,
    *,
    mode_count: int | None = None,
) -> BuildingResponse:
    """The peak responses of a `building` to a spectrum of `psa` (m/s2) at rising `periods` (s).

    Modal peaks r combine as sum |r| (Biot 1942), sqrt(sum r^2) and sqrt(sum rho_ij r_i r_j), with
    rho of Der Kiureghian (1981). `damping` (a fraction) is the spectrum's own, and enters only rho.
    `mode_count` keeps only the first modes. The spectrum is read on log-log axes, and linearly from
    period 0. It must cover the modes, or reach down to 0.02 s.
    """
    modes, zeta = _kept_modes(building, damping, mode_count)
    return _combined(building, modes, zeta, _ordinates(periods, psa, modes.periods))


def modal_correlation(periods: Array, damping: Array) -> Array:
    """The correlation [mode, mode] of responses to white noise (Der Kiureghian 1981)."""
    r = periods[:, np.newaxis] / periods
    zi, zj = damping[:, np.newaxis], damping
    above = 8 * np.sqrt(zi * zj) * (zi + r * zj) * r**1.5
    below = (1 - r**2) ** 2 + 4 * zi * zj * r * (1 + r**2) + 4 * (zi**2 + zj**2) * r**2
    # An undamped mode with itself is 0 / 0.
    return np.divide(above, below, out=np.ones_like(r), where=below > 0)


def _kept_modes(
    building: ShearBuilding, damping: ArrayLike, mode_count: int | None
) -> tuple[Modes, Array]:
    count = building.storeys if mode_count is None else mode_count
    if within("the number of modes", count, 1, building.storeys) % 1:
        raise InputError(f"the number of modes must be whole, not {count}")
    count = int(count)
    zeta = np.array(damping, dtype=float, ndmin=1)
    if zeta.shape not in ((1,), (count,)):
        raise InputError(f"give one damping, or one for each of the {count} modes")
    for value in zeta:
        checked_damping(value)
    every = building_modes(building)
    kept = Modes(*(values[:count] for values in vars(every).values()))
    return kept, np.resize(zeta, count)


def _per_unit_psa(building: ShearBuilding, modes: Modes) -> Array:
    """Signed responses [mode, field of Envelope, storey] to a pseudo-acceleration of 1 m/s2."""

    def from_the_roof(values: Array) -> Array:
        return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]

    share = modes.participation[:, np.newaxis] * modes.shapes
    displacement = share * (modes.periods[:, np.newaxis] / (2 * np.pi)) ** 2
    force = share * building.masses
    shear = from_the_roof(force)
    drift_ratio = shear / (building.stiffnesses * building.heights)
    moment = from_the_roof(shear * building.heights)
    return np.stack([displacement, drift_ratio, shear, moment, force], axis=1)


def _combined(building: ShearBuilding, modes: Modes, zeta: Array, psa: Array) -> BuildingResponse:
    # Each response is combined from its own modal values: a difference of combined
    # displacements is not a drift, nor a sum of combined forces a shear.
    modal = _per_unit_psa(building, modes) * psa[:, np.newaxis, np.newaxis]
    quadratic = (np.tensordot(modal_correlation(modes.periods, zeta), modal, 1) * modal).sum(axis=0)
    return BuildingResponse(
        modes,
        zeta,
        psa,
        absolute_sum=Envelope(*np.abs(modal).sum(axis=0)),
        srss=Envelope(*np.sqrt((modal**2).sum(axis=0))),
        cqc=Envelope(*np.sqrt(np.maximum(quadratic, 0))),
    )


def _ordinates(periods: ArrayLike, psa: ArrayLike, wanted: Array) -> Array:
    given, values = (np.array(row, dtype=float, ndmin=1) for row in (periods, psa))
    if given.ndim != 1 or given.shape != values.shape or not 2 <= given.size <= MAX_PERIODS:
        raise InputError(f"a spectrum is 2 to {MAX_PERIODS:,} periods with one PSA for each")
    if not (np.isfinite(given).all() and given[0] >= 0 and (np.diff(given) > 0).all()):
        raise InputError("the periods of a spectrum must rise, from 0 or above")
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError("the ordinates of a spectrum must be positive and finite")
    if wanted[0] > given[-1] * (1 + 1e-9):
        raise InputError(
            f"the spectrum ends at {given[-1]:g} s, short of the first mode at {wanted[0]:.3g} s"
        )
    if given[0] > RIGID_PERIOD and wanted[-1] < given[0] * (1 - 1e-9):
        raise InputError(
            f"the spectrum starts at {given[0]:g} s, above mode {wanted.size} at"
            f" {wanted[-1]:.3g} s; add PGA at period 0, or use fewer modes"
        )
    return joined(given, values)(wanted)
