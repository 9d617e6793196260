"""One channel of ground motion, as every reader returns it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.core.errors import InputError
from analysis.core.limits import MAX_DT, MAX_SAMPLES, MIN_DT
from analysis.core.units import Quantity
from analysis.records.instrument import Instrument
from analysis.records.metadata import Orientation, Recording

# Far above any record: this stops only numbers that would overflow when squared and stored.
ABSURD_ACCELERATION = 1e15


@dataclass(frozen=True)
class Correction:
    """An agency's own processing: its corners (Hz) and the lowest frequency it calls usable."""

    highpass: float | None = None
    lowpass: float | None = None
    lowest_usable: float | None = None

    def __post_init__(self) -> None:
        # Headers write 0 or a negative number for a filter that was not applied.
        for name in ("highpass", "lowpass", "lowest_usable"):
            value = getattr(self, name)
            object.__setattr__(self, name, float(value) if value and 0 < value < 1e4 else None)


@dataclass(frozen=True, eq=False)
class Channel:
    """`acceleration` (m/s2) every `dt` seconds from `start_time` (UTC), with what its file says.

    `recording` names the station and earthquake, `orientation` the direction and `instrument` the
    sensor's response. `correction` is None for a raw channel. `velocity` (m/s) and `displacement`
    (m) are the agency's own, where the file has them; `quantity` is what the acceleration was
    derived from. `uneven` holds the stored times and accelerations of a channel that had to be
    resampled. `clock_time` is a first-sample time that cannot be trusted as UTC, but still orders
    the pieces of a record. `gaps` are the start and length (s) of stretches that were missing.
    `stated_peak` is the header's, and `removed_mean` the offset taken from counts (both m/s2).
    `notes` tell what the reader did or doubts.
    """

    acceleration: Array
    dt: float
    recording: Recording
    orientation: Orientation
    start_time: datetime | None = None
    clock_time: datetime | None = None
    correction: Correction | None = None
    instrument: Instrument | None = None
    quantity: Quantity = "acceleration"
    velocity: Array | None = None
    displacement: Array | None = None
    uneven: tuple[Array, Array] | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    stated_peak: float | None = None
    removed_mean: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not MIN_DT <= self.dt <= MAX_DT:
            raise InputError(f"the sample interval is {self.dt:g} s; expected {MIN_DT} to {MAX_DT}")
        if not 2 <= self.acceleration.size <= MAX_SAMPLES:
            raise InputError(
                f"a channel has {self.acceleration.size:,} samples; expected 2 to {MAX_SAMPLES:,}"
            )
        for series in (self.acceleration, self.velocity, self.displacement):
            if series is not None and not peak(series) < ABSURD_ACCELERATION:
                index = int(np.argmin(np.abs(series) < ABSURD_ACCELERATION))
                raise InputError(f"sample {index + 1} is {series[index]:g}")
            if series is not None and series.size != self.acceleration.size:
                raise InputError("acceleration, velocity and displacement differ in length")
        if self.start_time and not 1900 <= self.start_time.year <= 2200:
            raise InputError(f"the first sample is dated {self.start_time.year}")

    @property
    def network(self) -> str:
        return self.recording.site.network

    @property
    def station(self) -> str:
        """The station's code, or its name where it has no code."""
        return self.recording.site.code or self.recording.site.name

    @property
    def latitude(self) -> float | None:
        return self.recording.site.latitude

    @property
    def longitude(self) -> float | None:
        return self.recording.site.longitude

    @property
    def azimuth(self) -> float | None:
        return self.orientation.azimuth

    @property
    def dip(self) -> float | None:
        return self.orientation.dip
