"""The compiled search for Daubechies wavelets in velocity. Times and scales count in samples.

A coefficient is the integral of v(t) psi((t - centre) / scale + 3.5) / sqrt(scale). It is summed
over cells of a fixed share of the scale, whose integrals are differences of the running integral
of velocity, so that a long wavelet costs no more than a short one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array
from analysis.core.kernels import kernel

Single = NDArray[np.float32]

SUPPORT = 7
# Cells per unit of scale, in the search and in the extraction.
COARSE, FINE = 8, 32
SCALES_PER_OCTAVE = 4
# The scales that are tried around a point of that grid, in its steps.
NUDGES = np.arange(-6, 7) / 8
# A wavelet shows about this share of its energy, or more, on the grid.
GRID_SHARE, RIVALS = 0.75, 4
# Shahi & Baker build a pulse from ten wavelets, centred within 0.4 scales of the first.
WAVELETS, REACH = 10, 0.4
CANDIDATES = 5
# Below this share of the largest, neither a wavelet's energy nor a squared velocity holds a pulse.
NEGLIGIBLE = 0.01


def _daubechies(levels: int = 10) -> Array:
    """The means of the order-4 wavelet over FINE cells a unit, by the cascade algorithm."""
    # fmt: off
    low = math.sqrt(2) * np.array([
        0.2303778133, 0.7148465706, 0.6308807679, -0.0279837694,
        -0.1870348117, 0.0308413818, 0.0328830117, -0.0105974018,
    ])
    # fmt: on
    psi = low[::-1] * (-1) ** np.arange(8)
    for _ in range(levels - 1):
        psi = np.convolve(np.kron(psi, [1, 0])[:-1], low)
    return np.pad(psi, (1, SUPPORT - 2)).reshape(SUPPORT * FINE, -1).mean(axis=1)


PSI = _daubechies().astype(np.float32)


@kernel
def integrated(velocity: Array) -> tuple[Array, int, int]:
    """The running integral [component, sample], and the first and last sample that is not quiet."""
    running, power = np.zeros(velocity.shape), np.zeros(velocity.shape[1])
    for side in range(velocity.shape[0]):
        row, total = velocity[side], 0.0
        for i in range(row.size - 1):
            total += (row[i] + row[i + 1]) / 2
            running[side, i + 1] = total
        for i in range(row.size):
            power[i] += row[i] ** 2
    quiet, first, last = NEGLIGIBLE * power[np.argmax(power)], 0, power.size - 1
    while power[first] < quiet:
        first += 1
    while power[last] < quiet:
        last -= 1
    return running, first, last


@kernel
def _cells(running: Array, start: float, width: float, count: int) -> Single:
    """Integrals over `count` cells from `start`. Outside the record the velocity is zero."""
    edges, last = np.empty(count + 1), running.size - 1.000001
    for k in range(count + 1):
        at = min(max(start + k * width, 0.0), last)
        # Unsigned indices spare Numba its test for counting from the end.
        i = np.uint64(at)
        edges[k] = running[i] + (at - i) * (running[i + np.uint64(1)] - running[i])
    found, later = np.empty(count, np.float32), edges[1:]
    for k in range(count):
        found[k] = later[k] - edges[k]
    return found


@kernel
def _correlate(cells: Single, psi: Single) -> Single:
    """Eight terms at a time for all positions, which vectorises better than a sum for each."""
    found = np.zeros(cells.size - psi.size + 1, np.float32)
    for first in range(0, psi.size, 8):
        p, c = psi[first : first + 8], cells[first:]
        w = (p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7])
        for k in range(found.size):
            total = found[k]
            for i in range(8):
                total += w[i] * c[k + i]
            found[k] = total
    return found


@kernel
def _transform(running: Array, psi: Single, scale: float, first: float, count: int) -> Array:
    """Coefficients [component, centre] at `count` centres, a cell apart from `first` on."""
    width = scale * SUPPORT / psi.size
    found = np.empty((running.shape[0], count))
    for side in range(running.shape[0]):
        cells = _cells(running[side], first - scale * SUPPORT / 2, width, count + psi.size - 1)
        row = _correlate(cells, psi)
        for k in range(count):
            found[side, k] = row[k] / math.sqrt(scale)
    return found


@kernel
def _power(coefficients: Array, k: int) -> float:
    total = 0.0
    for side in range(coefficients.shape[0]):
        total += coefficients[side, k] ** 2
    return total


@kernel
def strongest_wavelets(
    running: Array, psi: Single, low: float, high: float, first: int, last: int
) -> Array:
    """Rows of scale, centre and direction (rad) of the largest wavelets at distinct times.

    `running` is the integral of velocity [component, sample]; scales run from `low` to `high`,
    and centres from sample `first` to `last`.
    """
    coarse, ratio = np.zeros(SUPPORT * COARSE, np.float32), FINE // COARSE
    for i in range(psi.size):
        coarse[i // ratio] += psi[i] / ratio
    # The best wavelet in each slot of time: its power, scale and centre.
    slot = low / 2
    best = np.zeros((3, int((last - first) / slot) + 1))
    steps = math.ceil(SCALES_PER_OCTAVE * math.log2(high / low))
    spacing, floor = (high / low) ** (1 / steps), 0.0
    for step in range(steps, -1, -1):
        scale = low * spacing**step
        width = scale / COARSE
        power = np.zeros(int((last - first) / width) + 1, np.float32)
        for side in range(running.shape[0]):
            start = first - scale * SUPPORT / 2
            cells = _cells(running[side], start, width, power.size + coarse.size - 1)
            row = _correlate(cells, coarse)
            for k in range(power.size):
                power[k] += row[k] * row[k]
        for k in range(power.size):
            if power[k] > floor * scale:
                here, at = power[k] / scale, min(int(k * width / slot), best.shape[1] - 1)
                floor = max(floor, NEGLIGIBLE * here)
                if here > best[0, at]:
                    best[0, at], best[1, at], best[2, at] = here, scale, first + k * width

    chosen = np.zeros((CANDIDATES, 3))
    for rank in range(CANDIDATES):
        # The grid can misjudge which of two lobes is the stronger, so close rivals are refined too.
        rivals, top = best[0].copy(), 0.0
        for _ in range(RIVALS if rank == 0 else 1):
            at = int(np.argmax(rivals))
            if rivals[at] <= GRID_SHARE * top:
                break
            scales = np.minimum(np.maximum(best[1, at] * spacing**NUDGES, low), high)
            energy, scale, centre, direction = _refined(running, psi, scales, best[2, at])
            if energy > top:
                top, chosen[rank, 0], chosen[rank, 1] = energy, scale, centre
                chosen[rank, 2] = direction
            _forget(rivals, best[2], best[2, at], best[1, at] / 4)
        if top == 0:
            return chosen[:rank]
        _forget(best[0], best[2], chosen[rank, 1], REACH * chosen[rank, 0])
    return chosen


@kernel
def _forget(powers: Array, centres: Array, centre: float, reach: float) -> None:
    for i in range(powers.size):
        powers[i] = 0.0 if abs(centres[i] - centre) < reach else powers[i]


@kernel
def _refined(
    running: Array, psi: Single, scales: Array, centre: float
) -> tuple[float, float, float, float]:
    """The energy, scale, centre and direction of the largest wavelet near a point of the grid."""
    half, best = FINE // COARSE, (0.0, 0.0, 0.0, 0.0)
    for scale in scales:
        start = centre - half * scale / FINE
        found = _transform(running, psi, scale, start, 2 * half + 1)
        for k in range(found.shape[1]):
            if _power(found, k) > best[0]:
                across = found[1, k] if found.shape[0] > 1 else 0.0
                direction = math.atan2(across, found[0, k]) % math.pi
                best = (_power(found, k), scale, start + k * scale / FINE, direction)
    return best


@kernel
def extract(
    velocity: Array, running: Array, psi: Single, scale: float, centre: float, direction: float
) -> tuple[Array, float, float, float, float]:
    """The pulse along `direction`, and what classifies it.

    Those are the PGV, the residual's shares of PGV and of energy, and the share of the record's
    energy that has arrived by 5 % of the pulse's.
    """
    reach, width = math.ceil(REACH * FINE), scale / FINE
    start, count = centre - reach * width - scale * SUPPORT / 2, psi.size + 2 * reach
    size = velocity.shape[1]
    left, along = np.zeros(count, np.float32), np.zeros(size)
    for side in range(velocity.shape[0]):
        share = math.sin(direction) if side else math.cos(direction)
        cells = _cells(running[side], start, width, count)
        for k in range(count):
            left[k] += share * cells[k] / width
        for i in range(size):
            along[i] += share * velocity[side, i]

    shape = np.zeros(count)
    for _ in range(WAVELETS):
        found = _correlate(left, psi)
        k = int(np.argmax(np.abs(found)))
        for i in range(psi.size):
            shape[k + i] += found[k] / FINE * psi[i]
            left[k + i] -= found[k] / FINE * psi[i]
    pulse = np.zeros(size)
    for i in range(max(0, math.ceil(start + width / 2)), size):
        at = max((i - start) / width - 0.5, 0.0)
        k = int(at)
        if k >= count - 1:
            break
        pulse[i] = shape[k] + (at - k) * (shape[k + 1] - shape[k])

    pgv = rest_pgv = energy = rest_energy = pulse_energy = 0.0
    for i in range(size):
        rest = along[i] - pulse[i]
        pgv, rest_pgv = max(pgv, abs(along[i])), max(rest_pgv, abs(rest))
        energy += along[i] ** 2
        rest_energy += rest**2
        pulse_energy += pulse[i] ** 2
    early = arrived = 0.0
    for i in range(size):
        early += pulse[i] ** 2
        if early > 0.05 * pulse_energy:
            break
        arrived += along[i] ** 2
    return pulse, pgv, rest_pgv / pgv, rest_energy / energy, arrived / energy
