"""Fixed shapes that a peak acceleration scales: published ones, and those of a set of records."""

from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers
from analysis.core.units import G
from analysis.design.spectrum import (
    DesignError,
    DesignSpectrum,
    joined,
    plateau,
    require_positive,
    tabulated_spectrum,
)
from analysis.spectra.statistics import FEWEST, LEAST_SHARE

# Regulatory Guide 1.60 by damping: the factors at control points B, C and D, and C's frequency.
_GUIDE_DAMPING = (0.005, 0.02, 0.05, 0.07, 0.1)
_GUIDE_B = (4.96, 3.54, 2.61, 2.27, 1.9)
_GUIDE_HORIZONTAL = (5.95, 4.25, 3.13, 2.72, 2.28), (3.2, 2.5, 2.05, 1.88, 1.7), 2.5
_GUIDE_VERTICAL = (5.67, 4.05, 2.98, 2.59, 2.17), (2.13, 1.67, 1.37, 1.25, 1.13), 3.5
_GUIDE_PGD_M = 36 * 0.0254


@plain_numbers
def rg160_spectrum(pga_g: float, damping: float = 0.05, vertical: bool = False) -> DesignSpectrum:
    """The horizontal or `vertical` spectrum (m/s2) of Regulatory Guide 1.60 (USAEC 1973).

    Straight on log-log axes between the guide's control points, which scale with the horizontal
    `pga_g` (g) and depend on `damping`, a fraction from 0.005 to 0.1.
    """
    require_positive(pga_g=pga_g)
    if not _GUIDE_DAMPING[0] <= damping <= _GUIDE_DAMPING[-1]:
        raise DesignError("damping", "The guide's factors are for 0.5 to 10 % damping.")
    at_c, at_d, hertz = _GUIDE_VERTICAL if vertical else _GUIDE_HORIZONTAL
    b, c, d = (float(np.interp(damping, _GUIDE_DAMPING, row)) for row in (_GUIDE_B, at_c, at_d))
    corners = 1 / np.array([33, 9, hertz, 0.25])
    values = np.array([G, b * G, c * G, d * _GUIDE_PGD_M * (2 * np.pi * 0.25) ** 2])
    through = joined(corners, pga_g * values)
    return DesignSpectrum(
        f"Regulatory Guide 1.60 {'vertical' if vertical else 'horizontal'}, PGA {pga_g:g} g",
        lambda t: through(t) * np.minimum(1, corners[-1] / t) ** 2,
        corners=tuple(corners.tolist()),
        component="v" if vertical else "",
        damping=damping,
    )


@plain_numbers
def biot_spectrum(pga_g: float = 0.2) -> DesignSpectrum:
    """Biot's (1941) spectrum (m/s2): `pga_g` (g) times 1 + 20 T up to 0.2 s, and 1 / T beyond."""
    require_positive(pga_g=pga_g)
    return DesignSpectrum(
        f"Biot's standard spectrum, PGA {pga_g:g} g",
        plateau(pga_g, 5 * pga_g, 0.2, 0.2),
        corners=(0.2,),
        damping=None,
        notes=("Its damping is not known, and is probably below 3 %.",),
    )


def seaoc1959_coefficient() -> DesignSpectrum:
    """The lateral force coefficient of SEAOC (1959), times g: C = 0.05 / T^(1/3), at most 0.1."""
    return DesignSpectrum(
        "SEAOC 1959 lateral force coefficient",
        lambda t: G * np.minimum(0.05 / np.cbrt(t), 0.1),
        corners=(0.125,),
        damping=None,
        elastic=False,
        notes=("Ordinates are design base shear over weight, not elastic response.",),
    )


def mean_shape_spectrum(
    periods: Array, shapes: Array, pga_g: float, plus_sigma: bool = False, subject: str = "records"
) -> DesignSpectrum:
    """The mean of PSA / PGA [record, period], or one standard deviation more, times `pga_g`.

    The statistics are arithmetic, as in Seed et al. (1976). NaN marks what is unusable, and
    periods at which few records remain are left out.
    """
    require_positive(pga_g=pga_g)
    kept = np.isfinite(shapes).sum(axis=0) >= max(FEWEST, LEAST_SHARE * len(shapes))
    if not kept.any():
        problem = f"A shape needs {FEWEST} usable records, and there are {len(shapes)}."
        raise DesignError("soil_class", problem)
    mean, sigma = np.nanmean(shapes[:, kept], axis=0), np.nanstd(shapes[:, kept], axis=0, ddof=1)
    both = [
        tabulated_spectrum(
            [0, *periods[kept]],
            pga_g * G * np.append(1, shape),
            f"{words} of {len(shapes):,} {subject}, PGA {pga_g:g} g",
            component="rotd50",
            quantities={"records": len(shapes)},
        )
        for words, shape in (("Mean shape", mean), ("Mean + sigma shape", mean + sigma))
    ]
    wanted, other = reversed(both) if plus_sigma else both
    return replace(wanted, companions=(other,))
