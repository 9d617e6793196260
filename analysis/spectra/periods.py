"""The grids on which spectra are stored, and reading a spectrum between its periods."""

import numpy as np

from analysis.core.arrays import Array

DEFAULT_DAMPING = 0.05

# The 111 periods of NGA-West2 (Ancheta et al. 2014), in seconds. Stored spectra refer to this
# grid by position, so it can never change.
# fmt: off
PERIODS: Array = np.array([
    0.01, 0.02, 0.022, 0.025, 0.029, 0.03, 0.032, 0.035, 0.036, 0.04, 0.042, 0.044, 0.045, 0.046,
    0.048, 0.05, 0.055, 0.06, 0.065, 0.067, 0.07, 0.075, 0.08, 0.085, 0.09, 0.095, 0.1, 0.11, 0.12,
    0.13, 0.133, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2, 0.22, 0.24, 0.25, 0.26, 0.28, 0.29, 0.3,
    0.32, 0.34, 0.35, 0.36, 0.38, 0.4, 0.42, 0.44, 0.45, 0.46, 0.48, 0.5, 0.55, 0.6, 0.65, 0.667,
    0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2, 2.2, 2.4,
    2.5, 2.6, 2.8, 3, 3.2, 3.4, 3.5, 3.6, 3.8, 4, 4.2, 4.4, 4.6, 4.8, 5, 5.5, 6, 6.5, 7, 7.5, 8,
    8.5, 9, 9.5, 10, 11, 12, 13, 14, 15, 20,
])
# fmt: on
# The frequencies (Hz) of stored Fourier spectra, 40 a decade, which can never change either.
FREQUENCIES: Array = 10 ** (np.arange(-80, 81) / 40)
PERIODS.flags.writeable = FREQUENCIES.flags.writeable = False

# Neighbours further apart than this (ShakeMap's 0.3, 1 and 3 s) say little of what lies between.
WIDEST_STEP = 2.5


def interpolate(periods: Array, values: Array, wanted: Array) -> Array:
    """Log-log along the last axis; NaN outside `periods` and across a step over WIDEST_STEP."""
    upper = np.clip(np.searchsorted(periods, wanted * (1 - 1e-6)), 0, periods.size - 1)
    lower = np.maximum(upper - 1, 0)
    exact = np.abs(periods[upper] / wanted - 1) < 1e-5
    step = periods[upper] / periods[lower]
    between = (periods[lower] < wanted) & (wanted < periods[upper]) & (step <= WIDEST_STEP * 1.001)
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = np.log(wanted / periods[lower]) / np.log(step)
        blended = values[..., lower] ** (1 - weight) * values[..., upper] ** weight
    return np.where(exact, values[..., upper], np.where(between, blended, np.nan))
