"""A run's results as pictures."""

import io
import textwrap
from typing import Any

import numpy as np

from analysis.seismology.geodesy import wrap_longitude
from archive.core.text import plain_label
from archive.exports import map_images
from archive.exports.spectrum_images import draw_panel
from archive.hazard import charts, outline, wording
from archive.hazard.charts import EPSILON_COLOURS, EPSILON_SPAN
from archive.hazard.results import Results, Selection
from archive.spectra.charts import Panel

_INK = "#1b2430"
_DISTANCE = "Rupture distance (km)"
_MOST_REMARKS = 12


def _remarks(results: Results, site: int | None) -> list[str]:
    said = [f"hazard run {results.run.pk}: {outline.summary(results.outline)}"]
    said += [*(f"warning: {one}" for one in results.warnings(site)), *results.outline["notes"]]
    if (more := len(said) - _MOST_REMARKS) > 1:
        said[_MOST_REMARKS:] = [f"{more:,} more remarks are on the run's page and in run.json"]
    return [outline.sentence(one) for one in said]


def _draw_lines(axes: Any, panel: Panel) -> None:
    draw_panel(axes, panel)
    axes.legend(fontsize=7.5, framealpha=0.8, loc="upper right")


def _draw_bubbles(axes: Any, found: charts.Bubbles) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    drawn = axes.scatter(
        *(found.rrup_km, found.magnitude, (0.75 * found.diameters) ** 2, found.epsilon),
        cmap=LinearSegmentedColormap.from_list("epsilon", EPSILON_COLOURS),
        **{"vmin": EPSILON_SPAN[0], "vmax": EPSILON_SPAN[1], "edgecolors": _INK, "linewidths": 0.5},
    )
    for distance, size, label in zip(found.rrup_km, found.magnitude, found.labels, strict=True):
        axes.text(distance, size, label, size=7, ha="center", va="center")
    axes.margins(0.12)
    axes.set(xlabel=_DISTANCE, ylabel="Magnitude (Mw)", xlim=(0, None), axisbelow=True)
    axes.grid(color="#e3e8ee")
    axes.figure.colorbar(drawn, axes.inset_axes((1.02, 0, 0.03, 1)), label="Mean epsilon")


def site_png(results: Results, chosen: Selection) -> bytes:
    """Hazard curves, uniform-hazard spectra, disaggregation and scenarios, if it has them."""
    from matplotlib.figure import Figure

    label = results.measures[chosen.measure or 0].label
    years = results.years and outline.period_words(
        results.outline, results.years[chosen.period or 0]
    )
    views = [
        (f"Hazard curves of {label}", charts.curves_panel(results, chosen), _draw_lines),
        ("Uniform-hazard spectra", charts.uniform_panel(results, chosen), _draw_lines),
        (f"Shares of {label} at {years}", charts.bubbles(results, chosen), _draw_bubbles),
        ("Deterministic spectra", charts.deterministic_panel(results, chosen), _draw_lines),
    ]
    shown: list[tuple[str, Any, Any]] = [one for one in views if one[1] is not None]
    said = [*wording.level_words(results, chosen), *wording.scenario_words(results, chosen)]
    said += _remarks(results, chosen.site)
    lines = [line for one in said for line in textwrap.wrap(one, 190)]
    down, foot = (len(shown) + 1) // 2, 0.15 + 0.16 * len(lines)
    height = 4.3 * down + 0.7 + foot
    figure = Figure(figsize=(12.5, height), dpi=120)
    figure.set_layout_engine("constrained", rect=(0.01, foot / height, 0.98, 1 - foot / height))
    for number, (title, content, draw) in enumerate(shown, 1):
        axes = figure.add_subplot(down, min(len(shown), 2), number)
        draw(axes, content)
        axes.set_title(title, size=10, loc="left", weight="bold")
    mark = " (invented sources)" * results.outline["invented"]
    name = f"{results.run.title[:80]}{mark}\n{results.site_name(chosen.site)[-100:]}"
    figure.suptitle(plain_label(name), size=11)
    figure.text(0.02, (foot - 0.05) / height, plain_label("\n".join(lines)), size=8, va="top")
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": "Shakebase"})
    return file.getvalue()


def map_png(results: Results, measure: int, period: int) -> bytes:
    own, layer = results.outline, results.painted(measure, period)

    def placed(points: Any) -> tuple[Any, Any]:
        x, y = np.array(points, dtype=float).reshape(-1, 2).T
        return wrap_longitude(x, layer.grid.centre_longitude), y

    def overlay(axes: Any) -> None:
        for source in own["sources"]:
            width, dash = (0.9, "--") if source["type"] == "area" else (1.8, "-")
            for line in source["lines"]:
                marker = "o" if len(line) == 1 else ""
                axes.plot(*placed(line), dash, color="black", linewidth=width, marker=marker)
            for line in source["buried_lines"]:
                axes.plot(*placed(line), ":", color="black", linewidth=0.9)
        sites = placed([[one["longitude"], one["latitude"]] for one in own["sites"]])
        axes.scatter(*sites, 50, "white", marker="^", edgecolors=_INK, zorder=5)

    name = results.run.title[:70] + " (invented sources)" * own["invented"]
    heading = f"{name}\n{layer.title}. {results.map_words(period)}"
    return map_images.layer_png(layer, heading, _remarks(results, None), overlay)
