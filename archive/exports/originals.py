"""The files that records were read from, with the companions without which they cannot be read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from django.db.models import F, Q
from django.db.models.functions import Abs

from analysis.core.arrays import peak
from analysis.core.errors import FormatError
from analysis.files.reading import read_source
from analysis.formats import itaca_sigma
from analysis.parsing import inventories, remarks
from analysis.parsing.containers import Scratch
from analysis.parsing.source import Hints, Source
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
    """Finds what lay beside a file. Before 0.3.0, an archive did not note whose those were."""

    # The station codes in each station file that has been opened.
    _stations: dict[int, frozenset[str]] = field(default_factory=dict)

    @cached_property
    def _scratch(self) -> Scratch:
        return Scratch()

    def of(self, file: SourceFile, data: bytes) -> tuple[list[SourceFile], bool]:
        """The companions of a file, and whether they are all that it needs."""
        if file.companions:
            hashes = {sha256 for _, sha256 in file.companions}
            held = list(SourceFile.objects.filter(sha256__in=hashes).order_by("pk"))
            return held, len(held) == len(hashes)
        name = None
        if file.format.startswith("itaca"):
            name = itaca_sigma.metadata_name(file.name)
        elif file.format in remarks.FORMATS_WITH_COMPANION:
            name = remarks.companion_name(file.name)
        named = Q(name=name, format__in=("", "itaca_sigma_metadata")) & ~Q(pk=file.pk)
        beside = _nearest(file, named).first() if name else None
        if beside is None and file.format in inventories.SCALED_FORMATS:
            return self._inventories(file, data)
        return [beside] if beside else [], True

    def _inventories(self, file: SourceFile, data: bytes) -> tuple[list[SourceFile], bool]:
        """The station files that scale the counts to what is stored, among those that might."""
        waiting, found = list(map(_stored_peak, file.components.all())), []
        # With a gain, the channels that a station file lacks do not stop the reading.
        hints = Hints(**{"gain": 1.0} | file.hints)
        for candidate in chain(self._candidates(file), [None]):
            try:
                contents = read_source(Source(self._folder(candidate) / "waveforms", data, hints))
            except FormatError:
                continue
            rest = list(waiting)
            for channel in contents.channels:
                same = np.flatnonzero(np.isclose(rest, peak(channel.acceleration), 1e-5, 0))
                if same.size:
                    del rest[same[0]]
            if candidate and contents.companions and len(rest) < len(waiting):
                found.append(candidate)
            if not (waiting := rest):
                return found, True
        return found, False

    def _folder(self, candidate: SourceFile | None) -> Path:
        """A folder that holds only this file, so that the reader remembers what it parsed."""
        folder = self._scratch.path / str(candidate and candidate.pk)
        if candidate and not folder.exists():
            folder.mkdir()
            (folder / station_file_name(candidate)).write_bytes(candidate.read())
        return folder

    def _candidates(self, file: SourceFile) -> Iterator[SourceFile]:
        stations = station_codes_of(file)
        kinds = Q(format__in=("", *inventories.KINDS))
        named = Q(name__contains=min(stations, default=""))
        for condition in (kinds & named, kinds & ~named):
            for candidate in _nearest(file, condition):
                if candidate.pk not in self._stations:
                    self._stations[candidate.pk] = described_stations(candidate)
                if stations & self._stations[candidate.pk]:
                    yield candidate


def _nearest(file: SourceFile, condition: Q) -> Any:
    return SourceFile.objects.filter(condition).order_by(Abs(F("pk") - file.pk), "-pk")


def station_codes_of(file: SourceFile) -> set[str]:
    """Every code by which the stations of a waveform file are known."""
    aliases = file.components.values_list("record__station__aliases__alias", flat=True)
    return {re.split(r"[.:]", alias)[-1] for alias in aliases if alias}


def station_file_name(file: SourceFile) -> str:
    """A safe name that keeps the codes in it, which are all that a SAC pole-zero file may have."""
    return "_" + re.sub(r"[^\w.-]", "_", file.name.rpartition("!")[2])[-120:]


def described_stations(file: SourceFile) -> frozenset[str]:
    try:
        return inventories.station_codes(Source(Path(station_file_name(file)), file.read()))
    except (OSError, FormatError):
        return frozenset()


def _stored_peak(component: Component) -> float:
    data = file_store.get("waveforms", component.sha256)
    return peak(packing.unpack_channel(data, component.orientation).acceleration)
