"""Counts in the formats of recorders and observatories, and responses in those of networks.

ObsPy and pymseed write those that they can; the others are laid out by hand.
"""

import struct
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from obspy import Stream

from tests.samples.binary_formats import GAIN, START, inventory, trace, written
from tests.samples.motions import DT, EAST, NORTH, UP

# GCF and WIN start on a whole second.
WHOLE = START - 0.25
RATE = round(1 / DT)
OMEGA = 2 * np.pi * 60
POLES = [OMEGA * complex(-0.7, sign * 0.51**0.5) for sign in (1, -1)]


def traces():
    motions = zip((NORTH, EAST, UP), "NEZ", strict=True)
    return [trace(series, f"HN{axis}", WHOLE) for series, axis in motions]


def through_obspy(form, **options):
    with tempfile.TemporaryDirectory() as folder:
        Stream(traces()).write(path := f"{folder}/file", format=form, **options)
        return Path(path).read_bytes()


def gcf():
    blocks = []
    for held in traces():
        days, seconds = divmod(int(WHOLE - type(WHOLE)(1989, 11, 17)), 86_400)
        stream = int(f"TST0{held.stats.channel[-1]}2", 36)
        head = struct.pack(">III4B", 1, stream, days << 17 | seconds, 0, RATE, 1, len(held))
        words = [held.data[0], 0, *np.diff(held.data), held.data[-1]]
        blocks.append((head + np.array(words, ">i4").tobytes()).ljust(1024, b"\0"))
    return b"".join(blocks)


def miniseed3():
    from pymseed import DataEncoding, MS3TraceList

    channels = MS3TraceList()
    for held in traces():
        name = f"FDSN:XX_TST__{'_'.join(held.stats.channel)}"
        channels.add_data(name, held.data, "i", float(RATE), starttime=WHOLE.ns)
    records = channels.generate(
        max_record_length=512, encoding=DataEncoding.STEIM2, format_version=3
    )
    return b"".join(records)


def seisan(factor=""):
    def record(data):
        return struct.pack("<i", len(data)) + data + struct.pack("<i", len(data))

    lines = [f"{'':30}  3101  63  3  4  5  6  2.000    4.000", *[""] * 11]
    parts = [line.ljust(80).encode() for line in lines]
    for held in traces():
        head = (
            f"TST  HN {held.stats.channel[-1]}101  63  3  4  5  6  2.000 {RATE:7.2f}{len(held):7}"
        )
        head += f"  34.2000 -118.1000    10{'G' if factor else ' '}4"
        parts += [
            (head.ljust(147) + factor).ljust(1040).encode(),
            held.data.astype("<i4").tobytes(),
        ]
    return b"".join(map(record, parts))


def win(seconds=range(4)):
    blocks = []
    for second in seconds:
        body = bytes.fromhex((WHOLE + second).strftime("%y%m%d%H%M%S"))
        for number, held in enumerate(traces()):
            counts = held.data[second * RATE : (second + 1) * RATE]
            body += struct.pack(">HH", 0xA100 + number, 4 << 12 | RATE)
            body += np.diff(counts, prepend=0).astype(">i4").tobytes()
        blocks.append(struct.pack(">I", len(body) + 4) + body)
    return b"".join(blocks)


# 1 V per m/s2, amplified by 20 dB, at 25 microvolts a count.
WIN_TABLE = "# Test\n" + "".join(
    f"a10{number} 1 0 TST {axis} 6 24 1.0 m/s/s 0.0167 0.70 20 2.5e-05 34.2 -118.1 10 0 0 Test\n"
    for number, axis in enumerate("NEU")
)


def seg2():
    def strings(*texts):
        body = b"".join(struct.pack("<H", len(text) + 3) + text.encode() + b"\0" for text in texts)
        return body.ljust(128, b"\0")

    head = struct.pack("<HHHHB2sB2s", 0x3A55, 1, 12, 3, 1, b"", 1, b"\n").ljust(32, b"\0")
    about = strings("ACQUISITION_DATE 4/MAR/2001", "ACQUISITION_TIME 5:06:03")
    blocks = [
        struct.pack("<HHIIB", 0x4422, 160, 4 * len(held), len(held), 2).ljust(32, b"\0")
        + strings(f"SAMPLE_INTERVAL {DT}", "DELAY -1.0", "DESCALING_FACTOR 0.001")
        + held.data.astype("<i4").tobytes()
        for held in traces()
    ]
    starts = [172 + number * len(blocks[0]) for number in range(3)]
    return head + struct.pack("<3I", *starts) + about + b"".join(blocks)


