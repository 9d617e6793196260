"""Six layers on 250,000 cells, beside one bare NumPy pass of the kriging algebra for each.

Each size runs in a process of its own, so that its peak memory is its own.
"""

import resource
import subprocess
import sys
import time

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.registry import get_model
from analysis.maps.amplitude import amplitude_layer
from analysis.maps.grid import Grid
from analysis.maps.mercalli import intensity_layer
from analysis.maps.priors import ModelPrior
from analysis.maps.readings import ANCHORS, Reading
from analysis.maps.source import Source
from analysis.maps.vs30 import Vs30Field
from analysis.measures.intensity import PGV
from analysis.seismology.rupture import Rupture
from benchmarks.setting import machine

RING = [(-0.2, -0.1, 2), (0.2, 0.1, 2), (0.24, 0.02, 14), (-0.16, -0.18, 14)]
SOURCE = Source(0.0, 0.0, 10.0, 7.0, "reverse", rupture=Rupture.from_rings([RING]))
GRID = Grid(-2.0, -2.0, 0.008, 500, 500)
MEASURES = (*ANCHORS, PGV)


def bare_pass(cells: Array, stations: Array, residuals: Array) -> tuple[Array, Array]:
    """Mean and variance in the one-step form, with no model, site, distance or fitting work."""

    def covariance(points: Array) -> Array:
        east, north = (points[:, [k]] - stations[:, k] for k in range(2))
        return np.asarray(0.3 * np.exp(-3 / 25 * np.sqrt(east**2 + north**2)) + 0.12)

    inverse = np.linalg.inv(covariance(stations))
    mean, variance = np.empty(len(cells)), np.empty(len(cells))
    for start in range(0, len(cells), 2000):
        block = slice(start, start + 2000)
        k = covariance(cells[block])
        weights = k @ inverse
        mean[block], variance[block] = weights @ residuals, 0.42 - (weights * k).sum(axis=1)
    return mean, variance


def run(count: int) -> None:
    random, model = np.random.default_rng(0), get_model("bssa14")
    latitudes, longitudes = random.uniform(-2, 2, (2, count))
    vs30 = random.uniform(200, 900, count)
    stations = SOURCE.places(latitudes, longitudes, vs30)
    readings = {}
    for measure in MEASURES:
        waves = np.cos(stations.points @ random.normal(0, 0.04, (2, 50)) + random.uniform(0, 7, 50))
        residuals = 0.1 * waves.sum(axis=1) + random.normal(0, 0.25, count)
        values = np.exp(ModelPrior(model, measure, "larger").at(stations).mean + residuals)
        rows = zip(latitudes, longitudes, values, vs30, strict=True)
        readings[measure] = [Reading(y, x, value, vs30=site) for y, x, value, site in rows]

    start = time.process_time()
    sites = Vs30Field(stations=np.column_stack([latitudes, longitudes, vs30]))
    cells = SOURCE.places(*GRID.cells(), sites.at(*GRID.cells())[0])
    for measure in MEASURES:
        layer = amplitude_layer(SOURCE, sites, measure, "larger", model, readings[measure])
        layer.at(cells)
    intensity_layer(SOURCE, sites, layer).at(cells)
    ours = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    megabytes /= 1024 if sys.platform == "darwin" else 1
    print(f"{count:,} stations\n  shakebase {ours:8.1f} s   peak memory {megabytes:.0f} MB")
    if count <= 1000:
        start = time.process_time()
        for _ in range(6):
            bare_pass(cells.points, stations.points, residuals)
        bare = time.process_time() - start
        print(f"  NumPy     {bare:8.1f} s\n  ratio     {ours / bare:8.2f} x (target: at most 3 x)")


def main() -> None:
    if len(sys.argv) > 1:
        run(int(sys.argv[1]))
        return
    print(f"{machine()}\nSix adaptive layers on 250,000 cells, with a finite rupture", flush=True)
    for count in ("300", "5000"):
        subprocess.run([sys.executable, "-m", "benchmarks.maps", count], check=True)


if __name__ == "__main__":
    main()
