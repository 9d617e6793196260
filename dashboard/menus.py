"""The menus in a page's heading: its API call, and its downloads."""

from collections.abc import Mapping
from typing import Any

from dash import html

from archive.exports.choices import CONVENTIONS, FLATFILE_FORMATS, MOST_RECORDS, RECORD_FORMATS
from dashboard.address import encode
from dashboard.parts import attributes, sentence


def api_path(route: str, query: Mapping[str, object] | None = None) -> str:
    return f"/api/v1/{route}{encode(query or {})}"


def _menu(title: str, children: list[Any], kind: str = "", main: bool = False) -> html.Details:
    opener = html.Summary(title, className="button main" if main else "button")
    return html.Details([opener, html.Div(children)], className=f"menu {kind}".strip())


def _group(title: str, *children: Any) -> html.Div:
    return html.Div([html.Strong(title), *children], role="group", **attributes(aria_label=title))


def _call(title: str, path: str, form: str = "{}") -> html.Div:
    """The browser knows the host, so it puts the full URL in place of the braces in `form`."""
    code = html.Code(**attributes(data_path=path, data_form=form))
    tools: list[Any] = [html.Button("Copy", className="button copy")]
    if form == "{}":
        tools.append(html.A("Open", href=path, className="button"))
    return _group(title, code, html.Div(tools, className="tools"))


def api_call(*paths: str, table: str = "") -> html.Details:
    """The requests that give a page's numbers. `table` is the path of the same rows as CSV."""
    calls = [_call("GET", path) for path in paths]
    if table:
        calls.append(_call("As a table, in Python", table, 'pandas.read_csv("{}")'))
    manual = html.A("Every route", href="/api/docs/")
    return _menu(
        "API call",
        [*calls, html.Div(["Each field names its own unit. ", manual], className="note")],
        "api",
    )


def downloads(files: Mapping[str, str], main: bool = True) -> html.Details:
    """`files` are paths by their titles."""
    links = [html.Li(html.A(title, href=path)) for title, path in files.items()]
    return _menu("Download", [html.Ul(links)], main=main)


def _flatfile(filters: Mapping[str, str], convention: str, title: str) -> html.Li:
    query = {**filters, "convention": "" if convention == "shakebase" else convention}
    links = [
        html.A(
            name,
            href=api_path(f"flatfile.{suffix}", query),
            **attributes(aria_label=f"Flatfile with {title} columns, as {name}"),
        )
        for suffix, name in FLATFILE_FORMATS.items()
    ]
    return html.Li([html.Span(f"{title} columns"), *links])


def record_downloads(filters: Mapping[str, str]) -> html.Details:
    """The downloads, in every format, of the records that match these filters."""
    flatfiles = [_flatfile(filters, *convention) for convention in CONVENTIONS.items()]
    zips = [
        html.Li(
            html.A(
                title,
                href=api_path("records.zip", {**filters, "format": name}),
                title=sentence(holds),
            )
        )
        for name, (title, holds) in RECORD_FORMATS.items()
    ]
    limit = html.Div(
        f"With metadata and credits; up to {MOST_RECORDS:,} records.", className="note"
    )
    groups = [
        _group("Flatfile", html.Ul(flatfiles)),
        _group("Waveforms, as a zip", html.Ul(zips), limit),
    ]
    return _menu("Download", groups, main=True)
