"""Whether a record can have been made as far from its earthquake as its position says.

This is asked of stored records, not of files, so that it follows every correction of a position.
"""

from analysis.core.units import G
from analysis.processing.quality import Finding

# Nearer to the rupture than this, a wrong position cannot be told from strong shaking.
NEAREST_KM = 150.0
# Taken where the magnitude is unknown.
LARGEST_MAGNITUDE = 9.0
# No wave crosses the Earth's surface faster than this (km/s).
FASTEST_SPEED = 20.0
# A record that starts earlier than this before the origin (s) may have a wrong clock.
LONGEST_LEAD = 120.0


def largest_pga(magnitude: float, distance_km: float) -> float:
    """A bound (m/s2) well above any record, and above the noise of a regional station."""
    regional = max(10 ** (0.5 * magnitude - 0.3) / distance_km**1.5, 0.002)
    return float(G * regional * min(1, 1000 / distance_km))


def check_distance(
    magnitude: float | None,
    epicentral_km: float,
    pga: float | None,
    window: tuple[float, float] | None = None,
) -> Finding | None:
    """`window` holds the first and last samples' times, in seconds after the origin."""
    size = LARGEST_MAGNITUDE if magnitude is None else magnitude
    # The rupture may run its whole length towards the station (Wells & Coppersmith 1994).
    distance = epicentral_km - 10 ** (0.59 * size - 2.44)
    if distance < NEAREST_KM:
        return None
    if pga and pga > largest_pga(size, distance):
        earthquake = "any earthquake" if magnitude is None else f"magnitude {magnitude:g}"
        cause = f"{pga / G:.2g} g is too strong for {earthquake}"
    elif window and window[0] > -LONGEST_LEAD and 0 < window[1] < epicentral_km / FASTEST_SPEED:
        cause = f"the record ends {window[1]:.0f} s after the origin, before any wave can arrive"
    else:
        return None
    return Finding(
        "impossible-distance",
        f"The station is {epicentral_km:,.0f} km from the epicentre, where {cause}. Check the "
        "signs and the order of both positions, and that this is the right earthquake.",
    )
