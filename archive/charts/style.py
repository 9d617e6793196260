"""What the admin's plots and the dashboard's share: colours, units and compact numbers."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.units import G

# From the palette of Okabe & Ito, which stays distinct under every kind of colour blindness.
COLOURS = {
    **dict.fromkeys(("h1", "u1"), "#0072b2"),
    **dict.fromkeys(("h2", "u2"), "#d55e00"),
    **dict.fromkeys(("v", "u3"), "#009e73"),
    **dict.fromkeys(("rotd50", "geomean"), "#1b2430"),
    **dict.fromkeys(("rotd00", "rotd100", "larger"), "#8a94a3"),
}
# The three series: name, axis title, and the size of the unit in SI.
SERIES = (
    ("acceleration", "Acceleration (g)", G),
    ("velocity", "Velocity (cm/s)", 0.01),
    ("displacement", "Displacement (cm)", 0.01),
)


def plain(values: ArrayLike, digits: int = 5) -> list[float | None]:
    """Numbers for JSON: rounded, with null for NaN."""
    return [
        float(f"{v:.{digits}g}") if v == v else None for v in np.asarray(values, float).tolist()
    ]
