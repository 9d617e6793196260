"""One waveform or spectrum as columns whose names give their units."""

from analysis.core.arrays import Array
from archive.models import AgencySpectrum, Spectrum, Waveform

UNITS = {"sd": "m", "sv": "m_s", "sa": "m_s2", "psv": "m_s", "psa": "m_s2", "fas": "m_s"}


def waveform_columns(waveform: Waveform) -> dict[str, Array]:
    motion = waveform.motion()
    return {
        "time_s": motion.times - motion.offset,
        "acceleration_m_s2": motion.acceleration,
        "velocity_m_s": motion.velocity,
        "displacement_m": motion.displacement,
    }


def spectrum_columns(spectrum: Spectrum | AgencySpectrum) -> dict[str, Array]:
    abscissa = {"period_s": spectrum.periods}
    if isinstance(spectrum, Spectrum) and spectrum.kind == "fourier":
        abscissa = {"frequency_hz": spectrum.frequencies}
    return abscissa | {f"{name}_{UNITS[name]}": values for name, values in spectrum.arrays.items()}
