"""The layer of one intensity measure, from its readings and a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.core.arrays import Array, Mask
from analysis.gmm.correlation import standard_correlation
from analysis.gmm.model import GroundMotionModel
from analysis.maps.layer import (
    METHODS,
    DamageIndex,
    Estimate,
    Layer,
    MapError,
    Quantity,
    Score,
    Verdict,
)
from analysis.maps.priors import ModelPrior, Span, TrendPrior
from analysis.maps.readings import Reading, anchor_weights, places_of
from analysis.maps.screening import Sample, Screened, condition, count_places, screen
from analysis.maps.source import Places, Source
from analysis.maps.vs30 import Vs30Field
from analysis.measures.intensity import IntensityMeasure
from analysis.measures.mercalli import CONVERSIONS

# Places with instruments that are needed to adapt a model, and to do without one.
FEWEST_TO_ADAPT = 10
FEWEST_FOR_TREND = 5
MAX_READINGS = 10_000
# Above this magnitude, a station near the epicentre may sit on a rupture that nobody has drawn.
_POINT_SOURCE_MAGNITUDE = 6.5
_DAMAGE_SHIFT = 0.1
_DOUBTFUL_FACTOR = 4.0


@dataclass(frozen=True, eq=False)
class _Data:
    """Every reading as a log amplitude; NaN where it has a `reasons` entry instead."""

    readings: list[Reading]
    places: Places
    observed: Array
    error: Array
    direct: Mask
    reasons: list[str]


def amplitude_layer(
    source: Source,
    sites: Vs30Field,
    measure: IntensityMeasure,
    component: str,
    model: GroundMotionModel | None,
    instruments: Sequence[Reading] = (),
    felt: Sequence[Reading] = (),
    method: str = "adaptive",
) -> Layer:
    """Fit a layer. `felt` reports stand in for instruments only where those are few."""
    if method not in METHODS:
        raise MapError(f"the method is one of {', '.join(METHODS)}, not {method[:40]!r}")
    if len(instruments) + len(felt) > MAX_READINGS:
        raise MapError(f"a map takes at most {MAX_READINGS:,} stations and felt reports")
    # A measure that can be zero, as a bracketed duration, is mapped as the log of 1 + itself.
    has_zero = any(reading.value == 0 for reading in instruments)
    shift = measure.unit_si if model is None and has_zero else 0.0
    shift = _DAMAGE_SHIFT if isinstance(measure, DamageIndex) else shift
    plain = ModelPrior(model, measure, component) if model else None
    data = _logarithms(source, sites, measure, plain, instruments, felt, shift)
    notes = _choose(data, len(instruments), method)
    used = np.isfinite(data.observed)
    stations = data.places.take(used)
    count = count_places(data.places.points, used & (np.arange(used.size) < len(instruments)))
    prior: ModelPrior | TrendPrior
    if plain is None:
        prior, method = _trend(measure, data, used, count, method), "adaptive"
        notes.append(
            f"No model predicts {measure.label} here; its trend is fitted to the stations."
        )
    elif method == "adaptive" and count >= FEWEST_TO_ADAPT:
        prior = replace(plain, span=Span.of(stations))
    else:
        if method == "adaptive" and used.any():
            notes.append(f"With under {FEWEST_TO_ADAPT} stations, the standard method is used.")
        prior, method = plain, "standard" if used.any() else "scenario"
    if shift:
        offset = f"{shift / measure.unit_si:g} {measure.unit}"
        notes.append(f"Values can be zero, so sigma is that of ln({offset} + the value).")

    # A measure with a threshold leaps from zero to large values, and those are no outliers.
    trusted = np.array([reading.trusted or shift > 0 for reading in data.readings], bool)[used]
    unseen = source.rupture is None and (source.magnitude or 0) > _POINT_SOURCE_MAGNITUDE
    beside = unseen & (stations.scenario["repi_km"] < source.length_km)
    sample = Sample(
        prior.at(stations), data.observed[used], data.error[used], trusted, trusted | beside
    )
    standard = standard_correlation(measure)
    screened = screen(sample, None if method == "adaptive" else standard)
    field, kept = screened.field, screened.place >= 0

    scores = {}
    recorded = kept & data.direct[used]
    if (scored := np.unique(screened.place[recorded if recorded.any() else kept])).size:
        scores[method] = Score.of(*(values[scored] for values in field.leave_one_out()))
        if plain:
            usual = field
            if method == "adaptive":
                usual = condition(replace(sample, prior=plain.at(stations)), kept, standard)[0]
                scores["standard"] = Score.of(*(values[scored] for values in usual.leave_one_out()))
            missed = usual.observed - usual.prior.mean
            scores["scenario"] = Score.of(missed[scored], usual.prior.sigma[scored])

    if plain and used.any():
        notes += _departure(sample.observed - sample.prior.mean)
    value = partial(_unshifted, shift=shift)

    def at(places: Places) -> Estimate:
        found = field.at(prior.at(places))
        return Estimate(value(found.mean), found.sigma)

    def expected(places: Places) -> Estimate:
        assert plain is not None
        found = plain.at(places)
        return Estimate(value(found.mean), found.sigma)

    verdicts = _verdicts(data, sample, screened, shift, len(instruments), plain is not None)
    return Layer(
        Quantity(measure),
        method,
        model.name if model else "",
        component,
        at,
        expected if plain else None,
        lambda places: value(field.trend(prior.at(places))),
        field.correlation,
        verdicts[: len(instruments)],
        verdicts[len(instruments) :],
        scores,
        notes,
    )


def _times(ln_ratio: float) -> str:
    size = math.exp(abs(ln_ratio))
    return f"{size:.3g} times" if ln_ratio > 0 else f"1/{size:.3g} of"


def _departure(residuals: Array) -> list[str]:
    """Stations that all disagree with the model put the earthquake's description in doubt."""
    if abs(typical := float(np.median(residuals))) < math.log(_DOUBTFUL_FACTOR):
        return []
    return [f"The stations are typically {_times(typical)} the model: check magnitude and setting."]


