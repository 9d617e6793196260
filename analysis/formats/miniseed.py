"""miniSEED 2 in counts, scaled by the StationXML in the same folder."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from analysis.core.arrays import Array
from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.limits import MAX_SAMPLES
from analysis.parsing import traces
from analysis.parsing.headers import orientation
from analysis.parsing.markup import xml_root_name
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.heading import SeedCodes
from analysis.records.metadata import Recording, Site

MAX_FILE_SAMPLES = 50 * MAX_SAMPLES


def _detect(source: Source) -> bool:
    return bool(re.match(rb"[\d \0]{6}[DRQM][ \0][\w \0-]{12}", source.data))


def _stream(source: Source, headonly: bool = False) -> Any:
    import obspy

    try:
        return obspy.read(source.stream(), format="MSEED", headonly=headonly)
    except Exception as error:  # ObsPy has no one exception for damage.
        raise FormatError(f"a data record is damaged: {' '.join(str(error).split())}") from error


def _traces(source: Source) -> list[Any]:
    from obspy.io.mseed import InternalMSEEDWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        heads = _stream(source, headonly=True)
        declared = [head.stats.npts for head in heads]
        if max(declared) > MAX_SAMPLES or sum(declared) > MAX_FILE_SAMPLES:
            raise FormatError(
                f"the file declares {sum(declared):,} samples; the limits are {MAX_SAMPLES:,} a "
                f"channel and {MAX_FILE_SAMPLES:,} a file, so cut it to the earthquake first"
            )
        stream = _stream(source)
    # libmseed skips damaged records with a warning, and a cut last record without one.
    for warning in caught:
        harmless = re.search(r"fractional second|blockettes in fixed", str(warning.message), re.I)
        if issubclass(warning.category, InternalMSEEDWarning) and not harmless:
            raise FormatError(f"a data record is damaged: {warning.message}")
    length = min(trace.stats.mseed.record_length for trace in stream)
    if len(source.data) % length:
        raise FormatError(
            f"truncated: the last record has {len(source.data) % length} of its {length} bytes"
        )
    return [trace for trace in stream if trace.data.dtype.kind in "if" and len(trace)]


@lru_cache(maxsize=8)
def _inventory(path: Path, changed: int) -> Any:
    """The inventory in a file, or None if it is other XML. `changed` keeps the cache honest."""
    source = Source.open(path)
    return traces.parse_inventory(source) if xml_root_name(source) == "FDSNStationXML" else None


def _candidates(data: Path, network: str, station: str) -> Iterator[Path]:
    """XML files beside `data` that may describe a station, the likeliest first."""
    folder = data.parent
    usual = [folder / f"{network}.{station}.xml", folder / f"{data.stem}.xml"]
    yield from (path for path in usual if path.is_file())
    others = [path for path in folder.iterdir() if path.suffix.lower() in (".xml", ".stationxml")]
    for path in sorted(others, key=lambda path: (station not in path.name, path.name)):
        try:
            if path not in usual and re.search(
                f"[\"']{re.escape(station)}[\"']", Source.open(path).text
            ):
                yield path
        except FormatError:
            continue


def _channel(segment: traces.Segment, source: Source, companions: list[Path]) -> Channel:
    stats = segment.stats
    problem = f"no StationXML beside the file describes {stats.network}.{stats.station}"
    for path in _candidates(source.path, stats.network, stats.station):
        try:
            inventory = _inventory(path, path.stat().st_mtime_ns)
        except Exception as error:  # ObsPy raises what it meets.
            problem = f"{path.name} cannot be read ({error})"
            continue
        if inventory is None:
            continue
        if epoch := traces.epoch_of(inventory, segment):
            if path not in companions:
                companions.append(path)
            return traces.channel_from_counts(segment, epoch)
        problem = f"{path.name} has no epoch of {segment.name} at {segment.start:%Y-%m-%d %H:%M}"
    # Integers are counts whatever --units says: it may be meant for other files of the batch.
    unit, floating = source.given_unit(), stats.mseed.encoding.startswith("FLOAT")
    if unit is None or not floating:
        advice = ", or give --units if it is not in counts" if floating else ""
        raise FormatError(f"{problem}; put one with its response there{advice}")
    recording = Recording(
        Site(stats.network, stats.station), location=stats.location, instrument=stats.channel[:2]
    )
    return Channel(
        segment.samples * unit.si,
        float(stats.delta),
        recording,
        orientation(stats.channel),
        start_time=segment.start,
        gaps=segment.gaps,
        notes=(*segment.notes, f"The unit, {source.hints.units}, is the user's."),
    )


def _read(source: Source) -> Contents:
    contents = Contents()
    for segment in segments_of(source):
        try:
            if segment.stats.delta > 1:
                raise UnrelatedFileError(f"channel {segment.name} has under one sample a second")
            contents.channels.append(_channel(segment, source, contents.companions))
        except UnrelatedFileError as error:
            contents.notes.append(f"left out: {error.cause}")
    if not contents.channels:
        raise UnrelatedFileError("; ".join(["miniSEED without ground motion", *contents.notes[:3]]))
    return contents


def segments_of(source: Source) -> list[traces.Segment]:
    return traces.join(_traces(source))


def write(codes: SeedCodes, start: datetime, dt: float, acceleration: Array) -> bytes:
    """One channel as 32-bit floats in m/s2, which is exactly what the archive stores."""
    from obspy import Trace, UTCDateTime

    header = {**codes._asdict(), "starttime": UTCDateTime(start), "delta": dt}
    file = io.BytesIO()
    Trace(acceleration.astype("f4"), header).write(file, "MSEED", encoding="FLOAT32", reclen=4096)
    return file.getvalue()


FORMATS = [Format("miniseed", "miniSEED", _detect, _read)]
