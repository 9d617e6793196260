"""Spectra of one earthquake by a ground-motion model, and turning one component into another."""

from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.core.checks import plain_numbers
from analysis.design.spectrum import DesignError, DesignSpectrum, joined, tabulated_spectrum
from analysis.gmm.correlation import CORRELATED_S, period_correlation
from analysis.gmm.model import GroundMotionModel, ModelError, Scenario
from analysis.measures.intensity import PGA, IntensityMeasure
from analysis.spectra.periods import PERIODS


def _predicted(
    model: GroundMotionModel, scenario: Scenario, also: tuple[float, ...] = ()
) -> tuple[Array, Array, Array, tuple[str, ...]]:
    """Periods (0 for PGA), log medians, sigmas and warnings."""
    if len(model.periods) < 2:
        raise DesignError("model", f"{model.name} predicts no spectrum.")
    inside = PERIODS[(min(model.periods) < PERIODS) & (max(model.periods) > PERIODS)]
    zero = [0.0] if model.predicts(PGA) else []
    periods = np.unique([*zero, *model.periods, *inside, *also])
    measures = [IntensityMeasure("psa", period) if period else PGA for period in periods.tolist()]
    try:
        with np.errstate(all="ignore"):
            found = model.predict_many(scenario, measures)
    except ModelError as error:
        raise DesignError("model", f"{error}.") from None
    ln_median = np.array([prediction.ln_median.item() for prediction in found])
    if not (np.abs(ln_median) < 50).all():
        raise DesignError("model", f"{model.name} has no finite spectrum for these inputs.")
    warnings = dict.fromkeys(f"{words}." for prediction in found for words in prediction.warnings)
    sigma = np.array([prediction.sigma.item() for prediction in found])
    return periods, ln_median, sigma, tuple(warnings)


@plain_numbers
def scenario_spectrum(
    model: GroundMotionModel,
    scenario: Scenario,
    epsilon: float = 0.0,
    conditioning_period: float | None = None,
) -> DesignSpectrum:
    """The spectrum (m/s2) of a `model` for one `scenario`: ln PSA = mu + rho `epsilon` sigma.

    rho is 1. With a `conditioning_period` (s) it is the correlation of Baker & Jayaram (2008),
    which gives the conditional mean spectrum of Baker (2011). The component is the model's own.
    """
    if model.component == "v/h":
        raise DesignError("model", f"{model.name} predicts a ratio, not a spectrum.")
    if epsilon and not model.gives_sigma:
        raise DesignError("model", f"{model.name} has no standard deviation.")
    anchor = conditioning_period
    if anchor is not None:
        if model.component == "v":
            raise DesignError("model", "The correlation between periods is for horizontal motion.")
        low = max(min(model.periods, default=0), CORRELATED_S[0])
        high = min(max(model.periods, default=np.inf), CORRELATED_S[1])
        if not low <= anchor <= high:
            raise DesignError("conditioning_period_s", f"Give a period of {low:g} to {high:g} s.")
    periods, ln_median, sigma, warnings = _predicted(model, scenario, (anchor,) if anchor else ())
    title = f"{model.title}, M {scenario['magnitude'].item():g}"
    median = tabulated_spectrum(
        periods, np.exp(ln_median), f"{title}, median", component=model.component, warnings=warnings
    )
    if not epsilon:
        return replace(median, anchor=anchor)
    share, words = np.ones(periods.size), f"median {epsilon:+g} sigma"
    if anchor:
        kept = periods <= CORRELATED_S[1]
        periods, ln_median, sigma = periods[kept], ln_median[kept], sigma[kept]
        share = np.array([period_correlation(max(t, CORRELATED_S[0]), anchor) for t in periods])
        words = f"conditional mean for epsilon {epsilon:g} at {anchor:g} s"
    return tabulated_spectrum(
        periods,
        np.exp(ln_median + share * epsilon * sigma),
        f"{title}, {words}",
        component=model.component,
        anchor=anchor,
        warnings=warnings,
        companions=(median,),
    )


def vertical_spectrum(
    horizontal: DesignSpectrum,
    model: GroundMotionModel | None = None,
    scenario: Scenario | None = None,
) -> DesignSpectrum:
    """The vertical spectrum (m/s2): `horizontal` times a `model`'s median V/H for the `scenario`.

    Without those, V/H is two thirds. See Bozorgnia & Campbell (2004), section 5.4.6.
    """
    if horizontal.component == "v" or not horizontal.elastic:
        raise DesignError("vh", "V/H applies to an elastic horizontal spectrum.")
    vertical = replace(horizontal, component="v", companions=(horizontal,))
    if model is None or scenario is None:
        caution = "Two thirds is too little at short periods near a fault, above all on soil."
        return vertical.times(
            lambda t: 2 / 3,
            title=f"{horizontal.title}, vertical as 2/3",
            warnings=(*horizontal.warnings, caution),
        )
    if model.component != "v/h":
        raise DesignError("vh", f"{model.name} does not predict V/H.")
    periods, ln_ratio, _, warnings = _predicted(model, scenario)
    span = max(horizontal.span[0], periods[0]), min(horizontal.span[1], periods[-1])
    if span[0] >= span[1]:
        raise DesignError("vh", f"{model.name} has no V/H at this spectrum's periods.")
    if horizontal.damping != 0.05:
        warnings += ("The model's V/H is for 5 % damping.",)
    notes = horizontal.notes
    if horizontal.component in ("rotd100", "larger"):
        notes += ("V/H is over the mean horizontal, so on this spectrum it errs on the high side.",)
    return vertical.times(
        joined(periods, np.exp(ln_ratio)),
        title=f"{horizontal.title}, vertical by {model.name}",
        span=span,
        corners=(*horizontal.corners, *model.periods),
        notes=notes,
        warnings=(*horizontal.warnings, *warnings),
    )


def maximum_direction(spectrum: DesignSpectrum) -> DesignSpectrum:
    """A spectrum of the mean horizontal, raised by the factors of ASCE 7-16 section 21.2."""
    periods, factors = (0.2, 1.0, 5.0), (1.1, 1.3, 1.5)
    note = (
        "The target is raised to the maximum direction by the factors of ASCE 7-16 section 21.2: "
        "1.1 to 0.2 s, 1.3 at 1 s and 1.5 from 5 s."
    )
    return spectrum.times(
        lambda t: np.interp(t, periods, factors),
        title=f"{spectrum.title}, maximum direction",
        component="rotd100",
        corners=(*spectrum.corners, *periods),
        notes=(*spectrum.notes, note),
        companions=(spectrum,),
    )
