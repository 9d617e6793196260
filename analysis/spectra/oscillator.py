"""Linear oscillators under piecewise-linear ground acceleration: the compiled kernels.

    u'' + 2 zeta omega u' + omega^2 u = -a(t)

Each step is exact (Nigam & Jennings 1969). A record is swept once with the oscillators in the
inner loop, which LLVM vectorises, keeping for each block of steps the state at its start and the
largest responses inside it. Only blocks that can hold a peak are stepped again, to find the peak
between samples on the cubic through a response and its derivative.

The kernels share this module because Numba's cache notices changes in one file only.
"""

import math

import numpy as np

from analysis.core.arrays import Array
from analysis.core.kernels import fma, inlined, kernel

UNROLL = 8
LANES = 8
ANGLES = 180
# A sinusoid with 8 samples a cycle shows at least cos(pi / 8) = 0.92 of its peak on a sample.
SAMPLED_SHARE = 0.9
# Rows of a bank of oscillators: the step coefficients (new u or v from u, v and the acceleration
# before and after), 2 zeta omega and omega^2.
UU, UV, UA, UB, VU, VV, VA, VB, VISCOSITY, STIFFNESS = range(10)
# Rows of a sweep's summary of one block.
START_U, START_V, MAX_U, MAX_V, MAX_A = range(5)


