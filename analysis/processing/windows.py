"""Where a record's noise ends and its signal begins, found from the record alone."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array
from analysis.records.motion import husid
from analysis.signal.filters import detrend

# Seconds kept clear before the onset, and the least noise and signal that give a spectrum.
MARGIN, SHORTEST_NOISE, SHORTEST_SIGNAL = 1.0, 1.0, 5.0
# Louder than this (m/s2 RMS), what precedes the onset is the P wave of a triggered recorder.
LOUDEST_NOISE = 0.005


@dataclass(frozen=True)
class Windows:
    """Sample ranges. `noise` is None for a record with none before the earthquake."""

    onset: int
    noise: slice | None
    signal: slice


def resolution(series: Array) -> float:
    """The smallest step between sample values: one count of the digitiser, or less."""
    steps = np.diff(np.unique(series))
    steps = steps[steps > 1e-6 * np.abs(series).max()]
    return float(steps.min()) if steps.size else 0.0


def _change_point(series: Array) -> int:
    """The split that Akaike's criterion finds between two variances (Maeda 1985)."""
    count = np.arange(1, series.size)
    energy = np.cumsum(series**2)
    floor = 1e-12 * energy[-1] / series.size + 1e-300
    before = energy[:-1] / count + floor
    after = (energy[-1] - energy[:-1]) / count[::-1] + floor
    criterion = count * np.log(before) + count[::-1] * np.log(after)
    return int(np.argmin(np.where(after > before, criterion, np.inf))) + 1


def split(series: Array, dt: float) -> Windows:
    """The noise before the first arrival, and the signal from there into the coda."""
    # Some recorders write a constant until they trigger. That is padding, not quiet ground.
    padding = int(np.argmax(series != series[0]))
    padding = padding if padding * dt > SHORTEST_NOISE else 0
    series = detrend(series)
    # First differences leave out baseline wander and favour the P wave.
    rough = np.diff(series, prepend=series[0])
    arrived = husid(series)
    stop = min(max(int(np.searchsorted(arrived, 0.3)), padding + 2), series.size)
    onset = padding + (_change_point(rough[padding:stop]) if stop - padding > 2 else 0)
    # The largest change is often the S wave: look before it for a clear, lasting earlier one.
    while (onset - padding) * dt > 2 * SHORTEST_NOISE and onset - padding > 4:
        earlier = padding + _change_point(rough[padding:onset])
        quiet, loud = np.std(rough[padding:earlier]), np.std(rough[earlier:onset])
        if (earlier - padding) * dt < SHORTEST_NOISE / 2 or loud <= 2.5 * quiet:
            break
        # A moment's hush before steady noise is the digitiser fading in.
        if (earlier - padding) * dt < 3 and np.std(series[earlier:onset]) < LOUDEST_NOISE / 5:
            break
        onset = earlier
    length = max(2 * (int(np.searchsorted(arrived, 0.95)) - onset), round(SHORTEST_SIGNAL / dt))
    signal = slice(onset, min(onset + length, series.size))
    noise = slice(padding, onset - round(min(MARGIN, (onset - padding) * dt / 4) / dt))
    enough = (noise.stop - noise.start) * dt >= SHORTEST_NOISE and noise.stop - noise.start >= 8
    if (
        not enough
        or signal.stop - signal.start < 8
        or np.std(detrend(series[noise])) > LOUDEST_NOISE
    ):
        return Windows(onset, None, signal)
    return Windows(onset, noise, signal)
