"""Panels in the visitor's unit of acceleration."""

from dataclasses import replace

from archive.charts.description import Panel
from archive.charts.papers import tripartite
from archive.charts.plotly_drawer import Figure, figure
from dashboard.figures import tiles
from dashboard.units import Units


def panel_figure(panel: Panel, height: int, units: Units) -> Figure:
    if panel.square and panel.x.span and panel.y.span:
        # Tripartite paper has its lines of constant PSA at round values in these units.
        guides = tripartite(panel.x.span, panel.y.span, units.symbol, units.si)
        panel = replace(panel, guides=guides)
    drawn = figure(panel.converted(*map(units.titled, (panel.x.title, panel.y.title))), height)
    if panel.raster:
        tiles.lay_under(drawn, panel.raster.layer.grid.bounds)
    return drawn