def reftek():
    def packet(kind, number, channel, count, payload):
        digits = f"00019999{WHOLE.strftime('%j%H%M%S')}0001024{number:04}000100{channel:02}{count:04}0032"
        return kind + bytes.fromhex(digits) + payload

    about = (f"{'':36}TST DS 1{'':20}{RATE:<4}CON ".ljust(836) + " 3").ljust(894)
    about = (about + "N 3412.000W11806.000+00010").ljust(1000).encode()
    samples = [held.data.astype(">i4").tobytes().ljust(1000, b"\0") for held in traces()]
    data = [packet(b"DT", i + 1, i, NORTH.size, payload) for i, payload in enumerate(samples)]
    return b"".join([packet(b"EH", 0, 0, 0, about), *data, packet(b"ET", 4, 0, 0, about)])


def dmx():
    blocks = []
    for held in traces():
        axis = held.stats.channel[-1].encode()
        about = struct.pack(
            "<4s5schdhcchhif",
            b"XX",
            b"TST",
            axis,
            0,
            float(WHOLE),
            0,
            b"l",
            b" ",
            0,
            0,
            len(held),
            RATE,
        )
        tag = struct.pack("<2shii", b"S6", 7, 64, 4 * len(held))
        blocks.append(tag + about.ljust(64, b"\0") + held.data.astype("<i4").tobytes())
    return b"".join(blocks)


def nanometrics_y():
    def tag(kind, body=b""):
        return struct.pack("<cBHii4x", b"I", 31, kind, len(body), 0) + body

    held = traces()[0]
    return (
        tag(0)
        + tag(1, (bytes(8) + b"TST    HNN").ljust(219, b"\0"))
        + tag(3, (bytes(16) + struct.pack("<ddffff", 0, 0, 1, 1, RATE, 0)).ljust(128, b"\0"))
        + tag(5, (bytes(16) + struct.pack("<ddL", float(WHOLE), 0, len(held))).ljust(64, b"\0"))
        + tag(7, held.data.astype("<i4").tobytes())
    )


def saf():
    head = [
        *("SESAME ASCII data format (saf) v. 1", "STA_CODE = TST", "START_TIME = 2001 3 4 5 6 2.0"),
        *(f"SAMP_FREQ = {RATE}", f"NDAT = {NORTH.size}", "UNITS = counts"),
        *("CH0_ID = N", "CH1_ID = E", "CH2_ID = V", "####--------"),
    ]
    rows = [" ".join(map(str, row)) for row in np.column_stack([t.data for t in traces()])]
    return "\n".join([*head, *rows, ""]).encode()


def _blockette(kind, body):
    return f"{kind:03}{len(body) + 7:04}{body}"


def dataless():
    poles = "".join(f"{p.real:12.5E}{p.imag:12.5E}{0:12.5E}{0:12.5E}" for p in POLES)
    station = _blockette(50, "TST  +34.200000-118.100000+0010.00003000Test~0013210102000,001~~NXX")
    for axis, azimuth, dip in (("N", 0, 0), ("E", 90, 0), ("Z", 0, -90)):
        station += _blockette(
            52,
            f"  HN{axis}0000001~001002+34.200000-118.100000+0010.0000.0{azimuth:05.1f}{dip:+05.1f}"
            f"000112{RATE:10.4E}{0:10.4E}0000CG~2000,001~~N",
        )
        station += _blockette(53, f"A01001002{OMEGA**2:12.5E}{1:12.5E}000002{poles}")
        station += "".join(_blockette(58, f"{n:02}{GAIN:12.5E}{1:12.5E}00") for n in (1, 0))
    names = (
        _blockette(33, "001Test~") + _blockette(34, "001M/S**2~~") + _blockette(34, "002COUNTS~~")
    )
    volume = _blockette(10, "02.4122000,001~2038,001~2001,001~Test~~")
    records = f"000001V {volume}", f"000002A {names}", f"000003S {station}"
    return "".join(record.ljust(4096) for record in records).encode()


def resp():
    from obspy.io.xseed import Parser

    return b"".join(text.getvalue() for _, text in Parser(dataless()).get_resp())


def xseed():
    from obspy.io.xseed import Parser

    parser = Parser(dataless())
    parser.volume = [Parser(dataless()).blockettes[10][0]]
    return parser.get_xseed()


