"""ESM and ITACA's DYNA 1.2: `KEY: value` lines, then one series or one response spectrum."""

import re
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import UnrelatedFileError
from analysis.core.units import parse_unit
from analysis.parsing import remarks
from analysis.parsing.fortran import Cursor, checked_count
from analysis.parsing.headers import event_name, orientation, year_first
from analysis.parsing.keyed import KeyedHeader
from analysis.parsing.printing import fixed_lines
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents, PublishedSpectrum
from analysis.records.heading import Heading
from analysis.records.instrument import pendulum
from analysis.records.metadata import Event, Orientation, Recording, Site, clean_text
from analysis.records.simulated import MARK
from analysis.seismology.geodesy import project
from analysis.seismology.mechanisms import mechanism_from_words

CREDIT = "Engineering Strong-Motion Database (ORFEUS, INGV)"
_HELD = {
    *remarks.POSITION,
    *("event_latitude", "event_longitude", "depth_km", "network", "station_elevation_m"),
    *("vs30_m_s", "sensor_depth_m", "start_time", "highpass_hz", "lowpass_hz"),
}
_FAULTING = {
    "strike-slip": "Strike-slip faulting",
    "normal": "Normal faulting",
    **dict.fromkeys(("reverse", "thrust"), "Thrust faulting"),
}


def _detect(source: Source) -> bool:
    return bool(re.match(r"EVENT_NAME\s*:", source.head, re.I)) and "NDATA" in source.head.upper()


def _read(source: Source) -> Contents:
    cursor = Cursor(source)
    rest = source.lines[cursor.index : cursor.index + 200]
    block = cursor.header(max(i for i, line in enumerate(rest, 1) if ":" in line))
    header = KeyedHeader.split(block.lines, block.first)
    count = checked_count(header.required_number("NDATA"), header.find("NDATA")[0])
    unit = parse_unit(header.require("UNITS"))
    if unit is None:
        raise header.error("UNITS", "a unit such as cm/s^2")
    said = remarks.find([header.text("USER5")])
    recording = _recording(header)
    direction = _orientation(header.require("STREAM"))
    kind = header.require("DATA_TYPE").upper()

    if "SPECTRUM" in kind:
        table = cursor.remaining(columns=2).reshape(-1, 2)
        cursor.check_length(len(table), count)
        table = table[table[:, 0] > 0]
        # ESM's acceleration spectra are absolute, not pseudo-acceleration.
        ordinate = {"acceleration": "sa", "velocity": "sv", "displacement": "sd"}[unit.quantity]
        ordinate = f"p{ordinate}" if "PSEUDO" in kind and ordinate != "sd" else ordinate
        values = {ordinate: table[:, 1] * unit.si}
        spectrum = PublishedSpectrum(recording, direction, 0.05, table[:, 0], values)
        return Contents("esm_sa", spectra=[spectrum])
    if unit.quantity != "acceleration":
        raise UnrelatedFileError(f"ESM {unit.quantity}, which is rebuilt from the ACC file")

    samples = cursor.remaining(columns=1)
    notes = cursor.check_length(samples.size, count)
    corners = Correction(header.number("LOW_CUT_FREQ"), header.number("HIGH_CUT_FREQ"))
    processing = header.text("PROCESSING").lower()
    raw = corners == Correction() and (not processing or re.match(r"none|unproc|not ", processing))
    start, peak = "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", header.number("PGA_")
    dated = re.match(r"\d{8}", header.text(start))
    if header.text("LATE/NORMAL").upper() == "LT":
        notes += ("ESM marks this record as triggered late.",)
    channel = Channel(
        acceleration=samples * unit.si,
        dt=header.required_number("SAMPLING_INTERVAL_S"),
        recording=recording,
        orientation=direction,
        start_time=year_first(header.text(start), line=header.find(start)[0]) if dated else None,
        correction=None if raw else corners,
        instrument=pendulum(
            header.number("INSTRUMENTAL_FREQUENCY"), header.number("INSTRUMENTAL_DAMPING")
        ),
        stated_peak=abs(peak) / 100 if peak else None,
        notes=notes,
    )
    return Contents("esm_acc", [remarks.restore(channel, said, _HELD)])


