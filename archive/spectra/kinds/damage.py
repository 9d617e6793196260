"""Damage indices: for a given strength, the strength for one, and over a sequence of records."""

from typing import TYPE_CHECKING, Any

from analysis.core.arrays import Array
from archive.core.quantities import PERIOD, Column
from archive.parameters.errors import ParameterError
from archive.parameters.types import Choice, Number
from archive.spectra.declaration import Inputs, Kind, Plot, Result, Values, period_views
from archive.spectra.kinds import yielding
from archive.spectra.kinds.given import GIVEN_SPECTRUM, SPECTRUM_FILE
from archive.spectra.kinds.inelastic import STRENGTHS

if TYPE_CHECKING:
    from analysis.spectra.damage import DamageModel
    from analysis.spectra.inelastic import InelasticSpectrum

GROUP = "Damage"
CAPACITY = (
    Number(
        "monotonic_ductility",
        "Monotonic ductility",
        "8",
        advice="At failure under a steady push.",
        low=1.01,
        high=100,
    ),
    Number(
        "alpha", "Alpha of DI1", "0.29", advice="The share of hysteretic energy.", low=0, high=1
    ),
    Number(
        "beta", "Beta of Park-Ang", "0.15", advice="The weight of hysteretic energy.", low=0, high=1
    ),
)
INDICES = (Column("di1", "DI1"), Column("park_ang", "Park-Ang"))
_CUMULATIVE = (yielding.DUCTILITY, yielding.HYSTERETIC, yielding.RESIDUAL, *INDICES)
_STAGES = {"": "Sequence", "earlier_": "Earlier records", "alone_": "This record alone"}


def _capacity(values: Values) -> "DamageModel":
    from analysis.spectra.damage import DamageModel

    return DamageModel(**{parameter.name: values[parameter.name] for parameter in CAPACITY})


def _columns(found: "InelasticSpectrum", values: Values) -> dict[str, Array]:
    from analysis.spectra.damage import damage_spectrum

    damage = damage_spectrum(found, _capacity(values))
    return {
        **yielding.response_columns(found),
        "normalised_hysteretic_energy": found.normalised_hysteretic_energy,
        "di1": damage.di1,
        "park_ang": damage.park_ang,
    }


def _damage(inputs: Inputs, values: Values) -> Result:
    return Result(_columns(yielding.response(inputs, values), values))


def _constant_damage(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.damage import constant_damage_spectrum

    found = constant_damage_spectrum(
        *inputs.series,
        values["periods"],
        values["damage"],
        index=values["index"],
        damage_model=_capacity(values),
        **yielding.material(values),
    )
    return Result(_columns(found, values))


def _check_target(values: dict[str, Any]) -> None:
    if values["index"] == "park_ang" and values["damage"] < 0.001:
        raise ParameterError("damage", "The Park-Ang index is never 0: enter 0.001 or more.")


def _sequence(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.sequences import sequence_spectrum

    records, notes = yielding.in_sequence(inputs)
    found = sequence_spectrum(
        records,
        values["periods"],
        yielding.strength(inputs, values),
        gap=values["gap"],
        **yielding.material(values),
    )
    columns = _columns(found.cumulative[-1], values)
    alone = _columns(found.separate[-1], values)
    if len(records) > 1:
        earlier = _columns(found.cumulative[-2], values)
    else:
        earlier = {name: column * float("nan") for name, column in alone.items()}
        notes.append("No earlier record is named, so the sequence is this record alone.")
    for prefix, stage in (("earlier_", earlier), ("alone_", alone)):
        columns |= {prefix + name: column for name, column in stage.items()}
    return Result(columns, notes=notes)


def _stages(name: str, log: str, label: str, level: float | None = None) -> Plot:
    return Plot("period", tuple(prefix + name for prefix in _STAGES), log, label, level)


KINDS = (
    Kind(
        "damage",
        "Damage spectrum",
        GROUP,
        "The Bozorgnia-Bertero index DI1 and the Park-Ang index, for a given strength. "
        "At 1, either stands for failure.",
        (yielding.PERIODS, *yielding.OF_GIVEN_STRENGTH, *CAPACITY, *GIVEN_SPECTRUM),
        _damage,
        yielding.cost_of(6, 6),
        (PERIOD, *INDICES, yielding.YIELD_COEFFICIENT, yielding.DUCTILITY, yielding.NORMALISED),
        period_views(*(Plot("period", (column.name,), "x", level=1) for column in INDICES)),
        settle=yielding.settle_strength,
        tables=(SPECTRUM_FILE,),
    ),
    Kind(
        "constant-damage",
        "Constant damage",
        GROUP,
        "The largest strength at which each oscillator reaches a damage index.",
        (
            yielding.PERIODS,
            Number("damage", "Damage", "0.4", low=0, high=10),
            Choice("index", "Index", "di1", options={index.name: index.label for index in INDICES}),
            *yielding.OSCILLATOR,
            *CAPACITY,
        ),
        _constant_damage,
        yielding.cost_of(90, 8),
        (PERIOD, *yielding.RESPONSE, *INDICES),
        period_views(STRENGTHS, Plot("period", ("ductility",), "x")),
        settle=_check_target,
    ),
    Kind(
        "sequence",
        "Sequence of records",
        GROUP,
        "The cumulative response to earlier records of the station and then this one.",
        (
            *(*yielding.EARLIER, yielding.PERIODS, *yielding.OF_GIVEN_STRENGTH),
            *(*CAPACITY, *GIVEN_SPECTRUM),
        ),
        _sequence,
        yielding.cost_of(12, 12),
        (
            PERIOD,
            yielding.YIELD_COEFFICIENT,
            *(
                Column(prefix + column.name, label, column.unit)
                for prefix, label in _STAGES.items()
                for column in _CUMULATIVE
            ),
        ),
        period_views(
            _stages("ductility", "xy", "Ductility", 1),
            _stages("hysteretic_energy", "x", "Hysteretic energy"),
            _stages("di1", "x", "DI1", 1),
            _stages("residual_displacement", "x", "Residual displacement", 0),
        ),
        components=("h1",),
        select=yielding.with_earlier,
        settle=yielding.settle_strength,
        tables=(SPECTRUM_FILE,),
    ),
)
