"""What to do to a record. Whatever is left open is chosen from the record itself."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from analysis.core.errors import InputError

METHODS = {
    "automatic": "Automatic: filter a raw record, keep a corrected one",
    "filter": "Band-pass filter",
    "near-fault": "Near-fault baseline, keeping permanent displacement",
    "published": "As published, unfiltered",
}
ROTATIONS = {
    "": "As recorded",
    "north-east": "North and east",
    "fault": "Fault-normal and fault-parallel",
}


@dataclass(frozen=True)
class Recipe:
    """Corners are in Hz; those of the vertical default to the horizontals' where these are set.

    `start` and `end` cut the record, in seconds after its first sample. `baseline_time` is when
    the near-fault baseline settles to its final offset, and `strike` orients the fault rotation.
    """

    method: str = "automatic"
    highpass: float | None = None
    lowpass: float | None = None
    vertical_highpass: float | None = None
    vertical_lowpass: float | None = None
    order: int = 5
    taper: float = 0.05
    start: float | None = None
    end: float | None = None
    correct_instrument: bool = True
    baseline_time: float | None = None
    rotation: str = ""
    strike: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"the method is one of {', '.join(METHODS)}, not {self.method!r}")
        if self.rotation not in ROTATIONS:
            raise InputError(f"the rotation is north-east or fault, not {self.rotation!r}")
        for high, low in (self.corners(False), self.corners(True)):
            if not all(0.005 <= corner <= 1e4 for corner in (high, low) if corner is not None):
                raise InputError("filter corners lie between 0.005 and 10,000 Hz")
            if high and low and high >= low:
                raise InputError(f"the high-pass corner ({high:g} Hz) must be below the low-pass")
        if self.method == "near-fault" and (self.highpass or self.vertical_highpass):
            raise InputError("the near-fault method has no high-pass filter")
        if self.method == "published" and self.sets_corners:
            raise InputError("a record kept as published is not filtered")
        if not 1 <= self.order <= 10:
            raise InputError("the filter order is 1 to 10")
        if not 0 <= self.taper <= 0.5:
            raise InputError("the taper is a share of the record from 0 to 0.5")
        times = [time for time in (self.start, self.end, self.baseline_time) if time is not None]
        if not all(0 <= time < 1e7 for time in times):
            raise InputError("times are seconds after the record's first sample")
        if self.end is not None and self.end <= (self.start or 0):
            raise InputError("the end must come after the start")
        if self.strike is not None and not 0 <= self.strike <= 360:
            raise InputError("the strike is 0 to 360 degrees")

    @property
    def sets_corners(self) -> bool:
        return any((*self.corners(False), *self.corners(True)))

    def corners(self, vertical: bool) -> tuple[float | None, float | None]:
        if not vertical:
            return self.highpass, self.lowpass
        return self.vertical_highpass or self.highpass, self.vertical_lowpass or self.lowpass

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Recipe":
        return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})
