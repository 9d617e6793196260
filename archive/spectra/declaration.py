"""What a kind of spectrum declares. Worker processes use this, so it needs no Django."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.core.limits import MAX_PERIODS
from analysis.parsing.source import Source
from analysis.records.motion import COMPONENT_DIRECTIONS, Motion
from archive.core.quantities import SECONDS, Column
from archive.parameters.types import Choice, Damping, Number, Parameter, Periods, number_list
from archive.spectra.traces import Band, Subject, Trace

Values = Mapping[str, Any]

VERSION = Number("version", "Processing version", unset="preferred", low=1, high=1e9, whole=True)


@dataclass(frozen=True, eq=False)
class Inputs:
    """The motions that a kind selected, in order, and the band in which all are usable.

    With `timed`, all their offsets are on the first one's clock.
    """

    motions: list[Motion]
    band: Band = (None, None)
    timed: bool = True

    @property
    def series(self) -> tuple[Array, float]:
        """The first motion's acceleration and sample interval."""
        return self.motions[0].acceleration, self.motions[0].dt

    @property
    def frequency_band(self) -> tuple[float, float]:
        shortest, longest = self.band
        return 1 / longest if longest else 0.0, 1 / shortest if shortest else np.inf


@dataclass(frozen=True, eq=False)
class Result:
    """SI values by the names of a kind's columns and totals. NaN is unknown."""

    columns: dict[str, Array]
    totals: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Plot:
    """Columns `y` against `x`; or, `upright`, along the bottom with `x` up the side.

    `log` holds the letters of the logarithmic axes, `level` is a value of `y` worth a line, and
    `paper` is "tripartite" or "adrs" for their grids. `points` leaves the lines out, and `by_mode`
    draws one for each of the first modes.
    """

    x: str
    y: tuple[str, ...]
    log: str = ""
    label: str = ""
    level: float | None = None
    faint: tuple[str, ...] = ()
    paper: str = ""
    upright: bool = False
    points: bool = False
    by_mode: bool = False


@dataclass(frozen=True)
class View:
    label: str
    plots: tuple[Plot, ...]


@dataclass(frozen=True)
class TableFile:
    """A CSV or xlsx file that stands for several parameters: `read` gives their lists by key.

    It `replaces` the parameters that would contradict it.
    """

    name: str
    label: str
    advice: str
    read: Callable[[Source], dict[str, list[float]]]
    replaces: tuple[str, ...] = ()

    def parameters(self, source: Source) -> dict[str, str]:
        return {key: number_list(values) for key, values in self.read(source).items()}


def own_component(subject: Subject, direction: str, values: Values) -> list[Trace]:
    return [subject.trace(direction)]


def horizontal_component(subject: Subject, direction: str, values: Values) -> list[Trace]:
    if direction == "v":
        raise InputError("This structure responds to horizontal motion, not to the vertical")
    return [subject.trace(direction)]


@dataclass(frozen=True)
class Kind:
    """One kind of spectrum. `compute` gets the values of `parameters` by name.

    A kind that `combines` certain components has one result. Any other has one for each component
    asked for (by default, `components`), made from the traces that `select` picks.
    `cost` estimates the seconds of work from the values and the traces. `settle` fills in the
    values that follow from others, or raises ParameterError. Raising `revision` sets stored
    results aside.
    """

    name: str
    title: str
    group: str
    summary: str
    parameters: tuple[Parameter, ...]
    compute: Callable[[Inputs, Values], Result]
    cost: Callable[[Values, list[Trace]], float]
    columns: tuple[Column, ...]
    views: dict[str, View]
    totals: tuple[Column, ...] = ()
    combines: tuple[str, ...] = ()
    components: tuple[str, ...] = ("h1", "h2")
    select: Callable[[Subject, str, Values], list[Trace]] = own_component
    settle: Callable[[dict[str, Any]], None] | None = None
    tables: tuple[TableFile, ...] = ()
    revision: int = 1

    @property
    def options(self) -> tuple[Parameter, ...]:
        """Its parameters, with the choice of components and of the view where it has one."""
        options = list(self.parameters)
        if not self.combines:
            names = {name: name.upper() for name in COMPONENT_DIRECTIONS}
            usual = f"those of {', '.join(self.components)} that the record has"
            options.insert(0, Choice("component", "Components", unset=usual, options=names, most=9))
        if len(self.views) > 1:
            views = {name: view.label for name, view in self.views.items()}
            options.append(Choice("view", "View", next(iter(views)), options=views))
        return tuple(options)

    def usual_components(self, subject: Subject) -> list[str]:
        """Those of `components` that a record has, or else the nearest thing to them."""
        held = list(subject.traces)
        return [d for d in self.components if d in held] or [d for d in held if d != "v"] or held

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def one_view(*plots: Plot) -> dict[str, View]:
    return {"plot": View("Plot", plots)}


def period_views(*plots: Plot) -> dict[str, View]:
    """The plots as declared, and on linear axes."""
    linear = tuple(replace(plot, log="") for plot in plots)
    return {"log": View("Log", plots), "linear": View("Linear", linear)}


def periods(default: str, low: float = 0.01, most: int = MAX_PERIODS) -> Periods:
    return Periods("periods", "Periods", default, SECONDS, low=low, high=100, most=most)


def period(low: float = 0.01) -> Number:
    return Number("period", "Period", "1", SECONDS, low=low, high=100)


def damping(high: float = 0.99) -> Damping:
    return Damping("damping", "Damping", "0.05", high=high)


def steps(values: Values, traces: list[Trace], per_period: float) -> float:
    """Steps of all the oscillators through all the traces, at `per_period` or more a period."""
    wanted = np.array(values.get("periods") or [values["period"]])
    return float(
        sum(
            trace.count * np.ceil(per_period * trace.dt / np.maximum(wanted, trace.dt / 32)).sum()
            for trace in traces
        )
    )


def samples(traces: list[Trace]) -> int:
    return sum(trace.count for trace in traces)
