"""The shear beam, and oscillators that rock, span two supports or stand on a flexible base."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from archive.core import quantities as units
from archive.core.quantities import DISPLACEMENT, METRES, PERIOD, SECONDS, Column
from archive.parameters.types import Choice, Number
from archive.spectra.declaration import (
    Inputs,
    Kind,
    Plot,
    Result,
    Values,
    damping,
    horizontal_component,
    period_views,
    periods,
)
from archive.spectra.traces import Subject, Trace

GROUP = "Structures"
PERIODS, DAMPING = periods("0.05:10:80", most=1000), damping()
HEIGHT = Number("height", "Height of the mass", "10", METRES, low=0.1, high=1000)
_IWANS_DAMPING = (
    "Iwan's beam is damped on its absolute motion, which at short periods can give many times "
    "the drift of a building; compare the classical solution."
)
_DENSITY = units.Unit("_kg_m3", "kg/m3", "kg/m³")
_EITHER = {"with": "With", "without": "Without"}
_SPRINGS = tuple(
    Number(name, label, unit=units.Unit(suffix, unit, unit), unset="the disk's", low=low, high=1e18)
    for name, label, suffix, unit, low in (
        ("sway_stiffness", "Sway spring", "_n_m", "N/m", 1),
        ("rocking_stiffness", "Rocking spring", "_n_m_rad", "N m/rad", 1),
        ("sway_dashpot", "Sway dashpot", "_n_s_m", "N s/m", 0),
        ("rocking_dashpot", "Rocking dashpot", "_n_m_s_rad", "N m s/rad", 0),
    )
)


def _cost(seconds_a_step: float) -> Callable[[Values, list[Trace]], float]:
    def cost(values: Values, traces: list[Trace]) -> float:
        wanted, dt = np.array(values["periods"]), min(trace.dt for trace in traces)
        count = max(trace.count * trace.dt / dt for trace in traces) + wanted.max() / dt
        # A rocking column is stepped for its own swing too, and never more coarsely than this.
        fastest = np.minimum(wanted, 2 * np.sqrt(values.get("height") or 1e6))
        rates = 2 ** np.ceil(np.log2(np.maximum(4, 64 * dt / fastest)))
        modes = wanted / (4 * dt) / 6 if values.get("method", "wave") != "wave" else 0
        return count * float(seconds_a_step * (rates * (1 + modes)).sum() + 5e-7 * rates.max())

    return cost


def _drift(inputs: Inputs, values: Values) -> Result:
    from analysis.structures.drift import drift_spectrum

    options = {name: values[name] for name in ("level", "height", "method")}
    found = drift_spectrum(*inputs.series, values["periods"], values["damping"], **options)
    columns = {"period": found.periods, "drift_ratio": found.drift_ratio, "height": found.heights}
    return Result(columns, notes=[] if values["method"] == "classical" else [_IWANS_DAMPING])


def _with_vertical(subject: Subject, direction: str, values: Values) -> list[Trace]:
    own = horizontal_component(subject, direction, values)
    wanted = values["vertical"] == "with" and "v" in subject.traces
    return [*own, subject.trace("v")] if wanted else own


def _rocking(inputs: Inputs, values: Values) -> Result:
    from analysis.signal.rotation import aligned
    from analysis.structures.rocking import rocking_spectrum

    level, vertical, notes = inputs.motions[0], None, []
    if len(inputs.motions) > 1:
        level, up = aligned(*inputs.motions)
        vertical = -up.acceleration if (up.orientation.dip or 0) > 0 else up.acceleration
    elif values["vertical"] == "with":
        notes.append("The record has no vertical component, so none acts.")
    found = rocking_spectrum(
        level.acceleration,
        level.dt,
        values["periods"],
        values["height"],
        values["damping"],
        vertical=vertical,
        phase_velocity=values["phase_velocity"],
        gyration_radius=values["gyration_radius"],
        gravity=values["gravity"] == "with",
        collapse_angle=np.radians(values["collapse_angle"]),
    )
    if (fallen := found.periods[found.collapsed]).size:
        notes.append(
            f"It collapses at {fallen.size} of the periods, the shortest being {fallen[0]:.3g} s."
        )
    names = ("sd", "rotation", "collapsed", "collapse_time")
    return Result(
        {"period": found.periods, **{name: getattr(found, name) for name in names}},
        {"critical_period": found.critical_period},
        notes,
    )


_COLUMNS = (
    Column("sd", "Larger column", DISPLACEMENT),
    Column("synchronous_sd", "Without delay", DISPLACEMENT),
    Column("first_column", "First column", DISPLACEMENT),
    Column("second_column", "Second column", DISPLACEMENT),
    Column("deck", "Deck", DISPLACEMENT),
)


def _differential(inputs: Inputs, values: Values) -> Result:
    from analysis.structures.differential import differential_spectrum

    found = differential_spectrum(
        *inputs.series, values["periods"], values["delay"], values["damping"]
    )
    return Result({"period": found.periods, **{c.name: getattr(found, c.name) for c in _COLUMNS}})


def _foundation(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.elastic import response_spectrum
    from analysis.structures.foundation import circular_foundation, foundation_spectrum

    disk = ("radius", "shear_velocity", "foundation_mass", "density", "poisson_ratio")
    base = circular_foundation(*(values[name] for name in disk))
    given = {part.name: values[part.name] for part in _SPRINGS if values[part.name] is not None}
    base, wanted, zeta = replace(base, **given), values["periods"], values["damping"]
    found = foundation_spectrum(
        *inputs.series, wanted, base, values["mass"], values["height"], zeta
    )
    names = ("psa", "sd", "sway", "rocking", "total_displacement")
    return Result(
        {
            "period": found.periods,
            "flexible_period": found.flexible_periods,
            "fixed_base_psa": response_spectrum(*inputs.series, wanted, zeta).psa,
            **{name: getattr(found, name) for name in names},
        },
        {spring.name: getattr(base, spring.name) for spring in _SPRINGS},
    )


KINDS = (
    Kind(
        "drift",
        "Drift spectrum",
        GROUP,
        "The peak drift ratio in Iwan's uniform shear beam.",
        (
            PERIODS,
            DAMPING,
            Number("level", "Level, as a share of the height", "0", fraction=True, low=0, high=1),
            Number(
                "height",
                "Height",
                unit=METRES,
                unset="that of a steel frame of each period",
                low=0.1,
                high=2000,
            ),
            Choice(
                "method",
                "Solution",
                "wave",
                options={"wave": "Waves", "modal": "Modes", "classical": "Classical damping"},
            ),
        ),
        _drift,
        _cost(3e-8),
        (
            PERIOD,
            Column("drift_ratio", "Drift ratio", units.SHARE),
            Column("height", "Height", METRES),
        ),
        period_views(Plot("period", ("drift_ratio",), "x")),
        select=horizontal_component,
    ),
    Kind(
        "rocking",
        "Rocking",
        GROUP,
        "A mass on a rigid column with a spring at its foot, under gravity and horizontal, "
        "vertical and rocking motion.",
        (
            *(PERIODS, DAMPING, HEIGHT),
            Choice("vertical", "Vertical motion", "with", options=_EITHER),
            Choice("gravity", "Gravity", "with", options=_EITHER),
            Number(
                "phase_velocity",
                "Phase velocity",
                unit=units.SPEED,
                advice="Rocks the ground by its vertical velocity over this; the sign is the "
                "waves' direction. Default: no rocking.",
                low=-1e6,
                high=1e6,
            ),
            Number("gyration_radius", "Radius of gyration", "0", METRES, low=0, high=1000),
            Number("collapse_angle", "Collapse angle", "90", units.DEGREES, low=0.01, high=90),
        ),
        _rocking,
        _cost(3e-8),
        (
            PERIOD,
            Column("sd", "Displacement", DISPLACEMENT),
            Column("rotation", "Rotation", units.ROTATION),
            Column("collapsed", "Collapsed"),
            Column("collapse_time", "Time of collapse", SECONDS),
        ),
        period_views(
            Plot("period", ("sd",), "xy"), Plot("period", ("collapse_time",), "x", points=True)
        ),
        totals=(Column("critical_period", "Falls under its weight from", SECONDS),),
        select=_with_vertical,
    ),
    Kind(
        "differential",
        "Differential supports",
        GROUP,
        "A rigid deck on two columns, whose second foot moves as the first did a delay earlier.",
        (PERIODS, DAMPING, Number("delay", "Delay", "0.05", SECONDS, low=0, high=10)),
        _differential,
        _cost(1.5e-8),
        (PERIOD, *_COLUMNS),
        period_views(
            Plot("period", ("sd", "synchronous_sd"), "xy", "Deformation"),
            Plot("period", ("first_column", "second_column", "deck"), "xy", "Displacement"),
        ),
        select=horizontal_component,
    ),
    Kind(
        "foundation",
        "Flexible foundation",
        GROUP,
        "An oscillator on a foundation that sways and rocks: a rigid disk on uniform soil, or "
        "springs and dashpots as given. Periods are those on a fixed base.",
        (
            *(PERIODS, DAMPING, HEIGHT),
            Number("mass", "Mass", "1e6", units.MASS, low=1, high=1e12),
            Number("foundation_mass", "Foundation mass", "2e5", units.MASS, low=1, high=1e12),
            Number("radius", "Foundation radius", "8", METRES, low=0.1, high=1000),
            Number("shear_velocity", "Soil Vs", "200", units.SPEED, low=10, high=1e4),
            Number("density", "Soil density", "1900", _DENSITY, low=500, high=5000),
            Number("poisson_ratio", "Poisson's ratio", "0.35", low=0, high=0.5),
            *_SPRINGS,
        ),
        _foundation,
        _cost(4e-8),
        (
            PERIOD,
            Column("flexible_period", "Period on the foundation", SECONDS),
            Column("psa", "Flexible base", units.ACCELERATION),
            Column("fixed_base_psa", "Fixed base", units.ACCELERATION),
            Column("sd", "Deformation", DISPLACEMENT),
            Column("sway", "Sway", DISPLACEMENT),
            Column("rocking", "Rocking", units.ROTATION),
            Column("total_displacement", "Total", DISPLACEMENT),
        ),
        period_views(
            Plot("period", ("psa", "fixed_base_psa"), "xy", "PSA"),
            Plot("period", ("total_displacement", "sd", "sway"), "xy", "Displacement"),
            Plot("period", ("rocking",), "xy"),
            Plot("period", ("flexible_period",), "xy"),
        ),
        totals=tuple(Column(spring.name, spring.label, spring.unit) for spring in _SPRINGS),
        select=horizontal_component,
    ),
)
