"""The download of a selection: scaled records, their spectra and the report."""

import io
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.units import G
from analysis.formats.peer import write_at2
from analysis.records.metadata import Event
from analysis.records.motion import Motion
from archive.core import text
from archive.design.members import Member
from archive.design.pdf_report import sheet
from archive.design.report_types import ChosenRecord, SelectionReport
from archive.design.selecting import Selection

MANIFEST = "selection.json"
_COLUMNS = (
    *("record_id", "version", "rsn", "event_id", "earthquake", "magnitude", "station"),
    *("distance_km", "vs30_m_s", "quality", "simulated", "factor", "misfit_ln", "pga_g"),
    *("shortest_usable_period_s", "longest_usable_period_s", "dt_s", "sample_count", "credit"),
)


def _label(direction: str, motion: Motion) -> str:
    """What the AT2 reader takes for this direction. Commas would divide the title."""
    orientation = motion.orientation
    if direction == "v":
        return "DWN" if (orientation.dip or 0) > 0 else "UP"
    return direction.upper() if orientation.azimuth is None else f"{orientation.azimuth:g}"


def _at2(member: Member, record: ChosenRecord, direction: str) -> str:
    motion, earthquake, start = member.motions[direction], member.row.earthquake, None
    if moment := member.row.record.start_time:
        start = moment.date()
    event = Event(name="Unknown earthquake", day=start)
    if earthquake:
        mark = " (simulated)" if earthquake.simulated else ""
        name = (earthquake.name or earthquake.event_id) + mark
        event = Event(name=name, day=earthquake.day or start, year=earthquake.year)
    scaled = record["factor"] * motion.acceleration
    written = write_at2(scaled, motion.dt, event, record["station"], _label(direction, motion))
    words = [f"PEER FORMAT: SHAKEBASE RECORD {record['record_id']} SCALED BY {record['factor']:g}"]
    return ", ".join([*words, *map(str.upper, record["marks"])]) + written[written.index("\n") :]


def _column_name(name: str, dt: float) -> str:
    return f"opensees/{name.removesuffix('.AT2')}_g_dt{dt:.8g}.txt"


def _records(report: SelectionReport) -> str:
    directions = list(report["records"][0]["files"])
    titles = [*_COLUMNS, *(f"{side}_{kind}" for kind in ("at2", "opensees") for side in directions)]
    lines = [text.line(titles)]
    for record in report["records"]:
        fields: Any = record
        names = list(record["files"].values())
        columns = [_column_name(name, record["dt_s"]) for name in names]
        lines.append(text.line([*(fields[column] for column in _COLUMNS), *names, *columns]))
    return "".join(lines)


def _spectra(report: SelectionReport) -> str:
    component = report["component"]
    columns = {
        "period_s": report["periods_s"],
        "target_psa_g": report["target_psa_g"],
        "required_psa_g": report["required_psa_g"],
        f"mean_{component}_psa_g": report["mean_psa_g"],
        **{
            f"record{record['record_id']}_{component}_psa_g": record["psa_g"]
            for record in report["records"]
        },
    }
    return text.table({name: np.array(values, float) for name, values in columns.items()})


def contents(found: Selection, report: SelectionReport) -> Iterator[tuple[str, bytes]]:
    """Each file's name and bytes, for a selection that has a set."""
    for member, record in zip(found.members, report["records"], strict=True):
        for direction, name in record["files"].items():
            yield name, _at2(member, record, direction).encode()
            samples = (record["factor"] * member.motions[direction].acceleration / G).tolist()
            column = ("%.7E\n" * len(samples)) % tuple(samples)
            yield _column_name(name, record["dt_s"]), column.encode()
    yield "records.csv", _records(report).encode()
    yield "spectra.csv", _spectra(report).encode()
    yield "report.pdf", sheet(report)
    yield MANIFEST, json.dumps(report, allow_nan=False).encode()


def as_zip(found: Selection, report: SelectionReport) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, data in contents(found, report):
            packed.writestr(name, data)
    return file.getvalue()


def _earlier_records(folder: Path) -> set[str]:
    """The series of the selection that was last written here."""
    try:
        records = json.loads((folder / MANIFEST).read_bytes())["records"]
        pairs = [(name, record["dt_s"]) for record in records for name in record["files"].values()]
        plain = [(name, dt) for name, dt in pairs if name == Path(name).name and ".AT2" in name]
        return {file_name for name, dt in plain for file_name in (name, _column_name(name, dt))}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()


def write_folder(found: Selection, report: SelectionReport, folder: Path) -> None:
    """An earlier selection there is replaced, so that its records cannot mix with this one's."""
    files = dict(contents(found, report))
    (folder / "opensees").mkdir(parents=True, exist_ok=True)
    for name in _earlier_records(folder) - files.keys():
        (folder / name).unlink(missing_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
