"""The two-period spectra of IBC 2000, ASCE 7 and FEMA-356, and the site-specific rules."""

from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers
from analysis.core.units import G
from analysis.design.spectrum import (
    DesignError,
    DesignSpectrum,
    SiteStudyRequired,
    look_up,
    plateau,
    require_damping,
    require_positive,
)

EDITIONS = {
    "ibc-2000": "IBC 2000",
    "asce7-02": "ASCE 7-02",
    "asce7-05": "ASCE 7-05",
    "asce7-10": "ASCE 7-10",
    "asce7-16": "ASCE 7-16",
}
# Fa at Ss = 0.25, 0.5, ... g, and Fv at S1 = 0.1, 0.2, ... g: Tables 11.4-1 and 11.4-2.
_EARLIER = {
    "a": ((0.8,), (0.8,)),
    "b": ((1.0,), (1.0,)),
    "c": ((1.2, 1.2, 1.1, 1.0, 1.0), (1.7, 1.6, 1.5, 1.4, 1.3)),
    "d": ((1.6, 1.4, 1.2, 1.1, 1.0), (2.4, 2.0, 1.8, 1.6, 1.5)),
    "e": ((2.5, 1.7, 1.2, 0.9, 0.9), (3.5, 3.2, 2.8, 2.4, 2.4)),
}
_2016 = {
    "a": ((0.8,), (0.8,)),
    "b": ((0.9,), (0.8,)),
    "b-unmeasured": ((1.0,), (1.0,)),
    "c": ((1.3, 1.3, 1.2, 1.2, 1.2, 1.2), (1.5, 1.5, 1.5, 1.5, 1.5, 1.4)),
    "d": ((1.6, 1.4, 1.2, 1.1, 1.0, 1.0), (2.4, 2.2, 2.0, 1.9, 1.8, 1.7)),
    "d-default": ((1.6, 1.4, 1.2, 1.2, 1.2, 1.2), (2.4, 2.2, 2.0, 1.9, 1.8, 1.7)),
    "e": ((2.4, 1.7, 1.3), (4.2, 3.3, 2.8, 2.4, 2.2, 2.0)),
}
# FEMA-356's damping, Bs and B1.
_DAMPING = np.array(
    [
        (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5),
        (0.8, 1.0, 1.3, 1.8, 2.3, 2.7, 3.0),
        (0.8, 1.0, 1.2, 1.5, 1.7, 1.9, 2.0),
    ]
)
LEAST_MAPPED_TL_S = 4.0


def site_coefficients(
    edition: str, soil_class: str, ss_g: float, s1_g: float, exception: bool = False
) -> tuple[float, float]:
    """Fa and Fv. Raises SiteStudyRequired where the edition gives none.

    `exception` invokes those of ASCE 7-16 section 11.4.8, whose conditions the caller must apply.
    """
    edition, letter = edition.lower(), soil_class.lower()
    title = look_up(EDITIONS, "edition", edition)
    require_positive(ss_g=ss_g, s1_g=s1_g)
    if letter == "f":
        raise SiteStudyRequired("soil_class", "Site class F requires a site-specific study.")
    short, long = look_up(_2016 if edition == "asce7-16" else _EARLIER, "soil_class", letter)
    if edition == "ibc-2000" and letter == "e" and (ss_g > 1 or s1_g > 0.4):
        raise SiteStudyRequired(
            "soil_class",
            "For site class E above Ss = 1 g or S1 = 0.4 g, the tables of 2000 may require a "
            "site-specific study, and no coefficient is confirmed. ASCE 7-05 has them.",
        )
    if edition == "asce7-16":
        causes = ["Ss of 1 g or more"] if letter == "e" and ss_g >= 1 else []
        if letter[0] in "de" and s1_g >= 0.2:
            causes.append("S1 of 0.2 g or more")
        if causes and not exception:
            raise SiteStudyRequired(
                "soil_class",
                f"{title} section 11.4.8 requires a site-specific study for site class "
                f"{letter[0].upper()} with {' and '.join(causes)}, unless you invoke its "
                "exception.",
            )
        if letter == "e" and ss_g >= 1:
            short = _2016["c"][0]
    fa = np.interp(ss_g, 0.25 * np.arange(1, len(short) + 1), short)
    return float(fa), float(np.interp(s1_g, 0.1 * np.arange(1, len(long) + 1), long))


