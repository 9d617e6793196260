"""SAC, binary or text. It has no field for a unit, so that takes an option or a response."""

import io
import struct
from dataclasses import replace
from datetime import UTC, timedelta
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.errors import FormatError
from analysis.core.units import parse_unit
from analysis.parsing import remarks
from analysis.parsing.fortran import checked_count, to_number
from analysis.parsing.responses import whole_numbers, whole_steps
from analysis.parsing.scaling import from_neighbours, tell, without_response
from analysis.parsing.source import Format, Source
from analysis.parsing.traces import Header, Segment, check_count
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.heading import Heading
from analysis.records.metadata import Event

HEADER_BYTES = 632
_NO_UNIT = "SAC files do not state their unit"
# KUSER1 of our own files, whose KUSER0 is their unit, and KUSER2 of simulated ones.
_EXPORTED, _SIMULATED = "SHAKEBAS", "SIMULATD"


def _byte_order(data: bytes) -> str | None:
    """The order in which the header version reads 6 or 7 and the interval is positive."""
    for order in "<>" if len(data) >= HEADER_BYTES else "":
        version = struct.unpack_from(f"{order}i", data, 304)[0]
        if version in (6, 7) and struct.unpack_from(f"{order}f", data)[0] > 0:
            return order
    return None


def _read_binary(source: Source) -> Contents:
    from obspy.io.sac import SACTrace

    order = _byte_order(source.data)
    count = checked_count(struct.unpack_from(f"{order}i", source.data, 316)[0])
    check_count(count, min(count, (len(source.data) - HEADER_BYTES) // 4))
    sac = SACTrace.read(source.stream(), byteorder="little" if order == "<" else "big")
    return _contents(source, sac)


def _is_text(source: Source) -> bool:
    """Fourteen lines of five floats, then lines of five integers with the version among them."""
    rows = [line.split() for line in source.head.split("\n", 16)[:16]]
    return (
        len(rows) == 16
        and "-12345" in source.head
        and {*map(len, rows)} == {5}
        and rows[15][1] in ("6", "7")
    )


def _read_text(source: Source) -> Contents:
    from obspy.io.sac import SACTrace

    lines = source.lines[source.first_line :]
    count, samples = (
        checked_count(to_number(lines[15].split()[4], "NPTS")),
        " ".join(lines[30:]).split(),
    )
    check_count(count, len(samples), source.first_line + 16)
    # ObsPy wants as many numbers on the last line as on the others.
    text = "\n".join([*lines[:30], *samples]).encode("ascii", "replace")
    try:
        sac = SACTrace.read(io.BytesIO(text), ascii=True)
    except (ValueError, IndexError, OSError) as error:
        raise FormatError(f"the SAC text is damaged ({str(error)[:100]})") from None
    return _contents(source, sac)


def _contents(source: Source, sac: Any) -> Contents:
    from obspy import UTCDateTime
    from obspy.core import Stats

    if sac.leven is False or sac.iftype not in (None, "itime"):
        raise FormatError("the file is not an evenly sampled time series")

    def text(name: str) -> str:
        value = (getattr(sac, name) or "").split("\0")[0].strip()
        return "" if value.startswith("-12345") else value

    def number(name: str) -> float | None:
        value = getattr(sac, name)
        return None if value is None else float(str(np.float32(value)))

    dated = sac.nzyear is not None and sac.nzjday is not None
    reference = sac.reftime.datetime.replace(tzinfo=UTC) if dated else None
    event = None
    if reference and sac.evla is not None and sac.o is not None:
        depth, size = number("evdp"), number("mag")
        event = Event(
            name=text("kevnm"),
            time=reference + timedelta(seconds=number("o") or 0),
            latitude=number("evla"),
            longitude=number("evlo"),
            depth_km=depth if depth is not None and depth <= 800 else None,  # Once it was metres.
            magnitudes={"M": size} if size else {},
        )
    start = reference + timedelta(seconds=number("b") or 0) if reference else None
    fields = {"network": "knetwk", "station": "kstnm", "location": "khole", "channel": "kcmpnm"}
    stats = Stats({key: text(name) for key, name in fields.items()})
    stats.delta, stats.starttime = number("delta"), UTCDateTime(start or 0)
    from_up, ours = number("cmpinc"), sac.kuser1 == _EXPORTED
    angled = from_up is not None and from_up >= 0
    stats.header = Header(
        latitude=number("stla"),
        longitude=number("stlo"),
        elevation_m=number("stel"),
        depth_m=number("stdp"),
        azimuth=number("cmpaz") if angled else None,
        dip=from_up - 90 if from_up is not None and angled else None,
        unit=parse_unit(sac.kuser0 or "") if ours else None,
        event=event,
    )
    contents, samples = Contents(), sac.data.astype(np.float64)
    if ours:
        source.understood("unit", sac.kuser0)
        channel = without_response(Segment(stats, samples), source, _NO_UNIT)
        corners = Correction(*(number(f"user{i}") for i in range(3)))
        channel = replace(channel, correction=corners, notes=())
    else:
        channel = _foreign(Segment(stats, samples), sac.idep, source, contents)
    channel = replace(channel, dt=number("delta") or 0.0, start_time=start)
    if ours:
        marked = text("kuser2") == _SIMULATED
        channel = remarks.restore_from_companion(channel, source, contents, marked, remarks.TRACE)
    contents.channels.append(channel)
    tell(source, channel)
    return contents


def _foreign(segment: Segment, quantity: str | None, source: Source, contents: Contents) -> Channel:
    """A response beside the file may have been removed already, so it takes only plain counts."""
    samples, hints, problem = segment.samples, source.hints, _NO_UNIT
    unsaid = quantity in (None, "iunkn") and hints.unit is None
    if whole_numbers(samples) or (unsaid and whole_steps(samples)):
        channel, missing = from_neighbours(segment, source, contents)
        if channel:
            return channel
        problem = f"{problem}, and {missing}"
    if quantity in ("idisp", "ivel", "ivolts"):
        raise FormatError(f"the header says the samples are not acceleration (IDEP {quantity})")
    if hints.unit is None and not (hints.gain and (unsaid or whole_numbers(samples))):
        raise FormatError(
            f"{problem}; give --units (few files keep to the format's nm/s2), or for counts give "
            "--gain. A response beside the file scales only whole counts"
        )
    channel = without_response(segment, source, problem)
    mean = 0.0 if channel.removed_mean else float(channel.acceleration.mean())
    return replace(
        channel, acceleration=channel.acceleration - mean, removed_mean=channel.removed_mean + mean
    )


def write(heading: Heading, acceleration: Array) -> bytes:
    """Little-endian SAC in nm/s2, the format's own unit, which KUSER0 repeats."""
    from obspy.io.sac import SACTrace

    recording, corners, start = heading.recording, heading.correction, heading.start_time
    event, site, codes = recording.event or Event(), recording.site, heading.codes
    dip = heading.orientation.dip
    name = "SIMULATED" if heading.simulated else event.name or "".join(event.ids[:1])
    own = site.code if site.code.isascii() and len(site.code) <= 8 else ""
    header: dict[str, Any] = {
        "knetwk": codes.network,
        "kstnm": own or codes.station,
        "khole": codes.location,
        "kcmpnm": codes.channel,
        "kevnm": name.encode("ascii", "replace").decode()[:16],
        "stla": site.latitude,
        "stlo": site.longitude,
        "stel": site.elevation_m,
        "stdp": recording.sensor_depth_m,
        "cmpaz": heading.azimuth,
        "cmpinc": None if dip is None else dip + 90,
        "evla": event.latitude,
        "evlo": event.longitude,
        "evdp": event.depth_km,
        "mag": next(iter(event.magnitudes.values()), None),
        "user0": corners.highpass,
        "user1": corners.lowpass,
        "user2": corners.lowest_usable,
        "idep": "iacc",
        "kuser0": "nm/s2",
        "kuser1": _EXPORTED,
        "kuser2": _SIMULATED if heading.simulated else "",
    }
    trace = SACTrace(delta=heading.dt, data=(1e9 * acceleration).astype("<f4"))
    clock = dict.fromkeys(("nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec"))
    if start:
        # The reference time holds milliseconds, and B what is left.
        rest = timedelta(microseconds=start.microsecond % 1000)
        parts = start.year, start.timetuple().tm_yday, start.hour, start.minute, start.second
        clock = dict(zip(clock, (*parts, start.microsecond // 1000), strict=True))
        header["b"] = rest.total_seconds()
        header["o"] = (event.time - start + rest).total_seconds() if event.time else None
    for key, value in (clock | header).items():
        setattr(trace, key, None if value == "" else value)
    file = io.BytesIO()
    trace.write(file, byteorder="little")
    return file.getvalue()


FORMATS = [
    Format("sac", "SAC", lambda source: _byte_order(source.data) is not None, _read_binary),
    Format("sac_text", "alphanumeric SAC", _is_text, _read_text),
]
