"""The parameters of a kind of spectrum: what each is called, and which values it takes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from archive.core.quantities import NONE, Unit
from archive.parameters.text import number_in


@dataclass(frozen=True)
class Parameter:
    """`default` is written as a user would write it. Without one, the value is None."""

    name: str
    label: str
    default: str = ""
    unit: Unit = NONE
    advice: str = ""

    @property
    def key(self) -> str:
        """Its name in URLs and JSON, which gives the unit."""
        return self.name + self.unit.suffix

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit.si})" if self.unit.si else self.label

    @property
    def accepts(self) -> str:
        raise NotImplementedError

    @property
    def description(self) -> str:
        default = f"Default: {self.default}." if self.default else ""
        return " ".join(filter(None, (f"{self.title}: {self.accepts}.", self.advice, default)))

    def read(self, text: str) -> Any:
        """The value that `text` spells. Raises InputError."""
        raise NotImplementedError

    def refusal(self, text: str) -> InputError:
        return InputError(f"Enter {self.accepts}, not {text[:30]!r}.")


@dataclass(frozen=True)
class Number(Parameter):
    """From `low` to `high`. A `fraction` may also be written in per cent, with the sign."""

    low: float = 0.0
    high: float = 1.0
    whole: bool = False
    fraction: bool = False

    @property
    def accepts(self) -> str:
        noun = "a whole number" if self.whole else "a fraction" if self.fraction else "a number"
        return f"{noun} from {self.low:g} to {self.high:g}" + " (5% is 0.05)" * self.fraction

    def read(self, text: str) -> Any:
        percent = self.fraction and text.endswith("%")
        value = round(number_in(text[:-1]) / 100, 12) if percent else number_in(text)
        if not self.low <= value <= self.high or (self.whole and value % 1):
            raise self.refusal(text)
        return int(value) if self.whole else value + 0.0


@dataclass(frozen=True)
class Numbers(Number):
    """A list between commas."""

    most: int = 1

    @property
    def accepts(self) -> str:
        return f"up to {self.most:,} numbers from {self.low:g} to {self.high:g}, between commas"

    def read(self, text: str) -> Any:
        if text.count(",") >= self.most:
            raise InputError(f"Give at most {self.most:,} values.")
        return [Number.read(self, word.strip()) for word in text.split(",")]


@dataclass(frozen=True)
class Periods(Numbers):
    """A list, a range spaced evenly in logarithm, or the archive's own periods; sorted."""

    @property
    def accepts(self) -> str:
        return f"{super().accepts}; FIRST:LAST:COUNT, evenly spaced in logarithm; or standard"

    def read(self, text: str) -> Any:
        if text == "standard":
            from analysis.spectra.periods import PERIODS

            return [one for one in PERIODS.tolist() if self.low <= one <= self.high]
        if ":" not in text:
            return sorted(set(super().read(text)))
        found = re.fullmatch(r"([^:]+):([^:]+):\s*([0-9]{1,9})", text)
        if not found:
            raise self.refusal(text)
        first, last = (Number.read(self, word) for word in found.group(1, 2))
        if not 2 <= int(found[3]) <= self.most:
            raise InputError(f"A range has 2 to {self.most:,} periods.")
        if not 0 < first < last:
            raise InputError("A range runs from a period above 0 to a longer one.")
        return sorted({float(f"{one:.5g}") for one in np.geomspace(first, last, int(found[3]))})


@dataclass(frozen=True)
class Choice(Parameter):
    """One of `options`, which maps each to its label."""

    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def accepts(self) -> str:
        return f"one of {', '.join(self.options)}"

    def read(self, text: str) -> Any:
        if text.lower() not in self.options:
            raise self.refusal(text)
        return text.lower()


@dataclass(frozen=True)
class Choices(Choice):
    @property
    def accepts(self) -> str:
        return f"any of {', '.join(self.options)}, between commas"

    def read(self, text: str) -> Any:
        return list(dict.fromkeys(Choice.read(self, word.strip()) for word in text.split(",")))


@dataclass(frozen=True)
class Records(Parameter):
    """Other records, as the words that name them. Whoever asks decides what a word may be."""

    most: int = 1

    @property
    def accepts(self) -> str:
        return "a record's id" if self.most == 1 else f"up to {self.most} ids, between commas"

    def read(self, text: str) -> Any:
        words = [word.strip() for word in text.split(",")]
        if len(words) > self.most or not all(words):
            raise self.refusal(text)
        return words


@dataclass(frozen=True)
class Flag(Parameter):
    @property
    def accepts(self) -> str:
        return "true or false"

    def read(self, text: str) -> Any:
        if text.lower() not in ("true", "false", "1", "0", "yes", "no"):
            raise self.refusal(text)
        return text.lower() in ("true", "1", "yes")


@dataclass(frozen=True)
class Name(Parameter):
    """A word that whoever asks looks up."""

    @property
    def accepts(self) -> str:
        return "a name"

    def read(self, text: str) -> Any:
        return text