def _exceptions(letter: str, ss_g: float, s1_g: float) -> tuple[str, ...]:
    """What each exception of ASCE 7-16 section 11.4.8 that this site needs then requires."""
    conditions = {
        "SM1 and SD1 are raised by 50 %, and must be so in every use.": (
            letter[0] == "d" and s1_g >= 0.2
        ),
        "Fa is that of site class C.": letter == "e" and ss_g >= 1,
        "It holds only for the equivalent lateral force procedure at periods up to Ts, so the "
        "spectrum ends there.": letter == "e" and s1_g >= 0.2,
    }
    used = [words for words, holds in conditions.items() if holds]
    lead = "An exception of section 11.4.8 stands in for a site-specific study."
    limit = "It is not open to isolated structures or those with damping systems."
    return (" ".join([lead, *used, limit]),) if used else ()


@plain_numbers
def asce_spectrum(
    edition: str,
    soil_class: str,
    ss_g: float,
    s1_g: float,
    tl_s: float | None = None,
    level: str = "design",
    exception: bool = False,
) -> DesignSpectrum:
    """The spectrum (m/s2) of an `edition` in EDITIONS, for site class `soil_class`.

    SMS = Fa `ss_g` and SM1 = Fv `s1_g`, from the mapped values (g) at 0.2 and 1 s. The `level`
    "mce" is min(SMS, SM1 / T), rising from 0.4 SMS at T = 0; "design" is two thirds of it:
    Bozorgnia & Campbell (2004), eqs. 5.65 and 5.66. From ASCE 7-05 on it falls as 1 / T^2 beyond
    `tl_s` (s), and ends at 4 s without it. `exception` invokes those of ASCE 7-16 section 11.4.8.
    Fa and Fv are from public transcriptions, not from the standards themselves.
    """
    fa, fv = site_coefficients(edition, soil_class, ss_g, s1_g, exception)
    edition, letter = edition.lower(), soil_class.lower()
    latest, risk_targeted = edition == "asce7-16", edition in ("asce7-10", "asce7-16")
    sms, sm1 = fa * ss_g, fv * s1_g
    if latest and letter[0] == "d" and s1_g >= 0.2:
        sm1 *= 1.5
    ts, longest, notes = sm1 / sms, np.inf, []
    if edition in ("ibc-2000", "asce7-02"):
        if tl_s is not None:
            raise DesignError("tl_s", f"{EDITIONS[edition]} has no long-period transition.")
    elif tl_s is None:
        longest = LEAST_MAPPED_TL_S
        notes.append("Without TL the spectrum ends at 4 s, the least TL on the maps.")
    elif not tl_s >= ts:
        raise DesignError("tl_s", f"TL must be at least Ts, which is {ts:.3g} s.")
    if latest and letter == "e":
        longest = min(longest, ts) if s1_g >= 0.2 else longest
        if 0.75 < ss_g < 1:
            notes.append("Fa keeps its value at Ss = 0.75 g, the last tabulated.")
    if latest and s1_g >= 0.6:
        notes.append("Isolated structures and those with damping systems need a site study here.")
    quantities = {"fa": fa, "fv": fv, "sms_g": sms, "sm1_g": sm1}
    quantities |= {"sds_g": sms / 1.5, "sd1_g": sm1 / 1.5, "t0_s": ts / 5, "ts_s": ts}
    levels = {
        name: DesignSpectrum(
            f"{EDITIONS[edition]} {words}, site class {letter.capitalize()}",
            plateau(0.4 * top, top, ts / 5, ts, tl_s or np.inf),
            (0.0, longest),
            (ts / 5, ts, *([tl_s] if tl_s else [])),
            component="rotd100" if risk_targeted else "",
            level=name,
            quantities=quantities,
            notes=tuple(notes),
            warnings=_exceptions(letter, ss_g, s1_g) if latest else (),
        )
        for name, words, top in (
            ("design", "design", sms / 1.5),
            ("mce", "MCER" if risk_targeted else "MCE", sms),
        )
    }
    wanted: DesignSpectrum = look_up(levels, "level", level)
    del levels[wanted.level]
    return replace(wanted, companions=tuple(levels.values()))


def fema_damping_factors(damping: float) -> tuple[float, float]:
    """Bs and B1, which keep their end values below 2 % and above 50 %."""
    require_damping(damping)
    short, long = (float(np.interp(damping, _DAMPING[0], row)) for row in _DAMPING[1:])
    return short, long


