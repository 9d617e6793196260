"""Yielding oscillators under piecewise-linear ground acceleration: the compiled kernels.

    u'' + 2 zeta omega u' + omega^2 e = -a(t)

`e` is the restoring force over the initial stiffness, and p = u - e the plastic offset. A step is
the exact linear one (Nigam & Jennings 1969), corrected for the load omega^2 p(t) with p taken as
linear within the step. Elastic response is therefore exact, and yielding is of second order.

Oscillators are stepped LANES at a time in one flat array. Its rows lie at offsets known when
compiling, so LLVM vectorises the loop over lanes without having to check for overlaps.
"""

import numpy as np

from analysis.core.arrays import Array
from analysis.core.kernels import fma, inlined, kernel

# A step is a long chain of dependent operations; this many lanes keep the processor busy.
LANES = 32
VECTOR = 4

# Rows of a table of oscillators. First the step: the change of u, and the new v, from e, v, the
# ground acceleration before and after, and the change of p.
UE, UV, UA, UB, UP, VE, VV, VA, VB, VP = range(10)
COEFFICIENTS = 10
# The state. A reach is the furthest distance moved one way. Reloading lines of the degrading model
# leave zero force at the two origins.
YIELD, U, V, E, REACH_UP, REACH_DOWN, UP_ORIGIN, DOWN_ORIGIN = range(10, 18)
# The integrals of e dp, -a v dt, v^2 dt and a dt.
PLASTIC, INPUT, VISCOUS, GROUND_V = range(18, 22)
# Largest values so far.
MAX_PLASTIC, MAX_INPUT, MAX_TOTAL_INPUT, MAX_V, MAX_TOTAL_V, MAX_E = range(22, 28)
ROWS = 28
# Two more rows inside the kernel hold the state before a step.
LAST_U, LAST_V = ROWS, ROWS + 1
TRACED = (U, V, E, PLASTIC, INPUT, VISCOUS, GROUND_V)


@inlined
def _raise(s: Array, index: int, value: float) -> None:
    """Keep the larger. A plain max compiles to a masked store, which is several times slower."""
    s[index] += max(value - s[index], 0.0)


@inlined
def _trial(s: Array, j: int, a: float, b: float) -> float:
    """The change of displacement if the step were elastic."""
    load = fma(s[UA * LANES + j], a, s[UB * LANES + j] * b)
    return fma(s[UE * LANES + j], s[E * LANES + j], fma(s[UV * LANES + j], s[V * LANES + j], load))


@inlined
def _commit(
    s: Array, j: int, a: float, b: float, du: float, held: float, slope: float
) -> tuple[float, float]:
    """Finish a step whose trial `du` left e at `held`, on a branch of relative stiffness `slope`.

    Returns the change of p and the new e.
    """
    e, feedback = s[E * LANES + j], s[UP * LANES + j]
    # Flow adds to the displacement, which adds to the flow; terms in feedback^2 are negligible.
    flow = (e + du - held) * fma(feedback, 1 - slope, 1.0)
    u = fma(feedback, flow, s[U * LANES + j] + du)
    load = fma(s[VA * LANES + j], a, s[VB * LANES + j] * b)
    v = fma(s[VE * LANES + j], e, fma(s[VV * LANES + j], s[V * LANES + j], load))
    e = fma(slope * feedback, flow, held)
    s[U * LANES + j], s[V * LANES + j], s[E * LANES + j] = u, fma(s[VP * LANES + j], flow, v), e
    _raise(s, REACH_UP * LANES + j, u)
    _raise(s, REACH_DOWN * LANES + j, -u)
    return flow, e


@inlined
def _bilinear(s: Array, j: int, a: float, b: float, hardening: float) -> None:
    """Kinematic hardening: the force stays between two parallel lines."""
    du = _trial(s, j, a, b)
    u, half = s[U * LANES + j] + du, (1 - hardening) * s[YIELD * LANES + j]
    held = min(max(s[E * LANES + j] + du, fma(hardening, u, -half)), fma(hardening, u, half))
    flow, e = _commit(s, j, a, b, du, held, hardening)
    mean = fma(flow, -0.5 * hardening / (1 - hardening), e)
    s[PLASTIC * LANES + j] = fma(flow, mean, s[PLASTIC * LANES + j])


