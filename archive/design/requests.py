"""Reading what someone asks of a selection, and settling what was left to rule or target."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Array
from analysis.design.rules import RULES, Rule
from analysis.design.scaling import Goal
from analysis.design.scenarios import maximum_direction
from analysis.design.spectrum import DesignSpectrum
from analysis.spectra.periods import DEFAULT_DAMPING, PERIODS
from archive.design import targets
from archive.design.candidates import Admission
from archive.design.parameters import COMPONENTS, LONGEST_S, SELECTION, SELECTION_KEYS, SHORTEST_S
from archive.design.targets import Design, Incomplete, StudyRequired
from archive.parameters.errors import QueryError
from archive.parameters.reading import Query, Values, read_value, read_values
from archive.search.records import RECORD_FILTERS, Summaries, admits_simulated, search_records

USUAL_RANGE_S = (0.1, 3.0)
# A bound on the factor that nobody gave is widened by these steps, as far as the records need.
FACTOR_STEPS = ((0.25, 4.0), (0.1, 10.0), (1e-4, 1e6))
# The chosen set is checked at this many periods a decade, besides the standard ones.
CHECKS_PER_DECADE = 100
MOST_CORNERS = 12


@dataclass(frozen=True, eq=False)
class SelectionRequest:
    """`values` are the selection's parameters by key, with the defaults filled in."""

    design: Design
    rule: Rule
    values: Values
    filters: dict[str, str]
    rows: Summaries
    admission: Admission
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def factor_ranges(self) -> list[tuple[float, float]]:
        low, high = self.values["factor_min"], self.values["factor_max"]
        steps = ((low or least, high or most) for least, most in FACTOR_STEPS)
        return list(dict.fromkeys(step for step in steps if step[0] <= step[1]))

    def goal(self, factor_range: tuple[float, float], fine: bool = False) -> Goal:
        """On the standard periods, to search stored spectra; or `fine`, to check a set."""
        spectrum, (low, high) = self.design.spectrum, self.admission.band
        anchor = self.values["match_period_s"]
        corners = [corner for corner in spectrum.corners if low < corner < high]
        periods = [low, high, anchor or low, *PERIODS[(low < PERIODS) & (high > PERIODS)]]
        if len(corners) <= MOST_CORNERS * (25 if fine else 1):
            periods += corners
        if fine:
            steps = int(CHECKS_PER_DECADE * np.log10(high / low)) + 2
            between = (float(f"{period:.4g}") for period in np.geomspace(low, high, steps))
            periods += [period for period in between if low < period < high]
        grid = np.unique(periods)
        grid = grid[np.append(True, np.diff(grid) > 1e-12)]
        pga = float(spectrum.psa(spectrum.span[0])[0]) if self.rule.holds_pga else None
        emphasis = self._emphasis(grid)
        return Goal(grid, spectrum.psa(grid), self.rule, factor_range, emphasis, anchor, pga)

    def _emphasis(self, periods: Array) -> Array | None:
        if self.values["weights"] is None:
            return None
        known = np.log(self.values["weight_periods_s"])
        weights = np.interp(np.log(periods), known, self.values["weights"])
        if not weights.max() > 1e-9:
            raise QueryError({"weights": ["They are zero throughout the range of periods."]})
        return np.asarray(weights)


def _check_target(design: Design, rule: Rule) -> None:
    spectrum = design.spectrum
    if not spectrum.elastic:
        key = "ductility" if design.values["ductility"] else "target"
        raise QueryError({key: ["Records are matched to an elastic spectrum, not to a strength."]})
    v = design.values
    if v["target"] == "asce7-16" and v["soil_class"] == "e" and v["s1_g"] >= 0.2:
        words = "For site class E with S1 of 0.2 g or more, response history analysis needs one."
        raise StudyRequired(
            {"soil_class": [f"Section 11.4.8 requires a site-specific study. {words}"]}
        )
    if spectrum.damping not in (None, DEFAULT_DAMPING):
        raise QueryError({"damping": ["Records are matched at 5 % damping."]})
    if rule.floor and spectrum.component == "v":
        raise QueryError({"rule": ["This rule is for horizontal motion."]})
    if rule.level and spectrum.level not in ("", rule.level):
        raise QueryError({"level": [f"{rule.title} is for the level {rule.level}."]})
    if rule.holds_pga and spectrum.span[0] > SHORTEST_S:
        words = "This rule needs the target's PGA: start its table at a period of 0."
        raise QueryError({"rule": [words]})


def _settle_component(design: Design, rule: Rule, v: Values) -> tuple[Design, list[str]]:
    """The design, raised if the rule is for the maximum direction and it is not; and warnings."""
    own = design.spectrum.component.replace("random", "geomean")
    asked = v["component"]
    if rule.component and asked not in (None, rule.component):
        raise QueryError({"component": [f"{rule.title} is for {rule.component}."]})
    v["component"] = used = rule.component or asked or own or "rotd50"
    if own and (own == "v") != (used == "v"):
        raise QueryError({"component": [f"The target is of the {COMPONENTS[own]}."]})
    if rule.component == "rotd100" and own in ("rotd50", "geomean", "mean"):
        return replace(design, spectrum=maximum_direction(design.spectrum)), []
    if own and own != used and not (rule.floor and design.spectrum.level):
        words = f"The target is of {COMPONENTS[own]}, and is matched by {COMPONENTS[used]}"
        return design, [f"{words} without conversion."]
    return design, []


