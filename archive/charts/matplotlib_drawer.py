"""Panels as Matplotlib pictures. Matplotlib is slow to import, so it is loaded on first use."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from archive.charts.description import Axis, Band, ColourKey, Line, Marker, Panel
from archive.charts.style import FRAME, GRID, INK, SOFT, log_digits
from archive.core.text import plain_label

_POINTS_PER_PIXEL = 0.75
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-.", "longdash": (0, (8, 3))}
_SYMBOLS = {"circle": "o", "square": "s", "diamond": "D", "star": "*", "x": "X", "x-thin": "x"}
_SYMBOLS |= {"triangle-up": "^", "triangle-down": "v"}


def _ticks(side: Any, axis: Axis, degrees: bool) -> None:
    from matplotlib import ticker

    if axis.ticks:
        side.set_major_locator(ticker.FixedLocator(list(axis.ticks)))
        side.set_major_formatter(ticker.FixedFormatter(list(axis.ticks.values())))
    elif axis.log:
        digits = log_digits(side.get_view_interval(), axis.fine)
        side.set_major_locator(ticker.LogLocator(subs=digits, numticks=30))
        side.set_major_formatter("{x:g}")
        side.set_minor_formatter(ticker.NullFormatter())
    elif axis.whole:
        side.set_major_locator(ticker.MaxNLocator(integer=True))
    elif degrees:
        side.set_major_formatter("{x:g}°")


def _colours(axes: Any, key: ColourKey) -> dict[str, Any]:
    """Draw a scale's colour bar, and return the arguments that colour by it."""
    from matplotlib import cm, colors

    scale = key.scale
    palette = colors.LinearSegmentedColormap.from_list("key", scale.colours)
    shades = cm.ScalarMappable(colors.Normalize(scale.low, scale.high), palette)
    bar = axes.figure.colorbar(shades, axes.inset_axes((1.025, 0, 0.03, 1)))
    bar.set_label(plain_label(key.title))
    if scale.ticks:
        bar.set_ticks(list(scale.ticks), labels=list(scale.ticks.values()))
    return {"cmap": shades.cmap, "norm": shades.norm}


def _markers(axes: Any, line: Line, y: Any, marker: Marker) -> Any:
    symbol, key = marker.symbol.removesuffix("-open"), marker.fill
    style: dict[str, Any] = {"edgecolors": INK, "linewidths": marker.edge * _POINTS_PER_PIXEL}
    if isinstance(key, ColourKey):
        style |= {"c": key.scale.position(key.values), **_colours(axes, key)}
    elif symbol == "x-thin":
        style = {"color": line.colour}
    elif symbol != marker.symbol:
        style = {"facecolors": "none", "edgecolors": line.colour}
    else:
        style["facecolors"] = key or line.colour
    if marker.labelled:
        for place in zip(line.x, y, map(plain_label, line.texts), strict=True):
            axes.text(*place, size=7, ha="center", va="center")
    area = (np.asarray(marker.size) * (1 if symbol == "star" else _POINTS_PER_PIXEL)) ** 2
    return axes.scatter(line.x, y, area, marker=_SYMBOLS[symbol], alpha=line.opacity, **style)


def _line(axes: Any, line: Line) -> Any:
    """Draw it, and return the artist that stands for it in a legend."""
    y, width = np.asarray(line.y, float), line.width * _POINTS_PER_PIXEL
    stroke = {"color": line.colour, "linewidth": width, "linestyle": _DASHES[line.dash]}
    if isinstance(line, Band):
        if width:
            axes.plot(line.x, y.T, **stroke)
        return axes.fill_between(line.x, *y, color=line.colour, alpha=line.opacity, linewidth=0)
    if line.fill:
        axes.fill(line.x, y, color=line.fill, linewidth=0)
    if line.bars is not None:
        axes.errorbar(line.x, y, line.bars, fmt="none", color=line.colour, linewidth=0.8)
    artists = axes.plot(line.x, y, alpha=line.opacity, **stroke) if width else []
    if line.marker:
        artists.append(_markers(axes, line, y, line.marker))
        artists[-1].set_zorder(2)  # That of lines, so that the order of drawing holds.
    return artists[0]


