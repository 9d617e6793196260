"""Records as a table and as points, for every page that lists some."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import dcc, html

from analysis.records.motion import PAIR_DIRECTIONS
from archive.models import RecordSummary
from archive.search.records import RECORD_FILTERS, Summaries
from dashboard import menus, parts, tables
from dashboard.address import Address, encode
from dashboard.figures.scatter import Dot
from dashboard.tables import Column

TABLE_NOTE = (
    "Distance is to the rupture where that is known; ≈ marks an estimate. "
    "A value in brackets is beyond the record's usable band."
)


def distance(row: RecordSummary, name: str) -> str | None:
    value = getattr(row, f"{name}_km", None)
    sign = "≈ " if row.distance_basis.get(name) == "estimated" else ""
    return None if value is None else f"{sign}{value:,.1f}"


def horizontal_name(direction: str) -> str:
    short = {"geomean": "Geo. mean", "larger": "Larger"}
    return (
        short.get(direction)
        or PAIR_DIRECTIONS.get(direction)
        or ("Unoriented" if direction.startswith("u") else direction.upper())
    )


def _scaled(column: str, unit: float) -> Callable[[RecordSummary], str | None]:
    return lambda row: (
        None if (value := getattr(row, column)) is None else parts.number(value / unit)
    )


def _psa(period: float, unit: float) -> Callable[[RecordSummary], str | None]:
    def cell(row: RecordSummary) -> str | None:
        value = row.spectrum.psa_at(period) if row.spectrum else None
        if value is None:
            return None
        beyond = row.longest_usable_period_s and period > row.longest_usable_period_s
        return f"({parts.number(value / unit)})" if beyond else parts.number(value / unit)

    return cell


def _state(row: RecordSummary) -> list[Any]:
    return [parts.badge(row.quality), *([" ", parts.badge("simulated")] if row.simulated else [])]


def _tick(row: RecordSummary) -> dict[str, Any]:
    box = {"type": "checkbox", "className": "tick", "key": row.pk, "value": row.pk}
    return {"type": "Input", "props": box | {"aria-label": f"Select record {row.pk}"}}


def record_table(
    rows: Summaries,
    count: int,
    address: Address,
    omit: tuple[str, ...] = (),
    period: float = 1.0,
    carried: str = "",
) -> html.Div:
    """`omit` names columns by their titles.

    `carried` is a query for the links to the records.
    """
    units, psa_ordering = address.units, f"psa_{period:.3f}_g"
    shown = [
        Column("Select", _tick, unseen=True),
        Column(
            "Record",
            lambda row: dcc.Link(f"No.\xa0{row.pk}", href=row.record.get_absolute_url() + carried),
            "record_id",
        ),
        Column(
            "Earthquake",
            lambda row: parts.link(row.earthquake, row.earthquake and row.earthquake.title),
            "event_name",
        ),
        Column("Magnitude", lambda row: row.earthquake and row.earthquake.size, "magnitude", True),
        Column("Station", lambda row: parts.link(row.station, row.record.sensor), "station_code"),
        Column("Distance (km)", lambda row: distance(row, row.distance_name), "distance_km", True),
        Column(
            "Vs30 (m/s)",
            lambda row: row.vs30_m_s and f"{row.vs30_m_s:,.0f} {row.nehrp}",
            "vs30_m_s",
            True,
        ),
        Column(f"PGA ({units.symbol})", _scaled("pga", units.si), "pga_g", True),
        Column("PGV (cm/s)", _scaled("pgv", 0.01), "pgv_cm_s", True),
        Column(
            f"PSA {period:g}\xa0s ({units.symbol})",
            _psa(period, units.si),
            psa_ordering if psa_ordering in RECORD_FILTERS.orderings else "",
            True,
        ),
        Column("Horizontal", lambda row: horizontal_name(row.horizontal)),
        Column("Quality", _state, "quality"),
    ]
    related = RecordSummary.objects.select_related(
        "record__station", "earthquake", "station", "spectrum"
    )
    kept = [column for column in shown if column.title not in omit]
    return html.Div(
        [tables.paged_table(kept, rows, count, address, related), parts.note(TABLE_NOTE)]
    )


def records_card(
    rows: Summaries, count: int, address: Address, query: Mapping[str, str], omit: tuple[str, ...]
) -> html.Section | None:
    """The records of an earthquake or a station."""
    if not count:
        return None
    search = dcc.Link("Search these records", href=f"/records{encode(query)}")
    return parts.card("Records", record_table(rows, count, address, omit), tools=[search])


def record_tools(query: Mapping[str, str], *calls: str) -> list[Any]:
    """The API call and the downloads of the records of a query, after any other `calls`."""
    listed, flatfile = (menus.api_path(route, query) for route in ("records/", "flatfile.csv"))
    return [menus.api_call(*calls, listed, table=flatfile), menus.record_downloads(query)]


def record_points(keys: list[int], column: str, unit: float = 1.0) -> list[Dot]:
    """Those of these records that have a distance and a value in `column`."""
    names = ("station__code", "station__name", "earthquake__name")
    found = (
        RecordSummary.objects.filter(pk__in=keys)
        .order_by("pk")
        .values_list("pk", "distance_km", column, "usable", "simulated", *names)
    )
    return [
        Dot(
            *(km, value / unit, ", ".join(filter(None, (name or code, event))), f"/records/{key}"),
            "Simulated" if simulated else "Usable" if usable else "Not in statistics",
        )
        for key, km, value, usable, simulated, code, name, event in found
        if km is not None and value is not None
    ]
