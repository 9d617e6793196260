"""Placing and lifting embargoes. `archive.models.managers` enforces them."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet

from archive.core.chunking import chunks
from archive.models import Embargo, Record, ShakeMap
from archive.storage.transactions import writing

_BATCH = 500


def place(record_ids: Iterable[int], until: datetime | None, shorten: bool = False) -> int:
    """Hide records until a time, or with None for good. Returns how many embargoes changed.

    A longer embargo stays, unless `shorten` is set.
    """
    changed = 0
    with writing():
        for batch in chunks(record_ids, _BATCH):
            held = dict(Embargo.objects.filter(record__in=batch).values_list("record", "until"))
            due = [
                key
                for key in batch
                if key not in held or (held[key] != until and (shorten or _later(until, held[key])))
            ]
            if due:
                Embargo.objects.bulk_create(
                    [Embargo(record_id=key, until=until) for key in set(due)],
                    update_conflicts=True,
                    unique_fields=["record"],
                    update_fields=["until"],
                )
                # Public maps may show these records. They are made again when asked for.
                _maps_of(due).filter(restricted=False).delete()
            changed += len(due)
    return changed


def _later(until: datetime | None, other: datetime | None) -> bool:
    return other is not None and (until is None or until > other)


def lift(record_ids: Iterable[int]) -> int:
    lifted = 0
    with writing():
        for batch in chunks(record_ids, _BATCH):
            lifted += Embargo.objects.filter(record__in=batch).delete()[0]
            _maps_of(batch).update(stale=True)
    return lifted


def _maps_of(record_ids: list[int]) -> QuerySet[ShakeMap]:
    events = Record.objects.filter(pk__in=record_ids).values("earthquake")
    return ShakeMap.objects.filter(earthquake__in=events)