@inlined
def _degrading(s: Array, j: int, a: float, b: float, hardening: float) -> None:
    """Modified Clough: reloading heads from zero force for the furthest point reached so far."""
    du = _trial(s, j, a, b)
    u, before, limit = s[U * LANES + j], s[E * LANES + j], s[YIELD * LANES + j]
    up, down = s[UP_ORIGIN * LANES + j], s[DOWN_ORIGIN * LANES + j]
    reach_up, reach_down = s[REACH_UP * LANES + j], s[REACH_DOWN * LANES + j]
    # Sums and not choices, for the reason given in `_raise`.
    up += u - before - up if before <= 0 else 0.0
    down += u - before - down if before >= 0 else 0.0
    s[UP_ORIGIN * LANES + j], s[DOWN_ORIGIN * LANES + j] = up, down
    # From here on, distances are measured along the direction of motion.
    sign = 1.0 if du > 0 else -1.0
    origin, reach = up if du > 0 else -down, max(limit, reach_up if du > 0 else reach_down)
    position = sign * (u + du)
    # A line steeper than the elastic one, if only by rounding, would steepen itself without end.
    reloading = min(fma(hardening, reach - limit, limit) / (reach - origin), 1.0)
    backbone = fma(hardening, position - limit, limit)
    slope = hardening if position > reach else reloading
    bound = backbone if position > reach else reloading * (position - origin)
    flow, e = _commit(s, j, a, b, du, sign * min(sign * (before + du), bound), slope)
    # The force rose by this much while flowing; the rest of the step was elastic.
    rise = min(abs(flow) * slope / max(1 - slope, 1e-12), abs(e - before))
    s[PLASTIC * LANES + j] += flow * fma(-0.5 * sign, rise, e)


@inlined
def _account(s: Array, j: int, a: float, b: float, step: float) -> None:
    """Add the last step to the energies, with v the parabola that has the right mean."""
    du, v0, v = s[U * LANES + j] - s[LAST_U * LANES + j], s[LAST_V * LANES + j], s[V * LANES + j]
    mean, dv = du * (1 / step), v - v0
    bow = 0.5 * (v + v0) - mean
    s[VISCOUS * LANES + j] += step * (mean * mean + dv * dv * (1 / 12) + bow * bow * 0.2)
    work = s[INPUT * LANES + j] - 0.5 * (a + b) * du - (b - a) * step * (1 / 12) * dv
    ground = s[GROUND_V * LANES + j] + 0.5 * (a + b) * step
    s[INPUT * LANES + j], s[GROUND_V * LANES + j] = work, ground
    total = work + ground * (v + 0.5 * ground)
    _raise(s, MAX_PLASTIC * LANES + j, s[PLASTIC * LANES + j])
    _raise(s, MAX_INPUT * LANES + j, work)
    _raise(s, MAX_TOTAL_INPUT * LANES + j, total)
    _raise(s, MAX_V * LANES + j, abs(v))
    _raise(s, MAX_TOTAL_V * LANES + j, abs(v + ground))
    _raise(s, MAX_E * LANES + j, abs(s[E * LANES + j]))


@kernel
def advance(
    table: Array,
    ground: Array,
    dt: float,
    substeps: int,
    hardening: float,
    degrading: bool,
    energies: bool,
    trace: Array,
) -> None:
    """Step `table` [row, oscillator] through `ground` in place, `substeps` times a sample.

    Rows from INPUT on are kept only with `energies`. Unless `trace` [TRACED, step] is empty, it
    receives the first oscillator's state after each step.
    """
    count, step = table.shape[1], dt / substeps
    s = np.empty((ROWS + 2) * LANES)
    for first in range(0, count, LANES):
        width = min(LANES, (count - first + VECTOR - 1) // VECTOR * VECTOR)
        for row in range(ROWS):
            for j in range(LANES):
                s[row * LANES + j] = table[row, min(first + j, count - 1)]
        for i in range(ground.size - 1):
            b, rise = ground[i], (ground[i + 1] - ground[i]) / substeps
            for k in range(substeps):
                a, b = b, b + rise
                if energies:
                    for j in range(width):
                        s[LAST_U * LANES + j] = s[U * LANES + j]
                        s[LAST_V * LANES + j] = s[V * LANES + j]
                if degrading:
                    for j in range(width):
                        _degrading(s, j, a, b, hardening)
                else:
                    for j in range(width):
                        _bilinear(s, j, a, b, hardening)
                if energies:
                    for j in range(width):
                        _account(s, j, a, b, step)
                    if trace.size and first == 0:
                        for line in range(len(TRACED)):
                            trace[line, i * substeps + k] = s[TRACED[line] * LANES]
        for row in range(COEFFICIENTS, ROWS):
            for j in range(min(LANES, count - first)):
                table[row, first + j] = s[row * LANES + j]
