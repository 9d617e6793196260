"""A chosen record: its series as they will be written, and the spectrum of those very series."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.records.motion import ROTD_PERCENTILES, Motion
from analysis.signal.rotation import aligned, perpendicular_pair
from archive.design.candidates import COMBINED
from archive.models import RecordSummary


@dataclass(frozen=True, eq=False)
class Member:
    """Unscaled. `band` is the usable periods (s) of the matched component, None where unknown."""

    row: RecordSummary
    motions: dict[str, Motion]
    psa: Array
    band: tuple[float | None, float | None]

    @property
    def pga(self) -> float:
        """The mean of the two horizontals'."""
        return sum(peak(self.motions[direction].acceleration) for direction in ("h1", "h2")) / 2

    @property
    def marks(self) -> list[str]:
        row = self.row
        marks = ["simulated"] if row.simulated else []
        if row.quality in ("flagged", "rejected"):
            marks.append(row.quality)
        return [*marks, "band unknown"] if self.band[1] is None else marks

    def usable(self, periods: Array) -> Array:
        """Its PSA, with NaN outside the usable band."""
        low, high = (self.band[0] or 0) * (1 - 1e-6), (self.band[1] or np.inf) * (1 + 1e-6)
        return np.where((low <= periods) & (periods <= high), self.psa, np.nan)


def _psa(motions: dict[str, Motion], component: str, periods: Array) -> Array:
    # Numba is slow to import, and a query that finds no set does without it.
    from analysis.spectra.elastic import response_spectrum
    from analysis.spectra.rotd import rotd_spectrum

    first, second, dt = motions["h1"].acceleration, motions["h2"].acceleration, motions["h1"].dt
    if component in ROTD_PERCENTILES:
        wanted = [ROTD_PERCENTILES[component]]
        return np.asarray(rotd_spectrum(first, second, dt, periods, percentiles=wanted)[0])
    if component == "v":
        return response_spectrum(motions["v"].acceleration, dt, periods).psa
    both = (response_spectrum(acceleration, dt, periods).psa for acceleration in (first, second))
    return np.asarray(COMBINED[component](*both))


def _member(row: RecordSummary, component: str, vertical: bool, periods: Array) -> Member:
    processing = row.processing
    assert processing is not None
    waveforms = {waveform.direction: waveform for waveform in processing.waveforms.all()}
    pair = perpendicular_pair(waveforms["h1"].motion(), waveforms["h2"].motion())
    assert pair is not None  # A candidate has a RotD spectrum.
    motions = dict(zip(("h1", "h2"), pair, strict=True))
    if vertical:
        motions["h1"], motions["v"] = aligned(pair[0], waveforms["v"].motion())
        motions["h2"] = aligned(pair[1], motions["v"])[0]
    band = processing.usable_periods
    if component == "v":
        lowpass = waveforms["v"].lowpass_hz
        band = 1 / lowpass if lowpass else band[0], processing.longest_usable_period("v")
    return Member(row, motions, _psa(motions, component, periods), band)


def measure_members(
    record_ids: list[int], component: str, vertical: bool, periods: Array
) -> tuple[Member, ...]:
    """A record's horizontals are perpendicular, and all its series share their samples' times."""
    rows = RecordSummary.objects.select_related(
        "record__station", "earthquake", "processing__record"
    )
    found = rows.prefetch_related("processing__waveforms").in_bulk(record_ids)
    return tuple(_member(found[key], component, vertical, periods) for key in record_ids)
