"""Merging duplicate earthquakes, stations and records. Nothing that either holds is lost."""

from collections import Counter
from collections.abc import Iterable

from django.db.models import Max, QuerySet

from analysis.core.errors import InputError
from archive.access import embargoes
from archive.catalog import stations, summaries
from archive.catalog.magnitudes import choose_magnitude
from archive.catalog.windows import Window, same_sensor
from archive.models import Earthquake, Embargo, Record, Rupture, Station
from archive.models.base import Sourced, rank
from archive.storage.transactions import writing

_EARTHQUAKE_FIELDS = [
    *(("origin_time", "to_minute"), ("latitude", "longitude"), ("magnitude", "magnitude_type")),
    *zip(("name", "day", "year", "depth_km", "tectonic_setting", "event_type")),
    *zip(("mechanism", "strike", "dip", "rake")),
]
_STATION_FIELDS = [
    *(("latitude", "longitude"), ("vs30_m_s", "vs30_source")),
    *zip(("name", "elevation_m", "housing", "storeys", "z1_m", "z2p5_m")),
]
_RECORD_FIELDS = [
    *(("stated_latitude", "stated_longitude"), ("start_time", "end_time")),
    *zip(("rsn", "instrument", "placement", "sensor_depth_m", "credit")),
    ("supplied_lowest_usable_hz",),
]


def _take_better(kept: Sourced, other: Sourced, groups: Iterable[tuple[str, ...]]) -> None:
    """Take each group of fields from `other` where `kept` lacks it or has it on less authority."""
    for group in groups:
        mine, theirs = (rank(row.authorities.get(group[0], "")) for row in (kept, other))
        lacking = getattr(kept, group[0]) in (None, "") and not kept.curated(group[0])
        if getattr(other, group[0]) not in (None, "") and (lacking or theirs > mine):
            for name in group:
                setattr(kept, name, getattr(other, name))
                if name in other.authorities:
                    kept.authorities[name] = other.authorities[name]


def _set_change_reason(reason: str, *rows: Sourced) -> None:
    for row in rows:
        row._change_reason = reason  # type: ignore[attr-defined]


def merge_earthquakes(kept: Earthquake, duplicate: Earthquake) -> None:
    """Move everything to `kept`, which also answers to the duplicate's ids from now on."""
    if kept.simulated != duplicate.simulated:
        raise InputError("a simulated earthquake cannot be merged with a real one")
    with writing():
        exact = [row.origin_time for row in (kept, duplicate) if not row.to_minute]
        exact_time = next(filter(None, exact), None)
        _take_better(kept, duplicate, _EARTHQUAKE_FIELDS)
        if kept.to_minute and exact_time and not kept.curated("origin_time"):
            kept.origin_time, kept.to_minute = exact_time, False
        if kept.origin_time:
            kept.day, kept.year = kept.origin_time.date(), kept.origin_time.year
        sizes = {size.type: size for size in kept.magnitudes.all()}
        for size in duplicate.magnitudes.all():
            held = sizes.get(size.type)
            if held is None or rank(size.authority) > rank(held.authority):
                if held:
                    held.delete()
                size.earthquake = kept
                size.save()
                sizes[size.type] = size
        choose_magnitude(kept, list(sizes.values()))
        ruptures = Rupture.objects.filter(earthquake__in=[kept, duplicate])
        best = max(
            ruptures,
            key=lambda row: (rank(row.authority), row.earthquake_id == kept.pk),
            default=None,
        )
        if best and best.earthquake_id != kept.pk:
            ruptures.exclude(pk=best.pk).delete()
            best.earthquake = kept
            best.save()
        places = set(kept.felt_reports.values_list("code", "latitude", "longitude"))
        for report in duplicate.felt_reports.all():
            if (report.code, report.latitude, report.longitude) not in places:
                report.earthquake = kept
                report.save()
        duplicate.aliases.update(earthquake=kept)
        for question in duplicate.questions.all():
            question.earthquakes.add(kept)
            question.earthquakes.remove(duplicate)
            if question.kind == "same-earthquake" and question.earthquakes.count() < 2:
                question.settled = True
                question.save()
        reason = f"Merged {duplicate.event_id} into {kept.event_id}"
        for record in duplicate.records.all():
            record.earthquake = kept
            _set_change_reason(reason, record)
            record.save()
        _set_change_reason(reason, kept, duplicate)
        Earthquake.objects.get(pk=duplicate.pk).delete()
        kept.save()
        kept.refresh_from_db()
        merge_duplicate_records(kept.records.all())
        summaries.refresh(kept.records.all())


