"""The list of stations, and one station with its site and records."""

from typing import Any

from dash import dcc, html
from django.db.models import QuerySet

from analysis.records.site_parameters import quarter_wavelength
from archive.api.filtersets import STATIONS
from archive.models import Earthquake, Station
from archive.models.records import record_tally
from archive.search.records import search_records
from dashboard import controls, menus, parts, tables
from dashboard.address import Address
from dashboard.figures.maps import place_map
from dashboard.figures.scatter import velocity_profile
from dashboard.pages import places
from dashboard.pages.lookup import row_or_404
from dashboard.pages.records.rows import record_tools, records_card
from dashboard.tables import Column

_QUARTER_WAVELENGTH_PERIODS = (0.1, 0.2, 0.5, 1.0, 2.0)
COLUMNS = [
    Column("Station", parts.link, "code"),
    Column("Network or agency", lambda row: row.network or row.agency, "network"),
    Column("Position", lambda row: parts.position(row.latitude, row.longitude), "latitude"),
    Column("Housing", lambda row: parts.words(row.housing)),
    Column("Vs30 (m/s)", lambda row: row.vs30_m_s and f"{row.vs30_m_s:,.0f}", "vs30_m_s", True),
    Column("Records", lambda row: f"{row.record_count:,}", numeric=True),
]


def with_counts() -> QuerySet[Any]:
    return Station.objects.annotate(record_count=record_tally("station"))


def filters(address: Address) -> list[Any]:
    if address.key:
        return []
    return [
        *controls.of_filters(
            address, STATIONS, "search", "network", "vs30_m_s", "latitude", "longitude"
        ),
        dcc.Link("Clear all filters", href=address.path),
    ]


def _listing(address: Address) -> list[Any]:
    query = address.without("page")
    rows = STATIONS.apply(Station.objects.all(), query)
    call = menus.api_call(menus.api_path("stations/", query))
    if not (count := rows.count()):
        return [parts.none_found("stations", address, call)]
    stations, partial = places.sampled(rows)
    drawn = None
    if stations:
        figure = place_map(stations, height=400)
        drawn = parts.card("Positions", parts.graph(figure, "stations", True, partial))
    files = menus.downloads({"These stations (GeoJSON)": menus.api_path("stations.geojson", query)})
    return [
        parts.heading(parts.counted(count, "station"), None, call, files),
        drawn,
        parts.card("", tables.paged_table(COLUMNS, rows, count, address, with_counts())),
    ]


def _site(station: Station) -> html.Section:
    classes = station.classes.select_related("site_class").order_by("site_class")
    shown = [
        Column("Scheme", lambda row: row.site_class.scheme_name),
        Column("Class", lambda row: html.Strong(row.site_class.code)),
        Column("Description", lambda row: row.site_class.name),
        Column(
            "From",
            lambda row: {"derived": "Vs30", "curator": "A curator"}.get(row.authority, "A file"),
        ),
    ]
    unknown = parts.note(
        "No class is known. Import a Vs30 or a velocity profile, or set one in the admin."
    )
    return parts.card("Site classes", tables.table(shown, classes) if classes else unknown)


def _profile(station: Station) -> html.Section | None:
    if not (layers := station.profile):
        return None
    reached = [
        (period, *found)
        for period in _QUARTER_WAVELENGTH_PERIODS
        if (found := quarter_wavelength(layers, period))
    ]
    shown = [
        Column("Period (s)", lambda row: f"{row[0]:g}", numeric=True),
        Column("Quarter-wavelength depth (m)", lambda row: parts.number(row[1]), numeric=True),
        Column("Mean velocity to it (m/s)", lambda row: parts.number(row[2]), numeric=True),
    ]
    return parts.card(
        "Velocity profile",
        parts.graph(velocity_profile(layers), "profile"),
        tables.table(shown, reached) if reached else None,
    )


def _map(station: Station) -> html.Section | None:
    if not (here := places.of([station])):
        return None
    recorded = Earthquake.objects.filter(pk__in=station.records.values("earthquake"))
    epicentres, partial = places.sampled(recorded)
    figure = place_map(here, epicentres, height=400)
    return parts.card("Station and its earthquakes", parts.graph(figure, "station", True, partial))


def page(address: Address) -> list[Any]:
    if not address.key:
        return _listing(address)
    station = row_or_404(Station, address.key)
    query = {**address.without("page"), "station": str(station.pk)}
    rows = search_records({"ordering": "-pga_g", **query})
    count, own = rows.count(), menus.api_path(f"stations/{station.pk}/")
    return [
        parts.heading(
            str(station),
            parts.counted(count, "record"),
            parts.button("Curate", f"/admin/archive/station/{station.pk}/change/"),
            *(record_tools(query, own) if count else [menus.api_call(own)]),
        ),
        parts.facts(
            [
                ("Network", station.network),
                ("Agency", station.agency),
                ("Position", parts.position(station.latitude, station.longitude) or "Unknown"),
                ("Elevation", parts.amount(station.elevation_m, "m")),
                ("Housing", parts.words(station.housing)),
                ("Storeys", station.storeys),
                ("Vs30", parts.amount(station.vs30_m_s, "m/s")),
                ("Source of Vs30", station.vs30_source),
                ("Z1.0, the depth to 1 km/s", parts.amount(station.z1_m, "m")),
                ("Z2.5, the depth to 2.5 km/s", parts.amount(station.z2p5_m, "m")),
            ]
        ),
        parts.columns(_map(station), _site(station), _profile(station)),
        records_card(rows, count, address, query, ("Select", "Station", "Vs30 (m/s)")),
    ]
