"""The quantities in a result: SI in files and JSON, engineers' units in plots."""

import math
from dataclasses import dataclass

from analysis.core.units import G


@dataclass(frozen=True)
class Unit:
    """`suffix` ends a name and `si` spells it; plots use `shown`, `size` times as large."""

    suffix: str
    si: str
    shown: str
    size: float = 1.0


NONE = Unit("", "", "")
SECONDS = Unit("_s", "s", "s")
HERTZ = Unit("_hz", "Hz", "Hz")
DEGREES = Unit("_deg", "degrees", "degrees")
PHASE = Unit("_rad", "rad", "degrees", math.pi / 180)
ROTATION = Unit("_rad", "rad", "mrad", 1e-3)
METRES = Unit("_m", "m", "m")
DISPLACEMENT = Unit("_m", "m", "cm", 0.01)
SPEED = Unit("_m_s", "m/s", "m/s")
VELOCITY = Unit("_m_s", "m/s", "cm/s", 0.01)
ACCELERATION = Unit("_m_s2", "m/s2", "g", G)
DENSITY = Unit("_m2_s3", "m2/s3", "m²/s³")
ENERGY = Unit("_m2_s2", "m2/s2", "J/kg")
SHARE = Unit("", "", "%", 0.01)
MASS = Unit("_kg", "kg", "t", 1e3)
STIFFNESS = Unit("_n_m", "N/m", "kN/m", 1e3)
FORCE = Unit("_n", "N", "kN", 1e3)
MOMENT = Unit("_n_m", "N m", "MN m", 1e6)
KILOMETRES = Unit("_km", "km", "km")
YEARS = Unit("_yr", "years", "years")
IN_G = Unit("_g", "g", "g")

COMPONENTS = {
    "rotd50": "RotD50",
    "rotd100": "RotD100",
    "geomean": "geometric mean",
    "larger": "larger horizontal",
    "random": "either horizontal",
    "mean": "arithmetic mean",
    "v": "vertical",
    "v/h": "V/H",
}


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    unit: Unit = NONE

    @property
    def key(self) -> str:
        return self.name + self.unit.suffix

    def title(self, label: str = "") -> str:
        """For an axis, under this label or its own."""
        return (label or self.label) + (f" ({self.unit.shown})" if self.unit.shown else "")


PERIOD = Column("period", "Period", SECONDS)
FREQUENCY = Column("frequency", "Frequency", HERTZ)
TIME = Column("time", "Time", SECONDS)