def sac_pz():
    """As rdseed has it: from displacement, with the zeros at the origin left out."""
    poles = "".join(f"{pole.real:.4f} {pole.imag:.4f}\n" for pole in POLES)
    return f"ZEROS 2\nPOLES 2\n{poles}CONSTANT {GAIN * OMEGA**2:.6e}\n".encode()


def _seiscomp(element):
    """`element` writes a name, attributes that name it, its values and its children."""
    streams = "".join(
        element(
            "stream", f'code="HN{axis}" datalogger="Datalogger/1" sensor="Sensor/1"',
            {"start": "2000-01-01T00:00:00Z", "sampleRateNumerator": RATE, "sampleRateDenominator": 1, "depth": 0,
                 "azimuth": azimuth, "dip": dip, "gain": GAIN, "gainFrequency": 1, "gainUnit": "M/S**2"},
        )
        for axis, azimuth, dip in (("N", 0, 0), ("E", 90, 0), ("Z", 0, -90))
    )  # fmt: skip
    place = {
        "start": "2000-01-01T00:00:00Z",
        "latitude": 34.2,
        "longitude": -118.1,
        "elevation": 10,
    }
    station = element(
        "station", 'code="TST"', place, element("sensorLocation", 'code=""', place, streams)
    )
    poles = " ".join(f"({pole.real},{pole.imag})" for pole in POLES)
    shape = {
        "type": "A",
        "gain": 1,
        "gainFrequency": 1,
        "normalizationFactor": OMEGA**2,
        "normalizationFrequency": 1,
    }
    chain = f'<decimation sampleRateNumerator="{RATE}" sampleRateDenominator="1"/>'
    return "".join(
        [
            element("network", 'code="XX"', {}, station),
            element("sensor", 'publicID="Sensor/1" response="ResponsePAZ/1"', {"unit": "M/S**2"}),
            element(
                "datalogger", 'publicID="Datalogger/1"', {"gain": GAIN, "maxClockDrift": 0}, chain
            ),
            element(
                "responsePAZ", 'publicID="ResponsePAZ/1"', shape, f"<zeros/><poles>{poles}</poles>"
            ),
        ]
    )


def arclink():
    def element(name, naming, values, children=""):
        stated = " ".join(f'{key}="{value}"' for key, value in values.items())
        return f"<{name} {naming} {stated}>{children}</{name}>"

    return f'<inventory xmlns="http://geofon.gfz-potsdam.de/ns/Inventory/1.0/">{_seiscomp(element)}</inventory>'.encode()


def seiscomp():
    def element(name, naming, values, children=""):
        stated = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
        return f"<{name} {naming}>{stated}{children}</{name}>"

    space = "http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.11"
    return f'<seiscomp xmlns="{space}" version="0.11"><Inventory>{_seiscomp(element)}</Inventory></seiscomp>'.encode()


@cache
def waveforms():
    """The three shared motions in counts, by format; SAC and Y hold only the first."""
    return {
        "gcf": gcf(),
        "miniseed3": miniseed3(),
        "seed": dataless() + written(Stream(traces()), "MSEED", reclen=4096),
        "seisan": seisan(),
        "win": win(),
        "seg2": seg2(),
        "reftek130": reftek(),
        "dmx": dmx(),
        "nanometrics_y": nanometrics_y(),
        "saf": saf(),
        "sac": written(traces()[0], "SAC"),
        "sac_text": written(traces()[0], "SACXY"),
        **{form.lower(): through_obspy(form) for form in ("GSE2", "SLIST", "TSPAIR", "AH")},
        "sh_ascii": through_obspy("SH_ASC"),
    }


@cache
def station_files():
    with tempfile.TemporaryDirectory() as folder:
        inventory().write(path := f"{folder}/file", format="SACPZ")
        commented = Path(path).read_bytes()
    listing = "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\n"
    for axis, angles in (("N", "0|0"), ("E", "90|0"), ("Z", "0|-90")):
        listing += f"XX|TST||HN{axis}|34.2|-118.1|10|0|{angles}|Test|{GAIN}|1|M/S**2|{RATE}|2000-01-01T00:00:00|\n"
    return {
        "dataless_seed": dataless(),
        "resp": resp(),
        "xseed": xseed(),
        "sac_pz": commented,
        "arclink_inventory": arclink(),
        "seiscomp_inventory": seiscomp(),
        "station_text": listing.encode(),
    }