def _orientation(stream: str) -> Orientation:
    # ESM numbers horizontals that do not point north and east 2 and 3.
    direction = orientation(stream)
    return replace(direction, dip=0) if re.fullmatch(r"\w\w3", stream) else direction


def _recording(header: KeyedHeader) -> Recording:
    day, clock = header.text("EVENT_DATE"), header.text("EVENT_TIME")
    sizes = {"Mw": header.number("MAGNITUDE_W"), "ML": header.number("MAGNITUDE_L")}
    line = header.find("EVENT_DATE")[0]
    event = Event(
        ids=(header.text("EVENT_ID"),),
        name=event_name(header.text("EVENT_NAME").replace("_", " ")),
        time=year_first(f"{day} {clock.zfill(6)}", line=line) if day and clock else None,
        latitude=header.number("EVENT_LATITUDE"),
        longitude=header.number("EVENT_LONGITUDE"),
        depth_km=header.number("EVENT_DEPTH"),
        magnitudes={kind: value for kind, value in sizes.items() if value},
        mechanism=mechanism_from_words(header.text("FOCAL_MECHANISM")),
    )
    ground = re.match(r"([A-E]|S[12])\b", header.text("SITE_CLASSIFICATION_EC8"))
    vs30, depth = header.number("VS30"), header.number("SENSOR_DEPTH")
    levelled = header.text("STATION_ELEVATION").lower() != "nan"
    site = Site(
        network=header.text("NETWORK"),
        code=header.require("STATION_CODE"),
        name=header.text("STATION_NAME"),
        agency="ESM",
        latitude=header.number("STATION_LATITUDE"),
        longitude=header.number("STATION_LONGITUDE"),
        elevation_m=header.number("STATION_ELEVATION") if levelled else None,
        vs30_m_s=vs30 or None,
        vs30_source="ESM" if vs30 else "",
        classes={"ec8": ground[1]} if ground else {},
    )
    credits = [header.text(key) for key in ("DATA_CITATION", "ORIGINAL_DATA_CREATOR_CITATION")]
    if licence := header.text("DATA_LICENSE"):
        credits.append(f"Licence: {licence}")
    stream = header.text("STREAM")
    return Recording(
        site,
        event,
        location=header.text("LOCATION"),
        instrument=stream[:2] if len(stream) == 3 else "",
        sensor_depth_m=depth,
        credit=" ".join(filter(None, credits)) or CREDIT,
    )


