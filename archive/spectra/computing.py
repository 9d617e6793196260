"""The calculation itself, as it runs here or in a worker process."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from archive.spectra.declaration import Inputs, Result
from archive.spectra.kinds import KINDS


@dataclass(frozen=True, eq=False)
class Task:
    kind: str
    values: dict[str, Any]
    inputs: Inputs


def run_task(task: Task) -> Result:
    """Rounded as it is stored, so that an answer does not depend on whether it was."""
    kind = KINDS[task.kind]
    result = kind.compute(task.inputs, task.values)
    with np.errstate(over="ignore"):
        rows = np.array([result.columns[column.name] for column in kind.columns], np.float32)
    rows = np.where(np.isfinite(rows), rows, np.nan).astype(np.float64)
    totals = {total.name: float(result.totals[total.name]) for total in kind.totals}
    return Result(
        {column.name: row for column, row in zip(kind.columns, rows, strict=True)},
        {name: float(f"{v:.7g}") if np.isfinite(v) else np.nan for name, v in totals.items()},
        result.notes,
    )
