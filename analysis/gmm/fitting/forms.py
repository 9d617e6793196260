"""The equations that can be fitted. Y is in the unit in which its measure is shown."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.gmm.model import ModelError, Scenario
from analysis.gmm.published.cb03 import setting_of
from analysis.measures.intensity import IntensityMeasure

Values = Mapping[str, Any]
Variables = dict[str, Array]

COMPLEX_STEP = 1e-30
_LN10 = math.log(10)


class FitError(ModelError):
    """The records cannot determine the form, or the fit is wrongly specified."""


@dataclass(frozen=True)
class Coefficient:
    """`needs` are the inputs of its term alone, which are not needed while it is fixed at 0.

    An `optional` term applies to some records only; if to none, it is left out of the fit.
    """

    meaning: str
    start: float = 0.0
    limits: tuple[float, float] = (-math.inf, math.inf)
    needs: tuple[str, ...] = ()
    optional: bool = False


class Form(ABC):
    """An equation for ln Y. It must be analytic in the coefficients, which may be complex."""

    name: str
    title: str
    equation: str
    coefficients: Mapping[str, Coefficient]
    # The distances that it may be written in, the usual one first.
    distances: tuple[str, ...] = ()
    always_needs: tuple[str, ...] = ("magnitude",)
    optional_inputs: tuple[str, ...] = ()
    tied_meanings: Mapping[str, str] = {}
    # Refinements that are held at 0, with a warning, if there is no solution with them.
    dispensable: tuple[str, ...] = ()

    def __init__(self, distance: str | None = None) -> None:
        if distance and distance not in self.distances:
            offered = " or ".join(self.distances) or "no distance"
            raise FitError(f"the form {self.name} takes {offered}, not {distance[:20]!r}")
        self.distance = distance or next(iter(self.distances), None)
        self.distance_input = self.distance and f"{self.distance}_km"

    def inputs(self, fixed: Values) -> tuple[str, ...]:
        terms = [term for name, term in self.coefficients.items() if fixed.get(name) != 0]
        needs = [name for term in terms for name in term.needs]
        names = [*self.always_needs, self.distance_input, *needs]
        return tuple(dict.fromkeys(name for name in names if name))

    def check(self, measure: IntensityMeasure, component: str) -> None:
        """Raises FitError if the form is not one for this measure."""
        return None

    def tied(self, c: Values, x: Variables) -> dict[str, Any]:
        """The coefficients that follow from the others, or from the period."""
        return {}

    def scales(self, tied: Values) -> dict[str, Any]:
        """Factors by which the solver multiplies coefficients, to straighten its path."""
        return {}

    def mirrored(self, c: Values) -> dict[str, float]:
        """New values for coefficients that have strayed to a meaningless twin of the solution."""
        return {}

    @abstractmethod
    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        """What the equation takes from the inputs, finite where only `inputs` are known."""

    @abstractmethod
    def ln_value(self, c: Values, x: Variables) -> Any:
        """ln Y, with `c` holding the tied coefficients too."""


class Basic(Form):
    """Equation 5.21 of Bozorgnia & Campbell (2004), with a depth h that keeps R above zero."""

    name = "basic"
    title = "Magnitude, spreading and absorption"
    equation = "ln Y = c1 + c2 M - c3 ln R - c4 R, with R = sqrt(r^2 + h^2) in km"
    distances = ("rrup", "rjb", "rseis", "rhyp", "repi")
    coefficients = {
        "c1": Coefficient("constant"),
        "c2": Coefficient("magnitude", 0.5),
        "c3": Coefficient("geometric spreading", 1.0),
        "c4": Coefficient("absorption (1/km)"),
        "h": Coefficient("depth that saturates R (km)", 6.0, (0.0, 50.0)),
    }

    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        return {"m": scenario["magnitude"], "r": scenario[f"{self.distance}_km"]}

    def ln_value(self, c: Values, x: Variables) -> Any:
        r = np.sqrt(x["r"] ** 2 + c["h"] ** 2)
        return c["c1"] + c["c2"] * x["m"] - c["c3"] * np.log(r) - c["c4"] * r


def _by_site(meaning: str) -> Coefficient:
    return Coefficient(meaning, needs=("vs30_m_s",), optional=True)


class CampbellBozorgnia(Form):
    """Equations 1 to 10 of Campbell & Bozorgnia (2003), in the paper's numbering.

    As there, c8 and c9 are tied so that Y does not depend on magnitude at zero distance. Sites,
    mechanisms and the hanging wall are classed as in the published model, but a site near the B/C
    boundary is generic rock, unadjusted.
    """

    name = "campbell-bozorgnia"
    title = "Campbell & Bozorgnia (2003)"
    equation = (
        "ln Y = c1 + c2 M + c3 q + c4 ln sqrt(r^2 + (g exp(c8 M + c9 q))^2) + c10 F_RV + c11 F_TH "
        "+ c12 S_VFS + c13 S_SR + c14 S_FR + c15 HW, with q = (8.5 - M)^2 and "
        "g = c5 + c6 (S_VFS + S_SR) + c7 S_FR"
    )
    distances = ("rseis", "rrup")
    optional_inputs = ("mechanism", "rake", "dip")
    coefficients = {
        "c1": Coefficient("constant", -4.0),
        "c2": Coefficient("magnitude", 0.8),
        "c3": Coefficient("(8.5 - M)^2"),
        "c4": Coefficient("geometric spreading", -1.0, (-5.0, -0.05)),
        "c5": Coefficient("near-source distance on firm soil (km)", 0.04),
        "c6": _by_site("added to c5 on very firm soil and soft rock (km)"),
        "c7": _by_site("added to c5 on firm rock (km)"),
        "c10": Coefficient("reverse faulting", optional=True),
        "c11": Coefficient("thrust faulting", optional=True),
        "c12": _by_site("very firm soil"),
        "c13": _by_site("soft rock"),
        "c14": _by_site("firm rock"),
        "c15": Coefficient("hanging wall", needs=("rjb_km", "vs30_m_s"), optional=True),
    }
    tied_meanings = {"c8": "-c2 / c4", "c9": "-c3 / c4"}
    # A class of site with no records near a source drives its own distance to zero.
    dispensable = ("c6", "c7")

    def tied(self, c: Values, x: Variables) -> dict[str, Any]:
        return {"c8": -c["c2"] / c["c4"], "c9": -c["c3"] / c["c4"]}

    def scales(self, tied: Values) -> dict[str, Any]:
        # Records fix the near-source distance at about M 6.5; c5 is that carried to M 0.
        return dict.fromkeys(("c5", "c6", "c7"), np.exp(6.5 * tied["c8"] + 4 * tied["c9"]))

    def mirrored(self, c: Values) -> dict[str, float]:
        # g enters squared, so each class of site fits as well with a negative distance.
        g = {"c5": c["c5"], "c6": c["c5"] + c["c6"], "c7": c["c5"] + c["c7"]}
        if min(g.values()) >= 0:
            return {}
        return {name: abs(g[name]) - (0 if name == "c5" else abs(c["c5"])) for name in g}

    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        distance = scenario[f"{self.distance}_km"]
        s = setting_of(replace(scenario, rseis_km=distance), None)
        return {
            "m": s.magnitude,
            "r": distance,
            "rv": s.reverse,
            "th": s.thrust,
            "vfs": s.very_firm_soil,
            "sr": s.soft_rock,
            "fr": s.firm_rock,
            "hw": np.nan_to_num(s.hanging_wall),
        }

    def ln_value(self, c: Values, x: Variables) -> Any:
        q = (8.5 - x["m"]) ** 2
        g = c["c5"] + c["c6"] * (x["vfs"] + x["sr"]) + c["c7"] * x["fr"]
        near = g * np.exp(c["c8"] * x["m"] + c["c9"] * q)
        source = c["c1"] + c["c2"] * x["m"] + c["c3"] * q + c["c10"] * x["rv"] + c["c11"] * x["th"]
        site = c["c12"] * x["vfs"] + c["c13"] * x["sr"] + c["c14"] * x["fr"]
        return source + c["c4"] * np.log(x["r"] ** 2 + near**2) / 2 + site + c["c15"] * x["hw"]


class _PseudoVelocity(Form):
    """The scaling equations of Trifunac and Lee give log10 of PSV in cm/s; Y is still PSA in g.

    They fit horizontals and verticals at once, apart by a constant. A model here has one
    component, so that term is part of the constant. Z1.0 stands for the depth of sediments.
    """

    shortest_period = 0.0

    def check(self, measure: IntensityMeasure, component: str) -> None:
        if measure.period is None or component == "v/h":
            raise FitError(f"the form {self.name} is for PSA of one component, such as psa_1.0")
        if measure.period < self.shortest_period:
            raise FitError(f"the form {self.name} is for periods from {self.shortest_period:g} s")

    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        return {"period": np.asarray(measure.period), "h": np.nan_to_num(scenario["z1_km"])}

    @abstractmethod
    def log_psv(self, c: Values, x: Variables) -> Any: ...

    def ln_value(self, c: Values, x: Variables) -> Any:
        return _LN10 * self.log_psv(c, x) + np.log(0.01 * 2 * math.pi / x["period"] / G)


def attenuation_slope(period: float) -> float:
    """A0(T) of Trifunac & Lee (1985)."""
    log = math.log10(period)
    return -0.767 + 0.272 * log - 0.526 * log**2 if period < 1.8 else -0.732025


def representative_distance(repi: Array, depth: Array, magnitude: Array, period: float) -> Array:
    """Gusev's (1983) Delta = S / sqrt(ln((R^2 + H^2 + S^2) / (R^2 + H^2 + S0^2))), in km.

    The radius S0 is half a shear wavelength at 3 km/s, but at most half the source's size S: for
    a small earthquake at a long period the logarithm would otherwise be negative.
    """
    size = 0.2 + 8.51 * np.maximum(magnitude - 3, 0)
    radius = np.minimum(3.0 * period, size) / 2
    return size / np.sqrt(np.log1p((size**2 - radius**2) / (repi**2 + depth**2 + radius**2)))


class PsvMagnitude(_PseudoVelocity):
    """The magnitude, depth and soil model of Lee & Trifunac (1995).

    The share of each path that lies in rock is not stored, so one b7 serves rock and sediment.
    """

    name = "psv-magnitude"
    title = "PSV scaled by magnitude (Lee & Trifunac)"
    equation = (
        "log10 PSV = M + a0 log10(Delta / L) + b1 M + b2 h + b4 + b5 M^2 + b6a S_A + b6b S_B "
        "+ b6d S_D + b7 R, falling by 1/200 per km beyond Rmax; PSV in cm/s"
    )
    distances = ("repi",)
    always_needs = ("magnitude", "depth_km")
    # Below this the parabola of A0 dives, to a decay of Delta^-3.4 at 0.01 s.
    shortest_period = 0.04
    coefficients = {
        "b1": Coefficient("magnitude"),
        "b2": Coefficient("depth of sediments, as Z1.0 (1/km)", needs=("z1_km",)),
        "b4": Coefficient("constant"),
        "b5": Coefficient("magnitude squared"),
        "b6a": _by_site("Vs30 over 750 m/s"),
        "b6b": _by_site("Vs30 of 360 to 750 m/s"),
        "b6d": _by_site("Vs30 of 180 m/s or less"),
        "b7": Coefficient("epicentral distance (1/km)"),
    }
    tied_meanings = {"a0": "slope of attenuation, from the period"}

    def tied(self, c: Values, x: Variables) -> dict[str, Any]:
        return {"a0": attenuation_slope(float(x["period"]))}

    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        m, depth, vs30 = scenario["magnitude"], scenario["depth_km"], scenario["vs30_m_s"]
        period = measure.period or 0.0
        # Rmax is where a0 log10 sqrt(R^2 + H^2) has flattened to Richter's slope of -1/200.
        reach = -200 * attenuation_slope(period) / _LN10
        farthest = (reach + np.sqrt(np.maximum(reach**2 - 4 * depth**2, 0))) / 2
        r = np.minimum(scenario["repi_km"], farthest)
        length = 0.01 * 10 ** (0.5 * m)
        return super().variables(scenario, measure) | {
            "m": m,
            "r": r,
            "beyond": scenario["repi_km"] - r,
            "spread": np.log10(representative_distance(r, depth, m, period) / length),
            "a": 1.0 * (vs30 > 750),
            "b": 1.0 * ((vs30 > 360) & (vs30 <= 750)),
            "d": 1.0 * (vs30 <= 180),
        }

    def log_psv(self, c: Values, x: Variables) -> Any:
        source = (1 + c["b1"]) * x["m"] + c["b4"] + c["b5"] * x["m"] ** 2
        path = c["a0"] * x["spread"] + c["b7"] * x["r"] - x["beyond"] / 200
        site = c["b2"] * x["h"] + c["b6a"] * x["a"] + c["b6b"] * x["b"] + c["b6d"] * x["d"]
        return source + path + site


class PsvIntensity(_PseudoVelocity):
    """The scaling of Trifunac & Lee (1979) with the Modified Mercalli intensity at the site."""

    name = "psv-intensity"
    title = "PSV scaled by intensity (Trifunac & Lee)"
    equation = "log10 PSV = b MMI + c + d h; PSV in cm/s"
    always_needs = ("intensity",)
    coefficients = {
        "b": Coefficient("intensity"),
        "c": Coefficient("constant"),
        "d": Coefficient("depth of sediments, as Z1.0 (1/km)", needs=("z1_km",)),
    }

    def variables(self, scenario: Scenario, measure: IntensityMeasure) -> Variables:
        return super().variables(scenario, measure) | {"mmi": scenario["intensity"]}

    def log_psv(self, c: Values, x: Variables) -> Any:
        return c["b"] * x["mmi"] + c["c"] + c["d"] * x["h"]


FORMS: dict[str, type[Form]] = {
    form.name: form for form in (Basic, CampbellBozorgnia, PsvMagnitude, PsvIntensity)
}


def get_form(name: str, distance: str | None = None) -> Form:
    if name not in FORMS:
        raise FitError(f"{name[:40]!r} is not a form; use {', '.join(FORMS)}")
    return FORMS[name](distance)


def evaluate(form: Form, c: Values, x: Variables, tied: Values | None = None) -> Any:
    """ln Y. With `tied`, those coefficients are held instead of following `c`."""
    return form.ln_value({**c, **(form.tied(c, x) if tied is None else tied)}, x)


def derivatives(
    form: Form, c: Values, x: Variables, names: list[str], tied: Values | None = None
) -> Array:
    """d ln Y / d coefficient, in the last axis. A complex step makes them exact, zeros included."""
    stepped = ({**c, name: c[name] + COMPLEX_STEP * 1j} for name in names)
    changes = [np.imag(evaluate(form, values, x, tied)) for values in stepped]
    return np.stack(changes, axis=-1) / COMPLEX_STEP
