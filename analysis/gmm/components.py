"""Between the definitions of horizontal motion, by Boore & Kishida (2017)."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import IntensityMeasure

_LARGER_OVER_ROTD50 = Table.read("bk17_larger_rotd50")
_ROTD50_OVER_GEOMEAN = Table.read("bk17_rotd50_geomean")
# Each definition converts to its neighbours; a longer way multiplies the ratios.
_CHAIN = ("random", "geomean", "rotd50", "larger")
_WORDS = {
    "rotd50": "RotD50",
    "rotd100": "RotD100",
    "geomean": "the geometric mean",
    "larger": "the larger horizontal",
    "random": "either horizontal",
    "mean": "the arithmetic mean",
    "v": "the vertical",
    "v/h": "V/H",
}


def _tabulated(
    table: Table, measure: IntensityMeasure, magnitude: Array, rrup_km: Array
) -> Prediction:
    excess = np.clip(np.nan_to_num(magnitude, nan=5.5), 2, 9) - 5.5
    ln_distance = np.log(np.clip(np.nan_to_num(rrup_km, nan=50), 0.01, 400) / 50)

    def at_row(c: Row) -> Prediction:
        ratio = c.c0 + c.r1 * ln_distance + c.m1 * excess + c.m2 * excess**2
        return Prediction(ratio, np.asarray(c.sigma))

    return table.evaluate(measure, at_row)


def ln_ratio(
    to: str, source: str, measure: IntensityMeasure, magnitude: ArrayLike, rrup_km: ArrayLike
) -> tuple[Array, Array] | None:
    """The log of component `to` over component `source`, and that ratio's own sigma.

    None if there is no conversion: for RotD100, the arithmetic mean and the vertical, and for
    measures other than PGA, PGV and PSA to 10 s. NaN stands for M 5.5 or 50 km.
    """
    m, r = np.asarray(magnitude, dtype=float), np.asarray(rrup_km, dtype=float)
    zero = np.zeros(np.broadcast_shapes(m.shape, r.shape))
    if to == source:
        return zero, zero.copy()
    if to not in _CHAIN or source not in _CHAIN or not _LARGER_OVER_ROTD50.covers(measure):
        return None
    rotd50 = _tabulated(_ROTD50_OVER_GEOMEAN, measure, m, r)
    larger = _tabulated(_LARGER_OVER_ROTD50, measure, m, r)
    # With d = ln(either / geometric mean), ln(larger / geometric mean) is |d|. For a normal d of
    # zero mean, its sigma is sqrt(pi / 2) times the mean of |d|.
    either = Prediction(zero, math.sqrt(math.pi / 2) * (rotd50.ln_median + larger.ln_median))
    start, end = _CHAIN.index(source), _CHAIN.index(to)
    links = (either, rotd50, larger)[min(start, end) : max(start, end)]
    ratio = sum((link.ln_median for link in links), zero)
    variance = sum((link.sigma**2 for link in links), zero)
    return (ratio if end > start else -ratio), np.sqrt(variance)


def in_component(
    prediction: Prediction,
    model_component: str,
    wanted: str,
    measure: IntensityMeasure,
    scenario: Scenario,
) -> Prediction:
    """A `prediction` of `measure`, converted from `model_component` to the `wanted` component.

    ln ratio = c0 + r1 ln(R / 50) + m1 (M - 5.5) + m2 (M - 5.5)^2 of Boore & Kishida (2017), with M
    and Rrup (km), or else another distance, from the `scenario`. The ratio's scatter joins phi and
    sigma. If there is no conversion, the prediction is unchanged and has a warning.
    """
    if model_component == wanted:
        return prediction
    distance = scenario["rrup_km"]
    for name in ("rjb_km", "rhyp_km", "repi_km"):
        distance = np.where(np.isnan(distance), scenario[name], distance)
    # A model of either horizontal has the geometric mean's median, and its sigma already holds
    # the scatter between the two.
    source = "geomean" if model_component == "random" else model_component
    found = ln_ratio(wanted, source, measure, scenario["magnitude"], distance)
    if found is None:
        have, want = (_WORDS.get(word, word) for word in (model_component, wanted))
        warning = f"the model's {measure.label} is {have}, and is not converted to {want}"
        return replace(prediction, warnings=(*prediction.warnings, warning))
    ratio, scatter = found
    phi, ceiling = prediction.phi, prediction.ln_ceiling
    return replace(
        prediction,
        ln_median=prediction.ln_median + ratio,
        sigma=np.sqrt(prediction.sigma**2 + scatter**2),
        phi=None if phi is None else np.sqrt(phi**2 + scatter**2),
        ln_ceiling=None if ceiling is None else ceiling + ratio,
    )
