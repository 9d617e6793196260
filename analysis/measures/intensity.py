"""What a model predicts and a map shows: a stored measure, or PSA at a period."""

import re
from dataclasses import dataclass

from analysis.core.errors import InputError
from analysis.core.units import G
from analysis.measures.registry import all_measures
from analysis.spectra.periods import PERIODS

_PSA = re.compile(r"(?:psa|sa)[_ ]?\(?(\d{1,3}(?:[.p]\d{0,9})?|\.\d{1,9})s?\)?")


@dataclass(frozen=True)
class IntensityMeasure:
    """A measure of the registry by `name`, or "psa" (5 % damping) with a `period` in seconds."""

    name: str
    period: float | None = None

    @classmethod
    def parse(cls, text: "str | IntensityMeasure") -> "IntensityMeasure":
        """From `pga`, `arias`, ..., or `psa_1.0`, which may also be written `SA(1.0)`."""
        if isinstance(text, IntensityMeasure):
            return text
        word = text.strip().lower()
        amplitudes = [name for name, measure in all_measures().items() if measure.lognormal]
        if word in amplitudes:
            return cls(word)
        match = _PSA.fullmatch(word)
        # ShakeMap's psa03 and psa10 mean 0.3 and 1.0 s; read as seconds they would mislead.
        if not match or re.fullmatch(r"psa\d\d+", word):
            names = ", ".join(amplitudes)
            kind = "an amplitude" if word in all_measures() else "a measure"
            raise InputError(
                f"{text[:40]!r} is not {kind}; use {names}, or psa_PERIOD such as psa_1.0"
            )
        period = float(match[1].replace("p", "."))
        if not PERIODS[0] <= period <= PERIODS[-1]:
            raise InputError(f"{text!r}: give a period of {PERIODS[0]:g} to {PERIODS[-1]:g} s")
        return cls("psa", period)

    @property
    def key(self) -> str:
        """The name in files and URLs, such as `pga` or `psa_1.000`."""
        if self.period is None:
            return self.name
        rounded = round(self.period, 3) == self.period
        return f"psa_{self.period:.3f}" if rounded else f"psa_{self.period!r}"

    @property
    def label(self) -> str:
        return all_measures()[self.name].label if self.period is None else f"PSA {self.period:g} s"

    @property
    def unit(self) -> str:
        """The unit in which it is shown."""
        return all_measures()[self.name].unit if self.period is None else "g"

    @property
    def unit_si(self) -> float:
        return all_measures()[self.name].unit_si if self.period is None else G

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})"


PGA = IntensityMeasure("pga")
PGV = IntensityMeasure("pgv")
