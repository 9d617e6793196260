"""Kinemetrics EVT, as Altus recorders (K2, Etna) write it."""

import struct
from datetime import UTC
from typing import Any

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.units import G
from analysis.parsing.fortran import checked_count
from analysis.parsing.headers import orientation
from analysis.parsing.scaling import tell
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.instrument import pendulum
from analysis.records.metadata import Orientation, Recording, Site

# Sync letter, byte order, version, instrument, type, structure length, data length, id, checksum.
_TAG = "cBBBIHHHH"
_TAG_BYTES = 16
_HEADER, _FRAME = 1, 2


def _tag(data: bytes, offset: int) -> tuple[Any, ...]:
    return struct.unpack_from((">" if data[1] else "<") + _TAG, data, offset)


def _detect(source: Source) -> bool:
    data = source.data
    return data[:2] in (b"K\0", b"K\1") and len(data) > _TAG_BYTES and _tag(data, 0)[4] == _HEADER


def _check_blocks(data: bytes) -> None:
    """Every block against its tag's length and checksum, which ObsPy leaves unchecked."""
    offset = 0
    while data[offset : offset + 1] == b"K" and offset + _TAG_BYTES <= len(data):
        *_, structure, samples, _, checksum = _tag(data, offset)
        body = data[offset + _TAG_BYTES : offset + _TAG_BYTES + structure + samples]
        if len(body) < structure + samples:
            raise FormatError(f"truncated inside the block at byte {offset:,}")
        if _tag(data, offset)[4] == _FRAME and sum(body) % 2**16 != checksum:
            raise FormatError(f"the frame at byte {offset:,} fails its checksum")
        offset += _TAG_BYTES + len(body)


def _orientation(header: Any, number: int) -> Orientation:
    worded = orientation(str(header.chan_id))
    if worded.dip is None and (header.chan_altitude or header.chan_azimuth):
        return Orientation(worded.label or str(number), header.chan_azimuth, -header.chan_altitude)
    return worded if worded.label else Orientation(f"Channel {number}")


def _read(source: Source) -> Contents:
    import obspy

    _check_blocks(source.data)
    try:
        stream = obspy.read(source.stream(), format="KINEMETRICS_EVT")
    except Exception as error:  # ObsPy has exceptions of its own for each kind of damage.
        raise FormatError(
            f"truncated or damaged: the frames do not match the header ({error})"
        ) from error
    channels = []
    for number, trace in enumerate(stream, 1):
        header = trace.stats.kinemetrics_evt
        checked_count(header.nscans)
        if not header.chan_sensitivity > 0 < header.chan_fullscale:
            raise FormatError(f"channel {number} has no sensitivity, so counts cannot be scaled")
        counts = trace.data.astype(np.float64)
        placed = bool(header.latitude or header.longitude)
        site = Site(
            code=header.stnid or f"{header.serialnumber}",
            agency="Kinemetrics",
            latitude=round(header.latitude, 6) if placed else None,
            longitude=round(header.longitude, 6) if placed else None,
            elevation_m=header.elevation if placed else None,
        )
        channels.append(
            Channel(
                (counts - counts.mean())
                * (header.chan_fullscale / 2**23 / header.chan_sensitivity)
                * G,
                float(trace.stats.delta),
                Recording(site),
                _orientation(header, number),
                start_time=trace.stats.starttime.datetime.replace(tzinfo=UTC),
                instrument=pendulum(header.chan_natfreq, header.chan_damping),
            )
        )
        scale = f"{header.chan_fullscale:g} V at full scale, {header.chan_sensitivity:g} V/g"
        source.understood(f"scale factor of channel {number}", scale)
        tell(source, channels[-1])
    return Contents(channels=channels)


FORMATS = [Format("evt", "Kinemetrics EVT", _detect, _read)]
