"""The tabs of the record page that compute: one kind of spectrum, its parameters as controls."""

from dataclasses import replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, html, no_update, set_props

from analysis.core.errors import InputError
from archive.core.quantities import ACCELERATION
from archive.models import Processing, Record
from archive.parameters.errors import QueryError
from archive.parameters.types import Number, Parameter, Records
from archive.spectra import reports
from archive.spectra.charts import MOST_POINTS, panels
from archive.spectra.declaration import Kind
from archive.spectra.kinds import KINDS
from archive.spectra.requests import SpectrumRequest, find_kind, read_request
from archive.spectra.results import Part, answer
from archive.spectra.subjects import stored_subject
from archive.spectra.traces import Subject
from dashboard import controls, menus, parts, tables, uploads
from dashboard.address import Address, encode
from dashboard.figures.charts import panel_figure
from dashboard.tables import Column
from dashboard.units import Units

MOST_LISTED_ROWS, MOST_OFFERED_RECORDS = 250, 50


def _href(address: Address, kind: Kind | None) -> str:
    """Another kind keeps what it shares with this one's group; the overview only the version."""
    current = KINDS.get(address.values.get("kind", ""))
    shared = {"version"}
    if kind and current and kind.group == current.group:
        shared |= {parameter.key for parameter in kind.options if parameter in current.options}
    kept = {name: value for name, value in address.values.items() if name in shared}
    return address.path + encode({"kind": kind and kind.name, **kept})


def tabs(address: Address) -> html.Nav:
    current = KINDS.get(address.values.get("kind", ""))
    firsts: dict[str, Kind | None] = {"Overview": None}
    for kind in KINDS.values():
        firsts.setdefault(kind.group, kind)
    shown = current.group if current else "Overview"
    return parts.tabs(
        (group, _href(address, kind), group == shown) for group, kind in firsts.items()
    )


def _neighbours(record: Record) -> dict[str, str]:
    """The records that this one is likely to be compared with: those of its station."""
    rows = record.station.records.filter(summary__has_waveform=True).order_by("start_time", "pk")
    listed = rows.select_related("station", "earthquake")[:MOST_OFFERED_RECORDS]
    return {str(other.pk): f"{other.pk}: {other}" for other in listed}


def _control(
    address: Address,
    kind: Kind,
    option: Parameter,
    subject: Subject,
    request: SpectrumRequest | None,
) -> Any:
    if option.name == "component":
        held = {direction: str(trace) for direction, trace in subject.traces.items()}
        usual = ", ".join(kind.usual_components(subject)).upper()
        return controls.control(address, option, options=held, unset=usual)
    value = request.values.get(option.name) if request else None
    if value and isinstance(option, Number):  # An empty box shows what was settled for it.
        numbers = value if isinstance(value, list) else [value]
        return controls.control(address, option, unset=",".join(f"{n:g}" for n in numbers))
    return controls.control(address, option)


def _form(
    address: Address, kind: Kind, record: Record, subject: Subject, request: SpectrumRequest | None
) -> list[Any]:
    fields = [
        _control(address, kind, option, subject, request)
        for option in kind.options
        if option.name != "view"
    ]
    below: list[Any] = []
    if kind.tables:
        buttons = [
            uploads.button(
                {"table": table.name},
                f"{table.label} from a file…",
                f"CSV or xlsx with {table.advice}",
            )
            for table in kind.tables
        ]
        problem = html.Span(id="upload-problem", role="status")
        below.append(html.Div([*buttons, problem], className="uploads"))
    for option in (parameter for parameter in kind.parameters if isinstance(parameter, Records)):
        links: list[Any] = []
        for key, name in _neighbours(record).items():
            if key != str(record.pk):
                earlier = controls.chosen(address, option.key) if option.most > 1 else []
                href = address.href(**{option.key: ",".join([*earlier, key])})
                links += ["; " if links else "Also of this station: ", parts.stay(name, href)]
        below += [parts.note(*links)] if links else []
    return [html.Div(fields, className="parameters"), *below]


def _values(found: list[Part], units: Units) -> html.Details | None:
    kind = found[0].request.kind
    rows = [
        (part, i)
        for part in found
        if part.usable.size <= MOST_LISTED_ROWS
        for i in range(part.usable.size)
    ]
    if not 0 < len(rows) <= MOST_LISTED_ROWS:
        return None

    def number(name: str) -> Column:
        declared = kind.column(name)
        shown = units.show(declared.label, declared.unit.shown)

        def cell(row: tuple[Part, int]) -> str | None:
            value = row[0].result.columns[name][row[1]]
            return None if value != value else f"{value / declared.unit.size * shown.factor:.4g}"

        return Column(shown.title, cell, numeric=True)

    usable = {part: part.usable for part in found}
    shown = [
        Column("Component", lambda row: reports.label(row[0])),
        *(number(column.name) for column in kind.columns),
        Column("Usable", lambda row: {0.0: "No", 1.0: "Yes"}.get(usable[row[0]][row[1]])),
    ]
    return html.Details([html.Summary("Values"), tables.table(shown, rows)])


