"""The runs, and the examples to start from."""

from typing import Any

from dash import dcc

from archive.hazard import examples, outline, runs
from archive.jobs import control
from archive.models import HazardRun
from dashboard import menus, parts, tables
from dashboard.address import Address
from dashboard.tables import Column


def _state(run: HazardRun) -> str:
    return f"Running, {run.progress:.0%}" if run.state == "running" else parts.words(run.state)


def page(address: Address) -> list[Any]:
    control.revive()
    rows = runs.listed().order_by("-pk")
    stored = [
        Column("Run", lambda run: run.pk, numeric=True),
        Column("Title", parts.link),
        Column("Holds", lambda run: outline.summary(run.outline)),
        Column("State", _state),
        Column("Date", lambda run: f"{run.created:%Y-%m-%d}", numeric=True),
    ]
    shipped = [
        Column("Example", lambda r: dcc.Link(r["title"], href=f"/hazard/edit?example={r['name']}")),
        Column("Shows", lambda row: row["description"]),
    ]
    count = rows.count()
    return [
        parts.heading(
            "Seismic hazard",
            "From a model of the sources to hazard curves, spectra and maps",
            menus.api_call(menus.api_path("hazard/runs/"), menus.api_path("hazard/examples/")),
            dcc.Link("Fit a and b to a catalog", href="/hazard/recurrence", className="button"),
            dcc.Link("New source model", href="/hazard/edit", className="button main"),
        ),
        parts.card(
            "Runs",
            tables.paged_table(stored, rows, count, address, rows) if count else None,
            parts.note(
                ("" if count else "No run is listed yet. ")
                + "Curators' runs and the examples are listed. A visitor's run is reached by its "
                f"address, and the latest {runs.VISITORS_RUNS_KEPT} of those are kept."
            ),
        ),
        parts.card(
            "Examples",
            tables.table(shipped, examples.catalog()),
            parts.note("Their sources are invented."),
        ),
    ]
