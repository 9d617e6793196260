"""Fourier spectra: of one component, of one against another, and horizontal against vertical."""

from dataclasses import replace

import numpy as np

from analysis.records.motion import COMPONENT_DIRECTIONS, Motion
from archive.core.quantities import DENSITY, FREQUENCY, HERTZ, PHASE, SECONDS, SPEED, Column
from archive.parameters.errors import ParameterError, blaming
from archive.parameters.types import Choice, Number, Records
from archive.spectra.declaration import Inputs, Kind, Plot, Result, Values, View, one_view
from archive.spectra.traces import Subject, Trace

GROUP = "Fourier"
_ON_THE_RECORD = "After the record's first sample."
WINDOW = (
    Number("bandwidth", "Konno-Ohmachi b", "40", advice="Less is smoother.", low=2, high=200),
    Number("start", "From", unit=SECONDS, advice=_ON_THE_RECORD, low=0, high=1e6),
    Number("end", "To", unit=SECONDS, advice=_ON_THE_RECORD, low=0, high=1e6),
)
PEAK_FREQUENCY = Column("peak_frequency", "Frequency of the peak", HERTZ)


def _cost(values: Values, traces: list[Trace]) -> float:
    finest = min(trace.dt for trace in traces)
    return 1e-5 * sum(trace.count * trace.dt / finest for trace in traces)


def _check_window(values: Values) -> None:
    if values["end"] is not None and values["end"] <= (values["start"] or 0):
        raise ParameterError("end_s", "The end must come after the start.")


def _windowed(motion: Motion, values: Values) -> Motion:
    from analysis.spectra.cross import excerpt

    with blaming("end_s" if values["start"] is None else "start_s", "."):
        return excerpt(motion, values["start"], values["end"])


