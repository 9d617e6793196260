"""Stored records and loose files, as the subjects of spectra."""

import hashlib
import re
from collections.abc import Sequence
from datetime import timedelta
from functools import cache, partial
from pathlib import Path

from analysis.core.errors import InputError, UnrelatedFileError
from analysis.parsing.source import Hints
from analysis.records.channel import Channel
from archive.models import Processing, Record, Waveform
from archive.spectra.traces import Subject, Trace

REJECTED = {"rejected": "A curator has rejected this record."}


def _period(frequency: float | None) -> float | None:
    return 1 / frequency if frequency else None


def _stored_trace(processing: Processing, waveform: Waveform) -> Trace:
    record, motion = processing.record, cache(waveform.motion)
    clock = waveform.start_time
    if clock is None:
        # A recorder's own clock is not UTC, but it still aligns that recorder's sensors.
        clocks = (waveform.component.clock_time for waveform in processing.waveforms.all())
        first = min(filter(None, clocks), default=None)
        clock = first and first + timedelta(seconds=motion().offset)
    flags = {f["code"]: f["reason"] for f in processing.findings.get(waveform.direction, ())}
    if of_record := record.summary.finding:
        flags[of_record.code] = of_record.reason
    return Trace(
        f"record {record.pk}",
        waveform.direction,
        waveform.orientation,
        waveform.dt_s,
        waveform.sample_count,
        clock,
        (_period(waveform.lowpass_hz), processing.longest_usable_period(waveform.direction)),
        flags | (REJECTED if record.review == "rejected" else {}),
        record.summary.simulated,
        waveform.sha256,
        motion,
    )


def stored_subject(record_id: int | str, version: int | None = None) -> Subject:
    """A record's preferred version, or another. Raises InputError if it has no waveforms."""
    records = Record.objects.select_related("station", "earthquake", "summary")
    named = re.fullmatch(r"[0-9]{1,18}", str(record_id))
    record = records.filter(pk=record_id).first() if named else None
    if record is None:
        raise InputError(f"no record has the id {str(record_id)[:30]!r}")
    versions = record.processings.prefetch_related("waveforms__component")
    wanted = {"pk": record.summary.processing_id} if version is None else {"version": version}
    processing = versions.filter(**wanted).first()
    if processing is None and version is not None:
        raise InputError(f"record {record.pk} has no version {version}")
    if processing is None or not processing.waveforms.all():
        raise InputError(f"record {record.pk} has no processed waveforms in this version")
    station = record.station
    return Subject(
        f"record {record.pk}",
        str(record),
        f"{processing}.",
        (station.network, station.code or station.name, record.location),
        {row.direction: _stored_trace(processing, row) for row in processing.waveforms.all()},
        record.pk,
        processing.version,
        processing.pk,
    )


def _sensors(paths: Sequence[Path], hints: Hints) -> dict[str, list[Channel]]:
    """The channels of the files, by sensor, earthquake and form."""
    from analysis.files.reading import read_entry
    from analysis.parsing.containers import expand, walk

    found: dict[str, list[Channel]] = {}
    for entry in (member for path in paths for source in walk(path) for member in expand(source)):
        try:
            contents = read_entry(entry, hints)
        except UnrelatedFileError:
            continue
        for channel in contents.channels:
            recording, event = channel.recording, channel.recording.event
            words = (
                *(channel.network, channel.station, recording.location, recording.instrument),
                event and (event.name or event.day),
                f"({contents.format}, {'corrected' if channel.correction else 'raw'}",
                f"{channel.quantity})",
            )
            found.setdefault(" ".join(str(word) for word in words if word), []).append(channel)
    return found


def file_subject(
    paths: Sequence[Path], hints: Hints, sensor: int | None = None, as_published: bool = False
) -> Subject:
    """One sensor's files, processed as `ingest` would. `sensor` counts from 1 among several."""
    from analysis.processing.pipeline import process, resolved_method
    from analysis.processing.recipe import Recipe

    name, sensors = ", ".join(path.name or str(path) for path in paths), _sensors(paths, hints)
    if not sensors:
        raise InputError(f"{name} holds no waveform")
    if (sensor is None and len(sensors) > 1) or not 0 < (sensor or 1) <= len(sensors):
        listed = "".join(f"\n  {number}: {sensor}" for number, sensor in enumerate(sensors, 1))
        raise InputError(f"{name}: choose a sensor by adding #NUMBER to the path:{listed}")
    title, channels = list(sensors.items())[(sensor or 1) - 1]
    number = f"#{sensor}" if sensor else ""
    _require_one_record(name, channels)
    recipe = Recipe(method="published" if as_published else "automatic")
    processed = process(channels, recipe)
    if resolved_method(channels, recipe) == "filter":
        corners = (f"{d} {p.highpass:g} to {p.lowpass:g} Hz" for d, p in processed.items())
        origin = f"Raw, so processed first: filtered {', '.join(corners)}."
    elif all(channel.correction for channel in channels):
        origin = "As published."
    else:
        origin = "Raw, and used without processing."
    starts = (channel.start_time or channel.clock_time for channel in channels)
    first = min(filter(None, starts), default=None)
    traces = {
        direction: Trace(
            ", ".join(map(str, paths)) + number,
            direction,
            channel.motion.orientation,
            channel.motion.dt,
            channel.motion.acceleration.size,
            first and first + timedelta(seconds=channel.motion.offset),
            (_period(channel.lowpass), _period(channel.lowest_usable)),
            {finding.code: finding.reason for finding in channel.findings},
            None,
            hashlib.sha256(channel.motion.acceleration.tobytes()).hexdigest(),
            partial(getattr, channel, "motion"),
        )
        for direction, channel in processed.items()
    }
    lead = channels[0]
    return Subject(
        name + number, title, origin, (lead.network, lead.station, lead.recording.location), traces
    )


def _require_one_record(name: str, channels: Sequence[Channel]) -> None:
    """Files of one sensor may still be of different earthquakes."""
    starts = [(channel.start_time or channel.clock_time, channel) for channel in channels]
    spans = sorted((at.timestamp(), part.acceleration.size * part.dt) for at, part in starts if at)
    reach = spans[0][0] if spans else 0.0
    for start, duration in spans:
        if start > reach + 1:
            raise InputError(f"{name}: these channels were recorded at different times")
        reach = max(reach, start + duration)
