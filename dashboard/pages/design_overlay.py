"""The design spectrum that a URL carries, laid over the spectra of a record or a search."""

from dataclasses import dataclass
from typing import Any

from dash import dcc

from analysis.design.spectrum import DesignSpectrum
from archive.design import targets
from archive.design.parameters import COMPONENTS, TARGET_KEYS, TARGETS
from archive.parameters.errors import QueryError
from dashboard import parts
from dashboard.address import Address, encode


def target_query(address: Address) -> dict[str, str]:
    """The target's own parameters, without those that an earlier target left in the URL."""
    target = TARGETS.get(address.values.get("target", "").lower())
    own = {option.key for option in targets.options_of(target, address.values)} if target else set()
    return {key: value for key, value in address.values.items() if key in {"target", *own}}


def other_query(address: Address, *also: str) -> dict[str, str]:
    return address.without(*TARGET_KEYS, *also)


@dataclass(frozen=True)
class Overlay:
    """`remarks` go under the plot: what qualifies the spectrum, and links to change it."""

    spectrum: DesignSpectrum | None
    remarks: list[Any]


def find_overlay(address: Address, damping: float, **back: object) -> Overlay:
    """`damping` is that of the plot; `back` is the query by which the design page returns here."""
    query = target_query(address)
    href = "/design" + encode({**query, **back})
    if not query:
        return Overlay(None, [parts.note(dcc.Link("Lay a design spectrum over this", href=href))])
    shared = {"damping"} if "over" in back else set()
    remove = parts.stay("Remove", address.href(**dict.fromkeys(TARGET_KEYS - shared)))
    links: list[Any] = [dcc.Link("Change", href=href), " · ", remove]
    shaped = targets.record_filters(address.values) if query["target"] == "archive-shape" else {}
    try:
        spectrum = targets.read_design(query | shaped).spectrum
    except QueryError as error:
        refusal = [f"No design spectrum is drawn. {error} ", *links]
        return Overlay(None, [parts.warning([refusal], "remarks", "alert")])
    warnings = list(spectrum.warnings)
    if spectrum.damping is not None and abs(spectrum.damping - damping) > 1e-9:
        own, shown = 100 * spectrum.damping, 100 * damping
        warnings.append(f"The design spectrum is for {own:g} % damping, the plot for {shown:g} %.")
    component = COMPONENTS.get(spectrum.component)
    about = [f"{spectrum.title}{f' ({component})' if component else ''}.", *spectrum.notes]
    return Overlay(
        spectrum, [parts.note(" ".join(about), " ", *links), parts.warning(warnings, "remarks")]
    )
