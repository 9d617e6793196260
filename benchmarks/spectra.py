"""Response and RotD spectra beside gmspy and pyrotd, on one thread, with each one's error.

Run it in the peers' environment, which has all that `analysis` needs: `make benchmark`.
"""

from collections.abc import Callable
from typing import Any

import gmspy
import numpy as np
import pyrotd

import analysis
from analysis.core.arrays import Array
from analysis.spectra.periods import PERIODS
from benchmarks.setting import corpus, machine, race

ROUNDS = 15


def exact_displacement(acceleration: Array, dt: float, period: float) -> tuple[Array, Array]:
    """Frequencies, and the transform of 5 %-damped displacement padded until it is still."""
    size = 2 ** int(np.ceil(np.log2(acceleration.size + 30 * period / dt + 4096)))
    omega, natural = 2 * np.pi * np.fft.rfftfreq(size, dt), 2 * np.pi / period
    return omega, -np.fft.rfft(acceleration, size) / (
        natural**2 - omega**2 + 0.1j * natural * omega
    )


def refined(spectrum: Any, period: float) -> Array:
    factor = 16 if period < 1 else 2
    return np.fft.irfft(spectrum, 2 * (spectrum.size - 1) * factor) * factor


def exact(first: Array, second: Array, dt: float) -> tuple[Array, Array]:
    """PSA, PSV, SA, SV, SD of `first` [5, period], and RotD00, 50, 100 [3, period]."""
    ordinates, rotated = [], []
    angles = np.radians(np.arange(180))
    for period in PERIODS:
        natural = 2 * np.pi / period
        omega, u = exact_displacement(first, dt, period)
        x, y = refined(u, period), refined(exact_displacement(second, dt, period)[1], period)
        sd, sv = np.abs(x).max(), np.abs(refined(1j * omega * u, period)).max()
        sa = np.abs(refined((natural**2 + 0.1j * natural * omega) * u, period)).max()
        ordinates.append([natural**2 * sd, natural * sd, sa, sv, sd])
        far = np.hypot(x, y) > 0.1 * np.hypot(x, y).max()
        peaks = [np.abs(x[far] * np.cos(a) + y[far] * np.sin(a)).max() for a in angles]
        rotated.append(np.percentile(peaks, [0, 50, 100]) * natural**2)
    return np.array(ordinates).T, np.array(rotated).T


def compare(title: str, truth: Array, peer: str, calls: dict[str, Callable[[], Array]]) -> None:
    errors = {name: np.abs(call() / truth - 1).max(axis=1) for name, call in calls.items()}
    median = dict(zip(calls, race(calls.values(), ROUNDS), strict=True))
    print(title)
    for name in calls:
        worst = ", ".join(f"{error:.2%}" for error in errors[name])
        print(f"  {name:<10}{1000 * median[name]:8.1f} ms   worst errors {worst}")
    print(f"  ratio     {median[peer] / median['shakebase']:8.1f} x")


def main() -> None:
    folder = corpus() / "records/peer/nga_west2"
    h1, h2 = (analysis.read(folder / f"RSN763_LOMAP_GIL{side}.AT2")[0] for side in ("067", "337"))
    first, second, dt = h1.acceleration, h2.acceleration, h1.dt
    pyrotd.processes = 1
    ordinates, rotated = exact(first, second, dt)
    print(f"{machine()}\nRSN 763: {first.size:,} samples, {PERIODS.size} periods, 5 % damping")

    def ours() -> Array:
        found = analysis.response_spectrum(first, dt, PERIODS)
        return np.array([found.psa, found.psv, found.sa, found.sv, found.sd])

    def theirs() -> Array:
        found = pyrotd.calc_rotated_spec_accels(dt, first, second, 1 / PERIODS, 0.05, [0, 50, 100])
        return np.asarray(found.spec_accel).reshape(-1, 3).T

    compare(
        "PSA, PSV, SA, SV and SD (target: 3 x)",
        ordinates,
        "gmspy",
        {"shakebase": ours, "gmspy": lambda: gmspy.elas_resp_spec(dt, first, PERIODS.copy()).T},
    )
    compare(
        "RotD00, RotD50 and RotD100 (target: 15 x)",
        rotated,
        "pyrotd",
        {"shakebase": lambda: analysis.rotd_spectrum(first, second, dt, PERIODS), "pyrotd": theirs},
    )


if __name__ == "__main__":
    main()
