"""Parameters as the OpenAPI document describes them."""

import math
from typing import Any

from drf_spectacular.utils import OpenApiParameter

from archive.parameters.filters import AnyOf
from archive.parameters.types import Choice, Flag, Number, Parameter


def _shape(parameter: Parameter) -> dict[str, Any]:
    if isinstance(parameter, AnyOf):
        return {"type": "array", "items": _shape(parameter.item), "maxItems": parameter.most}
    if parameter.most:
        return {"type": "string"}
    if isinstance(parameter, Choice):
        return {"type": "string", "enum": list(parameter.options)}
    if isinstance(parameter, Number):
        ends = {"minimum": parameter.low, "maximum": parameter.high}
        shape = {name: float(end) for name, end in ends.items() if math.isfinite(end)}
        return {"type": "integer" if parameter.whole else "number", **shape}
    return {"type": "boolean" if isinstance(parameter, Flag) else "string"}


def in_query(parameter: Parameter) -> dict[str, Any]:
    shape = _shape(parameter)
    if parameter.default:
        is_text = shape["type"] == "string"
        shape["default"] = parameter.default if is_text else parameter.read(parameter.default)
    return {
        "name": parameter.key,
        "in": "query",
        "description": parameter.description,
        "required": parameter.required,
        "schema": shape,
        **({"explode": False, "style": "form"} if isinstance(parameter, AnyOf) else {}),
    }


def declared(*parameters: Parameter) -> list[OpenApiParameter]:
    """For `extend_schema`."""
    return [
        OpenApiParameter(p.key, in_query(p)["schema"], "query", p.required, p.description)
        for p in parameters
    ]
