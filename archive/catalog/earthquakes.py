"""Finding or creating the earthquake that a file describes."""

import re
from datetime import timedelta

from django.db.models import Q
from django.utils.text import slugify

from analysis.core.errors import InputError
from analysis.records import identity
from analysis.records.metadata import Authority, Event
from analysis.records.simulated import SimulatedEvent
from analysis.seismology import rupture
from archive.catalog.changes import Changes, offer, save_if_changed
from archive.catalog.magnitudes import choose_magnitude
from archive.catalog.merging import merge_earthquakes
from archive.models import Earthquake, EarthquakeAlias, Magnitude, Rupture
from archive.models.base import outranks

_GENERATED_ID = re.compile(r"(\d{8}T\d{6}|\d{4}-\d\d-\d\d)(-\d+)?")
_SINGLE_FIELDS = (
    *("depth_km", "mechanism", "strike", "dip", "rake", "tectonic_setting", "event_type"),
)


def by_id(identifier: str) -> Earthquake | None:
    """The earthquake with this id, now or formerly."""
    if "\0" in identifier:
        return None
    known = Q(aliases__alias__in=[identifier, _plain_id(identifier)])
    return (
        Earthquake.objects.filter(known).first()
        or Earthquake.objects.filter(event_id=identifier).first()
    )


def _plain_id(identifier: str) -> str:
    """An id that is safe in a URL and a file name."""
    return re.sub(r"[^\w.:@-]+", "_", identifier).lstrip(".:@-") or "_"


def as_event(earthquake: Earthquake) -> Event:
    """A stored earthquake in the form that `identity` compares, with its agencies' ids only."""
    slug = _slug(earthquake.name, earthquake.year)
    aliases = [row.alias for row in earthquake.aliases.all()]
    sizes = {size.type: size.value for size in earthquake.magnitudes.all()}
    if earthquake.magnitude is not None:
        sizes[earthquake.magnitude_type or "M"] = earthquake.magnitude
    return Event(
        ids=tuple(
            a
            for a in aliases
            if not _GENERATED_ID.fullmatch(a) and not (slug and a.startswith(slug))
        ),
        name=earthquake.name,
        time=earthquake.origin_time,
        to_minute=earthquake.to_minute,
        day=earthquake.day,
        year=earthquake.year,
        latitude=earthquake.latitude,
        longitude=earthquake.longitude,
        depth_km=earthquake.depth_km,
        magnitudes=sizes,
    )


def _slug(name: str, year: int | None) -> str:
    return slugify(name if not name or not year or str(year) in name else f"{name} {year}")[:90]


def similar(event: Event, besides: Earthquake | None = None) -> dict[str, list[Earthquake]]:
    """Stored earthquakes that are the "same" as `event`, and those that leave one "unsure"."""
    nearby = Q(pk__in=[])
    if event.time:
        margin = timedelta(seconds=61)
        nearby |= Q(origin_time__range=(event.time - margin, event.time + margin))
    if event.day:
        nearby |= Q(day=event.day, origin_time=None) if event.time else Q(day=event.day)
    if first_word := re.match(r"\W*\w+|\W+", event.name):
        named = Q(name__istartswith=first_word[0]) | Q(name=event.name)
        named &= Q(year=event.year) | Q(year=None) if event.year else Q()
        if event.time:
            margin = timedelta(seconds=identity.NAMESAKE_SECONDS)
            named &= Q(origin_time=None) | Q(
                origin_time__range=(event.time - margin, event.time + margin)
            )
        nearby |= named
    found: dict[str, list[Earthquake]] = {"same": [], "unsure": [], "different": []}
    candidates = Earthquake.objects.filter(nearby, simulated=False).order_by("pk")
    for candidate in candidates.prefetch_related("aliases", "magnitudes"):
        if candidate != besides:
            found[identity.compare(event, as_event(candidate))].append(candidate)
    return found


def resolve(event: Event, changes: Changes) -> Earthquake:
    """The stored earthquake that `event` describes, brought up to date, or a new one.

    A simulated one is known by its ids alone. Raises InputError if a real one has any of them.
    """
    simulated = isinstance(event, SimulatedEvent)
    if simulated and (real := [e for e in map(by_id, event.ids) if e and not e.simulated]):
        raise InputError(f"it is simulated, but {real[0].event_id} is a real earthquake here")
    earthquake = next(filter(None, map(by_id, event.ids)), None)
    if earthquake is None and not simulated:
        same = similar(event)["same"]
        if len(same) > 1:
            # Between several, only one with the very same origin and name can be meant.
            same = [row for row in same if (row.origin_time, row.name) == (event.time, event.name)]
        earthquake = same[0] if len(same) == 1 else None
    new = earthquake is None
    if earthquake is None:
        earthquake = Earthquake(event_id=_free_id(event), simulated=simulated)
    changed = update(earthquake, event, changes)
    changes.note_overruled(earthquake)
    if new:
        changes.add("earthquake added", f"{earthquake.event_id}, {earthquake}")
    elif changed:
        changes.add("earthquake updated", f"{earthquake.event_id}: {'; '.join(changed)}")
    if (new or changed) and not earthquake.simulated:
        # What was learnt may show that another row is the same earthquake.
        found = similar(as_event(earthquake), besides=earthquake)
        twins = [row for row in map(by_id, event.ids) if row and row != earthquake]
        if not new and len(found["same"]) == 1:
            twins += found.pop("same")
        for twin in dict.fromkeys(twins):
            if twin.questions.filter(earthquakes=earthquake, settled=True).exists():
                continue  # A curator has kept them apart.
            changes.add("earthquakes merged", f"{twin.event_id} into {earthquake.event_id}")
            merge_earthquakes(earthquake, twin)
        for other in [*found.get("same", []), *found["unsure"]]:
            if other.pk and other not in twins:
                pair = sorted((earthquake, other), key=lambda row: row.pk)
                text = " and ".join(f"{row.event_id} ({row})" for row in pair)
                key = f"{pair[0].pk}:{pair[1].pk}"
                changes.ask(
                    "same-earthquake", key, f"{text} may be one earthquake."
                ).earthquakes.add(*pair)
    return earthquake


