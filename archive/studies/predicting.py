"""What each model declares, and what it predicts for given earthquakes and sites."""

from dataclasses import fields
from statistics import NormalDist
from typing import Any, TypedDict

import numpy as np
from rest_framework import serializers

from analysis.core.errors import InputError
from analysis.gmm.components import in_component
from analysis.gmm.model import GroundMotionModel, Scenario
from analysis.gmm.registry import all_models
from analysis.measures.intensity import IntensityMeasure
from analysis.seismology.distances import DISTANCES
from archive.parameters.filters import QueryError
from archive.studies import parameters as given
from archive.studies.reports import Numbers, numbers, unit_of

MOST_SCENARIOS, MOST_PREDICTIONS = 1000, 50_000
# The numeric inputs of a scenario: least value, greatest, and description.
INPUTS = {
    "magnitude": (1, 10, "Mw"),
    "dip_deg": (0, 90, "Dip (degrees)"),
    "rake_deg": (-180, 180, "Rake (degrees)"),
    "depth_km": (0, 800, "Focal depth (km)"),
    "intensity": (1, 12, "Modified Mercalli intensity at the site"),
    **{
        f"{name}_km": (-20_000 if name == "rx" else 0, 20_000, f"{label} (km)")
        for name, label in DISTANCES.items()
    },
    "vs30_m_s": (10, 6000, "Vs30 (m/s)"),
    "z1_km": (0, 30, "Depth to Vs = 1.0 km/s (km)"),
}


def public_name(name: str) -> str:
    """A Scenario's field, with its unit."""
    return f"{name}_deg" if name in ("dip", "rake") else name


class Declaration(TypedDict):
    name: str
    title: str
    reference: str
    saved_fit: bool
    component: str
    tectonic_settings: list[str]
    inputs: list[str]
    optional_inputs: list[str]
    ranges: dict[str, Numbers]
    measures: list[str]
    periods_s: list[float]
    gives_sigma: bool


def declaration(model: GroundMotionModel) -> Declaration:
    return {
        "name": model.name,
        "title": model.title,
        "reference": model.reference,
        "saved_fit": model.name not in all_models(),
        "component": model.component,
        "tectonic_settings": list(model.settings),
        "inputs": [public_name(name) for name in model.inputs],
        "optional_inputs": [public_name(name) for name in model.optional_inputs],
        "ranges": {
            public_name(name): [float(end) if np.isfinite(end) else None for end in ends]
            for name, ends in model.ranges.items()
        },
        "measures": list(model.measures),
        "periods_s": [float(period) for period in model.periods],
        "gives_sigma": model.gives_sigma,
    }


class Predicted(TypedDict):
    """A value per scenario. `median`, `lower` and `upper` are in `unit`."""

    model: str
    measure: str
    component: str
    unit: str
    median: Numbers
    lower: Numbers
    upper: Numbers
    sigma_ln: Numbers
    tau_ln: Numbers
    phi_ln: Numbers
    median_standard_error_ln: Numbers
    outside_range: list[bool]
    warnings: list[str]


def predicted(
    model: GroundMotionModel,
    scenario: Scenario,
    measure: IntensityMeasure,
    component: str,
    level: float,
) -> Predicted:
    """The interval is ln Y +- z sigma; a fit's also allows for the errors of its coefficients."""
    with np.errstate(all="ignore"):
        own = model.predict(scenario, measure)
    if not (np.abs(own.ln_median) < 300).all():
        raise InputError(f"{model.name} has no finite {measure.label} for these inputs")
    found = in_component(own, model.component, component, measure, scenario)
    if len(found.warnings) > len(own.warnings):
        component = model.component
    unknown, z = np.full(scenario.shape, np.nan), NormalDist().inv_cdf((1 + level) / 2)
    half, error = z * found.sigma, unknown
    if interval := getattr(model, "interval", None):
        bounds = interval(scenario, measure, level)
        converting = z**2 * (found.sigma**2 - own.sigma**2)
        half = np.sqrt((bounds.ln_upper - own.ln_median) ** 2 + converting)
        error = bounds.median_error
    unit, size = unit_of(measure, component)
    # Far outside a fit's records the bounds are beyond any number.
    half = np.where(half < 300, half, np.nan)
    return {
        "model": model.name,
        "measure": measure.key,
        "component": component,
        "unit": unit,
        "median": numbers(found.median / size),
        "lower": numbers(np.exp(found.ln_median - half) / size),
        "upper": numbers(np.exp(found.ln_median + half) / size),
        "sigma_ln": numbers(found.sigma),
        "tau_ln": numbers(unknown if found.tau is None else found.tau),
        "phi_ln": numbers(unknown if found.phi is None else found.phi),
        "median_standard_error_ln": numbers(error),
        "outside_range": np.asarray(found.outside, dtype=bool).tolist(),
        "warnings": list(found.warnings),
    }


class PredictionParameters(serializers.Serializer[Any]):
    """Each input is one value, or a list with a value for each scenario."""

    model = given.models_field(required=True)
    measure = given.measures_field()
    component = given.component_field("each model's own")
    level = given.level_field()
    mechanism = given.Listed(str, MOST_SCENARIOS, help_text="Style of faulting.")
    tectonic_setting = given.Listed(str, MOST_SCENARIOS, help_text="Tectonic setting.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            name: given.Listed(given.number_between(low, high), MOST_SCENARIOS, help_text=words)
            for name, (low, high, words) in INPUTS.items()
        }


class Predictions(TypedDict):
    level: float
    scenarios: dict[str, list[float | str]]
    results: list[Predicted]


def predictions(parameters: given.Parameters) -> Predictions:
    """Each model's prediction of each measure."""
    given.refuse_others(parameters, list(PredictionParameters().fields))
    options = given.read_options(PredictionParameters, parameters)
    names = {public_name(one.name): one.name for one in fields(Scenario)}
    inputs = {name: options[name] for name in names if name in options}
    count = max(map(len, inputs.values()), default=1)
    for name, values in inputs.items():
        if len(values) not in (1, count):
            raise QueryError({name: [f"Give one value, or {count} as the longest input has."]})
        with given.blaming(name):
            Scenario(**{names[name]: values})
    inputs = {name: values * (count // len(values)) for name, values in inputs.items()}
    scenario = Scenario(**{"mechanism": [""] * count} | {names[n]: v for n, v in inputs.items()})
    pairs = [
        (model, measure)
        for model in given.distinct(options["model"])
        for measure in given.chosen_measures(options, model.predicts)
    ]
    if count * len(pairs) > MOST_PREDICTIONS:
        raise QueryError({"measure": [f"Ask for at most {MOST_PREDICTIONS:,} predictions."]})
    results = []
    for model, measure in pairs:
        component = options.get("component", model.component)
        if given.kind_of(component) != given.kind_of(model.component):
            raise QueryError({"component": [f"{model.name} is {given.kind_of(model.component)}."]})
        whole = model.completed(scenario)
        if lacking := [public_name(n) for n in model.inputs if getattr(whole, n) is None]:
            raise QueryError({name: [f"{model.name} needs this input."] for name in lacking})
        with given.blaming("model" if model.predicts(measure) else "measure"):
            results.append(predicted(model, scenario, measure, component, options["level"]))
    return {"level": options["level"], "scenarios": inputs, "results": results}
