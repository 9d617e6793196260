"""Made-up ground motion."""

import numpy as np

G = 9.80665


def shaking(seed=0, dt=0.01, duration=40.0, onset=10.0, peak=1.0, noise=1e-5):
    """Quiet, then a burst of filtered noise that fades. It integrates without drift (m/s2)."""
    random = np.random.default_rng(seed)
    count = round(duration / dt)
    after = np.maximum(np.arange(count) * dt - onset, 0) / (0.08 * duration)
    burst = random.normal(size=count) * after * np.exp(-after * 1.5)
    f = np.fft.rfftfreq(count, dt)
    shape = (f / 0.7) ** 3 / (1 + (f / 0.7) ** 3) / (1 + (f / (0.15 / dt)) ** 4)
    burst = np.fft.irfft(np.fft.rfft(burst) * shape, count) * np.minimum(after * 20, 1)
    # Two slow pulses bring the ground back to rest where it started.
    pulses = np.array([after**2, after**3]) * np.exp(-2 * after)
    moments = np.array([np.ones(count), np.arange(count)])
    burst -= np.linalg.solve(moments @ pulses.T, moments @ burst) @ pulses
    return burst / np.abs(burst).max() * peak + noise * random.normal(size=count)


def three(**options):
    """North, east and up."""
    return [shaking(seed, peak=peak, **options) for seed, peak in enumerate((1.0, 0.8, 0.5))]


# What the format samples hold: 4 s at 50 samples a second.
DT = 0.02
NORTH, EAST, UP = (series - series.mean() for series in three(dt=DT, duration=4.0, onset=0.5))
