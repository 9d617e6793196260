"""The stochastic method: a point source's Fourier spectrum, its expected peaks, and time series.

All results are for one horizontal component. The defaults describe active crust, and the ground
responds linearly, so soft sites near a large earthquake come out too strong at short periods.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers, positive, within
from analysis.core.errors import InputError
from analysis.seismology.magnitudes import seismic_moment

# The mean radiation of S waves, doubled at the free surface and shared between two components.
_RADIATION = 0.55 * 2 / math.sqrt(2)
_FREQUENCIES = np.geomspace(1e-3, 300, 4096)
_PROFILE_TOP_M, _PROFILE_BOTTOM_M = 30.0, 8000.0
_SURFACE_DENSITY_KG_M3 = 2200.0
_MOST_SAMPLES = 2**24


@plain_numbers
@dataclass(frozen=True)
class Crust:
    """The medium from source to site, of shear-wave `velocity_m_s` and `density_kg_m3`.

    Q(f) = `quality` f^`quality_exponent`. Spreading is 1 / R to `crossover_km` and 1 / sqrt(R)
    beyond. `kappa_s` is the damping under the site, and scattering lengthens the motion by
    `duration_s_km` for each km.
    """

    velocity_m_s: float = 3500.0
    density_kg_m3: float = 2800.0
    quality: float = 180.0
    quality_exponent: float = 0.45
    crossover_km: float = 40.0
    kappa_s: float = 0.03
    duration_s_km: float = 0.05

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value, or_zero=name in ("quality_exponent", "kappa_s", "duration_s_km"))


ACTIVE_CRUST = Crust()


@plain_numbers
@dataclass(frozen=True)
class PointSource:
    """Brune's (1970) omega-squared source, of moment `magnitude` and stress drop `stress_mpa`.

    `saturation_km` is added in quadrature to every distance, for a site is never near all of a
    large fault at once. By default it grows with magnitude; zero gives a true point.
    """

    magnitude: float
    stress_mpa: float = 10.0
    saturation_km: float | None = None

    def __post_init__(self) -> None:
        within("magnitude", self.magnitude, 1, 9.5)
        positive("stress_mpa", self.stress_mpa)
        positive("saturation_km", self.saturation_km or 0, or_zero=True)

    def corner_frequency(self, crust: Crust = ACTIVE_CRUST) -> float:
        """f0 = 0.49 beta (stress / M0)^(1/3), in Hz."""
        ratio = 1e6 * self.stress_mpa / seismic_moment(self.magnitude)
        return 0.49 * crust.velocity_m_s * math.cbrt(ratio)

    def effective_distance(self, distance_km: float) -> float:
        """The distance in km to the equivalent point, from the closest distance to the rupture."""
        positive("distance_km", distance_km, or_zero=True)
        usual = 10 ** (-0.405 + 0.235 * self.magnitude)
        distance = math.hypot(
            distance_km, usual if self.saturation_km is None else self.saturation_km
        )
        if distance == 0:
            raise InputError("distance_km must be positive for a source without saturation")
        return distance


@dataclass(frozen=True)
class Peaks:
    """Expected peaks: `pga` in m/s2 and `pgv` in m/s."""

    pga: float
    pgv: float


def site_amplification(frequencies: Array, vs30_m_s: float, crust: Crust = ACTIVE_CRUST) -> Array:
    """The root of the impedance at the source over its mean to a quarter wavelength's depth.

    The mean velocity is Vs30 down to 30 m, and grows as a power of depth to the crust's at 8 km.
    """
    positive("vs30_m_s", vs30_m_s)
    rock = crust.velocity_m_s
    if vs30_m_s >= rock:
        return np.ones_like(frequencies)
    if vs30_m_s < 100:
        raise InputError(f"vs30_m_s must be at least 100, not {vs30_m_s}")
    ends = np.log([rock / (4 * _PROFILE_BOTTOM_M), vs30_m_s / (4 * _PROFILE_TOP_M)])
    ln_frequency = np.log(np.maximum(frequencies, 1e-9))
    velocity = np.exp(np.interp(ln_frequency, ends, np.log([rock, vs30_m_s])))
    density = np.interp(velocity, [0, rock], [_SURFACE_DENSITY_KG_M3, crust.density_kg_m3])
    return np.sqrt(crust.density_kg_m3 * rock / (density * velocity))


@plain_numbers
def fourier_spectrum(
    source: PointSource,
    distance_km: float,
    frequencies: ArrayLike,
    *,
    vs30_m_s: float = 760.0,
    crust: Crust = ACTIVE_CRUST,
) -> Array:
    """The Fourier amplitude (m/s) at `frequencies` (Hz), `distance_km` from a `source`'s rupture.

    a(f) = C M0 (2 pi f)^2 / (1 + (f / f0)^2) Z(R) exp(-pi f R / (Q beta)) A(f) exp(-pi kappa f),
    with the source of Brune (1970), C = 0.78 / (4 pi rho beta^3), the spreading Z and damping of
    the `crust`, and the amplification A of a site of `vs30_m_s`.
    """
    f = np.asarray(frequencies, dtype=float)
    if not (np.isfinite(f) & (f >= 0)).all():
        raise InputError("frequencies must be finite and not negative")
    distance_m, beta = 1000 * source.effective_distance(distance_km), crust.velocity_m_s
    scale = _RADIATION * seismic_moment(source.magnitude) / (4 * math.pi * crust.density_kg_m3)
    radiated = (
        scale / beta**3 * (2 * np.pi * f) ** 2 / (1 + (f / source.corner_frequency(crust)) ** 2)
    )
    spreading = math.sqrt(max(distance_m / (1000 * crust.crossover_km), 1)) / distance_m
    quality = crust.quality * np.where(f > 0, f, 1) ** crust.quality_exponent
    damping = np.exp(-np.pi * f * (distance_m / (quality * beta) + crust.kappa_s))
    return radiated * spreading * damping * site_amplification(f, vs30_m_s, crust)


def duration(source: PointSource, distance_km: float, crust: Crust = ACTIVE_CRUST) -> float:
    """Seconds of strong motion: the source's 1 / f0, and what the path adds."""
    path = crust.duration_s_km * source.effective_distance(distance_km)
    return 1 / source.corner_frequency(crust) + path


