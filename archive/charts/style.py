"""What all charts share: colours, units and compact numbers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

INK, SOFT, GREY, FRAME, GRID = "#1b2430", "#5b6675", "#8a94a3", "#b6bfcb", "#e8ecf1"
BLACK, WHITE = "#000000", "#ffffff"
ACCENT, WARNING, SIMULATED, TARGET_COLOUR = "#0072b2", "#b97a00", "#6a2c91", "#b0307f"
# From the palette of Okabe & Ito, which stays distinct under every kind of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
COLOURS = {
    **dict(zip(("h1", "h2", "v", "u1", "u2", "u3"), PALETTE[:3] * 2, strict=True)),
    **dict.fromkeys(("rotd50", "geomean"), INK),
    **dict.fromkeys(("rotd00", "rotd100", "larger"), GREY),
}
# No page is sent more markers of one kind, however large the archive.
MOST_POINTS = 2000


@dataclass(frozen=True)
class Shown:
    """A value in its declared unit, times `factor`, is in `unit`."""

    label: str
    unit: str
    factor: float = 1.0

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def log_digits(span: tuple[float, float], fine: bool) -> tuple[float, ...]:
    """Where in each decade a logarithmic axis is labelled."""
    low, high = span
    if high < 5 * low:
        return 1, 1.5, 2, 3, 4, 5, 6, 8
    return (1, 2, 5) if fine or high < 99 * low else (1,)


def plain(values: ArrayLike, digits: int = 5) -> list[float | None]:
    """Numbers for JSON: rounded, with null for NaN."""
    return [
        float(f"{v:.{digits}g}") if v == v else None for v in np.asarray(values, float).tolist()
    ]
