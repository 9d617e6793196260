"""The grids of tripartite and acceleration-displacement paper, in s, cm/s, cm and g."""

import math
from dataclasses import dataclass

from analysis.core.units import G

Span = tuple[float, float]
_G_CM = 100 * G
RAY_PERIODS = (0.1, 0.2, 0.5, 1, 2, 3, 5, 10)


@dataclass(frozen=True)
class Guide:
    """A straight line, with a `label` at the point `at`, turned anticlockwise by `angle`."""

    x: Span
    y: Span
    label: str = ""
    at: tuple[float, float] = (0.0, 0.0)
    angle: float = 0.0
    minor: bool = False


def whole_decades(span: Span) -> Span:
    low = math.floor(math.log10(span[0]) + 1e-6)
    return 10.0**low, 10.0 ** max(math.ceil(math.log10(span[1]) - 1e-6), low + 2)


def tripartite(periods: Span, velocities: Span, psa: str = "g", si: float = G) -> list[Guide]:
    """Lines of constant PSA and SD on axes of period and PSV. PSA is in a unit of `si` m/s2.

    PSV = PSA T / (2 pi) rises at 45 degrees, and PSV = 2 pi SD / T falls.
    """
    guides = []
    for unit, factor, slope in ((psa, 100 * si / (2 * math.pi), 1), ("cm", 2 * math.pi, -1)):
        corners = [v / factor / period**slope for v in velocities for period in periods]
        decades = range(math.floor(math.log10(min(corners))), math.ceil(math.log10(max(corners))))
        for digit, decade in ((digit, decade) for decade in decades for digit in range(1, 10)):
            value = digit * 10.0**decade
            first, last = sorted((v / factor / value) ** slope for v in velocities)
            first, last = max(first, periods[0]), min(last, periods[1])
            if first >= last:
                continue
            ends = factor * value * first**slope, factor * value * last**slope
            # Each label stands near the upper end of its line, where a spectrum seldom is.
            period = last / 1.7 if slope > 0 else first * 1.7
            label = f"{value:g} {unit}" if digit == 1 and last > 2.5 * first else ""
            at = period, factor * value * period**slope
            guides.append(Guide((first, last), ends, label, at, 45 * slope, digit > 1))
    return guides


def rays(displacement: float, acceleration: float) -> list[Guide]:
    """Lines of constant period, PSA = (2 pi / T)^2 SD, up to these limits of SD and PSA."""
    guides = []
    for period in RAY_PERIODS:
        slope = (2 * math.pi / period) ** 2 / _G_CM
        reach = min(displacement, acceleration / slope)
        # A ray that hugs an axis has no room for its label.
        if min(reach / displacement, slope * reach / acceleration) > 0.03:
            at = 0.96 * reach, 0.96 * reach * slope
            guides.append(Guide((0, reach), (0, slope * reach), f"{period:g} s", at))
    return guides
