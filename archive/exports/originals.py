"""The files that records were read from, with the companions without which they cannot be read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from django.db.models import F, Q
from django.db.models.functions import Abs

from analysis.core.arrays import peak
from analysis.core.errors import FormatError, InputError
from analysis.formats import itaca_sigma, miniseed
from analysis.parsing import epochs, inventories, remarks, traces
from analysis.parsing.source import Source
from archive.models import AgencySpectrum, Component, Processing, SourceFile
from archive.storage import file_store, packing


def sources_of(records: list[int]) -> dict[int, list[SourceFile | None]]:
    """Each record's files. None stands for one that an embargo on another record hides."""
    links = sorted(
        {
            link
            for model in (Component, Processing, AgencySpectrum)
            for link in model.objects.filter(record__in=records)
            .exclude(source_file=None)
            .values_list("record", "source_file")
        }
    )
    files = SourceFile.objects.in_bulk({key for _, key in links})
    found: dict[int, list[SourceFile | None]] = {}
    for record, key in links:
        found.setdefault(record, []).append(files.get(key))
    return found


def options_of(file: SourceFile) -> str:
    """The options of `ingest` with which the file was read, without dashes for a formula."""
    words = {".": "point", ",": "comma"}
    return " ".join(
        f"{name.replace('_', '-')}={words.get(value, value)}"
        for name, value in sorted(file.hints.items())
    )


@dataclass
class Companions:
    """Finds what lay beside a file. The archive keeps those files, but not whose they were."""

    # The station codes in each XML file that has been opened.
    _stations: dict[int, frozenset[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._inventory = lru_cache(maxsize=2)(_inventory)

    def of(self, file: SourceFile, data: bytes) -> tuple[list[SourceFile], bool]:
        """The companions of a file, and whether they are all that it needs."""
        if file.format == "miniseed":
            return self._inventories(file, data)
        name = None
        if file.format.startswith("itaca"):
            name = itaca_sigma.metadata_name(file.name)
        elif file.format in remarks.FORMATS_WITH_COMPANION:
            name = remarks.companion_name(file.name)
        named = Q(name=name, format__in=("", "itaca_sigma_metadata")) & ~Q(pk=file.pk)
        beside = _nearest(file, named).first() if name else None
        return [beside] if beside else [], True

    def _inventories(self, file: SourceFile, data: bytes) -> tuple[list[SourceFile], bool]:
        """The StationXML that scales the counts to what is stored, among those that might."""
        try:
            segments = miniseed.segments_of(Source(Path(file.name), data))
        except FormatError:
            return [], False
        wanted = [_stored_peak(component) for component in file.components.all()]
        found, waiting = [], segments
        for candidate in self._candidates(file, {segment.stats.station for segment in segments}):
            inventory = self._inventory(candidate)
            rest = [trace for trace in waiting if not _scales(inventory, trace, wanted)]
            found += [candidate] if len(rest) < len(waiting) else []
            waiting = rest
            if len(segments) - len(waiting) >= len(wanted):
                return found, True
        return found, "units" in file.hints

    def _candidates(self, file: SourceFile, stations: set[str]) -> Iterator[SourceFile]:
        xml = Q(name__iendswith=".xml") | Q(name__iendswith=".stationxml")
        xml &= Q(format__in=("", "stationxml"))
        named = Q(name__contains=min(stations, default=""))
        for condition in (xml & named, xml & ~named):
            for candidate in _nearest(file, condition):
                if candidate.pk not in self._stations:
                    self._stations[candidate.pk] = _station_codes(candidate)
                if stations & self._stations[candidate.pk]:
                    yield candidate


def _nearest(file: SourceFile, condition: Q) -> Any:
    return SourceFile.objects.filter(condition).order_by(Abs(F("pk") - file.pk), "-pk")


def _source(file: SourceFile) -> Source:
    return Source(Path(file.name), file.read())


def _station_codes(file: SourceFile) -> frozenset[str]:
    try:
        return inventories.station_codes(_source(file))
    except OSError:
        return frozenset()


def _inventory(file: SourceFile) -> Any:
    try:
        return inventories.parse_inventory(_source(file))
    except Exception:  # ObsPy raises what it meets. Such a file scaled nothing.
        return []


def _scales(inventory: Any, segment: traces.Segment, peaks: list[float]) -> bool:
    try:
        if not (epoch := epochs.epoch_of(inventory, segment)):
            return False
        found = peak(epochs.channel_from_counts(segment, epoch).acceleration)
    except InputError:
        return False
    return any(abs(found - stored) <= 1e-5 * stored for stored in peaks)


def _stored_peak(component: Component) -> float:
    data = file_store.get("waveforms", component.sha256)
    return peak(packing.unpack_channel(data, component.orientation).acceleration)
