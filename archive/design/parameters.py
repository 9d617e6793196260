"""The targets on offer and the parameters of each, and those of a selection. It needs no Django."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from analysis.design.asce import EDITIONS
from analysis.design.codes import ZONES
from analysis.design.rules import RULES
from analysis.records.metadata import MECHANISMS
from analysis.seismology.distances import DISTANCES
from archive.core.quantities import DEGREES, SECONDS, SPEED, Unit
from archive.parameters.types import Choice, Flag, Name, Number, Numbers, Parameter, Periods

MOST_POINTS, MOST_RECORDS = 5000, 50
SHORTEST_S, LONGEST_S = 0.01, 20.0
COMPONENTS = {
    "rotd50": "RotD50",
    "rotd100": "RotD100",
    "geomean": "geometric mean",
    "mean": "mean of the horizontals",
    "larger": "larger horizontal",
    "srss": "SRSS",
    "v": "vertical",
}
_G, _KM, _YEARS = Unit("_g", "g", "g"), Unit("_km", "km", "km"), Unit("_yr", "years", "years")
_CM, _CM_S = Unit("_cm", "cm", "cm"), Unit("_cm_s", "cm/s", "cm/s")


class _RunId(Number):
    @property
    def accepts(self) -> str:
        return "the number of a finished hazard run"


def _letters(letters: Iterable[str], prefix: str = "") -> dict[str, str]:
    return {one: prefix + one.upper() for one in letters}


def _acceleration(name: str, label: str, advice: str = "") -> Number:
    return Number(name, label, unit=_G, advice=advice, low=0.001, high=10)


def _period(name: str, label: str, advice: str = "") -> Number:
    return Number(name, label, unit=SECONDS, advice=advice, low=SHORTEST_S, high=LONGEST_S)


def _whole(name: str, label: str, low: int, high: float, advice: str = "") -> Number:
    return Number(name, label, advice=advice, low=low, high=high, whole=True)


def _ordinates(name: str, label: str, advice: str = "") -> Numbers:
    return Numbers(name, label, unit=_G, advice=advice, low=1e-9, high=100, most=MOST_POINTS)


_CLASS = Choice("soil_class", "Class of the site", options=_letters("abcdef"))
_CLASS_2016 = replace(
    _CLASS,
    options={
        **_CLASS.options,
        "b-unmeasured": "B, velocity not measured",
        "d-default": "D, by default",
    },
)
_MAPPED = (
    _acceleration("ss", "Ss", "Mapped, at 0.2 s."),
    _acceleration("s1", "S1", "Mapped, at 1 s."),
)
_TL = Number("tl", "TL", unit=SECONDS, advice="Needed beyond 4 s.", low=1, high=20)
_LEVEL = Choice(
    "level",
    "Level",
    advice="Default: what the rule of a selection is for, else design.",
    options={"design": "Design", "mce": "MCE"},
)
_EXCEPTION = Flag("exception", "Invoke the exception of 11.4.8")
_DAMPING = Number("damping", "Damping", "0.05", low=0.005, high=0.5, fraction=True)
_PGA = _acceleration("pga", "PGA")
_DIRECTION = Choice(
    "direction",
    "Direction",
    "horizontal",
    options={"horizontal": "Horizontal", "vertical": "Vertical"},
)
_PERCENTILE = Choice("percentile", "Percentile", "50", options={"50": "Median", "84": "84th"})
_PERIODS = Numbers("spectrum_periods", "Periods", unit=SECONDS, high=1e3, most=MOST_POINTS)
_TABLE = (_PERIODS, _ordinates("spectrum_psa", "PSA"))
_MODEL = Name("model", "Model", "bssa14", advice="A ground-motion model or a saved fit.")
_EPSILON = Number("epsilon", "Epsilon", advice="Sigmas above the median.", low=-4, high=4)
_CONDITIONING = _period("conditioning_period", "Conditioning period")
_RETURN = Number("return_period", "Return period", unit=_YEARS, low=1, high=1e8)
_RUN = (
    _RunId("run", "Hazard run", low=1, high=2e9, whole=True),
    replace(_whole("site", "Site", 0, 1e6), default="0"),
)
SCENARIO = (
    Number("scenario_magnitude", "Magnitude, Mw", low=1, high=10),
    *(
        Number(f"scenario_{name}", label, unit=_KM, low=-2000 * (name == "rx"), high=2000)
        for name, label in DISTANCES.items()
    ),
    Number("scenario_vs30", "Vs30", unit=SPEED, low=10, high=6000),
    Choice(
        "scenario_mechanism",
        "Mechanism",
        "strike-slip",
        options={one: one.capitalize() for one in MECHANISMS},
    ),
    Number("scenario_dip", "Dip", unit=DEGREES, high=90),
    Number("scenario_depth", "Focal depth", unit=_KM, high=800),
    Number("scenario_z1", "Depth to Vs = 1 km/s", unit=_KM, high=30),
)
# What any target may be turned into. V/H by a model also takes the SCENARIO.
DERIVED = (
    Number("ductility", "Ductility", advice="Gives the yield strength for it.", low=1, high=20),
    Choice(
        "reduction",
        "Reduction for ductility",
        advice="Default: newmark-hall for its own spectrum, else krawinkler-nassar.",
        options={"newmark-hall": "Newmark-Hall", "krawinkler-nassar": "Krawinkler-Nassar"},
    ),
    Number("hardening", "Hardening", advice="0, 0.02 or 0.1.", high=0.1, fraction=True),
    Choice(
        "vh",
        "Vertical, from V/H",
        advice="cb03 needs the scenario's magnitude, Rseis, Rjb and Vs30.",
        options={"cb03": "Campbell & Bozorgnia 2003", "two-thirds": "Two thirds"},
    ),
)


@dataclass(frozen=True)
class Target:
    """A kind of design spectrum. `rule` is the one that a selection follows unless told."""

    name: str
    title: str
    summary: str
    required: tuple[Parameter, ...] = ()
    optional: tuple[Parameter, ...] = ()
    rule: str = "none"

    def options(self, with_scenario: bool = False) -> tuple[Parameter, ...]:
        every = (*self.required, *self.optional, *DERIVED, *(SCENARIO if with_scenario else ()))
        return tuple({one.key: one for one in every}.values())


def _asce(name: str, summary: str, *optional: Parameter) -> Target:
    required = (_CLASS_2016 if name == "asce7-16" else _CLASS, *_MAPPED)
    rule = name if name in RULES else "none"
    return Target(name, EDITIONS[name], summary, required, (*optional, _LEVEL), rule)


_TARGETS = (
    _asce("asce7-16", "Design or MCER spectrum; sets of 11 by maximum direction.", _EXCEPTION, _TL),
    _asce("asce7-10", "Design or MCER spectrum; sets by SRSS.", _TL),
    _asce("asce7-05", "Design or MCE spectrum; sets by SRSS, to 1.17 times it.", _TL),
    _asce("asce7-02", "Design or MCE spectrum; sets by SRSS, to 1.3 times it."),
    _asce("ibc-2000", "Design or MCE spectrum from the mapped Ss and S1."),
    Target(
        "ibc-site-specific",
        "IBC 2000 / ASCE 7-02, site-specific",
        "The deterministic limit and the 80 % floor, on the site's spectrum of 2 % in 50 years.",
        (_CLASS, *_MAPPED, *_TABLE),
        (
            replace(_PERIODS, name="deterministic_periods", label="Deterministic: periods"),
            _ordinates("deterministic_psa", "Deterministic: median PSA"),
            _LEVEL,
        ),
    ),
    Target(
        "fema-356",
        "FEMA-356",
        "BSE-2 or BSE-1, at any damping.",
        (_CLASS, *_MAPPED),
        (
            Choice("bse", "Hazard level", "2", options={"2": "BSE-2", "1": "BSE-1"}),
            _acceleration("ss_475", "Ss at 10 % in 50 years", "For BSE-1."),
            _acceleration("s1_475", "S1 at 10 % in 50 years", "For BSE-1."),
            _DAMPING,
        ),
    ),
    Target(
        "ubc-1997",
        "UBC 1997",
        "By zone and soil profile, with near-source factors in zone 4.",
        (
            Choice("zone", "Seismic zone", options={one: one.upper() for one in ZONES}),
            replace(_CLASS, options=_letters("abcdef", "S")),
        ),
        (
            Choice("source_type", "Source type", advice="For zone 4.", options=_letters("abc")),
            Number("source_distance", "Distance to the source", unit=_KM, high=2000),
        ),
    ),
    Target(
        "ec8",
        "Eurocode 8",
        "The horizontal or vertical elastic spectrum of EN 1998-1:2004, to 4 s.",
        (
            Choice("ground_type", "Ground type", options=_letters([*"abcde", "s1", "s2"])),
            _acceleration("ag", "ag", "On ground A, with the importance factor."),
        ),
        (
            Choice("spectrum_type", "Type", "1", options={"1": "1", "2": "2 (Ms up to 5.5)"}),
            _DIRECTION,
            _DAMPING,
        ),
        "ec8",
    ),
    Target(
        "rg-1.60",
        "Regulatory Guide 1.60",
        "The US NRC's horizontal or vertical shape, on the horizontal PGA.",
        (_PGA,),
        (_DIRECTION, _DAMPING),
    ),
    Target(
        "newmark-hall",
        "Newmark-Hall",
        "Median or 84th percentile from peak ground motions; elastic or inelastic.",
        (_PGA,),
        (
            Choice("ground", "Ground", "soil", options={"soil": "Soil", "rock": "Rock"}),
            Number("pgv", "PGV", unit=_CM_S, advice="Default: by ground.", low=0.01, high=2000),
            Number("pgd", "PGD", unit=_CM, advice="Default: 6 PGV²/PGA.", low=1e-3, high=5000),
            _PERCENTILE,
            _DAMPING,
        ),
    ),
    Target(
        "biot", "Biot 1941", "The first standard spectrum.", (), (replace(_PGA, default="0.2"),)
    ),
    Target("seaoc-1959", "SEAOC 1959", "The lateral force coefficient of the first Blue Book."),
    Target(
        "archive-shape",
        "Shape from this archive",
        "Mean or mean plus sigma of PSA / PGA, over the filtered records of a site class.",
        (replace(_CLASS, options=_letters("abcde")), _PGA),
        (
            Choice(
                "statistic",
                "Statistic",
                "mean",
                options={"mean": "Mean", "mean-plus-sigma": "Mean + sigma"},
            ),
        ),
    ),
    Target(
        "scenario",
        "Scenario earthquake",
        "A ground-motion model's spectrum for one earthquake and site.",
        SCENARIO[:1],
        (_MODEL, *SCENARIO[1:], replace(_EPSILON, default="0")),
    ),
    Target(
        "scenario-conditional-mean",
        "Conditional mean of a scenario",
        "The expected spectrum of one earthquake, given epsilon at one period.",
        (SCENARIO[0], _CONDITIONING, _EPSILON),
        (_MODEL, *SCENARIO[1:]),
    ),
    Target(
        "uniform-hazard",
        "Uniform hazard",
        "A hazard run's spectrum for a return period.",
        (_RUN[0], _RETURN),
        _RUN[1:],
    ),
    Target(
        "conditional-mean",
        "Conditional mean of a hazard run",
        "The expected spectrum, given the uniform-hazard value at one period.",
        (_RUN[0], _RETURN, _CONDITIONING),
        _RUN[1:],
    ),
    Target(
        "deterministic",
        "Deterministic hazard",
        "The median or 84th percentile of a hazard run's controlling earthquake.",
        _RUN[:1],
        (_PERCENTILE, _RUN[1]),
    ),
    Target("table", "Your own table", "Periods and PSA at 5 % damping.", _TABLE),
)
TARGETS = {one.name: one for one in _TARGETS}
TARGET = Choice("target", "Target", options={name: one.title for name, one in TARGETS.items()})
AT_PERIODS = Periods(
    "periods",
    "Periods",
    unit=SECONDS,
    advice="Default: the standard ones and the spectrum's corners.",
    high=1e3,
    most=MOST_POINTS,
)

SELECTION = (
    _period("fundamental_period", "Fundamental period", "The rule turns it into a range."),
    _whole("count", "Number of records", 1, MOST_RECORDS, "Default: 11 for asce7-16, else 7."),
    Choice(
        "rule",
        "Rule for the set",
        advice="Default: that of the target's code.",
        options={name: one.title for name, one in RULES.items()},
    ),
    _period("period_min", "Shortest period"),
    _period("period_max", "Longest period"),
    Number(
        "factor_min", "Least factor", advice="Default: 0.25, if it will do.", low=1e-4, high=1e6
    ),
    Number("factor_max", "Largest factor", advice="Default: 4, if it will do.", low=1e-4, high=1e6),
    _whole("per_earthquake_max", "Most records of one earthquake", 1, MOST_RECORDS),
    Choice(
        "scaling",
        "Scale each record",
        advice="Default: period for a conditional mean or with match_period_s, else misfit.",
        options={"misfit": "For least misfit", "period": "To match at one period"},
    ),
    _period("match_period", "Period to match at", "Default: the conditioning or fundamental one."),
    Choice(
        "component",
        "Component to match",
        advice="Default: the rule's, else the target's, else rotd50.",
        options={name: words[0].upper() + words[1:] for name, words in COMPONENTS.items()},
    ),
    Numbers("weight_periods", "Periods of the weights", unit=SECONDS, low=1e-3, high=1e3, most=50),
    Numbers("weights", "Weights of the misfit", high=1e6, most=50),
    Numbers("exclude", "Records to leave out", low=1, high=1e15, whole=True, most=1000),
    Flag("include_vertical", "With the vertical"),
    Flag("include_flagged", "Flagged records too"),
)


def merged_options() -> dict[str, Parameter]:
    """Every target's parameters by key, for help that lists them all at once."""
    merged: dict[str, Parameter] = {}
    for target in TARGETS.values():
        for one in target.options(with_scenario=True):
            merged.setdefault(one.key, one)
    return merged


TARGET_KEYS = frozenset((TARGET.key, *merged_options()))
SELECTION_KEYS = frozenset(one.key for one in SELECTION)