def expected_peak(
    frequencies: Array, amplitude: Array, duration_s: float, rms_duration_s: float | None = None
) -> float:
    """The mean peak of Gaussian noise that has this Fourier amplitude and lasts `duration_s`.

    The rms is by Parseval's theorem, over `rms_duration_s` if that differs. The peak factor is
    Cartwright and Longuet-Higgins's: sqrt(2) times the integral of 1 - (1 - xi exp(-z^2))^N, for N
    extrema of which the share xi have a zero crossing between them.
    """
    squared = (2 * np.pi * frequencies) ** 2
    m0, m2, m4 = (2 * np.trapezoid(amplitude**2 * squared**k, frequencies) for k in range(3))
    if m0 == 0:
        return 0.0
    extrema = max(math.sqrt(m4 / m2) * duration_s / math.pi, 2)
    bandwidth = min(m2 / math.sqrt(m0) / math.sqrt(m4), 1)
    z = np.linspace(0, 6, 601)
    factor = math.sqrt(2) * np.trapezoid(1 - (1 - bandwidth * np.exp(-(z**2))) ** extrema, z)
    return float(factor * math.sqrt(m0 / (rms_duration_s or duration_s)))


@plain_numbers
def expected_peaks(
    source: PointSource, distance_km: float, *, vs30_m_s: float = 760.0, crust: Crust = ACTIVE_CRUST
) -> Peaks:
    """PGA and PGV by random-vibration theory (Boore 1983): peak factor times RMS motion.

    `source`, `distance_km`, `vs30_m_s` and `crust` are as in `fourier_spectrum`.
    """
    f, seconds = _FREQUENCIES, duration(source, distance_km, crust)
    amplitude = fourier_spectrum(source, distance_km, f, vs30_m_s=vs30_m_s, crust=crust)
    return Peaks(
        expected_peak(f, amplitude, seconds), expected_peak(f, amplitude / (2 * np.pi * f), seconds)
    )


