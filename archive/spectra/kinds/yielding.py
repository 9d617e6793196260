"""What the kinds of yielding oscillators share: their parameters, strength, columns and cost."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from archive.core.quantities import DISPLACEMENT, ENERGY, SECONDS, Column
from archive.parameters.errors import ParameterError, blaming
from archive.parameters.types import Choice, Number, Records
from archive.spectra.declaration import Inputs, Values, damping, periods
from archive.spectra.kinds.given import check_given, given_psa_g
from archive.spectra.traces import Subject, Trace

if TYPE_CHECKING:
    from analysis.spectra.inelastic import InelasticSpectrum

USUAL_STRENGTH = 0.2
PERIODS = periods("0.05:10:60", most=1000)
OSCILLATOR = (
    damping(),
    Number(
        "hardening",
        "Hardening",
        "0",
        advice="Stiffness after yield over the initial one.",
        low=0,
        high=0.99,
        fraction=True,
    ),
    Choice(
        "model",
        "Hysteresis",
        "bilinear",
        advice="Bilinear without hardening is elastic-perfectly-plastic.",
        options={"bilinear": "Bilinear", "degrading": "Stiffness-degrading"},
    ),
)
STRENGTH = (
    Number(
        "yield_coefficient",
        "Yield coefficient",
        advice=f"Yield force over weight; {USUAL_STRENGTH:g} unless a spectrum sets the strength.",
        low=1e-9,
        high=100,
    ),
    Number(
        "reduction_factor",
        "or spectrum over R",
        advice="The strength is the given spectrum, or else the record's own, divided by this.",
        low=1,
        high=1000,
    ),
)
OF_GIVEN_STRENGTH = (*STRENGTH, *OSCILLATOR)
EARLIER = (
    Records(
        "preceded_by", "Preceded by records", advice="Of the same station, earliest first.", most=20
    ),
    Number("gap", "Rest between records", "10", SECONDS, low=0.01, high=1000),
)

YIELD_COEFFICIENT = Column("yield_coefficient", "Yield coefficient")
DUCTILITY = Column("ductility", "Ductility")
REDUCTION_FACTOR = Column("reduction_factor", "Reduction factor")
RESIDUAL = Column("residual_displacement", "Residual", DISPLACEMENT)
HYSTERETIC = Column("hysteretic_energy", "Hysteretic", ENERGY)
NORMALISED = Column("normalised_hysteretic_energy", "Normalised hysteretic energy")
RESPONSE = (
    YIELD_COEFFICIENT,
    Column("elastic_coefficient", "Elastic demand"),
    REDUCTION_FACTOR,
    DUCTILITY,
    Column("displacement", "Peak", DISPLACEMENT),
    Column("elastic_displacement", "Elastic", DISPLACEMENT),
    Column("yield_displacement", "Yield", DISPLACEMENT),
    RESIDUAL,
    HYSTERETIC,
)
ENERGIES = tuple(
    Column(f"{name}_energy", name.replace("_", " ").capitalize(), ENERGY)
    for name in ("input", "hysteretic", "damping", "kinetic", "strain", "absolute_input")
)


def settle_strength(values: dict[str, Any]) -> None:
    given = check_given(values)
    if values["yield_coefficient"] and (given or values["reduction_factor"]):
        raise ParameterError(
            "yield_coefficient", "Give this, or a spectrum and reduction_factor, but not both."
        )
    if given:
        values["reduction_factor"] = values["reduction_factor"] or 1.0
        given_psa_g(values, wanted_periods(values))
    elif not values["reduction_factor"]:
        values["yield_coefficient"] = values["yield_coefficient"] or USUAL_STRENGTH


def wanted_periods(values: Values) -> Array:
    return np.array(values.get("periods") or [values["period"]])


def material(values: Values) -> dict[str, Any]:
    return {parameter.name: values[parameter.name] for parameter in OSCILLATOR}


def strength(inputs: Inputs, values: Values) -> Array:
    """The yield coefficient at each period."""
    from analysis.spectra.inelastic import constant_reduction_spectrum

    wanted, factor = wanted_periods(values), values["reduction_factor"]
    if values["yield_coefficient"]:
        return np.full(wanted.size, values["yield_coefficient"])
    if values["spectrum_psa"]:
        return np.asarray(given_psa_g(values, wanted) / factor)
    own = constant_reduction_spectrum(*inputs.series, wanted, factor, **material(values))
    return own.yield_coefficient


def response(inputs: Inputs, values: Values) -> "InelasticSpectrum":
    from analysis.spectra.inelastic import inelastic_spectrum

    return inelastic_spectrum(
        *inputs.series, values["periods"], strength(inputs, values), **material(values)
    )


def response_columns(found: "InelasticSpectrum") -> dict[str, Array]:
    columns = {column.name: getattr(found, column.name) for column in RESPONSE}
    return {"period": found.periods, **columns}


def energy_columns(energy: Any) -> dict[str, Array]:
    return {part.name: getattr(energy, part.name.removesuffix("_energy")) for part in ENERGIES}


def with_earlier(subject: Subject, direction: str, values: Values) -> list[Trace]:
    """The component, followed by the parallel one of each earlier record."""
    own, earlier = subject.trace(direction), values["preceded_by"] or []
    with blaming("preceded_by", "."):
        for other in earlier:
            if other.station != subject.station:
                raise InputError(f"{other.name} is not of the same station and sensor")
        return [own, *(other.along(own) for other in earlier)]


def in_sequence(inputs: Inputs) -> tuple[list[tuple[Array, float]], list[str]]:
    """The records in order, all pointing the way of the last; and notes on them."""
    own, *earlier = inputs.motions
    ordered, records = [*earlier, own], []
    for motion in ordered:
        axes = own.orientation, motion.orientation
        if axes[0].vertical:
            opposed = (axes[0].dip or 0) * (axes[1].dip or 0) < 0
        else:
            opposed = np.cos(np.radians((axes[0].azimuth or 0) - (axes[1].azimuth or 0))) < -0.9
            opposed = opposed and None not in (axes[0].azimuth, axes[1].azimuth)
        records.append((-motion.acceleration if opposed else motion.acceleration, motion.dt))
    backwards = inputs.timed and (np.diff([motion.offset for motion in ordered]) < 0).any()
    return records, ["This is not the order in which the records were made."] if backwards else []


def substeps(values: Values, dt: float) -> Array:
    """The steps that each oscillator takes for a sample."""
    needed = dt / np.minimum(wanted_periods(values) / 48, 0.01)
    return np.asarray(2 ** np.ceil(np.log2(np.maximum(needed, 1))))


def cost_of(runs: int, sweeps: int) -> Callable[[Values, list[Trace]], float]:
    """Of `runs` of each oscillator, made in `sweeps` that each step at least 32 of them."""

    def cost(values: Values, traces: list[Trace]) -> float:
        rests = (len(traces) - 1) * values.get("gap", 0) / 0.01
        total = 0.0
        for count, dt in [*((trace.count, trace.dt) for trace in traces), (rests, 0.01)]:
            rates, members = np.unique(substeps(values, dt), return_counts=True)
            total += count * float((rates * (runs * members + 32 * sweeps)).sum())
        return total * (3e-9 if values["model"] == "degrading" else 1.5e-9)

    return cost
