"""Each measure declared once. Filters, export columns and axis labels derive from here."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from analysis import measures
from analysis.core.arrays import Array
from analysis.records.motion import Motion


@dataclass(frozen=True)
class Measure:
    """An intensity measure of one component: its `name`, its `label` and its `rank` in lists.

    It is computed and stored in SI, and shown in `unit`, whose size in SI is `unit_si`. It comes
    from the motion (`of_motion`), from 5 %-damped PSA at the stored periods (`of_psa`), or is the
    largest sample of a series (`peak_of`). The last two have RotD values too. `horizontal_only`
    leaves out the vertical. A measure that is not `lognormal` is not predicted, mapped as an
    amplitude or averaged geometrically: the two horizontals then have one value, from `of_pair` or
    else the larger of the two.
    """

    name: str
    label: str
    unit: str
    unit_si: float
    rank: int
    of_motion: Callable[[Motion], float] | None = None
    of_psa: Callable[[Array], float] | None = None
    peak_of: str | None = None
    of_pair: Callable[[Motion, Motion], float] | None = None
    horizontal_only: bool = False
    lognormal: bool = True

    @property
    def column(self) -> str:
        """The name with its unit, such as `pgv_cm_s`."""
        return f"{self.name}_{self.unit.replace('/', '_')}" if self.unit else self.name

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def rotates(self) -> bool:
        return self.of_motion is None


@cache
def all_measures() -> dict[str, Measure]:
    """Every measure by name, in order of rank."""
    modules = pkgutil.iter_modules(measures.__path__, "analysis.measures.")
    # Private modules hold compiled kernels, which are slow to import.
    names = [module.name for module in modules if "._" not in module.name]
    found = [m for name in names for m in getattr(import_module(name), "MEASURES", ())]
    return {measure.name: measure for measure in sorted(found, key=lambda measure: measure.rank)}
