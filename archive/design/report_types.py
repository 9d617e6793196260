"""The fields of the reports on design spectra and selections. Unknown is None."""

from typing import Any, TypedDict

from archive.studies.reports import Numbers


class TargetParameter(TypedDict):
    name: str
    required: bool
    description: str


class TargetDeclaration(TypedDict):
    name: str
    title: str
    summary: str
    rule: str
    parameters: list[TargetParameter]


class Targets(TypedDict):
    count: int
    results: list[TargetDeclaration]


class DesignCurve(TypedDict):
    title: str
    periods_s: Numbers
    psa_g: Numbers


class DesignReport(DesignCurve):
    """Unless it is `elastic`, `psa_g` is a strength over weight."""

    target: str
    parameters: dict[str, Any]
    component: str | None
    level: str | None
    damping: float | None
    elastic: bool
    quantities: dict[str, float]
    companions: list[DesignCurve]
    notes: list[str]
    warnings: list[str]


class Check(TypedDict):
    code: str
    text: str
    value: float
    limit: float
    met: bool


class Loss(TypedDict):
    code: str
    reason: str
    records: int


class RankedRecord(TypedDict):
    record_id: int
    rsn: int | None
    event_id: str | None
    earthquake: str | None
    magnitude: float | None
    station: str
    distance_km: float | None
    vs30_m_s: float | None
    quality: str
    simulated: bool
    factor: float
    misfit_ln: float


class ChosenRecord(RankedRecord):
    """`psa_g` and `pga_g` are scaled; the PGA is the larger horizontal's."""

    version: int
    marks: list[str]
    shortest_usable_period_s: float | None
    longest_usable_period_s: float | None
    dt_s: float
    sample_count: int
    pga_g: float
    files: dict[str, str]
    credit: str
    psa_g: Numbers


class SelectionReport(TypedDict):
    """`verdict` is met, too-few, impossible or not-found; `meets_rule` needs every check too."""

    verdict: str
    meets_rule: bool
    summary: str
    rule: str
    component: str
    parameters: dict[str, Any]
    factor_range: list[float]
    checks: list[Check]
    misfit_ln: float | None
    records_matched: int
    candidates: int
    left_out: list[Loss]
    notes: list[str]
    warnings: list[str]
    records: list[ChosenRecord]
    ranking: list[RankedRecord]
    periods_s: Numbers
    target_psa_g: Numbers
    required_psa_g: Numbers
    mean_psa_g: Numbers
    design: DesignReport
