"""Plotly and Matplotlib show the values that a description gives."""

import base64
import io
import json
import math

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from analysis.maps.colours import Painted, Scale
from analysis.maps.grid import Grid
from archive.charts import maps, matplotlib_drawer, plotly_drawer
from archive.charts.description import (
    Axis,
    Band,
    ColourKey,
    Line,
    Marker,
    Panel,
    Points,
    Raster,
    Rule,
    Shade,
    unusable,
)
from archive.charts.papers import Guide
from archive.charts.style import Shown

PERIOD, PSA = Axis("Period (s)", True, (0.1, 10)), Axis("PSA (g)", span=(0, 2))
GREYS = Scale(("#000000", "#ffffff"), 0, 10, {0: "none", 10: "all"})


def drawn(panel):
    """Plotly's traces and layout, as a browser gets them, and Matplotlib's axes."""
    figure = json.loads(json.dumps(plotly_drawer.figure(panel), allow_nan=False))
    axes = Figure().add_subplot()
    matplotlib_drawer.draw(axes, panel)
    axes.figure.savefig(io.BytesIO(), format="raw", dpi=20)
    return figure["data"], figure["layout"], axes


def legends(traces, axes):
    listed = [trace["name"] for trace in traces if trace.get("showlegend")]
    return listed, [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_line_keeps_its_values_gaps_and_style_on_the_same_axes():
    line = Line("Target", [0.1, 1, 2, 10], [0.5, 1.5, math.nan, 0.25], "#b0307f", "dash")
    [trace], layout, axes = drawn(Panel(PERIOD, PSA, [line]))
    [artist] = axes.lines
    assert (trace["x"], trace["y"]) == ([0.1, 1, 2, 10], [0.5, 1.5, None, 0.25])
    np.testing.assert_array_equal(artist.get_data(), [[0.1, 1, 2, 10], [0.5, 1.5, math.nan, 0.25]])
    assert trace["line"]["color"] == artist.get_color() == "#b0307f"
    assert (trace["line"]["dash"], artist.get_linestyle()) == ("dash", "--")
    assert layout["xaxis"]["type"] == axes.get_xscale() == "log"
    assert (layout["xaxis"]["range"], axes.get_xlim()) == ([-1, 1], (0.1, 10))
    assert (layout["yaxis"]["range"], axes.get_ylim()) == ([0, 2], (0, 2))
    assert layout["yaxis"]["title"]["text"] == axes.get_ylabel() == "PSA (g)"
    assert trace["hovertemplate"] == "%{y:.4~g} g at %{x:.4~r} s<extra>Target</extra>"


def test_a_band_lies_between_its_edges():
    (lower, upper), _, axes = drawn(Panel(PERIOD, PSA, [Band("± σ", [1, 2], [[3, 4], [5, 7]])]))
    assert (lower["y"], upper["y"], upper["fill"]) == ([3, 4], [5, 7], "tonexty")
    corners = {tuple(point) for point in axes.collections[0].get_paths()[0].vertices}
    assert corners == {(1, 3), (2, 4), (1, 5), (2, 7)}
    assert legends([lower, upper], axes) == (["± σ"], ["± σ"])


def test_points_have_their_error_bars():
    points = Points("Mean", [1, 2], [10, 20], bars=[[1, 2], [3, 4]])
    [trace], _, axes = drawn(Panel(PERIOD, PSA, [points]))
    bars, markers = axes.collections
    assert (trace["mode"], trace["x"], trace["y"]) == ("markers", [1, 2], [10, 20])
    assert (trace["error_y"]["arrayminus"], trace["error_y"]["array"]) == ([1, 2], [3, 4])
    assert markers.get_offsets().tolist() == [[1, 10], [2, 20]]
    assert np.array(bars.get_segments()).tolist() == [[[1, 9], [1, 13]], [[2, 18], [2, 24]]]


def test_bubbles_have_their_sizes_colours_and_labels():
    marker = Marker("circle", [40, 20], ColourKey("Epsilon", GREYS, [0, 10]), labelled=True)
    bubbles = Points("Bin", [1, 2], [0.5, 1], marker=marker, texts=["80%", "20%"])
    [trace], _, axes = drawn(Panel(PERIOD, PSA, [bubbles]))
    own, [artist] = trace["marker"], axes.collections
    assert (own["size"], own["color"], own["cmin"], own["cmax"]) == ([40, 20], [0, 10], 0, 10)
    assert own["colorscale"] == [[0, "#000000"], [1, "#ffffff"]]
    # Matplotlib's sizes are squares of points, and a pixel is 0.75 points.
    assert artist.get_sizes().tolist() == [900, 225]
    assert [*map(to_hex, artist.get_facecolors())] == ["#000000", "#ffffff"]
    assert trace["text"] == [text.get_text() for text in axes.texts] == ["80%", "20%"]
    [bar] = axes.child_axes
    assert own["colorbar"]["title"]["text"] == bar.get_ylabel() == "Epsilon"
    ticks = [label.get_text() for label in bar.get_yticklabels()]
    assert own["colorbar"]["ticktext"] == ticks == ["none", "all"]


def test_shades_guides_and_rules_are_where_they_were_put():
    guide = Guide((0.1, 10), (1, 1), "475 years", (1, 1))
    panel = Panel(PERIOD, PSA, [], unusable(None, 4, (0.1, 10)), [guide], rules=[Rule(0.2, "T")])
    [trace], layout, axes = drawn(panel)
    assert [(shape["x0"], shape["x1"]) for shape in layout["shapes"]] == [(4, 10), (0.2, 0.2)]
    assert (axes.patches[0].get_x(), axes.patches[0].get_width()) == (4, 6)
    assert (trace["x"], trace["y"]) == ([0.1, 10, None], [1, 1, None])
    assert [list(line.get_xdata()) for line in axes.lines] == [[0.1, 10], [0.2, 0.2]]
    notes = {note["text"]: 10 ** note["x"] for note in layout["annotations"]}
    texts = {text.get_text(): text.get_position()[0] for text in axes.texts}
    assert notes == pytest.approx({"475 years": 1, "T": 0.2})
    assert texts == {"475 years": 1, "T": 0.2}


def test_lines_of_the_same_name_share_a_legend_entry_and_keep_their_links():
    records = [Line("Records", [1], [key], links=[f"/records/{key}"]) for key in (1, 2)]
    lines = [*records, Line("", [1], [3]), Line("Mean", [1], [1.5])]
    traces, _, axes = drawn(Panel(PERIOD, PSA, lines))
    assert legends(traces, axes) == (["Records", "Mean"], ["Records", "Mean"])
    assert traces[0]["legendgroup"] == traces[1]["legendgroup"] != traces[3]["legendgroup"]
    assert [trace["customdata"] for trace in traces[:2]] == [["/records/1"], ["/records/2"]]


def test_a_name_is_neither_markup_nor_mathematics():
    name = r"_<b>%{x} $\bad$"
    traces, _, axes = drawn(Panel(PERIOD, PSA, [Line(name, [1], [1])]))
    assert legends(traces, axes) == (["_&lt;b&gt;%\u200b{x} $\\bad$"], [r"_<b>%{x} \$\bad\$"])


def test_other_units_change_all_that_is_measured_along_their_axis():
    lines = [Band("Band", [1], [[1], [2]]), Points("Mean", [1], [1.5], bars=[[0.1], [0.2]])]
    panel = Panel(PERIOD, PSA, lines, [Shade((4, 10))], [Guide((1, 2), (1, 1), "Level", (1, 1))])
    traces, layout, _ = drawn(panel.converted(Shown("Period", "s"), Shown("PSA", "%g", 100)))
    assert [trace["y"] for trace in traces] == [[100, 100, None], [100], [200], [150]]
    assert (traces[3]["x"], traces[3]["error_y"]["array"]) == ([1], [20])
    assert (layout["yaxis"]["range"], layout["annotations"][0]["y"]) == ([0, 200], 100)
    assert (layout["yaxis"]["title"]["text"], layout["shapes"][0]["x0"]) == ("PSA (%g)", 4)


def test_a_map_across_the_antimeridian_has_the_same_cells_and_places():
    values = np.array([[1.0, 2, 3], [4, 5, 6]])
    grid = Grid(west=179.0, south=59.5, spacing=1.0, columns=3, rows=2)
    base = maps.layer_map(Raster(Painted(grid, values, GREYS, "MMI"), values[..., None], "", {}))
    station = maps.places(base, "Stations", [(-179.5, 60)])
    (cells, *_, trace), layout, axes = drawn(base.adding(station, stamp="Simulated"))
    [image] = axes.images
    assert np.frombuffer(base64.b64decode(cells["z"]["bdata"]), "<f4").tolist() == [
        1,
        2,
        3,
        4,
        5,
        6,
    ]
    assert (cells["x0"], cells["y0"], cells["dx"], cells["z"]["shape"]) == (179, 59.5, 1, "2,3")
    assert (image.get_array().tolist(), image.origin) == ([[1, 2, 3], [4, 5, 6]], "lower")
    assert list(image.get_extent()) == [178.5, 181.5, 59, 61]
    assert (
        [[*trace["x"], *trace["y"]]] == axes.collections[0].get_offsets().tolist() == [[180.5, 60]]
    )
    assert [layout["yaxis"]["scaleratio"], axes.get_aspect()] == pytest.approx([2, 2])
    assert "−179°" in layout["xaxis"]["ticktext"]
    assert "−179°" in [label.get_text() for label in axes.get_xticklabels()]
    assert layout["annotations"][-1]["text"] == axes.texts[-1].get_text() == "SIMULATED"
