"""What is stored beside a map's values: its stations, scores and curves; and that in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from analysis.maps.grid import KM_PER_DEGREE, Grid
from analysis.maps.layer import Layer, Verdict
from archive.core.quantities import COMPONENTS
from archive.maps.inputs import Inputs, Sensors
from archive.models import RecordSummary, ShakeMap


def _rounded(value: float | None, unit: float = 1.0) -> float | None:
    return None if value is None else float(f"{value / unit:.5g}")


def _verdict(verdict: Verdict, unit: float) -> dict[str, Any]:
    used = "inferred" if verdict.inferred else "used"
    return {
        "status": "outlier" if verdict.outlier else "left-out" if verdict.reason else used,
        "reason": verdict.reason,
        "rrup_km": _rounded(verdict.rrup_km),
        **{
            key: _rounded(getattr(verdict, key), unit) for key in ("observed", "model", "predicted")
        },
    }


def _record(row: RecordSummary, verdict: Verdict, unit: float) -> dict[str, Any]:
    return {
        "record_id": row.pk,
        "network": row.record.station.network,
        "code": row.record.station.code,
        "name": row.record.sensor,
        "latitude": row.latitude,
        "longitude": row.longitude,
        **_verdict(verdict, unit),
    }


def _curves(inputs: Inputs, grid: Grid, layer: Layer) -> dict[str, Any]:
    """The model and the fitted trend against Rrup, as medians over all directions."""
    source, unit = inputs.source, layer.quantity.unit_si
    reach = max([grid.rows * grid.spacing * KM_PER_DEGREE / 2, *inputs.distances_km.values()])
    radii, angles = np.meshgrid(np.geomspace(0.5, min(reach, 1000), 60), np.arange(24) * np.pi / 12)
    north, east = (radii.ravel() * f(angles.ravel()) / KM_PER_DEGREE for f in (np.cos, np.sin))
    latitudes = np.clip(source.latitude + north, -90, 90)
    longitudes = source.longitude + east / max(np.cos(np.radians(source.latitude)), 0.05)
    vs30 = inputs.sites.background
    if sited := [(r.latitude, r.longitude) for r in inputs.rows.values() if r.latitude is not None]:
        vs30 = float(np.median(inputs.sites.at(*np.array(sited, dtype=float).T)[0]))
    places = source.places(latitudes, longitudes, np.array(vs30))
    series = {"rrup_km": places.scenario["rrup_km"], "trend": layer.trend(places) / unit}
    if layer.expected:
        expected = layer.expected(places)
        series |= {"model": expected.median / unit, "model_sigma": expected.sigma}
    bins = np.round(6 * np.log(np.maximum(series["rrup_km"], 0.3)))
    curves = {
        name: [_rounded(float(np.median(values[bins == index]))) for index in np.unique(bins)]
        for name, values in series.items()
    }
    return {"vs30_m_s": round(vs30), **curves}


def report(inputs: Inputs, grid: Grid, layer: Layer, sensors: Sensors) -> dict[str, Any]:
    unit = layer.quantity.unit_si
    pairs = [*zip(sensors.rows, layer.instruments, strict=True)]
    pairs += [(row, Verdict(reason=reason)) for row, reason in sensors.left_out]
    felt = [
        {
            "name": report.name or report.code,
            "latitude": report.latitude,
            "longitude": report.longitude,
            "intensity": report.intensity,
            **_verdict(verdict, unit),
        }
        for report, verdict in zip(inputs.felt, layer.felt, strict=False)
        if verdict.observed is not None
    ]
    correlation = {name: _rounded(value) for name, value in asdict(layer.correlation).items()}
    return {
        "grid": asdict(grid),
        "scores": {method: asdict(score) for method, score in layer.scores.items()},
        "correlation": correlation,
        "records": [_record(row, verdict, unit) for row, verdict in pairs],
        "felt": felt,
        "curves": _curves(inputs, grid, layer),
    }


def summary(made: ShakeMap) -> str:
    """How a map was made and how well it does, in a line."""
    parts = [
        f"{made.method.capitalize()} map",
        made.model or "fitted trend",
        COMPONENTS[made.component],
    ]
    parts += [f"{made.record_count:,} records"] if made.record_count else []
    parts += [f"{made.felt_count:,} felt reports"] if made.felt_count else []
    text = ", ".join(parts)
    if made.loo_error is None:
        return text
    return (
        f"{text}; leave-one-out error {made.loo_error:.2f} {made.quantity.sigma_unit}, "
        f"{made.loo_coverage:.0%} within one sigma"
    )


def account(maps: Sequence[ShakeMap]) -> list[str]:
    """Lines for a terminal: each map, then all that was assumed, doubted or left out."""
    lines = [f"{layer.quantity.label:<10} {summary(layer)}" for layer in maps]
    remarks: dict[str, list[str]] = {}
    for made in maps:
        records = made.report["records"]
        reasons = Counter(row["reason"] for row in records if row["status"] == "left-out")
        for remark in (
            *made.report["notes"],
            *(f"Warning: {warning}." for warning in made.report["warnings"]),
            *(f"Left out ({count:,}): the record {why}." for why, count in reasons.items()),
        ):
            remarks.setdefault(remark, []).append(made.quantity.label)
    for remark, labels in remarks.items():
        lines.append(remark if len(labels) == len(maps) else f"{remark} [{', '.join(labels)}]")
    outliers: dict[str, list[str]] = {}
    for made in sorted(maps, key=lambda layer: layer.quantity.measure is None):
        for row in (*made.report["records"], *made.report["felt"]):
            if row["status"] == "outlier":
                found = outliers.setdefault(row["name"], [])
                found.append(made.quantity.label + ("" if found else f" {row['reason']}"))
    for name, (first, *others) in outliers.items():
        also = f"; also in {', '.join(others)}" if others else ""
        lines.append(f"Outlier: {name}: {first}{also}.")
    return lines
