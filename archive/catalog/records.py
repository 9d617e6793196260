"""Finding or creating the record that a channel, a spectrum or a flatfile row belongs to."""

from datetime import timedelta

from django.db.models import Q

from analysis.processing.assembly import Span, fits
from analysis.records import identity
from analysis.records.metadata import Recording
from archive.catalog import earthquakes
from archive.catalog.changes import Changes, offer, save_if_changed
from archive.catalog.windows import SLACK, Window, same_sensor
from archive.models import Component, Earthquake, Record, SourceFile, Station
from archive.models.records import SUPERSEDED

# An earthquake's slowest wave reaches the furthest station that we consider within this time.
LONGEST_TRAVEL = timedelta(seconds=730)


def find(
    recording: Recording,
    station: Station,
    earthquake: Earthquake | None,
    window: Window | None,
    channel: tuple[str, Span] | None = None,
) -> Record | None:
    """The sensor's record of this time or, where a time is lacking, of this earthquake.

    `channel` is the edition and span of the channel that is looking for a record.
    """
    wanted = Q(earthquake=earthquake) if earthquake else Q(pk__in=[])
    if window:
        wanted |= Q(start_time__lte=window.end + SLACK, end_time__gte=window.start - SLACK)
    for record in station.records.filter(wanted).order_by("pk"):
        held = Window.of(record)
        if not same_sensor(record, recording.location, recording.instrument, not (held and window)):
            continue
        if recording.rsn and record.rsn and recording.rsn != record.rsn:
            continue
        if recording.event and earthquake and record.earthquake_id not in (None, earthquake.pk):
            continue
        if held and window and (not held.shares(window) or _another_cut(record, channel)):
            continue
        return record
    return None


def _another_cut(record: Record, channel: tuple[str, Span] | None) -> bool:
    """Whether the record has this very channel from another start: another earthquake's window."""
    if channel is None:
        return False
    edition, span = channel
    parallel = [
        component.span
        for component in record.components.filter(edition=edition)
        if component.orientation.same_axis(span.orientation)
    ]
    return bool(parallel) and not any(
        span.adjoins(other)
        or not (other.clock and span.clock)
        or abs(other.clock - span.clock) <= SLACK
        for other in parallel
    )


def update(record: Record, recording: Recording, window: Window | None, changes: Changes) -> None:
    """Fill in what the record lacks, and save it."""
    new, before, site = record.pk is None, dict(record.authorities), recording.site
    position = {"stated_latitude": site.latitude, "stated_longitude": site.longitude}
    changed = offer(record, position, site.authority)
    for name in ("rsn", "location", "instrument", "placement", "sensor_depth_m", "credit"):
        changed += offer(record, {name: getattr(recording, name)}, "header")
    if window and window.end > window.start:
        held = Window.of(record) or window
        start, end = min(held.start, window.start), max(held.end, window.end)
        record.start_time, record.end_time = start, end
        if not new and not changed:
            Record.objects.filter(pk=record.pk).update(start_time=start, end_time=end)
    save_if_changed(record, changed, before)
    changes.records.add(record.pk)
    if new:
        changes.add("record added", f"{record.pk}, {record}")


def supersede(components: list[Component], name: str, span: Span) -> bool:
    """Set aside the raw channels that a new one outlasts, as when a file is sent again whole.

    False if the new one is itself part of a longer.
    """
    held = [component for component in components if component.edition.startswith(name)]
    if any(component.span.outlasts(span) for component in held):
        return False
    for shorter in (component for component in held if span.outlasts(component.span)):
        shorter.edition = SUPERSEDED
        shorter.save(update_fields=["edition"])
    return True


def edition_for(components: list[Component], name: str, span: Span, source_file: SourceFile) -> str:
    """The first edition called `name` that the channel completes, or a new, numbered one."""
    editions: dict[str, list[Component]] = {}
    for component in components:
        editions.setdefault(component.edition, []).append(component)
    for number in range(1, len(editions) + 2):
        edition = name if number == 1 else f"{name} {number}"
        members = editions.get(edition, [])
        same_file = any(member.source_file_id == source_file.pk for member in members)
        if fits(span, [member.span for member in members], same_file):
            break
    return edition


def arrivals(position: tuple[float, float] | None, window: Window | None) -> list[Earthquake]:
    """The catalogued earthquakes whose waves reach a place within a window."""
    if position is None or window is None:
        return []
    candidates = Earthquake.objects.filter(
        origin_time__range=(window.start - LONGEST_TRAVEL, window.end), simulated=False
    ).prefetch_related("aliases", "magnitudes")
    return [
        candidate
        for candidate in candidates.order_by("origin_time")
        if identity.arrives_within(
            earthquakes.as_event(candidate), *position, window.start, window.end
        )
    ]


def associate(record: Record, changes: Changes) -> None:
    """Give a record without an earthquake the one in its window; of several, ask the curator."""
    if record.earthquake_id or record.curated("earthquake"):
        return
    found = arrivals(record.position, Window.of(record))
    if len(found) == 1:
        join(record, found[0], changes)
    elif found:
        names = ", ".join(f"{row.event_id} ({row.size or 'no magnitude'})" for row in found[:10])
        text = f"{len(found)} earthquakes arrive in record {record.pk}, {record.sensor}: {names}."
        changes.ask("which-earthquake", str(record.pk), text, record=record).earthquakes.add(*found)


def join(record: Record, earthquake: Earthquake, changes: Changes) -> None:
    if record.earthquake_id is None and not record.curated("earthquake"):
        record.earthquake = earthquake
        record.save()
        record.questions.filter(kind="which-earthquake").update(settled=True)
        changes.records.add(record.pk)
        changes.add("record associated", f"{record.pk}, {record}")


def associate_waiting(changes: Changes) -> None:
    """Look again at unassociated records near the earthquakes and at the stations that changed."""
    waiting = (
        Record.objects.filter(earthquake=None).exclude(start_time=None).select_related("station")
    )
    if not waiting.exists():
        return
    found = {r.pk: r for pk in changes.stations for r in waiting.filter(station=pk)}
    for pk in changes.earthquakes:
        time = Earthquake.objects.filter(pk=pk).values_list("origin_time", flat=True).first()
        if time:
            near = waiting.filter(start_time__lte=time + LONGEST_TRAVEL, end_time__gte=time)
            found |= {record.pk: record for record in near}
    for pk in sorted(found):
        associate(found[pk], changes)
