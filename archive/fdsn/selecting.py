"""A request's codes, times and region as SQL."""

import math
from collections.abc import Mapping
from datetime import timedelta
from functools import lru_cache
from typing import Any

from django.db.models import CharField, Exists, F, Lookup, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat, Cos, Radians, Upper
from django.db.models.lookups import GreaterThanOrEqual, In, LessThanOrEqual

from analysis.core.limits import MAX_DT, MAX_SAMPLES
from archive.core.chunking import chunks
from archive.core.fdsn import Codes, is_wild
from archive.exports import seed
from archive.fdsn.parameters import RefusalError, Values
from archive.models import Embargo, RecordSummary, Station, Waveform

# Channel codes are worked out record by record, so a search that finds none must be cut short.
MOST_SEARCHED, _CHUNK = 50_000, 900
# No record is longer, which lets a search by time use the index of start times.
_LONGEST = timedelta(seconds=MAX_SAMPLES * MAX_DT)
_EPOCHS = {
    "starttime": "record__end_time__gte",
    "endtime": "record__start_time__lte",
    "startbefore": "record__start_time__lt",
    "startafter": "record__start_time__gt",
    "endbefore": "record__end_time__lt",
    "endafter": "record__end_time__gt",
}
# What rounding may do to a cosine: a point on the rim, or at the very centre, is within.
_ROUNDING = 1e-15


class _Like(Lookup):
    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        left, before = self.process_lhs(compiler, connection)
        right, after = self.process_rhs(compiler, connection)
        return f"{left} LIKE {right} ESCAPE '!'", [*before, *after]


def _any(patterns: tuple[str, ...], *fields: Any) -> Q:
    found = Q(pk__in=[])
    wildcards = str.maketrans({"_": "!_", "*": "%", "?": "_"})
    for field in fields:
        found |= Q(In(field, [pattern for pattern in patterns if not is_wild(pattern)]))
        for pattern in filter(is_wild, patterns):
            found |= Q(_Like(field, Value(pattern.translate(wildcards))))
    return found


def _matching(codes: Codes | None, *fields: Any) -> Q:
    if codes is None:
        return Q()
    return _any(codes.wanted, *fields) & ~_any(codes.barred, *fields)


def bounds(values: Values, lookups: Mapping[str, str]) -> Q:
    given = {lookup: values.get(name) for name, lookup in lookups.items()}
    return Q(**{lookup: value for lookup, value in given.items() if value is not None})


def region(values: Values) -> Q:
    """The box, which may cross the antimeridian, and the ring, on a sphere."""
    found = bounds(values, {"minlatitude": "latitude__gte", "maxlatitude": "latitude__lte"})
    west = bounds(values, {"minlongitude": "longitude__gte"})
    east = bounds(values, {"maxlongitude": "longitude__lte"})
    crossing = west and east and values["minlongitude"] > values["maxlongitude"]
    found &= west | east if crossing else west & east
    near, far = values.get("minradius", 0), values.get("maxradius", 180)
    if (near, far) == (0, 180):
        return found
    north, turn = values["latitude"], Radians(F("longitude") - values["longitude"])
    across = math.cos(math.radians(north)) * Cos(Radians("latitude"))
    cosine = Cos(Radians(F("latitude") - north)) - across * (1.0 - Cos(turn))
    return found & Q(
        GreaterThanOrEqual(cosine, math.cos(math.radians(far)) - _ROUNDING),
        LessThanOrEqual(cosine, math.cos(math.radians(near)) + _ROUNDING),
        latitude__range=(north - far - 1e-9, north + far + 1e-9),
    )


def _named(values: Values) -> bool:
    return bool(values["station"]) and not any(map(is_wild, values["station"].wanted))


def stations(values: Values) -> QuerySet[Any]:
    """The stations that match, with or without waveforms."""
    rows = Station.objects.filter(region(values), latitude__isnull=False)
    if _named(values):
        words = values["station"].wanted
        spellings = {spell(word) for word in words for spell in (str, str.lower, str.title)}
        rows = rows.filter(Q(code__in=spellings) | Q(pk__in={*map(seed.key_of, words)} - {None}))
    return seed.with_station_codes(rows).filter(
        _matching(values["network"], F("seed_network")),
        _matching(values["station"], F("seed_station"), Upper("code")),
    )


