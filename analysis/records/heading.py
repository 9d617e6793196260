"""What a written file says of one processed channel, apart from its samples."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from analysis.records.channel import Correction
from analysis.records.metadata import Orientation, Recording
from analysis.records.simulated import SimulatedEvent, SimulatedSite


class SeedCodes(NamedTuple):
    """Codes that fit miniSEED. The network and the location may be empty."""

    network: str
    station: str
    location: str
    channel: str


@dataclass(frozen=True)
class Heading:
    """`processing` tells the method in words; `filter_order` is known where we filtered.

    `findings` pair each quality finding's code with its reason. The times are a Channel's.
    """

    recording: Recording
    orientation: Orientation
    codes: SeedCodes
    dt: float
    start_time: datetime | None = None
    clock_time: datetime | None = None
    correction: Correction = field(default_factory=Correction)
    processing: str = ""
    filter_order: int | None = None
    findings: tuple[tuple[str, str], ...] = ()

    @property
    def azimuth(self) -> float | None:
        """As SEED and SAC have it, where a vertical's is 0."""
        azimuth = self.orientation.azimuth
        return 0.0 if azimuth is None and self.orientation.vertical else azimuth

    @property
    def direction(self) -> str:
        """The orientation in a word that readers know: an azimuth, UP or DOWN; else the label."""
        azimuth, dip = self.orientation.azimuth, self.orientation.dip
        if self.orientation.vertical:
            return "UP" if (dip or 0) < 0 else "DOWN"
        if self.orientation.horizontal and azimuth is not None:
            return f"{azimuth:g}"
        return self.orientation.label.replace(",", " ")

    @property
    def simulated(self) -> bool:
        recording = self.recording
        return isinstance(recording.event, SimulatedEvent) or isinstance(
            recording.site, SimulatedSite
        )
