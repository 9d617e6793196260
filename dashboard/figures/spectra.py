"""Response and Fourier spectra, of one record or of many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.units import G
from analysis.design.spectrum import DesignSpectrum
from analysis.spectra.periods import PERIODS
from analysis.spectra.statistics import percentile_spectra
from archive.charts.description import Axis, Band, Line, Marker, Panel, Points, Saved, unusable
from archive.charts.plotly_drawer import Figure, figure
from archive.charts.style import COLOURS, INK, SOFT, TARGET_COLOUR
from dashboard.figures.charts import panel_figure
from dashboard.units import Units

# Each ordinate's unit, and the size of that in SI.
ORDINATES = {
    "psa": ("g", G),
    "psv": ("cm/s", 0.01),
    "sd": ("cm", 0.01),
    "sv": ("cm/s", 0.01),
    "sa": ("g", G),
}
# The power of circular frequency by which each follows from SD; SV and SA do not.
POWERS = {"sd": 0, "psv": 1, "psa": 2}
DRAWN_SPECTRA = 100
_PERIODS = float(PERIODS[0]), float(PERIODS[-1])


def spectrum_line(name: str, direction: str, x: Array, y: Array, published: bool = False) -> Line:
    """An agency's `published` values are drawn as points."""
    colour = COLOURS.get(direction, SOFT)
    if published:
        return Points(name, x, y, colour, marker=Marker("circle-open", 5))
    dash = "dot" if direction in ("rotd00", "rotd100", "larger") else "solid"
    marker = Marker(size=5) if x.size < 30 else None
    return Line(name, x, y, colour, dash, 2.4 if colour == INK else 1.4, marker=marker)


def _design_lines(design: DesignSpectrum | None, ordinate: str) -> list[Line]:
    if design is None or ordinate not in POWERS:
        return []
    periods = design.periods[design.periods > 0]
    values = design.psa(periods) * (2 * np.pi / periods) ** (POWERS[ordinate] - 2)
    size = ORDINATES[ordinate][1]
    return [Line("Design spectrum", periods, values / size, TARGET_COLOUR, width=2.6)]


def response_spectra(
    curves: Sequence[Line],
    ordinate: str,
    band: tuple[float | None, float | None],
    log: bool,
    units: Units,
    design: DesignSpectrum | None = None,
) -> Figure:
    """`curves` are in SI."""
    unit, size = ORDINATES[ordinate]
    lines = [replace(line, y=line.y / size) for line in curves] + _design_lines(design, ordinate)
    up = Axis(f"{ordinate.upper()} ({unit})", log, from_zero=True)
    panel = Panel(Axis("Period (s)", True, _PERIODS), up, lines, unusable(*band, _PERIODS))
    return panel_figure(panel, 400, units)


def fourier_spectra(curves: Sequence[Line], band: tuple[float | None, float | None]) -> Figure:
    """`band` is the usable band as periods."""
    top = max((float(np.nanmax(curve.y, initial=0)) for curve in curves), default=0) or 1.0
    (highest, lowest), span = (1 / period if period else None for period in band), (0.01, 100)
    across = Axis("Frequency (Hz)", True, span)
    up = Axis("Fourier amplitude (m/s)", True, (top * 1e-4, top * 2))
    return figure(Panel(across, up, curves, unusable(lowest, highest, span)), 400)


def overlay(
    keys: Sequence[int], spectra: Array, units: Units, design: DesignSpectrum | None = None
) -> Figure:
    """Of records' PSA [record, period] in m/s2, NaN where unusable: some, and their percentiles."""
    percentiles, counts = percentile_spectra(spectra / G)
    known = np.isfinite(percentiles[1])
    x, (low, median, high) = PERIODS[known], np.array(percentiles)[:, known]
    drawn = np.linspace(0, len(keys) - 1, min(len(keys), DRAWN_SPECTRA)).round().astype(int)
    records = Line(
        "Records",
        np.tile(np.append(PERIODS, np.nan), drawn.size),
        np.hstack([spectra[drawn] / G, np.full((drawn.size, 1), np.nan)]).ravel(),
        "#6e7a8c",
        width=1,
        opacity=0.25 if drawn.size > 15 else 0.7,
        saved={"pieces": [f"Record {keys[i]}" for i in drawn]},
        hover="",
        digits=(5, 3),
    )
    edges = "16th percentile", "84th percentile"
    band = Band("16th to 84th percentile", x, [low, high], width=1, opacity=0.16, edges=edges)
    hover = f"%{{y}} {units.symbol} at %{{x}} s, from %{{customdata}} records"
    saved = Saved(columns={"Records": counts[known].tolist()})
    middle = Line("Median", x, median, width=2.6, hover=hover, saved=saved)
    axes = Axis("Period (s)", True, _PERIODS), Axis("PSA, 5 % damping (g)", log=True)
    lines = [records, band, middle, *_design_lines(design, "psa")]
    return panel_figure(Panel(*axes, lines), 360, units)
