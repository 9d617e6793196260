"""Results as JSON, as CSV and in words. Each says what qualifies its numbers."""

import math
from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any, TypedDict

from analysis.processing.quality import FINDINGS
from archive.charts.style import plain
from archive.core import text
from archive.spectra.declaration import Kind
from archive.spectra.requests import SpectrumRequest
from archive.spectra.results import Part


class SpectrumFlag(TypedDict):
    component: str
    code: str
    reason: str


class SpectrumPart(TypedDict):
    component: str
    made_from: list[str]
    shortest_usable_period_s: float | None
    longest_usable_period_s: float | None
    flags: list[SpectrumFlag]
    notes: list[str]
    totals: dict[str, float | None]
    columns: dict[str, list[float | None]]
    usable: list[bool | None]


class SpectrumReport(TypedDict):
    kind: str
    record_id: int | None
    version: int | None
    processing: str
    simulated: bool | None
    parameters: dict[str, Any]
    results: list[SpectrumPart]


class ParameterDescription(TypedDict):
    name: str
    description: str
    default: str | None


class KindDescription(TypedDict):
    kind: str
    title: str
    summary: str
    parameters: list[ParameterDescription]
    columns: list[str]
    totals: list[str]


def describe(kind: Kind) -> KindDescription:
    return {
        "kind": kind.name,
        "title": kind.title,
        "summary": kind.summary,
        "parameters": [
            {"name": p.key, "description": p.description, "default": p.default or None}
            for p in kind.options
        ],
        "columns": [column.key for column in kind.columns],
        "totals": [total.key for total in kind.totals],
    }


def _usable(part: Part) -> list[bool | None]:
    return [None if usable != usable else bool(usable) for usable in part.usable.tolist()]


def _totals(part: Part) -> dict[str, float | None]:
    found = part.result.totals
    return {total.key: plain([found[total.name]], 7)[0] for total in part.request.kind.totals}


def simulated(parts: Sequence[Part]) -> bool | None:
    """None for files, which do not say."""
    return any(part.simulated for part in parts) or parts[0].simulated


def as_json(parts: Sequence[Part]) -> SpectrumReport:
    request, subject = parts[0].request, parts[0].subject
    return {
        "kind": request.kind.name,
        "record_id": subject.record_id,
        "version": subject.version,
        "processing": subject.origin,
        "simulated": simulated(parts),
        "parameters": request.parameters,
        "results": [
            {
                "component": part.component,
                "made_from": [f"{trace} of {trace.owner}" for trace in part.traces],
                "shortest_usable_period_s": part.band[0],
                "longest_usable_period_s": part.band[1],
                "flags": [
                    {"component": part.name_of(trace), "code": code, "reason": reason}
                    for trace in part.traces
                    for code, reason in trace.flags.items()
                ],
                "notes": part.result.notes,
                "totals": _totals(part),
                "columns": {
                    column.key: plain(part.result.columns[column.name], 7)
                    for column in request.kind.columns
                },
                "usable": _usable(part),
            }
            for part in parts
        ],
    }


def settings(request: SpectrumRequest, longest: int = 6) -> str:
    """The parameters in short. Periods are left to the results, and long lists are only counted."""

    def spelt(value: Any) -> str:
        if not isinstance(value, list):
            return f"{value:.7g}" if isinstance(value, float) else str(value)
        return "/".join(map(spelt, value)) if len(value) <= longest else f"({len(value)} values)"

    return " ".join(
        f"{key}={spelt(value)}"
        for key, value in request.parameters.items()
        if value is not None and key != "periods_s"
    )


def damping_note(request: SpectrumRequest) -> list[str]:
    damping = request.values.get("damping")
    return [] if damping is None else [f"Damping is {100 * damping:g} %."]


def as_csv(parts: Sequence[Part]) -> str:
    """One table. What holds for a component is on each of its rows; prose only on its first."""
    kind = parts[0].request.kind
    lines: list[str] = []
    numbers = ",".join(["%.7g"] * len(kind.columns))
    for part in parts:
        subject = part.subject
        about = {
            **_totals(part),
            "shortest_usable_period_s": part.band[0],
            "longest_usable_period_s": part.band[1],
            "flags": " ".join(part.flags),
            "simulated": part.simulated,
            "record_id": subject.record_id,
            "version": subject.version,
        }
        prose = {
            "made_from": " and ".join(map(part.name_of, part.traces)),
            "processing": subject.origin,
            "parameters": settings(part.request),
            "notes": " ".join(part.result.notes),
        }
        keys = [column.key for column in kind.columns]
        lines = lines or [text.line(["component", *keys, "usable", *about, *prose])]
        later = text.line([*about.values(), *[None] * len(prose)])
        endings = chain([text.line([*about.values(), *prose.values()])], repeat(later))
        columns = (part.result.columns[column.name].tolist() for column in kind.columns)
        rows = zip(*columns, strict=True)
        lines += [
            f"{part.component},{(numbers % row).replace('nan', '')},{text.cell(usable)},{ending}"
            for row, usable, ending in zip(rows, _usable(part), endings, strict=False)
        ]
    return "".join(lines)


def _band(part: Part) -> str:
    shortest, longest = part.band
    if not longest:
        return "no usable band is stated"
    return f"usable {f'from {shortest:.3g} to' if shortest else 'up to'} {longest:.3g} s"


def label(part: Part) -> str:
    if part.request.kind.combines:
        return ", ".join(direction.upper() for direction in part.request.kind.combines)
    return str(part.traces[0])


def remarks(parts: Sequence[Part]) -> list[str]:
    """What each result was made from, and its usable band."""
    by_band: dict[str, list[str]] = {}
    for part in parts:
        by_band.setdefault(_band(part), []).append(label(part))
    others = [
        f"{label(part)} is taken with {', '.join(map(part.name_of, part.traces[1:]))}."
        for part in parts
        if len(part.traces) > 1 and not part.request.kind.combines
    ]
    by_frequency = (part for part in parts if "frequency" in part.result.columns)
    if any(len({trace.band for trace in part.traces}) > 1 for part in by_frequency):
        others.append("Their filters differ, which bends ratios near the ends of the band.")
    return [*others, *(f"{', '.join(names)}: {band}." for band, names in by_band.items())]


def warnings(parts: Sequence[Part]) -> list[str]:
    """All that should stop someone from using the numbers unthinkingly."""
    found = ["Simulated motion, not a recording."] if simulated(parts) else []
    for part in parts:
        found += [
            f"{part.name_of(trace)}, {FINDINGS.get(code, code).lower()}. {reason}"
            for trace in part.traces
            for code, reason in trace.flags.items()
        ]
        found += [
            f"{label(part)}: {note}" if len(parts) > 1 else note for note in part.result.notes
        ]
        if (part.usable == 0).all():
            found.append(f"{label(part)}: this result lies outside the usable band.")
    return list(dict.fromkeys(found))


def totals(parts: Sequence[Part]) -> list[tuple[str, str]]:
    """Labels and values in the units of plots: once if the results agree, and not if unknown."""
    found = []
    for total in parts[0].request.kind.totals:
        values = {part.component.upper(): part.result.totals[total.name] for part in parts}
        named = {f"{total.label}, {component}": value for component, value in values.items()}
        if len(set(values.values())) == 1:
            named = {total.label: parts[0].result.totals[total.name]}
        found += [
            (name, f"{value / total.unit.size:.4g} {total.unit.shown}".strip())
            for name, value in named.items()
            if math.isfinite(value)
        ]
    return found
