"""From a StationXML channel's counts to acceleration, and the response that then remains."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Array
from analysis.core.errors import FormatError, UnrelatedFileError
from analysis.core.units import parse_unit
from analysis.parsing.series import differentiate
from analysis.records.instrument import Instrument

_DERIVATIVES = {"acceleration": 0, "velocity": 1, "displacement": 2}
# Above this share of Nyquist the anti-alias filter falls too steeply to be divided out.
PASSBAND = 0.8


def scale_counts(
    counts: Array, dt: float, code: str, response: Any
) -> tuple[Array, Instrument | None, tuple[str, ...]]:
    """Acceleration by the overall sensitivity alone, the response left in it, and notes.

    The mean is still in the acceleration.
    """
    sensitivity = response.instrument_sensitivity if response else None
    if sensitivity is None or not sensitivity.value:
        raise FormatError(f"the StationXML gives no sensitivity for {code}")
    unit = parse_unit(sensitivity.input_units or "")
    if unit is None and code[1:2] not in ("N", "G", "L", "H", "P"):
        raise UnrelatedFileError(f"channel {code} measures {sensitivity.input_units}, not motion")
    if unit is None:
        raise FormatError(f"the sensitivity of {code} is per {sensitivity.input_units!r}")
    order = _DERIVATIVES[unit.quantity]
    reference = float(sensitivity.frequency or 0)
    series = counts * (unit.si / sensitivity.value)
    notes: tuple[str, ...] = ()
    # An accelerometer's response may be stated from displacement; it is still flat in acceleration.
    restated = order > 0 and code[1:2] in ("N", "G") and reference > 0
    if restated:
        series *= (2 * np.pi * reference) ** order
    elif order:
        for _ in range(order):
            series = differentiate(series, dt)
        notes = (f"Acceleration is differentiated from a {unit.quantity} sensor.",)
    if not response.response_stages or reference < 0:
        return series, None, notes

    frequencies = np.geomspace(1e-3, PASSBAND / (2 * dt), 240)
    at = np.append(frequencies, reference or 1e-3)
    shape = _stages(response.response_stages, at)
    if restated:
        shape /= (2j * np.pi * at) ** order
    # Stage gains are often wrong where the overall sensitivity is right, so only their shape is
    # used. Polarity went with the sensitivity too.
    shape = shape[:-1] / (abs(shape[-1]) * (1 if shape[-1].real >= 0 else -1))
    if not (np.isfinite(shape).all() and np.abs(shape).min() > 0):
        return (
            series,
            None,
            (*notes, "The response stages are unusable; sensitivity alone is used."),
        )
    instrument = Instrument(
        frequencies=tuple(float(f"{value:.6g}") for value in frequencies),
        amplitudes=tuple(float(f"{value:.6g}") for value in np.abs(shape)),
        phases=tuple(np.unwrap(np.angle(shape)).round(5).tolist()),
    )
    return series, instrument, notes


def _stages(stages: list[Any], frequencies: Array) -> NDArray[np.complex128]:
    """The product of the stages' transfer functions, without their gains (SEED, appendix C).

    FIR filters count by amplitude only: digitisers already correct sample times for their delay.
    """
    total = np.ones(frequencies.size, dtype=np.complex128)
    for stage in stages:
        kind = getattr(stage, "pz_transfer_function_type", None)
        kind = (kind or getattr(stage, "cf_transfer_function_type", None) or "DIGITAL").upper()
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
