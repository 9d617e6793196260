"""Computed spectra as pictures."""

import textwrap
from collections.abc import Sequence

from archive.charts import matplotlib_drawer
from archive.spectra import reports
from archive.spectra.charts import panels
from archive.spectra.results import Part


def picture(parts: Sequence[Part], form: str = "png") -> bytes:
    """The request's view as "png", "svg" or "pdf", with its notes and warnings underneath."""
    request, subject, drawn = parts[0].request, parts[0].subject, panels(parts)
    remarks = [
        *(f"Warning: {warning}" for warning in reports.warnings(parts)),
        "; ".join(f"{name}: {value}" for name, value in reports.totals(parts)),
        " ".join([subject.origin, *reports.remarks(parts)]),
        reports.settings(request),
    ]
    inches = (11.5, 3.9) if len(drawn) > 1 else (8.4, 7.5 if drawn and drawn[0].square else 5.4)
    mark = " (simulated)" if reports.simulated(parts) else ""
    title = f"{request.kind.title}: {textwrap.shorten(subject.title, 80)}{mark}"
    return matplotlib_drawer.picture(drawn, title, remarks, inches, form=form)
