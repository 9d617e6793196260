"""Site parameters from a velocity profile, and whether a sensor counts as free field."""

from collections.abc import Sequence

from analysis.records.metadata import Layer


def average_velocity(profile: Sequence[Layer], depth_m: float = 30.0) -> float | None:
    """Depth over vertical travel time (Bozorgnia & Campbell 2004, eq. 5.26); Vs30 by default.

    None if the profile stops short of `depth_m`.
    """
    left, time = depth_m, 0.0
    for layer in profile:
        crossed = left if layer.thickness_m is None else min(left, layer.thickness_m)
        time += crossed / layer.vs_m_s
        left -= crossed
        if left <= 1e-6:
            return depth_m / time
    return None


def quarter_wavelength(profile: Sequence[Layer], period: float) -> tuple[float, float] | None:
    """The depth (m) reached in a quarter of `period`, and the mean velocity to it (eq. 5.27)."""
    left, depth = period / 4, 0.0
    for layer in profile:
        spent = left if layer.thickness_m is None else min(left, layer.thickness_m / layer.vs_m_s)
        depth += spent * layer.vs_m_s
        left -= spent
        if left <= 1e-12:
            return depth, depth / (period / 4)
    return None


def is_free_field(
    housing: str, placement: str, storeys: int | None = None, firm_rock: bool = False
) -> bool | None:
    """The rule of Campbell & Bozorgnia (2003); None where too little is known.

    Shelters, dam abutments and the ground floors of buildings under three storeys (seven on firm
    rock) are free field. Basements, taller buildings and the toes of dams are not, and nor is a
    sensor on a structure or down a borehole.
    """
    if placement in ("basement", "structure", "dam-base", "borehole"):
        return False
    if placement == "abutment":
        return {"dam": True, "": None}.get(housing, False)
    if housing == "free-field":
        return True
    if housing in ("building", "") and storeys is not None:
        return storeys < (7 if firm_rock else 3)
    if placement == "ground" and housing in ("dam", "bridge", "borehole"):
        return True  # The reference sensor beside the structure or on top of the array.
    return False if housing in ("bridge", "other") else None
