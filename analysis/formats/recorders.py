"""Recorders' own binary formats, decoded by ObsPy: GCF, RefTek 130, WIN, SEG-2 and Y.

ObsPy takes some damaged files for shorter ones, so each file's blocks are counted here first.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.units import parse_unit
from analysis.parsing import inventories, traces
from analysis.parsing.fortran import to_number
from analysis.parsing.headers import MONTHS, utc
from analysis.parsing.isolation import isolated
from analysis.parsing.scaling import read_traces
from analysis.parsing.source import Format, Source
from analysis.parsing.traces import Header
from analysis.records.contents import Contents

_BLOCK = 1024


def _is_gcf_block(block: bytes) -> bool:
    """GCF has no signature, but a block's differences lead from its first sample to its last."""
    if len(block) < 28:
        return False
    time, rate, packing, words = struct.unpack_from(">IxBBB", block, 8)
    end, packing = 20 + 4 * words, packing & 7
    if packing not in (1, 2, 4) or not (rate and words) or end + 4 > len(block):
        return False
    first, last = (struct.unpack_from(">i", block, at)[0] for at in (16, end))
    steps = np.frombuffer(block[20:end], f">i{4 // packing}")
    return bool(time % 2**17 <= 86_401 and steps[0] == 0 and first + steps.sum() == last)


def _is_gcf(source: Source) -> bool:
    starts = range(0, min(len(source.data), 16 * _BLOCK), _BLOCK)
    return source.binary and any(_is_gcf_block(source.data[at : at + _BLOCK]) for at in starts)


def _read_gcf(source: Source) -> Contents:
    data = source.data
    declared: dict[bytes, int] = {}
    blocks: dict[bytes, None] = {}  # A block that was sent twice counts once.
    for at in range(0, len(data), _BLOCK):
        block = data[at : at + _BLOCK]
        if len(block) > 16 and block[13] == 0:  # A status message.
            continue
        if not _is_gcf_block(block):
            cut = len(block) < _BLOCK
            raise FormatError(f"the block at byte {at:,} is {'truncated' if cut else 'damaged'}")
        blocks[block.ljust(_BLOCK, b"\0")] = None
        declared[block[4:8]] = declared.get(block[4:8], 0) + (block[14] & 7) * block[15]
    traces.check_declared(list(declared.values()))
    stream = traces.decode(b"".join(blocks), "GCF", channel_prefix="", cleanoverlap=False)
    taps = {trace.stats.gcf.stream_id[-1] for trace in stream if trace.stats.channel in "ZNE"}
    motions, notes = [], set()
    for trace in stream:
        stats = trace.stats
        if stats.channel == "M":
            notes.add(f"left out: stream {stats.gcf.stream_id} is a mass position")
            continue
        # The last character tells the sensors and sample rates of one digitiser apart.
        stats.location = stats.gcf.stream_id[-1] if len(taps) > 1 else ""
        stats.channel = stats.channel if stats.channel in "ZNE" else f"Stream {stats.gcf.stream_id}"
        stats.header = Header(counts=True, serial=True)
        motions.append(trace)
    contents = read_traces(source, motions, "Güralp GCF")
    contents.notes += sorted(notes)
    return contents


def _is_reftek(source: Source) -> bool:
    kinds = [source.data[at : at + 2] for at in range(0, min(len(source.data), 2 * _BLOCK), _BLOCK)]
    known = all(re.fullmatch(rb"AD|CD|DS|DT|EH|ET|FD|OM|SC|SH", kind) for kind in kinds)
    # The time, the length and the packet's number are binary-coded decimals.
    numbers = re.fullmatch(r"[0-3]\d\d[0-2]\d([0-5]\d){2}\d{3}[01]\d{7}", source.data[6:16].hex())
    return known and bool(numbers)


def _decode_reftek(data: bytes) -> list[Any]:
    """ObsPy does not notice a damaged packet, so each is compared with its own last sample."""
    from obspy import UTCDateTime

    stream = traces.read_stream(data, "REFTEK130", {"sort_permuted_package_sequence": True})
    for at in range(0, len(data), _BLOCK):
        digits = data[at + 2 : at + 24].hex()
        if data[at : at + 2] != b"DT" or digits[42:] not in ("c0", "c2") or not int(digits[36:40]):
            continue
        time = UTCDateTime.strptime(f"{digits[2:4]}{digits[8:20]}", "%y%j%H%M%S%f")
        last = struct.unpack_from(">i", data, at + 72)[0]
        held = []
        for trace in stream:
            if trace.stats.reftek130.channel_number == int(digits[34:36]):
                end = round((time - trace.stats.starttime) / trace.stats.delta) + int(digits[36:40])
                held += trace.data[end - 1 : end].tolist()
        if last not in held:
            raise FormatError(f"the packet at byte {at:,} is damaged")
    return stream


