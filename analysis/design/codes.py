"""The elastic spectra of the 1997 Uniform Building Code and of Eurocode 8 (EN 1998-1:2004)."""

import math

import numpy as np

from analysis.core.checks import plain_numbers
from analysis.design.spectrum import (
    DesignError,
    DesignSpectrum,
    SiteStudyRequired,
    look_up,
    plateau,
    require_damping,
    require_positive,
)

ZONES = ("1", "2a", "2b", "3", "4")
# Ca and Cv by soil profile type (SA to SE) and zone: Tables 16-Q and 16-R.
_UBC = {
    "a": ((0.06, 0.12, 0.16, 0.24, 0.32), (0.06, 0.12, 0.16, 0.24, 0.32)),
    "b": ((0.08, 0.15, 0.20, 0.30, 0.40), (0.08, 0.15, 0.20, 0.30, 0.40)),
    "c": ((0.09, 0.18, 0.24, 0.33, 0.40), (0.13, 0.25, 0.32, 0.45, 0.56)),
    "d": ((0.12, 0.22, 0.28, 0.36, 0.44), (0.18, 0.32, 0.40, 0.54, 0.64)),
    "e": ((0.19, 0.30, 0.34, 0.36, 0.36), (0.26, 0.50, 0.64, 0.84, 0.96)),
}
# Na and Nv by source type, at these distances (km): Tables 16-S and 16-T.
_NEAR_KM = (2, 5, 10, 15)
_NEAR_SOURCE = {
    "a": ((1.5, 1.2, 1.0, 1.0), (2.0, 1.6, 1.2, 1.0)),
    "b": ((1.3, 1.0, 1.0, 1.0), (1.6, 1.2, 1.0, 1.0)),
    "c": ((1.0, 1.0, 1.0, 1.0), (1.0, 1.0, 1.0, 1.0)),
}
# S, TB, TC and TD by spectrum type and ground type: the recommended values of Tables 3.2 and 3.3.
_EUROCODE = {
    1: {
        "a": (1.0, 0.15, 0.4, 2.0),
        "b": (1.2, 0.15, 0.5, 2.0),
        "c": (1.15, 0.2, 0.6, 2.0),
        "d": (1.35, 0.2, 0.8, 2.0),
        "e": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "a": (1.0, 0.05, 0.25, 1.2),
        "b": (1.35, 0.05, 0.25, 1.2),
        "c": (1.5, 0.1, 0.25, 1.2),
        "d": (1.8, 0.1, 0.3, 1.2),
        "e": (1.6, 0.05, 0.25, 1.2),
    },
}
# avg / ag, TB, TC and TD: Table 3.4.
_EUROCODE_VERTICAL = {1: (0.9, 0.05, 0.15, 1.0), 2: (0.45, 0.05, 0.15, 1.0)}


@plain_numbers
def ubc97_spectrum(
    zone: str,
    soil_class: str,
    source_type: str | None = None,
    source_distance_km: float | None = None,
) -> DesignSpectrum:
    """The spectrum (m/s2) of UBC 1997: min(2.5 Ca, Cv / T) g, rising from Ca at T = 0.

    Ca and Cv follow from the `zone` and `soil_class` ("d" is SD), and in zone 4 from `source_type`
    ("a" to "c") and `source_distance_km`: Tables 16-Q to 16-T, from public transcriptions.
    """
    column = look_up({name: i for i, name in enumerate(ZONES)}, "zone", str(zone))
    if soil_class.lower() == "f":
        raise SiteStudyRequired("soil_class", "Soil profile SF requires a site-specific study.")
    ca, cv = (row[column] for row in look_up(_UBC, "soil_class", soil_class))
    near = {}
    if ZONES[column] == "4":
        if source_type is None or source_distance_km is None or not source_distance_km >= 0:
            name = "source_type" if source_type is None else "source_distance_km"
            raise DesignError(name, "Zone 4 needs the seismic source's type and distance.")
        rows = look_up(_NEAR_SOURCE, "source_type", source_type)
        na, nv = (float(np.interp(source_distance_km, _NEAR_KM, row)) for row in rows)
        ca, cv, near = ca * na, cv * nv, {"na": na, "nv": nv}
    ts = cv / (2.5 * ca)
    return DesignSpectrum(
        f"UBC 1997, zone {ZONES[column].upper()}, soil S{soil_class.upper()}",
        plateau(ca, 2.5 * ca, ts / 5, ts),
        corners=(ts / 5, ts),
        quantities={**near, "ca": ca, "cv": cv, "t0_s": ts / 5, "ts_s": ts},
        notes=("Near-source factors apply in zone 4 only.",) if source_type and not near else (),
    )


@plain_numbers
def eurocode8_spectrum(
    ag_g: float,
    ground_type: str,
    spectrum_type: int = 1,
    damping: float = 0.05,
    vertical: bool = False,
) -> DesignSpectrum:
    """The elastic spectrum (m/s2) of EN 1998-1:2004, to 4 s: 2.5 eta S ag from TB to TC.

    `ag_g` (g) is the design acceleration on ground A, with the importance factor. `ground_type`
    ("a" to "e"), `spectrum_type` (1 or 2) and `vertical` choose from Tables 3.2 to 3.4, as publicly
    transcribed. eta = max(sqrt(10 / (5 + 100 `damping`)), 0.55), with damping as a fraction.
    """
    require_positive(ag_g=ag_g)
    require_damping(damping)
    if ground_type.lower() in ("s1", "s2"):
        raise SiteStudyRequired(
            "ground_type", f"Ground type {ground_type.upper()} requires a site-specific study."
        )
    row = look_up(look_up(_EUROCODE, "spectrum_type", spectrum_type), "ground_type", ground_type)
    share, tb, tc, td = _EUROCODE_VERTICAL[spectrum_type] if vertical else row
    eta = max(math.sqrt(10 / (5 + 100 * damping)), 0.55)
    start = ag_g * share
    return DesignSpectrum(
        f"Eurocode 8 type {spectrum_type}, "
        + ("vertical" if vertical else f"ground {ground_type.upper()}")
        + f", ag {ag_g:g} g",
        plateau(start, start * (3.0 if vertical else 2.5) * eta, tb, tc, td),
        (0.0, 4.0),
        (tb, tc, td),
        component="v" if vertical else "",
        damping=damping,
        quantities=({"avg_g": start} if vertical else {"soil_factor": share})
        | {"eta": eta, "tb_s": tb, "tc_s": tc, "td_s": td},
        notes=("These are the recommended values; a national annex may set others.",),
    )