@plain_numbers
def expected_spectrum(
    source: PointSource,
    distance_km: float,
    periods: ArrayLike,
    damping: float = 0.05,
    *,
    vs30_m_s: float = 760.0,
    crust: Crust = ACTIVE_CRUST,
) -> Array:
    """PSA (m/s2) at `periods` (s) and `damping` (a fraction): peak factor times RMS response.

    This is random-vibration theory (Boore 1983), with Boore and Joyner's longer duration for an
    oscillator. `source`, `distance_km`, `vs30_m_s` and `crust` are as in `fourier_spectrum`.
    """
    wanted = np.asarray(periods, dtype=float)
    if not ((wanted >= 0.005) & (wanted <= 100)).all():
        raise InputError("periods must be from 0.005 to 100 s")
    # The frequency grid resolves no narrower resonance.
    if not 0.005 <= damping < 1:
        raise InputError(f"damping must be a fraction from 0.005 to under 1, not {damping}")
    f, seconds = _FREQUENCIES, duration(source, distance_km, crust)
    amplitude = fourier_spectrum(source, distance_km, f, vs30_m_s=vs30_m_s, crust=crust)

    def psa(period: float) -> float:
        gain = 1 / np.hypot(1 - (f * period) ** 2, 2 * damping * f * period)
        cubed = (seconds / period) ** 3
        ringing = period / (2 * math.pi * damping) * cubed / (cubed + 1 / 3)
        return expected_peak(f, amplitude * gain, seconds, seconds + ringing)

    return np.array([psa(period) for period in wanted.flat]).reshape(wanted.shape)


def _envelope(times: Array, length_s: float) -> Array:
    """Saragoni and Hart's: 1 at a fifth of `length_s`, and 0.05 at its end."""
    power = -0.2 * math.log(0.05) / (1 + 0.2 * (math.log(0.2) - 1))
    rise = times / (0.2 * length_s)
    return (rise * np.exp(1 - rise)) ** power


@plain_numbers
def simulate(
    source: PointSource,
    distance_km: float,
    *,
    seed: int | Sequence[int],
    dt: float = 0.01,
    vs30_m_s: float = 760.0,
    crust: Crust = ACTIVE_CRUST,
    lead_s: float = 5.0,
) -> Array:
    """Acceleration (m/s2) every `dt` seconds, by the stochastic method (Boore 1983).

    It is windowed noise whose mean-square spectrum is the `fourier_spectrum` of `source`,
    `distance_km`, `vs30_m_s` and `crust`. It holds only S waves, from `lead_s` seconds after the
    first sample until they have died away. Each component needs a `seed` of its own.
    """
    positive("dt", dt)
    positive("lead_s", lead_s, or_zero=True)
    seconds, corner = duration(source, distance_km, crust), source.corner_frequency(crust)
    if seconds < 4 * dt:
        raise InputError(f"dt must be under {seconds / 4:.2g} s for {seconds:.2g} s of motion")
    lead, burst = round(lead_s / dt), math.ceil(4 * seconds / dt)
    count = lead + burst + math.ceil((2 / corner + 2) / dt)
    if count > _MOST_SAMPLES:
        raise InputError(f"{count:,} samples are too many; use a larger dt")
    noise = np.random.default_rng(seed).standard_normal(burst)
    noise *= _envelope(dt * np.arange(burst, dtype=np.float64), 2 * seconds)
    size = fft.next_fast_len(2 * count, real=True)
    f = fft.rfftfreq(size, dt)
    # By Parseval's theorem this spectrum has a mean square of one.
    white = fft.rfft(np.r_[np.zeros(lead), noise], size) / np.linalg.norm(noise)
    # The phase of Brune's pulse keeps a large source's long periods from arriving early.
    phase = -np.exp(-2j * np.arctan(f / corner))
    amplitude = fourier_spectrum(source, distance_km, f, vs30_m_s=vs30_m_s, crust=crust)
    return np.asarray(fft.irfft(white * amplitude * phase, size)[:count] / dt)
