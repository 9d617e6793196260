"""A page or a sample of a query, in a time that does not depend on where its rows lie."""

from typing import Any

from django.db.models import F, QuerySet

# With this many matches, reading in the order of the keys soon fills a page.
DENSE = 100_000
_GOLDEN, _WHOLE = 2_654_435_761, 2**32


def page_keys(rows: QuerySet[Any], count: int, first: int, size: int) -> list[int]:
    """The keys of `size` of the `count` rows, from the `first` on.

    Asking only for keys lets the database stay inside a covering index. Adding 0 to the key keeps
    it from walking the whole table in that order instead, in the hope of early matches.
    """
    if count < DENSE:
        order = [F("pk") + 0 if key == "pk" else key for key in rows.query.order_by]
        rows = rows.order_by(*order)
    return list(rows.values_list("pk", flat=True)[first : first + size]) if count else []


def sample_keys(rows: QuerySet[Any], count: int, most: int) -> list[int]:
    """The keys of all the `count` rows, or of about `most` of them spread evenly, in order.

    A key is taken if its multiple of the golden ratio has a small fraction. Unlike taking every
    nth key, that cannot fall in step with the order in which records were added.
    """
    if count > most:
        fraction = F("pk") * _GOLDEN % _WHOLE
        rows = rows.alias(fraction=fraction).filter(fraction__lt=_WHOLE * most // count)
    keys = sorted(rows.order_by().values_list("pk", flat=True))
    return keys if len(keys) <= most else [keys[i * len(keys) // most] for i in range(most)]
