"""COSMOS 1.20 volume 2: each channel's acceleration, velocity and displacement, in centimetres."""

import re

import numpy as np

from analysis.core.arrays import Array
from analysis.formats.cosmos import HELD
from analysis.parsing import remarks
from analysis.parsing.printing import fixed_lines
from analysis.records.heading import Heading
from analysis.records.metadata import Event, clean_text
from analysis.records.motion import Motion
from analysis.records.simulated import MARK

_NULL = -999
# Tables 1 and 2 of the format: each quantity's opening words, code, unit and unit code.
_SERIES = {
    "acceleration": ("Corrected acceleration", 1, "cm/sec2", 4),
    "velocity": ("Velocity data", 2, "cm/sec", 5),
    "displacement": ("Displacement data", 3, "cm", 6),
}
# Table 4. For any other network, 0 sends readers to the code in the text header.
_NETWORKS = {"": 199, "NP": 2, "RE": 3, "CE": 5, "CI": 6, "BK": 7, "NC": 8}
# Table 6.
_STATION_TYPES = {
    "free-field": 6,
    "building": 10,
    "bridge": 11,
    "dam": 12,
    "other": 20,
    "borehole": 50,
}
_TWO_PASS_BUTTERWORTH = 5


def write(heading: Heading, motion: Motion) -> str:
    """One channel. The channels of a record follow each other in one file."""
    return "".join(_block(heading, motion, name) for name in _SERIES)


def _block(heading: Heading, motion: Motion, name: str) -> str:
    values = 100 * getattr(motion, name)
    unit, unit_code = _SERIES[name][2:]
    codes = heading.codes
    comments = [f" {MARK}"] if heading.simulated else []
    comments.append(
        f"<SCNL>{_code(heading)}.{codes.channel}.{codes.network or '--'}.{codes.location or '--'} "
    )
    if name == "acceleration":
        comments += remarks.lines(remarks.of_channel(heading), HELD, 79)
    lines = [
        *_text(heading, values, name),
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *_slots(_integers(heading, name), "8d", 10),
        " 100 Real-header values follow on  20 lines, Format= (5F15.8)",
        *_slots(_reals(heading, motion, values), "15.8f", 5),
        f'{len(comments):4d} Comment line(s) follow, each starting with a "|":',
        *(f"|{comment}" for comment in comments),
        f"{values.size:8d} {name} pts, approx {values.size * heading.dt:4.0f} secs, "
        f"units={unit:7}({unit_code:02d}),Format=(5E16.8)",
    ]
    samples = fixed_lines(values, "%16.8E", 5)
    return "\n".join(lines) + f"\n{samples}End-of-data for Chan {codes.channel} {name}\n"


def _slots(given: dict[int, float | None], form: str, per_line: int) -> list[str]:
    values = [_NULL if given.get(slot) is None else given[slot] for slot in range(1, 101)]
    # A number too wide for its field gives up decimals, and keeps a blank before it.
    width = int(form[:-1].partition(".")[0])
    fields = [f"{format(value, form).strip()[: width - 1]:>{width}}" for value in values]
    return ["".join(fields[i : i + per_line]) for i in range(0, 100, per_line)]


def _code(heading: Heading) -> str:
    own = heading.recording.site.code
    return own if re.fullmatch(r"[A-Za-z0-9]{1,6}", own) else heading.codes.station


def _free(text: str, length: int) -> str:
    """A name in ASCII, without the colons by which readers find the header's fields."""
    return clean_text(text.replace(":", " "), length).encode("ascii", "replace").decode()


def _shown(value: float | None, form: str) -> str:
    return " " * len(format(0, form)) if value is None else format(value, form)


