"""The one set of record filters that the API, the dashboard and the commands share."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import django_filters
import numpy as np
from django.db import connection
from django.db.models import F, FloatField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.http import QueryDict

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.measures.registry import all_measures
from analysis.records.metadata import MECHANISMS
from analysis.seismology.distances import DISTANCES
from analysis.spectra.periods import PERIODS, interpolate
from archive.core.chunking import chunks
from archive.models import (
    Earthquake,
    EarthquakeAlias,
    RecordSummary,
    SiteClass,
    Station,
    StationClass,
)
from archive.models.base import choices
from archive.models.processing import periods_of
from archive.models.summaries import PSA_COLUMNS, QUALITIES
from archive.parameters.filters import (
    Choices,
    Flag,
    Number,
    Ordering,
    QueryError,
    Whole,
    Wholes,
    Words,
    filtered,
    ranges,
)
from archive.storage.packing import unpack_array

Summaries = QuerySet[RecordSummary]

_BATCH = 2000


def _measure(name: str) -> Any:
    """The SI value of a measure: the commonest have columns, the rest share one."""
    return F(name) if name in ("pga", "pgv") else Cast(KT(f"measures__{name}"), FloatField())


class _MeasureBound(Number):
    def filter(self, qs: Summaries, value: float | None) -> Summaries:
        if value is None:
            return qs
        name, si = f"measure_{self.field_name}", all_measures()[self.field_name].unit_si
        return qs.alias(**{name: _measure(self.field_name)}).filter(
            **{f"{name}__{self.lookup_expr}": value * si}
        )


class _RecordOrdering(Ordering):
    def expression(self, name: str) -> Any:
        return _measure(name) if name in all_measures() else F(name)


ORDERINGS = {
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
    **{measure.column: name for name, measure in all_measures().items()},
    **{f"psa_{period:.3f}_g": column for period, column in PSA_COLUMNS.items()},
}


class RecordFilterSet(django_filters.FilterSet):
    """Amplitudes are those of a record's `horizontal`: RotD50 where it has one."""

    record_id = Wholes("pk", label="Record ids")
    rsn = Wholes("record__rsn", label="PEER record sequence numbers")
    event_id = Words(method="by_event", label="Earthquake ids, present or former")
    station = Wholes("station", label="Station ids")
    station_code = Words("station__code", label="Station codes")
    network = Words(method="by_network", label="Network codes")
    search = django_filters.CharFilter(
        method="by_text",
        max_length=200,
        label="Words in the earthquake's or station's name or code",
    )
    mechanism = Choices(choices=choices(MECHANISMS), label="Styles of faulting")
    site_class = Words(method="by_class", label="NEHRP classes, or scheme:class such as ec8:B")
    psa_period_s = Number(
        method="together",
        min_value=PERIODS[0],
        max_value=PERIODS[-1],
        label="Period of the PSA bounds",
    )
    psa_g_min = Number(method="together", label="Least 5 %-damped PSA (g) at psa_period_s")
    psa_g_max = Number(method="together", label="Greatest 5 %-damped PSA (g) at psa_period_s")
    usable_period_s = Number(
        "longest_usable_period_s", "gte", label="Known to be usable to this period"
    )
    quality = Choices(choices=choices(QUALITIES), label="Quality states")
    usable = Flag(label="Has a horizontal that may enter statistics")
    free_field = Flag(label="Known to be free field, or known not to be")
    has_waveform = Flag(label="Has waveforms")
    simulated = Flag(label="Is simulated")
    include_simulated = Flag(
        method="together",
        label="Let simulated records in, as naming their earthquake, station or id also does",
    )
    unassociated = Flag("earthquake", "isnull", label="Has no earthquake yet")
    ordering = _RecordOrdering(fields=[(field, name) for name, field in ORDERINGS.items()])

    class Meta:
        model = RecordSummary
        fields: list[str] = []

    @classmethod
    def get_filters(cls) -> dict[str, django_filters.Filter]:
        found = super().get_filters()
        found |= ranges("magnitude", "magnitude", "magnitude")
        found |= ranges("year", "earthquake__year", "year", Whole)
        found |= ranges("distance_km", "distance_km", "Rrup, else Rhyp, else Repi (km)")
        for name, label in DISTANCES.items():
            found |= ranges(f"{name}_km", f"{name}_km", f"{label} (km)")
        found |= ranges("vs30_m_s", "vs30_m_s", "Vs30 (m/s)")
        for name, measure in all_measures().items():
            found |= ranges(measure.column, name, measure.title, _MeasureBound)
        return dict(found)

    def by_event(self, rows: Summaries, name: str, ids: list[str]) -> Summaries:
        found = dict(
            EarthquakeAlias.objects.filter(alias__in=ids).values_list("alias", "earthquake")
        )
        if unknown := [one for one in ids if one and one not in found]:
            raise QueryError({name: [f"No earthquake has the id {unknown[0]!r}."]})
        return rows.filter(earthquake__in=found.values())

    def by_network(self, rows: Summaries, name: str, codes: list[str]) -> Summaries:
        return rows.filter(station__network__in={*codes, *map(str.upper, codes)})

    def by_text(self, rows: Summaries, name: str, text: str) -> Summaries:
        for word in text.split()[:10]:
            network, _, code = word.partition(".")
            seed = Q(network__iexact=network, code__iexact=code)
            # Matched in their own tables, which are far shorter than the records'.
            stations = Station.objects.filter(
                seed | Q(name__icontains=word) | Q(code__icontains=word)
            )
            events = Earthquake.objects.filter(
                Q(name__icontains=word) | Q(event_id__icontains=word)
            )
            rows = rows.filter(Q(station__in=stations) | Q(earthquake__in=events))
        return rows

    def by_class(self, rows: Summaries, name: str, words: list[str]) -> Summaries:
        classes = []
        for word in filter(None, words):
            scheme, _, code = word.rpartition(":")
            found = SiteClass.objects.filter(
                scheme=scheme.lower() or "nehrp", code__iexact=code
            ).first()
            if found is None:
                raise QueryError({name: [f"There is no site class {word!r}."]})
            classes.append(found)
        if all(one.scheme == "nehrp" for one in classes):
            return rows.filter(nehrp__in=[one.code for one in classes])
        return rows.filter(
            station__in=StationClass.objects.filter(site_class__in=classes).values("station")
        )

    def together(self, rows: Summaries, name: str, value: float) -> Summaries:
        """These filters depend on others, and act last of all, in `filter_queryset`."""
        return rows

    def filter_queryset(self, queryset: Summaries) -> Summaries:
        rows: Summaries = super().filter_queryset(queryset)
        asked = (
            "simulated",
            "include_simulated",
            "event_id",
            "record_id",
            "station",
            "station_code",
        )
        if not any(self.form.cleaned_data.get(name) for name in asked):
            rows = rows.filter(simulated=False)
        period, low, high = (
            self.form.cleaned_data.get(f"psa_{one}") for one in ("period_s", "g_min", "g_max")
        )
        if low is None and high is None:
            return rows
        if period is None:
            raise QueryError({"psa_period_s": ["Give the period that the PSA bounds apply to."]})
        low, high = (low or 0) * G, 1e30 if high is None else high * G
        if period in PSA_COLUMNS:
            return rows.filter(**{f"{PSA_COLUMNS[period]}__range": (low, high)})
        keys, psa = psa_table(rows, np.array([period]))
        values = psa[:, 0]
        return among(rows, keys[(low <= values) & (values <= high)].tolist())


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


def search_records(parameters: Mapping[str, Any], also: Iterable[str] = ()) -> Summaries:
    """The records that match. Raises QueryError, naming a filter that is unknown or malformed.

    A caller that claims `include_simulated` in `also` gets simulated records, to sort out itself.
    """
    if "include_simulated" in (others := set(also)):
        parameters = parameters.copy() if isinstance(parameters, QueryDict) else dict(parameters)
        parameters["include_simulated"] = "true"
        others.remove("include_simulated")
    return filtered(RecordFilterSet, RecordSummary.objects.all(), parameters, others)


def for_statistics(rows: Summaries) -> Summaries:
    """Without flagged, rejected and simulated records."""
    return rows.filter(usable=True, simulated=False)
