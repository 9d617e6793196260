"""Filter corners from the ratio of signal to noise, and from drift in displacement."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.processing.windows import Windows, resolution
from analysis.signal.filters import Transform, detrend, polynomial_trend, taper
from analysis.spectra.fourier import smoothed_spectrum
from analysis.spectra.periods import FREQUENCIES

LEAST_RATIO = 3.0
SMOOTHING = 20.0
LOWEST_HIGHPASS = 0.02
HIGHEST_LOWPASS, NYQUIST_SHARE = 40.0, 0.75
# Without noise to measure. Film holds nothing above 25 Hz.
FALLBACK_HIGHPASS, FILM_LOWPASS = 0.1, 25.0
# The high-pass rises until a polynomial through displacement is this share of its peak. The
# polynomial gets a degree for every 20 s, up to 6: a sextic would fit a short record's signal.
TREND_SHARE, SECONDS_PER_DEGREE, HIGHEST_RAISED = 0.04, 20.0, 0.5
# A dip in the ratio narrower than this many stored frequencies (a quarter of a decade) is chance.
NARROW_DIP = 10


@dataclass(frozen=True, eq=False)
class SignalAndNoise:
    """Smoothed Fourier amplitudes (m/s) at FREQUENCIES, the noise scaled to the signal's length."""

    signal: Array
    noise: Array | None

    def clear_band(self, highest: float) -> tuple[float, float] | None:
        """The widest band below `highest` in which signal is LEAST_RATIO times noise."""
        if self.noise is None:
            return None
        clear = np.flatnonzero((self.signal >= LEAST_RATIO * self.noise) & (self.signal > 0))
        clear = clear[FREQUENCIES[clear] <= highest * 1.06]
        if not clear.size:
            return None
        runs = np.split(clear, np.flatnonzero(np.diff(clear) > NARROW_DIP) + 1)
        widest = max(runs, key=len)
        return float(FREQUENCIES[widest[0]]), min(float(FREQUENCIES[widest[-1]]), highest)

    def above_trough(self) -> float:
        """Where the signal's spectrum is twice its trough below 1 Hz; 0 if it has no trough.

        An earthquake's spectrum keeps falling towards low frequencies. Where it stops falling it is
        noise, even noise that the shaking itself brings, such as tilt.
        """
        low = np.flatnonzero((FREQUENCIES <= 1) & (self.signal > 0))
        if not low.size:
            return 0.0
        trough = low[np.argmin(self.signal[low])]
        risen = low[(low > trough) & (self.signal[low] >= 2 * self.signal[trough])]
        return min(float(FREQUENCIES[risen[0]]), HIGHEST_RAISED) if risen.size else 0.0


def _spectrum(series: Array, dt: float) -> Array:
    edge = series.size // 20
    return smoothed_spectrum(taper(detrend(series), edge, edge), dt, SMOOTHING)


def signal_and_noise(series: Array, dt: float, windows: Windows) -> SignalAndNoise:
    if windows.noise is None:
        return SignalAndNoise(_spectrum(series, dt), None)
    signal, quiet = series[windows.signal], series[windows.noise]
    noise = _spectrum(quiet, dt) * np.sqrt(signal.size / quiet.size)
    known = np.flatnonzero(np.isfinite(noise) & (FREQUENCIES * quiet.size * dt >= 2))
    if not known.size:
        return SignalAndNoise(_spectrum(signal, dt), None)
    # A short window says nothing of longer periods. There, noise is taken to grow as 1 / f,
    # as an accelerometer's does at worst.
    first = known[0]
    noise[:first] = np.mean(noise[known[:NARROW_DIP]]) * FREQUENCIES[first] / FREQUENCIES[:first]
    # Ground quieter than one count leaves a flat trace, but rounding still adds noise to signal.
    rounding = resolution(series) / np.sqrt(12) * dt * np.sqrt(signal.size)
    return SignalAndNoise(_spectrum(signal, dt), np.maximum(noise, rounding))


def highest_lowpass(dt: float, film: bool) -> float:
    return min(FILM_LOWPASS if film else HIGHEST_LOWPASS, NYQUIST_SHARE / (2 * dt))


def raised_for_drift(transform: Transform, highpass: float) -> float:
    """The lowest corner from `highpass` up that leaves displacement without a trend."""
    degree = int(np.clip(transform.count * transform.dt // SECONDS_PER_DEGREE, 1, 6))
    while highpass < HIGHEST_RAISED:
        displacement = transform.coarse_displacement(highpass)
        if peak(polynomial_trend(displacement, degree)) <= TREND_SHARE * peak(displacement):
            break
        highpass = min(highpass * 1.15, HIGHEST_RAISED)
    return highpass
