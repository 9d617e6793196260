"""The science of Shakebase: arrays in, frozen dataclasses out, SI units throughout.

Names load on first use, so reading a file does not pay for importing Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.core.aliases import keep_old_paths
from analysis.version import __version__

if TYPE_CHECKING:
    from analysis.core.errors import FormatError
    from analysis.files.reading import read
    from analysis.records.channel import Channel
    from analysis.spectra.damage import (
        DamageModel,
        DamageSpectrum,
        constant_damage_spectrum,
        damage_spectrum,
    )
    from analysis.spectra.elastic import ResponseSpectrum, response_spectrum
    from analysis.spectra.energy import Energy
    from analysis.spectra.history import InelasticHistory, inelastic_history, sequence_history
    from analysis.spectra.inelastic import (
        InelasticSpectrum,
        constant_ductility_spectrum,
        constant_reduction_spectrum,
        inelastic_spectrum,
    )
    from analysis.spectra.rotd import rotd_spectrum
    from analysis.spectra.sequences import SequenceSpectrum, sequence_spectrum

# Where the names of `__all__` are defined, the quickest to import first.
_MODULES = (
    *("core.errors", "records.channel", "files.reading", "spectra.elastic", "spectra.rotd"),
    *("spectra.energy", "spectra.inelastic", "spectra.history", "spectra.damage"),
    "spectra.sequences",
)

__all__ = [
    "Channel",
    "DamageModel",
    "DamageSpectrum",
    "Energy",
    "FormatError",
    "InelasticHistory",
    "InelasticSpectrum",
    "ResponseSpectrum",
    "SequenceSpectrum",
    "__version__",
    "constant_damage_spectrum",
    "constant_ductility_spectrum",
    "constant_reduction_spectrum",
    "damage_spectrum",
    "inelastic_history",
    "inelastic_spectrum",
    "read",
    "response_spectrum",
    "rotd_spectrum",
    "sequence_history",
    "sequence_spectrum",
]


keep_old_paths(
    __name__,
    {
        **{name: f"core.{name}" for name in ("arrays", "errors", "limits", "units")},
        **{name: f"records.{name}" for name in ("channel", "contents", "metadata", "motion")},
        **{name: f"records.{name}" for name in ("heading", "instrument", "simulated")},
        **{name: f"files.{name}" for name in ("describing", "reading")},
        "measuring": "processing.measuring",
        "spectra.drift": "structures.drift",
    },
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in (import_module(f"analysis.{path}") for path in _MODULES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
