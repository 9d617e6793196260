"""Fourier spectra of one component, their smoothing, and mean and predominant periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from analysis.core.arrays import Array, Indices, checked_series
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.spectra.periods import FREQUENCIES

# Amplitudes are summed into bins 30 times narrower than the main lobe of a b = 40 window.
_BINS_PER_DECADE = 400
_LOWEST_DECADE, _DECADES = -4, 8
_BINS = _DECADES * _BINS_PER_DECADE + 1
# The band (Hz) of the mean period, and the coarsest step at which it is stable.
MEAN_PERIOD_BAND, MEAN_PERIOD_STEP = (0.25, 20.0), 0.05


@dataclass(frozen=True, eq=False)
class FourierSpectrum:
    """The Fourier transform F at `frequencies` (Hz), with t = 0 at the first sample.

    `amplitude` is |F| (m/s) and `smoothed` its Konno-Ohmachi average; `phase` is in radians.
    `power_density` (m2/s3) is one-sided: 2 |F|^2 / duration, whose integral is the mean square.
    """

    frequencies: Array
    amplitude: Array
    phase: Array
    power_density: Array
    smoothed: Array


@plain_numbers
def fourier_spectrum(
    acceleration: ArrayLike, dt: float, bandwidth: float = 40.0
) -> FourierSpectrum:
    """The spectrum of `acceleration` (m/s2, every `dt` s) from 1 / duration to Nyquist.

    F(f) is the integral of a(t) exp(-2 pi i f t) dt, without taper or padding: eq. 5.1 of Bozorgnia
    & Campbell (2004). `bandwidth` is b of the smoothing window of Konno & Ohmachi (1998).
    """
    series = checked_series(acceleration, dt)
    frequencies, transform = fft.rfftfreq(series.size, dt)[1:], fft.rfft(series)[1:] * dt
    power = 2 * np.abs(transform) ** 2 / (series.size * dt)
    if series.size % 2 == 0:
        power[-1] /= 2  # The Nyquist term has no twin among the negative frequencies.
    smoothed = smoothed_spectrum(series, dt, bandwidth, frequencies)
    return FourierSpectrum(frequencies, np.abs(transform), np.angle(transform), power, smoothed)


def fourier_amplitude(series: Array, dt: float, duration: float = 0.0) -> tuple[Array, Array]:
    """Frequencies (Hz) and |FFT| dt, with zeros appended up to `duration` seconds."""
    size = fft.next_fast_len(max(series.size, round(duration / dt)), real=True)
    return fft.rfftfreq(size, dt), np.abs(fft.rfft(series, size)) * dt


def _window(bandwidth: float) -> Array:
    """Weights of the bins under the main lobe.

    Side lobes would leak the spectral peak into bands a thousand times weaker.
    """
    if not 2 <= bandwidth <= 200:
        raise InputError(f"the smoothing bandwidth is 2 to 200, not {bandwidth}")
    reach = int(np.pi / bandwidth * _BINS_PER_DECADE)
    return np.sinc(bandwidth * np.arange(-reach, reach + 1) / _BINS_PER_DECADE / np.pi) ** 4


def _bins(frequencies: Array) -> Indices:
    positions = np.rint((np.log10(frequencies) - _LOWEST_DECADE) * _BINS_PER_DECADE)
    return np.clip(positions, 0, _BINS - 1).astype(np.intp)


def _sums(bins: Indices, values: Array | None, weights: Array, centres: Array) -> Array:
    return np.convolve(np.bincount(bins, values, _BINS), weights, "same")[_bins(centres)]


def konno_ohmachi(
    frequencies: Array, amplitudes: Array, bandwidth: float = 40.0, centres: Array = FREQUENCIES
) -> Array:
    """`amplitudes` at `centres` (Hz), averaged over the main lobe of [sin(x) / x]^4.

    x = b log10(f / fc) (Konno & Ohmachi 1998). NaN where the window holds no frequency, and above
    the highest.
    """
    weights, positive = _window(bandwidth), frequencies > 0
    bins = _bins(frequencies[positive])
    total = _sums(bins, amplitudes[positive], weights, centres)
    weight = _sums(bins, None, weights, centres)
    highest = min(frequencies[-1] * (1 + 1e-9), 10.0 ** (_LOWEST_DECADE + _DECADES))
    known = (weight > 0) & (centres <= highest)
    return np.divide(total, weight, out=np.full(centres.size, np.nan), where=known)


def averaged_count(frequencies: Array, bandwidth: float, centres: Array) -> Array:
    """How many equally weighted frequencies each window is worth: (sum w)^2 / sum w^2."""
    weights, bins = _window(bandwidth), _bins(frequencies[frequencies > 0])
    total, squares = (_sums(bins, None, power, centres) for power in (weights, weights**2))
    return np.divide(total**2, squares, out=np.zeros(centres.size), where=squares > 0)


def smoothed_spectrum(
    series: Array, dt: float, bandwidth: float = 40.0, centres: Array = FREQUENCIES
) -> Array:
    """Smoothed Fourier amplitude at `centres` (Hz); NaN below one cycle in the series."""
    duration = series.size * dt
    # Padding puts several frequencies in the narrow windows at the low end.
    padded = min(8 * duration, max(duration, 600.0))
    smooth = konno_ohmachi(*fourier_amplitude(series, dt, padded), bandwidth, centres)
    return np.where(centres * duration >= 1 - 1e-9, smooth, np.nan)


def fine_frequencies(duration: float, dt: float) -> Array:
    """100 frequencies (Hz) a decade, from one cycle in `duration` seconds to Nyquist."""
    first, last = np.ceil(-100 * np.log10(duration)), np.floor(100 * np.log10(0.5 / dt))
    return np.asarray(10 ** (np.arange(first, last + 1) / 100))


@plain_numbers
def mean_period(acceleration: ArrayLike, dt: float) -> float:
    """The mean period (s) of `acceleration` (m/s2, every `dt` s), after Rathje et al. (1998).

    Tm = sum(|F|^2 / f) / sum(|F|^2) from 0.25 to 20 Hz; NaN if that band holds nothing.
    """
    series = checked_series(acceleration, dt)
    frequencies, amplitudes = fourier_amplitude(series, dt, 1 / MEAN_PERIOD_STEP)
    low, high = MEAN_PERIOD_BAND
    band = (frequencies >= low * (1 - 1e-9)) & (frequencies <= high * (1 + 1e-9))
    power = amplitudes[band] ** 2
    return float((power / frequencies[band]).sum() / power.sum()) if power.any() else np.nan


def highest_point(
    frequencies: Array, values: Array, band: tuple[float, float] = (0.0, np.inf)
) -> tuple[float, float]:
    """The frequency (Hz) and value of the largest positive value in `band` (Hz); NaN if none."""
    inside = (frequencies >= band[0]) & (frequencies <= band[1]) & (values > 0)
    if not inside.any():
        return np.nan, np.nan
    index = np.argmax(np.where(inside, values, 0))
    return float(frequencies[index]), float(values[index])


@plain_numbers
def predominant_period(
    acceleration: ArrayLike,
    dt: float,
    bandwidth: float = 40.0,
    band: tuple[float, float] = (0.0, np.inf),
) -> float:
    """The period (s) of the largest smoothed Fourier amplitude within `band` (Hz).

    `acceleration` (m/s2) is sampled every `dt` s. `bandwidth` is b of Konno & Ohmachi (1998).
    """
    series = checked_series(acceleration, dt)
    centres = fine_frequencies(series.size * dt, dt)
    return 1 / highest_point(centres, smoothed_spectrum(series, dt, bandwidth, centres), band)[0]
