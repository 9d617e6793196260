"""Copying an earthquake's records from another Shakebase, resumably.

miniSEED cannot hold a record without a start time, a long code, or an agency's own velocity and
displacement. So the records travel as the other archive's COSMOS export, which holds them all.
"""

import csv
import io
import time
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

from analysis.core.limits import MAX_FILE_BYTES
from analysis.seismology.distances import DISTANCES
from archive.catalog import summaries
from archive.core.chunking import chunks
from archive.core.fdsn import codes
from archive.core.text import file_name
from archive.ingest.fetching import Download, FetchError, Selection, Service, brief, keep
from archive.models import Record
from archive.storage import file_store
from archive.storage.transactions import writing

EDITION = "shakebase"
BATCH = 20
ATTEMPTS, LONGEST_WAIT_S = 5, 300

Row = dict[str, str]
_KEPT = (
    *("record_id", "processing_version", "network", "station_code", "location", "has_waveform"),
    *("quality", "embargoed"),
    *(f"{name}_{part}" for name in DISTANCES for part in ("km", "basis")),
)


@dataclass
class Copy:
    """The files go in a folder of the other archive's own, since its record ids name them."""

    service: Service
    event_id: str
    parent: Path

    @property
    def folder(self) -> Path:
        return self.parent / file_name(urlsplit(self.service.client.base_url).netloc)

    @property
    def embargoed(self) -> Path:
        """The folder of the records that the public may not see there, nor here."""
        return self.folder / "embargoed"

    def _get(self, route: str, **parameters: str) -> bytes:
        url = f"{self.service.client.base_url}/api/v1/{route}?{urlencode(parameters)}"
        for _ in range(ATTEMPTS):
            try:
                with self.service.opener.open(url, timeout=self.service.client.timeout) as answer:
                    return bytes(answer.read())
            except HTTPError as error:
                cause = f"{route}: {error}: {error.read(300).decode(errors='replace')}"
                wait = error.headers.get("Retry-After", "")
                if error.code != 429 or not wait.isdigit() or int(wait) > LONGEST_WAIT_S:
                    break
                time.sleep(int(wait))
            except (OSError, HTTPException) as error:
                cause = f"{route}: {brief(error)}"
                break
        raise FetchError(f"{self.service.address}: {cause}")

    def records(self) -> list[Row]:
        """The earthquake's records there, as rows of the flatfile."""
        table = _table(self._get("flatfile.csv", event_id=self.event_id))
        try:
            return [{name: row[name] or "" for name in _KEPT} for row in table]
        except (KeyError, csv.Error) as error:
            raise FetchError(f"{self.service.address} sent no flatfile ({error})") from None

    def _path(self, row: Row) -> Path:
        stem = file_name(f"record{row['record_id']}_v{row['processing_version']}")
        return (self.embargoed if row["embargoed"] == "true" else self.folder) / f"{stem}.V2c"

    def download(self, rows: list[Row], wanted: Selection) -> Iterator[Download]:
        """One outcome for each row, whether or not it can be copied."""
        missing = []
        for row in rows:
            if reason := _unwanted(row, wanted):
                yield Download(_name(row), "left out", reason)
            elif self._path(row).exists():
                yield Download(_name(row), "present")
            else:
                missing.append(row)
        for batch in chunks(missing, BATCH):
            keys = ",".join(row["record_id"] for row in batch)
            try:
                data = self._get("records.zip", format="cosmos", record_id=keys)
                yield from list(self._unpack(data, batch))
            except (FetchError, zipfile.BadZipFile, zlib.error, KeyError) as error:
                yield from (Download(_name(row), "failed", brief(error)) for row in batch)

    def _unpack(self, data: bytes, rows: list[Row]) -> Iterator[Download]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(member.file_size > MAX_FILE_BYTES for member in archive.infolist()):
                raise FetchError(f"a file has over {MAX_FILE_BYTES:,} bytes")
            files = _by_record(archive.read("files.csv"), "file")
            lost = _by_record(archive.read("left_out.csv"), "reason")
            for row in rows:
                if name := files.get(row["record_id"]):
                    keep(self._path(row), archive.read(name))
                    yield Download(_name(row), "downloaded")
                else:
                    yield Download(_name(row), "failed", lost.get(row["record_id"], "it has gone"))

    def settle(self, rows: list[Row]) -> None:
        """Give each ingested copy what only its row tells: the review and supplied distances."""
        for row in rows:
            if self._path(row).exists():
                digest = file_store.digest(self._path(row).read_bytes())
                with writing():
                    held = Record.objects.filter(components__source_file__sha256=digest)
                    for record in held.distinct():
                        _take_over(record, row)


def _take_over(record: Record, row: Row) -> None:
    before = record.review, record.supplied_distances
    # The other curator judged this version only, so a record with others here is left alone.
    alone = not record.processings.exclude(edition__startswith=EDITION).exists()
    if alone and record.review == "unreviewed" and row["quality"] in ("accepted", "rejected"):
        record.review = row["quality"]
        record.review_note = f"{record.review.capitalize()} in the archive it was copied from."
    supplied = {n: float(row[f"{n}_km"]) for n in DISTANCES if row[f"{n}_basis"] == "supplied"}
    record.supplied_distances = supplied | record.supplied_distances
    if (record.review, record.supplied_distances) != before:
        record.save()
        summaries.refresh(Record.objects.filter(pk=record.pk))


def _table(data: bytes) -> Iterator[Row]:
    return csv.DictReader(io.StringIO(data.decode(errors="replace")))


def _by_record(data: bytes, column: str) -> dict[str, str]:
    return {row["record_id"]: row[column] for row in _table(data)}


def _name(row: Row) -> str:
    place = ".".join(filter(None, (row["network"], row["station_code"], row["location"])))
    return f"record {row['record_id']} ({place})"


def _unwanted(row: Row, wanted: Selection) -> str:
    for option, code in (("network", row["network"]), ("station", row["station_code"])):
        if (patterns := codes(getattr(wanted, option))) and not patterns.admits(code):
            return f"by --{option}"
    if wanted.bounded and not float(row["repi_km"] or "nan") <= wanted.radius_km:
        return "by --radius" if row["repi_km"] else "by --radius, as its distance is not known"
    if row["has_waveform"] != "true":
        return "it has measures only, and no waveform"
    return "" if row["processing_version"] else "it is not processed there"
