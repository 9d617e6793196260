"""Embargoes and tokens."""

from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from archive.access import embargoes
from archive.access.parameters import EMBARGO
from archive.admin.base import ReadOnly
from archive.models import Embargo, Record, Token
from archive.parameters.forms import ParameterField


class _TermForm(forms.Form):
    until = ParameterField(replace(EMBARGO, required=True))


def embargo_page(
    page: admin.ModelAdmin, request: HttpRequest, queryset: QuerySet[Record]
) -> HttpResponse | None:
    """Ask for the end of the embargo, then place it."""
    form = _TermForm(request.POST if "until" in request.POST else None)
    if form.is_valid():
        keys = list(queryset.values_list("pk", flat=True))
        embargoes.place(keys, form.cleaned_data["until"].until, shorten=True)
        page.message_user(request, f"{len(keys):,} record(s) are hidden from the public.")
        return None
    context = {
        **page.admin_site.each_context(request),
        "title": f"Embargo {queryset.count():,} record(s)",
        "opts": page.opts,
        "form": form,
        "carried": [
            (name, value)
            for name in ("action", "select_across", ACTION_CHECKBOX_NAME)
            for value in request.POST.getlist(name)
        ],
    }
    return TemplateResponse(request, "admin/archive/embargo.html", context)


@admin.register(Embargo)
class EmbargoAdmin(admin.ModelAdmin):
    list_display = ["record", "until"]
    list_select_related = ["record__station", "record__earthquake"]
    search_fields = ["=record__id", "record__station__code", "record__earthquake__event_id"]
    autocomplete_fields = ["record"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["record"] if obj else []

    def save_model(self, request: HttpRequest, obj: Embargo, form: Any, change: bool) -> None:
        embargoes.place([obj.record_id], obj.until, shorten=True)

    def delete_model(self, request: HttpRequest, obj: Embargo) -> None:
        embargoes.lift([obj.record_id])

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Embargo]) -> None:
        embargoes.lift(list(queryset.values_list("pk", flat=True)))


@admin.register(Token)
class TokenAdmin(ReadOnly, admin.ModelAdmin):
    """`shakebase add_token` makes them. Deleting one revokes it."""

    list_display = ["user", "label", "created"]
    search_fields = ["user__username", "label"]
    fields = ["user", "label", "created"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Token]:
        rows: QuerySet[Token] = super().get_queryset(request)
        return (
            rows if request.user.has_perm("auth.change_user") else rows.filter(user=request.user.pk)
        )