def _locations(rows: QuerySet[Any], codes: Codes, places: QuerySet[Any]) -> QuerySet[Any]:
    own = Q(record__location__regex=seed.LOCATION) & _matching(codes, F("record__location"))
    if not any(map(codes.admits, seed.STAND_IN_LOCATIONS)):
        return rows.filter(own)
    sensors = [
        f"{station} {location}"
        for (station, location), code in seed.location_stand_ins(places.values("pk")).items()
        if codes.admits(code)
    ]
    sensor = Concat(Cast("station", CharField()), Value(" "), "record__location")
    return rows.filter(own | Q(In(sensor, sensors)))


@lru_cache(maxsize=100)
def _timed_waveforms(codes: Codes | None) -> QuerySet[Waveform]:
    """Only the query is kept, which takes longer to build than to run; never its rows."""
    rows = Waveform.objects.filter(start_time__isnull=False).order_by()
    if codes is None:
        return rows
    rows = seed.with_channel_codes(rows)
    # The first two letters are far cheaper to work out than the third.
    if not any("*" in pattern[:2] for pattern in codes.wanted):
        rows = rows.filter(_any(tuple({pattern[:2] for pattern in codes.wanted}), F("seed_sensor")))
    return rows.filter(_matching(codes, F("seed_channel")))


def _by_time(values: Values) -> bool:
    """Whether to start from the records of a time, and not from those of some stations."""
    return any(values.get(name) for name in _EPOCHS) and not _named(values)


def _records(values: Values) -> QuerySet[RecordSummary]:
    """The records that match, at whatever station and channel. None that is rejected."""
    rows = RecordSummary.objects.filter(bounds(values, _EPOCHS), has_waveform=True)
    rows = rows.exclude(quality="rejected")
    if start := values["starttime"]:
        rows = rows.filter(record__start_time__gte=start - _LONGEST)
    if values["location"]:
        rows = _locations(rows, values["location"], stations(values))
    if not (values["includesimulated"] or _named(values)):
        rows = rows.filter(simulated=False)
    if values.get("includerestricted") is False:
        rows = rows.exclude(record__in=Embargo.objects.in_force().values("record"))
    if since := values.get("updatedafter"):
        edited = Station.history.filter(history_date__gt=since).values("id")
        rows = rows.filter(Q(station__in=edited) | Q(processing__created__gt=since))
    return rows.order_by()


def _versions(values: Values) -> QuerySet[Any]:
    """The preferred versions of the records that match, at whatever channel."""
    if _by_time(values):
        found = _records(values).filter(Exists(stations(values).filter(pk=OuterRef("station"))))
    else:
        found = _records(values).filter(station__in=stations(values).values("pk"))
    return found.values("processing")


def worth_searching(selections: list[Values]) -> list[Values]:
    """Without those whose channels no record has. Refuses a request that takes long to show it."""
    searched = 0

    def may_match(values: Values) -> bool:
        nonlocal searched
        if not values["channel"] or _named(values):
            return True
        keys = _versions(values).values_list("processing", flat=True)[: MOST_SEARCHED + 1]
        for chunk in chunks(keys.iterator(_CHUNK), _CHUNK):
            if _timed_waveforms(values["channel"]).filter(processing__in=chunk).exists():
                return True
            searched += len(chunk)
            if searched > MOST_SEARCHED:
                raise RefusalError(
                    f"Over {MOST_SEARCHED:,} records have no such channel. Check the channel "
                    "codes, or narrow the request by station or time.",
                    413,
                )
        return False

    # An archive of flatfile rows may be vast, and has nothing to serve.
    return list(filter(may_match, selections)) if _timed_waveforms(None).exists() else []


def waveforms(values: Values) -> QuerySet[Waveform]:
    """The channels that match: each is one waveform of a record's preferred version."""
    return _timed_waveforms(values["channel"]).filter(processing__in=_versions(values))


def stations_with_channels(values: Values) -> QuerySet[Any]:
    channels = _timed_waveforms(values["channel"]).filter(processing=OuterRef("processing"))
    found = _records(values).filter(Exists(channels))
    if _by_time(values):
        return stations(values).filter(pk__in=found.values("station"))
    return stations(values).filter(Exists(found.filter(station=OuterRef("pk"))))
