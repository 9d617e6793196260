"""Parameters as the OpenAPI document describes them."""

import math
from typing import Any

from drf_spectacular.utils import OpenApiParameter

from archive.parameters.filters import AnyOf
from archive.parameters.types import Choice, Flag, Number, Parameter


def _schema(parameter: Parameter) -> dict[str, Any]:
    if isinstance(parameter, AnyOf):
        return {"type": "array", "items": _schema(parameter.item), "maxItems": parameter.most}
    if parameter.most or (isinstance(parameter, Number) and parameter.fraction):
        return {"type": "string"}
    if isinstance(parameter, Choice):
        return {"type": "string", "enum": list(parameter.options)}
    if isinstance(parameter, Number):
        ends = {"minimum": parameter.low, "maximum": parameter.high}
        schema = {name: float(end) for name, end in ends.items() if math.isfinite(end)}
        return {"type": "integer" if parameter.whole else "number", **schema}
    return {"type": "boolean" if isinstance(parameter, Flag) else "string"}


def in_query(parameter: Parameter) -> dict[str, Any]:
    schema = _schema(parameter)
    if parameter.default:
        is_text = schema["type"] == "string"
        schema["default"] = parameter.default if is_text else parameter.read(parameter.default)
    return {
        "name": parameter.key,
        "in": "query",
        "description": parameter.description,
        "required": parameter.required,
        "schema": schema,
        **({"explode": False, "style": "form"} if isinstance(parameter, AnyOf) else {}),
    }


def declared(*parameters: Parameter) -> list[OpenApiParameter]:
    """For `extend_schema`."""
    return [
        OpenApiParameter(p.key, in_query(p)["schema"], "query", p.required, p.description)
        for p in parameters
    ]
