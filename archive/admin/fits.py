"""Saved fits. Adding one runs the regression; afterwards only its title can change."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html
from django.utils.http import urlencode

from archive.models import SavedFit

if TYPE_CHECKING:
    from archive.studies.regressing import Regression


class NewFitForm(forms.ModelForm):
    query = forms.CharField(
        required=False,
        max_length=20_000,
        widget=forms.Textarea(attrs={"rows": 3, "cols": 80}),
        help_text="As for /api/v1/regression/, such as form=basic&amp;measure=pga,psa_1.0. "
        "The dashboard's fit page fills it in.",
    )
    regression: "Regression"

    class Meta:
        model = SavedFit
        fields = ["name", "title"]

    def clean(self) -> Any:
        # Every command loads the admin, and few of them need SciPy.
        from archive.parameters.errors import QueryError
        from archive.studies.regressing import check_name, regress

        if not self.errors:
            try:
                check_name(self.cleaned_data["name"], self.cleaned_data["title"])
                self.regression = regress(QueryDict(self.cleaned_data["query"].removeprefix("?")))
            except QueryError as error:
                for name, problems in error.problems.items():
                    own = name in ("name", "title")
                    words = " ".join(problems)
                    self.add_error(name if own else "query", words if own else f"{name}: {words}")
        return self.cleaned_data


@admin.register(SavedFit)
class SavedFitAdmin(admin.ModelAdmin):
    list_display = ["name", "title", "form_name", "method", "component", "simulated", "created"]
    list_filter = ["form", "method", "component"]
    search_fields = ["name", "title"]

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        return super().get_form(
            request, obj, change, **kwargs | ({} if obj else {"form": NewFitForm})
        )

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fixed = self.get_readonly_fields(request, obj)
        return ["name", "title", *(fixed[1:] if obj else ["query"])]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        made = ["form_name", "method", "component", "simulated", "request", "results"]
        return ["name", *made, "author", "created", "software_version"] if obj else []

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> Any:
        edited = super().save_form(request, form, change)
        if change:
            return edited
        from archive.studies.regressing import as_saved

        for refusal in form.regression.report["refused"]:
            self.message_user(request, refusal["reason"], messages.WARNING)
        return as_saved(form.regression, edited.name, edited.title, request.user)

    def view_on_site(self, obj: SavedFit) -> str:
        return obj.get_absolute_url()

    @admin.display(description="Form")
    def form_name(self, row: SavedFit) -> str:
        return f"{row.form} in {row.distance}" if row.distance else row.form

    @admin.display(description="Query")
    def request(self, row: SavedFit) -> str:
        return urlencode(row.parameters)

    @admin.display(description="Results")
    def results(self, row: SavedFit) -> str:
        from archive.studies.wording import regression_text

        return format_html("<pre>{}</pre>", regression_text(row.report) if row.report else "")
