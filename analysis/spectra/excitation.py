"""Turning sampled records into the piecewise-linear input that the oscillator kernels step."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from analysis.core.arrays import Array, Indices
from analysis.core.checks import checked_damping, period_row
from analysis.core.errors import InputError
from analysis.core.limits import MAX_PERIODS
from analysis.spectra.oscillator import bank

Interpolation = Literal["bandlimited", "linear"]

# Band-limited motion rings before the first sample and after the last.
RINGING_SAMPLES = 48
# From this many samples per period, the record's own rate is fine enough.
WELL_SAMPLED = 12
# An oscillator this much faster than the sampling follows the ground to 0.03 %.
RIGID_RATIO = 32
MAX_STEPS = 2**26
BANK_SIZE = 128


@dataclass(frozen=True)
class Run:
    """Oscillators that share one stepping of the ground, [component, step]."""

    index: Indices
    ground: Array
    step: float
    rows: Array


def checked_periods(periods: ArrayLike) -> Array:
    """Periods as a 1-D array in seconds. Zero stands for a rigid oscillator."""
    return period_row(periods, MAX_PERIODS, 0, 1e6)


def stepped_periods(periods: Array, dt: float) -> Array:
    """The periods that are stepped: all rigid oscillators respond like the slowest of them."""
    return np.maximum(periods, dt / RIGID_RATIO)


def runs(
    records: Array, dt: float, periods: Array, damping: float, interpolation: Interpolation
) -> Iterator[Run]:
    """Group `periods` by the rate at which `records` [component, sample] must be stepped."""
    checked_damping(damping)
    if interpolation == "bandlimited":
        # Four steps a period keep the oscillator clear of the images that straight segments add.
        needed = np.maximum(4, 2 ** np.ceil(np.log2(4 * dt / periods) - 1e-9))
        factors = np.where(periods >= WELL_SAMPLED * dt, 1, needed).astype(int)
    elif interpolation == "linear":
        factors = np.maximum(1, np.ceil(10 * dt / periods - 1e-9)).astype(int)
    else:
        raise InputError(f"interpolation is 'bandlimited' or 'linear', not {interpolation!r}")
    if factors.max() * records.shape[1] > MAX_STEPS:
        raise InputError(f"the shortest period needs more than {MAX_STEPS:,} steps on this record")

    refine = _BandLimited(records) if interpolation == "bandlimited" else partial(_linear, records)
    for factor in np.unique(factors):
        ground, step = refine(int(factor)), dt / factor
        members = np.flatnonzero(factors == factor)
        for start in range(0, members.size, BANK_SIZE):
            index = members[start : start + BANK_SIZE]
            yield Run(index, ground, step, bank(2 * np.pi / periods[index], damping, step))


def _linear(records: Array, factor: int) -> Array:
    """Straight lines between samples."""
    count = records.shape[1]
    fine = np.arange((count - 1) * factor + 1) / factor
    return np.array([np.interp(fine, np.arange(count), record) for record in records])


class _BandLimited:
    """Corner points whose straight segments have the records' own spectrum up to Nyquist."""

    def __init__(self, records: Array) -> None:
        self.span = records.shape[1] + 2 * RINGING_SAMPLES
        self.size = 2 * fft.next_fast_len(self.span // 2 + 4 * RINGING_SAMPLES, real=True)
        padded = np.zeros((records.shape[0], self.size))
        padded[:, RINGING_SAMPLES : RINGING_SAMPLES + records.shape[1]] = records
        self.spectrum = fft.rfft(padded)

    def __call__(self, factor: int) -> Array:
        # Straight segments attenuate by sinc^2(f h); dividing by it first cancels that.
        angle = np.arange(1, self.spectrum.shape[1]) * (np.pi / (self.size * factor))
        gain = factor * np.concatenate([[1.0], (angle / np.sin(angle)) ** 2])
        if factor > 1:
            gain[-1] /= 2  # The Nyquist term splits between two frequencies.
        ground = fft.irfft(self.spectrum * gain, self.size * factor)[:, : self.span * factor]
        # Cutting the ringing off abruptly would leave a step, and a false permanent velocity.
        ramp = np.sin(np.linspace(0, np.pi / 2, RINGING_SAMPLES * factor * 2 // 3)) ** 2
        ground[:, : ramp.size] *= ramp
        ground[:, -ramp.size :] *= ramp[::-1]
        return np.ascontiguousarray(ground)
