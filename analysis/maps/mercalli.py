"""The intensity layer: an amplitude layer converted to MMI, then conditioned on felt reports.

Instruments say what the ground did, and intensity scatters about that. Felt reports measure this
scatter, so they correct the converted map and leave the amplitude layers alone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.correlation import standard_correlation
from analysis.maps.amplitude import FEWEST_TO_ADAPT, MAX_READINGS
from analysis.maps.conditioning import Prior
from analysis.maps.layer import Estimate, Layer, MapError, Quantity, Score, Verdict
from analysis.maps.readings import Reading, places_of
from analysis.maps.screening import Sample, condition, count_places, screen
from analysis.maps.source import Places, Source
from analysis.maps.vs30 import Vs30Field
from analysis.measures.intensity import PGV
from analysis.measures.mercalli import CONVERSIONS

# The share of the conversion's sigma that all places have in common in one earthquake.
_COMMON_SHARE = 0.5


def intensity_layer(
    source: Source,
    sites: Vs30Field,
    base: Layer,
    felt: Sequence[Reading] = (),
    method: str = "adaptive",
) -> Layer:
    """MMI from `base`, a layer of the larger horizontal PGV or PGA made from instruments alone."""
    if len(felt) > MAX_READINGS:
        raise MapError(f"a map takes at most {MAX_READINGS:,} felt reports")
    assert base.quantity.measure is not None
    conversion = CONVERSIONS[base.quantity.measure]

    def convert(amplitude: Array, rrup_km: Array) -> tuple[Array, Array]:
        return conversion.intensity(np.log(amplitude), source.magnitude, rrup_km)

    def converted(found: Estimate, places: Places) -> Estimate:
        median, slope = convert(found.median, places.scenario["rrup_km"])
        return Estimate(median, np.hypot(slope * found.sigma, conversion.sigma_mmi))

    def prior(places: Places) -> Prior:
        found = converted(base.at(places), places)
        common = np.full(found.sigma.shape, _COMMON_SHARE * conversion.sigma_mmi)
        phi = np.sqrt(found.sigma**2 - common**2)
        return Prior(places.points, found.median, phi, common[:, np.newaxis])

    def as_intensity(verdict: Verdict) -> Verdict:
        values = {name: getattr(verdict, name) for name in ("observed", "model", "predicted")}
        known = {name: value for name, value in values.items() if value}
        found = convert(np.array(list(known.values())), np.asarray(verdict.rrup_km))[0]
        return replace(verdict, **dict(zip(known, found.tolist(), strict=True)))

    reported = places_of(felt, source, sites)
    values, errors = (
        np.array([getattr(reading, n) for reading in felt], float) for n in ("value", "error")
    )
    used = np.full(len(felt), method != "scenario")
    nobody = np.zeros(used.sum(), dtype=bool)
    sample = Sample(prior(reported.take(used)), values[used], errors[used], nobody, nobody)
    adapt = method == "adaptive" and count_places(reported.points, used) >= FEWEST_TO_ADAPT
    standard = standard_correlation(PGV)
    screened = screen(sample, None if adapt else standard)
    field, instruments = screened.field, [as_intensity(verdict) for verdict in base.instruments]

    def at(places: Places) -> Estimate:
        found = field.at(prior(places))
        return Estimate(np.clip(found.mean, 1, 10), found.sigma)

    def trend(places: Places) -> Array:
        common = _COMMON_SHARE * conversion.sigma_mmi * field.coefficients[0]
        found = convert(base.trend(places), places.scenario["rrup_km"])[0]
        return np.asarray(np.clip(found + common, 1, 10))

    notes = [*base.notes, f"Intensity is converted from {base.quantity.label} (Worden et al. 2012)"]
    rrup = reported.scenario["rrup_km"].tolist()
    verdicts = [Verdict(rrup_km=km, reason="is not used by a scenario") for km in rrup]
    if used.any():
        method = "adaptive" if adapt or base.method == "adaptive" else "standard"
        kept, predicted = screened.place >= 0, screened.predicted(sample).tolist()
        notes[-1] += f", and corrected by {kept.sum():,} felt reports, on which it is scored."
        scores = {method: Score.of(*field.leave_one_out())} if kept.any() else {}
        if adapt and kept.any():
            scores["standard"] = Score.of(*condition(sample, kept, standard)[0].leave_one_out())
        for i, (value, guess) in enumerate(zip(values.tolist(), predicted, strict=True)):
            reason = "" if kept[i] else f"reports {value:.1f} where the others predict {guess:.1f}"
            verdicts[i] = Verdict(value, None, guess, rrup[i], False, not kept[i], reason)
    else:
        method, scores = base.method, _instrumental_scores(base, instruments)
        notes[-1] += "."
    expected = base.expected
    return replace(
        base,
        quantity=Quantity(None),
        method=method,
        at=at,
        expected=expected and (lambda places: converted(expected(places), places)),
        trend=trend,
        correlation=field.correlation if used.any() else base.correlation,
        instruments=instruments,
        felt=verdicts,
        scores=scores,
        notes=notes,
    )


def _instrumental_scores(base: Layer, instruments: list[Verdict]) -> dict[str, Score]:
    """The base layer's score in intensity units. Converting keeps a value within its band."""
    missed = [
        verdict.observed - verdict.predicted
        for verdict in instruments
        if verdict.observed and verdict.predicted and not verdict.outlier
    ]
    if not missed:
        return {}
    error = float(np.sqrt(np.mean(np.square(missed))))
    return {base.method: replace(base.scores[base.method], error=error)}
