"""miniSEED, StationXML and SAC written by ObsPy; EVT and ASDF laid out by hand."""

import io
import struct
from datetime import UTC, datetime

import h5py
import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.io.sac import SACTrace

from tests.samples import catalogs
from tests.samples.motions import DT, EAST, NORTH, UP, G

START = UTCDateTime("2001-03-04T05:06:02.25")
GAIN = 4e5


def written(thing, form, **options):
    buffer = io.BytesIO()
    thing.write(buffer, format=form, **options)
    return buffer.getvalue()


def trace(series, channel="HNN", start=START, dt=DT, station="TST", gain=GAIN):
    header = {
        "network": "XX",
        "station": station,
        "channel": channel,
        "starttime": start,
        "delta": dt,
    }
    return Trace(np.rint(series * gain).astype(np.int32) + 700, header)


def miniseed(*traces):
    traces = traces or [
        trace(series, f"HN{axis}") for series, axis in zip((NORTH, EAST, UP), "NEZ", strict=True)
    ]
    return written(Stream(list(traces)), "MSEED", reclen=512)


def pendulum(gain=GAIN, frequency=60.0, damping=0.7):
    omega = 2 * np.pi * frequency
    pole = complex(-damping * omega, omega * np.sqrt(1 - damping**2))
    response = Response.from_paz(
        [], [pole, pole.conjugate()], gain, input_units="M/S**2", output_units="COUNTS",
        normalization_factor=omega**2,
    )  # fmt: skip
    response.instrument_sensitivity.value *= np.sign(gain)
    return response


def epoch(code, response=None, latitude=34.2, **dates):
    azimuth, dip = {"N": (0, 0), "E": (90, 0), "Z": (0, -90)}[code[-1]]
    return Channel(
        code,
        "",
        latitude,
        -118.1,
        10,
        0,
        azimuth=azimuth,
        dip=dip,
        response=response or pendulum(),
        **dates,
    )


def inventory(channels=None, station="TST", latitude=34.2):
    channels = channels or [epoch(f"HN{axis}", latitude=latitude) for axis in "NEZ"]
    return Inventory(
        [Network("XX", [Station(station, latitude, -118.1, 10, channels)])], source="test"
    )


def stationxml(*args, **options):
    return written(inventory(*args, **options), "STATIONXML")


def sac(order="little"):
    sac = SACTrace(
        data=(EAST / G + 0.01).astype(np.float32), delta=DT, knetwk="XX", kstnm="TST", kcmpnm="HNE",
        stla=34.2, stlo=-118.1, cmpaz=90, cmpinc=90, nzyear=2001, nzjday=63, nzhour=5, nzmin=6,
        nzsec=7, nzmsec=0, b=-4.75, o=0, evla=34, evlo=-118, evdp=12, mag=5.9,
    )  # fmt: skip
    buffer = io.BytesIO()
    sac.write(buffer, byteorder=order)
    return buffer.getvalue()


def _block(kind, structure, data=b""):
    total = sum(structure + data) % 2**16
    return (
        struct.pack(">cBBBIHHHH", b"K", 1, 1, 20, kind, len(structure), len(data), 7, total)
        + structure
        + data
    )


def evt():
    """At 100 samples a second, in frames of 0.1 s: the shared motions take 2 s."""
    start = int(
        (
            datetime(2001, 3, 4, 5, 6, 2, tzinfo=UTC) - datetime(1980, 1, 1, tzinfo=UTC)
        ).total_seconds()
    )
    header = bytearray(2040)
    struct.pack_into(">3sBHH", header, 0, b"KMI", 20, 130, 2040)
    struct.pack_into(">BB", header, 8, 24, 3)
    struct.pack_into(">III", header, 556, start, start, NORTH.size // 10)
    struct.pack_into(">I", header, 576, NORTH.size)
    struct.pack_into(">HH5s", header, 588, 7, 3, b"TST")
    struct.pack_into(">hff", header, 630, 10, 34.2, -118.1)
    for number, name in enumerate((b"N", b"E", b"Z")):
        struct.pack_into(">5s", header, 712 + 76 * number, name)
        struct.pack_into(">ffff", header, 712 + 76 * number + 32, 2.5, 1.25, 0.7, 50)
    counts = np.rint(np.column_stack([NORTH, EAST, UP]) / G * 1.25 / 2.5 * 2**23).astype(">i4")
    frames = []
    for number, samples in enumerate(counts.reshape(-1, 30)):
        data = samples.view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()
        second, tenth = divmod(number, 10)
        head = struct.pack(
            ">BBHHIHHBBH", 3, 20, 7, 32 + len(data), start + second, 7, 100, 0x80, 0, 100 * tenth
        )
        frames.append(_block(2, head.ljust(32, b"\0"), data))
    return _block(1, bytes(header)) + b"".join(frames)


def asdf():
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["file_format"] = np.bytes_("ASDF")
        file["QuakeML"] = np.frombuffer(catalogs.quakeml().encode(), np.int8)
        group = file.create_group("Waveforms/XX.TST")
        group["StationXML"] = np.frombuffer(stationxml(), np.int8)
        dataset = group.create_dataset("XX.TST..HNN__a__b__raw_recording", data=trace(NORTH).data)
        dataset.attrs.update(starttime=START.ns, sampling_rate=1 / DT, event_id=np.bytes_("xx0001"))
    return buffer.getvalue()