def _settle_range(spectrum: DesignSpectrum, rule: Rule, v: Values) -> list[str]:
    low, high, period = v["period_min_s"], v["period_max_s"], v["fundamental_period_s"]
    reach = max(spectrum.span[0], SHORTEST_S), min(spectrum.span[1], LONGEST_S)
    notes = []
    if period:
        usual = [round(period * ratio, 9) for ratio in rule.span]
    elif rule.floor and not (low and high):
        words = f"{rule.title} needs it, or else both ends of the range of periods."
        raise Incomplete({"fundamental_period_s": [words]})
    else:
        centre = v["match_period_s"] or spectrum.anchor
        usual = [round(centre * ratio, 9) for ratio in rule.span] if centre else list(USUAL_RANGE_S)
        usual = [max(usual[0], reach[0]), min(usual[1], reach[1])]
        if (low or usual[0]) >= (high or usual[1]):
            usual = list(reach)
        words = "The range of periods is a default: give the structure's period, or both ends."
        if not (low and high):
            notes.append(words)
    ends = low or usual[0], high or usual[1]
    for key, end in zip(("period_min_s", "period_max_s"), ends, strict=True):
        if not reach[0] * (1 - 1e-9) <= end <= reach[1] * (1 + 1e-9):
            words = (
                f"The range would be {ends[0]:g} to {ends[1]:g} s. The target runs "
                f"{spectrum.extent} and records from {SHORTEST_S:g} to {LONGEST_S:g} s, and "
                "neither is extrapolated."
            )
            raise QueryError({"fundamental_period_s" if period and not v[key] else key: [words]})
    if ends[1] < ends[0] * 1.001:
        raise QueryError({"period_max_s": [f"Give a period longer than {ends[0]:g} s."]})
    v["period_min_s"], v["period_max_s"] = ends
    return notes


def _settle_scaling(spectrum: DesignSpectrum, v: Values) -> None:
    anchor = v["match_period_s"] or spectrum.anchor
    if v["scaling"] == "misfit" and v["match_period_s"]:
        raise QueryError({"match_period_s": ["It is for scaling by period, not by misfit."]})
    v["scaling"] = v["scaling"] or ("period" if anchor else "misfit")
    if v["scaling"] == "period":
        v["match_period_s"] = anchor = anchor or v["fundamental_period_s"]
        if anchor is None:
            raise Incomplete({"match_period_s": ["Give the period to match at."]})
        if not v["period_min_s"] <= anchor <= v["period_max_s"]:
            ends = f"{v['period_min_s']:g} to {v['period_max_s']:g} s"
            raise QueryError({"match_period_s": [f"{anchor:g} s is outside the range, {ends}."]})
    if (v["factor_min"] or 0) > (v["factor_max"] or np.inf):
        raise QueryError({"factor_max": ["It must be no less than factor_min."]})
    periods, weights = v["weight_periods_s"] or [], v["weights"] or []
    if len(periods) != len(weights) or (np.diff(periods) <= 0).any():
        raise QueryError({"weights": ["Give one at each of weight_periods_s, which must rise."]})


def read_rule(given: Query) -> str:
    """The rule that is asked for, else that of the target's code if the target is horizontal."""
    asked = read_values(SELECTION, given)["rule"]
    vertical = given.get("vh") or str(given.get("direction")).lower() == "vertical"
    return str(asked or ("none" if vertical else targets.find_target(given).rule))


def read_request(given: Query) -> SelectionRequest:
    """Raises QueryError, naming each parameter at fault."""
    name = read_rule(given)
    rule = RULES[name]
    design = targets.read_design(given, [*SELECTION_KEYS, *RECORD_FILTERS.parameters], rule.level)
    values: Values = read_values(SELECTION, given) | {"rule": name}
    values["count"] = values["count"] or rule.usual_count
    _check_target(design, rule)
    design, warnings = _settle_component(design, rule, values)
    notes = _settle_range(design.spectrum, rule, values)
    _settle_scaling(design.spectrum, values)
    if rule.level and not design.spectrum.level:
        level = "maximum-direction MCER" if rule.level == "mce" else "design"
        notes.append(f"The target is taken to be the {level} spectrum.")
    filters = targets.record_filters(given)
    # Simulated records are found in any case, to be counted if they are left out.
    rows = search_records(filters, also=["include_simulated"])
    simulated = admits_simulated(filters)
    states = set(read_value(RECORD_FILTERS.parameters["quality"], filters) or ())
    if values["include_flagged"]:
        states.add("flagged")
    admission = Admission(
        values["component"],
        (values["period_min_s"], values["period_max_s"]),
        bool(values["include_vertical"]) or values["component"] == "v",
        simulated,
        states & {"flagged", "rejected"},
        values["exclude"] or (),
    )
    return SelectionRequest(
        design, rule, values, filters, rows, admission, tuple(notes), tuple(warnings)
    )
