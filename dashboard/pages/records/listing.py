"""The records that match the filters, and their spectra."""

from typing import Any

import numpy as np
from dash import html
from django.db.models import Count

from analysis.core.arrays import Array
from analysis.spectra.periods import DEFAULT_DAMPING, PERIODS
from archive.charts.style import MOST_POINTS
from archive.models import Record, RecordSummary
from archive.search.paging import sample_keys
from archive.search.records import Summaries, for_statistics, psa_table, search_records
from dashboard import menus, parts
from dashboard.address import Address, encode
from dashboard.figures.scatter import against_distance
from dashboard.figures.spectra import DRAWN_SPECTRA, overlay
from dashboard.pages import empty
from dashboard.pages.design_overlay import find_overlay, other_query, target_query
from dashboard.pages.records import form
from dashboard.pages.records.rows import record_points, record_table, record_tools

FEWEST_PERIODS = 10
# Of more records than this, the earthquakes and stations take too long to count.
MOST_TALLIED = 50_000


def _spectra(rows: Summaries, count: int, keys: list[int]) -> tuple[list[int], Array, bool]:
    """Records fit for statistics, their PSA within the usable band, and whether they are a sample.

    `keys` are a sample of `rows`, which serves unless few in it are fit.
    """

    def longest_periods(some: list[int]) -> dict[int, float | None]:
        chosen = RecordSummary.objects.filter(pk__in=some)
        found = chosen.values_list("pk", "longest_usable_period_s", "usable", "simulated")
        return {key: longest for key, longest, usable, made in found if usable and not made}

    longest, sampled = longest_periods(keys), count > len(keys)
    if sampled and len(longest) < len(keys) / 2:
        fit = for_statistics(rows).exclude(spectrum=None)
        total = fit.count()
        longest, sampled = (
            longest_periods(sample_keys(fit, total, MOST_POINTS)),
            total > MOST_POINTS,
        )
    found, psa = psa_table(RecordSummary.objects.filter(pk__in=longest), PERIODS)
    # ShakeMap's three periods would put notches in the median.
    kept = [i for i in np.argsort(found) if np.isfinite(psa[i]).sum() >= FEWEST_PERIODS]
    limits = np.array([longest[key] or np.inf for key in found[kept].tolist()])
    usable = limits[:, None] * (1 + 1e-6) >= PERIODS
    return found[kept].tolist(), np.where(usable, psa[kept], np.nan), sampled


def _spectra_card(
    rows: Summaries, count: int, keys: list[int], address: Address, query: dict[str, str]
) -> html.Section:
    title, (found, spectra, sampled) = "Response spectra", _spectra(rows, count, keys)
    if not found:
        words = "None of these records has a spectrum that is fit for statistics."
        return parts.card(title, parts.note(words))
    laid = find_overlay(address, DEFAULT_DAMPING, **query)
    basis = parts.counted(len(found), "record") + (" sampled evenly" if sampled else "")
    left_out = ""
    if count > len(found):
        which = "Those" if sampled else f"{count - len(found):,}"
        left_out = f" {which} flagged, simulated or without a full spectrum are left out."
    partial = f"{DRAWN_SPECTRA} of the {basis} are drawn." if len(found) > DRAWN_SPECTRA else ""
    figure = overlay(found, spectra, address.units, laid.spectrum)
    return parts.card(
        title,
        parts.graph(figure, "overlay", partial=partial),
        parts.note(f"From {basis}, each up to its longest usable period.{left_out}"),
        *laid.remarks,
    )


def _scatter_card(count: int, keys: list[int]) -> html.Section:
    title = "Magnitude and distance"
    if not (points := record_points(keys, "magnitude")):
        which = "a sample of these" if count > len(keys) else "these"
        return parts.card(
            title, parts.note(f"None of {which} records has a magnitude and a distance.")
        )
    figure, partial = against_distance(points, "Magnitude"), parts.sample_note(count, MOST_POINTS)
    return parts.card(
        title,
        parts.graph(figure, "magnitude-distance", True, partial),
        parts.note("Click a point to open its record."),
    )


def _origins(rows: Summaries, count: int) -> str | None:
    if count > MOST_TALLIED:
        return None
    tally = rows.aggregate(
        **{f"{owner}s": Count(owner, distinct=True) for owner in ("earthquake", "station")}
    )
    earthquakes, stations = (parts.counted(n, name.removesuffix("s")) for name, n in tally.items())
    return f"of {earthquakes} at {stations}"


def page(address: Address) -> list[Any]:
    if not Record.objects.exists():
        return empty.page()
    overlaid = "target" in address.values
    query = form.completed(other_query(address, "page") if overlaid else address.without("page"))
    rows = search_records(query)
    if not (count := rows.count()):
        return [
            parts.none_found("records", address, menus.api_call(menus.api_path("records/", query)))
        ]
    keys = sample_keys(rows, count, MOST_POINTS)
    undo = parts.stay("Show all again", address.href(record_id=None, page=None))
    tools = [
        undo if "record_id" in query else None,
        html.Button("Keep only the ticked", id="keep-ticked", className="button"),
    ]
    period = float(query.get("psa_period_s", form.DEFAULT_PERIOD))
    table = record_table(rows, count, address, period=period, carried=encode(target_query(address)))
    return [
        parts.heading(parts.counted(count, "record"), _origins(rows, count), *record_tools(query)),
        parts.columns(_scatter_card(count, keys), _spectra_card(rows, count, keys, address, query)),
        parts.card("Records", table, tools=tools),
    ]
