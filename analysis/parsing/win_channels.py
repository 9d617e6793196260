"""WIN's channel table, which gives each channel number its station, component and sensor."""

import re
from typing import Any

import numpy as np

from analysis.core.errors import FormatError
from analysis.core.units import parse_unit
from analysis.parsing.fortran import to_number
from analysis.parsing.source import Source
from analysis.parsing.stages import value_at

_ROW = re.compile(r"[\dA-Fa-f]{4}\s+\d\s+\d+(\s+\S+){5}\s+m(/s){0,2}(\s+\S+){4}")
_AXES = {"U": "Z", "Z": "Z", "N": "N", "E": "E", "X": "1", "Y": "2"}


def detect(head: str) -> bool:
    rows = [line for line in head.split("\n") if line.strip() and not line.startswith("#")]
    return any(_ROW.match(row) for row in rows[:3])


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    return [(i, line.split()) for i, line in enumerate(source.lines, 1) if _ROW.match(line)]


def station_codes(source: Source) -> frozenset[str]:
    """With the channel numbers, which are all that a WIN file has."""
    return frozenset(code for _, row in _rows(source) for code in (row[0].upper(), row[3]))


def parse(source: Source) -> Any:
    """A channel's number is its alternate code."""
    from obspy.core import inventory

    stations = []
    for line, row in _rows(source):
        volts, period, damping, decibels, step, *place = (
            to_number(word, "a field of the channel table", line) for word in (row[7], *row[9:16])
        )
        unit, axis = parse_unit(row[8]), re.search(r"[UZNEXY]", row[4])
        if not (unit and step):
            raise FormatError("the channel has no volts per count", line=line)
        # A seismometer follows the ground above its natural frequency, an accelerometer below.
        accelerometer = unit.quantity == "acceleration"
        poles: Any = (
            np.roots([1, 2 * damping, 1]) * 2 * np.pi / period if period and damping else []
        )
        zeros = [] if accelerometer else [0j] * len(poles)
        flat = (0.01 if accelerometer else 20.0) / (period or 1)
        gain = volts * 10 ** (decibels / 20) / step
        stage = inventory.PolesZerosResponseStage(
            1, gain, flat, row[8], "COUNTS", "LAPLACE (RADIANS/SECOND)", flat, zeros, list(poles)
        )
        stage.normalization_factor = 1 / abs(value_at([stage], flat))
        overall = inventory.InstrumentSensitivity(gain, flat, row[8], "COUNTS")
        place = place if len(place) == 3 else [0, 0, 123456]
        channel = inventory.Channel(
            ("HN" if accelerometer else "EH") + (_AXES[axis[0]] if axis else "U"),
            "",
            *place,
            123456,
            alternate_code=row[0].upper(),
            response=inventory.Response(instrument_sensitivity=overall, response_stages=[stage]),
        )
        stations.append(inventory.Station(row[3], *place, [channel]))
    return inventory.Inventory([inventory.Network("", stations)])