def _text(heading: Heading, values: Array, name: str) -> list[str]:
    recording, corners, start = heading.recording, heading.correction, heading.start_time
    event, site = recording.event or Event(), recording.site
    largest = int(np.argmax(np.abs(values)))
    named = re.sub(r"(?i)\s*earthquake$", "", event.name) or "".join(event.ids[:1])
    title = ("SIMULATED " if heading.simulated else "") + _free(named, 40)
    sizes = " ".join(f"{kind}={value:.1f}" for kind, value in event.magnitudes.items())
    agency = re.sub(r"[^A-Za-z0-9]", "", site.agency)[:4] or "UNKN"
    has_azimuth = heading.orientation.horizontal and heading.orientation.azimuth is not None
    degrees = " deg" if has_azimuth else ""
    band = [
        f"{side} {value:g} Hz"
        for side, value in (("below", corners.highpass), ("above", corners.lowpass))
        if value
    ]
    return [
        f"{_SERIES[name][0]:26}(Format v01.20 with 13 text lines)",
        f"Record of {title or 'unknown'} Earthquake" + (f" of {event.day}" if event.day else ""),
        f"Hypocenter:{_shown(event.latitude, '9.4f')}{_shown(event.longitude, '10.4f')} "
        f"H={_shown(event.depth_km, '3.0f')}km {sizes}",
        "Origin: " + (f"{event.time:%m/%d/%Y, %H:%M:%S.%f}"[:-3] + " UTC" if event.time else ""),
        f"Statn No:   -       Code:{heading.codes.network or '??':2}-{_code(heading):6} "
        f"{agency:4} {_free(site.name, 40)}",
        f"Coords:{_shown(site.latitude, '8.4f')}{_shown(site.longitude, '10.4f')}  Site geology:",
        "Recorder:        s/n      (   Chns of     at Sta) Sensor:",
        "Rcrd start time: " + (f"{start:%m/%d/%Y, %H:%M:%S.%f}"[:-3] + " UTC" if start else ""),
        f"Sta Chan   : {_free(heading.direction, 12)}{degrees} (Rcrdr Chan   ) "
        f"Location:{_free(recording.location, 30)}",
        "Raw record length =         sec, Uncor max =",
        f"Processed: exported by Shakebase, Max = {values[largest]:9.3f} {_SERIES[name][2]} "
        f"at {largest * heading.dt:8.3f} sec",
        f"Record filtered {', and '.join(band)}" if band else "Record's filter is not stated",
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.00",
    ]


def _direction(heading: Heading) -> int:
    """Table 11: an azimuth from 1 to 360; up, down, H1, H2 or other."""
    orientation = heading.orientation
    if orientation.vertical:
        return 400 if heading.direction == "UP" else 401
    if not orientation.horizontal:
        return 2000
    if orientation.azimuth is None:
        return 701 if heading.codes.channel[2] in "E23" else 700
    return round(orientation.azimuth) % 360 or 360


def _integers(heading: Heading, name: str) -> dict[int, float | None]:
    ours = _TWO_PASS_BUTTERWORTH if heading.filter_order else None
    slots: dict[int, float | None] = {
        1: 2,
        2: _SERIES[name][1],
        3: _SERIES[name][3],
        4: 120,
        11: _NETWORKS.get(heading.codes.network, 0),
        19: _STATION_TYPES.get(heading.recording.site.housing),
        54: _direction(heading),
        61: ours if heading.correction.highpass else None,
        62: ours,
        76: 2 if heading.findings else 0,
    }
    if start := heading.start_time:
        day = start.year, start.timetuple().tm_yday, start.month, start.day
        slots |= dict(enumerate((*day, start.hour, start.minute), 40))
    return slots


def _reals(heading: Heading, motion: Motion, values: Array) -> dict[int, float | None]:
    event, site = heading.recording.event or Event(), heading.recording.site
    start, largest = heading.start_time, int(np.argmax(np.abs(values)))
    return {
        1: site.latitude,
        2: site.longitude,
        3: site.elevation_m,
        4: site.vs30_m_s and site.vs30_m_s / 1000,
        10: event.latitude,
        11: event.longitude,
        12: event.depth_km,
        **{slot: event.magnitudes.get(kind) for slot, kind in enumerate(("Mw", "Ms", "ML"), 13)},
        30: start.second + start.microsecond / 1e6 if start else None,
        54: heading.correction.highpass,
        57: heading.correction.lowpass,
        62: 1000 * heading.dt,
        63: values.size * heading.dt,
        64: values[largest],
        65: largest * heading.dt,
        66: values.mean(),
        68: 100 * motion.velocity[0],
        69: 100 * motion.displacement[0],
    }
