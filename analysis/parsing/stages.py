"""The transfer function of an ObsPy response's stages (SEED manual, appendix C)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array

# How often each quantity is differentiated to give acceleration.
ORDERS = {"acceleration": 0, "velocity": 1, "displacement": 2}


def _kind(stage: Any) -> str:
    kind = getattr(stage, "pz_transfer_function_type", None)
    return (kind or getattr(stage, "cf_transfer_function_type", None) or "DIGITAL").upper()


def analogue(stages: list[Any]) -> list[Any]:
    """The stages that shape the signal before it is digitised."""
    return [
        stage
        for stage in stages
        if getattr(stage, "response_list_elements", None)
        or (
            "DIGITAL" not in _kind(stage)
            and any(getattr(stage, part, None) for part in ("poles", "zeros", "denominator"))
        )
    ]


def transfer(stages: list[Any], frequencies: Array) -> NDArray[np.complex128]:
    """The product of the stages' transfer functions, without gains and normalisation factors.

    FIR filters count by amplitude only: digitisers already correct sample times for their delay.
    """
    total = np.ones(frequencies.size, dtype=np.complex128)
    for stage in stages:
        kind = _kind(stage)
        if "DIGITAL" in kind:
            rate = stage.decimation_input_sample_rate
            variable = np.exp(2j * np.pi * frequencies / rate) if rate else None
        else:
            variable = 1j * frequencies * (1 if "HERTZ" in kind else 2 * np.pi)
        if elements := getattr(stage, "response_list_elements", None):
            rows = sorted(
                (float(e.frequency), float(e.amplitude), float(e.phase)) for e in elements
            )
            listed, amplitudes, phases = np.array(rows).T
            phase = np.interp(frequencies, listed, np.unwrap(np.radians(phases)))
            total *= np.interp(frequencies, listed, amplitudes) * np.exp(1j * phase)
        elif variable is None:
            continue
        elif hasattr(stage, "poles"):
            for zero in stage.zeros:
                total *= variable - complex(zero)
            for pole in stage.poles:
                total /= variable - complex(pole)
        elif taps := _numerator(stage):
            powers = 1 / variable if "DIGITAL" in kind else variable
            value = np.polyval(taps[::-1], powers)
            below = [float(coefficient) for coefficient in getattr(stage, "denominator", [])]
            recursive = len(below) > 1 or "DIGITAL" not in kind
            total *= value / np.polyval(below[::-1] or [1], powers) if recursive else np.abs(value)
    return total


def _numerator(stage: Any) -> list[float]:
    taps = [
        float(coefficient)
        for coefficient in getattr(stage, "numerator", getattr(stage, "coefficients", []))
    ]
    symmetry = getattr(stage, "symmetry", "NONE")
    return taps + {"ODD": taps[-2::-1], "EVEN": taps[::-1]}.get(symmetry, [])


def value_at(stages: list[Any], frequency: float | None) -> complex:
    """A gain is often stated at 0 Hz, where a seismometer has none; 0.001 Hz stands in."""
    return complex(transfer(stages, np.array([float(frequency or 1e-3)]))[0])


def flat_band(stages: list[Any], order: int) -> tuple[int, float] | None:
    """The order of the quantity that the sensor follows, and a frequency where it does.

    `order` is that of the stages' input. None if no octave from 0.05 to 100 Hz is flat.
    """
    frequencies = np.geomspace(0.05, 100, 111)  # Ten to the octave.
    amplitudes = np.abs(transfer(analogue(stages), frequencies))
    slopes = np.gradient(np.log(amplitudes), np.log(frequencies))
    bands = {flat: frequencies[np.abs(slopes + flat - order) < 0.15] for flat in ORDERS.values()}
    flat = max(bands, key=lambda candidate: bands[candidate].size)
    return (flat, float(np.median(bands[flat]))) if bands[flat].size >= 10 else None
