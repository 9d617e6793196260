"""The parameters of the studies, and the limits on those that anyone may ask a server for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rest_framework import serializers

from analysis.core.errors import InputError
from analysis.gmm.model import GroundMotionModel
from analysis.measures.intensity import PGA, IntensityMeasure
from analysis.records.metadata import MECHANISMS
from archive.catalog.gmm import find_model
from archive.parameters.filters import QueryError, unknown
from archive.parameters.text import number_in, texts_of
from archive.search.observations import COMPONENTS
from archive.search.records import Summaries, search_records

Parameters = Mapping[str, Any]

MOST_MODELS, MOST_MEASURES = 10, 30
# A server reads this many records for a study, and handles this many values (records times models
# times measures, a fit counting several times). Commands have neither limit.
MOST_RECORDS, MOST_VALUES = 25_000, 200_000
SPECTRUM = "spectrum"
# Those of Table 5 of Campbell & Bozorgnia (2003), and three longer ones.
SPECTRUM_PERIODS = (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)


class Listed(serializers.CharField):
    """Words between commas, or a repeated parameter; `read` turns each into its value."""

    def __init__(self, read: Callable[[str], Any], most: int, **kwargs: Any) -> None:
        super().__init__(**{"required": False, **kwargs})
        self.read, self.most = read, most

    def run_validation(self, data: Any = serializers.empty) -> list[Any]:
        words = [word.strip() for word in super().run_validation(data).split(",")]
        if len(words) > self.most or not all(words):
            raise serializers.ValidationError(f"Give 1 to {self.most:,} values, between commas.")
        try:
            return [self.read(word) for word in words]
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None


def number_between(low: float, high: float) -> Callable[[str], float]:
    def read(word: str) -> float:
        if not low <= (value := number_in(word)) <= high:
            raise InputError(f"Enter a number from {low:g} to {high:g}, not {word[:20]!r}.")
        return value

    return read


class Number(serializers.FloatField):
    def __init__(self, low: float, high: float, help_text: str, **kwargs: Any) -> None:
        super().__init__(
            min_value=low, max_value=high, required=False, help_text=help_text, **kwargs
        )
        self.read = number_between(low, high)

    def to_internal_value(self, data: Any) -> float:
        try:
            return self.read(str(data))
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None


def choice(options: Sequence[str], help_text: str, **more: Any) -> serializers.ChoiceField:
    message = {"invalid_choice": f"Choose from {', '.join(options)}."}
    return serializers.ChoiceField(
        list(options), required=False, help_text=help_text, error_messages=message, **more
    )


def flag(help_text: str) -> serializers.BooleanField:
    return serializers.BooleanField(default=False, help_text=help_text)


def models_field(**more: Any) -> Listed:
    return Listed(find_model, MOST_MODELS, help_text="Names of models or saved fits.", **more)


def _measure(word: str) -> IntensityMeasure | str:
    return SPECTRUM if word.lower() == SPECTRUM else IntensityMeasure.parse(word)


def measures_field() -> Listed:
    words = f"Such as pga,pgv,psa_1.0; {SPECTRUM} is PGA and the usual periods. Default: pga."
    return Listed(_measure, MOST_MEASURES, help_text=words)


def component_field(default: str) -> serializers.ChoiceField:
    return choice(list(COMPONENTS), f"Default: {default}.")


def level_field() -> Number:
    return Number(0.01, 0.9999, "Probability of the interval.", default=0.95)


class OnRecords(serializers.Serializer[Any]):
    """Beside these, a study takes every filter of the record list."""

    measure = measures_field()
    include_simulated = flag("Let simulated records in; so does the filter simulated=true.")


class AtScenario(serializers.Serializer[Any]):
    """The earthquake and site that curves are drawn for; by default, the records' medians."""

    scenario_magnitude = Number(1, 10, "Mw.")
    scenario_vs30_m_s = Number(10, 6000, "Vs30 (m/s).")
    scenario_mechanism = choice(MECHANISMS, "Default: strike-slip.")
    scenario_depth_km = Number(0, 800, "Focal depth (km).")
    scenario_z1_km = Number(0, 30, "Depth (km) to Vs = 1.0 km/s.")


def read_options(kind: type[serializers.Serializer[Any]], parameters: Parameters) -> dict[str, Any]:
    """The values of the parameters that `kind` declares."""
    fields, data = kind().fields, {}
    for name in (name for name in parameters if name in fields):
        if len(given := texts_of(parameters, name)) > 1 and not isinstance(fields[name], Listed):
            raise QueryError({name: ["Give this parameter once."]})
        if given:
            data[name] = ",".join(given)
    bound = kind(data=data)
    if not bound.is_valid():
        raise QueryError(bound.errors)
    return dict(bound.validated_data)


def refuse_others(parameters: Parameters, known: Sequence[str]) -> None:
    if others := [name for name in parameters if name not in known]:
        raise QueryError({name: [unknown("parameter", name, known)] for name in others})


def read_query(
    kind: type[serializers.Serializer[Any]], parameters: Parameters
) -> tuple[dict[str, Any], Summaries]:
    """The study's own parameters, and the records that the rest select."""
    rows = search_records(parameters, also=kind().fields)
    options = read_options(kind, parameters)
    options["include_simulated"] |= str(parameters.get("simulated")).lower() in ("true", "1", "yes")
    return options, rows


def check_size(rows: Summaries, values_per_record: int) -> None:
    most = min(MOST_RECORDS, MOST_VALUES // values_per_record)
    if (count := rows.count()) > most:
        advice = "Narrow the query, ask for fewer models or measures, or use the command."
        raise QueryError(
            {"records": [f"{count:,} match; this request may have {most:,}. {advice}"]}
        )


def chosen_measures(
    options: Parameters, offered: Callable[[IntensityMeasure], bool]
) -> list[IntensityMeasure]:
    """The measures asked for, with `spectrum` as those of it that are `offered`."""
    usual = [PGA, *(IntensityMeasure("psa", float(period)) for period in SPECTRUM_PERIODS)]
    found: list[IntensityMeasure] = []
    for one in options.get("measure", [PGA]):
        found += filter(offered, usual) if one == SPECTRUM else [one]
    if not found:
        raise QueryError({"measure": ["None of the spectrum's measures is predicted here."]})
    return list(dict.fromkeys(found))


def distinct(models: Sequence[GroundMotionModel]) -> list[GroundMotionModel]:
    return list({model.name: model for model in models}.values())


def kind_of(component: str) -> str:
    """Horizontal definitions convert to one another; the vertical and V/H stand apart."""
    return COMPONENTS[component] if component in ("v", "v/h") else "horizontal"


def require_alike(models: Sequence[GroundMotionModel]) -> None:
    if len({kind_of(model.component) for model in models}) > 1:
        listed = ", ".join(f"{model.name} is {kind_of(model.component)}" for model in models)
        raise QueryError({"model": [f"These do not predict the same motion: {listed}."]})


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """An InputError inside is a fault of this parameter."""
    try:
        yield
    except QueryError:
        raise
    except InputError as error:
        raise QueryError({name: [str(error)]}) from None
