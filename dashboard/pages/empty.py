"""The page of an empty archive, which explains how to add records."""

from typing import Any

from dash import html

from dashboard import parts

_WAYS = (
    (
        "Your own records",
        "Agency files in any mix of formats, in folders or zip files. They are read, processed "
        "and measured.",
        "shakebase ingest FOLDER",
    ),
    (
        "From a data centre",
        "An earthquake's records from an FDSN service, or from another Shakebase.",
        "shakebase fetch --help",
    ),
    (
        "Only looking?",
        "The 50 records of FEMA P695, and a simulated earthquake with a shaking map.",
        "shakebase demo --no-serve",
    ),
)


def page() -> list[Any]:
    upload = parts.button("Upload files", "/admin/archive/sourcefile/upload/", main=True)
    ways = [parts.card(title, html.P(words), html.Pre(command)) for title, words, command in _WAYS]
    return [
        parts.heading("This archive is empty", "Add records, then reload this page.", upload),
        html.Div(ways, className="ways"),
        parts.note(
            "Uploading needs a curator's login, which ",
            html.Code("shakebase add_curator NAME"),
            " makes. ",
            html.A("Design spectra", href="/design"),
            " and ",
            html.A("hazard", href="/hazard"),
            " need no records.",
        ),
    ]
