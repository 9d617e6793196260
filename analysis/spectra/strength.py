"""The search for the largest strength at which a demand reaches its target.

Demand does not fall steadily with strength, so several strengths can give one ductility, and a
root finder may settle on an unsafe one. The search walks down from the elastic strength in equal
ratios, then keeps dividing both the first interval that crosses the target and every stronger one
that comes close enough to hide a crossing. It works in x = ln(elastic strength / strength) and
y = ln(demand / target).
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from analysis.core.arrays import Array, Indices, Mask
from analysis.core.errors import InputError
from analysis.spectra import hysteresis as kernel
from analysis.spectra.yielding import UNYIELDING, Ground, Oscillators, at_rest, peak_displacement

# From ductility and normalised hysteretic energy. At the elastic strength it must equal 1.
Demand = Callable[[Array, Array], Array]

# A typical number of trials a period, for the limit on work.
TRIALS = 128
LEGS = 8
STRIDE = 0.06
STRIDES_AT_ONCE = 8
PARTS = 4
# An interval is taken to hide no crossing if a rise and fall this steep could not reach it.
STEEPEST = 4.0
NARROWEST = 0.001
TOLERANCE = 0.002
# The degrading model's demand can jump. A crossing this narrow is such a jump.
JUMP = 1e-8
MAX_REDUCTION = 1e6


class Trials:
    """Runs of one record at many strengths, each stopped once it can yield no more."""

    def __init__(self, oscillators: Oscillators, ground: Ground) -> None:
        self.oscillators = oscillators
        cuts = np.unique(np.linspace(0, ground.acceleration.size - 1, LEGS + 1).astype(int))
        self.legs = [Ground(ground.acceleration[i : j + 1], ground.dt) for i, j in pairwise(cuts)]
        table, states, peaks = at_rest(np.full(oscillators.periods.size, UNYIELDING)), [], []
        for leg in self.legs:
            states.append(table[[kernel.E, kernel.V]])
            table[[kernel.REACH_UP, kernel.REACH_DOWN]] = 0
            oscillators.advance(table, leg)
            peaks.append(peak_displacement(table))
        # The elastic state at the start of each leg, and the elastic peak from there to the end.
        self.states, self.ahead = states, np.maximum.accumulate(peaks[::-1])[::-1]
        self.elastic_displacement: Array = self.ahead[0]

    def run(self, owners: Indices, yield_displacement: Array) -> tuple[Array, Array]:
        """Ductility and normalised hysteretic energy of strengths below the elastic one."""
        table, active = at_rest(yield_displacement), np.arange(owners.size)
        for number, leg in enumerate(self.legs):
            if number and self.oscillators.model == "bilinear":
                active = active[self._may_yield(table[:, active], owners[active], number)]
                if not active.size:
                    break
            part = table[:, active]
            self.oscillators.advance(part, leg, owners=owners[active])
            table[:, active] = part
        energy = table[kernel.PLASTIC] / yield_displacement**2
        return peak_displacement(table) / yield_displacement, energy

    def _may_yield(self, table: Array, owners: Indices, leg: int) -> Mask:
        """Until it yields again, e is the elastic response plus a free vibration that only fades.

        The bilinear model's elastic range is centred on a force that moves with the offset.
        """
        e, v = table[[kernel.E, kernel.V]] - self.states[leg][:, owners]
        free = np.hypot(e, v / self.oscillators.omega[owners])
        hardening = self.oscillators.hardening
        centre = np.abs(table[kernel.U] - table[kernel.E]) * hardening / (1 - hardening)
        return self.ahead[leg, owners] + free + centre >= table[kernel.YIELD]


def largest_yield_displacement(trials: Trials, demand: Demand, target: Array) -> Array:
    """The largest yield displacement (m) at which `demand` reaches `target`, by period."""
    elastic = trials.elastic_displacement

    def excess(owners: Indices, x: Array) -> Array:
        """y at each x [interval, trial], for the periods that `owners` index."""
        columns = np.repeat(owners, x.shape[1])
        found = demand(*trials.run(columns, elastic[columns] * np.exp(-x.ravel())))
        return np.log(found / target[columns]).reshape(x.shape)

    # A target up to 1 is met without yielding, where demand is inverse to strength.
    best = np.minimum(np.log(target), 0)
    owners = np.flatnonzero(target > 1)
    if not owners.size:
        return elastic * np.exp(-best)

    # Intervals are columns of [owner, x before, x after, y before, y after].
    pieces, start, last = [], 0.0, -np.log(target[owners])
    while owners.size:
        if start > np.log(MAX_REDUCTION):
            raise InputError(
                f"at {trials.oscillators.periods[owners[0]]:g} s, no strength down to "
                f"{1 / MAX_REDUCTION:g} of the elastic one reaches the target"
            )
        x = np.tile(start + STRIDE * np.arange(STRIDES_AT_ONCE + 1), (owners.size, 1))
        y = np.column_stack([last, excess(owners, x[:, 1:])])
        pieces.append(_intervals(owners, x, y))
        short = (y < 0).all(axis=1)
        owners, start, last = owners[short], x[0, -1], y[short, -1]

    # A small damage is a target just above 1, and must be met relative to that small excess.
    tolerance = np.minimum(TOLERANCE, 2 * TOLERANCE * np.log(target))
    intervals = np.hstack(pieces)
    while True:
        intervals, unsettled = _candidates(intervals, tolerance)
        if not unsettled.any():
            break
        owner, x0, x1, y0, y1 = intervals[:, unsettled]
        owners, x = owner.astype(np.intp), np.linspace(x0, x1, PARTS + 1, axis=1)
        y = np.column_stack([y0, excess(owners, x[:, 1:-1]), y1])
        intervals = np.hstack([intervals[:, ~unsettled], _intervals(owners, x, y)])
    owner, x0, x1, y0, y1 = intervals
    best[owner.astype(np.intp)] = np.where(-y0 < y1, x0, x1)
    return elastic * np.exp(-best)


def _intervals(owners: Indices, x: Array, y: Array) -> Array:
    ends = x[:, :-1], x[:, 1:], y[:, :-1], y[:, 1:]
    return np.array([np.repeat(owners, x.shape[1] - 1), *(end.ravel() for end in ends)])


def _candidates(intervals: Array, tolerance: Array) -> tuple[Array, Mask]:
    """The intervals that may hold a period's first crossing, and which of them need dividing."""
    owner, x0, x1, y0, y1 = intervals
    owners, width, crosses = owner.astype(np.intp), x1 - x0, y1 >= 0
    first = np.full(tolerance.size, np.inf)
    np.minimum.at(first, owners[crosses], x1[crosses])
    hides = (y0 + y1 + STEEPEST * width >= 0) & (width > NARROWEST)
    kept = (x1 <= first[owners]) & (crosses | hides)
    unsettled = (width > NARROWEST) | ((np.minimum(-y0, y1) > tolerance[owners]) & (width > JUMP))
    return intervals[:, kept], unsettled[kept]
