"""The SIGMA (RESORCE) export of ITACA: `.cor.acc` series, `.rs` spectra and a `.metadata` row."""

import re
from pathlib import Path

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.units import parse_unit
from analysis.parsing import headers
from analysis.parsing.accounting import AgencyHeader, accounted
from analysis.parsing.contradictions import agreed_unit, mismatch, time_text
from analysis.parsing.fortran import NUMBER, Cursor, Layout, checked_count
from analysis.parsing.source import Format, Source
from analysis.parsing.tables import Row
from analysis.parsing.title_rows import find_tables
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents, PublishedSpectrum
from analysis.records.metadata import Event, Orientation, Recording, Site
from analysis.seismology.magnitudes import magnitude_type
from analysis.seismology.mechanisms import mechanism_from_words

CREDIT = "ITACA (INGV and the Italian Civil Protection Department), through SIGMA"


def _metadata_row(source: Source) -> Row:
    tables = find_tables(source, lambda names: "eventdatetime" in names)
    if not tables or len(tables[0].rows) != 1:
        raise FormatError("expected one row of metadata under its header")
    return tables[0].rows[0]


def metadata_name(file_name: str) -> str:
    return f"{file_name.split('_')[0]}.metadata"


def _metadata(source: Source, contents: Contents) -> Row | None:
    """The row that `16840_H1.cor.acc` shares with its record in `16840.metadata`."""
    path = source.path.with_name(metadata_name(source.path.name))
    if not path.is_file():
        return None
    try:
        row = _metadata_row(Source.open(path))
    except FormatError as error:
        raise FormatError(f"{path.name} beside it cannot be read: {error.reason}") from None
    contents.companions.append(path)
    return row


def _described(row: Row) -> Recording:
    sizes = [("event.pref_mag_type", "event.pref_mag")]
    sizes += [(f"event.magnitudes/{i}.magtype", f"event.magnitudes/{i}.value") for i in range(5)]
    magnitudes: dict[str, float] = {}
    for kind, column in sizes:
        if value := row.number(column):
            magnitudes.setdefault(magnitude_type(row.text(kind)), value)
    event = Event(
        ids=(row.text("event.unid"),),
        name=row.text("event.name"),
        time=row.time("event.datetime"),
        latitude=row.number("event.latitude"),
        longitude=row.number("event.longitude"),
        depth_km=row.number("event.focaldepth"),
        magnitudes=magnitudes,
        mechanism=mechanism_from_words(row.text("event.fault_mechanism.name")),
    )
    vs30 = row.number("station.vs30")
    site = Site(
        network=row.text("station.deployment.fdsn_code"),
        code=row.text("station.code"),
        name=row.text("station.name"),
        agency="ITACA",
        latitude=row.number("station.latitude"),
        longitude=row.number("station.longitude"),
        elevation_m=row.number("station.altitude"),
        vs30_m_s=vs30,
        vs30_source="ITACA" if vs30 else "",
    )
    return Recording(site, event, credit=CREDIT)


def _header(cursor: Cursor) -> tuple[AgencyHeader, str]:
    block = cursor.header(10)
    return AgencyHeader.of(block.lines[:9], block.first), block[10]


def _stated(header: AgencyHeader) -> Recording:
    """What the series' own header says, for a file that has lost its metadata."""
    code, _, name = header.require("Station Code").partition("/")
    time = headers.year_first(header.require("Event Date"), line=header.find("Event Date")[0])
    return Recording(Site(code=code, name=name, agency="ITACA"), Event(time=time), credit=CREDIT)


