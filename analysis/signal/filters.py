"""Trend removal, tapers, and the padded zero-phase band-pass with instrument correction."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis.core.arrays import Array
from analysis.records.instrument import Instrument

# The response is never taken as less than this share of its pass band: a water level of 60 dB.
WATER_LEVEL = 1e-3
MAX_PAD_SAMPLES = 4_000_000


def polynomial_trend(series: Array, degree: int) -> Array:
    """The least-squares polynomial through a series."""
    x = np.linspace(-1, 1, series.size)
    stride = max(1, series.size // 4000) if degree > 1 else 1
    fit = np.polynomial.legendre.legfit(x[::stride], series[::stride], min(degree, series.size - 1))
    return np.asarray(np.polynomial.legendre.legval(x, fit))


def detrend(series: Array) -> Array:
    x = np.linspace(-1, 1, series.size)
    return np.asarray(series - series.mean() - x * ((x * series).sum() / (x * x).sum()))


def taper(series: Array, first: int, last: int) -> Array:
    """Half a Hann window over the `first` and the `last` samples."""
    tapered = series.copy()
    tapered[:first] *= np.sin(np.pi / 2 * np.arange(first) / max(first, 1)) ** 2
    tapered[series.size - last :] *= np.sin(np.pi / 2 * np.arange(last)[::-1] / max(last, 1)) ** 2
    return tapered


def butterworth(
    frequencies: Array, highpass: float | None, lowpass: float | None, order: int
) -> Array:
    """The gain of a zero-phase Butterworth band-pass, 3 dB down at each corner."""
    power = np.ones(frequencies.size)
    if highpass:
        rise = (frequencies / highpass) ** (2 * order)
        power *= rise / (1 + rise)
    if lowpass:
        power /= 1 + (frequencies / lowpass) ** (2 * order)
    return np.sqrt(power)


class Transform:
    """A series padded with zeros for the high-pass `lowest`, in the frequency domain.

    The pads last 1.5 order / corner seconds together (Converse & Brady 1992), which is how long
    the filter rings.
    """

    def __init__(
        self, series: Array, dt: float, lowest: float, order: int, instrument: Instrument | None
    ) -> None:
        self.count, self.dt, self.order = series.size, dt, order
        pad = min(round(1.5 * max(order, 4) / lowest / dt), MAX_PAD_SAMPLES)
        self.size = 2 * fft.next_fast_len((series.size + pad) // 2 + 1, real=True)
        self.frequencies: Array = fft.rfftfreq(self.size, dt)
        self.spectrum: NDArray[np.complex128] = fft.rfft(series, self.size)
        if instrument:
            response = instrument.response(self.frequencies)
            self.spectrum /= response * np.maximum(1, WATER_LEVEL / np.abs(response))
        # The trapezoidal rule as a transfer function, so that these integrals match stored ones.
        self.integrator = np.zeros(self.frequencies.size, dtype=np.complex128)
        self.integrator[1:] = -0.5j * dt / np.tan(np.pi * dt * self.frequencies[1:])

    def filtered(self, highpass: float | None, lowpass: float | None) -> Array:
        """The band-passed series and its two integrals [3, sample], with the pads cut off again."""
        spectrum = self.spectrum * butterworth(self.frequencies, highpass, lowpass, self.order)
        once = spectrum * self.integrator
        series = fft.irfft([spectrum, once, once * self.integrator], self.size)
        return np.asarray(series[:, : self.count])

    def coarse_displacement(self, highpass: float) -> Array:
        """Displacement below about 10 Hz, which is all of it that matters to a trend."""
        kept = min(self.frequencies.size, max(int(10 * self.size * self.dt), 64))
        gain = butterworth(self.frequencies[:kept], highpass, None, self.order)
        size = 2 * fft.next_fast_len(kept, real=True)
        series = fft.irfft(self.spectrum[:kept] * gain * self.integrator[:kept] ** 2, size)
        return np.asarray(series[: max(2, self.count * size // self.size)] * size / self.size)
