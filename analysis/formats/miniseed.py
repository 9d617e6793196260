"""miniSEED 2 and 3, and full SEED volumes, which hold their own responses."""

import io
import re
import warnings
from datetime import datetime
from typing import Any

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.parsing import inventories, traces
from analysis.parsing.isolation import isolated
from analysis.parsing.remarks import finding_note
from analysis.parsing.scaling import read_traces
from analysis.parsing.source import Format, Source
from analysis.records.contents import Contents
from analysis.records.heading import SeedCodes

_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0][\w \0-]{12}")
_CLIPPED = finding_note("clipping", "The recorder marks some of the samples as clipped.")


def _decode_2(data: bytes) -> list[Any]:
    from obspy.io.mseed import InternalMSEEDWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        heads = traces.read_stream(data, "MSEED", {"headonly": True})
        traces.check_declared([head.stats.npts for head in heads])
        stream = traces.read_stream(data, "MSEED", {})
    # libmseed skips damaged records with a warning, and a cut last record without one.
    for warning in caught:
        harmless = re.search(r"fractional second|blockettes in fixed", str(warning.message), re.I)
        if issubclass(warning.category, InternalMSEEDWarning) and not harmless:
            raise FormatError(f"a data record is damaged: {warning.message}")
    length = min(trace.stats.mseed.record_length for trace in stream)
    if len(data) % length:
        raise FormatError(
            f"truncated: the last record has {len(data) % length} of its {length} bytes"
        )
    # The first two quality flags of a record say that the amplifier or the digitiser clipped.
    starts = (data[at : at + 39] for at in range(0, len(data), length))
    clipped = {head[8:20] for head in starts if _RECORD.match(head) and head[38] & 0b11}
    for trace in stream:
        codes = "{station:5}{location:2}{channel:3}{network:2}".format_map(trace.stats)
        trace.stats.clipped = codes.encode() in clipped
    return stream


def _decode_3(data: bytes) -> list[Any]:
    """pymseed checks each record's CRC, and that the last one is whole."""
    import numpy as np
    from obspy import Trace, UTCDateTime
    from pymseed import MS3Record, MS3TraceList, sourceid2nslc

    counts: dict[str, int] = {}
    clipped = set()
    for record in MS3Record.from_buffer(data):
        counts[record.sourceid] = counts.get(record.sourceid, 0) + record.samplecnt
        if re.search(r'"(AmplifierSaturation|DigitizerClipping)":\s*true', record.extra):
            clipped.add(record.sourceid)
    traces.check_declared(list(counts.values()))
    stream = []
    with MS3TraceList.from_buffer(data, unpack_data=True) as channels:
        for channel in channels:
            keys = "network", "station", "location", "channel"
            codes: dict[str, Any] = dict(zip(keys, sourceid2nslc(channel.sourceid), strict=True))
            codes["clipped"] = channel.sourceid in clipped
            for piece in channel:
                samples = np.array([] if piece.sampletype == "t" else piece.np_datasamples)
                start = UTCDateTime(ns=piece.starttime)
                stream.append(
                    Trace(samples, codes | {"starttime": start, "sampling_rate": piece.samprate})
                )
    return stream


def _is_2(source: Source) -> bool:
    return bool(_RECORD.match(source.data))


def _is_3(source: Source) -> bool:
    return source.data.startswith(b"MS\x03")


def _is_volume(source: Source) -> bool:
    return inventories.seed_header_bytes(source.data) not in (None, len(source.data))


def _traces(source: Source) -> list[Any]:
    data = source.data[inventories.seed_header_bytes(source.data) :]
    stream = isolated(_decode_3 if _is_3(source) else _decode_2, data)[0]
    for trace in stream:
        encoding = trace.stats.get("mseed", {}).get("encoding")
        floating = encoding.startswith("FLOAT") if encoding else trace.data.dtype.kind == "f"
        notes = (_CLIPPED,) if trace.stats.clipped else ()
        trace.stats.header = traces.Header(counts=not floating, notes=notes)
    return stream


def _read(source: Source) -> Contents:
    return read_traces(source, _traces(source), "miniSEED 3" if _is_3(source) else "miniSEED")


def _read_volume(source: Source) -> Contents:
    return read_traces(source, _traces(source), "full SEED", inventories.parse_inventory(source))


def write(codes: SeedCodes, start: datetime, dt: float, acceleration: Array) -> bytes:
    """One channel as 32-bit floats in m/s2, which is exactly what the archive stores."""
    from obspy import Trace, UTCDateTime

    header = {**codes._asdict(), "starttime": UTCDateTime(start), "delta": dt}
    file = io.BytesIO()
    Trace(acceleration.astype("f4"), header).write(file, "MSEED", encoding="FLOAT32", reclen=4096)
    return file.getvalue()


FORMATS = [
    Format("miniseed", "miniSEED", _is_2, _read),
    Format("miniseed3", "miniSEED 3", _is_3, _read),
    Format("seed", "full SEED", _is_volume, _read_volume),
]
