"""Catalogs that ObsPy reads: NDK, CMTSOLUTION, ISF (IMS1.0), Nordic and SeisComP XML.

ObsPy is always told the format. What it reads goes through the QuakeML reader, which chooses the
origin and the magnitudes. Phase readings are not used, so ObsPy is not given them.
"""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lxml import etree

from analysis.core.errors import FormatError, InputError
from analysis.formats import quakeml
from analysis.parsing.catalogs import add_events
from analysis.parsing.markup import parse_xml, xml_root_name, xml_text
from analysis.parsing.source import Format, Source
from analysis.parsing.titles import listed
from analysis.records.contents import Contents
from analysis.records.metadata import Event
from analysis.seismology.event_types import event_type

_NDK = re.compile(r"(?m)^[A-Z][A-Z \d]{3} \d{4}/\d\d/\d\d [ \d]\d:\d\d:")
_CMTSOLUTION = re.compile(r"(?im)^.*\n(?=\s*event name:)")
_ISF = re.compile(r"(?im)^ ?event +(\S+) *(.*)")
_ISF_ORIGINS = re.compile(r"(?im)^ *Date +Time +Err +RMS +Latitude")
_NORDIC = re.compile(r" [ \d]{2}\d\d [ \d]\d[ \d]\d.[ \d]{4} [ \d.]{4}.[LRD].{57}[1 ]")
_NORDIC_TITLES = " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7"
_MOST_DAMAGED = 50
_BATCH = 500


@dataclass(frozen=True)
class _Entry:
    """The text of one event, and the line on which it starts."""

    line: int
    text: str


@dataclass(frozen=True)
class _Reader:
    """`mend` supplies what ObsPy leaves out of one event, and returns its id and name."""

    obspy_format: str
    mend: Callable[[Any, _Entry], tuple[str, str]]
    opening: str = ""
    closing: str = ""

    def events(self, entries: list[_Entry]) -> tuple[list[Event], list[str]]:
        """Raises InputError unless each entry gives one event."""
        text = self.opening + "".join(entry.text for entry in entries) + self.closing
        catalog = _obspy_catalog(text.encode("ascii", "replace"), self.obspy_format)
        if len(catalog) != len(entries):
            raise InputError("it does not hold one event")
        known = [self.mend(event, entry) for event, entry in zip(catalog, entries, strict=True)]
        events, notes = quakeml.events_in(_as_quakeml(catalog))
        return [
            replace(event, ids=(code,), name=name)
            for event, (code, name) in zip(events, known, strict=True)
        ], notes

    def read(self, source: Source, entries: list[_Entry]) -> Contents:
        """A batch that fails is halved, until the events that ObsPy skips are found."""
        contents, events = Contents(), []
        damaged: list[FormatError] = []
        waiting = [entries[at : at + _BATCH] for at in range(0, len(entries), _BATCH)]
        while waiting and len(damaged) <= _MOST_DAMAGED:
            batch = waiting.pop(0)
            try:
                found, notes = self.events(batch)
            except InputError as error:
                if half := len(batch) // 2:
                    waiting[:0] = batch[:half], batch[half:]
                else:
                    cause = error.cause if isinstance(error, FormatError) else str(error)
                    damaged.append(FormatError(cause, line=batch[0].line))
            else:
                events += found
                contents.notes += [note for note in notes if note not in contents.notes]
        if damaged and (waiting or not events):
            raise FormatError(f"the event is damaged: {damaged[0].cause}", line=damaged[0].line)
        contents.notes += [f"left out the damaged event at {error.reason}" for error in damaged]
        source.understood("events", f"{len(events):,}, in UTC", entries[0].line)
        return add_events(contents, events)


def _obspy_catalog(data: bytes, obspy_format: str) -> Any:
    from obspy import read_events

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            catalog, cause = read_events(io.BytesIO(data), format=obspy_format), ""
        except Exception as error:  # ObsPy's readers raise errors of every kind on bad text.
            catalog, cause = None, str(error) or "ObsPy cannot read it"
    for warning in caught:
        if re.search(r"(?i)\bskipped\b|set to zero", str(warning.message)):
            cause = re.sub(r"^[\w.]+: ", "", str(warning.message).strip().splitlines()[-1])
    if cause:
        raise InputError(" ".join(cause.split())[:200])
    return catalog


