"""Files that visitors choose on a page. Nothing is kept of them."""

import base64
from pathlib import Path

from dash import dcc, html

from analysis.core.errors import InputError
from analysis.parsing.source import Source

# Of a table whose numbers go into the URL.
MOST_TABLE_BYTES = 500_000


def button(name: str | dict[str, str], words: str, advice: str | None = None) -> dcc.Upload:
    return dcc.Upload(html.Button(words, className="button", title=advice), id=name)


def decoded(contents: str) -> bytes:
    """The bytes in an upload's data URL. Raises InputError."""
    try:
        return base64.b64decode(contents.partition(",")[2])
    except ValueError:
        raise InputError("the upload is damaged") from None


def check_table(contents: str) -> str:
    if len(contents) > MOST_TABLE_BYTES * 4 // 3:
        raise InputError(f"it is larger than {MOST_TABLE_BYTES // 1000} kB")
    return contents


def table(contents: str) -> Source:
    return Source(Path("the file"), decoded(check_table(contents)))
