"""The stored values of many records as arrays, direction by direction, with their usable bands."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array
from analysis.measures.intensity import IntensityMeasure
from analysis.records.motion import PAIR_DIRECTIONS
from analysis.spectra.periods import DEFAULT_DAMPING, interpolate
from archive.models import Spectrum, Waveform
from archive.models.processing import periods_of
from archive.search.records import Summaries
from archive.storage.packing import unpack_array

# What `Amplitudes` needs of each row, as names for `values`.
COLUMNS = (
    *("processing_id", "quality", "longest_usable_period_s"),
    *("processing__measures", "processing__findings", "processing__lowpass_hz"),
)
# The periods (s) that a measure other than PSA is made from.
_BANDS = {"housner": (0.1, 2.5), "asi": (0.1, 0.5), "sa_avg": (0.2, 3.0)}


def band_of(measure: IntensityMeasure) -> tuple[float, float] | None:
    """The shortest and longest period at which a record must be usable for this measure."""
    return (measure.period, measure.period) if measure.period else _BANDS.get(measure.name)


@dataclass(frozen=True, eq=False)
class _Spectra:
    """PSA [period, record] of the rows at `positions`, which share their periods."""

    positions: NDArray[np.intp]
    periods: Array
    psa: Array


class Amplitudes:
    """Arrays in the order of `found`, the COLUMNS of `rows`. Each direction is read only once."""

    def __init__(self, rows: Summaries, found: list[dict[str, Any]]) -> None:
        self._versions = rows.order_by().values("processing")
        self._found = found
        self._position = {row["processing_id"]: i for i, row in enumerate(found)}
        self._values: dict[tuple[IntensityMeasure, str], Array] = {}
        self._spectra: dict[str, list[_Spectra]] = {}

    def values(self, measure: IntensityMeasure, direction: str) -> Array:
        """In SI; NaN where none is stored."""
        if (measure, direction) not in self._values:
            self._values[measure, direction] = self._gather(measure, direction)
        return self._values[measure, direction].copy()

    def _gather(self, measure: IntensityMeasure, direction: str) -> Array:
        if measure.period is None:
            stored = ((row["processing__measures"] or {}).get(direction, {}) for row in self._found)
            return np.array([measures.get(measure.name) for measures in stored], dtype=float)
        values = np.full(len(self._found), np.nan)
        for spectra in self._read(direction):
            found = interpolate(spectra.periods, spectra.psa.T, np.array([measure.period]))
            values[spectra.positions] = found[:, 0]
        return values

    def _read(self, direction: str) -> list[_Spectra]:
        if direction not in self._spectra:
            stored = Spectrum.objects.filter(
                processing__in=self._versions,
                direction=direction,
                kind="elastic",
                damping=DEFAULT_DAMPING,
            ).values_list("processing", "ordinates", "abscissa", "values")
            grids = defaultdict(list)
            for version, ordinates, abscissa, packed in stored.order_by().iterator(2000):
                if version in self._position:
                    names = ordinates.split(",")
                    psa = unpack_array(packed).reshape(len(names), -1)[names.index("psa")].copy()
                    grids[abscissa and bytes(abscissa)].append((self._position[version], psa))
            self._spectra[direction] = [
                _Spectra(
                    np.array([position for position, _ in members]),
                    periods_of(abscissa),
                    np.column_stack([psa for _, psa in members]),
                )
                for abscissa, members in grids.items()
            ]
        return self._spectra[direction]

    def flagged(self, direction: str) -> NDArray[np.bool_]:
        """As `Processing.flagged`, unless a curator has accepted the record."""
        sources = (direction, "h1", "h2") if direction in PAIR_DIRECTIONS else (direction,)
        flagged = np.zeros(len(self._found), dtype=bool)
        for position, findings in self._findings:
            flagged[position] = any(findings.get(source) for source in sources)
        return flagged

    @cached_property
    def _findings(self) -> list[tuple[int, dict[str, Any]]]:
        return [
            (position, row["processing__findings"])
            for position, row in enumerate(self._found)
            if row["processing__findings"] and row["quality"] != "accepted"
        ]

    @cached_property
    def horizontal_band(self) -> tuple[Array, Array]:
        """The shortest and longest usable periods (s); NaN where unknown."""
        lowpass = np.array([row["processing__lowpass_hz"] or None for row in self._found], float)
        return 1 / lowpass, np.array([row["longest_usable_period_s"] for row in self._found], float)

    @cached_property
    def vertical_band(self) -> tuple[Array, Array]:
        """By the vertical's own corners where it has a waveform, else by the horizontals'."""
        shortest, longest = (corner.copy() for corner in self.horizontal_band)
        waveforms = Waveform.objects.filter(processing__in=self._versions, direction="v")
        corners = waveforms.order_by().values_list("processing", "lowpass_hz", "lowest_usable_hz")
        for version, lowpass, lowest in corners:
            for periods, frequency in ((shortest, lowpass), (longest, lowest)):
                if frequency and version in self._position:
                    periods[self._position[version]] = 1 / frequency
        return shortest, longest