def merge_stations(kept: Station, duplicate: Station) -> None:
    """Move everything to `kept`; files that name the duplicate will find it instead."""
    if kept.simulated != duplicate.simulated:
        raise InputError("a simulated station cannot be merged with a real one")
    with writing():
        _take_better(kept, duplicate, _STATION_FIELDS)
        if duplicate.code and (not kept.code or (duplicate.network and not kept.network)):
            kept.network, kept.code = duplicate.network, duplicate.code
        if not kept.layers.exists():
            duplicate.layers.update(station=kept)
        held = {row.scheme: row for row in kept.classes.all()}
        for stated in duplicate.classes.all():
            if stated.scheme not in held or rank(stated.authority) > rank(
                held[stated.scheme].authority
            ):
                kept.classes.filter(scheme=stated.scheme).delete()
                stated.station = kept
                stated.save()
        duplicate.aliases.update(station=kept)
        duplicate.questions.update(station=kept)
        reason = f"Merged {duplicate} into {kept}"
        for record in duplicate.records.all():
            record.station = kept
            _set_change_reason(reason, record)
            record.save()
        duplicate.summaries.update(station=kept)
        _set_change_reason(reason, kept, duplicate)
        duplicate.delete()
        kept.save()
        stations.classify(kept)
        merge_duplicate_records(kept.records.all())
        summaries.refresh(kept.records.all())


def merge_duplicate_records(records: QuerySet[Record]) -> list[int]:
    """Merge records of one sensor and one earthquake. Returns the ids of those that are kept."""
    pairs = set(records.exclude(earthquake=None).values_list("station", "earthquake"))
    around = Record.objects.filter(
        station__in={pair[0] for pair in pairs}, earthquake__in={pair[1] for pair in pairs}
    )
    counts = Counter(around.values_list("station", "earthquake"))
    grown = []
    for station, earthquake in sorted(pair for pair in pairs if counts[pair] > 1):
        distinct: list[Record] = []
        for record in Record.objects.filter(station=station, earthquake=earthquake).order_by("pk"):
            twin = next((other for other in distinct if _same_recording(other, record)), None)
            if twin is None:
                distinct.append(record)
            else:
                _merge_records(twin, record)
                grown.append(twin.pk)
    return grown


def _same_recording(kept: Record, other: Record) -> bool:
    first, second = Window.of(kept), Window.of(other)
    if not same_sensor(kept, other.location, other.instrument, not (first and second)):
        return False
    if (kept.rsn and other.rsn) or (first and second and not first.shares(second)):
        return False
    # Two files of one kind were kept apart for a reason; two curators' decisions must both stand.
    editions = [
        {
            *record.components.values_list("edition", flat=True),
            *record.processings.values_list("edition", flat=True),
        }
        for record in (kept, other)
    ]
    decided = all(record.review != "unreviewed" or record.pinned_id for record in (kept, other))
    return not (editions[0] & editions[1]) and not decided


def _merge_records(kept: Record, twin: Record) -> None:
    _take_better(kept, twin, _RECORD_FIELDS)
    kept.supplied_distances = twin.supplied_distances | kept.supplied_distances
    kept.stale |= twin.stale
    if twin.review != "unreviewed" or twin.pinned_id:
        kept.review, kept.review_note, kept.pinned = twin.review, twin.review_note, twin.pinned
    last = kept.processings.aggregate(last=Max("version"))["last"] or 0
    for processing in twin.processings.all():
        processing.record, processing.version = kept, last + processing.version
        processing.save()
    for until in Embargo.objects.in_force().filter(record=twin).values_list("until", flat=True):
        embargoes.place([kept.pk], until)
    twin.components.update(record=kept)
    twin.agency_spectra.update(record=kept)
    _set_change_reason(f"Record {twin.pk} was the same recording as {kept.pk}", kept, twin)
    twin.delete()
    kept.save()
