"""Inelastic spectra beside gmspy and OpenSeesPy, on one thread, with each one's error.

Run it in the peers' environment, which has all that `analysis` needs: `make benchmark`.
"""

import ctypes
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import gmspy
import numpy as np

import analysis
from analysis.core.arrays import Array
from analysis.core.units import G
from benchmarks.setting import corpus, machine, race

ROUNDS = 5
PERIODS = np.geomspace(0.05, 5, 50)
DAMPING, HARDENING, DUCTILITY, STRENGTH = 0.05, 0.02, 4.0, 0.1


def load_opensees() -> Any:
    """Import OpenSeesPy, whose Linux wheel carries a BLAS that it does not find by itself."""
    wheel = find_spec("openseespylinux")
    if wheel and wheel.origin:
        for name in ("libquadmath.so.0", "libgfortran.so.4", "libblas.so.3"):
            library = Path(wheel.origin).parent / "lib" / name
            if library.exists():
                ctypes.CDLL(str(library))
    import openseespy.opensees

    return openseespy.opensees


def opensees_ductility(
    acceleration: Array, dt: float, strengths: Array, fine: bool, degrading: bool = False
) -> Array:
    """Ductility at PERIODS, each in one call of `analyze` so that Python costs nothing.

    It steps at the record's dt, or if `fine` at no more than T / 200 and dt / 4.
    """
    ops, values, found = load_opensees(), acceleration.tolist(), []
    with tempfile.TemporaryDirectory() as folder:
        envelope = Path(folder) / "envelope.txt"
        for period, strength in zip(PERIODS, strengths, strict=True):
            omega, force = 2 * np.pi / period, strength * G
            limit = force / omega**2
            ops.model("basic", "-ndm", 1, "-ndf", 1)
            ops.node(1, 0.0)
            ops.node(2, 0.0, "-mass", 1.0)
            ops.fix(1, 1)
            if degrading:
                backbone = np.array([force, limit, force * (1 + 1e4 * HARDENING), 10001 * limit])
                ops.uniaxialMaterial("Hysteretic", 1, *backbone, *-backbone, 1.0, 1.0, 0.0, 0.0)
            else:
                ops.uniaxialMaterial("Steel01", 1, force, omega**2, HARDENING)
            ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
            ops.timeSeries("Path", 1, "-dt", dt, "-values", *values)
            ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
            ops.rayleigh(2 * DAMPING * omega, 0.0, 0.0, 0.0)
            ops.recorder("EnvelopeNode", "-file", str(envelope), "-node", 2, "-dof", 1, "disp")
            ops.constraints("Plain")
            ops.numberer("Plain")
            ops.system("FullGeneral")
            ops.test("NormDispIncr", 1e-10, 50)
            ops.algorithm("Newton")
            ops.integrator("Newmark", 0.5, 0.25)
            ops.analysis("Transient")
            substeps = max(4, int(np.ceil(200 * dt / period))) if fine else 1
            if ops.analyze((len(values) - 1) * substeps, dt / substeps):
                raise RuntimeError(f"OpenSees did not converge at {period:g} s")
            ops.wipe()
            found.append(np.abs(np.loadtxt(envelope)).max() / limit)
    return np.array(found)


def compare(
    title: str, peer: str, calls: dict[str, Callable[[], Array]], judge: Callable[[Array], str]
) -> None:
    verdicts = {name: judge(call()) for name, call in calls.items()}
    median = dict(zip(calls, race(calls.values(), ROUNDS), strict=True))
    print(title)
    for name in calls:
        print(f"  {name:<11}{1000 * median[name]:8.1f} ms   {verdicts[name]}")
    print(f"  ratio      {median[peer] / median['shakebase']:8.1f} x")


def main() -> None:
    channel = analysis.read(corpus() / "records/peer/nga_west2/RSN763_LOMAP_GIL067.AT2")[0]
    record, dt = channel.acceleration, channel.dt
    print(
        f"{machine()}\nRSN 763: {record.size:,} samples, {PERIODS.size} periods from "
        f"{PERIODS[0]:g} to {PERIODS[-1]:g} s, {DAMPING:.0%} damping, {HARDENING:.0%} hardening"
        "\nDuctilities are judged by finely stepped OpenSees."
    )

    def our_strength() -> Array:
        found = analysis.constant_ductility_spectrum(
            record, dt, PERIODS, DUCTILITY, DAMPING, HARDENING
        )
        return found.yield_coefficient

    def their_strength() -> Array:
        found = gmspy.const_duct_spec(dt, record, PERIODS.copy(), HARDENING, DAMPING, mu=DUCTILITY)
        return np.asarray(found[:, 3] * (2 * np.pi / PERIODS) ** 2 / G)

    def achieved(strengths: Array) -> str:
        reached = opensees_ductility(record, dt, strengths, fine=True)
        misses = np.sum(np.abs(reached / DUCTILITY - 1) > 0.01)
        return f"achieved {reached.min():.3f} to {reached.max():.3f}, {misses} beyond 1 %"

    compare(
        f"Strength for ductility {DUCTILITY:g} (target: 2 x)",
        "gmspy",
        {"shakebase": our_strength, "gmspy": their_strength},
        achieved,
    )

    constant = np.full(PERIODS.size, STRENGTH)
    truth = opensees_ductility(record, dt, constant, fine=True)
    given = (record, dt, PERIODS, STRENGTH, DAMPING, HARDENING)
    compare(
        f"Ductility demand at {STRENGTH:g} g, OpenSees at the record's own step (target: 100 x)",
        "OpenSeesPy",
        {
            "shakebase": lambda: analysis.inelastic_spectrum(*given).ductility,
            "OpenSeesPy": lambda: opensees_ductility(record, dt, constant, fine=False),
        },
        lambda found: f"worst error {np.abs(found / truth - 1).max():.2%}",
    )

    ours = analysis.inelastic_spectrum(*given, model="degrading").ductility
    theirs = opensees_ductility(record, dt, constant, fine=True, degrading=True)
    print(f"Degrading model beside Hysteretic: worst error {np.abs(ours / theirs - 1).max():.2%}")


if __name__ == "__main__":
    main()
