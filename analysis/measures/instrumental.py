"""Instrumental intensity: the Modified Mercalli intensity that a recorded motion implies."""

import math

from analysis.core.arrays import peak
from analysis.measures.intensity import PGV
from analysis.measures.mercalli import CONVERSIONS
from analysis.measures.registry import Measure
from analysis.records.motion import Motion


def instrumental_mmi(motion: Motion) -> float:
    """From 1 to 10, by PGV without magnitude and distance terms (Worden et al. 2012)."""
    pgv = peak(motion.velocity)
    return float(CONVERSIONS[PGV].intensity(math.log(pgv), None, None)[0]) if pgv else math.nan


MEASURES = [
    Measure(
        "mmi",
        "Instrumental MMI",
        "",
        1.0,
        50,
        of_motion=instrumental_mmi,
        horizontal_only=True,
        lognormal=False,
    )
]
