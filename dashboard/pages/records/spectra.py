"""The spectra of the record page: those computed here, and those that the agency published."""

import numpy as np
from dash import html

from analysis.core.arrays import Array
from analysis.records.motion import DIRECTIONS
from analysis.spectra.periods import DEFAULT_DAMPING
from archive.models import AgencySpectrum, Processing, Record, Spectrum
from archive.parameters.errors import QueryError
from archive.parameters.reading import read_value
from archive.parameters.types import Damping
from dashboard import parts
from dashboard.address import Address
from dashboard.figures import spectra as figures
from dashboard.figures.spectra import ORDINATES, POWERS, spectrum_line
from dashboard.pages.design_overlay import find_overlay


def _ordinate(spectrum: Spectrum | AgencySpectrum, name: str) -> Array | None:
    """SD, PSV and PSA follow from each other; SV and SA do not."""
    arrays = spectrum.arrays
    given = next((name for name in POWERS if name in arrays), None)
    if name in arrays or name not in POWERS or given is None:
        return arrays.get(name)
    return np.asarray(
        arrays[given] * (2 * np.pi / spectrum.periods) ** (POWERS[name] - POWERS[given])
    )


def _names(processing: Processing | None) -> dict[str, str]:
    waveforms = processing.waveforms.all() if processing else ()
    return {**DIRECTIONS, **{waveform.direction: str(waveform) for waveform in waveforms}}


def response_card(
    record: Record, processing: Processing | None, address: Address
) -> html.Section | None:
    ours = list(processing.spectra.filter(kind="elastic")) if processing else []
    published = list(record.agency_spectra.all())
    stored = sorted({row.damping or 0 for row in ours} | {row.damping for row in published})
    if not stored:
        return None
    dampings = {f"{ratio:g}": f"{100 * ratio:g} %" for ratio in stored}
    damping = f"{DEFAULT_DAMPING if DEFAULT_DAMPING in stored else stored[0]:g}"
    # A design spectrum may have a damping at which the record has no stored spectra.
    if (asked := read_value(Damping("damping", "Damping"), address.values)) is not None:
        if f"{asked:g}" in dampings:
            damping = f"{asked:g}"
        elif "target" not in address.values:
            raise QueryError({"damping": [f"Choose from {', '.join(dampings.values())}."]})
    ours = [row for row in ours if f"{row.damping:g}" == damping]
    published = [row for row in published if f"{row.damping:g}" == damping]
    # ESM publishes only absolute acceleration, so that is where the two can be compared.
    comparable = not published or any(_ordinate(row, "psa") is not None for row in published)
    ordinate = address.choice("ordinate", ORDINATES, "psa" if comparable else "sa")
    scale = address.choice("scale", ("log", "linear"), "log")

    names, directions = _names(processing), {row.direction for row in ours}
    hidden = {"geomean", "larger"} if "rotd50" in directions else set()
    curves = [
        spectrum_line(names[row.direction], row.direction, row.periods, values)
        for row in ours
        if row.direction not in hidden and (values := _ordinate(row, ordinate)) is not None
    ]
    waveforms = list(processing.waveforms.all()) if processing else []
    for agency in published:
        if (values := _ordinate(agency, ordinate)) is not None:
            same = [w.direction for w in waveforms if w.orientation.same_axis(agency.orientation)]
            name, direction = f"Agency {agency.label}", same[0] if same else ""
            curves.append(spectrum_line(name, direction, agency.periods, values, published=True))
    log = scale == "log"
    band = processing.usable_periods if processing else (None, None)
    laid = find_overlay(address, float(damping), over=record.pk)
    drawn = figures.response_spectra(curves, ordinate, band, log, address.units, laid.spectrum)
    body = parts.graph(drawn, "response")
    vertical = processing.longest_usable_period("v") if processing and "v" in directions else None
    remark = (
        "Shading is outside the usable band."
        if any(band)
        else "No usable band is stated for this record."
    )
    if vertical and vertical != band[1]:
        remark += f" The vertical is usable to {parts.number(vertical)} s."
    if laid.spectrum and ordinate not in POWERS:
        remark += " The design spectrum is drawn with PSA, PSV and SD only."
    return parts.card(
        f"Response spectra, {dampings[damping]} damping",
        body if curves else parts.note(f"{ordinate.upper()} is not stored for this version."),
        parts.note(remark, *_downloads(ours, names)),
        *laid.remarks,
        tools=[
            parts.choices(
                address, "ordinate", {name: name.upper() for name in ORDINATES}, ordinate
            ),
            parts.choices(address, "damping", dampings, damping),
            parts.choices(address, "scale", {"log": "Log", "linear": "Linear"}, scale),
        ],
    )


def fourier_card(processing: Processing) -> html.Section | None:
    names, spectra = _names(processing), list(processing.spectra.filter(kind="fourier"))
    curves = [
        spectrum_line(names[row.direction], row.direction, row.frequencies, row.arrays["fas"])
        for row in spectra
    ]
    if not curves:
        return None
    return parts.card(
        "Fourier spectra",
        parts.graph(figures.fourier_spectra(curves, processing.usable_periods), "fourier"),
        parts.note("Smoothed with the Konno-Ohmachi window, b = 40.", *_downloads(spectra, names)),
    )


def _downloads(spectra: list[Spectrum], names: dict[str, str]) -> list[html.A | str]:
    items: list[html.A | str] = []
    for spectrum in spectra:
        items += [
            ", " if items else " As stored, in SI: ",
            html.A(names[spectrum.direction], href=f"/api/v1/spectra/{spectrum.pk}/csv/"),
        ]
    return items
