"""Yielding oscillators: ductility, strength, energy, and the history of one of them."""

import numpy as np

from archive.core.quantities import (
    ACCELERATION,
    DISPLACEMENT,
    ENERGY,
    PERIOD,
    TIME,
    VELOCITY,
    Column,
)
from archive.parameters.types import Number
from archive.spectra.declaration import (
    Inputs,
    Kind,
    Plot,
    Result,
    Values,
    View,
    period,
    period_views,
)
from archive.spectra.kinds import yielding
from archive.spectra.kinds.given import GIVEN_SPECTRUM, SPECTRUM_FILE
from archive.spectra.traces import Trace

GROUP = "Inelastic"
_DISPLACEMENTS = Plot("period", ("displacement", "elastic_displacement"), "xy", "Displacement")
_RESIDUAL = Plot("period", ("residual_displacement",), "x", "Residual displacement", level=0)
STRENGTHS = Plot("period", ("yield_coefficient", "elastic_coefficient"), "xy", "Force over weight")


def _inelastic(inputs: Inputs, values: Values) -> Result:
    return Result(yielding.response_columns(yielding.response(inputs, values)))


def _constant_ductility(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.inelastic import constant_ductility_spectrum

    found = constant_ductility_spectrum(
        *inputs.series, values["periods"], values["ductility"], **yielding.material(values)
    )
    return Result(yielding.response_columns(found))


def _energy(inputs: Inputs, values: Values) -> Result:
    found = yielding.response(inputs, values)
    final, peak = yielding.energy_columns(found.final_energy), found.peak_energy
    return Result(
        {
            **yielding.response_columns(found),
            **final,
            "peak_input_energy": peak.input,
            "peak_absolute_input_energy": peak.absolute_input,
            "peak_kinetic_energy": peak.kinetic,
            "peak_strain_energy": peak.strain,
            "normalised_hysteretic_energy": found.normalised_hysteretic_energy,
            "hysteretic_velocity": found.hysteretic_velocity,
            "input_velocity": found.input_velocity,
        }
    )


def _hysteresis(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.history import sequence_history

    records, notes = yielding.in_sequence(inputs)
    strength = float(yielding.strength(inputs, values)[0])
    found = sequence_history(
        records, values["period"], strength, gap=values["gap"], **yielding.material(values)
    )
    names = ("time", "ground_acceleration", "displacement", "velocity", "absolute_acceleration")
    return Result(
        {
            **{name: getattr(found, name) for name in names},
            "restoring_force": found.force,
            **yielding.energy_columns(found.energy),
        },
        {
            "yield_coefficient": found.yield_coefficient,
            "ductility": found.ductility,
            "peak_displacement": float(np.abs(found.displacement).max()),
            "residual_displacement": found.residual_displacement,
        },
        notes,
    )


def _history_cost(values: Values, traces: list[Trace]) -> float:
    """Every step is a row, and writing the rows is most of the work."""
    rests = (len(traces) - 1) * values["gap"] / 0.01
    spans = [*((trace.count, trace.dt) for trace in traces), (rests, 0.01)]
    return 2e-5 * sum(count * float(yielding.substeps(values, dt)[0]) for count, dt in spans)


_BALANCE = tuple(column.name for column in yielding.ENERGIES[:5])

KINDS = (
    Kind(
        "inelastic",
        "Ductility demand",
        GROUP,
        "The response of yielding oscillators of a given strength.",
        (yielding.PERIODS, *yielding.OF_GIVEN_STRENGTH, *GIVEN_SPECTRUM),
        _inelastic,
        yielding.cost_of(6, 6),
        (PERIOD, *yielding.RESPONSE),
        period_views(
            Plot("period", ("ductility",), "xy", level=1), STRENGTHS, _DISPLACEMENTS, _RESIDUAL
        ),
        settle=yielding.settle_strength,
        tables=(SPECTRUM_FILE,),
    ),
    Kind(
        "constant-ductility",
        "Constant ductility",
        GROUP,
        "The largest strength at which each oscillator reaches a ductility.",
        (
            yielding.PERIODS,
            Number("ductility", "Ductility", "4", low=1, high=100),
            *yielding.OSCILLATOR,
        ),
        _constant_ductility,
        yielding.cost_of(90, 8),
        (PERIOD, *yielding.RESPONSE),
        period_views(
            STRENGTHS, Plot("period", ("reduction_factor",), "x"), _DISPLACEMENTS, _RESIDUAL
        ),
    ),
    Kind(
        "energy",
        "Energy",
        GROUP,
        "Energies per unit mass of yielding oscillators: at the record's end, and their peaks.",
        (yielding.PERIODS, *yielding.OF_GIVEN_STRENGTH, *GIVEN_SPECTRUM),
        _energy,
        yielding.cost_of(6, 6),
        (
            *(PERIOD, yielding.YIELD_COEFFICIENT, yielding.DUCTILITY, *yielding.ENERGIES),
            Column("peak_input_energy", "Input", ENERGY),
            Column("peak_absolute_input_energy", "Absolute input", ENERGY),
            Column("peak_kinetic_energy", "Kinetic", ENERGY),
            Column("peak_strain_energy", "Strain", ENERGY),
            yielding.NORMALISED,
            Column("input_velocity", "Input", VELOCITY),
            Column("hysteretic_velocity", "Hysteretic", VELOCITY),
        ),
        period_views(
            Plot("period", _BALANCE[:3], "x", "Final energy"),
            Plot("period", ("input_velocity", "hysteretic_velocity"), "x", "Equivalent velocity"),
            Plot("period", ("peak_kinetic_energy", "peak_strain_energy"), "x", "Peak energy"),
            Plot("period", ("normalised_hysteretic_energy",), "x"),
        ),
        settle=yielding.settle_strength,
        tables=(SPECTRUM_FILE,),
    ),
    Kind(
        "hysteresis",
        "One oscillator",
        GROUP,
        "The hysteresis loop, time history and energies of one yielding oscillator.",
        (period(), *yielding.OF_GIVEN_STRENGTH, *yielding.EARLIER, *GIVEN_SPECTRUM),
        _hysteresis,
        _history_cost,
        (
            TIME,
            Column("ground_acceleration", "Ground", ACCELERATION),
            Column("displacement", "Displacement", DISPLACEMENT),
            Column("velocity", "Velocity", VELOCITY),
            Column("absolute_acceleration", "Mass", ACCELERATION),
            Column("restoring_force", "Restoring force over mass", ACCELERATION),
            *yielding.ENERGIES,
        ),
        {
            "plot": View(
                "Plot",
                (
                    Plot("displacement", ("restoring_force",)),
                    Plot("time", ("displacement",), level=0),
                    Plot("time", _BALANCE, label="Energy"),
                    Plot(
                        "time",
                        ("absolute_acceleration",),
                        label="Acceleration",
                        faint=("ground_acceleration",),
                    ),
                ),
            )
        },
        totals=(
            yielding.YIELD_COEFFICIENT,
            yielding.DUCTILITY,
            Column("peak_displacement", "Peak displacement", DISPLACEMENT),
            Column("residual_displacement", "Residual displacement", DISPLACEMENT),
        ),
        components=("h1",),
        select=yielding.with_earlier,
        settle=yielding.settle_strength,
        tables=(SPECTRUM_FILE,),
    ),
)
