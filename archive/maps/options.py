"""How a map is to be made. The command, the API and the page all give their options as text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from analysis.maps.grid import Bounds
from analysis.maps.layer import METHODS, MapError, Quantity
from analysis.parsing.rasters import PLAUSIBLE_M_S
from archive.parameters.filters import QueryError
from archive.parameters.text import number_in
from archive.search import observations

COMPONENTS = {name: observations.COMPONENTS[name] for name in ("larger", "rotd50", "geomean")}
STANDARD_LAYERS = ("mmi", "pga", "pgv", "psa_0.300", "psa_1.000", "psa_3.000")
# The parameters of a URL, with their meanings.
PARAMETERS = {
    "method": f"One of {', '.join(METHODS)}; adaptive by default",
    "model": "A ground-motion model; by default the tectonic setting's",
    "component": f"One of {', '.join(COMPONENTS)}; by default larger, as in ShakeMap",
    "bounds": "West, south, east and north, in degrees",
    "spacing_deg": "Between cells; by default a multiple of 30 arc seconds",
    "vs30_m_s": "Vs30 where neither a grid nor a station gives it",
    "felt": "false to leave felt reports out",
    "yield_coefficient": "Of a damage layer's oscillator: yield force over weight; 0.2 by default",
    "monotonic_ductility": "Of a damage layer's oscillator, at failure; 8 by default",
    "alpha": "Of a damage layer: the share of hysteretic energy in DI1; 0.29 by default",
}
OSCILLATOR = ("yield_coefficient", "monotonic_ductility", "alpha")
# What one web request may ask for.
SERVED_CELLS = 250_000
SERVED_LAYERS = 12


@dataclass(frozen=True)
class MapOptions:
    method: str = "adaptive"
    model: str = ""
    component: str = ""
    bounds: Bounds | None = None
    spacing_deg: float | None = None
    vs30_m_s: float | None = None
    felt: bool = True
    oscillator: tuple[tuple[str, float], ...] = ()
    vs30_file: Path | None = None

    @classmethod
    def parse(cls, given: Mapping[str, str], also: tuple[str, ...] = ()) -> "MapOptions":
        """Raises QueryError, naming a parameter that is unknown or malformed."""
        if unknown := [name for name in given if name not in (*PARAMETERS, *also)]:
            raise QueryError({unknown[0]: [f"Use {', '.join((*also, *PARAMETERS))}."]})
        bounds, spacing = numbers(given, "bounds", 4), numbers(given, "spacing_deg", 1)
        return cls(
            _choice(given, "method", tuple(METHODS)) or cls.method,
            (given.get("model") or "").strip(),
            _choice(given, "component", tuple(COMPONENTS)),
            (bounds[0], bounds[1], bounds[2], bounds[3]) if bounds else None,
            spacing[0] if spacing else None,
            given_vs30(given, "vs30_m_s"),
            _choice(given, "felt", ("true", "false")) != "false",
            tuple((name, one) for name in OSCILLATOR for one in numbers(given, name, 1)),
        )


def _choice(given: Mapping[str, str], name: str, choices: tuple[str, ...]) -> str:
    if (value := (given.get(name) or "").lower()) and value not in choices:
        raise QueryError({name: [f"Choose from {', '.join(choices)}."]})
    return value


def numbers(given: Mapping[str, str], name: str, count: int) -> list[float]:
    if not given.get(name):
        return []
    found = [number_in(one) for one in given[name].split(",")]
    if len(found) != count or not all(map(math.isfinite, found)):
        raise QueryError({name: ["Enter a number." if count == 1 else f"Enter {count} numbers."]})
    return found


def number(given: Mapping[str, str], name: str, low: float, high: float) -> float | None:
    if (found := numbers(given, name, 1)) and not low <= found[0] <= high:
        raise QueryError({name: [f"Enter {low:g} to {high:g}."]})
    return found[0] if found else None


def given_vs30(given: Mapping[str, str], name: str) -> float | None:
    return number(given, name, *PLAUSIBLE_M_S)


def quantities(names: list[str]) -> list[Quantity]:
    """From lists of measures separated by commas, each once."""
    try:
        words = [one for listed in names for one in listed.split(",") if one.strip()]
        return list(dict.fromkeys(map(Quantity.parse, words)))
    except MapError as error:
        raise QueryError({"measure": [str(error)]}) from None
