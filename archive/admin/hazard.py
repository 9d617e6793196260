"""Hazard runs. They are made on the dashboard; here they are listed, cancelled or deleted."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from archive.admin.base import ReadOnly
from archive.jobs import control
from archive.models import HazardPart, HazardRun


@admin.register(HazardRun)
class HazardRunAdmin(admin.ModelAdmin):
    list_display = ["id", "title", "progress", "listed", "author", "created"]
    list_display_links = ["id", "title"]
    list_filter = ["listed"]
    search_fields = ["title", "text"]
    actions = ["cancel"]
    readonly_fields = [
        *("progress", "job", "work", "author", "created", "finished", "software_version"),
        "source_model",
    ]
    fields = ["title", "listed", *readonly_fields]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[HazardRun]:
        return HazardRun.objects.select_related("job", "author").defer("text", "outline")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        control.revive()
        return super().changelist_view(request, extra_context)

    def view_on_site(self, obj: HazardRun) -> str:
        return obj.get_absolute_url()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """A part cannot be deleted by itself, but goes with its run."""
        names = [str(part) for part in objs]
        return names, {"hazard runs": len(names)}, set(), []

    def delete_model(self, request: HttpRequest, obj: HazardRun) -> None:
        self.delete_queryset(request, HazardRun.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[HazardRun]) -> None:
        _stop(queryset)
        queryset.delete()

    @admin.action(description="Cancel the chosen runs", permissions=["change"])
    def cancel(self, request: HttpRequest, queryset: QuerySet[HazardRun]) -> None:
        self.message_user(request, f"Cancelled {_stop(queryset)} of {len(queryset)}.")

    @admin.display(description="State")
    def progress(self, run: HazardRun) -> str:
        detail = f"{run.progress:.0%}" if run.state == "running" else run.error
        return f"{run.state}: {detail}" if detail else run.state

    @admin.display(description="Source model")
    def source_model(self, run: HazardRun) -> str:
        return format_html("<pre>{}</pre>", run.text)


def _stop(runs: QuerySet[HazardRun]) -> int:
    from archive.hazard.runs import cancel

    return sum(map(cancel, runs))


@admin.register(HazardPart)
class HazardPartAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["run", "kind", "index"]
    fields = ["run", "kind", "index"]
    list_filter = ["kind"]
    search_fields = ["run__title"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[HazardPart]:
        return HazardPart.objects.select_related("run").defer("values", "run__text", "run__outline")
