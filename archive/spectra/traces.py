"""What spectra are computed from: processed components, with all that qualifies their numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from analysis.core.errors import InputError
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion

# The shortest and the longest usable period (s), where stated.
Band = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Trace:
    """One component, whose samples are read only when needed.

    `owner` names its record, `clock` dates its first sample, `digest` identifies its samples, and
    `flags` maps the code of each quality finding to its reason.
    """

    owner: str
    direction: str
    orientation: Orientation
    dt: float
    count: int
    clock: datetime | None
    band: Band
    flags: dict[str, str]
    simulated: bool | None
    digest: str
    motion: Callable[[], Motion]

    def __str__(self) -> str:
        return f"{self.direction.upper()} {self.orientation.label}".strip()


@dataclass(frozen=True, eq=False)
class Subject:
    """One version of a stored record, or a sensor's files. `origin` tells how it was processed.

    `station` is equal for records of one station.
    """

    name: str
    title: str
    origin: str
    station: object
    traces: dict[str, Trace]
    record_id: int | None = None
    version: int | None = None
    processing_id: int | None = None

    def trace(self, direction: str) -> Trace:
        if direction not in self.traces:
            held = ", ".join(self.traces)
            raise InputError(f"{self.name} has no component {direction}, only {held}")
        return self.traces[direction]

    def along(self, other: Trace) -> Trace:
        """The component on the same axis as `other`."""
        for trace in self.traces.values():
            if trace.orientation.same_axis(other.orientation):
                return trace
        held = ", ".join(map(str, self.traces.values()))
        raise InputError(f"{self.name} has no component along {other}, only {held}")


def common_band(traces: Sequence[Trace]) -> Band:
    """Where all are usable."""
    shortest, longest = ([t.band[end] or 0 for t in traces if t.band[end]] for end in (0, 1))
    return max(shortest, default=None), min(longest, default=None)
