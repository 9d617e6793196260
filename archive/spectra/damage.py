"""Damage at one period for many records, as a map needs it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from archive.core.parallel import Workers
from archive.spectra.requests import read_request
from archive.spectra.results import answer_all


@dataclass(frozen=True)
class Damage:
    """`usable` says whether the period is in the usable band; None if no band is stated."""

    di1: float
    park_ang: float
    ductility: float
    usable: bool | None
    flags: tuple[str, ...]


def damage_at_period(
    record_ids: Iterable[int],
    period: float,
    parameters: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
) -> dict[int, dict[str, Damage]]:
    """By record and by horizontal ("h1", "h2"), from preferred versions; stored once computed.

    `parameters` are those of the kind `damage`, such as `yield_coefficient`; bad ones raise
    QueryError. A record without horizontal waveforms, or that cannot be computed, is left out.
    """
    request = read_request("damage", {**(parameters or {}), "periods_s": float(period)})
    found: dict[int, dict[str, Damage]] = {}
    with Workers(jobs) as workers:
        for answer in answer_all(request, record_ids, workers):
            for part in (part for part in answer.parts if part.component in ("h1", "h2")):
                row = {name: float(values[0]) for name, values in part.result.columns.items()}
                usable = {0.0: False, 1.0: True}.get(float(part.usable[0]))
                found.setdefault(answer.record_id, {})[part.component] = Damage(
                    row["di1"], row["park_ang"], row["ductility"], usable, tuple(part.flags)
                )
    return found
