"""How arrays are stored. Worker processes use this, so it needs no Django.

A waveform file is the four bytes `SBW1`, then one zlib stream: a little-endian uint32 length, that
much JSON, and the rows named in the JSON's "series" as little-endian float32 with their bytes
transposed (all first bytes, then all second bytes, ...), which compresses far better.
"""

import json
import struct
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.records.channel import Channel, Correction
from analysis.records.instrument import Instrument
from analysis.records.metadata import Orientation, Recording, Site
from analysis.records.motion import Motion

MAGIC = b"SBW1"
_SERIES = ("acceleration", "velocity", "displacement")


def pack_array(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f4").tobytes()


def unpack_array(data: bytes | memoryview) -> Array:
    return np.frombuffer(data, dtype="<f4").astype(np.float64)


def _pack(series: dict[str, Array], details: dict[str, Any]) -> bytes:
    header = json.dumps({"series": list(series), **details}, sort_keys=True).encode()
    transposed = np.frombuffer(pack_array(list(series.values())), np.uint8).reshape(-1, 4).T
    return MAGIC + zlib.compress(struct.pack("<I", len(header)) + header + transposed.tobytes(), 1)


def _unpack(data: bytes) -> tuple[dict[str, Array], dict[str, Any]]:
    if not data.startswith(MAGIC):
        raise OSError("this is not a Shakebase waveform file")
    body = zlib.decompress(data[len(MAGIC) :])
    end = 4 + struct.unpack_from("<I", body)[0]
    details = json.loads(body[4:end])
    values = unpack_array(np.frombuffer(body, np.uint8, offset=end).reshape(4, -1).T.tobytes())
    names = details.pop("series")
    return dict(zip(names, values.reshape(len(names), -1), strict=True)), details


def pack_channel(channel: Channel) -> bytes:
    """The samples as read, with all that processing needs but a curator cannot change."""
    series = {name: getattr(channel, name) for name in _SERIES}
    return _pack(
        {name: values for name, values in series.items() if values is not None},
        {
            "dt": channel.dt,
            "correction": channel.correction and asdict(channel.correction),
            "instrument": channel.instrument and asdict(channel.instrument),
            "gaps": channel.gaps,
            "stated_peak": channel.stated_peak,
            "removed_mean": channel.removed_mean,
            "notes": channel.notes,
        },
    )


def unpack_channel(data: bytes, orientation: Orientation, **times: Any) -> Channel:
    series, details = _unpack(data)
    correction, instrument = details["correction"], details["instrument"]
    return Channel(
        series["acceleration"],
        details["dt"],
        Recording(Site(name="stored")),
        orientation,
        velocity=series.get("velocity"),
        displacement=series.get("displacement"),
        correction=Correction(**correction) if correction else None,
        instrument=Instrument(**instrument) if instrument else None,
        gaps=tuple(map(tuple, details["gaps"])),
        stated_peak=details["stated_peak"],
        removed_mean=details["removed_mean"],
        notes=tuple(details["notes"]),
        **times,
    )


def pack_motion(motion: Motion, from_rest: bool) -> bytes:
    """Acceleration alone where the rest is its integral from rest; otherwise all three."""
    names = _SERIES[:1] if from_rest else _SERIES
    series = {name: getattr(motion, name) for name in names}
    return _pack(series, {"dt": motion.dt, "offset": motion.offset})


def unpack_motion(data: bytes, orientation: Orientation) -> Motion:
    series, details = _unpack(data)
    timing = details["dt"], orientation, details["offset"]
    if len(series) == 1:
        return Motion.from_rest(series["acceleration"], *timing)
    return Motion(series["acceleration"], series["velocity"], series["displacement"], *timing)
