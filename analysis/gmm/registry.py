"""The published models by name, and the default for each tectonic setting."""

import pkgutil
from functools import cache
from importlib import import_module

from analysis.gmm import published
from analysis.gmm.model import GroundMotionModel, ModelError
from analysis.measures.intensity import IntensityMeasure
from analysis.records.metadata import TECTONIC_SETTINGS

_CRUSTAL = ("bssa14", "travasarou03")
# In order of preference; a later model serves the measures and periods that the earlier lack.
_DEFAULTS = {
    "": _CRUSTAL,
    "active-crust": _CRUSTAL,
    "volcanic": _CRUSTAL,
    "stable-crust": ("usgs2002-stable-background", "campbell03"),
    "interface": ("usgs2002-interface", "ab03-interface"),
    "intraslab": ("usgs2002-intraslab", "ab03-intraslab"),
}


@cache
def _discovered() -> dict[str, GroundMotionModel]:
    modules = pkgutil.iter_modules(published.__path__, "analysis.gmm.published.")
    return {model.name: model for module in modules for model in import_module(module.name).MODELS}


def all_models() -> dict[str, GroundMotionModel]:
    """Every published model by name; the variants of a paper follow its main model."""
    return dict(_discovered())


def get_model(name: str) -> GroundMotionModel:
    """The published ground-motion model (GMPE) of this `name`. Raises ModelError."""
    if model := _discovered().get(name.strip().lower()):
        return model
    raise ModelError(f"{name[:40]!r} is not a model; use one of {', '.join(_discovered())}")


def default_model(tectonic_setting: str, measure: IntensityMeasure) -> GroundMotionModel | None:
    """The usual model for a `tectonic_setting` ("" if unknown) that predicts `measure`, or None."""
    if tectonic_setting not in _DEFAULTS:
        known = ", ".join(TECTONIC_SETTINGS)
        raise ModelError(f"tectonic_setting {tectonic_setting!r}: use one of {known}")
    models = (get_model(name) for name in _DEFAULTS[tectonic_setting])
    return next((model for model in models if model.predicts(measure)), None)
