"""Processing and measuring as worker processes do it: on packed samples, with no database."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.processing.measuring import Measured, measure
from analysis.processing.pipeline import Processed, process, resolved_method
from analysis.processing.recipe import Recipe
from analysis.records.channel import Channel
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion
from archive.storage import packing


@dataclass(frozen=True)
class StoredChannel:
    data: bytes
    orientation: Orientation
    times: dict[str, Any]

    def unpack(self) -> Channel:
        return packing.unpack_channel(self.data, self.orientation, **self.times)


@dataclass(frozen=True)
class ProcessingResult:
    """One edition of a record, processed. `waveforms` holds each direction's motion, packed."""

    measured: Measured
    method: str
    processed: dict[str, Processed]
    waveforms: dict[str, bytes]


def load_kernels() -> None:
    """Import Numba and load, or on first use compile, the kernels that every record needs."""
    wave = np.sin(np.arange(200.0))
    sides = {"h1": Orientation("N", 0, 0), "h2": Orientation("E", 90, 0)}
    measure({name: Motion.from_rest(wave, 0.01, side) for name, side in sides.items()})


def process_channels(
    stored: Sequence[StoredChannel], recipe: Recipe, dampings: tuple[float, ...] = ()
) -> ProcessingResult:
    channels = [channel.unpack() for channel in stored]
    processed = process(channels, recipe)
    return ProcessingResult(
        measure({name: part.motion for name, part in processed.items()}, dampings),
        resolved_method(channels, recipe),
        processed,
        {
            name: packing.pack_motion(part.motion, part.from_rest)
            for name, part in processed.items()
        },
    )


def measure_motions(
    stored: dict[str, tuple[bytes, Orientation]], dampings: tuple[float, ...]
) -> Measured:
    """Measure a version's packed waveforms again, by direction, without processing them."""
    motions = {name: packing.unpack_motion(*packed) for name, packed in stored.items()}
    return measure(motions, dampings)