def _texts(axes: Any, panel: Panel) -> None:
    def write(x: float, y: float, words: str, **style: Any) -> None:
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.7}
        if words:
            usual = {"size": 8, "ha": "center", "va": "center", "bbox": box}
            axes.text(x, y, plain_label(words), **usual | style)

    for guide in panel.guides:
        write(*guide.at, guide.label, color=SOFT, rotation=guide.angle)
    for label in panel.labels:
        write(*label)
    for rule in panel.rules:
        write(rule.x, 0.03, rule.label, transform=axes.get_xaxis_transform())
    corner = {"transform": axes.transAxes, "va": "top"}
    write(0.99, 0.98, panel.note, ha="right", **corner)
    stamp = {"facecolor": "#efe1f7", "linewidth": 0}
    write(0.02, 0.98, panel.stamp.upper(), ha="left", weight="bold", bbox=stamp, **corner)
    axes.set_title(plain_label(panel.title), size=10, loc="left", weight="bold")


def draw(axes: Any, panel: Panel, corner: str = "", font_size: float = 10) -> None:
    """The legend is above the panel, or inside it at a `corner` such as "upper right"."""
    axes.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    if panel.raster:
        layer = panel.raster.layer
        extent = np.take(panel.raster.edges, [0, 2, 1, 3])
        key = _colours(axes, panel.raster.key)
        axes.imshow(layer.scale.position(layer.values), origin="lower", extent=extent, **key)
    else:
        axes.grid(color=GRID, linewidth=0.8)
        axes.grid(which="minor", color=GRID, linewidth=0.3)
    entries = {
        shade.name: axes.axvspan(*shade.span, color=shade.colour, alpha=shade.opacity, linewidth=0)
        for shade in panel.shaded
    }
    for guide in panel.guides:
        colour, width = ("#d5dbe3", 0.4) if guide.minor else ("#a3adba", 0.7)
        axes.plot(guide.x, guide.y, color=colour, linewidth=width, zorder=1)
    for rule in panel.rules:
        axes.axvline(rule.x, color=SOFT, linewidth=0.8, linestyle=_DASHES[rule.dash])
    artists = {line: _line(axes, line) for line in panel.lines}
    for axis, side, limit, rule_at in (
        (panel.x, axes.xaxis, axes.set_xlim, axes.axvline),
        (panel.y, axes.yaxis, axes.set_ylim, axes.axhline),
    ):
        if axis.zero_line:
            rule_at(0, color=SOFT, linewidth=0.8, zorder=1)
        limit(axis.span or (0 if axis.from_zero and not axis.log else None, None))
        side.set_label_text(plain_label(axis.title), size=font_size)
        _ticks(side, axis, bool(panel.map_aspect))
    aspect = "equal" if panel.square else panel.map_aspect or "auto"
    axes.set(aspect=aspect, facecolor=panel.background, axisbelow=True)
    axes.tick_params(labelsize=font_size)
    axes.spines[:].set_color(FRAME)
    _texts(axes, panel)
    listed = [*entries.items(), *((line.name, artists[line]) for line in panel.in_legend())]
    if listed and panel.legend != "none":
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 4, "frameon": False}
        place = {"loc": corner, "framealpha": 0.9} if corner else above | {"borderaxespad": 0.1}
        names, handles = zip(*listed, strict=True)
        axes.legend(handles, [*map(plain_label, names)], fontsize=min(font_size, 8), **place)


def picture(
    panels: Sequence[Panel],
    heading: str,
    remarks: Sequence[str],
    inches: tuple[float, float],
    corner: str = "",
    form: str = "png",
) -> bytes:
    """Panels in two columns, over remarks. `inches` are the width, and the height of a row."""
    from matplotlib.figure import Figure

    rows = max(1, (len(panels) + 1) // 2)
    lines = [line for remark in remarks for line in textwrap.wrap(remark, int(15 * inches[0]))]
    foot = 0.15 + 0.16 * len(lines)
    height = rows * inches[1] + 0.5 + 0.2 * heading.count("\n") + foot
    figure = Figure(figsize=(inches[0], height), dpi=130)
    figure.set_layout_engine("constrained", rect=(0.01, foot / height, 0.97, 1 - foot / height))
    for number, panel in enumerate(panels, 1):
        draw(figure.add_subplot(rows, min(len(panels), 2), number), panel, corner)
    figure.suptitle(plain_label(heading), size=11)
    figure.text(0.02, (foot - 0.05) / height, plain_label("\n".join(lines)), size=8, va="top")
    file = io.BytesIO()
    figure.savefig(file, format=form, metadata={"Software": "Shakebase"} if form == "png" else None)
    return file.getvalue()
