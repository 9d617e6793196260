"""ASDF (HDF5), as gmprocess writes it: raw counts and processed traces, with their metadata."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.limits import MAX_CHANNELS, MAX_FILE_BYTES
from analysis.core.units import Unit, parse_unit
from analysis.formats.quakeml import read_events
from analysis.parsing import epochs, inventories, traces
from analysis.parsing.fortran import checked_count
from analysis.parsing.isolation import isolated
from analysis.parsing.markup import parse_xml, xml_number
from analysis.parsing.scaling import tell
from analysis.parsing.source import Format, Hints, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents, Fact
from analysis.records.metadata import Event


def _member(group: Any, name: str) -> Any:
    """A group or dataset of this very file. HDF5 can also point into other files."""
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        return None
    member = group[name]
    if isinstance(member, h5py.Dataset) and (member.external or member.is_virtual):
        raise FormatError(f"{member.name} is stored in another file")
    return member


def _document(group: Any, name: str) -> Source | None:
    dataset = _member(group, name) if group else None
    if dataset is None or not dataset.size:
        return None
    if dataset.nbytes > MAX_FILE_BYTES:
        raise FormatError(f"{name} has {dataset.nbytes:,} bytes; the limit is {MAX_FILE_BYTES:,}")
    return Source(Path(name), dataset[()].tobytes())


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _read(source: Source) -> Contents:
    (contents, source.facts, source.hints_used), _ = isolated(_decode, source.data, source.hints)
    return contents


def _decode(data: bytes, hints: Hints) -> tuple[Contents, list[Fact], set[str]]:
    """The HDF5 library can crash on a damaged file."""
    source = Source(Path("ASDF"), data, hints)
    return _contents(source), source.facts, source.hints_used


def _contents(source: Source) -> Contents:
    import h5py

    with h5py.File(source.stream(), "r") as file:
        if _text(file.attrs.get("file_format", "")) != "ASDF":
            raise UnrelatedFileError("an HDF5 or netCDF file that is not ASDF")
        catalog = _document(file, "QuakeML")
        contents = Contents(events=read_events(catalog).events if catalog else [])
        waveforms = _member(file, "Waveforms") or {}
        for code in waveforms:
            station = _member(waveforms, code)
            names = [name for name in station if name.count("__") >= 3]
            if len(contents.channels) + len(names) > 10 * MAX_CHANNELS:
                raise FormatError(f"the file has more than {10 * MAX_CHANNELS:,} traces")
            description = _document(station, "StationXML")
            inventory = inventories.parse_inventory(description) if description else []
            for name in sorted(names, key=lambda name: (name.split("__", 3)[3], name)):
                dataset = _member(station, name)
                try:
                    channel = _channel(file, name, dataset, inventory, source)
                except UnrelatedFileError as error:
                    contents.notes.append(f"left out: {error.cause}")
                    continue
                event = _event(contents.events, _text(dataset.attrs.get("event_id", "")))
                recording = replace(channel.recording, event=event)
                contents.channels.append(replace(channel, recording=recording))
                tell(source, channel)
            if (
                sum(channel.acceleration.nbytes for channel in contents.channels)
                > 4 * MAX_FILE_BYTES
            ):
                raise FormatError(f"the traces unpack to over {4 * MAX_FILE_BYTES:,} bytes")
    return contents


def _event(events: list[Event], identifier: str) -> Event | None:
    code = re.split(r"[/=]", identifier)[-1]
    return next((event for event in events if code and event.ids[0].endswith(code)), None)


def _channel(file: Any, name: str, dataset: Any, inventory: Any, source: Source) -> Channel:
    from obspy import UTCDateTime
    from obspy.core import Stats

    seed, _, _, tag = name.split("__", 3)
    if seed.count(".") != 3:
        raise FormatError(f"the trace {seed[:40]!r} is not named NETWORK.STATION.LOCATION.CHANNEL")
    checked_count(dataset.size)
    stats = Stats(
        dict(zip(("network", "station", "location", "channel"), seed.split("."), strict=True))
    )
    stats.sampling_rate = float(dataset.attrs["sampling_rate"])
    stats.starttime = UTCDateTime(ns=int(dataset.attrs["starttime"]))
    segment = traces.Segment(stats, np.asarray(dataset[()], dtype=np.float64).ravel())
    epoch = epochs.epoch_of(inventory, segment)
    if epoch is None:
        raise FormatError(f"the file's StationXML has no epoch for {name}")
    unit, correction = _provenance(_document(_member(file, "Provenance"), f"{seed}_{tag}"))
    if dataset.dtype.kind == "i" or (unit is None and re.search(r"raw|unprocessed", tag)):
        return epochs.channel_from_counts(segment, epoch)
    unit = unit or source.given_unit()
    if unit is None:
        raise FormatError(f"nothing states the unit of the processed trace {name}; give --units")
    if unit.quantity != "acceleration":
        raise UnrelatedFileError(f"{name} is {unit.quantity}")
    recording, direction, notes = epochs.describe(segment, epoch)
    return Channel(
        segment.samples * unit.si,
        float(stats.delta),
        recording,
        direction,
        notes=notes,
        start_time=segment.start,
        correction=correction if correction != Correction() else None,
    )


def _provenance(document: Source | None) -> tuple[Unit | None, Correction]:
    """The last unit and the filter corners in a trace's SEIS-PROV record."""
    unit, corners = None, {}
    for step in parse_xml(document).iterfind("{*}activity") if document else ():
        unit = parse_unit(step.findtext("{*}output_units") or "") or unit
        kind = " ".join(step.itertext()).lower()
        for side in ("highpass", "lowpass"):
            if side in kind:
                corners[side] = xml_number(step, "corner_frequency")
    return unit, Correction(**corners)


FORMATS = [Format("asdf", "ASDF", lambda source: source.data.startswith(b"\x89HDF\r\n"), _read)]
