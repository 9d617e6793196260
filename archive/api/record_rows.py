"""A page of the record list: what RecordSerializer gives, without an object for every row."""

from functools import cache
from typing import Any

import orjson
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer

from archive.api.serializers import RecordSerializer, record_measures
from archive.models import RecordSummary
from archive.models.summaries import PSA_COLUMNS
from archive.search.paging import page_keys
from archive.search.records import among

_JSON = ("measures", "distance_basis")


class QuickRenderer(JSONRenderer):
    """The standard encoder takes as long over a page's numbers as all the rest of the request."""

    def render(self, data: Any, *_: Any, **__: Any) -> bytes:
        return orjson.dumps(data, default=self.encoder_class().default)


@cache
def _lookups() -> dict[str, str]:
    return {
        name: "measures" if name == "measures" else str(field.source).replace(".", "__")
        for name, field in RecordSerializer().fields.items()
    }


@cache
def _values() -> Any:
    """Built once. The JSON comes as text, for the quicker parser."""
    columns = [Cast(path, TextField()) if path in _JSON else path for path in _lookups().values()]
    return RecordSummary.objects.values_list(*columns, *PSA_COLUMNS.values())


class RecordRows:
    """The rows of a query as the paginator needs them: counted, and sliced."""

    def __init__(self, rows: QuerySet[RecordSummary]) -> None:
        self.rows, self.total = rows, rows.count()

    def count(self) -> int:
        return self.total

    def __getitem__(self, part: slice) -> list[dict[str, Any]]:
        keys = page_keys(self.rows, self.total, part.start, part.stop - part.start)
        lookups, time = _lookups(), serializers.DateTimeField().to_representation
        found = {}
        for values in among(_values(), keys):
            row = dict(zip(lookups, values, strict=False))
            for name in _JSON:
                row[name] = orjson.loads(row[name])
            row["start_time"] = row["start_time"] and time(row["start_time"])
            row["measures"] = record_measures(row["measures"], values[len(lookups) :])
            found[row["record_id"]] = row
        return [found[key] for key in keys if key in found]
