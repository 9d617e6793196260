"""Peak ground acceleration, velocity and displacement: the largest absolute samples."""

from analysis.core.units import G
from analysis.measures.registry import Measure

MEASURES = [
    Measure("pga", "PGA", "g", G, 10, peak_of="acceleration"),
    Measure("pgv", "PGV", "cm/s", 0.01, 11, peak_of="velocity"),
    Measure("pgd", "PGD", "cm", 0.01, 12, peak_of="displacement"),
]
