"""Measures that integrate a response spectrum."""

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.measures.registry import Measure
from analysis.spectra.periods import PERIODS


def housner_intensity(psa: Array) -> float:
    """The area under pseudo-velocity from 0.1 to 2.5 s, in metres (Housner 1952)."""
    band = (PERIODS >= 0.1) & (PERIODS <= 2.5)
    return float(np.trapezoid((psa * PERIODS / (2 * np.pi))[band], PERIODS[band]))


def acceleration_spectrum_intensity(psa: Array) -> float:
    """The area under PSA from 0.1 to 0.5 s, in m/s (Von Thun et al. 1988)."""
    band = (PERIODS >= 0.1) & (PERIODS <= 0.5)
    return float(np.trapezoid(psa[band], PERIODS[band]))


def average_spectral_acceleration(psa: Array) -> float:
    """The geometric mean of PSA over evenly spaced periods from 0.2 to 3 s, in m/s2.

    That is the range 0.2 T to 3 T of Eads et al. (2015) for a structure of one second.
    """
    band = (PERIODS >= 0.2) & (PERIODS <= 3)
    with np.errstate(divide="ignore"):
        return float(np.exp(np.trapezoid(np.log(psa[band]), PERIODS[band]) / (3 - 0.2)))


MEASURES = [
    Measure("housner", "Housner intensity", "cm", 0.01, 40, of_psa=housner_intensity),
    Measure("asi", "ASI", "m/s", 1.0, 41, of_psa=acceleration_spectrum_intensity),
    Measure("sa_avg", "Average PSA 0.2-3 s", "g", G, 42, of_psa=average_spectral_acceleration),
]
