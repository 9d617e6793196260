"""The work that runs in worker processes: bytes in, bytes and numbers out, no database."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.processing.measuring import Measured, measure
from analysis.processing.pipeline import Processed, process, resolved_method
from analysis.processing.recipe import Recipe
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Orientation
from analysis.records.motion import Motion
from archive.storage import packing


def read_file(source: Source) -> tuple[Contents, list[bytes]]:
    """What a file holds, with each of its channels packed for storage."""
    contents = read_source(source)
    return contents, [packing.pack_channel(channel) for channel in contents.channels]


@dataclass(frozen=True)
class StoredChannel:
    data: bytes
    orientation: Orientation
    times: dict[str, Any]

    def unpack(self) -> Channel:
        return packing.unpack_channel(self.data, self.orientation, **self.times)


@dataclass(frozen=True)
class Job:
    """Channels to process; or, with `motions`, stored waveforms to measure at more dampings."""

    dampings: tuple[float, ...]
    recipe: Recipe = field(default_factory=Recipe)
    channels: tuple[StoredChannel, ...] = ()
    motions: dict[str, tuple[bytes, Orientation]] = field(default_factory=dict)


@dataclass(frozen=True)
class Product:
    measured: Measured
    method: str = ""
    processed: dict[str, Processed] = field(default_factory=dict)
    waveforms: dict[str, bytes] = field(default_factory=dict)


def load_kernels() -> None:
    """Import Numba and load, or on first use compile, the kernels that every record needs."""
    wave = np.sin(np.arange(200.0))
    sides = {"h1": Orientation("N", 0, 0), "h2": Orientation("E", 90, 0)}
    measure({name: Motion.from_rest(wave, 0.01, side) for name, side in sides.items()})


def run_job(job: Job) -> Product:
    if job.motions:
        motions = {name: packing.unpack_motion(*stored) for name, stored in job.motions.items()}
        return Product(measure(motions, job.dampings))
    channels = [stored.unpack() for stored in job.channels]
    processed = process(channels, job.recipe)
    return Product(
        measure({name: one.motion for name, one in processed.items()}, job.dampings),
        resolved_method(channels, job.recipe),
        processed,
        {name: packing.pack_motion(one.motion, one.from_rest) for name, one in processed.items()},
    )
