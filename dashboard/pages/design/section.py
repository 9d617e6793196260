"""The design section: from a target spectrum to a scaled set of records, on one page."""

from typing import Any

from dash import Dash, dcc, html
from django.http import Http404

from analysis.design.rules import RULES
from archive.design import reports, targets
from archive.design.parameters import SELECTION, TARGET, TARGETS, merged_options
from archive.design.requests import read_rule
from archive.design.selecting import MOST_CANDIDATES, select
from archive.design.targets import Incomplete, StudyRequired
from archive.parameters.errors import QueryError
from archive.search.records import search_records
from dashboard import menus, parts
from dashboard.address import Address, encode
from dashboard.pages.design import form, results
from dashboard.pages.design_overlay import other_query, target_query

filters = form.filters

_TITLES = {option.key: option.title for option in (TARGET, *merged_options().values(), *SELECTION)}
_TITLES |= dict.fromkeys(("spectrum_periods_s", "spectrum_psa_g"), "Spectrum")
_GROUPS = {
    "Building codes": "asce7-16",
    "Standard shapes": "rg-1.60",
    "Your site": "scenario",
}
EXAMPLE = {
    "target": "asce7-10",
    "soil_class": "d",
    "ss_g": 1.5,
    "s1_g": 0.6,
    "fundamental_period_s": 1,
    "count": 7,
}
# Any of these asks for records.
_ASKING = {"fundamental_period_s", "count", "period_min_s", "period_max_s", "match_period_s"}


def _welcome(address: Address) -> list[Any]:
    groups: dict[str, list[Any]] = {}
    titles = {first: title for title, first in _GROUPS.items()}
    for name, target in TARGETS.items():
        if name in titles:
            current = groups.setdefault(titles[name], [])
        link = parts.stay(target.title, address.href(target=name))
        current.append(html.Li([link, html.Span(target.summary, className="soft")]))
    example = address.path + encode(EXAMPLE)
    return [
        parts.heading(
            "Design spectra and scaled records",
            "Choose a target, enter its values and your structure's period, and download the set.",
            parts.stay("Example: seven records for site class D", example, className="button main"),
        ),
        html.Div(
            [parts.card(title, html.Ul(items)) for title, items in groups.items()],
            className="ways",
        ),
    ]


def _refusal(error: QueryError, address: Address) -> Any:
    named = {_TITLES.get(key, key): " ".join(texts) for key, texts in error.problems.items()}
    if isinstance(error, StudyRequired):
        (words,) = named.values()
        ways = [
            parts.stay(
                "Enter a study's spectrum",
                address.href(target="table", rule=read_rule(address.values)),
                className="button",
            )
        ]
        if "exception" in words:
            ways.insert(
                0,
                parts.stay(
                    "Invoke the exception", address.href(exception="true"), className="button"
                ),
            )
        return parts.notice("A site-specific study is required", words, *ways, whole=False)
    if isinstance(error, Incomplete) and "Spectrum" in named:
        named["Spectrum"] = f"Paste or upload up to {form.MOST_ROWS} rows."
    lines: list[Any] = [[html.Strong(f"{title}: "), words] for title, words in named.items()]
    if isinstance(error, Incomplete):
        return parts.notice("Still to enter", "", *map(html.P, lines), whole=False)
    return parts.warning(lines, role="alert")


def _back(address: Address, carried: dict[str, str], filters: dict[str, str]) -> dcc.Link:
    """A link that lays the spectrum over the record that the visitor came from, or the search."""
    record = address.values.get("over", "")
    if record.isascii() and record.isdigit():
        href = f"/records/{record[:18]}{encode(carried)}"
        return dcc.Link(f"Lay over record {record[:18]}", href=href, className="button")
    return dcc.Link(
        "Lay over records", href=f"/records{encode(filters | carried)}", className="button"
    )


def _too_many(address: Address, of_records: dict[str, str], query: dict[str, str]) -> Any:
    """Screening the candidates of a very large query would take too long for a page."""
    if (count := search_records(of_records).count()) <= MOST_CANDIDATES:
        return None
    words = (
        f"{count:,} records match, and this page selects from up to {MOST_CANDIDATES:,}. "
        "Set a range of magnitude or distance under “Filter the candidates”, or use the API."
    )
    call = menus.api_call(menus.api_path("selection/", query))
    return parts.notice("Narrow the records first", words, call, whole=False)


def page(address: Address) -> list[Any]:
    """An error in the input is shown beside the controls, where it can be corrected."""
    if address.key:
        raise Http404("There is no such page.")
    own, others = target_query(address), other_query(address, "scale", "over", "page")
    if not own:
        return _welcome(address)
    target, of_records = targets.find_target(own), targets.record_filters(others)
    shaped = of_records if target.name == "archive-shape" else {}
    try:
        design = targets.read_design(own | shaped, level=RULES[read_rule(own | others)].level)
    except QueryError as error:
        return [parts.heading(target.title, target.summary), _refusal(error, address)]
    carried = own | ({"level": design.values["level"]} if "level" in design.values else {})
    report = reports.design_report(design)
    tools: list[Any] = [_back(address, carried, of_records)]
    warnings, query = report["warnings"], own | others
    cards: list[Any] = []
    if _ASKING & others.keys():
        try:
            if refused := _too_many(address, of_records, query):
                return [parts.heading(report["title"], target.summary), refused]
            chosen = reports.selection_report(select(query))
            cards, warnings = (
                results.selection_cards(chosen, address, query, carried),
                chosen["warnings"],
            )
            if chosen["verdict"] == "met":
                href = menus.api_path("selection.zip", query)
                tools.append(parts.button("Download the set", href, main=True))
        except QueryError as error:
            cards = [_refusal(error, address)]
    elif design.spectrum.elastic:
        prompt = "To select records for this spectrum, enter your structure's fundamental period."
        cards = [parts.warning([prompt], "next")]
    return [
        parts.heading(report["title"], target.summary, *tools),
        parts.warning(warnings),
        *cards,
        results.spectrum_card(report, address, carried | shaped),
    ]


def register(app: Dash) -> None:
    form.register(app)
