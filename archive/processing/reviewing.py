"""A curator's decisions on records."""

from django.db.models import Q, QuerySet

from archive.catalog import summaries
from archive.models import Record, RecordSummary
from archive.storage.transactions import writing

# Each half has a partial index; as one condition over a join, it would read every record.
_FLAGGED = RecordSummary.objects.filter(quality="flagged").values("pk")
_FAILED = Record.objects.filter(failure__gt="").values("pk")
IN_QUEUE = Q(review="unreviewed", pk__in=_FLAGGED.union(_FAILED))


def decide(records: QuerySet[Record], review: str, note: str | None = None) -> int:
    """Accept or reject records, or return them to the queue. Returns how many there were."""
    count = 0
    with writing():
        for keys in summaries.batches(records):
            for record in Record.objects.filter(pk__in=keys):
                record.review = review
                record.review_note = record.review_note if note is None else note
                record.save()
            summaries.refresh(Record.objects.filter(pk__in=keys))
            count += len(keys)
    return count
