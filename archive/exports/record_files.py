"""The files of one record's preferred version, in each standard format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

from analysis.formats import columns, esm, miniseed, peer, sac
from analysis.parsing import remarks
from analysis.records.heading import Heading
from analysis.records.motion import Motion
from analysis.writing import cosmos, stationxml
from archive.models import Record

Loaded = Mapping[str, tuple[Heading, Motion]]
Files = dict[str, str | bytes]


class UnfitError(Exception):
    """The format demands something that is not known of the record."""


@dataclass(frozen=True)
class Parts:
    """`stem` starts each file's name; `channels` are by direction."""

    stem: str
    record: Record
    channels: Loaded
    processed: datetime

    def each(self, suffix: str, write: Callable[[Heading, Motion], str | bytes]) -> Files:
        return {f"{self.stem}_{d}.{suffix}": write(*pair) for d, pair in self.channels.items()}

    def with_companion(self, files: Files, held: frozenset[str] = frozenset()) -> Files:
        headings = dict(zip(files, (heading for heading, _ in self.channels.values()), strict=True))
        name = remarks.companion_name(next(iter(files)))
        return files | {name: remarks.write_companion(headings, held)}


def _at2(parts: Parts) -> Files:
    return parts.with_companion(parts.each("AT2", lambda h, m: peer.write(h, m.acceleration)))


def _esm(parts: Parts) -> Files:
    return parts.each("ACC.ASC", lambda heading, motion: esm.write(heading, motion.acceleration))


def _cosmos(parts: Parts) -> Files:
    return {f"{parts.stem}.V2c": "".join(cosmos.write(*pair) for pair in parts.channels.values())}


def _miniseed(parts: Parts) -> Files:
    record, data = parts.record, []
    for heading, motion in parts.channels.values():
        if not (heading.start_time and record.start_time and record.end_time):
            raise UnfitError("miniSEED needs a start time, and none is known")
        if heading.recording.site.latitude is None:
            raise UnfitError("StationXML needs the station's position, and none is known")
        data.append(
            miniseed.write(heading.codes, heading.start_time, heading.dt, motion.acceleration)
        )
        epoch = record.start_time, record.end_time
    headings = [heading for heading, _ in parts.channels.values()]
    return {
        f"{parts.stem}.mseed": b"".join(data),
        f"{parts.stem}.xml": stationxml.write(headings, epoch, parts.processed),
    }


def _sac(parts: Parts) -> Files:
    files = parts.each("sac", lambda heading, motion: sac.write(heading, motion.acceleration))
    return parts.with_companion(files, remarks.TRACE)


def _csv(parts: Parts) -> Files:
    return parts.with_companion(parts.each("csv", columns.write))


WRITERS: dict[str, Callable[[Parts], Files]] = {
    "at2": _at2,
    "esm": _esm,
    "cosmos": _cosmos,
    "miniseed": _miniseed,
    "sac": _sac,
    "csv": _csv,
}