def _as_quakeml(catalog: Any) -> Any:
    for event in catalog:
        event.picks, event.amplitudes, event.station_magnitudes, event.comments = [], [], [], []
        for item in (*event.origins, *event.magnitudes, *event.focal_mechanisms):
            item.comments, item.creation_info = [], None
        for origin in event.origins:
            origin.arrivals = []
    buffer = io.BytesIO()
    try:
        catalog.write(buffer, format="QUAKEML")
    except ValueError as error:
        raise InputError(str(error)[:200]) from None
    return etree.fromstring(buffer.getvalue(), etree.XMLParser(resolve_entities=False))


def _entries(source: Source, start: re.Pattern[str]) -> list[_Entry]:
    """From each match of `start` to the next, without blank lines."""
    text, entries, line, counted = source.text, [], 1, 0
    starts = [match.start() for match in start.finditer(text)]
    for at, end in zip(starts, [*starts[1:], len(text)], strict=True):
        line, counted = line + text.count("\n", counted, at), at
        entries.append(_Entry(line, re.sub(r"(?m)^\s*\n", "", text[at:end])))
    return entries


def _note_lines_above(contents: Contents, source: Source, first: _Entry) -> Contents:
    if above := [line.strip()[:50] for line in source.lines[: first.line - 1] if line.strip()]:
        contents.notes.append(f"lines above the first event: {listed(map(repr, above), 3)}")
    return contents


def _mend_cmt(event: Any, entry: _Entry) -> tuple[str, str]:
    """The first line ends with the region, and the second has the id."""
    first, second = entry.text.split("\n")[:2]
    region = re.sub(r".*\d\.\d+", "", first).strip()
    return re.sub(r"(?i)\s*event name:", "", second).split()[0], region


def _cmt_reader(obspy_format: str, start: re.Pattern[str]) -> Callable[[Source], Contents]:
    def read(source: Source) -> Contents:
        entries = _entries(source, start)
        source.understood("origin", "the hypocentre on an event's first line, not the centroid")
        contents = _Reader(obspy_format, _mend_cmt).read(source, entries)
        return _note_lines_above(contents, source, entries[0])

    return read


def _isf_text(entry: _Entry) -> str:
    """Without phases, references, and magnitudes that are only bounds."""
    kept, wanted = [], True
    for line in re.split(r"(?m)^STOP\b", entry.text)[0].splitlines():
        if block := re.match(
            r"(?i) *(date +time|magnitude +err|sta +dist|year +volume|effects)", line
        ):
            wanted = block[1][0].lower() in "dm"
        if wanted and not re.match(r"[\w ]{5}[<>]| \((?!#PRIME|#CENTROID)", line):
            kept.append(line)
    return "\n".join(kept).lstrip() + "\n"


def _read_isf(source: Source) -> Contents:
    entries = [replace(entry, text=_isf_text(entry)) for entry in _entries(source, _ISF)]
    from_isc = bool(re.search(r"ISC Bulletin| ISC +\d+\n", source.text))

    def mend(event: Any, entry: _Entry) -> tuple[str, str]:
        for origin in event.origins:
            if any("#CENTROID" in comment.text for comment in origin.comments):
                origin.origin_type = "centroid"
        if not event.origins:
            raise InputError("it has no origin")
        # Without the mark #PRIME, the last origin is the prime one.
        marked = (o for o in event.origins if o.resource_id == event.preferred_origin_id)
        prime = next(marked, event.origins[-1])
        event.preferred_origin_id = prime.resource_id
        author = _author(prime)
        event.magnitudes.sort(key=lambda size: (_author(size) != "GCMT", _author(size) != author))
        # ObsPy keeps only eight characters of the id. A bare number is unique within its agency.
        [(code, region)] = _ISF.findall(entry.text.partition("\n")[0])
        agency = "isc" if from_isc else author.lower() or "isf"
        return f"{agency}-{code}" if code.isdigit() else code, region

    reader = _Reader("IMS10BULLETIN", mend, "DATA_TYPE BULLETIN IMS1.0:short\nBulletin\n", "STOP\n")
    source.understood("origin", "each event's prime origin; phases and comments are not used")
    contents = reader.read(source, entries)
    if "DATA_TYPE" in source.head and not re.search(r"(?m)^STOP\b", source.text):
        contents.notes.append("the bulletin has no line STOP, so its last event may be cut short")
    return _note_lines_above(contents, source, entries[0])


