"""Newmark & Hall's (1982) spectra, and Krawinkler & Nassar's (1992) reduction for ductility.

Equations are numbered as in Bozorgnia & Campbell (2004), Engineering Characterization of Ground
Motion.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers
from analysis.core.units import G
from analysis.design.spectrum import (
    DesignError,
    DesignSpectrum,
    joined,
    look_up,
    require_positive,
)

# Intercept and slope on ln(damping in per cent) of A, V and D: equations 5.9 and 5.10.
_AMPLIFICATION = {
    50: ((3.21, 0.68), (2.31, 0.41), (1.82, 0.27)),
    84: ((4.38, 1.04), (3.38, 0.67), (2.73, 0.45)),
}
_PGV_M_S_PER_G = {"soil": 48 * 0.0254, "rock": 36 * 0.0254}
# The periods (s) of corners a, b, e and f.
_A, _B, _E, _F = 1 / 33, 1 / 8, 10.0, 33.0
# a and b of equation 5.15, by the ratio of post-yield to elastic stiffness.
_KRAWINKLER_NASSAR = {0: (1.0, 0.42), 0.02: (1.0, 0.37), 0.1: (0.8, 0.29)}
STRENGTH_NOTE = "Ordinates are yield strength over weight, not elastic response."
_HIGH_DAMPING = "Above 20 % damping these factors are less cautious than FEMA-356's."


def amplification(damping: float, percentile: int = 50) -> Array:
    """The factors A, V and D on peak ground acceleration, velocity and displacement."""
    if not 0.005 <= damping <= 0.5:
        raise DesignError("damping", "Newmark and Hall's factors are for 0.5 to 50 % damping.")
    terms = look_up(_AMPLIFICATION, "percentile", percentile)
    return np.array([first - slope * math.log(100 * damping) for first, slope in terms])


def _check_ductility(ductility: float) -> None:
    if not 1 <= ductility < np.inf:
        raise DesignError("ductility", "Give a ductility of 1 or more.")


@plain_numbers
def newmark_hall_spectrum(
    pga_g: float,
    pgv: float | None = None,
    pgd: float | None = None,
    ground: str = "soil",
    damping: float = 0.05,
    percentile: int = 50,
    ductility: float = 1.0,
) -> DesignSpectrum:
    """The spectrum (m/s2) of Newmark & Hall (1982): min(A PGA, omega V PGV, omega^2 D PGD).

    A, V and D follow from `damping` (a fraction) and `percentile` (50 or 84): Bozorgnia & Campbell
    (2004), eqs. 5.9 and 5.10. `pga_g` is in g. `pgv` (m/s) defaults to 48 in/s per g on the
    `ground` "soil" and 36 on "rock", and `pgd` (m) to 6 PGV^2 / PGA. A `ductility` mu above 1 gives
    yield strength: A over sqrt(2 mu - 1), V and D over mu. The corners at 10 and 33 s are
    unconfirmed.
    """
    require_positive(pga_g=pga_g)
    _check_ductility(ductility)
    pga = pga_g * G
    velocity = pga_g * look_up(_PGV_M_S_PER_G, "ground", ground) if pgv is None else pgv
    displacement = 6 * velocity**2 / pga if pgd is None else pgd
    require_positive(pgv=velocity, pgd=displacement)
    factors = amplification(damping, percentile)
    reductions = math.sqrt(2 * ductility - 1), ductility, ductility
    a, v, d = (factors * (pga, velocity, displacement) / reductions).tolist()
    tc, td = 2 * math.pi * v / a, 2 * math.pi * d / v
    # Where the line of displacement cuts off that of velocity, it meets acceleration's itself.
    inner = [tc, td] if tc < td else [math.sqrt(tc * td)]
    middle = np.unique([_B, *(period for period in inner if _B < period < _E), _E])
    omega = 2 * np.pi / middle
    last = displacement / ductility * (2 * np.pi / _F) ** 2
    corners = np.array([_A, *middle, _F])
    through = joined(
        corners, np.array([pga, *np.minimum(a, omega * np.minimum(v, omega * d)), last])
    )

    def curve(t: Array) -> Array:
        return np.asarray(through(t) * np.minimum(1, _F / t) ** 2)

    title = f"Newmark-Hall {'median' if percentile == 50 else '84th percentile'}, PGA {pga_g:g} g"
    elastic = ductility == 1
    quantities = dict(zip(("factor_a", "factor_v", "factor_d"), factors.tolist(), strict=True))
    return DesignSpectrum(
        title if elastic else f"{title}, ductility {ductility:g}",
        curve,
        corners=tuple(corners.tolist()),
        damping=damping,
        elastic=elastic,
        quantities={"pgv_cm_s": 100 * velocity, "pgd_cm": 100 * displacement, **quantities}
        | {"tc_s": inner[0], "td_s": inner[-1]},
        notes=() if elastic else (STRENGTH_NOTE,),
        warnings=(_HIGH_DAMPING,) if damping > 0.2 else (),
        companions=()
        if elastic
        else (newmark_hall_spectrum(pga_g, pgv, pgd, ground, damping, percentile),),
    )


def krawinkler_nassar_reduction(
    periods: ArrayLike, ductility: float, hardening: float = 0.0
) -> Array:
    """Elastic over yield strength of a bilinear system, with `hardening` 0, 0.02 or 0.1."""
    _check_ductility(ductility)
    a, b = look_up(_KRAWINKLER_NASSAR, "hardening", hardening)
    t = np.maximum(np.asarray(periods, dtype=float), 1e-12)  # The factor tends to 1 at zero.
    c = t**a / (1 + t**a) + b / t
    return np.asarray((c * (ductility - 1) + 1) ** (1 / c))


@plain_numbers
def reduced_spectrum(
    spectrum: DesignSpectrum, ductility: float, hardening: float = 0.0
) -> DesignSpectrum:
    """The yield strength (m/s2) for a `ductility` mu: an elastic `spectrum` divided by Rd.

    Rd = (c (mu - 1) + 1)^(1/c) of Krawinkler & Nassar (1992): Bozorgnia & Campbell (2004),
    eq. 5.15. c depends on period and `hardening`, the stiffness after yield over the initial: 0,
    0.02 or 0.1.
    """
    krawinkler_nassar_reduction(1.0, ductility, hardening)
    if not spectrum.elastic or spectrum.component == "v":
        raise DesignError("ductility", "Only an elastic horizontal spectrum can be reduced.")
    warnings = spectrum.warnings
    if spectrum.damping != 0.05:
        warnings += ("Krawinkler and Nassar fitted their factor at 5 % damping.",)
    return spectrum.times(
        lambda t: 1 / krawinkler_nassar_reduction(t, ductility, hardening),
        title=f"{spectrum.title}, ductility {ductility:g} (Krawinkler-Nassar)",
        elastic=False,
        notes=(*spectrum.notes, STRENGTH_NOTE),
        warnings=warnings,
        companions=(spectrum,),
    )
