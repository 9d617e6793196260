"""The flatfile: a row per record, streamed as CSV or Parquet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from analysis.records.motion import ROTD_PERCENTILES
from analysis.spectra.periods import DEFAULT_DAMPING
from archive.core import text
from archive.core.chunking import chunks
from archive.exports import conventions
from archive.exports.choices import LAYOUT
from archive.exports.headings import keys_of
from archive.exports.rows import Batch, Column, Convention, Numbers, Twins
from archive.exports.streams import Pipe
from archive.parameters.errors import QueryError
from archive.parameters.reading import Query, joined, read_values, texts_of
from archive.search.records import Summaries

CHUNK = 500
CHUNKS_PER_ROW_GROUP = 10


@dataclass(frozen=True)
class Layout:
    """Whose columns, which directions get PSA, and at which damping (a fraction of critical)."""

    psa: Sequence[str] = ("rotd50",)
    damping: float = DEFAULT_DAMPING
    convention: str = "shakebase"

    def __post_init__(self) -> None:
        if len(set(self.psa)) < len(self.psa):
            raise QueryError({"psa": ["Give each direction once."]})
        if self.convention == "ngawest2" and (self.psa[1:] or self.psa[0] not in ROTD_PERCENTILES):
            choices = ", ".join(ROTD_PERCENTILES)
            raise QueryError({"psa": [f"An NGA-West2 flatfile holds one of {choices}."]})
        if self.convention == "esm" and tuple(self.psa) != Layout.psa:
            raise QueryError({"psa": ["An ESM flatfile always holds its six directions."]})
        if self.convention == "esm" and self.damping != DEFAULT_DAMPING:
            raise QueryError({"damping": ["An ESM flatfile is at 5 % damping."]})

    @classmethod
    def parse(cls, query: Query) -> "Layout":
        """Of a repeated damping or convention, the last counts."""
        last = {key: texts_of(query, key)[-1:] for key in ("damping", "convention")}
        directions = [word for word in joined(query).get("psa", "").split(",") if word]
        return cls(**read_values(LAYOUT, {**last, "psa": directions}))

    @property
    def columns(self) -> Convention:
        if self.convention == "ngawest2":
            return conventions.ngawest2(self.psa[0], self.damping)
        if self.convention == "esm":
            return conventions.esm()
        return conventions.shakebase(self.psa, self.damping)


def _batches(keys: Iterable[list[int]]) -> Iterator[Batch]:
    twins = Twins()
    return (batch for chunk in keys if (batch := Batch(chunk, twins)).size)


def flatfile(rows: Summaries, layout: Layout | None = None) -> Iterator[str]:
    """CSV text in pieces: the header at once, then rows in the query's order."""
    return flatfile_of(keys_of(rows, CHUNK), layout or Layout())


def flatfile_of(keys: Iterable[list[int]], layout: Layout) -> Iterator[str]:
    columns = layout.columns
    yield columns.separator.join(map(text.cell, columns.names)) + "\n"
    for batch in _batches(keys):
        cells = [
            _cells(part, batch, columns)
            if isinstance(part, Column)
            else _runs(part, batch, columns)
            for part in columns.parts
        ]
        yield "\n".join(map(columns.separator.join, zip(*cells, strict=True))) + "\n"


def _cells(column: Column, batch: Batch, columns: Convention) -> Iterable[str]:
    values, unknown = column.read(batch), columns.unknown
    if column.kind == "real":
        return [unknown if value is None else f"{value:.9g}" for value in values]
    written = {value: text.cell(value) or unknown for value in set(values)}
    if columns.separator != ",":
        # A spreadsheet that expects commas would start a cell after each, quoted or not.
        written = {key: re.sub(r',(?=[\s"]*[-=+@])', ",'", cell) for key, cell in written.items()}
    return map(written.__getitem__, values)


def _runs(numbers: Numbers, batch: Batch, columns: Convention) -> list[str]:
    """Each row's numbers as cells. One format string is five times faster than many."""
    values = numbers.read(batch)
    known = ~np.isnan(values)
    forms: dict[bytes, str] = {}
    template = []
    for row in known:
        if (pattern := row.tobytes()) not in forms:
            forms[pattern] = columns.separator.join(
                "%.6g" if known else columns.unknown for known in row
            )
        template.append(forms[pattern])
    return ("\n".join(template) % tuple(values[known].tolist())).split("\n")


def parquet(rows: Summaries, layout: Layout | None = None) -> Iterator[bytes]:
    """The same table, typed, with null for unknown and text as it stands."""
    if find_spec("pyarrow") is None:
        problem = "Parquet needs pyarrow: pip install 'shakebase[parquet]'."
        raise QueryError({"format": [problem]})
    return _row_groups(keys_of(rows, CHUNK), (layout or Layout()).columns)


def _row_groups(keys: Iterable[list[int]], columns: Convention) -> Iterator[bytes]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    types = {
        "text": pa.string(),
        "whole": pa.int64(),
        "real": pa.float64(),
        "flag": pa.bool_(),
        "time": pa.timestamp("us", "UTC"),
    }
    kinds = [
        kind
        for part in columns.parts
        for kind in ([part.kind] if isinstance(part, Column) else ["real"] * len(part.names))
    ]
    schema = pa.schema(zip(columns.names, map(types.get, kinds), strict=True))

    def arrays(batch: Batch) -> Iterator[Any]:
        for part in columns.parts:
            if isinstance(part, Column):
                values = [None if value == "" else value for value in part.read(batch)]
                yield pa.array(values, types[part.kind])
            else:
                for series in np.ascontiguousarray(part.read(batch).T):
                    yield pa.array(series, mask=np.isnan(series))

    pipe = Pipe()
    texts = [name for name, kind in zip(columns.names, kinds, strict=True) if kind == "text"]
    with ParquetWriter(pipe, schema, use_dictionary=texts) as writer:
        yield pipe.drain()
        pieces = (pa.record_batch(list(arrays(batch)), schema=schema) for batch in _batches(keys))
        for group in chunks(pieces, CHUNKS_PER_ROW_GROUP):
            writer.write_table(pa.Table.from_batches(group))
            yield pipe.drain()
    yield pipe.drain()
