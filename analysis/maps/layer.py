"""One fitted layer of a map: its value anywhere, and how well it predicts its own stations."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import InputError
from analysis.gmm.correlation import Correlation
from analysis.maps.source import Places
from analysis.measures.intensity import IntensityMeasure

METHODS = {
    "adaptive": "Adaptive: the model's trend and the correlation are fitted to this earthquake",
    "standard": "Standard: the model with an event term, as in ShakeMap",
    "scenario": "Scenario: the model alone",
}
MMI = "mmi"


class MapError(InputError):
    """A map cannot be made. The message says what it lacks."""


@dataclass(frozen=True)
class DamageIndex(IntensityMeasure):
    """Bozorgnia and Bertero's DI1 of an oscillator of period `at_period`. No model predicts it."""

    name: str = "damage"
    at_period: float = 1.0

    @property
    def key(self) -> str:
        return IntensityMeasure("psa", self.at_period).key.replace("psa", self.name)

    @property
    def label(self) -> str:
        return f"Damage {self.at_period:g} s"

    @property
    def unit(self) -> str:
        return "DI1"

    @property
    def unit_si(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Quantity:
    """What a layer shows: an intensity `measure`, or without one, Modified Mercalli intensity."""

    measure: IntensityMeasure | None

    @classmethod
    def parse(cls, text: str) -> "Quantity":
        if text.strip().lower() == MMI:
            return cls(None)
        try:
            if (word := text.strip().lower()).startswith("damage_"):
                spectral = IntensityMeasure.parse(word.replace("damage", "psa"))
                return cls(DamageIndex(at_period=spectral.period or 0.0))
            return cls(IntensityMeasure.parse(text))
        except InputError as error:
            raise MapError(str(error).replace("; use ", f"; use {MMI}, damage_PERIOD, ")) from None

    @property
    def key(self) -> str:
        return self.measure.key if self.measure else MMI

    @property
    def label(self) -> str:
        return self.measure.label if self.measure else "MMI"

    @property
    def unit(self) -> str:
        return self.measure.unit if self.measure else "MMI"

    @property
    def unit_si(self) -> float:
        return self.measure.unit_si if self.measure else 1.0

    @property
    def title(self) -> str:
        return self.measure.title if self.measure else "Intensity (MMI)"

    @property
    def sigma_unit(self) -> str:
        return "ln" if self.measure else "MMI"


@dataclass(frozen=True)
class Score:
    """Predictions of `count` places, each left out in turn.

    `error` is their root mean square miss, and `coverage` the share within one sigma.
    """

    count: int
    error: float
    coverage: float

    @classmethod
    def of(cls, missed: Array, sigma: Array) -> "Score":
        within = np.abs(missed) <= sigma
        return cls(missed.size, float(np.sqrt(np.mean(missed**2))), float(within.mean()))


@dataclass(frozen=True)
class Verdict:
    """How one observation was used. Values are in SI, or MMI.

    `model` is the prior's median there, and `predicted` the map's without that place. A reading
    that was not used has a `reason`.
    """

    observed: float | None = None
    model: float | None = None
    predicted: float | None = None
    rrup_km: float | None = None
    inferred: bool = False
    outlier: bool = False
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Medians in SI or MMI; sigmas of their logs, or in MMI."""

    median: Array
    sigma: Array


@dataclass(frozen=True, eq=False)
class Layer:
    """`at` gives the map, `expected` the model alone, and `trend` the model as the data shift it.

    `method` is the one that was used, and `model` is empty if a trend stands in for one. `scores`
    are by method, all on the same places. `instruments` and `felt` follow the readings given.
    """

    quantity: Quantity
    method: str
    model: str
    component: str
    at: Callable[[Places], Estimate]
    expected: Callable[[Places], Estimate] | None
    trend: Callable[[Places], Array]
    correlation: Correlation
    instruments: list[Verdict]
    felt: list[Verdict] = field(default_factory=list)
    scores: dict[str, Score] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
