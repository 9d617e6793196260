"""Form controls that are bound to the URL's query, each to the parameter that it is named for."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from archive.parameters.filters import FilterSet
from archive.parameters.types import TRUE, Flag, Parameter
from dashboard.address import Address


def _id(name: str, kind: str) -> dict[str, str]:
    return {"parameter": name, "kind": kind}


def field(label: str, *children: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend(label), *children])


def _box(address: Address, parameter: Parameter, label: str, placeholder: str) -> html.Label:
    """A text box for numbers too, so that what cannot be read is answered instead of dropped."""
    box = dcc.Input(
        id=_id(parameter.key, "text"),
        value=address.values.get(parameter.key, ""),
        debounce=True,
        placeholder=placeholder,
        type="text",
        autoComplete="off",
    )
    return html.Label([html.Span(label, className="unseen"), box])


def _menu(address: Address, parameter: Parameter, options: Mapping[str, str]) -> dcc.Dropdown:
    is_list, key = parameter.most > 1, parameter.key
    picked = chosen(address, key) if is_list else [*filter(None, [address.values.get(key)])]
    every = {**{value: value for value in picked}, **options}
    usual = _capital(options.get(parameter.placeholder, parameter.placeholder), parameter.default)
    return dcc.Dropdown(
        id=_id(key, "list" if is_list else "text"),
        options=[
            {"label": _capital(label, value), "value": value} for value, label in every.items()
        ],
        value=picked if is_list else address.values.get(key),
        multi=is_list,
        placeholder=usual or "Choose",
    )


def _capital(label: str, value: str = "") -> str:
    """A label that is the value itself, such as a model's name, stays as it is typed."""
    return label if label == value else label[:1].upper() + label[1:]


def chosen(address: Address, key: str) -> list[str]:
    return [word for word in address.values.get(key, "").split(",") if word]


def control(address: Address, parameter: Parameter, **changes: Any) -> html.Div:
    """The control that suits a parameter, after `changes` such as the `options` to offer now."""
    parameter = replace(parameter, **changes)
    content: Any
    if isinstance(parameter, Flag) and parameter.default != "true":
        content = dcc.Checklist(
            id=_id(parameter.key, "switch"),
            options=[{"label": parameter.label, "value": "true"}],
            value=["true"] if address.values.get(parameter.key, "").lower() in TRUE else [],
        )
    elif isinstance(parameter, Flag):
        content = field(parameter.title, _menu(address, parameter, {"true": "Yes", "false": "No"}))
    elif parameter.options or "options" in changes:
        content = field(parameter.title, _menu(address, parameter, parameter.options))
    else:
        box = _box(address, parameter, parameter.title, _capital(parameter.placeholder))
        content = field(parameter.title, box)
    return html.Div(content, title=parameter.description)


def form(address: Address, parameters: Iterable[Parameter], **offered: Any) -> list[Any]:
    """A control for each. `offered` has the options of some, by key."""
    return [
        control(address, p, **({"options": offered[p.key]} if p.key in offered else {}))
        for p in parameters
    ]


def pair(address: Address, label: str, low: Parameter, high: Parameter) -> html.Fieldset:
    """The two ends of a range, side by side."""
    ends = {"min": low, "max": high}
    boxes = [_box(address, p, f"{label}, {end}", p.unset or end) for end, p in ends.items()]
    return field(label, html.Div(boxes, className="pair"))


def of_filters(address: Address, filters: FilterSet, *keys: str, **offered: Any) -> list[Any]:
    """A key without its `_min` and `_max` gives both."""
    known, found = filters.parameters, []
    for key in keys:
        if low := known.get(f"{key}_min"):
            found.append(pair(address, low.title, low, known[f"{key}_max"]))
        else:
            found += form(address, [known[key]], **offered)
    return found


def register(app: Dash) -> None:
    every = {"parameter": ALL, "kind": ALL}
    app.clientside_callback(
        ClientsideFunction("controls", "bind"),
        Output("url", "search"),
        Output(every, "value"),
        Input("url", "search"),
        Input(every, "value"),
        prevent_initial_call=True,
    )