def _unshifted(logarithm: Array, shift: float) -> Array:
    """Back from ln(shift + value). What rounding leaves of a zero is zero."""
    found = np.exp(logarithm) - shift
    return np.where(found > 1e-9 * shift, found, 0.0)


def _trend(
    measure: IntensityMeasure, data: _Data, used: Mask, count: int, method: str
) -> TrendPrior:
    if method == "scenario":
        raise MapError(f"no model predicts {measure.label} here, so it has no scenario")
    if count < FEWEST_FOR_TREND:
        raise MapError(
            f"no model predicts {measure.label} here, and fitting a trend needs "
            f"{FEWEST_FOR_TREND} stations that have it, not {count}"
        )
    return TrendPrior(float(np.median(data.observed[used])), Span.of(data.places.take(used)))


def _logarithms(
    source: Source,
    sites: Vs30Field,
    measure: IntensityMeasure,
    prior: ModelPrior | None,
    instruments: Sequence[Reading],
    felt: Sequence[Reading],
    shift: float,
) -> _Data:
    readings = [*instruments, *felt]
    places = places_of(readings, source, sites)
    values = np.array([reading.value for reading in readings], dtype=float)
    error = np.array([reading.error for reading in readings], dtype=float)
    is_felt = np.arange(values.size) >= len(instruments)
    direct = ~is_felt & (values + shift > 0)
    observed = np.log(np.where(direct, values + shift, np.nan))
    if prior and measure.period and any(reading.anchors for reading in instruments):
        _infer(instruments, places, prior, observed, error)
    conversion = CONVERSIONS.get(measure)
    if prior and conversion and felt and prior.component == "larger":
        rrup = places.scenario["rrup_km"][is_felt]
        found = conversion.ln_amplitude(values[is_felt], source.magnitude, rrup)
        slope = conversion.intensity(found, source.magnitude, rrup)[1]
        observed[is_felt] = found
        error[is_felt] = np.hypot(conversion.sigma_ln, error[is_felt] / slope)
    label = measure.label
    lacking = np.where(is_felt, f"does not convert to this {label}", f"has no {label}")
    reasons = np.where(np.isfinite(observed), "", lacking).tolist()
    return _Data(readings, places, observed, error, direct, reasons)


def _infer(
    instruments: Sequence[Reading], places: Places, prior: ModelPrior, observed: Array, error: Array
) -> None:
    """Fill in a period that a sensor lacks, from its residuals at the periods on either side."""
    assert prior.measure.period is not None
    target = prior.at(places)
    offered = {anchor for reading in instruments for anchor in reading.anchors}
    medians = {
        anchor: replace(prior, measure=anchor).at(places).mean
        for anchor in offered
        if prior.model.predicts(anchor)
    }
    for i, sensor in enumerate(instruments):
        known = [anchor for anchor in sensor.anchors if anchor in medians]
        if sensor.value is None and (found := anchor_weights(prior.measure.period, known)):
            weights, spread = found
            residual = sum(
                w * (math.log(sensor.anchors[a]) - medians[a][i]) for a, w in weights.items()
            )
            observed[i] = target.mean[i] + residual
            error[i] = math.hypot(sensor.error, spread * target.phi[i])


def _choose(data: _Data, instruments: int, method: str) -> list[str]:
    """Leave out the readings that this map does not need; return notes on substitutes."""
    is_felt = np.arange(data.observed.size) >= instruments
    known = np.isfinite(data.observed)
    unwanted, reason = known, "is not used by a scenario"
    if method != "scenario":
        enough = count_places(data.places.points, known & ~is_felt) >= FEWEST_TO_ADAPT
        unwanted, reason = known & is_felt & enough, "is not needed beside so many instruments"
    for index in np.flatnonzero(unwanted).tolist():
        data.observed[index], data.reasons[index] = np.nan, reason
    for index, reading in enumerate(data.readings):
        if reading.doubt and not data.reasons[index]:
            data.observed[index], data.reasons[index] = np.nan, reading.doubt
    known = np.isfinite(data.observed)
    notes = []
    if count := (known & ~data.direct & ~is_felt).sum():
        notes.append(f"{count:,} sensors lack this period; theirs is inferred from other periods.")
    if count := (known & is_felt).sum():
        notes.append(f"Instruments are few, so {count:,} felt reports are converted and used too.")
    return notes


def _verdicts(
    data: _Data, sample: Sample, screened: Screened, shift: float, instruments: int, modelled: bool
) -> list[Verdict]:
    rrup = data.places.scenario["rrup_km"].tolist()
    verdicts = [
        Verdict(rrup_km=km, outlier=bool(why) and why == reading.doubt, reason=why)
        for km, why, reading in zip(rrup, data.reasons, data.readings, strict=True)
    ]
    predicted = screened.predicted(sample)
    for k, i in enumerate(np.flatnonzero(np.isfinite(data.observed)).tolist()):
        outlier, reason = bool(screened.place[k] < 0), ""
        if outlier:
            size = _times(sample.observed[k] - predicted[k])
            reason = (
                f"is {size} what the other stations predict, and "
                f"{abs(screened.deviation[k]):.1f} sigma from this earthquake's trend"
            )
        verdicts[i] = Verdict(
            float(_unshifted(sample.observed[k], shift)),
            math.exp(sample.prior.mean[k]) if modelled else None,
            float(_unshifted(predicted[k], shift)),
            rrup[i],
            bool(i < instruments and not data.direct[i]),
            outlier,
            reason,
        )
    return verdicts
