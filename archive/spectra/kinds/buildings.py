"""A shear building: its modes, its peaks by storey, and its response in time."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.core.units import G
from analysis.parsing.source import Source
from analysis.structures.checks import MAX_STOREYS
from archive.core import quantities as units
from archive.core.quantities import PERIOD, TIME, Column
from archive.parameters.errors import ParameterError
from archive.parameters.types import Number
from archive.spectra.declaration import (
    Inputs,
    Kind,
    Plot,
    Result,
    TableFile,
    Values,
    damping,
    horizontal_component,
    one_view,
    samples,
)
from archive.spectra.kinds.given import GIVEN_SPECTRUM, SPECTRUM_FILE, check_given
from archive.spectra.traces import Trace

if TYPE_CHECKING:
    from analysis.structures.building import ShearBuilding
    from analysis.structures.superposition import BuildingResponse

GROUP = "Buildings"
USUAL_STOREYS, USUAL_MASS = 10, 1e5
_PER_STOREY: dict[str, Any] = {"advice": "From the ground up, or one for all.", "most": MAX_STOREYS}
_LISTS = (
    Number("masses", "Floor masses", unit=units.MASS, low=1e-3, high=1e12, **_PER_STOREY),
    Number(
        "stiffnesses",
        "Storey stiffnesses",
        unit=units.STIFFNESS,
        low=1e-3,
        high=1e16,
        **_PER_STOREY,
    ),
    Number("heights", "Storey heights", "3", units.METRES, low=0.01, high=100, **_PER_STOREY),
)
BUILDING = (
    Number(
        "storeys",
        "Storeys",
        unset=f"as many as are listed, or {USUAL_STOREYS}",
        low=1,
        high=MAX_STOREYS,
        whole=True,
    ),
    Number(
        "fundamental_period",
        "Fundamental period",
        unit=units.SECONDS,
        advice="Of a building of equal floors, in place of stiffnesses. Default: 0.1 s a storey.",
        low=0.01,
        high=100,
    ),
    *_LISTS,
)
RESPONDING = (
    *BUILDING,
    damping(),
    Number("modes", "Modes", unset="all", low=1, high=MAX_STOREYS, whole=True),
)
RULES = {"history": "Time history", "cqc": "CQC", "srss": "SRSS", "absolute_sum": "Absolute sum"}
PEAKS = (
    Column("displacement", "Displacement", units.DISPLACEMENT),
    Column("drift_ratio", "Drift ratio", units.SHARE),
    Column("shear", "Storey shear", units.FORCE),
    Column("moment", "Overturning moment", units.MOMENT),
)
STOREY = Column("storey", "Storey")
ELEVATION = Column("elevation", "Elevation of the floor", units.METRES)
FUNDAMENTAL = Column("fundamental_period", "Fundamental period", units.SECONDS)
MASS_USED = Column("mass_fraction", "Mass in these modes", units.SHARE)


def _read(source: Source) -> dict[str, list[float]]:
    from analysis.parsing.engineering import read_storey_table

    return dict(zip((listed.key for listed in _LISTS), read_storey_table(source), strict=True))


STOREY_FILE = TableFile(
    "storey_file",
    "Storeys",
    "columns storey, mass_kg, stiffness_n_m and height_m",
    _read,
    ("storeys", "fundamental_period_s"),
)


def _building(values: Values) -> "ShearBuilding":
    from analysis.structures.building import ShearBuilding, uniform_building

    count, stiffnesses = values["storeys"], values["stiffnesses"]
    if not stiffnesses:
        period, mass = values["fundamental_period"], values["masses"][0]
        stiffnesses = uniform_building(count, period, floor_mass=mass).stiffnesses
    rows = values["masses"], stiffnesses, values["heights"]
    return ShearBuilding(*(np.resize(row, count) for row in rows))


def _settle(values: dict[str, Any]) -> None:
    lengths = {parameter.key: len(values[parameter.name] or [0]) for parameter in _LISTS}
    longest = max(lengths.values())
    listed = longest > 1 or values["stiffnesses"]
    count = values["storeys"] = values["storeys"] or (longest if listed else USUAL_STOREYS)
    for key, length in lengths.items():
        if length not in (1, count):
            raise ParameterError(key, f"Give one value, or one for each of the {count} storeys.")
    if values["stiffnesses"]:
        if values["fundamental_period"]:
            raise ParameterError("fundamental_period_s", "Give this or the stiffnesses, not both.")
        if not values["masses"]:
            raise ParameterError("masses_kg", "Give the masses that go with these stiffnesses.")
    else:
        values["masses"] = values["masses"] or [USUAL_MASS]
        values["fundamental_period"] = values["fundamental_period"] or count / 10
        if len(set(values["masses"])) > 1:
            raise ParameterError("stiffnesses_n_m", "Floors of unequal mass need stiffnesses.")
    if (values.get("modes") or 0) > count:
        raise ParameterError("modes", f"{count} storeys have {count} modes.")
    if "spectrum_psa" in values:
        check_given(values)


def _cost(values: Values, traces: list[Trace]) -> float:
    """With the finest steps and the longest free vibration that any building can have."""
    if values.get("spectrum_psa"):
        return 0.1
    storeys, steps = values["storeys"], 32 * sum(trace.count + 20 / trace.dt for trace in traces)
    return steps * (5e-8 + 1.5e-8 * storeys + 3e-10 * storeys * (values["modes"] or storeys))


def _respond(building: "ShearBuilding", inputs: Inputs, values: Values) -> "BuildingResponse":
    from analysis.structures.superposition import building_response, building_response_to_spectrum

    if values.get("spectrum_psa"):
        spectrum = values["spectrum_periods"], np.array(values["spectrum_psa"]) * G
        return building_response_to_spectrum(
            building, *spectrum, values["damping"], mode_count=values["modes"]
        )
    return building_response(
        building, *inputs.series, values["damping"], mode_count=values["modes"]
    )


def _totals(found: "BuildingResponse") -> dict[str, float]:
    return {
        "fundamental_period": found.modes.periods[0],
        "mass_fraction": found.modes.mass_fractions.sum(),
    }


def _peaks(inputs: Inputs, values: Values) -> Result:
    building = _building(values)
    found = _respond(building, inputs, values)
    columns = {"storey": np.arange(1.0, building.storeys + 1), "elevation": building.elevations}
    for rule in RULES:
        envelope = (
            found.history and found.history.peaks if rule == "history" else getattr(found, rule)
        )
        for peak in PEAKS:
            known = getattr(envelope, peak.name) if envelope else np.full(building.storeys, np.nan)
            columns[f"{rule}_{peak.name}"] = known
    notes = ["Under the given spectrum: the record plays no part."] if found.history is None else []
    return Result(columns, _totals(found), notes)


def _history(inputs: Inputs, values: Values) -> Result:
    found = _respond(_building(values), inputs, values)
    assert found.history
    names = ("roof_displacement", "base_shear", "base_moment")
    columns = {name: getattr(found.history, name) for name in names}
    return Result({"time": found.history.times, **columns}, _totals(found))


def _modes(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.elastic import response_spectrum
    from analysis.structures.building import building_modes

    building = _building(values)
    modes, count = building_modes(building), building.storeys
    numbers = np.arange(1.0, count + 1)
    of_mode = {
        "mode": numbers,
        "period": modes.periods,
        "participation": modes.participation,
        "mass_fraction": modes.mass_fractions,
        "psa": response_spectrum(*inputs.series, modes.periods, values["damping"]).psa,
    }
    return Result(
        {
            **{name: np.repeat(modal, count) for name, modal in of_mode.items()},
            "storey": np.tile(numbers, count),
            "elevation": np.tile(building.elevations, count),
            "shape": modes.shapes.ravel(),
        },
        {"fundamental_period": modes.periods[0]},
    )


def _by_storey(peak: Column) -> Plot:
    by_rule = tuple(f"{rule}_{peak.name}" for rule in RULES)
    return Plot("storey", by_rule, label=peak.label, upright=True)


_kind = partial(Kind, components=("h1",), select=horizontal_component, settle=_settle)
KINDS = (
    _kind(
        "building",
        "Peaks by storey",
        GROUP,
        "Peak responses of a shear building, by modal time history and by three rules of "
        "superposition. The moment is at the foot of each storey.",
        (*RESPONDING, *GIVEN_SPECTRUM),
        _peaks,
        _cost,
        (
            STOREY,
            ELEVATION,
            *(
                Column(f"{rule}_{peak.name}", label, peak.unit)
                for peak in PEAKS
                for rule, label in RULES.items()
            ),
        ),
        one_view(*map(_by_storey, PEAKS)),
        totals=(FUNDAMENTAL, MASS_USED),
        tables=(STOREY_FILE, SPECTRUM_FILE),
    ),
    _kind(
        "building-modes",
        "Modes",
        GROUP,
        "The modes of a shear building, with a row for each mode and storey.",
        (*BUILDING, damping()),
        _modes,
        lambda values, traces: 1e-5 * samples(traces) * (1 + values["storeys"] / 50),
        (
            Column("mode", "Mode"),
            PERIOD,
            Column("participation", "Participation factor"),
            Column("mass_fraction", "Effective mass", units.SHARE),
            Column("psa", "PSA", units.ACCELERATION),
            *(STOREY, ELEVATION, Column("shape", "Mode shape")),
        ),
        one_view(
            Plot("storey", ("shape",), upright=True, by_mode=True),
            Plot("period", ("mass_fraction",), "x", points=True),
        ),
        totals=(FUNDAMENTAL,),
        tables=(STOREY_FILE,),
    ),
    _kind(
        "building-history",
        "Time history",
        GROUP,
        "The roof displacement, base shear and base moment of a shear building in time.",
        RESPONDING,
        _history,
        _cost,
        (
            TIME,
            Column("roof_displacement", "Roof displacement", units.DISPLACEMENT),
            Column("base_shear", "Base shear", units.FORCE),
            Column("base_moment", "Base moment", units.MOMENT),
        ),
        one_view(*(Plot("time", (y,)) for y in ("roof_displacement", "base_shear", "base_moment"))),
        totals=(FUNDAMENTAL, MASS_USED),
        tables=(STOREY_FILE,),
    ),
)
