"""Parameters as the fields of a Django form, for the admin."""

from collections.abc import Iterable
from typing import Any

from django import forms

from analysis.core.errors import InputError
from archive.parameters.types import Flag, Parameter


class ParameterField(forms.Field):
    def __init__(self, parameter: Parameter) -> None:
        self.parameter = parameter
        widget: forms.Widget = forms.TextInput({"placeholder": parameter.placeholder})
        if isinstance(parameter, Flag):
            widget = forms.CheckboxInput()
        elif parameter.options:
            blank = {} if parameter.default else {"": parameter.unset}
            widget = forms.Select(choices=[*blank.items(), *parameter.options.items()])
        super().__init__(
            label=parameter.title,
            help_text=parameter.advice,
            required=parameter.required,
            widget=widget,
        )

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return self.parameter.read(text) if text else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


def form_fields(parameters: Iterable[Parameter]) -> dict[str, forms.Field]:
    return {parameter.name: ParameterField(parameter) for parameter in parameters}
