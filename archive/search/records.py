"""The one set of record filters that the API, the dashboard and the commands share."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import F, FloatField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.http import QueryDict

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.measures.registry import Measure, all_measures
from analysis.records.metadata import MECHANISMS
from analysis.seismology.distances import DISTANCES
from analysis.spectra.periods import PERIODS, interpolate
from archive.core.chunking import chunks
from archive.core.quantities import IN_G, KILOMETRES, SECONDS, SPEED, Unit
from archive.models import (
    Earthquake,
    EarthquakeAlias,
    RecordSummary,
    SiteClass,
    Station,
    StationClass,
)
from archive.models.processing import periods_of
from archive.models.summaries import PSA_COLUMNS, QUALITIES
from archive.parameters.errors import QueryError
from archive.parameters.filters import (
    Filter,
    FilterSet,
    between,
    choices,
    ids,
    search,
    whole,
    words,
)
from archive.parameters.reading import Query, Values, read_values
from archive.parameters.types import INCLUDE_SIMULATED, Flag, Number, labelled
from archive.storage.packing import unpack_array

Summaries = QuerySet[RecordSummary]

_BATCH = 2000


def _measure(name: str) -> Any:
    """The SI value of a measure: the commonest have columns, the rest share one."""
    return F(name) if name in ("pga", "pgv") else Cast(KT(f"measures__{name}"), FloatField())


def _by_measure(measure: Measure, rows: Summaries, value: float, lookup: str) -> Summaries:
    name = f"measure_{measure.name}"
    known = rows.alias(**{name: _measure(measure.name)})
    return known.filter(**{f"{name}__{lookup}": value * measure.unit_si})


def _by_event(rows: Summaries, ids: list[str]) -> Summaries:
    found = dict(EarthquakeAlias.objects.filter(alias__in=ids).values_list("alias", "earthquake"))
    if unknown := [alias for alias in ids if alias and alias not in found]:
        raise QueryError({"event_id": [f"No earthquake has the id {unknown[0]!r}."]})
    return rows.filter(earthquake__in=found.values())


def _by_network(rows: Summaries, codes: list[str]) -> Summaries:
    return rows.filter(station__network__in={*codes, *map(str.upper, codes)})


def _by_text(rows: Summaries, text: str) -> Summaries:
    for word in text.split()[:10]:
        network, _, code = word.partition(".")
        seed = Q(network__iexact=network, code__iexact=code)
        # Matched in their own tables, which are far shorter than the records'.
        stations = Station.objects.filter(seed | Q(name__icontains=word) | Q(code__icontains=word))
        events = Earthquake.objects.filter(Q(name__icontains=word) | Q(event_id__icontains=word))
        rows = rows.filter(Q(station__in=stations) | Q(earthquake__in=events))
    return rows


def _by_class(rows: Summaries, words: list[str]) -> Summaries:
    classes = []
    for word in filter(None, words):
        scheme, _, code = word.rpartition(":")
        named = SiteClass.objects.filter(scheme=scheme.lower() or "nehrp", code__iexact=code)
        if (found := named.first()) is None:
            raise QueryError({"site_class": [f"There is no site class {word!r}."]})
        classes.append(found)
    if all(site_class.scheme == "nehrp" for site_class in classes):
        return rows.filter(nehrp__in=[site_class.code for site_class in classes])
    members = StationClass.objects.filter(site_class__in=classes)
    return rows.filter(station__in=members.values("station"))


def _by_several(rows: Summaries, values: Values) -> Summaries:
    """Simulated records, and the bounds on PSA, which read the spectra of all rows that remain."""
    asking = ("simulated", "include_simulated", "event_id", "record_id", "station", "station_code")
    if not any(map(values.get, asking)):
        rows = rows.filter(simulated=False)
    period, low, high = map(values.get, ("psa_period_s", "psa_g_min", "psa_g_max"))
    if low is None and high is None:
        return rows
    if period is None:
        raise QueryError({"psa_period_s": ["Give the period that the PSA bounds apply to."]})
    low, high = (low or 0) * G, 1e30 if high is None else high * G
    if period in PSA_COLUMNS:
        return rows.filter(**{f"{PSA_COLUMNS[period]}__range": (low, high)})
    keys, psa = psa_table(rows, np.array([period]))
    return among(rows, keys[(low <= psa[:, 0]) & (psa[:, 0] <= high)].tolist())


def _measure_filters() -> Iterator[Filter]:
    for measure in all_measures().values():
        unit = Unit(measure.column.removeprefix(measure.name), measure.unit, measure.unit)
        parameter = Number(measure.name, measure.label, unit=unit)
        yield from between(parameter, partial(_by_measure, measure))


_SIMULATED = Flag("simulated", "Is simulated")
_DISTANCE = Number("distance", "Distance", "", KILOMETRES, "Rrup, else Rhyp, else Repi.")
_PERIOD = Number("psa_period", "Period of the PSA", "", SECONDS, low=PERIODS[0], high=PERIODS[-1])
# Amplitudes are those of a record's `horizontal`: RotD50 where it has one.
RECORD_FILTERS = FilterSet(
    (ids("record_id", "Record ids"), "pk__in"),
    (ids("rsn", "PEER record sequence numbers"), "record__rsn__in"),
    (words("event_id", "Earthquake", "an id, present or former"), _by_event),
    (ids("station", "Station ids"), "station__in"),
    (words("station_code", "Station codes"), "station__code__in"),
    (words("network", "Network codes"), _by_network),
    (search("earthquake or station"), _by_text),
    (choices("mechanism", "Mechanism", labelled(MECHANISMS)), "mechanism__in"),
    (words("site_class", "Site class", "a NEHRP class, or scheme:class such as ec8:B"), _by_class),
    (_PERIOD, None),
    *between(Number("psa", "PSA", "", IN_G, "At psa_period_s and 5% damping."), None),
    (Number("usable_period", "Known to be usable to", "", SECONDS), "longest_usable_period_s__gte"),
    (choices("quality", "Quality", labelled(QUALITIES)), "quality__in"),
    (Flag("usable", "Has a horizontal that may enter statistics"), "usable"),
    (Flag("free_field", "Only known free field", advice="false: known not to be."), "free_field"),
    (Flag("has_waveform", "Only with waveforms", advice="false: only without."), "has_waveform"),
    (_SIMULATED, "simulated"),
    (replace(INCLUDE_SIMULATED, advice="Naming their earthquake, station or id does too."), None),
    (Flag("unassociated", "Has no earthquake yet"), "earthquake__isnull"),
    *between(Number("magnitude", "Magnitude"), "magnitude"),
    *between(whole("year", "Year"), "earthquake__year"),
    *between(_DISTANCE, "distance_km"),
    *chain(*(between(Number(n, DISTANCES[n], "", KILOMETRES), f"{n}_km") for n in DISTANCES)),
    *between(Number("vs30", "Vs30", unit=SPEED), "vs30_m_s"),
    *_measure_filters(),
    orderings={
        "record_id": "pk",
        "event_id": "earthquake__event_id",
        "event_name": "earthquake__name",
        "year": "earthquake__year",
        "origin_time": "earthquake__origin_time",
        "station_code": "station__code",
        "station_name": "station__name",
        **{name: name for name in ("magnitude", "mechanism", "distance_km", "vs30_m_s", "nehrp")},
        **{name: name for name in ("quality", "longest_usable_period_s")},
        **{f"{name}_km": f"{name}_km" for name in DISTANCES},
        **{measure.column: _measure(name) for name, measure in all_measures().items()},
        **{f"psa_{period:.3f}_g": column for period, column in PSA_COLUMNS.items()},
    },
    last=_by_several,
)


def admits_simulated(query: Query) -> bool:
    """Whether a query asks outright for simulated records, as statistics demand."""
    return any(read_values((_SIMULATED, INCLUDE_SIMULATED), query).values())


def psa_table(rows: Summaries, periods: Array) -> tuple[Any, Array]:
    """Record ids, and their PSA (m/s2) [record, period] from the stored arrays; NaN beyond them."""
    stored = rows.exclude(spectrum=None).values_list(
        "pk", "spectrum__ordinates", "spectrum__abscissa", "spectrum__values"
    )
    keys, blocks = [], [np.empty((0, periods.size))]
    for batch in chunks(stored.order_by().iterator(_BATCH), _BATCH):
        alike: dict[Any, list[Any]] = {}
        for row in batch:
            alike.setdefault((row[1], row[2] and bytes(row[2])), []).append(row)
        for (ordinates, abscissa), group in alike.items():
            names = ordinates.split(",")
            values = unpack_array(b"".join(row[3] for row in group))
            psa = values.reshape(len(group), len(names), -1)[:, names.index("psa")]
            keys += [row[0] for row in group]
            blocks.append(interpolate(periods_of(abscissa), psa, periods))
    return np.array(keys, dtype=int), np.concatenate(blocks)


def among(rows: QuerySet[Any], keys: list[int]) -> QuerySet[Any]:
    """Rows with these keys, passed as one parameter, since there may be more than SQL allows."""
    if connection.vendor == "postgresql":
        return rows.filter(pk__in=RawSQL("SELECT unnest(%s::bigint[])", [keys]))
    return rows.filter(pk__in=RawSQL("SELECT value FROM json_each(%s)", [json.dumps(keys)]))


def search_records(parameters: Query, also: Iterable[str] = ()) -> Summaries:
    """The records that match. Raises QueryError, naming a filter that is unknown or malformed.

    A caller that claims `include_simulated` in `also` gets simulated records, to sort out itself.
    """
    if "include_simulated" in (others := set(also)):
        parameters = parameters.copy() if isinstance(parameters, QueryDict) else dict(parameters)
        parameters["include_simulated"] = "true"
        others.remove("include_simulated")
    return RECORD_FILTERS.apply(RecordSummary.objects.all(), parameters, others)


def for_statistics(rows: Summaries) -> Summaries:
    """Without flagged, rejected and simulated records."""
    return rows.filter(usable=True, simulated=False)
