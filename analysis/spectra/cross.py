"""Two motions compared: cross-spectrum, coherence and transfer function."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from analysis.core.arrays import Array, checked_series
from analysis.core.checks import plain_numbers
from analysis.core.errors import InputError
from analysis.core.limits import MAX_SAMPLES
from analysis.records.motion import Motion
from analysis.signal.filters import taper
from analysis.signal.rotation import aligned
from analysis.spectra.fourier import averaged_count, fine_frequencies, konno_ohmachi

FEWEST_SAMPLES = 16
TAPER = 0.05
# One frequency is always coherent with another; below this many, coherence says nothing.
FEWEST_AVERAGED = 3.0


@dataclass(frozen=True, eq=False)
class CrossSpectrum:
    """Smoothed one-sided densities (m2/s3) of `reference` x and `response` y at `frequencies` (Hz).

    `cross` is the average of conj(X) Y, so its phase is negative where the response lags.
    `averaged` is how many frequencies each average is worth, and `duration` (s) the time used.
    """

    frequencies: Array
    reference: Array
    response: Array
    cross: np.ndarray
    averaged: Array
    duration: float

    @property
    def coherence(self) -> Array:
        """|Sxy|^2 / (Sxx Syy); NaN where too few frequencies were averaged."""
        value = ratio(np.abs(self.cross) ** 2, self.reference * self.response)
        return np.where(self.averaged >= FEWEST_AVERAGED, np.minimum(value, 1), np.nan)

    @property
    def transfer(self) -> Array:
        """|Sxy| / Sxx, the part of the response that follows linearly from the reference."""
        return ratio(np.abs(self.cross), self.reference)

    @property
    def spectral_ratio(self) -> Array:
        """sqrt(Syy / Sxx), which needs no common clock."""
        return np.sqrt(ratio(self.response, self.reference))

    @property
    def phase(self) -> Array:
        """Radians."""
        return np.where(self.cross == 0, np.nan, np.angle(self.cross))


def ratio(above: Array, below: Array) -> Array:
    """NaN where `below` is not positive."""
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0)


def excerpt(motion: Motion, start: float | None, end: float | None) -> Motion:
    """The samples from `start` to `end` (s, on the clock of `offset`), tapered where cut."""
    times, slack = motion.times, 1e-6 * motion.dt
    first = 0 if start is None else int(np.searchsorted(times, start - slack))
    stop = times.size if end is None else int(np.searchsorted(times, end + slack))
    if stop - first < FEWEST_SAMPLES:
        raise InputError(
            f"the window holds fewer than {FEWEST_SAMPLES} samples of a motion that runs from "
            f"{times[0]:g} to {times[-1]:g} s"
        )
    series, edge = motion.series[:, first:stop], round(TAPER * (stop - first))
    series[0] = taper(series[0], edge if first > 0 else 0, edge if stop < times.size else 0)
    return motion.with_series(series, offset=float(times[first]))


@plain_numbers
def cross_spectrum(
    reference: Motion,
    response: Motion,
    bandwidth: float = 40.0,
    start: float | None = None,
    end: float | None = None,
) -> CrossSpectrum:
    """The cross-spectrum of the motions `reference` and `response` (m/s2), where they overlap.

    Coherence is |Sxy|^2 / (Sxx Syy): Bozorgnia & Campbell (2004), eq. 5.5. `start` and `end` (s)
    narrow the window, on the clock of the motions' offsets; their dt may differ. Both get a 5 %
    Hann taper, and `bandwidth` is b of the smoothing window of Konno & Ohmachi (1998).
    """
    motions = reference, response
    for motion in motions:
        checked_series(motion.acceleration, motion.dt)
    fine, coarse = sorted(motion.dt for motion in motions)
    begins = max(motion.offset for motion in motions)
    ends = min(motion.times[-1] for motion in motions)
    if ends - begins < FEWEST_SAMPLES * coarse:
        apart = abs(response.offset - reference.offset)
        raise InputError(f"the two motions do not overlap in time: they start {apart:g} s apart")
    begins = begins if start is None else max(begins, start)
    ends = ends if end is None else min(ends, end)
    if ends - begins < FEWEST_SAMPLES * coarse:
        raise InputError(f"the window holds fewer than {FEWEST_SAMPLES} samples of both motions")
    if (ends - begins) / fine > MAX_SAMPLES:
        raise InputError(f"at one sample interval the motions exceed {MAX_SAMPLES:,} samples")

    pieces, lags = [], []
    for motion in motions:
        times, slack = motion.times, 1e-6 * motion.dt
        kept = (times >= begins - slack) & (times <= ends + slack)
        pieces.append(replace(motion.with_series(motion.series[:, kept]), offset=0.0))
        lags.append(times[kept][0] - begins)
    pair = aligned(*pieces)
    count = pair[0].acceleration.size
    frequencies, edge = fft.rfftfreq(count, fine), round(TAPER * count)
    window = taper(np.ones(count), edge, edge)
    # Samples of two recorders do not fall together; a phase shift corrects for that.
    x, y = (
        fft.rfft(motion.acceleration * window) * np.exp(-2j * np.pi * frequencies * lag)
        for motion, lag in zip(pair, lags, strict=True)
    )
    centres, scale = fine_frequencies(count * fine, coarse), 2 * fine / (window**2).sum()
    product = x.conj() * y
    sxx, syy, real, imaginary = (
        scale * konno_ohmachi(frequencies, density, bandwidth, centres)
        for density in (np.abs(x) ** 2, np.abs(y) ** 2, product.real, product.imag)
    )
    averaged = averaged_count(frequencies, bandwidth, centres)
    return CrossSpectrum(centres, sxx, syy, real + 1j * imaginary, averaged, count * fine)
