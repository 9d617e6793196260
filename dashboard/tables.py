"""Tables, sorted and paged by the URL."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from dash import html
from django.db.models import QuerySet

from archive.search.paging import page_keys
from dashboard.address import Address
from dashboard.parts import UNKNOWN, stay

ROWS = 25


@dataclass(frozen=True)
class Column:
    """`ordering` is the value of that parameter which sorts by this column.

    A title that is `unseen` is for screen readers alone.
    """

    title: str
    cell: Callable[[Any], Any]
    ordering: str = ""
    numeric: bool = False
    unseen: bool = False

    @property
    def style(self) -> str:
        return "number" if self.numeric else ""


def table(shown: Sequence[Column], rows: Iterable[Any], address: Address | None = None) -> html.Div:
    def title(column: Column) -> html.Th:
        properties: dict[str, Any] = {"className": column.style, "scope": "col"}
        if column.unseen:
            return html.Th(html.Span(column.title, className="unseen"), **properties)
        if not (address and column.ordering):
            return html.Th(column.title, **properties)
        current = address.values.get("ordering", "")
        falling = current == f"-{column.ordering}"
        sorting = falling or current == column.ordering
        # Numbers are first sorted from the largest, names from A.
        descend = not falling if sorting else column.numeric
        wanted = f"-{column.ordering}" if descend else column.ordering
        text = column.title
        if sorting:
            properties["aria-sort"] = "descending" if falling else "ascending"
            text += " ↓" if falling else " ↑"
        return html.Th(stay(text, address.href(ordering=wanted, page=None)), **properties)

    body = [
        html.Tr(
            [
                html.Td(
                    UNKNOWN if (value := column.cell(row)) in (None, "") else value,
                    className=column.style,
                )
                for column in shown
            ]
        )
        for row in rows
    ]
    tree = html.Table([html.Thead(html.Tr([title(column) for column in shown])), html.Tbody(body)])
    # Drawn by tables.js, so a cell cannot take part in a callback.
    plain: Any = {"namespace": "shakebase", "type": "Plain", "props": {"tree": tree}}
    return html.Div(plain, className="scroll", tabIndex="0")


def paged_table(
    shown: Sequence[Column],
    rows: QuerySet[Any],
    count: int,
    address: Address,
    full: QuerySet[Any],
) -> html.Div:
    """One page of `rows`. Only that page is read from `full`, which has all that the cells need."""
    last = max(1, -(-count // ROWS))
    page = min(address.page, last)
    first = (page - 1) * ROWS
    keys = page_keys(rows, count, first, ROWS)
    found = full.in_bulk(keys)
    pager = (
        [html.Span(f"{first + 1:,}–{min(first + ROWS, count):,} of {count:,}")]
        if count > ROWS
        else []
    )
    steps = [("Previous", page - 1), ("Next", page + 1)]
    links = [
        stay(text, address.href(page=to), className="button")
        for text, to in steps
        if 1 <= to <= last
    ]
    return html.Div(
        [
            table(shown, [found[key] for key in keys if key in found], address),
            html.Div([*pager, *links], className="pager"),
        ]
    )
