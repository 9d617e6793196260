"""SEED codes for every stored waveform, worked out in SQL so that queries can filter on them.

No network is invented: a station without a SEED network has the empty code. A station code or a
location that miniSEED cannot hold gets a stand-in, which is never the code of another.
"""

import re
import string
from itertools import cycle
from typing import Any

from django.db.models import (
    Case,
    CharField,
    Exists,
    F,
    IntegerField,
    Min,
    OuterRef,
    Q,
    QuerySet,
    Value,
    When,
)
from django.db.models.functions import Cast, Concat, Substr
from django.db.models.lookups import Exact

from archive.models import Record, Station, Waveform

_DIGITS = string.digits + string.ascii_uppercase
_NETWORK, _STATION, LOCATION = r"^[A-Z0-9]{1,2}$", r"^[A-Z0-9]{1,5}$", r"^[A-Z0-9]{0,2}$"
# Q, and the station's key in base 36. A real code of this shape is given a stand-in too.
_STAND_IN = r"^Q[0-9][A-Z0-9]{3}$"
STAND_IN_LOCATIONS = [first + second for first in "QRSTUVWXYZ" for second in _DIGITS]


def _text(*cases: When, default: Any) -> Case:
    return Case(*cases, default=default, output_field=CharField())


def with_station_codes(stations: QuerySet[Station]) -> QuerySet[Any]:
    """Adds `seed_network` and `seed_station`."""
    networked = Q(network__regex=_NETWORK)
    # Two agencies may use one code. The station that came first keeps it.
    earlier = Station.objects.filter(~networked, code=OuterRef("code"), pk__lt=OuterRef("pk"))
    fits = Q(code__regex=_STATION) & ~Q(code__regex=_STAND_IN) & (networked | ~Exists(earlier))
    digits = [
        Substr(Value(_DIGITS), Cast(F("pk") / 36**power % 36 + 1, IntegerField()), 1)
        for power in (3, 2, 1, 0)
    ]
    return stations.annotate(
        seed_network=_text(When(networked, "network"), default=Value("")),
        seed_station=_text(When(fits, "code"), default=Concat(Value("Q"), *digits)),
    )


def key_of(code: str) -> int | None:
    """The key of the station that `code` would stand in for."""
    return int(code[1:], 36) if re.fullmatch(r"Q[A-Z0-9]{4}", code) else None


def with_channel_codes(waveforms: QuerySet[Waveform]) -> QuerySet[Any]:
    """Adds `seed_channel`, and `seed_sensor`, its first two letters. X is SEED's "generated"."""
    instrument = "processing__record__instrument"
    named = Q(**{f"{instrument}__regex": r"^[A-Z]{2}$"})
    simulated = Q(processing__record__summary__simulated=True)
    band = _text(
        When(dt_s__lte=1 / 80, then=Value("H")),
        When(dt_s__lte=1 / 10, then=Value("B")),
        default=Value("M"),
    )
    sensor = _text(
        When(simulated, Concat(band, Value("X"))),
        When(named, instrument),
        default=Concat(band, Value("N")),
    )
    aligned = Q(direction="h1", azimuth=0) | Q(direction="h2", azimuth=90)
    askew = Waveform._base_manager.filter(
        ~aligned, processing=OuterRef("processing"), direction__in=("h1", "h2")
    )
    own = (
        named & Q(label__regex=r"^[A-Z]{2}[A-Z0-9]$") & Exact(Substr("label", 1, 2), F(instrument))
    )
    axis = _text(
        When(own, Substr("label", 3, 1)),
        When(direction="v", dip__lt=0, then=Value("Z")),
        When(Q(direction="h1") & ~Exists(askew), Value("N")),
        When(Q(direction="h2") & ~Exists(askew), Value("E")),
        *(
            When(direction=direction, then=Value(letter))
            for direction, letter in zip(("h1", "h2", "v", "u1", "u2"), "123UV", strict=True)
        ),
        default=Value("W"),
    )
    code = Concat(sensor, axis, output_field=CharField())
    return waveforms.alias(seed_sensor=sensor).annotate(seed_channel=code)


def location_stand_ins(stations: Any) -> dict[tuple[int, str], str]:
    """By station key and location, for each location such as "Roof": Q0, Q1, ... as they came.

    Embargoed records count too, so that a code does not change when an embargo ends.
    """
    sensors = (
        Record._base_manager.filter(station__in=stations)
        .exclude(location="")
        .values_list("station", "location")
        .annotate(first=Min("pk"))
        .order_by("first")
    )
    found: dict[int, list[str]] = {}
    for station, location, _ in sensors:
        found.setdefault(station, []).append(location)
    codes: dict[tuple[int, str], str] = {}
    for station, locations in found.items():
        free = cycle([code for code in STAND_IN_LOCATIONS if code not in locations])
        codes |= {(station, code): next(free) for code in locations if not re.match(LOCATION, code)}
    return codes
