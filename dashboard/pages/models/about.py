"""The list of models, and what one of them declares."""

from typing import Any

from dash import dcc
from django.http import Http404

from analysis.gmm.model import ModelError
from archive.catalog.gmm import find_model, known_models
from archive.core.quantities import COMPONENTS
from archive.models import SavedFit
from archive.studies.predicting import Declaration, declaration
from archive.studies.wording import predicted_measures
from dashboard import parts, tables
from dashboard.address import Address, encode
from dashboard.pages.models import fitting, pieces


def _settings(model: Declaration) -> str:
    return ", ".join(map(parts.words, model["tectonic_settings"]))


def _component(model: Declaration) -> str:
    return parts.sentence(COMPONENTS[model["component"]])


def _range(ends: list[float | None]) -> str:
    return " to ".join("any" if end is None else f"{end:.4g}" for end in ends)


def _magnitudes(model: Declaration) -> str | None:
    return _range(model["ranges"]["magnitude"]) if "magnitude" in model["ranges"] else None


def _listing() -> list[Any]:
    models = [declaration(model) for model in known_models().values()]
    shown = [
        tables.Column(
            "Name", lambda row: dcc.Link(row["name"], href=f"/models/about?model={row['name']}")
        ),
        tables.Column("Model", lambda row: row["title"]),
        tables.Column("Tectonic setting", _settings),
        tables.Column("Component", _component),
        tables.Column("Predicts", predicted_measures),
        tables.Column("Magnitude", _magnitudes, numeric=True),
    ]
    saved = [model for model in models if model["saved_fit"]]
    none = parts.note("None yet. ", dcc.Link("Fit a model", href="/models/fit"), " and save it.")
    return [
        parts.heading(
            parts.counted(len(models), "model"),
            "A saved fit can be used wherever a published model can",
            pieces.api_call("models", {}),
        ),
        parts.card("Saved fits", tables.table(shown, saved) if saved else none),
        parts.card("Published", tables.table(shown, [m for m in models if not m["saved_fit"]])),
    ]


def page(address: Address) -> list[Any]:
    if "model" not in address.values:
        return _listing()
    try:
        model = declaration(find_model(address.values["model"]))
    except ModelError:
        raise Http404("No model has this name.") from None
    name = model["name"]
    first = next(iter(model["measures"]), None) or f"psa_{model['periods_s'][0]}"
    chosen = encode({"model": name, "measure": first})
    saved = SavedFit.objects.get(name=name) if model["saved_fit"] else None
    return [
        parts.heading(
            model["title"],
            model["reference"],
            dcc.Link("Compare", href=f"/models{chosen}", className="button"),
            dcc.Link("Residuals", href=f"/models/residuals{chosen}", className="button"),
            saved
            and dcc.Link(
                "Fit again", href=f"/models/fit{encode(saved.parameters)}", className="button"
            ),
            pieces.api_call(f"models/{name}", {}),
        ),
        parts.facts(
            [
                ("Name", name),
                ("Tectonic setting", _settings(model)),
                ("Component", _component(model)),
                ("Predicts", predicted_measures(model)),
                ("Needs", ", ".join(model["inputs"])),
                ("Uses if known", ", ".join(model["optional_inputs"])),
                *((f"Valid {key}", _range(ends)) for key, ends in model["ranges"].items()),
                ("Sigma", None if model["gives_sigma"] else "None; a median only"),
            ]
        ),
        *(fitting.fit_cards(address, saved.report, None) if saved and saved.report else ()),
    ]
