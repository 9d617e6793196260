"""BSSA14 beside pygmm, per site on one thread, with the difference between their values.

Run it in the peers' environment. pygmm takes one site at a time and always computes every period,
so the whole spectrum is the comparison of equal work; a map or a hazard curve needs fewer.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pygmm

from analysis.core.arrays import Array
from analysis.gmm.model import Scenario
from analysis.gmm.registry import get_model
from analysis.measures.intensity import PGA, PGV, IntensityMeasure
from benchmarks.setting import machine, race

ROUNDS = 7
SITES, PEER_SITES = 50_000, 1_000
MAGNITUDE = 6.9
MODEL = get_model("bssa14")
SPECTRUM = [PGV, PGA, *(IntensityMeasure("psa", period) for period in MODEL.periods)]
MAP = [PGV, PGA, *(IntensityMeasure("psa", period) for period in (0.3, 1.0, 3.0))]


def ours(rjb_km: Array, vs30_m_s: Array, measures: list[IntensityMeasure]) -> list[Array]:
    """For each measure, the log of the median in SI and then sigma."""
    scenario = Scenario(magnitude=MAGNITUDE, mechanism="reverse", rjb_km=rjb_km, vs30_m_s=vs30_m_s)
    found = MODEL.predict_many(scenario, measures)
    return [part for prediction in found for part in (prediction.ln_median, prediction.sigma)]


def theirs(rjb_km: Array, vs30_m_s: Array) -> list[tuple[Array, Array]]:
    """For each site, the medians of SPECTRUM in cm/s and g, and their sigmas."""
    found = []
    for distance, velocity in zip(rjb_km.tolist(), vs30_m_s.tolist(), strict=True):
        scenario = pygmm.Scenario(mag=MAGNITUDE, mechanism="RS", dist_jb=distance, v_s30=velocity)
        m = pygmm.BooreStewartSeyhanAtkinson2014(scenario)
        medians = np.concatenate([[m.pgv, m.pga], m.spec_accels])
        found.append((medians, np.concatenate([[m.ln_std_pgv, m.ln_std_pga], m.ln_stds])))
    return found


def main() -> None:
    random = np.random.default_rng(0)
    rjb, vs30 = random.uniform(0, 300, SITES), random.uniform(150, 1500, SITES)
    few = rjb[:PEER_SITES], vs30[:PEER_SITES]
    medians, sigmas = np.transpose(theirs(*few), (1, 2, 0))
    found = ours(*few, SPECTRUM)
    units = np.array([[measure.unit_si] for measure in SPECTRUM])
    print(f"{machine()}\nBSSA14, M {MAGNITUDE}: {SITES:,} sites, {PEER_SITES:,} of them for pygmm")
    print(
        f"  worst difference in medians {abs(np.exp(found[::2]) / units / medians - 1).max():.1e}"
    )
    print(f"  worst difference in sigmas  {abs(found[1::2] / sigmas - 1).max():.1e}")
    jobs = {"PGA": [PGA], "a map's 5": MAP, f"all {len(SPECTRUM)}": SPECTRUM}
    calls: list[Callable[[], object]] = [partial(theirs, *few)]
    calls += [partial(ours, rjb, vs30, job) for job in jobs.values()]
    peer, *times = race(calls, ROUNDS)
    print(f"Per site (target: 100 x)\n  {'pygmm':<22}{1e6 * peer / PEER_SITES:8.2f} us")
    for name, spent in zip(jobs, times, strict=True):
        ratio = peer / PEER_SITES / (spent / SITES)
        print(f"  {'shakebase, ' + name:<22}{1e6 * spent / SITES:8.2f} us{ratio:8.0f} x")


if __name__ == "__main__":
    main()
