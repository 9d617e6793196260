"""ObsPy traces and their StationXML, as channels: epochs, gaps and overlaps."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from lxml import etree

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.limits import MAX_CHANNELS, MAX_SAMPLES
from analysis.parsing import remarks
from analysis.parsing.headers import orientation
from analysis.parsing.markup import parse_xml
from analysis.parsing.responses import scale_counts
from analysis.parsing.source import Source
from analysis.records.channel import Channel
from analysis.records.metadata import Authority, Orientation, Recording, Site

# A longer silence ends one record and starts another.
LONGEST_GAP = 30.0
# What the fields of StationXML that we wrote hold, of a station and of a channel.
STATION_HELD = remarks.POSITION
CHANNEL_HELD = {*remarks.SITE, *remarks.TRACE}


@dataclass(frozen=True, eq=False)
class Segment:
    """Consecutive samples of one channel. `gaps` are (start, length) in seconds, filled."""

    stats: Any
    samples: Array
    gaps: tuple[tuple[float, float], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def start(self) -> datetime:
        return self.stats.starttime.datetime.replace(tzinfo=UTC)

    @property
    def name(self) -> str:
        return ".".join(self.stats[key] for key in ("network", "station", "location", "channel"))


def parse_inventory(source: Source) -> Any:
    """An ObsPy inventory from StationXML that has passed our own XML checks."""
    from obspy import read_inventory

    document = io.BytesIO(etree.tostring(parse_xml(source)))
    try:
        return read_inventory(document, format="STATIONXML")
    except Exception as error:  # ObsPy has no one exception for damage.
        raise FormatError(f"the StationXML is not valid: {error}") from error


def join(traces: Sequence[Any]) -> list[Segment]:
    """Each channel's traces joined in time order; gaps are bridged by straight lines."""
    runs: dict[tuple[str, float], list[list[Any]]] = {}
    for trace in sorted(traces, key=lambda trace: trace.stats.starttime):
        groups = runs.setdefault((trace.id, float(f"{trace.stats.delta:.4g}")), [])
        if (
            groups
            and trace.stats.starttime - max(t.stats.endtime for t in groups[-1]) < LONGEST_GAP
        ):
            groups[-1].append(trace)
        else:
            groups.append([trace])
    order = {trace.id: None for trace in traces}
    keys = sorted(runs, key=lambda key: list(order).index(key[0]))
    if sum(map(len, runs.values())) > MAX_CHANNELS:
        raise FormatError(f"the file has more than {MAX_CHANNELS} channels")
    return [_merge(group) for key in keys for group in runs[key]]


def _merge(traces: list[Any]) -> Segment:
    stats = traces[0].stats
    offsets = [round((trace.stats.starttime - stats.starttime) / stats.delta) for trace in traces]
    count = max(offset + len(trace) for offset, trace in zip(offsets, traces, strict=True))
    if count > MAX_SAMPLES:
        raise FormatError(f"{traces[0].id} has {count:,} samples; the limit is {MAX_SAMPLES:,}")
    samples = np.zeros(count)
    gaps, notes, filled = [], [], 0
    for offset, trace in zip(offsets, traces, strict=True):
        data, end = np.asarray(trace.data, dtype=np.float64), offset + len(trace)
        shared = max(0, min(filled, end) - offset)
        if not np.array_equal(samples[offset : offset + shared], data[:shared]):
            notes.append(
                f"Overlapping data disagree for {shared * stats.delta:g} s from "
                f"{offset * stats.delta:g} s; the earlier samples are kept."
            )
        if offset > filled:
            samples[filled - 1 : offset + 1] = np.linspace(
                samples[filled - 1], data[0], offset - filled + 2
            )
            gaps.append((filled * stats.delta, (offset - filled) * stats.delta))
        samples[offset + shared : end] = data[shared:]
        filled = max(filled, end)
    if gaps:
        total = sum(length for _, length in gaps)
        notes.append(f"Straight lines bridge {total:g} s of missing data in {len(gaps)} gap(s).")
    return Segment(stats, samples, tuple(gaps), tuple(notes[-5:]))


