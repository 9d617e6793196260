"""Ingesting files as they arrive, and keeping their earthquakes' maps current."""

import time
from collections.abc import Sequence
from pathlib import Path

from django.db import DatabaseError, close_old_connections, connection

from analysis.core.errors import explain
from analysis.maps.layer import MapError
from archive.core import text
from archive.core.parallel import Workers
from archive.exports import map_files
from archive.ingest.batch import Options, ingest_files
from archive.ingest.watching import POLL_SECONDS, Watcher
from archive.management.base import ArchiveCommand
from archive.maps import reports
from archive.maps.making import Mapper
from archive.models import Earthquake
from archive.processing.records import Request, process_records, unprocessed
from archive.storage.outages import CircuitBreaker


class Watch:
    """`output` gets a folder of map files for each earthquake."""

    def __init__(
        self,
        command: ArchiveCommand,
        folders: Sequence[Path],
        options: Options,
        request: Request,
        output: Path | None = None,
    ) -> None:
        self.say, self.options, self.request, self.output = command.say, options, request, output
        self._watcher = Watcher(folders)
        self._refused: dict[Path, str] = {}
        self._changed: set[int] = set()

    def run(self, jobs: int | None) -> None:
        self.say(f"Watching {', '.join(map(str, self._watcher.folders))}. Ctrl-C stops.")
        with Workers(jobs) as workers:
            arrived: list[Path] = []
            while True:
                arrived += self._watcher.arrivals()
                try:
                    if arrived:
                        self.take(arrived, workers)
                    arrived = []
                except DatabaseError as error:
                    self.say(f"The database failed ({str(error).strip()}); trying again.")
                    connection.close()
                time.sleep(POLL_SECONDS)
                close_old_connections()

    def take(self, arrived: Sequence[Path], workers: Workers) -> None:
        # A refused file may have waited for one of these, as miniSEED does for its StationXML.
        folders = {path.parent for path in arrived}
        again = [
            p for p in self._refused if p.parent in folders and p not in arrived and p.exists()
        ]
        breaker = CircuitBreaker()
        for file in ingest_files([*arrived, *again], self.options, workers, breaker):
            path, line = Path(file.path), f"{file.status:<9} {file.path}: {file.reason}"
            if self._refused.pop(path, None) != line:
                self.say(line)
            if file.status == "rejected":
                self._refused[path] = line
            self._changed |= file.earthquakes
        for outcome in process_records(unprocessed(), self.request, workers, breaker):
            self._changed |= {outcome.record.earthquake_id or 0}
            if outcome.status == "failed":
                self.say(str(outcome))
        # Without records, a catalog of ten thousand earthquakes would get as many scenarios.
        recorded = Earthquake.objects.exclude(records=None, felt_reports=None, maps=None)
        for key in sorted(self._changed):
            if earthquake := recorded.filter(pk=key).first():
                self._map(earthquake)
        self._changed.clear()

    def _map(self, earthquake: Earthquake) -> None:
        try:
            maps = Mapper(earthquake).several()[0]
            if self.output:
                map_files.write_folder(maps, self.output / text.file_name(earthquake.event_id))
        except (MapError, OSError) as error:
            self.say(f"No map of {earthquake.event_id}: {error}.")
        except DatabaseError:
            raise
        except Exception as error:
            self.say(f"No map of {earthquake.event_id}: {explain(error, 'making a map')}.")
        else:
            first = f"{maps[0].quantity.label}: {reports.summary(maps[0])}"
            self.say(f"Mapped {earthquake.event_id}. {first}")
