"""A design spectrum and a selection as reports that JSON can hold. Unknown is None."""

from typing import Any

import numpy as np

from analysis.core.arrays import Array, peak
from analysis.core.units import G
from analysis.design.scaling import log_weights
from analysis.design.spectrum import DesignSpectrum
from archive.charts.style import plain
from archive.core import text
from archive.design import wording
from archive.design.members import Member
from archive.design.parameters import AT_PERIODS, TARGETS
from archive.design.report_types import (
    Check,
    ChosenRecord,
    DesignCurve,
    DesignReport,
    RankedRecord,
    SelectionReport,
    TargetDeclaration,
    Targets,
)
from archive.design.selecting import Selection
from archive.design.targets import Design, naming, read_design
from archive.models import RecordSummary
from archive.parameters.reading import Query, read_values

RANKED = 25


def declarations() -> Targets:
    listed: list[TargetDeclaration] = [
        {
            "name": target.name,
            "title": target.title,
            "summary": target.summary,
            "rule": target.rule,
            "parameters": [
                {"name": p.key, "required": p in target.required, "description": p.description}
                for p in target.options()
            ],
        }
        for target in TARGETS.values()
    ]
    return {"count": len(listed), "results": listed}


def _curve(spectrum: DesignSpectrum, periods: Array | None = None) -> DesignCurve:
    at = spectrum.periods if periods is None else periods[spectrum.covers(periods)]
    psa = plain(spectrum.psa(at) / G, 6)
    return {"title": spectrum.title, "periods_s": plain(at, 9), "psa_g": psa}


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def design_report(design: Design, periods: Array | None = None) -> DesignReport:
    spectrum = design.spectrum
    return {
        "target": design.target.name,
        "parameters": _given(design.values),
        "component": spectrum.component or None,
        "level": spectrum.level or None,
        "damping": spectrum.damping,
        "elastic": spectrum.elastic,
        "quantities": {key: float(f"{v:.6g}") for key, v in spectrum.quantities.items()},
        "notes": list(spectrum.notes),
        "warnings": list(spectrum.warnings),
        **_curve(spectrum, periods),
        "companions": [_curve(companion, periods) for companion in spectrum.companions],
    }


def design_spectrum(given: Query) -> DesignReport:
    """The spectrum that the parameters ask for. Raises QueryError."""
    design = read_design(given, also=[AT_PERIODS.key])
    periods = read_values([AT_PERIODS], given)[AT_PERIODS.key]
    if periods is None:
        return design_report(design)
    with naming():
        design.spectrum.psa(periods)
    return design_report(design, np.array(periods))


def design_csv(report: DesignReport) -> str:
    """A strength has another title, so that the file cannot pass for an elastic spectrum."""
    name = "psa_g" if report["elastic"] else "strength_g"
    columns = (np.array(values, float) for values in (report["periods_s"], report["psa_g"]))
    return text.table(dict(zip(("period_s", name), columns, strict=True)))


def _ranked(row: RecordSummary, factor: float, misfit: float) -> RankedRecord:
    earthquake = row.earthquake
    return {
        "record_id": row.pk,
        "rsn": row.record.rsn,
        "event_id": earthquake.event_id if earthquake else None,
        "earthquake": earthquake.title if earthquake else None,
        "magnitude": row.magnitude,
        "station": row.record.sensor,
        "distance_km": row.distance_km,
        "vs30_m_s": row.vs30_m_s,
        "quality": row.quality,
        "simulated": row.simulated,
        "factor": factor,
        "misfit_ln": round(misfit, 4),
    }


def _chosen(number: int, member: Member, factor: float, misfit: float, at: Array) -> ChosenRecord:
    row, first = member.row, member.motions["h1"]
    assert row.processing is not None
    name = text.file_name(f"{row.pk} {row.earthquake.title[:30] if row.earthquake else ''}")
    stem = f"{number:02d}_record{name}{'_SIMULATED' if row.simulated else ''}".replace(".", "_")
    pga = max(peak(member.motions[direction].acceleration) for direction in ("h1", "h2"))
    return {
        **_ranked(row, factor, misfit),
        "version": row.processing.version,
        "marks": member.marks,
        "shortest_usable_period_s": member.band[0],
        "longest_usable_period_s": member.band[1],
        "dt_s": first.dt,
        "sample_count": first.acceleration.size,
        "pga_g": float(f"{factor * pga / G:.6g}"),
        "files": {direction: f"{stem}_{direction}.AT2" for direction in member.motions},
        "credit": row.record.credit,
        "psa_g": plain(factor * member.usable(at) / G, 6),
    }