def bank(omega: Array, damping: float, step: float) -> Array:
    """Coefficients [row, oscillator] of one step, padded with idle oscillators to LANES."""
    damped = omega * math.sqrt(1 - damping**2)
    root = -damping * omega + 1j * damped
    z = root * step
    # (e^z - 1 - z) / z^2 cancels badly for long periods, where its series converges at once.
    series = np.polyval([1 / math.factorial(k) for k in range(8, 1, -1)], z)
    phi2 = np.where(np.abs(z) < 0.05, series, (np.exp(z) - 1 - z) / z**2)
    phi1 = 1 + z * phi2
    growth = np.exp(z)
    modal = np.array([-growth * root.conj(), growth, -step * (phi1 - phi2), -step * phi2])
    rows = np.zeros((10, -(-omega.size // LANES) * LANES))
    rows[:4, : omega.size] = modal.imag / damped
    rows[4:8, : omega.size] = (root * modal).imag / damped
    rows[VISCOSITY, : omega.size] = 2 * damping * omega
    rows[STIFFNESS, : omega.size] = omega**2
    return rows


@kernel
def block_length(steps: int) -> int:
    """Steps per block: short, but growing with the record so that summaries stay small."""
    return UNROLL * max(4, steps // (4096 * UNROLL))


@kernel
def _advance(rows: Array, j: int, u: float, v: float, a: float, b: float) -> tuple[float, float]:
    return (
        fma(rows[UU, j], u, fma(rows[UV, j], v, fma(rows[UA, j], a, rows[UB, j] * b))),
        fma(rows[VU, j], u, fma(rows[VV, j], v, fma(rows[VA, j], a, rows[VB, j] * b))),
    )


@inlined
def _restoring(rows: Array, j: int, u: float, v: float) -> float:
    """The force of spring and damper per unit mass, which is minus the absolute acceleration."""
    return fma(rows[VISCOSITY, j], v, rows[STIFFNESS, j] * u)


@kernel
def sweep(ground: Array, rows: Array, all_ordinates: bool) -> Array:
    """Summaries [block, row, oscillator] from rest; the last block holds the final state.

    MAX_V and MAX_A are valid only with `all_ordinates`.
    """
    steps, width = ground.size - 1, rows.shape[1]
    length = block_length(steps)
    blocks = -(-steps // length)
    summary = np.zeros((blocks + 1, 5, width))
    us, vs = np.zeros(width), np.zeros(width)
    top_u, top_v, top_a = np.zeros(width), np.zeros(width), np.zeros(width)
    for block in range(blocks):
        stop = min((block + 1) * length, steps)
        i = block * length
        while i + UNROLL <= stop:
            g = ground[i : i + UNROLL + 1]
            a = (g[0], g[1], g[2], g[3], g[4], g[5], g[6], g[7], g[8])
            if all_ordinates:
                for j in range(width):
                    u, v, most_u, most_v, most_a = us[j], vs[j], top_u[j], top_v[j], top_a[j]
                    for k in range(UNROLL):
                        u, v = _advance(rows, j, u, v, a[k], a[k + 1])
                        most_u, most_v = max(most_u, abs(u)), max(most_v, abs(v))
                        most_a = max(most_a, abs(_restoring(rows, j, u, v)))
                    us[j], vs[j], top_u[j], top_v[j], top_a[j] = u, v, most_u, most_v, most_a
            else:
                for j in range(width):
                    u, v, most_u = us[j], vs[j], top_u[j]
                    for k in range(UNROLL):
                        u, v = _advance(rows, j, u, v, a[k], a[k + 1])
                        most_u = max(most_u, abs(u))
                    us[j], vs[j], top_u[j] = u, v, most_u
            i += UNROLL
        for last in range(i, stop):
            for j in range(width):
                u, v = _advance(rows, j, us[j], vs[j], ground[last], ground[last + 1])
                us[j], vs[j] = u, v
                top_u[j], top_v[j] = max(top_u[j], abs(u)), max(top_v[j], abs(v))
                top_a[j] = max(top_a[j], abs(_restoring(rows, j, u, v)))
        for j in range(width):
            summary[block, MAX_U, j], summary[block, MAX_V, j] = top_u[j], top_v[j]
            summary[block, MAX_A, j] = top_a[j]
            summary[block + 1, START_U, j], summary[block + 1, START_V, j] = us[j], vs[j]
            # A block's last sample also opens the next block.
            top_u[j], top_v[j] = abs(us[j]), abs(vs[j])
            top_a[j] = abs(_restoring(rows, j, us[j], vs[j]))
    return summary


@kernel
def _cubic(y0: float, d0: float, y1: float, d1: float, s: float) -> float:
    """The Hermite cubic at fraction `s` of a step; `d0` and `d1` are slopes per step."""
    rise = y1 - y0
    return fma(s, fma(s, fma(s, d0 + d1 - 2 * rise, 3 * rise - 2 * d0 - d1), d0), y0)


@kernel
def _turning_peak(y0: float, d0: float, y1: float, d1: float) -> float:
    """|y| where the cubic turns inside the step, or at its end if it does not."""
    if d0 * d1 >= 0:
        return abs(y1)
    return abs(_cubic(y0, d0, y1, d1, d0 / (d0 - d1)))


@kernel
def _free_peak(y: float, slope: float, viscosity: float, stiffness: float) -> float:
    """|y| at the first turn of free vibration, which no later turn exceeds."""
    decay = viscosity / 2
    damped = math.sqrt(stiffness - decay * decay)
    phase = math.atan2(slope * damped, stiffness * y + decay * slope) % math.pi
    swing = y * math.cos(phase) + (slope + decay * y) / damped * math.sin(phase)
    return abs(swing) * math.exp(-decay * phase / damped)


@kernel
def _response(
    rows: Array, j: int, ordinate: int, u: float, v: float, ground: float
) -> tuple[float, float]:
    """Displacement (0), velocity (1) or absolute acceleration (2), and its time derivative."""
    if ordinate == 0:
        return u, v
    absolute = -_restoring(rows, j, u, v)
    if ordinate == 1:
        return v, absolute - ground
    return absolute, -rows[VISCOSITY, j] * (absolute - ground) - rows[STIFFNESS, j] * v


@kernel
def response_peaks(ground: Array, step: float, rows: Array, count: int, between: bool) -> Array:
    """Peak displacement, velocity and absolute acceleration [3, count].

    With `between`, peaks between samples and in the free vibration after the end count too.
    """
    summary = sweep(ground, rows, True)
    steps, blocks = ground.size - 1, summary.shape[0] - 1
    length = block_length(steps)
    peaks = np.zeros((3, count))
    for block in range(blocks):
        for ordinate in range(3):
            for j in range(count):
                peaks[ordinate, j] = max(peaks[ordinate, j], summary[block, MAX_U + ordinate, j])
    if not between:
        return peaks
    for block in range(blocks):
        for ordinate in range(3):
            for j in range(count):
                best = peaks[ordinate, j]
                if summary[block, MAX_U + ordinate, j] <= SAMPLED_SHARE * best:
                    continue
                u, v = summary[block, START_U, j], summary[block, START_V, j]
                y0, d0 = _response(rows, j, ordinate, u, v, ground[block * length])
                for i in range(block * length, min((block + 1) * length, steps)):
                    u, v = _advance(rows, j, u, v, ground[i], ground[i + 1])
                    y1, d1 = _response(rows, j, ordinate, u, v, ground[i + 1])
                    best = max(best, _turning_peak(y0, d0 * step, y1, d1 * step))
                    y0, d0 = y1, d1
                peaks[ordinate, j] = best
    for ordinate in range(3):
        for j in range(count):
            u, v = summary[blocks, START_U, j], summary[blocks, START_V, j]
            y0, d0 = _response(rows, j, ordinate, u, v, 0.0)
            free = _free_peak(y0, d0, rows[VISCOSITY, j], rows[STIFFNESS, j])
            peaks[ordinate, j] = max(peaks[ordinate, j], free)
    return peaks


@kernel
def _directions() -> tuple[Array, Array]:
    """Cosines and sines of whole degrees, once round and one more."""
    angles = np.arange(2 * ANGLES + 1) * (math.pi / ANGLES)
    return np.cos(angles), np.sin(angles)


@kernel
def _project(x: float, y: float, cosines: Array, sines: Array, peaks: Array) -> None:
    for angle in range(ANGLES):
        peaks[angle] = max(peaks[angle], abs(fma(x, cosines[angle], y * sines[angle])))


@kernel
def _smallest(peaks: Array) -> float:
    least = peaks[0]
    for i in range(0, ANGLES, 4):  # Four at a time, so that few comparisons wait for another.
        least = min(least, min(min(peaks[i], peaks[i + 1]), min(peaks[i + 2], peaks[i + 3])))
    return float(least)


@kernel
def directional_peaks(first: Array, second: Array) -> Array:
    """The largest |first cos(angle) + second sin(angle)| at each whole degree from 0 to 179."""
    cosines, sines = _directions()
    peaks = np.zeros(ANGLES)
    for angle in range(0, ANGLES, 45):
        seed = np.argmax(np.abs(first * cosines[angle] + second * sines[angle]))
        _project(first[seed], second[seed], cosines, sines, peaks)
    floor = _smallest(peaks)
    for i in range(first.size):
        if first[i] ** 2 + second[i] ** 2 > floor**2:
            _project(first[i], second[i], cosines, sines, peaks)
    return peaks


@kernel
def _trace_turns(
    path: Array, count: int, inside: float, cosines: Array, sines: Array, peaks: Array
) -> None:
    """Raise `peaks` by the turns of `path` [x, dx, y, dy; point] beyond squared radius `inside`.

    The motion along a direction turns only while the velocity passes its perpendicular, so a
    step concerns just the few degrees that the velocity swings through. `edge` is the last degree,
    anticlockwise, along which the point still advances.
    """
    edge = -1
    for i in range(count):
        x0, dx0, y0, dy0 = path[0, i], path[1, i], path[2, i], path[3, i]
        x1, dx1, y1, dy1 = path[0, i + 1], path[1, i + 1], path[2, i + 1], path[3, i + 1]
        if max(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1) <= inside:
            edge = -1
            continue
        if dx0 * dx1 + dy0 * dy1 <= 0:
            edge, start, swing = -1, 0, ANGLES
        else:
            if edge < 0:
                edge = math.floor(math.atan2(dy0, dx0) * ANGLES / math.pi + 450) % (2 * ANGLES)
            start, swing = edge + 1, 0
            while swing < ANGLES and dx1 * cosines[edge + 1] + dy1 * sines[edge + 1] >= 0:
                edge, swing = edge + 1 if edge < 2 * ANGLES - 1 else 0, swing + 1
            while swing < ANGLES and dx1 * cosines[edge] + dy1 * sines[edge] < 0:
                start, edge, swing = edge, edge - 1 if edge else 2 * ANGLES - 1, swing + 1
        angle = start % ANGLES
        for _ in range(swing):
            c, s = cosines[angle], sines[angle]
            p0, p1 = x0 * c + y0 * s, x1 * c + y1 * s
            if max(abs(p0), abs(p1)) > SAMPLED_SHARE * peaks[angle]:
                turn = _turning_peak(p0, dx0 * c + dy0 * s, p1, dx1 * c + dy1 * s)
                peaks[angle] = max(peaks[angle], turn)
            angle = angle + 1 if angle < ANGLES - 1 else 0


@kernel
def rotated_peaks(
    first: Array, second: Array, step: float, rows: Array, count: int, between: bool
) -> Array:
    """Peak displacement [count, ANGLES] of oscillators turned from `first` towards `second`.

    A point inside the smallest directional peak found so far can raise none of them, so blocks
    are visited from the largest down, until the rest lie inside.
    """
    cosines, sines = _directions()
    along, across = sweep(first, rows, False), sweep(second, rows, False)
    steps, blocks = first.size - 1, along.shape[0] - 1
    length = block_length(steps)
    share = SAMPLED_SHARE if between else 1.0
    result = np.zeros((count, ANGLES))
    reach, path = np.empty(blocks), np.empty((4, length + 1))
    for j in range(count):
        peaks = result[j]
        for block in range(blocks):
            reach[block] = along[block, MAX_U, j] ** 2 + across[block, MAX_U, j] ** 2
        inside, low = 0.0, reach.max()
        # Falling bands of reach stand in for a sort.
        for band in range(8):
            low = low / 2 if band < 7 else 0.0
            for block in range(blocks):
                if reach[block] <= max(low, inside):
                    continue
                reach[block] = 0.0
                x, vx = along[block, START_U, j], along[block, START_V, j]
                y, vy = across[block, START_U, j], across[block, START_V, j]
                size = min(length, steps - block * length)
                for k in range(size + 1):
                    if k:
                        i = block * length + k
                        x, vx = _advance(rows, j, x, vx, first[i - 1], first[i])
                        y, vy = _advance(rows, j, y, vy, second[i - 1], second[i])
                    path[0, k], path[1, k], path[2, k], path[3, k] = x, vx * step, y, vy * step
                if between:
                    _trace_turns(path, size, inside, cosines, sines, peaks)
                else:
                    for k in range(size + 1):
                        if path[0, k] ** 2 + path[2, k] ** 2 > inside:
                            _project(path[0, k], path[2, k], cosines, sines, peaks)
                inside = (share * _smallest(peaks)) ** 2
            if low <= inside:
                break
        x, vx = along[blocks, START_U, j], along[blocks, START_V, j]
        y, vy = across[blocks, START_U, j], across[blocks, START_V, j]
        stiffness = rows[STIFFNESS, j]
        # Energy only falls in free vibration, which bounds how far the path can still reach.
        if between and x * x + y * y + (vx * vx + vy * vy) / stiffness > inside:
            for angle in range(ANGLES):
                c, s = cosines[angle], sines[angle]
                free = _free_peak(x * c + y * s, vx * c + vy * s, rows[VISCOSITY, j], stiffness)
                peaks[angle] = max(peaks[angle], free)
    return result
