"""What a chart shows, whichever library draws it.

Texts are plain: each drawer escapes them. Colours are "#rrggbb", and sizes are in pixels.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from archive.charts.papers import Guide, Span
from archive.charts.style import ACCENT, INK, Shown

if TYPE_CHECKING:  # It loads SciPy.
    from analysis.maps.colours import Painted, Scale


class Saved(TypedDict, total=False):
    """What a plot's CSV file needs beyond a line's name, its values and the axes' titles."""

    series: str  # In place of the name.
    pieces: list[str]  # The same, for each of the pieces between NaNs in x.
    x: str  # In place of the axis's title.
    y: str
    true_x: list[float | None]  # Where x was moved so that it can be drawn.
    columns: dict[str, Sequence[float | None]]  # Further values, by their titles.


@dataclass(frozen=True, eq=False)
class ColourKey:
    """Colours that stand for `values`, explained by a colour bar."""

    title: str
    scale: "Scale"
    values: ArrayLike


@dataclass(frozen=True, eq=False)
class Marker:
    """Without a `fill` it has its line's colour. If `labelled`, its text is printed on it."""

    symbol: str = "circle"
    size: ArrayLike = 7
    fill: str | list[str] | ColourKey = ""
    edge: float = 0
    labelled: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks a line. One without a name is not in the legend or the CSV file."""

    name: str
    x: Any
    y: Any
    colour: str = INK
    dash: str = "solid"
    width: float = 1.6
    _: KW_ONLY
    opacity: float = 1
    marker: Marker | None = None
    fill: str = ""  # The colour inside a closed line.
    bars: Any = None  # The lengths of error bars: [below, above].
    # The rest is for pages only.
    texts: Sequence[str] = ()  # Of each point.
    links: Sequence[str] = ()  # The page that each point opens.
    hover: str | None = None  # A Plotly template, whose custom data are the last saved column.
    hover_name: str = ""  # In place of the name, beside the values.
    saved: Saved = field(default_factory=Saved)
    digits: tuple[int, int] = (6, 4)  # The significant figures of x and y that are sent.


@dataclass(frozen=True, eq=False)
class Points(Line):
    """Markers with no line between them."""

    width: float = 0
    marker: Marker | None = field(default=Marker(), kw_only=True)


@dataclass(frozen=True, eq=False)
class Band(Line):
    """The area between two curves: `y` is [lower, upper]. `edges` names them in the CSV file."""

    colour: str = ACCENT
    width: float = 0
    opacity: float = field(default=0.12, kw_only=True)
    edges: tuple[str, str] | None = None


@dataclass(frozen=True)
class Shade:
    """A stretch of x, shaded from top to bottom."""

    span: Span
    name: str = "Not usable"
    colour: str = "#788291"
    opacity: float = 0.14


@dataclass(frozen=True)
class Rule:
    """A reference line from top to bottom."""

    x: float
    label: str = ""
    dash: str = "dash"


@dataclass(frozen=True)
class Axis:
    """Without a `span` it fits the data, and with `from_zero` also zero, if it is linear."""

    title: str
    log: bool = False
    span: Span | None = None
    _: KW_ONLY
    from_zero: bool = False
    zero_line: bool = False
    whole: bool = False  # Ticks are at whole numbers only.
    fine: bool = False  # A logarithmic axis is labelled at 2 and 5, however long it is.
    ticks: dict[float, str] | None = None
    categories: bool = False


@dataclass(frozen=True, eq=False)
class Raster:
    """A map's layer. A page shows `cells` [row, column, value] by the Plotly template `hover`."""

    layer: "Painted"
    cells: ArrayLike
    hover: str
    meta: dict[str, Any]  # "cells" has the titles of the values, for the CSV file.

    @property
    def edges(self) -> list[float]:
        """West, south, east and north, of the outermost cells."""
        grid = self.layer.grid
        return np.add(grid.bounds, np.array([-1, -1, 1, 1]) * grid.spacing / 2).tolist()

    @property
    def key(self) -> ColourKey:
        return ColourKey(self.layer.title, self.layer.scale, self.layer.values)


@dataclass(frozen=True, eq=False)
class Panel:
    """Lines are drawn in order. Those with the same name and colour share a legend entry."""

    x: Axis
    y: Axis
    lines: Sequence[Line]
    shaded: Sequence[Shade] = ()
    guides: Sequence[Guide] = ()
    _: KW_ONLY
    rules: Sequence[Rule] = ()
    labels: Sequence[tuple[float, float, str]] = ()
    legend: Literal["above", "below", "none"] = "above"
    title: str = ""
    note: str = ""  # In the upper right corner.
    stamp: str = ""  # Says that the data are not of the real world.
    square: bool = False  # A decade is equally long on both axes.
    map_aspect: float = 0  # On a map: the length of a degree of latitude over one of longitude.
    background: str = "#ffffff"
    raster: Raster | None = None

    def adding(self, *lines: Line, stamp: str = "") -> "Panel":
        return replace(self, lines=[*self.lines, *lines], stamp=stamp or self.stamp)

    def in_legend(self) -> list[Line]:
        last = {(line.name, line.colour): line for line in self.lines if line.name}
        return [] if self.legend == "none" else [*last.values()]

    def converted(self, x: Shown, y: Shown) -> "Panel":
        """The same panel with its axes in other units."""

        def times(values: Any, shown: Shown) -> Any:
            if values is None or shown.factor == 1:
                return values
            return (np.asarray(values, float) * shown.factor).tolist()

        def moved(item: Any, **more: Any) -> Any:
            return replace(item, x=times(item.x, x), y=times(item.y, y), **more)

        return replace(
            self,
            x=replace(self.x, title=x.title, span=times(self.x.span, x)),
            y=replace(self.y, title=y.title, span=times(self.y.span, y)),
            lines=[moved(line, bars=times(line.bars, y)) for line in self.lines],
            shaded=[replace(shade, span=times(shade.span, x)) for shade in self.shaded],
            guides=[moved(g, at=(times(g.at[0], x), times(g.at[1], y))) for g in self.guides],
            rules=[replace(rule, x=times(rule.x, x)) for rule in self.rules],
            labels=[(times(a, x), times(b, y), words) for a, b, words in self.labels],
        )


def unusable(low: float | None, high: float | None, span: Span) -> list[Shade]:
    """Shading over what lies outside a usable band, whose ends may be unknown."""
    parts = (span[0], min(low or 0, span[1])), (max(high or np.inf, span[0]), span[1])
    return [Shade((start, end)) for start, end in parts if start < end]