def site_of(network: Any, station: Any, authority: Authority = "header") -> Site:
    """The site of an ObsPy station."""
    site = Site(
        network=network.code,
        code=station.code,
        name=station.site.name or "" if station.site else "",
        latitude=float(station.latitude),
        longitude=float(station.longitude),
        elevation_m=_known(station.elevation),
        authority=authority,
    )
    said = _remarks(station)
    return remarks.restore_site(site, said, STATION_HELD) if said else site


def _remarks(node: Any) -> dict[str, str]:
    return remarks.find(comment.value or "" for comment in node.comments)


def _known(length: Any) -> float | None:
    # Metadata without an elevation or a depth carries 123456 or -12345 in its place.
    return float(length) if length is not None and abs(length) < 9000 else None


def epoch_of(inventory: Any, segment: Segment) -> tuple[Any, Any, Any] | None:
    """The network, station and channel epoch in force at a segment's first sample."""
    stats = segment.stats
    found = [
        (network, station, channel)
        for network in inventory
        if network.code == stats.network
        for station in network
        if station.code == stats.station
        for channel in station
        if channel.code == stats.channel
        and channel.location_code.strip("- ") == stats.location.strip("- ")
        and (channel.start_date is None or channel.start_date <= stats.starttime)
        and (channel.end_date is None or stats.starttime < channel.end_date)
    ]
    gains = {
        channel.response.instrument_sensitivity.value
        for *_, channel in found
        if channel.response and channel.response.instrument_sensitivity
    }
    if len(gains) > 1:
        raise FormatError(f"overlapping epochs of {segment.name} differ in sensitivity")
    # A Shakebase gives each record an epoch, and the next may start before this one ends.
    return max(
        found,
        key=lambda epoch: (
            bool(epoch[2].response),
            float(epoch[2].start_date or 0) if _remarks(epoch[2]) else 0,
        ),
        default=None,
    )


def describe(segment: Segment, epoch: tuple[Any, Any, Any]) -> tuple[Recording, Orientation]:
    network, station, channel = epoch
    direction = orientation(channel.code)
    if channel.dip is not None:
        azimuth = None if channel.azimuth is None else float(channel.azimuth)
        direction = Orientation(channel.code, azimuth, float(channel.dip))
    elif direction.horizontal and channel.azimuth is not None:
        direction = Orientation(channel.code, float(channel.azimuth), 0)
    recording = Recording(
        site_of(network, station),
        location=segment.stats.location,
        instrument=channel.code[:2],
        sensor_depth_m=_known(channel.depth),
        credit=": ".join(filter(None, [f"Network {network.code}", network.description])),
    )
    return recording, direction


def channel_from_counts(segment: Segment, epoch: tuple[Any, Any, Any]) -> Channel:
    """A raw channel scaled by its epoch's sensitivity, or a processed one from a Shakebase."""
    channel, dt = epoch[2], float(segment.stats.delta)
    if said := _remarks(channel):
        if not segment.stats.get("mseed", {}).get("encoding", "FLOAT").startswith("FLOAT"):
            raise FormatError(
                f"{segment.name} is in counts, but its StationXML is of processed acceleration; "
                "put the network's own there instead"
            )
        processed = Channel(
            segment.samples,
            dt,
            *describe(segment, epoch),
            start_time=segment.start,
            gaps=segment.gaps,
            notes=segment.notes,
        )
        return remarks.restore(processed, said, CHANNEL_HELD)
    acceleration, instrument, notes = scale_counts(
        segment.samples, dt, channel.code, channel.response
    )
    if channel.end_date and channel.end_date < segment.stats.starttime + acceleration.size * dt - 1:
        notes += ("The channel's epoch ends inside the record; its response is used throughout.",)
    return Channel(
        acceleration - acceleration.mean(),
        dt,
        *describe(segment, epoch),
        start_time=segment.start,
        instrument=instrument,
        gaps=segment.gaps,
        removed_mean=float(acceleration.mean()),
        notes=segment.notes + notes,
    )