@plain_numbers
def fema356_spectrum(
    soil_class: str,
    ss_g: float,
    s1_g: float,
    bse: int = 2,
    ss_475_g: float | None = None,
    s1_475_g: float | None = None,
    damping: float = 0.05,
) -> DesignSpectrum:
    """The spectrum (m/s2) of FEMA-356 (2000): min(SXS / Bs, SX1 / (B1 T)), from 0.4 SXS at T = 0.

    `ss_g` and `s1_g` (g) are the MCE maps' values, adjusted to site class `soil_class`. `bse` is
    the level, 2 or 1; 1 also needs `ss_475_g` and `s1_475_g` (g), of 10 % in 50 years. `damping` (a
    fraction) sets Bs and B1. See Bozorgnia & Campbell (2004), section 5.3.4.3.
    """
    fa, fv = site_coefficients("ibc-2000", soil_class, ss_g, s1_g)
    sxs, sx1 = fa * ss_g, fv * s1_g
    if look_up({1: True, 2: False}, "bse", bse):
        if ss_475_g is None or s1_475_g is None:
            name = "ss_475_g" if ss_475_g is None else "s1_475_g"
            raise DesignError(name, "BSE-1 needs the values mapped for 10 % in 50 years.")
        often = site_coefficients("ibc-2000", soil_class, ss_475_g, s1_475_g)
        sxs, sx1 = min(sxs / 1.5, often[0] * ss_475_g), min(sx1 / 1.5, often[1] * s1_475_g)
    bs, b1 = fema_damping_factors(damping)
    ts = sx1 * bs / (sxs * b1)
    return DesignSpectrum(
        f"FEMA-356 BSE-{bse}, site class {soil_class.upper()}",
        plateau(0.4 * sxs, sxs / bs, ts / 5, ts),
        corners=(ts / 5, ts),
        damping=damping,
        quantities={"sxs_g": sxs, "sx1_g": sx1, "bs": bs, "b1": b1, "t0_s": ts / 5, "ts_s": ts},
    )


@plain_numbers
def site_specific_spectrum(
    probabilistic: DesignSpectrum,
    deterministic: DesignSpectrum | None,
    soil_class: str,
    ss_g: float,
    s1_g: float,
    level: str = "design",
) -> DesignSpectrum:
    """The site-specific spectrum (m/s2) of IBC 2000 and ASCE 7-02, at `level` "design" or "mce".

    Where the `probabilistic` spectrum (2 % in 50 years) exceeds the deterministic limit at 0.2 or
    1 s, the MCE is the lesser of it and 1.5 times the median `deterministic` one, and no less than
    the limit. Design is two thirds of the MCE, and at least 80 % of the general spectrum for
    `soil_class`, `ss_g` and `s1_g` (g). See Bozorgnia & Campbell (2004), section 5.5.4.
    """
    if soil_class.lower() == "f":
        raise DesignError(
            "soil_class", "Class F has no general spectrum to set the floor; ASCE 7-05 takes E's."
        )
    general, level = asce_spectrum("asce7-02", soil_class, ss_g, s1_g), level.lower()
    fa, fv = site_coefficients("asce7-02", soil_class, 1.5, 0.6)
    knee = 0.6 * fv / (1.5 * fa)
    limit = DesignSpectrum(
        "Deterministic limit", plateau(1.5 * fa, 1.5 * fa, knee, knee), corners=(knee,)
    )
    if not probabilistic.covers([0.2, 1.0]).all():
        raise DesignError("probabilistic", "The probabilistic spectrum must cover 0.2 to 1 s.")
    capped = bool((probabilistic.psa([0.2, 1.0]) > limit.psa([0.2, 1.0])).any())
    used = [probabilistic]
    if capped:
        if deterministic is None:
            raise DesignError(
                "deterministic",
                "The probabilistic spectrum exceeds the deterministic limit, so the median "
                "spectrum of the characteristic earthquake is needed too.",
            )
        used.append(deterministic)

    def mce(t: Array) -> Array:
        if not capped:
            return probabilistic.curve(t)
        return np.maximum(np.minimum(used[0].curve(t), 1.5 * used[1].curve(t)), limit.curve(t))

    floor = general.times(lambda t: 0.8, title="80 % of the general spectrum", companions=())
    curves = {"mce": mce, "design": lambda t: np.maximum(mce(t) / 1.5, floor.curve(t))}
    span = max(part.span[0] for part in used), min(part.span[1] for part in used)
    outcome = (
        "exceeds the deterministic limit at 0.2 or 1 s, so the MCE is the lesser of it and 1.5 "
        "times the deterministic median, and nowhere below the limit, even where the probabilistic "
        "spectrum is"
        if capped
        else "is within the deterministic limit at 0.2 and 1 s, so it is the MCE"
    )
    return DesignSpectrum(
        f"Site-specific {'MCE' if level == 'mce' else level}, site class {soil_class.upper()}",
        look_up(curves, "level", level),
        span,
        tuple(t for part in (*used, limit, general) for t in part.corners),
        level=level,
        quantities={"limit_short_g": 1.5 * fa, "limit_1_g": float(limit.psa(1.0)[0]) / G},
        notes=(f"The probabilistic spectrum {outcome}.",),
        companions=(*used, limit, floor),
    )
