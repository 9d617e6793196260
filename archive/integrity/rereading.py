"""Reading stored originals again, with the files that lay beside them.

Releases before 0.3.0 did not record which files those were. All were stored, though, so the likely
ones are tried in turn, and the caller knows the right reading by its hash.
"""

import re
import tempfile
from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path

from django.db.models import F
from django.db.models.functions import Abs

from analysis.core.errors import FormatError
from analysis.formats import itaca_sigma
from analysis.parsing import inventories, remarks
from analysis.parsing.source import Hints, Source
from analysis.records.contents import Contents
from archive.catalog.summaries import batches
from archive.exports.originals import described_stations, station_codes_of, station_file_name
from archive.ingest.reading import Reading, read_file
from archive.integrity.damage import UnmendableError
from archive.models import SourceFile
from archive.processing.versions import Reported
from archive.storage import file_store, packing

# Files by the name to give them, in order.
Beside = tuple[tuple[str, SourceFile], ...]

# The miniSEED reader prefers a name that holds the station's code, which digits could spell.
_NO_DIGITS = str.maketrans("0123456789", "#$%&()+,;=")
# The fixed header of a miniSEED 2 record. Records start at multiples of 64 bytes.
_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0]([\w \0-]{5})")
_MOST_RENAMED = 50


class Originals:
    """It remembers the last few readings, since one file may hold many records."""

    def __init__(self) -> None:
        self._read = lru_cache(4)(_read)
        self.reported = lru_cache(4)(self._reported)

    def readings(self, source: SourceFile) -> Iterator[Reading]:
        """What a file holds beside each likely set of neighbours. Raises UnmendableError."""
        if fault := file_store.fault("originals", source.sha256):
            raise UnmendableError(f"its original, {source.name}, {fault}")
        refusal, read = None, False
        for beside in self._neighbours(source):
            try:
                reading = self._read(source, beside)
            except FormatError as error:
                refusal = refusal or error
                continue
            read = True
            yield reading
        if not read:
            raise UnmendableError(f"its original, {source.name}, cannot be read again: {refusal}")

    def _reported(self, source: SourceFile) -> dict[str, Reported]:
        """The values that a file reports, by their hash."""
        values = map(Reported.of, next(self.readings(source))[0].records)
        return {reported.inputs: reported for reported in values}

    def _neighbours(self, source: SourceFile) -> Iterator[Beside]:
        if source.companions:
            hashes = [sha256 for _, sha256 in source.companions]
            held = SourceFile.objects.in_bulk(hashes, field_name="sha256")
            yield tuple((name, held[key]) for name, key in source.companions if key in held)
        if source.format in remarks.FORMATS_WITH_COMPANION:
            yield from _named(remarks.companion_name(_own_name(source)))
        if source.format in inventories.SCALED_FORMATS:
            for files in self._station_files(source):
                yield tuple(
                    (f"{place:06}".translate(_NO_DIGITS) + _ending(file), file)
                    for place, file in enumerate(files)
                )
        elif source.format.startswith("itaca_sigma"):
            name = _own_name(source)
            yield from _named(itaca_sigma.metadata_name(name))
            yield from _named(f"{Path(name).stem}.cor.acc")
        yield ()
        if source.format in inventories.SCALED_FORMATS:
            yield from _renamed_poles(source)

    def _station_files(self, source: SourceFile) -> Iterator[list[SourceFile]]:
        data = source.read() if source.format == "miniseed" else b""
        heads = (_RECORD.match(data, start) for start in range(0, len(data), 64))
        codes = {head[1].strip(b" \0").decode() for head in heads if head}
        groups = [self._inventories.get(code, []) for code in codes or station_codes_of(source)]
        files = SourceFile.objects.in_bulk({key for group in groups for key in group})
        # A companion is stored just after the first file that needs it, unless it came before.
        likely = sorted(files, key=lambda key: abs(key - source.pk))
        for first in likely:
            keys = [first]
            for group in groups:  # The file's other stations still need theirs.
                if group and not set(group) & set(keys):
                    keys.append(min(group, key=likely.index))
            yield [files[key] for key in keys]
        # Each channel may have had a file of its own, or two files may have disagreed.
        for first in likely if len(likely) > 1 else ():
            yield [files[key] for key in dict.fromkeys([first, *likely])]

    @cached_property
    def _inventories(self) -> dict[str, list[int]]:
        """The keys of the station files that describe each station."""
        found: dict[str, list[int]] = {}
        # One that was stored only as a companion has no format.
        files = SourceFile.objects.filter(format__in=("", *inventories.KINDS))
        for keys in batches(files):
            for file in files.filter(pk__in=keys):
                for code in described_stations(file):
                    found.setdefault(code, []).append(file.pk)
        return found


def _renamed_poles(source: SourceFile) -> Iterator[Beside]:
    """Channels often have equal SAC pole-zero files, which are stored once, under one name."""
    codes = "record__station__network", "record__station__code", "label"
    channels = set(source.components.values_list(*codes))
    names = [re.sub(r"\W", "_", f"SAC_PZs_{n or 'XX'}_{s}_{c}") for n, s, c in channels]
    stored = SourceFile.objects.filter(format__in=("", "sac_pz"), name__icontains="pz")
    for file in stored.order_by(Abs(F("pk") - source.pk))[:_MOST_RENAMED]:
        yield tuple((name, file) for name in names)


def _ending(file: SourceFile) -> str:
    return ".xml" if file.name.lower().endswith("xml") else station_file_name(file)


def _own_name(source: SourceFile) -> str:
    """The name that its reader saw, without the zip that held it or the ending of a gzip."""
    return re.sub(r"(?i)\.(gz|bz2|xz)$", "", source.name.rpartition("!")[2]).strip(".") or "file"


def _named(name: str) -> Iterator[Beside]:
    found = SourceFile.objects.filter(name__contains=name).order_by("pk")
    return (((name, file),) for file in found if _own_name(file) == name)


def _read(source: SourceFile, beside: Beside) -> Reading:
    if source.format == "simulation":
        from archive.demo import simulated  # Its original holds only the simulation's settings.

        channels = simulated.channels()
        return Contents(channels=channels), [packing.pack_channel(channel) for channel in channels]
    with tempfile.TemporaryDirectory(prefix="shakebase-") as folder:
        for name, neighbour in beside:
            if not file_store.fault("originals", neighbour.sha256):
                Path(folder, name).write_bytes(neighbour.read())
        path = Path(folder, _own_name(source))
        return read_file(Source(path, source.read(), Hints(**source.hints)))