def _read_reftek(source: Source) -> Contents:
    if rest := len(source.data) % _BLOCK:
        raise FormatError(f"truncated: the last packet has {rest} of its {_BLOCK} bytes")
    declared: dict[bytes, int] = {}
    for at in range(0, len(source.data), _BLOCK):
        head = source.data[at : at + 24]
        if head.startswith(b"DT"):
            count = to_number(head[20:22].hex(), f"the length of the packet at byte {at:,}")
            declared[head[18:20]] = declared.get(head[18:20], 0) + int(count)
    traces.check_declared(list(declared.values()))
    stream, warned = isolated(_decode_reftek, source.data)
    cut = any("might be truncated" in warning for warning in warned)
    notes = ("The file lacks its header or trailer, so it may have been cut.",) if cut else ()
    for trace in stream:
        said = trace.stats.reftek130
        header = Header(counts=True, notes=notes, unused="its digitiser's bit weight")
        fix = re.match(r"([NS]) ?(\d\d)([\d.]{6})([EW])(\d{3})([\d.]{6})([-+]\d+)", said.position)
        if fix and (int(fix[2]) or int(fix[5])):
            north, east = (
                round((int(fix[i + 1]) + float(fix[i + 2]) / 60) * (1 if fix[i] in "NE" else -1), 5)
                for i in (1, 4)
            )
            header = replace(header, latitude=north, longitude=east, elevation_m=float(fix[7]))
        # ObsPy would name it EH1, which reads as a horizontal seismometer.
        code = said.channel_code[said.channel_number]
        trace.stats.channel = (code or "").strip() or f"Channel {said.channel_number + 1}"
        trace.stats.header = header
    return read_traces(source, stream, "RefTek 130")


