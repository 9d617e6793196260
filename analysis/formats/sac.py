"""Binary SAC in either byte order. The format has no field for a unit, so the user gives it."""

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
from analysis.parsing.fortran import checked_count
from analysis.parsing.headers import orientation
from analysis.parsing.source import Format, Source
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.heading import Heading
from analysis.records.metadata import Event, Orientation, Recording, Site

HEADER_BYTES = 632
# KUSER1 of our own files, whose KUSER0 is their unit, and KUSER2 of simulated ones.
_EXPORTED, _SIMULATED = "SHAKEBAS", "SIMULATD"


def _byte_order(data: bytes) -> str | None:
    """The order in which the header version reads 6 or 7 and the interval is positive."""
    for order in "<>" if len(data) >= HEADER_BYTES else "":
        version = struct.unpack_from(f"{order}i", data, 304)[0]
        if version in (6, 7) and struct.unpack_from(f"{order}f", data)[0] > 0:
            return order
    return None


def _read(source: Source) -> Contents:
    from obspy.io.sac import SACTrace

    order = _byte_order(source.data)
    count = checked_count(struct.unpack_from(f"{order}i", source.data, 316)[0])
    stored = (len(source.data) - HEADER_BYTES) // 4
    if stored < count:
        raise FormatError(f"truncated: {count:,} samples are declared, but only {stored:,} follow")
    sac = SACTrace.read(source.stream(), byteorder="little" if order == "<" else "big")
    if sac.leven is False or sac.iftype not in (None, "itime"):
        raise FormatError("the file is not an evenly sampled time series")
    if sac.idep in ("idisp", "ivel", "ivolts"):
        raise FormatError(f"the header says the samples are not acceleration (IDEP {sac.idep})")
    ours = sac.kuser1 == _EXPORTED
    unit = parse_unit(sac.kuser0 or "") if ours else source.given_unit()
    if unit is None:
        raise FormatError(
            "SAC files do not state their unit, and few keep to the format's nm/s2; give --units"
        )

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
    code = text("kcmpnm")
    site = Site(
        network=text("knetwk"),
        code=text("kstnm"),
        name="" if text("kstnm") else source.path.stem,
        latitude=number("stla"),
        longitude=number("stlo"),
        elevation_m=number("stel"),
    )
    from_up = number("cmpinc")
    samples = sac.data.astype(np.float64)
    mean = 0.0 if ours else float(samples.mean())
    channel = Channel(
        (samples - mean) * unit.si,
        number("delta") or 0.0,
        Recording(
            site,
            event,
            location=text("khole"),
            instrument=code[:2] if len(code) == 3 else "",
            sensor_depth_m=number("stdp"),
        ),
        Orientation(code, number("cmpaz"), from_up - 90)
        if from_up is not None and from_up >= 0
        else orientation(code),
        start_time=reference + timedelta(seconds=number("b") or 0) if reference else None,
        removed_mean=mean * unit.si,
        notes=() if ours else (f"The unit, {source.hints.units}, is the user's.",),
    )
    contents = Contents()
    if ours:
        channel = replace(channel, correction=Correction(*(number(f"user{i}") for i in range(3))))
        marked = text("kuser2") == _SIMULATED
        channel = remarks.restore_from_companion(channel, source, contents, marked, remarks.TRACE)
    contents.channels.append(channel)
    return contents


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


FORMATS = [Format("sac", "SAC", lambda source: _byte_order(source.data) is not None, _read)]
