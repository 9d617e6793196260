"""The cards of the design page: the spectrum, the chosen set, and the ranking behind it."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from archive.design import wording
from archive.design.charts import design_panel, selection_panel
from archive.design.report_types import DesignReport, SelectionReport
from dashboard import controls, menus, parts, tables
from dashboard.address import Address, encode
from dashboard.figures.charts import panel_figure
from dashboard.tables import Column
from dashboard.units import Units

MOST_LISTED_PERIODS = 600
_SCALES = {"log": "Log", "linear": "Linear"}


def _coefficients(report: DesignReport, units: Units) -> list[tuple[str, str]]:
    shown = {key: units.titled(wording.QUANTITIES[key]) for key in report["quantities"]}
    return [
        (quantity.title, f"{report['quantities'][key] * quantity.factor:.4g}")
        for key, quantity in shown.items()
    ]


def _check_lines(report: SelectionReport, units: Units) -> list[str]:
    checks = [check.copy() for check in report["checks"]]
    for check in checks:
        shown = units.titled(check["text"])
        check["text"] = shown.title
        check["value"] *= shown.factor
        check["limit"] *= shown.factor
    return wording.check_lines({**report, "checks": checks})


def spectrum_card(report: DesignReport, address: Address, query: dict[str, str]) -> html.Section:
    """`query` is that of the API for this spectrum."""
    scale = address.choice("scale", _SCALES, "linear")
    ordinate = address.units.titled(wording.ordinate(report))
    columns = [
        Column("Period (s)", lambda row: f"{row[0]:.4g}", numeric=True),
        Column(ordinate.title, lambda row: f"{row[1] * ordinate.factor:.4g}", numeric=True),
    ]
    rows = list(zip(report["periods_s"], report["psa_g"], strict=True))[:MOST_LISTED_PERIODS]
    table = menus.api_path("design-spectrum.csv", query)
    return parts.card(
        "Spectrum",
        parts.named_values(_coefficients(report, address.units), "totals"),
        parts.graph(
            panel_figure(design_panel(report, scale == "log"), 380, address.units), "design"
        ),
        parts.note(" ".join(report["notes"])),
        html.Details([html.Summary("Values"), tables.table(columns, rows)], className="values"),
        tools=[
            parts.choices(address, "scale", _SCALES, scale),
            menus.api_call(menus.api_path("design-spectrum/", query), table=table),
            menus.downloads({"The spectrum (CSV)": table}, main=False),
        ],
    )


def _table(records: list[Any], address: Address, carried: str) -> html.Div:
    left_out = controls.chosen(address, "exclude")

    def name(row: Mapping[str, Any]) -> list[Any]:
        marks = row.get("marks", ["simulated"] if row["simulated"] else [])
        link = dcc.Link(f"No.\xa0{row['record_id']}", href=f"/records/{row['record_id']}{carried}")
        return [link, *(part for mark in marks for part in (" ", parts.badge(mark)))]

    def leave(row: Mapping[str, Any]) -> html.A:
        href = address.href(exclude=",".join([*left_out, str(row["record_id"])]))
        return parts.stay("Leave\xa0out", href)

    columns = [
        Column(title, cell, numeric=index > 2) if index else Column(title, name)
        for index, (title, cell) in enumerate(wording.RECORD_COLUMNS.items())
    ]
    return tables.table([*columns, Column("Leave out", leave, unseen=True)], records)


def _remedies(report: SelectionReport, address: Address) -> list[Any]:
    links = [
        parts.stay(f"Select {check['limit']:g} records", address.href(count=f"{check['limit']:g}"))
        for check in report["checks"]
        if check["code"] == "count" and not check["met"]
    ]
    if report["verdict"] != "met" and address.values.get("factor_max"):
        links.append(parts.stay("Lift the bound on the factor", address.href(factor_max=None)))
    if report["verdict"] in ("impossible", "not-found"):
        links.append(parts.stay("Match without the rule", address.href(rule="none")))
    if "exclude" in address.values:
        links.append(parts.stay("Let all records back in", address.href(exclude=None)))
    return [part for link in links for part in (" ", link)]


def selection_cards(
    report: SelectionReport, address: Address, query: dict[str, str], carried: dict[str, str]
) -> list[Any]:
    """`query` is that of the API for this selection; `carried` lays its target over other pages."""
    lines = [
        [html.Strong(report["summary"]), *_remedies(report, address)],
        None if report["verdict"] == "met" else wording.funnel(report),
    ]
    verdict = html.Div(parts.warning(lines, "met" if report["meets_rule"] else ""), id="verdict")
    if not report["records"]:
        return [verdict]
    scale, found = address.choice("scale", _SCALES, "log"), report["verdict"] == "met"
    checks = [html.Li(line) for line in _check_lines(report, address.units)]
    own = [note for note in report["notes"] if note not in report["design"]["notes"]]
    ids = ",".join(str(row["record_id"]) for row in report["records"])
    ranked = html.Summary(f"The {len(report['ranking'])} candidates that fit best on their own")
    return [
        verdict,
        parts.card(
            parts.counted(len(report["records"]), "scaled record") if found else "The nearest set",
            parts.graph(
                panel_figure(selection_panel(report, scale == "log"), 420, address.units),
                "selection",
                linked=True,
            ),
            _table(report["records"], address, encode(carried)),
            html.Ul(checks, className="steps remarks") if checks else None,
            parts.note(
                " ".join([wording.funnel(report), *own, ""]),
                dcc.Link(
                    "Open them in the search",
                    href="/records" + encode(carried | {"record_id": ids}),
                ),
            ),
            html.Details([ranked, _table(report["ranking"], address, encode(carried))]),
            tools=[
                parts.choices(address, "scale", _SCALES, scale),
                menus.api_call(menus.api_path("selection/", query)),
                parts.button("Report (PDF)", menus.api_path("selection.pdf", query))
                if found
                else None,
            ],
        ),
    ]
