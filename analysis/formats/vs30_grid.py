"""Vs30 grids for maps. Nothing in such a file says what it holds, so its name must."""

from analysis.core.text import simplified
from analysis.parsing.rasters import DRIVERS, Vs30Raster
from analysis.parsing.source import Format, Source
from analysis.records.contents import Contents


def _detect(source: Source) -> bool:
    return source.data[:4] in DRIVERS and "vs30" in simplified(source.path.name)


def _read(source: Source) -> Contents:
    return Contents(vs30_grid=Vs30Raster("", source.data).extent())


FORMATS = [Format("vs30_grid", "a Vs30 grid", _detect, _read, fallback=1)]