def _totals(found: list[Part], units: Units) -> list[tuple[str, str]]:
    request, unit = found[0].request, replace(ACCELERATION, shown=units.symbol, size=units.si)
    totals = tuple(
        replace(total, unit=unit) if total.unit == ACCELERATION else total
        for total in request.kind.totals
    )
    request = replace(request, kind=replace(request.kind, totals=totals))
    return reports.totals([replace(part, request=request) for part in found])


def _results(found: list[Part], address: Address, record: Record) -> list[Any]:
    request, drawn = found[0].request, panels(found)
    kind = request.kind
    query = {**address.without("kind", "view"), "version": found[0].subject.version}
    route = f"records/{record.pk}/spectra/{kind.name}/"
    view = request.view if len(kind.views) > 1 else None
    files = {
        "Every value, in SI (CSV)": menus.api_path(route, {**query, "format": "csv"}),
        "Picture (PNG)": menus.api_path(route, {**query, "view": view, "format": "png"}),
    }
    thinned = any(part.usable.size > MOST_POINTS for part in found)
    partial = "Thinned for drawing; the download has every value." if thinned else ""
    height = 640 if drawn and drawn[0].square else 460 if len(drawn) == 1 else 370
    figures = [panel_figure(panel, height, address.units) for panel in drawn]
    graphs = [parts.graph(fig, f"computed-{i}", partial=partial) for i, fig in enumerate(figures)]
    layout = f"panels of-{len(graphs)}" + (" square" if height == 640 else "")
    notes = [*reports.damping_note(found[0].request), *reports.remarks(found)]
    # The record's own findings already head the page.
    own = {reason for trace in found[0].subject.traces.values() for reason in trace.flags.values()}
    warnings = [warning for warning in reports.warnings(found) if not warning.endswith(tuple(own))]
    views = {name: view.label for name, view in kind.views.items()}
    return [
        parts.warning(warnings),
        parts.card(
            kind.title,
            parts.named_values(_totals(found, address.units), "totals"),
            html.Div(graphs, className=layout)
            if graphs
            else parts.note("There is nothing to draw: every value is unknown or zero."),
            parts.note(" ".join([found[0].subject.origin, *notes])),
            _values(found, address.units),
            tools=[
                parts.choices(address, "view", views, request.view),
                menus.api_call(menus.api_path(route, query)),
                menus.downloads(files, main=False),
            ],
        ),
    ]


def page(record: Record, processing: Processing, address: Address) -> list[Any]:
    """A refusal is shown under the controls, where it can be put right."""
    kind, request = find_kind(address.values["kind"]), None
    subject = stored_subject(record.pk, processing.version)
    try:
        request = read_request(kind.name, address.values, also=("kind", "version"))
        body = _results(answer(request, subject), address, record)
    except QueryError as error:
        titles = {option.key: option.title for option in kind.options} | {"kind": kind.title}
        lines = [
            [html.Strong(f"{titles.get(key, key)}: "), " ".join(texts)]
            for key, texts in error.problems.items()
        ]
        body = [parts.warning(lines, role="alert")]
    siblings = parts.switch(
        (other.title, _href(address, other), other is kind)
        for other in KINDS.values()
        if other.group == kind.group
    )
    reset = address.path + encode({"kind": kind.name, "version": address.values.get("version")})
    header = html.Header([siblings, parts.stay("Reset", reset)])
    form = _form(address, kind, record, subject, request)
    return [parts.card("", header, html.P(kind.summary, className="soft about"), *form), *body]


def register(app: Dash) -> None:
    @app.callback(
        Output("upload-problem", "children"),
        Input({"table": ALL}, "contents"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def read_table(contents: list[str | None], search: str) -> Any:
        """A table's numbers go into the URL, so that nothing is kept of the file."""
        address, uploaded = Address("", search), ctx.triggered[0]["value"]
        kind = KINDS.get(address.values.get("kind", ""))
        if not (kind and uploaded and ctx.triggered_id):
            return no_update
        for table in (table for table in kind.tables if table.name == ctx.triggered_id["table"]):
            try:
                values = table.parameters(uploads.table(uploaded))
            except InputError as error:
                return f"This file cannot be used: {error}."
            set_props("url", {"search": address.query(**dict.fromkeys(table.replaces), **values)})
        return ""