def _free_id(event: Event) -> str:
    if event.ids:
        return _plain_id(event.ids[0])
    if event.time:
        stem = f"{event.time:%Y%m%dT%H%M%S}"
    else:
        stem = _slug(event.name, event.year) or f"{event.day or event.year or 'undated'}"
    candidates = (stem if n == 1 else f"{stem}-{n}" for n in range(1, 10_000))
    return next(candidate for candidate in candidates if not by_id(candidate))


def update(earthquake: Earthquake, event: Event, changes: Changes) -> list[str]:
    """Apply `event` as far as its authority goes, and describe what changed."""
    before, authority = dict(earthquake.authorities), event.authority
    changed = offer(earthquake, {"name": event.name}, authority)
    if event.ids and by_id(event.ids[0]) in (None, earthquake):
        changed += offer(
            earthquake, {"event_id": _plain_id(event.ids[0])}, _id_authority(earthquake, event)
        )
    # Seconds beat the bare minute, whoever gives them.
    if not (event.to_minute and earthquake.origin_time and not earthquake.to_minute):
        time = {"origin_time": event.time, "to_minute": event.to_minute}
        changed += offer(
            earthquake, time, authority, force=earthquake.to_minute and not event.to_minute
        )
    if earthquake.origin_time:
        earthquake.day, earthquake.year = earthquake.origin_time.date(), earthquake.origin_time.year
    else:
        changed += offer(earthquake, {"day": event.day}, authority)
        changed += offer(earthquake, {"year": event.year}, authority)
    changed += offer(
        earthquake, {"latitude": event.latitude, "longitude": event.longitude}, authority
    )
    for name in _SINGLE_FIELDS:
        changed += offer(earthquake, {name: getattr(event, name)}, authority)

    stored = {size.type: size for size in earthquake.magnitudes.all()} if earthquake.pk else {}
    sizes = []
    for kind, value in event.magnitudes.items():
        size = stored.setdefault(kind, Magnitude(type=kind, authority=""))
        if size.pk is None or outranks(authority, size.authority):
            if size.value != value:
                changed.append(f"{kind} {size.value or 'nothing'} -> {value:g}")
            if (size.value, size.authority) != (value, authority):
                size.value, size.authority = value, authority
                sizes.append(size)
    chosen = stored.get(event.preferred_magnitude)
    if chosen and chosen.authority == authority:
        for size in stored.values():
            if size.preferred != (size is chosen) and (
                size is chosen or size.authority == authority
            ):
                size.preferred = size is chosen
                sizes += [] if size in sizes else [size]
    if choose_magnitude(earthquake, list(stored.values())) and not changed:
        changed.append(f"magnitude -> {earthquake.size}")
    save_if_changed(earthquake, changed, before)
    for size in sizes:
        size.earthquake = earthquake
        size.save()
    for alias in dict.fromkeys([earthquake.event_id, *map(_plain_id, event.ids)]):
        _, new = EarthquakeAlias.objects.get_or_create({"earthquake": earthquake}, alias=alias)
        if new:
            changed.append(f"also known as {alias}")
    if event.rupture and _set_rupture(earthquake, event.rupture, authority):
        changed.append("rupture set")
    if changed:
        changes.earthquakes.add(earthquake.pk)
    earthquake.refresh_from_db()
    return changed


def _id_authority(earthquake: Earthquake, event: Event) -> Authority:
    """A second catalog adds an alias; only the first one's id replaces a lesser source's."""
    second = earthquake.authorities.get("event_id") == event.authority
    return "header" if second else event.authority


def _set_rupture(earthquake: Earthquake, geometry: rupture.Rupture, authority: Authority) -> bool:
    if earthquake.latitude is not None and earthquake.longitude is not None:
        geometry = geometry.placed_near(earthquake.latitude, earthquake.longitude)
    elif geometry.order_unknown:
        raise InputError("latitude cannot be told from longitude until the epicentre is imported")
    stored = Rupture.objects.filter(earthquake=earthquake).first() or Rupture(
        earthquake=earthquake, authority=""
    )
    # A rupture file is never imported by accident, so a later one replaces an earlier.
    if stored.authority == "curator" or stored.rings == geometry.rings():
        return False
    stored.rings, stored.reference = geometry.rings(), geometry.reference
    stored.authority = authority
    stored.save()
    return True
