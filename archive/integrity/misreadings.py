"""Finding the files that an earlier release misread, by reading their originals again."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from django.db.models import Q

from analysis.core.arrays import peak
from analysis.files.reading import REVISION
from analysis.parsing.remarks import findings_in
from analysis.records.channel import Channel
from analysis.records.contents import Contents
from analysis.records.metadata import Event, Recording, Site
from analysis.seismology.geodesy import distance_km
from archive.catalog import earthquakes, stations
from archive.catalog.summaries import batches
from archive.integrity.damage import Damage, UnmendableError
from archive.integrity.rereading import Originals
from archive.models import Component, Earthquake, Record, SourceFile, Station
from archive.models.records import SAME_PLACE_KM
from archive.processing.records import stored_channels
from archive.processing.versions import Reported
from archive.storage import file_store

# Catalogs differ from each other by less than this; a wrong zone or hemisphere makes more.
_FAR_KM, _FAR_TIME = 200.0, timedelta(minutes=10)
_SECOND = timedelta(seconds=1)
_TOLD = 5


def check_readings(mark_sound: bool = False) -> Iterator[Damage]:
    """With `mark_sound`, a file that reads as it did is not read again by the next check."""
    originals = Originals()
    old = SourceFile.objects.filter(imported=True, reader_revision__lt=REVISION)
    for keys in batches(old.exclude(format="simulation")):
        for source in SourceFile.objects.filter(pk__in=keys).order_by("pk"):
            if file_store.fault("originals", source.sha256):
                continue  # Another check reports that.
            if differences := _differences(source, originals):
                yield _misread(source, differences)
            elif mark_sound:
                SourceFile.objects.filter(pk=source.pk).update(reader_revision=REVISION)


def _misread(source: SourceFile, differences: list[str]) -> Damage:
    parts = source.components, source.agency_spectra, source.processings
    records = sorted({key for rows in parts for key in rows.values_list("record", flat=True)})
    told = "; ".join(differences[:_TOLD])
    if len(differences) > _TOLD:
        told += f"; and {len(differences) - _TOLD:,} more"
    problem = f"was misread by an earlier release: {told}"
    kind = "misread" if records else "misread-catalog"
    return Damage(kind, f"the file {source.name}", problem, tuple(records), source.pk)


def _differences(source: SourceFile, originals: Originals) -> list[str]:
    """Of the reading nearest to what is stored, where several files may have lain beside it."""
    nearest: list[str] = []
    try:
        for contents, _ in originals.readings(source):
            if not (found := list(dict.fromkeys(_compare(source, contents)))):
                return []
            nearest = min(nearest or found, found, key=len)
    except UnmendableError as error:
        return [f"it is now refused ({str(error).partition('read again: ')[2]})"]
    return nearest


def _compare(source: SourceFile, contents: Contents) -> Iterator[str]:
    components = list(source.components.select_related("record"))
    versions = list(source.processings.filter(method="reported"))
    held_records = components or versions or source.agency_spectra.exists()
    is_catalog = not (contents.channels or contents.records or contents.spectra)
    if contents.format != source.format and bool(held_records) == is_catalog:
        yield f"it was taken for {source.format}, but holds {contents.summary()}"
        return
    for component in components:
        if component.index >= len(contents.channels):
            yield f"it holds only {contents.summary()}"
        else:
            name = component.label or f"channel {component.index + 1}"
            found = _compare_channel(component, contents.channels[component.index])
            yield from (f"{name} {difference}" for difference in found)
    reported = {Reported.of(record).inputs for record in contents.records}
    if count := sum(version.inputs not in reported for version in versions):
        yield f"it gives other values for {count:,} of its records"
    for event in contents.events:
        yield from _compare_event(event)
    for site in contents.sites:
        station = stations.find(site)
        if station and _is_far(station, site):
            yield f"it puts station {station} at {site.latitude:g}, {site.longitude:g}"


def _compare_channel(component: Component, channel: Channel) -> Iterator[str]:
    try:
        held = stored_channels([component])[0].unpack()
    except OSError:
        return  # Another check reports that.
    samples, stored = channel.acceleration, held.acceleration
    if samples.size != stored.size or not np.isclose(channel.dt, held.dt, rtol=1e-6, atol=0):
        yield (
            f"has {samples.size:,} samples at {channel.dt:g} s, "
            f"not {stored.size:,} at {held.dt:g} s"
        )
    elif not np.isclose(peak(samples), peak(stored), rtol=1e-4, atol=0):
        yield f"has a peak of {peak(samples):.4g} m/s2, not {peak(stored):.4g}"
    elif peak(samples - stored) > 1e-4 * peak(samples):
        yield "has other samples, or the other sign"
    if component.corrected != (channel.correction is not None):
        yield "is raw, not processed" if component.corrected else "is processed, not raw"
    start = channel.start_time
    if start and not (component.start_time and abs(start - component.start_time) < _SECOND):
        yield f"starts at {start:%Y-%m-%d %H:%M:%S} UTC"
    turned = (channel.azimuth, channel.dip) != (component.azimuth, component.dip)
    if turned and not (component.curated("azimuth") or component.curated("dip")):
        yield f"has azimuth {channel.azimuth} and dip {channel.dip}".replace("None", "unknown")
    known = {code for code, _ in findings_in(held.notes)}
    for code, reason in findings_in(channel.notes):
        if code not in known and component.record.review == "unreviewed":
            yield f"is to be flagged ({reason.rstrip('.')})"
    yield from _compare_sensor(component.record, channel.recording)


def _compare_sensor(record: Record, recording: Recording) -> Iterator[str]:
    on_ground, site = ("", "ground"), recording.site
    is_elsewhere = record.placement in on_ground and recording.placement not in on_ground
    if is_elsewhere and not record.curated("placement"):
        yield f"is from a sensor whose placement is {recording.placement}"
    stated = record.stated_latitude, record.stated_longitude
    if not record.station.curated("latitude") and _apart_km(*stated, site) > SAME_PLACE_KM:
        yield f"was recorded at {site.latitude:g}, {site.longitude:g}"


def _compare_event(event: Event) -> Iterator[str]:
    """A value that was stored once was read right, whatever a later catalog has made of it."""
    name = next(iter(event.ids), event.name) or f"of {event.time or event.day or event.year}"
    stored = next(filter(None, map(earthquakes.by_id, event.ids)), None)
    if stored is None:
        similar = earthquakes.similar(event)
        known = Q(event_id__in=event.ids) | (Q(origin_time=event.time) if event.time else Q())
        if not (similar["same"] or similar["unsure"] or Earthquake.history.filter(known).exists()):
            yield f"its earthquake {name} is not in the archive"
        return
    if event.time and stored.origin_time and not stored.curated("origin_time"):
        near = event.time - _FAR_TIME, event.time + _FAR_TIME
        is_near = near[0] <= stored.origin_time <= near[1]
        if not (is_near or stored.history.filter(origin_time__range=near).exists()):
            yield f"it puts earthquake {name} at {event.time:%Y-%m-%d %H:%M} UTC"
    if _is_far(stored, event):
        yield f"it puts earthquake {name} at {event.latitude:g}, {event.longitude:g}"
    if stored.magnitude == 0 and 0 not in event.magnitudes.values():
        yield f"it does not give earthquake {name} the stored magnitude of 0"


def _is_far(stored: Earthquake | Station, read: Event | Site) -> bool:
    if stored.curated("latitude") or _apart_km(stored.latitude, stored.longitude, read) <= _FAR_KM:
        return False
    earlier = stored.history.exclude(latitude=None).values_list("latitude", "longitude")
    return all(_apart_km(latitude, longitude, read) > _FAR_KM for latitude, longitude in earlier)


def _apart_km(latitude: float | None, longitude: float | None, read: Event | Site) -> float:
    """Zero if either has no position."""
    if latitude is None or longitude is None or read.latitude is None or read.longitude is None:
        return 0.0
    return float(distance_km(latitude, longitude, read.latitude, read.longitude))
