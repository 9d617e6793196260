"""The cumulative response of yielding oscillators to one record after another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.spectra import hysteresis as kernel
from analysis.spectra.inelastic import InelasticSpectrum, inelastic_spectrum, spectrum_of
from analysis.spectra.yielding import (
    LONGEST_STEP,
    UNYIELDING,
    Ground,
    Model,
    Oscillators,
    at_rest,
    checked_ground,
    peak_displacement,
)

Records = Sequence[tuple[ArrayLike, float]]

MAX_RECORDS = 50
MIN_GAP, MAX_GAP = 0.001, 1000.0


@dataclass(frozen=True, eq=False)
class SequenceSpectrum:
    """One spectrum for each record of a sequence, with `gap` seconds of stillness between records.

    `cumulative[i]` is the response from the first record's start to the end of record i, so the
    last is that of the whole sequence. `separate[i]` is the response to record i alone.
    """

    gap: float
    cumulative: tuple[InelasticSpectrum, ...]
    separate: tuple[InelasticSpectrum, ...]


@plain_numbers
def sequence_spectrum(
    records: Records,
    periods: ArrayLike,
    yield_coefficient: ArrayLike,
    damping: float = 0.05,
    hardening: float = 0.0,
    *,
    model: Model = "bilinear",
    gap: float = 10.0,
) -> SequenceSpectrum:
    """The demand of `records`, pairs of acceleration (m/s2) and dt (s) that point the same way.

    `gap` seconds of still ground separate them; offset, degradation and vibration carry over. The
    equation, `periods` (s), `yield_coefficient`, `damping`, `hardening` and `model` are as in
    `inelastic_spectrum`: Bozorgnia & Campbell (2004), section 5.3.7.
    """
    stages = checked_stages(records, gap)
    oscillators = Oscillators(periods, damping, hardening, model)
    strength = oscillators.checked_strength(yield_coefficient)
    oscillators.check_work([ground for stage in stages for ground in stage], 4)
    table = at_rest(oscillators.yield_displacement(strength))
    elastic = at_rest(np.full(strength.size, UNYIELDING))
    cumulative = []
    for stage in stages:
        # Each record starts from still ground, whatever velocity the last one integrated to.
        table[kernel.GROUND_V] = 0
        for ground in stage:
            oscillators.advance(table, ground, energies=True)
            oscillators.advance(elastic, ground)
        cumulative.append(spectrum_of(oscillators, table, strength, peak_displacement(elastic)))
    separate = tuple(
        inelastic_spectrum(*record, periods, strength, damping, hardening, model=model)
        for record in records
    )
    return SequenceSpectrum(gap, tuple(cumulative), separate)


def checked_stages(records: Records, gap: float) -> list[list[Ground]]:
    """Each record, after the gap that comes before it."""
    if not 0 < len(records) <= MAX_RECORDS:
        raise InputError(f"a sequence has 1 to {MAX_RECORDS} records, not {len(records)}")
    if not (gap == 0 or MIN_GAP <= gap <= MAX_GAP):
        raise InputError(f"gap must be 0, or from {MIN_GAP:g} to {MAX_GAP:g} seconds, not {gap}")
    if not all(isinstance(record, tuple | list) and len(record) == 2 for record in records):
        raise InputError("each record of a sequence must be a pair of acceleration and dt")
    first, *later = (checked_ground(*record) for record in records)
    steps = math.ceil(gap / LONGEST_STEP)
    pause = [Ground(np.zeros(steps + 1), gap / steps)] if steps else []
    return [[first], *([*pause, ground] for ground in later)]
