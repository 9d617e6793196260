"""Linear systems as sums of complex modes: the compiled kernels.

    y' = root y + a(t),    response = Re(sum of weight y)

Each step is exact for piecewise-linear a(t). Time is the outer loop; the inner one, which LLVM
vectorises, runs over the modes of one system or over the systems of a spectrum.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.core.arrays import Array
from analysis.core.kernels import fma, inlined, kernel

Complex = NDArray[np.complex128]

LANES = 8
BLOCK_VALUES = 2**17


def oscillator_modes(omega: Array, damping: ArrayLike) -> tuple[Complex, Complex]:
    """Roots, and the weights that give u, of u'' + 2 zeta omega u' + omega^2 u = -a(t)."""
    zeta = np.asarray(damping, dtype=float)
    damped = omega * np.sqrt(1 - zeta**2)
    return -zeta * omega + 1j * damped, 1j / damped


def _coefficients(roots: Complex, step: float) -> Array:
    """Real and imaginary factors [6, ...] of y and of the acceleration before and after a step."""
    z = roots * step
    # (e^z - 1 - z) / z^2 cancels badly for slow modes, where its series converges at once.
    series = np.polyval([1 / math.factorial(k) for k in range(8, 1, -1)], z)
    phi2 = np.where(np.abs(z) < 0.05, series, (np.exp(z) - 1 - z) / z**2)
    factors = (np.exp(z), step * (1 + z * phi2 - phi2), step * phi2)
    return np.array([part for factor in factors for part in (factor.real, factor.imag)])


@inlined
def _sum(p: float, x: float, q: float, y: float, r: float, a: float, s: float, b: float) -> float:
    return fma(p, x, fma(q, y, fma(r, a, s * b)))


@kernel
def _coordinates(ground: Array, c: Array, real: Array, imag: Array) -> Array:
    """y [part, step, mode] after each step, continuing from `real` and `imag`."""
    found = np.empty((2, ground.size - 1, real.size))
    for i in range(ground.size - 1):
        a, b = ground[i], ground[i + 1]
        for j in range(real.size):
            x, y = real[j], imag[j]
            real[j] = _sum(c[0, j], x, -c[1, j], y, c[2, j], a, c[4, j], b)
            imag[j] = _sum(c[1, j], x, c[0, j], y, c[3, j], a, c[5, j], b)
        for j in range(real.size):
            found[0, i, j], found[1, i, j] = real[j], imag[j]
    return found


def response_blocks(
    ground: Array, step: float, roots: Complex, weights: Complex
) -> Iterator[Array]:
    """One system's responses [step, response] from rest, a stretch of time after another.

    `weights` is [mode, response]. Together the blocks have a row for each value of `ground`.
    """
    coefficients = _coefficients(roots, step)
    real, imag = np.zeros(roots.size), np.zeros(roots.size)
    of_real, of_imag = np.ascontiguousarray(weights.real), np.ascontiguousarray(-weights.imag)
    length = BLOCK_VALUES // max(weights.shape)
    yield np.zeros((1, weights.shape[1]))
    for first in range(0, ground.size - 1, length):
        y = _coordinates(ground[first : first + length + 1], coefficients, real, imag)
        yield y[1] @ of_imag + y[0] @ of_real if of_real.any() else y[1] @ of_imag


@kernel
def _peaks(ground: Array, c: Array, weights: Array, direct: Array, shares: Array) -> Array:
    _, responses, modes, width = weights.shape
    real, imag = np.zeros((modes, width)), np.zeros((modes, width))
    total, peaks = np.zeros(width), np.zeros((responses, width))
    for i in range(ground.size - 1):
        a, b = ground[i], ground[i + 1]
        for m in range(modes):
            for j in range(width):
                x, y = real[m, j], imag[m, j]
                real[m, j] = _sum(c[0, m, j], x, -c[1, m, j], y, c[2, m, j], a, c[4, m, j], b)
                imag[m, j] = _sum(c[1, m, j], x, c[0, m, j], y, c[3, m, j], a, c[5, m, j], b)
        for r in range(responses):
            added = shares[r] * direct[i + 1]
            for j in range(width):
                total[j] = added
            for m in range(modes):
                for j in range(width):
                    total[j] += weights[0, r, m, j] * real[m, j] - weights[1, r, m, j] * imag[m, j]
            for j in range(width):
                peaks[r, j] = max(peaks[r, j], abs(total[j]))
    return peaks


def response_peaks(
    ground: Array,
    step: float,
    roots: Complex,
    weights: Complex,
    direct: tuple[Array, Array] | None = None,
) -> Array:
    """Peaks [response, system] from `roots` [mode, system] and `weights` [response, mode, system].

    `direct` is a series and the share of it that is added to each response.
    """
    count = roots.shape[1]
    lanes = np.minimum(np.arange(-(-count // LANES) * LANES), count - 1)
    series, shares = direct or (ground, np.zeros(weights.shape[0]))
    coefficients = np.ascontiguousarray(_coefficients(roots[:, lanes], step))
    parts = np.ascontiguousarray(np.array([weights.real, weights.imag])[..., lanes])
    return _peaks(ground, coefficients, parts, series, shares)[:, :count]
