"""The rows of a flatfile, fetched a few hundred at a time and held by column.

Model instances would take longer to build than the whole file takes to write.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import orjson
from django.db.models import TextField
from django.db.models.functions import Cast

from analysis.core.arrays import Array
from analysis.seismology.distances import DISTANCES
from analysis.spectra.periods import interpolate
from archive.models import (
    Earthquake,
    EarthquakeAlias,
    Embargo,
    Magnitude,
    RecordSummary,
    Spectrum,
    Station,
    StationClass,
    Waveform,
)
from archive.models.processing import periods_of
from archive.models.summaries import distance_finding

Kind = Literal["text", "whole", "real", "flag", "time"]
Values = Sequence[Any]
# A period that is not stored is interpolated, but only between neighbours this close.
CLOSEST_STEP = 1.05

_FIELDS = (
    *("pk", "earthquake", "station", "processing", "simulated", "latitude", "longitude"),
    *("magnitude", "mechanism", "free_field", "vs30_m_s", "nehrp", "distance_basis"),
    *("has_waveform", "quality", "usable", "horizontal", "longest_usable_period_s"),
    *(f"{name}_km" for name in DISTANCES),
    *(f"record__{name}" for name in ("rsn", "location", "instrument", "sensor_depth_m")),
    *("record__placement", "record__credit"),
    *(f"processing__{name}" for name in ("version", "method", "edition", "findings", "measures")),
    *("processing__highpass_hz", "processing__lowpass_hz"),
)
# Fetched as text, since orjson decodes them several times faster than Django does.
_JSON = ("distance_basis", "processing__findings", "processing__measures")
_FETCHED = [Cast(name, TextField()) if name in _JSON else name for name in _FIELDS]
_STATION = (
    *("id", "network", "code", "name", "agency", "elevation_m", "housing", "storeys"),
    *("vs30_source", "z1_m", "z2p5_m"),
)
_WAVEFORM = ("label", "azimuth", "highpass_hz", "lowpass_hz", "lowest_usable_hz")


class Batch:
    """Records by key, in the order given. Any that has gone meanwhile is passed over."""

    def __init__(self, keys: list[int], twins: "Twins") -> None:
        fetched = RecordSummary.objects.filter(pk__in=keys).values_list(*_FETCHED)
        found = {row[0]: row for row in fetched}
        rows = [found[key] for key in keys if key in found]
        self.size, self._twins = len(rows), twins
        self._own = dict(zip(_FIELDS, zip(*rows, strict=True), strict=bool(rows)))
        for name in _JSON:
            self._own[name] = tuple(text and orjson.loads(text) for text in self._own.get(name, ()))

    def __getitem__(self, field: str) -> Values:
        return self._own[field]

    def _keys(self, field: str) -> set[int]:
        return {*self[field]} - {None}

    @cached_property
    def earthquakes(self) -> list[dict[str, Any]]:
        found = Earthquake.objects.filter(pk__in=self._keys("earthquake")).values()
        return self._spread("earthquake", {row["id"]: dict(row) for row in found})

    @cached_property
    def stations(self) -> list[dict[str, Any]]:
        found = Station.objects.filter(pk__in=self._keys("station")).values(*_STATION)
        return self._spread("station", {row["id"]: row for row in found})

    def _spread(self, field: str, by_key: dict[int, dict[Any, Any]]) -> list[dict[Any, Any]]:
        return [by_key.get(key, {}) for key in self[field]]

    def _grouped(self, field: str, rows: Iterable[tuple[Any, ...]]) -> list[dict[Any, Any]]:
        """For each record, the (name, value) pairs of its `field`."""
        found: dict[int, dict[Any, Any]] = {}
        for key, name, value in rows:
            found.setdefault(key, {})[name] = value
        return self._spread(field, found)

    @cached_property
    def magnitudes(self) -> list[dict[str, float]]:
        sizes = Magnitude.objects.filter(earthquake__in=self._keys("earthquake"))
        return self._grouped("earthquake", sizes.values_list("earthquake", "type", "value"))

    @cached_property
    def aliases(self) -> list[dict[str, int]]:
        names = EarthquakeAlias.objects.filter(earthquake__in=self._keys("earthquake"))
        return self._grouped("earthquake", names.values_list("earthquake", "alias", "pk"))

    @cached_property
    def ec8(self) -> list[str | None]:
        classes = StationClass.objects.filter(station__in=self._keys("station"), scheme="ec8")
        codes = dict(classes.values_list("station", "site_class__code"))
        return [codes.get(key) for key in self["station"]]

    @cached_property
    def _waveforms(self) -> list[dict[str, list[Any]]]:
        held = zip(self["processing"], self["has_waveform"], strict=True)
        found = Waveform.objects.filter(processing__in=[key for key, has in held if key and has])
        rows = found.order_by().values_list("processing", "direction", *_WAVEFORM)
        return self._grouped("processing", ((row[0], row[1], row[2:]) for row in rows))

    def of_waveform(self, direction: str, field: str) -> list[Any]:
        index = _WAVEFORM.index(field)
        return [held[direction][index] if direction in held else None for held in self._waveforms]

    @property
    def embargoed(self) -> list[bool]:
        held = Embargo.objects.in_force().filter(record__in=self["pk"])
        keys = set(held.values_list("pk", flat=True))
        return [key in keys for key in self["pk"]]

    @property
    def record_findings(self) -> list[str | None]:
        """The code of the finding on each record as a whole, if it has one."""
        doubted = RecordSummary.objects.filter(pk__in=self["pk"]).exclude(quality="good")
        stated = "record__start_time", "record__end_time", "record__supplied_distances"
        rows = list(
            doubted.values_list("pk", "earthquake", "latitude", "longitude", "pga", *stated)
        )
        earthquakes = Earthquake.objects.in_bulk({row[1] for row in rows})
        found = {row[0]: distance_finding(earthquakes.get(row[1]), *row[2:]) for row in rows}
        return [finding.code if (finding := found.get(key)) else None for key in self["pk"]]

    @property
    def twins(self) -> list[int | None]:
        self._twins.include(self._keys("earthquake"))
        return [self._twins.found.get(key) for key in self["pk"]]

    def measures(self, wanted: Sequence[tuple[str, str]]) -> Array:
        """[record, (direction, name)] in SI; NaN where there is none."""
        groups: list[tuple[str, list[str]]] = []
        for direction, name in wanted:
            if not groups or groups[-1][0] != direction:
                groups.append((direction, []))
            groups[-1][1].append(name)
        values: list[float | None] = []
        for stored in self["processing__measures"]:
            for direction, names in groups:
                own = stored.get(direction) if stored else None
                values += map(own.get, names) if own else [math.nan] * len(names)
        return np.array(values, dtype=float).reshape(self.size, len(wanted))

    def psa(self, directions: Sequence[str], damping: float, periods: Array, fill: bool) -> Array:
        """[record, (direction, period)] in m/s2. `fill` interpolates across a very short step."""
        spectra = Spectrum.objects.filter(
            processing__in=self._keys("processing"),
            direction__in=directions,
            kind="elastic",
            damping=damping,
        )
        places = {key: index for index, key in enumerate(self["processing"])}
        alike: dict[tuple[str, Any], list[tuple[int, int, Any]]] = {}
        for key, direction, ordinates, abscissa, values in spectra.order_by().values_list(
            "processing", "direction", "ordinates", "abscissa", "values"
        ):
            group = alike.setdefault((ordinates, abscissa and bytes(abscissa)), [])
            group.append((places[key], directions.index(direction), values))
        table = np.full((self.size, len(directions), periods.size), np.nan)
        for (ordinates, abscissa), group in alike.items():
            rows, sides, packed = zip(*group, strict=True)
            names = ordinates.split(",")
            stored = np.frombuffer(b"".join(packed), "<f4").reshape(len(group), len(names), -1)
            psa = stored[:, names.index("psa")].astype(float)
            table[rows, sides] = _at(periods_of(abscissa), psa, periods, fill)
        return table.reshape(self.size, -1)


def _at(stored: Array, values: Array, wanted: Array, fill: bool) -> Array:
    upper = np.clip(np.searchsorted(stored, wanted * (1 - 1e-6)), 0, stored.size - 1)
    exact = np.abs(stored[upper] / wanted - 1) < 1e-5
    found = np.where(exact, values[:, upper], np.nan)
    close = ~exact & (upper > 0) & (stored[upper] <= CLOSEST_STEP * stored[upper - 1])
    if fill and close.any():
        found[:, close] = [interpolate(stored, row, wanted[close]) for row in values]
    return found


class Twins:
    """For each record that stands twice in the archive, the other. Found once an earthquake."""

    def __init__(self) -> None:
        self.found: dict[int, int] = {}
        self._seen: set[int] = set()

    def include(self, earthquakes: set[int]) -> None:
        new = earthquakes - self._seen
        self._seen |= new
        rows = RecordSummary.objects.order_by()
        # Few earthquakes have two sources, one of them without waveforms.
        reported = rows.filter(earthquake__in=new, has_waveform=False).values("earthquake")
        sources = rows.filter(earthquake__in=reported).values_list(
            "earthquake", "processing__edition"
        )
        counts = Counter(earthquake for earthquake, _ in sources.distinct())
        for earthquake in (key for key, count in counts.items() if count > 1):
            from archive.search import duplicates  # SciPy is slow to import.

            group = list(rows.filter(earthquake=earthquake).values("pk", *duplicates.COLUMNS))
            for first, second in duplicates.twin_pairs(group):
                self.found.setdefault(group[first]["pk"], group[second]["pk"])
                self.found.setdefault(group[second]["pk"], group[first]["pk"])


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    read: Callable[[Batch], Values]


@dataclass(frozen=True)
class Numbers:
    """Neighbouring columns that are read as one array, and written to six digits."""

    names: Sequence[str]
    read: Callable[[Batch], Array]


@dataclass(frozen=True)
class Convention:
    """`unknown` is the CSV cell of a missing value."""

    parts: Sequence[Column | Numbers]
    separator: str = ","
    unknown: str = ""

    @property
    def names(self) -> list[str]:
        return [
            name
            for part in self.parts
            for name in ([part.name] if isinstance(part, Column) else part.names)
        ]


def own(name: str, kind: Kind, field: str = "") -> Column:
    return Column(name, kind, lambda batch: batch[field or name])


def of_earthquake(name: str, kind: Kind, field: str = "") -> Column:
    return Column(name, kind, lambda batch: [row.get(field or name) for row in batch.earthquakes])


def of_station(name: str, kind: Kind, field: str = "") -> Column:
    return Column(name, kind, lambda batch: [row.get(field or name) for row in batch.stations])


def of_waveform(name: str, kind: Kind, direction: str, field: str) -> Column:
    return Column(name, kind, lambda batch: batch.of_waveform(direction, field))


def derived(name: str, kind: Kind, function: Callable[..., Any], *fields: str) -> Column:
    """A function of a record's fields, or of its entries in the batch's other lists."""

    def read(batch: Batch) -> Values:
        given = [batch[field] if field in _FIELDS else getattr(batch, field) for field in fields]
        return list(map(function, *given))

    return Column(name, kind, read)
