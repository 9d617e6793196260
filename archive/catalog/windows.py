"""Whether two records are of one sensor and one time."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from archive.models import Record

SLACK = timedelta(seconds=1.5)


@dataclass(frozen=True)
class Window:
    """The time that a channel covers; a spectrum may know only its start."""

    start: datetime
    end: datetime

    @classmethod
    def of(cls, record: Record) -> "Window | None":
        start, end = record.start_time, record.end_time
        return cls(start, end) if start and end else None

    @classmethod
    def of_samples(cls, start: datetime, count: int, dt: float) -> "Window":
        return cls(start, start + timedelta(seconds=(count - 1) * dt))

    def shares(self, other: "Window") -> bool:
        """Whether two windows are of one recording: mostly the same time, or one right after."""
        overlap = min(self.end, other.end) - max(self.start, other.start)
        shorter = min(self.end - self.start, other.end - other.start)
        return overlap >= 0.7 * shorter or abs(overlap) <= SLACK


def same_sensor(record: Record, location: str, instrument: str, loosely: bool) -> bool:
    """`loosely` takes location 00 for none, as tables and older headers do."""
    places = [code.strip("0") if loosely else code for code in (record.location, location)]
    codes = {record.instrument, instrument} - {""}
    return places[0] == places[1] and len(codes) <= 1