def _win_seconds(data: bytes) -> Iterator[tuple[datetime, dict[bytes, int], bytes]]:
    """The time, the channels' sample rates and the bytes of each one-second block."""
    at = 0
    while at < len(data) and (size := int.from_bytes(data[at : at + 4].ljust(4, b"\xff"))):
        block, rates, inside = data[at : at + size], {}, 10
        if len(block) < size:
            raise FormatError(f"truncated inside the block at byte {at:,}")
        while inside + 8 <= size:
            width, rate = divmod(int.from_bytes(block[inside + 2 : inside + 4]), 4096)
            if width > 4 or not rate or block[inside : inside + 2] in rates:
                break
            rates[block[inside : inside + 2]] = rate
            inside += 8 + ((rate - 1) * width if width else rate // 2)
        try:
            time = datetime.strptime(f"{block[4:10].hex()}Z", "%y%m%d%H%M%S%z")
        except ValueError:
            rates = {}
        if inside != size or not rates:
            raise FormatError(f"the block at byte {at:,} is damaged")
        yield time, rates, block
        at += size
    if data[at:].strip(b"\0"):
        raise FormatError(f"the block at byte {at:,} is damaged")


def _is_win(source: Source) -> bool:
    try:
        return source.data[:1] == b"\0" and next(_win_seconds(source.data), None) is not None
    except FormatError:
        return False


def _decode_win(data: bytes) -> list[Any]:
    """ObsPy closes up missing seconds, so it is given one unbroken run at a time."""
    runs: list[tuple[datetime, list[bytes]]] = []
    expected = None
    declared: dict[bytes, int] = {}
    for time, rates, block in _win_seconds(data):
        if (time, rates) != expected:
            runs.append((time, []))
        expected = time + timedelta(seconds=1), rates
        runs[-1][1].append(block)
        for channel, rate in rates.items():
            declared[channel] = declared.get(channel, 0) + rate
    traces.check_channels(len(declared))
    traces.check_declared(list(declared.values()))
    return [
        trace
        for time, blocks in runs
        for trace in traces.read_stream(b"".join(blocks), "WIN", {"century": time.year // 100})
    ]


def _read_win(source: Source) -> Contents:
    stream = isolated(_decode_win, source.data)[0]
    numbers = dict.fromkeys(trace.stats.channel for trace in stream)
    names = {number: _win_name(source, number.upper()) for number in numbers}
    if len(set(names.values())) < len(names):
        raise FormatError("the channel table gives two of the file's channels one component")
    for trace in stream:
        trace.stats.station, trace.stats.channel = names[trace.stats.channel]
        trace.stats.header = Header(counts=True, clock="local")
    return read_traces(source, stream, "WIN")


def _win_name(source: Source, number: str) -> tuple[str, str]:
    """The station and the code that a channel table beside the file gives a channel."""
    for _, table in inventories.beside(source.path, "", number):
        if isinstance(table, FormatError):
            raise table
        for station in (station for network in table for station in network):
            for channel in station:
                if channel.alternate_code == number:
                    return station.code, channel.code
    return "", f"Channel {number}"


def _is_seg2(source: Source) -> bool:
    return source.data[:4] in (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01")


def _seg2_start(said: Any) -> tuple[datetime | None, str]:
    """The standard's time has no zone. Some recorders add UTC under keys of their own."""
    ending = "_UTC" if "ACQUISITION_TIME_UTC" in said else ""
    stamp = " ".join(said.get(f"ACQUISITION_{key}{ending}", "") for key in ("DATE", "TIME"))
    found = re.fullmatch(r"(\d+)\W([A-Z]{3})\w*\W(\d{4}) (\d+):(\d+):([\d.]+)", stamp.upper())
    if not found or found[2] not in MONTHS:
        return None, "unset"
    fraction = to_number(said.get(f"ACQUISITION_TIME_MICROSECONDS{ending}") or "0", "the time")
    delay = to_number(said.get("DELAY") or "0", "DELAY") + fraction / 1e6
    start = utc(found[3], MONTHS[found[2]], found[1], *found.groups()[3:])
    return start + timedelta(seconds=delay), "utc" if ending else "local"


def _read_seg2(source: Source) -> Contents:
    from obspy import UTCDateTime

    data, order = source.data, "<" if source.data[0] == 0x55 else ">"
    traces.check_channels(count := struct.unpack_from(f"{order}H", data, 6)[0])
    starts = struct.unpack_from(f"{order}{count}I", data, 32)
    if max(starts, default=0) + 32 > len(data):
        raise FormatError(f"truncated: {count} traces are declared, but not all follow")
    declared = [struct.unpack_from(f"{order}I", data, at + 8)[0] for at in starts]
    traces.check_declared(declared)
    stream = traces.decode(data, "SEG2")
    directions = {trace.stats.seg2.get("REGISTRATION_DIRECTION") for trace in stream}
    for number, (trace, count) in enumerate(zip(stream, declared, strict=True), 1):
        traces.check_count(count, len(trace))
        stats, said = trace.stats, trace.stats.seg2
        start, clock = _seg2_start(said)
        stats.starttime = UTCDateTime(start or 0)
        stats.station, stats.channel = said.get("STATION_CODE", ""), f"Channel {number}"
        if len(directions - {None}) == len(stream):
            stats.channel = said.REGISTRATION_DIRECTION
        # Without a unit of its own, the descaling factor leads only to millivolts.
        unit = parse_unit(said.get("SCALE_UNIT", "")) if "DESCALING_FACTOR" in said else None
        if unit:
            trace.data = trace.data * float(said.DESCALING_FACTOR)
            source.understood("unit", said.SCALE_UNIT)
            source.understood(f"scale factor of {stats.channel}", said.DESCALING_FACTOR)
        unused = "its descaling factor to millivolts" if "DESCALING_FACTOR" in said else ""
        counts = trace.data.dtype.kind == "i"
        stats.header = Header(unit=unit, counts=counts, clock=clock, unused=unused)
    return read_traces(source, stream, "SEG-2")


def _read_y(source: Source) -> Contents:
    [trace] = traces.decode(source.data, "Y")
    said = trace.stats.y
    traces.check_count(said.tag_series_info.num_samples, len(trace))
    header, place = Header(counts=True, unused="its sensitivity"), said.get("tag_station_location")
    if place and (place.latitude or place.longitude):
        north, east = round(place.latitude, 5), round(place.longitude, 5)
        header = replace(header, latitude=north, longitude=east, depth_m=place.depth)
    trace.stats.header = header
    for key in ("station", "location", "channel"):
        trace.stats[key] = trace.stats[key].strip(" \0")
    return read_traces(source, [trace], "Nanometrics Y")


FORMATS = [
    Format("gcf", "Güralp GCF", _is_gcf, _read_gcf, fallback=1),
    Format("reftek130", "RefTek 130", _is_reftek, _read_reftek),
    Format("win", "WIN", _is_win, _read_win),
    Format("seg2", "SEG-2", _is_seg2, _read_seg2),
    Format("nanometrics_y", "Nanometrics Y", lambda s: s.data.startswith(b"I\x1f\0\0"), _read_y),
]
