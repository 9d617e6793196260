"""Rebuild fixtures/geography/land.npz from Natural Earth's 1:10m countries (public domain).

usage: python tools/build_land.py countries-10m.json   (from the npm package world-atlas)
"""

import json
import sys
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parent.parent / "fixtures/geography/land.npz"


def main() -> None:
    topology = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    scale, shift = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) for arc in topology["arcs"]]
    turn = round(360 / scale[0])
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        for polygon in polygons:
            ring = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=turn)
            if ring[0, 0] != ring[-1, 0]:  # Antarctica goes round the pole.
                pole = round((-90 - shift[1]) / scale[1])
                ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
            rings.append(ring)
    steps = np.diff(np.concatenate(rings), axis=0, prepend=0).T.astype(np.int32)
    lengths = np.array([len(ring) for ring in rings], dtype=np.int32)
    np.savez_compressed(TARGET, steps=steps, lengths=lengths, scale=scale, shift=shift)


if __name__ == "__main__":
    main()
