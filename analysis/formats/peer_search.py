"""PEER's `_SearchResults.csv`, which comes with every download of AT2 files.

Its sections start ` -- Title --`. One describes the records, one has their spectra scaled to the
user's target, and one has their spectra as recorded. Nothing that is scaled is read.
It says less than PEER's flatfile, so it has only the authority of a header.
"""

import re

from analysis.core.errors import FormatError
from analysis.core.units import G
from analysis.formats.peer import AGENCY, CREDIT
from analysis.parsing import cells
from analysis.parsing.source import Format, Source
from analysis.parsing.tables import Row, Table
from analysis.parsing.title_rows import find_tables, has_table, table_notes
from analysis.records.channel import Correction
from analysis.records.contents import Amplitudes, Contents, ReportedRecord
from analysis.records.metadata import Event, Recording, Site

_SPECTRUM = re.compile(r"(?i)RSN-(\d+) (Horizontal-1|Horizontal-2|Vertical) pSa \(g\)")
_DIRECTIONS = {"horizontal-1": "h1", "horizontal-2": "h2", "vertical": "v"}
# As in PEER's flatfile, oblique slip counts with its dip-slip part.
_MECHANISMS = {"strike": "strike-slip", "revers": "reverse", "normal": "normal"}
_DAMPING = 0.05


def _recognised(names: set[str]) -> bool:
    return {"recordsequencenumber", "earthquakename", "stationname", "rjb", "rrup"} <= names


def _heading(row: list[str]) -> str:
    """A section's title. A spreadsheet splits it at its comma, and may put = before it."""
    found = re.fullmatch(r"[='\s]*--\s*(\w.*?)[\s-]*", " ".join(filter(None, row)))
    return found[1] if found else ""


def _sections(lines: list[cells.Line]) -> list[tuple[str, list[cells.Line]]]:
    sections: list[tuple[str, list[cells.Line]]] = [("", [])]
    for number, row in lines:
        if title := _heading(row):
            sections.append((title, []))
        else:
            sections[-1][1].append((number, row))
    return sections


def _read(source: Source) -> Contents:
    contents, tables = Contents(), find_tables(source, _recognised)
    for table in tables:
        (_, described), *others = _sections(table.lines)
        # PEER's closing words follow the last record.
        closing = [at for at, (_, row) in enumerate(described) if "These records" in row[0]]
        table.lines = described[: closing[0]] if closing else described
        damping = _damping(table)
        table.above = []
        spectra: dict[int, dict[str, Amplitudes]] = {}
        for title, lines in others:
            if re.match(r"(?i)unscaled", title) and lines and damping == _DAMPING:
                spectra |= _spectra(table, lines)
            else:
                table.remark(f"the section {title[:60]!r} is not used")
        if damping != _DAMPING:
            table.remark("the spectra are left out, as the search does not state 5 % damping")
        contents.records += [_with_spectra(record, spectra) for record in table.build(_record)]
        if spectra:
            table.remark(f"spectra of {len(spectra)} records that are not described are not used")
        table.remark("scale factors are not applied: PEER's files are as recorded")
    contents.notes += table_notes(source, tables)
    return contents


def _damping(table: Table) -> float | None:
    for number, row in table.above:
        if row[0].lower().startswith("damping ratio") and row[1:]:
            table.source.understood("damping", row[1], number)
            return cells.parse_number(row[1], table.decimal, 1)
    return None


def _spectra(described: Table, lines: list[cells.Line]) -> dict[int, dict[str, Amplitudes]]:
    (line, titles), *rows = lines
    table = Table(described.source, described.sheet, titles, rows, described.delimiter, line)
    table.source.understood("spectra as recorded", "PSA in g", line)
    columns = {index: found for index, t in enumerate(titles) if (found := _SPECTRUM.fullmatch(t))}
    spectra: dict[int, dict[str, Amplitudes]] = {}

    def add(row: Row) -> None:
        if (period := row.positive("Period (sec)")) is None:
            raise FormatError("the row of the spectra has no period")
        for index, found in columns.items():
            if value := row.positive(index):
                directions = spectra.setdefault(int(found[1]), {})
                direction = _DIRECTIONS[found[2].lower()]
                directions.setdefault(direction, Amplitudes()).psa[period] = value * G

    table.build(add)
    for note in table.notes():
        described.remark(f"in the spectra, {note}")
    return spectra


def _with_spectra(
    record: ReportedRecord, spectra: dict[int, dict[str, Amplitudes]]
) -> ReportedRecord:
    record.amplitudes.update(spectra.pop(record.recording.rsn or 0, {}))
    return record


def _name(row: Row, title: str) -> str:
    """Names are in quotes, with _ for a comma."""
    return row.text(title).strip('" ').replace("_", ",")


def _record(row: Row) -> ReportedRecord:
    if (rsn := row.integer("Record Sequence Number")) is None:
        raise FormatError("the row has no record sequence number")
    size, vs30 = row.positive("Magnitude"), row.positive("Vs30 (m/sec)")
    event = Event(
        name=_name(row, "Earthquake Name"),
        year=row.integer("Year"),
        magnitudes={"Mw": size} if size else {},
        mechanism=_MECHANISMS.get(row.text("Mechanism").lower()[:6], ""),
    )
    site = Site(
        name=_name(row, "Station Name"),
        agency=AGENCY,
        vs30_m_s=vs30,
        vs30_source="PEER search results" if vs30 else "",
    )
    distances = {name: row.number(f"{name} (km)") for name in ("rjb", "rrup")}
    return ReportedRecord(
        Recording(site, event, rsn=rsn, credit=CREDIT),
        distances={name: km for name, km in distances.items() if km is not None},
        correction=Correction(lowest_usable=row.positive("Lowest Useable Frequency (Hz)")),
    )


FORMATS = [
    Format(
        "peer_search_results",
        "PEER's search results",
        lambda source: has_table(source, _recognised),
        _read,
        fallback=1,
    )
]