def _author(item: Any) -> str:
    return str(item.creation_info.author or "") if item.creation_info else ""


def _detect_nordic(source: Source) -> bool:
    """The head has lost the blank with which the first line starts."""
    first = re.sub(r"\A(#.*\n)+", "", source.head).lstrip().partition("\n")[0].rstrip()
    return 22 < len(first) < 80 and any(
        _NORDIC.fullmatch((blanks + first).ljust(80)) for blanks in (" ", "   ")
    )


def _read_nordic(source: Source) -> Contents:
    """Events end at a blank line. A compact file has only first lines, one for each event."""
    lines = [re.sub(r"^ *#.*[^3\s]\s*$", "", line).rstrip().ljust(80) for line in source.lines]
    start = next(at for at, line in enumerate(lines) if line.strip())
    if not lines[start].startswith(" "):
        lines[start] = f" {lines[start]}"[:80]
    compact = all(_NORDIC.fullmatch(line) for line in lines[start:])
    blocks: list[tuple[int, list[str]]] = []
    for number, (above, line) in enumerate(zip(["", *lines], lines, strict=False), 1):
        if line.strip() and (compact or not above.strip()):
            blocks.append((number, [f"{line[:79]}1"]))
        elif line[79] in "1HFM":
            blocks[-1][1].append(line)
    entries = [_Entry(n, "\n".join([*block, _NORDIC_TITLES, "", ""])) for n, block in blocks]

    def mend(event: Any, entry: _Entry) -> tuple[str, str]:
        """The first magnitude is the preferred one. Nordic's id is only a time, so it is none."""
        event.preferred_magnitude_id = event.magnitudes[0].resource_id if event.magnitudes else None
        return "", ""

    source.understood("origin", "each event's first line; phases and comments are not used")
    return _Reader("NORDIC", mend).read(source, entries)


def _detect_seiscomp(source: Source) -> bool:
    return xml_root_name(source) == "seiscomp" and bool(
        re.search(r"<(\w+:)?EventParameters[^>]*(?<!/)>", source.text)
    )


def _read_seiscomp(source: Source) -> Contents:
    root = parse_xml(source)  # It refuses entities, which ObsPy would expand.
    written = root.findall("{*}EventParameters/{*}event")
    if not written:
        raise FormatError("the SeisComP XML has no events; origins and picks alone are not read")
    # ObsPy skips or renames an event of a type of SeisComP's own, such as "not locatable".
    types = [xml_text(element, "type") for element in written]
    for unused in ("{*}event/{*}type", "{*}pick", "{*}amplitude", "{*}origin/{*}arrival"):
        for element in root.findall(f"{{*}}EventParameters/{unused}"):
            element.getparent().remove(element)
    events, notes = quakeml.events_in(_as_quakeml(_obspy_catalog(etree.tostring(root), "SCML")))
    if len(events) != len(written):
        raise FormatError(f"only {len(events):,} of its {len(written):,} events can be read")
    if strange := {text for text in types if event_type(text) is None}:
        notes.append(f"types that are not known, taken as earthquakes: {listed(sorted(strange))}")
    events = [
        replace(event, event_type=event_type(text) or "")
        for event, text in zip(events, types, strict=True)
    ]
    if root.find("{*}Inventory/{*}network") is not None:
        notes.append("the inventory in this file is not used")
    return add_events(Contents(notes=notes), events)


FORMATS = [
    Format(
        "ndk",
        "Global CMT's NDK",
        lambda source: bool(_NDK.search(source.head)) and "\nCENTROID:" in source.head,
        _cmt_reader("NDK", _NDK),
    ),
    Format(
        "cmtsolution",
        "CMTSOLUTION",
        lambda source: bool(re.search(r"(?i)\n\s*event name:.*\s+time shift:", source.head)),
        _cmt_reader("CMTSOLUTION", _CMTSOLUTION),
    ),
    Format(
        "isf",
        "an ISF (IMS1.0) bulletin",
        lambda source: bool(_ISF_ORIGINS.search(source.head) and _ISF.search(source.head)),
        _read_isf,
    ),
    Format("nordic", "SEISAN's Nordic format", _detect_nordic, _read_nordic),
    Format("seiscomp_events", "SeisComP XML", _detect_seiscomp, _read_seiscomp),
]
