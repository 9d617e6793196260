"""The unit in which a visitor reads accelerations.

Whatever is declared in g is an acceleration, and nothing else is converted. A page takes both the
label and the numbers of a quantity from one `Shown`, so that neither can change without the other.
"""

from dataclasses import dataclass

from analysis.core.units import G
from analysis.measures.intensity import IntensityMeasure
from archive.charts.style import Shown


@dataclass(frozen=True)
class Units:
    """`si` is the size of the unit in m/s2."""

    symbol: str
    si: float

    def show(self, label: str, declared: str) -> Shown:
        if declared == "g":
            return Shown(label, self.symbol, G / self.si)
        return Shown(label, declared)

    def titled(self, title: str) -> Shown:
        """A quantity that declares its unit at the end of its title, as "PSA (g)" does."""
        label = title.removesuffix(" (g)")
        return self.show(label, "g" if label != title else "")

    def measure(self, measure: IntensityMeasure) -> IntensityMeasure:
        """The same measure, for code that converts from SI by the unit which a measure declares."""
        if measure.unit != "g":
            return measure
        return _Acceleration(measure.name, measure.period, self)


# By their names in a URL, which are spelt like the ends of the flatfile's columns.
UNITS = {"g": Units("g", G), "cm_s2": Units("cm/s²", 0.01), "m_s2": Units("m/s²", 1.0)}


@dataclass(frozen=True)
class _Acceleration(IntensityMeasure):
    units: Units = UNITS["g"]

    @property
    def unit(self) -> str:
        return self.units.symbol

    @property
    def unit_si(self) -> float:
        return self.units.si