def _ranking(found: Selection) -> list[RankedRecord]:
    best, scaling = found.choice.ranking[:RANKED], found.choice.scaling
    keys = found.candidates.record_ids[best].tolist()
    rows = RecordSummary.objects.select_related("record__station", "earthquake").in_bulk(keys)
    factors = scaling.base[best]
    return [
        _ranked(rows[key], float(f"{factor:.4g}"), misfit)
        for key, factor, misfit in zip(
            keys, factors, scaling.misfits(best, factors).tolist(), strict=True
        )
    ]


def _checks(found: Selection, ratio: Array) -> list[Check]:
    """`ratio` is the set's mean over the target, at the goal's periods."""
    rule, goal, values = found.request.rule, found.goal, found.request.values
    if not rule.floor:
        return []
    low, high = values["period_min_s"], values["period_max_s"]
    period = values["fundamental_period_s"] or low / rule.span[0]
    of = "the fundamental period" if values["fundamental_period_s"] else "five times the shortest"
    least = f"Least ratio of mean to target, at {goal.periods[ratio.argmin()]:.3g} s"
    listed = [("floor", least, ratio.min(), rule.floor * rule.multiple)]
    if rule.on_average:
        average = ratio @ log_weights(goal.periods)
        listed.append(("average", "Average ratio of mean to target", average, 1.0))
    if goal.pga:
        pga = np.mean(np.multiply(found.factors, [member.pga for member in found.members]))
        listed.append(("pga", "Mean PGA (g)", pga / G, goal.pga / G))
    listed += [
        ("count", "Records", len(found.members), rule.fewest),
        ("longest", f"Longest period over {of}", high / period, rule.narrowest),
    ]
    if low > period * rule.span[0] * (1 + 1e-6):
        words = "Fundamental period over the shortest"
        listed.append(("shortest", words, period / low, 1 / rule.span[0]))
    return [
        {
            "code": code,
            "text": words,
            "value": float(f"{value:.5g}"),
            "limit": float(f"{limit:.5g}"),
            "met": bool(value >= limit * (1 - 1e-6)),
        }
        for code, words, value, limit in listed
    ]


def selection_report(found: Selection) -> SelectionReport:
    request, goal, periods = found.request, found.goal, found.periods
    rule, target = request.rule, request.design.spectrum.psa(periods)
    records: list[ChosenRecord] = []
    checks: list[Check] = []
    mean, ratio, misfit = np.full(periods.size, np.nan), np.empty(0), None
    if found.members:
        factors = np.array(found.factors)
        misfits = found.scaling().misfits(slice(None), factors).tolist()
        each = zip(found.members, found.factors, misfits, strict=True)
        records = [_chosen(number, *row, periods) for number, row in enumerate(each, 1)]
        spectra = np.array([member.usable(periods) for member in found.members])
        mean = factors @ spectra / factors.size
        ratio = (mean / target)[found.in_range]
        misfit = round(float(np.sqrt(np.log(ratio / rule.multiple) ** 2 @ goal.weights)), 4)
        checks = _checks(found, ratio)
    failed = [check["code"] for check in checks if not check["met"]]
    required = np.where(found.in_range, (rule.floor or np.nan) * rule.multiple * target, np.nan)
    return {
        "verdict": found.verdict,
        "meets_rule": found.verdict == "met" and not failed,
        "summary": wording.summary(found, ratio, failed),
        "rule": request.values["rule"],
        "component": request.values["component"],
        "parameters": _given(request.values) | request.filters,
        "factor_range": list(goal.factor_range),
        "checks": checks,
        "misfit_ln": misfit,
        "records_matched": found.candidates.matched,
        "candidates": found.candidates.record_ids.size,
        "left_out": [
            {"code": code, "reason": reason, "records": count}
            for code, reason, count in wording.losses(found)
        ],
        "notes": [*request.design.spectrum.notes, *request.notes, *wording.notes(found)],
        "warnings": [
            *request.design.spectrum.warnings,
            *request.warnings,
            *wording.warnings(found, ratio),
        ],
        "records": records,
        "ranking": _ranking(found),
        "periods_s": plain(periods, 9),
        "target_psa_g": plain(target / G, 6),
        "required_psa_g": plain(required / G, 6),
        "mean_psa_g": plain(mean / G, 6),
        "design": design_report(request.design),
    }