def write(heading: Heading, acceleration: Array) -> str:
    """The 64 header lines of DYNA 1.2, and the samples in cm/s2."""
    recording, corners, start = heading.recording, heading.correction, heading.start_time
    event, site = recording.event or Event(), recording.site
    values = 100 * acceleration
    largest = int(np.argmax(np.abs(values)))
    distance = back = None
    if None not in (event.latitude, site.latitude):
        east, north = project(
            site.latitude or 0, site.longitude or 0, event.latitude or 0, event.longitude or 0
        )
        distance = f"{np.hypot(east, north):.1f}"
        back = f"{np.degrees(np.arctan2(east, north)) % 360:.1f}"
    late = any(code == "late-trigger" for code, _ in heading.findings)
    header = {
        "EVENT_NAME": f"{event.name} (SIMULATED)" if heading.simulated else event.name,
        "EVENT_ID": "".join(event.ids[:1]),
        "EVENT_DATE_YYYYMMDD": event.day and f"{event.day:%Y%m%d}",
        "EVENT_TIME_HHMMSS": event.time and f"{event.time:%H%M%S}",
        "EVENT_LATITUDE_DEGREE": event.latitude,
        "EVENT_LONGITUDE_DEGREE": event.longitude,
        "EVENT_DEPTH_KM": event.depth_km,
        "HYPOCENTER_REFERENCE": None,
        "MAGNITUDE_W": event.magnitudes.get("Mw"),
        "MAGNITUDE_W_REFERENCE": None,
        "MAGNITUDE_L": event.magnitudes.get("ML"),
        "MAGNITUDE_L_REFERENCE": None,
        "FOCAL_MECHANISM": _FAULTING.get(event.mechanism),
        "NETWORK": site.network,
        "STATION_CODE": site.code or heading.codes.station,
        "STATION_NAME": site.name,
        "STATION_LATITUDE_DEGREE": site.latitude,
        "STATION_LONGITUDE_DEGREE": site.longitude,
        # Some readers cannot take an empty elevation.
        "STATION_ELEVATION_M": "NaN" if site.elevation_m is None else site.elevation_m,
        "LOCATION": heading.codes.location,
        "SENSOR_DEPTH_M": recording.sensor_depth_m,
        "VS30_M/S": site.vs30_m_s,
        "SITE_CLASSIFICATION_EC8": site.classes.get("ec8"),
        "MORPHOLOGIC_CLASSIFICATION": None,
        "EPICENTRAL_DISTANCE_KM": distance,
        "EARTHQUAKE_BACKAZIMUTH_DEGREE": back,
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": start
        and f"{start:%Y%m%d_%H%M%S.%f}".removesuffix("000"),
        "DATE_TIME_FIRST_SAMPLE_PRECISION": None,
        "SAMPLING_INTERVAL_S": heading.dt,
        "NDATA": values.size,
        "DURATION_S": f"{values.size * heading.dt:.3f}",
        "STREAM": _stream(heading),
        "UNITS": "cm/s^2",
        "INSTRUMENT": "sensor = Unknown | digitizer = Unknown",
        "INSTRUMENT_ANALOG/DIGITAL": None,
        "INSTRUMENTAL_FREQUENCY_HZ": None,
        "INSTRUMENTAL_DAMPING": None,
        "FULL_SCALE_G": None,
        "N_BIT_DIGITAL_CONVERTER": None,
        "PGA_CM/S^2": f"{values[largest]:.9g}",
        "TIME_PGA_S": f"{largest * heading.dt:.6f}",
        "BASELINE_CORRECTION": "BASELINE REMOVED",
        "FILTER_TYPE": heading.filter_order and "BUTTERWORTH",
        "FILTER_ORDER": heading.filter_order,
        "LOW_CUT_FREQUENCY_HZ": corners.highpass,
        "HIGH_CUT_FREQUENCY_HZ": corners.lowpass,
        "LATE/NORMAL_TRIGGERED": "LT" if late else "NT",
        "DATABASE_VERSION": None,
        "HEADER_FORMAT": "DYNA 1.2",
        "DATA_TYPE": "ACCELERATION",
        "PROCESSING": f"Shakebase ({heading.processing})",
        "DATA_TIMESTAMP_YYYYMMDD_HHMMSS": None,
        "DATA_LICENSE": None,
        "DATA_CITATION": recording.credit,
        "DATA_CREATOR": None,
        "ORIGINAL_DATA_MEDIATOR_CITATION": None,
        "ORIGINAL_DATA_MEDIATOR": None,
        "ORIGINAL_DATA_CREATOR_CITATION": None,
        "ORIGINAL_DATA_CREATOR": None,
        "USER1": MARK if heading.simulated else "",
        "USER2": f"Positive direction {heading.direction}",
        "USER3": " ".join(code for code, _ in heading.findings),
        "USER4": None,
        "USER5": remarks.lines(remarks.of_channel(heading), _HELD)[0],
    }
    lines = [
        f"{key}: {clean_text(remarks.text_of(value), 100_000)}\n" for key, value in header.items()
    ]
    return "".join(lines) + fixed_lines(values, "%.9g", 1)


def _stream(heading: Heading) -> str:
    code, direction = heading.codes.channel, heading.orientation
    if direction.vertical:
        return f"{code[:2]}Z"
    if direction.horizontal and code[2] not in "NE" and code != direction.label:
        return code[:2] + {"1": "2", "2": "3"}[code[2]]
    return code


FORMATS = [Format("esm", "ESM or ITACA DYNA", _detect, _read)]
