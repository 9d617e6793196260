"""The spectra of the record page: ours, with the agency's beside them."""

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
from dashboard.figures.spectra import ORDINATES, POWERS, Curve, fourier_spectra, response_spectra
from dashboard.pages.design_overlay import find_overlay


def _ordinate(spectrum: Spectrum | AgencySpectrum, name: str) -> Array | None:
    """SD, PSV and PSA follow from each other; SV and SA do not."""
    arrays = spectrum.arrays
    given = next((one for one in POWERS if one in arrays), None)
    if name in arrays or name not in POWERS or given is None:
        return arrays.get(name)
    return np.asarray(
        arrays[given] * (2 * np.pi / spectrum.periods) ** (POWERS[name] - POWERS[given])
    )


def _names(processing: Processing | None) -> dict[str, str]:
    waveforms = processing.waveforms.all() if processing else ()
    return {**DIRECTIONS, **{one.direction: str(one) for one in waveforms}}


def response_card(
    record: Record, processing: Processing | None, address: Address
) -> html.Section | None:
    ours = list(processing.spectra.filter(kind="elastic")) if processing else []
    published = list(record.agency_spectra.all())
    stored = sorted({one.damping or 0 for one in ours} | {one.damping for one in published})
    if not stored:
        return None
    dampings = {f"{one:g}": f"{100 * one:g} %" for one in stored}
    damping = f"{DEFAULT_DAMPING if DEFAULT_DAMPING in stored else stored[0]:g}"
    # A design spectrum may have a damping at which the record has no stored spectra.
    if (asked := read_value(Damping("damping", "Damping"), address.values)) is not None:
        if f"{asked:g}" in dampings:
            damping = f"{asked:g}"
        elif "target" not in address.values:
            raise QueryError({"damping": [f"Choose from {', '.join(dampings.values())}."]})
    ours = [one for one in ours if f"{one.damping:g}" == damping]
    published = [one for one in published if f"{one.damping:g}" == damping]
    # ESM publishes only absolute acceleration, so that is where the two can be compared.
    comparable = not published or any(_ordinate(one, "psa") is not None for one in published)
    ordinate = address.choice("ordinate", ORDINATES, "psa" if comparable else "sa")
    scale = address.choice("scale", ("log", "linear"), "log")

    names, directions = _names(processing), {one.direction for one in ours}
    hidden = {"geomean", "larger"} if "rotd50" in directions else set()
    curves = [
        Curve(names[one.direction], one.direction, one.periods, values)
        for one in ours
        if one.direction not in hidden and (values := _ordinate(one, ordinate)) is not None
    ]
    waveforms = list(processing.waveforms.all()) if processing else []
    for one in published:
        if (values := _ordinate(one, ordinate)) is not None:
            same = [w.direction for w in waveforms if w.orientation.same_axis(one.orientation)]
            curves.append(
                Curve(
                    f"Agency {one.label}",
                    same[0] if same else "",
                    one.periods,
                    values,
                    published=True,
                )
            )
    band = processing.usable_periods if processing else (None, None)
    laid = find_overlay(address, float(damping), over=record.pk)
    drawn = response_spectra(curves, ordinate, band, scale == "log", address.units, laid.spectrum)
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
        Curve(names[one.direction], one.direction, one.frequencies, one.arrays["fas"])
        for one in spectra
    ]
    if not curves:
        return None
    return parts.card(
        "Fourier spectra",
        parts.graph(fourier_spectra(curves, processing.usable_periods), "fourier"),
        parts.note("Smoothed with the Konno-Ohmachi window, b = 40.", *_downloads(spectra, names)),
    )


def _downloads(spectra: list[Spectrum], names: dict[str, str]) -> list[html.A | str]:
    items: list[html.A | str] = []
    for one in spectra:
        items += [
            ", " if items else " As stored, in SI: ",
            html.A(names[one.direction], href=f"/api/v1/spectra/{one.pk}/csv/"),
        ]
    return items