def _read_series(source: Source) -> Contents:
    contents = Contents()
    cursor = Cursor(source)
    header, title = _header(cursor)
    unit, spelled = agreed_unit(source, [(title.rpartition(" in ")[2].strip(), cursor.index)])
    lines = header.locate(interval="Time Increment", count="Number of Data", station="Station")
    lines |= header.locate(component="Orientation", earthquake="Event", processing="Filter")
    lines["unit"] = cursor.index
    count = checked_count(header.required_number("Number of Data"))
    samples = np.append(cursor.numbers(count, Layout(5, 14)), cursor.remaining())
    notes = [*cursor.check_length(samples.size, count)]
    row, peak = _metadata(source, contents), header.number("PGA")
    recording = _described(row) if row else _stated(header)
    if row and header.text("Event Date") and recording.event and recording.event.time:
        own, listed = headers.year_first(header.text("Event Date")), recording.event.time
        if abs(own - listed).total_seconds() > 60:
            both = f"{time_text(own)}, but {time_text(listed)} in {metadata_name(source.path.name)}"
            notes.append(mismatch(f"The header's origin is {both}."))
    corners = re.findall(r"\d*\.?\d+", header.text("Filter Cut-off"))
    channel = Channel(
        samples * unit.si,
        header.required_number("Time Increment"),
        recording,
        headers.orientation(header.require("Orientation")),
        correction=Correction(*map(float, corners[:2])) if corners else None,
        stated_peak=abs(peak) * (parse_unit(header.bracket("PGA")) or unit).si if peak else None,
        notes=tuple(notes),
    )
    contents.channels.append(accounted(source, channel, spelled, lines))
    header.report_unused(source)
    return contents


def _owner(source: Source, contents: Contents) -> tuple[Recording, Orientation]:
    """Whose spectrum this is: the file itself holds only numbers."""
    stem = Path(source.path.name).stem
    row = _metadata(source, contents)
    for i in range(3):
        if row and stem.upper().endswith(f"_{row.text(f'comp_ordered()/{i}.channel').upper()}"):
            return _described(row), headers.orientation(row.text(f"comp_ordered()/{i}.orientation"))
    series = source.path.with_name(f"{stem}.cor.acc")
    if not series.is_file():
        raise FormatError(f"the file names no record; put {series.name} or its .metadata beside it")
    channel = _read_series(Source.open(series)).channels[0]
    return channel.recording, channel.orientation


def _read_spectra(source: Source) -> Contents:
    contents = Contents()
    cursor = Cursor(source)
    title = cursor.header(1)
    dampings = [float(percent) / 100 for percent in re.findall(rf"damp\s*({NUMBER})\s*%", title[1])]
    unit = parse_unit(title.require(r"\(([^()]*)\)\s*$", "the unit")[1])
    if unit is None or unit.quantity != "acceleration":
        raise FormatError("the title does not end in a unit of acceleration", line=title.first)
    table = cursor.remaining(columns=len(dampings) + 1).reshape(-1, len(dampings) + 1)
    # Period 0 is PGA, and the row at -1 holds PGV.
    table = table[table[:, 0] > 0]
    table = table[np.argsort(table[:, 0])]
    recording, direction = _owner(source, contents)
    source.understood("spectrum", title[1].strip(), title.first)
    for column, damping in enumerate(dampings, 1):
        ordinates = {"psa": table[:, column] * unit.si}
        contents.spectra.append(
            PublishedSpectrum(recording, direction, damping, table[:, 0], ordinates)
        )
    return contents


def _read_metadata(source: Source) -> Contents:
    recording = _described(_metadata_row(source))
    return Contents(events=[recording.event] if recording.event else [], sites=[recording.site])


FORMATS = [
    Format(
        "itaca_sigma_acc",
        "ITACA/SIGMA series",
        lambda source: bool(re.match(r"Event Date & Time\s*:", source.head, re.I)),
        _read_series,
    ),
    Format(
        "itaca_sigma_rs",
        "ITACA/SIGMA spectra",
        lambda source: bool(re.match(r"Per\(s\)\s*PSA @ damp", source.head, re.I)),
        _read_spectra,
    ),
    Format(
        "itaca_sigma_metadata",
        "ITACA/SIGMA metadata",
        lambda source: bool(re.match(r'"?event\.ev_sourcedb', source.head)),
        _read_metadata,
    ),
]