def _fourier(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.fourier import fourier_spectrum, mean_period, predominant_period

    motion = _windowed(inputs.motions[0], values)
    series, bandwidth = (motion.acceleration, motion.dt), values["bandwidth"]
    found = fourier_spectrum(*series, bandwidth)
    return Result(
        {
            "frequency": found.frequencies,
            "fas": found.amplitude,
            "smoothed_fas": found.smoothed,
            "phase": found.phase,
            "psd": found.power_density,
        },
        {
            "mean_period": mean_period(*series),
            "predominant_period": predominant_period(*series, bandwidth, inputs.frequency_band),
        },
    )


def _with_reference(subject: Subject, direction: str, values: Values) -> list[Trace]:
    own, other = subject.trace(direction), (values["reference"] or [subject])[0]
    with blaming("reference_component", "."):
        if chosen := values["reference_component"]:
            return [own, other.trace(chosen)]
        if values["reference"]:
            return [own, other.along(own)]
    rest = [trace for trace in subject.traces.values() if trace is not own]
    if not rest:
        raise ParameterError("reference", "Name a record: this one has a single component.")
    return [own, rest[0]]


def _transfer(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.cross import cross_spectrum
    from analysis.spectra.fourier import highest_point

    response, reference = inputs.motions
    notes = []
    if values["lag"] is not None:
        reference = replace(reference, offset=response.offset + values["lag"])
    elif not inputs.timed:
        notes.append(
            "The records have no common clock, so they are taken to start together. Unless they "
            "do, only the spectral ratio holds: give the lag."
        )
    turn = response.orientation.azimuth, reference.orientation.azimuth
    if turn[0] is not None and turn[1] is not None and np.cos(np.radians(turn[0] - turn[1])) < -0.9:
        notes.append("The two components point opposite ways, which adds 180 degrees of phase.")
    _windowed(response, values)  # A window outside the record is not the reference's fault.
    with blaming("reference" if values["lag"] is None else "lag_s", "."):
        found = cross_spectrum(reference, response, *(values[option.name] for option in WINDOW))
    frequency, top = highest_point(found.frequencies, found.transfer, inputs.frequency_band)
    return Result(
        {
            "frequency": found.frequencies,
            "transfer": found.transfer,
            "spectral_ratio": found.spectral_ratio,
            "phase": found.phase,
            "coherence": found.coherence,
            "cross_psd": np.abs(found.cross),
            "psd": found.response,
            "reference_psd": found.reference,
        },
        {
            "peak_frequency": frequency,
            "peak_transfer": top,
            "reference_lag": reference.offset - response.offset,
            "duration": found.duration,
        },
        notes,
    )


def _hv(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.fourier import highest_point
    from analysis.spectra.ratios import hv_ratio

    first, second, up = (_windowed(motion, values) for motion in inputs.motions)
    found = hv_ratio(first, second, up, values["bandwidth"])
    frequency, top = highest_point(found.frequencies, found.mean, inputs.frequency_band)
    return Result(
        {
            "frequency": found.frequencies,
            "hv_ratio": found.mean,
            "h1_ratio": found.first,
            "h2_ratio": found.second,
        },
        {"peak_frequency": frequency, "peak_ratio": top},
    )


KINDS = (
    Kind(
        "fourier",
        "Fourier spectrum",
        GROUP,
        "Amplitude, phase and one-sided power spectral density of the acceleration.",
        WINDOW,
        _fourier,
        _cost,
        (
            FREQUENCY,
            Column("fas", "Unsmoothed", SPEED),
            Column("smoothed_fas", "Smoothed", SPEED),
            Column("phase", "Phase", PHASE),
            Column("psd", "Power spectral density", DENSITY),
        ),
        {
            "amplitude": View(
                "Amplitude",
                (Plot("frequency", ("smoothed_fas",), "xy", "Fourier amplitude", faint=("fas",)),),
            ),
            "phase": View("Phase", (Plot("frequency", ("phase",), "x", points=True),)),
            "psd": View("Power", (Plot("frequency", ("psd",), "xy"),)),
        },
        totals=(
            Column("mean_period", "Mean period", SECONDS),
            Column("predominant_period", "Predominant period", SECONDS),
        ),
        components=("h1", "h2", "v"),
        settle=_check_window,
    ),
    Kind(
        "transfer",
        "Transfer function",
        GROUP,
        "A component against a reference, such as roof against base or surface against borehole: "
        "transfer function, coherence and cross-spectrum over the time that both cover.",
        (
            Records("reference", "Reference record", unset="the same record"),
            Choice(
                "reference_component",
                "Reference component",
                unset="the parallel one of another record, or another of this one",
                options={direction: direction.upper() for direction in COMPONENT_DIRECTIONS},
            ),
            Number(
                "lag",
                "Reference starts later by",
                unit=SECONDS,
                unset="by the records' clocks",
                low=-1e4,
                high=1e4,
            ),
            *WINDOW,
        ),
        _transfer,
        _cost,
        (
            FREQUENCY,
            Column("transfer", "Transfer function"),
            Column("spectral_ratio", "Spectral ratio"),
            Column("phase", "Phase", PHASE),
            Column("coherence", "Coherence"),
            Column("cross_psd", "Cross", DENSITY),
            Column("psd", "Component", DENSITY),
            Column("reference_psd", "Reference", DENSITY),
        ),
        one_view(
            Plot("frequency", ("transfer", "spectral_ratio"), "xy", "Amplification", level=1),
            Plot("frequency", ("coherence",), "x"),
            Plot("frequency", ("phase",), "x", points=True),
            Plot("frequency", ("cross_psd", "psd", "reference_psd"), "xy", "Spectral density"),
        ),
        totals=(
            PEAK_FREQUENCY,
            Column("peak_transfer", "Peak"),
            Column("reference_lag", "Reference starts later by", SECONDS),
            Column("duration", "Time in common", SECONDS),
        ),
        components=("h1",),
        select=_with_reference,
        settle=_check_window,
    ),
    Kind(
        "hv",
        "H/V",
        GROUP,
        "Smoothed Fourier amplitude of the horizontals over that of the vertical.",
        WINDOW,
        _hv,
        _cost,
        (
            FREQUENCY,
            Column("hv_ratio", "Geometric mean"),
            Column("h1_ratio", "H1 / V"),
            Column("h2_ratio", "H2 / V"),
        ),
        one_view(Plot("frequency", ("hv_ratio", "h1_ratio", "h2_ratio"), "xy", "H/V", level=1)),
        totals=(PEAK_FREQUENCY, Column("peak_ratio", "Peak")),
        combines=("h1", "h2", "v"),
        settle=_check_window,
    ),
)
