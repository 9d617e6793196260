"""PEER's NGA-West2 flatfile of horizontal motions: a row per record, in g and cm."""

import re
from datetime import date
from functools import partial

from analysis.core.errors import FormatError, InputError
from analysis.core.units import G
from analysis.formats import exported
from analysis.formats.peer import AGENCY, CREDIT
from analysis.parsing.headers import placement, utc
from analysis.parsing.source import Format, Source
from analysis.parsing.tables import Row, encoding_notes, find_tables, has_table
from analysis.records.channel import Correction
from analysis.records.contents import Amplitudes, Contents, ReportedRecord
from analysis.records.metadata import Event, Recording, Site
from analysis.seismology.magnitudes import magnitude_type
from analysis.seismology.mechanisms import mechanism

SIMULATED = " (simulated)"
PEAKS = {"pga": ("PGA (g)", G), "pgv": ("PGV (cm/sec)", 0.01), "pgd": ("PGD (cm)", 0.01)}
_DISTANCES = {
    "repi": "EpiD",
    "rhyp": "HypD",
    "rjb": "Joyner-Boore Dist.",
    "rrup": "ClstD",
    "rseis": "Campbell R Dist.",
    "rx": "Rx",
}
# PEER's own classes, for rows without a rake: oblique slip counts with its dip-slip part.
_MECHANISMS: dict[int | None, str] = {
    0: "strike-slip",
    1: "normal",
    2: "reverse",
    3: "reverse",
    4: "normal",
}


def _recognised(names: set[str]) -> bool:
    return {"recordsequencenumber", "earthquakename"} <= names


def _read(source: Source) -> Contents:
    contents = Contents()
    for table in find_tables(source, _recognised):
        if table.index("RotD percentile") is None:
            raise FormatError(
                "no 'RotD percentile' column says which component this is; add one, holding 50, "
                "if these are RotD50 values"
            )
        matches = (re.fullmatch(r"(?i)T(\d+[.,]\d+)S", title) for title in table.titles)
        periods = {match[0]: float(match[1].replace(",", ".")) for match in matches if match}
        # Titles compare without punctuation, in which T1.000S and T10.00S would be one.
        table.columns.update({f"period{i}": [table.titles.index(t)] for i, t in enumerate(periods)})
        contents.records += table.build(partial(_record, periods=list(periods.values())))
    contents.notes += encoding_notes(source)
    return contents


def _record(row: Row, periods: list[float]) -> ReportedRecord:
    rsn = row.integer("Record Sequence Number")
    ours = exported.is_ours(row)
    if rsn is None and not ours:
        raise FormatError("the row has no record sequence number")
    percentile = row.integer("RotD percentile")
    if percentile not in (None, 0, 50, 100):
        raise FormatError(f"the RotD percentile is {percentile}; expected 0, 50 or 100")
    measures = {name: (row.number(title) or 0) * si for name, (title, si) in PEAKS.items()}
    psa = {period: (row.number(f"period{i}") or 0) * G for i, period in enumerate(periods)}
    amplitudes = Amplitudes(
        {name: value for name, value in measures.items() if value > 0},
        {period: value for period, value in psa.items() if value > 0},
    )
    if amplitudes and percentile is None:
        raise FormatError("the row has amplitudes but no RotD percentile")
    direction = f"rotd{percentile or 0:02d}"
    highpass, lowpass = (
        [value for side in ("H1", "H2") if (value := row.number(f"{kind}-{side}"))]
        for kind in ("HP", "LP")
    )
    where = row.text("INSTLOC")
    place = "structure" if re.search(r"(?i)base of", where) else placement(where)
    flagged = row.code("Spectra Quality Flag") not in ("", "0")
    distances = {name: row.number(title) for name, title in _DISTANCES.items()}
    record = ReportedRecord(
        Recording(_site(row, where), _event(row), placement=place, rsn=rsn, credit=CREDIT),
        {direction: amplitudes} if amplitudes else {},
        damping=(row.number("Damping") or 5) / 100,
        distances={name: value for name, value in distances.items() if value is not None},
        correction=Correction(
            max(highpass, default=None),
            min(lowpass, default=None),
            row.number("Lowest Usable Freq - Ave. Component"),
        ),
        objections=((direction, "PEER flags the quality of these spectra."),) if flagged else (),
    )
    return exported.with_appended(record, row) if ours else record


def _event(row: Row) -> Event:
    year, month_day, clock = (row.integer(name) for name in ("YEAR", "MODY", "HRMN"))
    try:
        day = date(year, *divmod(month_day, 100)) if year and month_day else None
    except (ValueError, OverflowError):
        raise InputError(f"YEAR {year} and MODY {month_day} are not a date") from None
    size, dip, rake = (row.number(name) for name in ("Earthquake Magnitude", "Dip", "Rake Angle"))
    typed = row.table.index("Magnitude Type") is not None
    style, number = row.integer("Mechanism Based on Rake Angle"), row.integer("EQID")
    return Event(
        ids=() if number is None else (f"nga-{number}",),
        name=row.text("Earthquake Name").removesuffix(SIMULATED),
        time=utc(day.year, day.month, day.day, *divmod(clock, 100))
        if day and clock is not None
        else None,
        to_minute=True,
        day=day,
        year=year,
        latitude=row.number("Hypocenter Latitude", largest=90),
        longitude=row.number("Hypocenter Longitude", largest=360),
        depth_km=row.number("Hypocenter Depth", largest=800),
        magnitudes={magnitude_type(row.text("Magnitude Type")) if typed else "Mw": size}
        if size
        else {},
        mechanism=mechanism(rake, dip) if rake is not None else _MECHANISMS.get(style, ""),
        strike=row.number("Strike"),
        dip=dip,
        rake=rake,
        tectonic_setting="active-crust",
        authority="compilation",
    )


def _site(row: Row, where: str) -> Site:
    name, storeys = row.text("Station Name"), row.integer("STORIES")
    code, vs30 = row.code("Station ID No."), row.number("Vs30 (m/s) selected for analysis")
    housing = "building" if storeys else "free-field" if storeys == 0 else ""
    if re.search(r"(?i)\b(dam|res|reservoir)\b", name) and re.search(r"(?i)abut|toe|crest", where):
        housing = "dam"
    measured = row.code("Measured/Inferred Class") == "0"
    depths = [
        next(
            (
                value
                for model in ("S4", "H11")
                if (value := row.number(f"Northern CA/Southern CA - {model} {level} (m)"))
                is not None
            ),
            None,
        )
        for level in ("Z1", "Z2.5")
    ]
    return Site(
        code="" if code in ("0", "99999") else code,
        name=name,
        agency=AGENCY,
        latitude=row.number("Station Latitude", largest=90),
        longitude=row.number("Station Longitude", largest=360),
        housing=housing,
        storeys=storeys or None,
        vs30_m_s=vs30,
        vs30_source=f"NGA-West2, {'measured' if measured else 'inferred'}" if vs30 else "",
        z1_m=depths[0],
        z2p5_m=depths[1],
        authority="compilation",
    )


FORMATS = [
    Format(
        "flatfile_ngawest2",
        "NGA-West2 flatfile",
        lambda source: has_table(source, _recognised),
        _read,
        fallback=1,
    )
]
