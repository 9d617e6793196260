"""Base classes of the admin: curators' edits and what they update, merging, read-only rows."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import mark_safe
from simple_history.admin import SimpleHistoryAdmin

from analysis.core.errors import InputError
from archive.catalog import refreshing
from archive.catalog.changes import Changes
from archive.models.base import Sourced
from archive.models.records import record_tally
from archive.storage.transactions import writing

MOST_MERGED = 20


class CuratedAdmin(SimpleHistoryAdmin):
    """Rows with a history. A curator's changes are marked, and derived values are updated."""

    def update_derived(self, row: Any, changes: Changes) -> None:
        """Update what follows from `row`, and note in `changes` whose records it affects."""

    def settle(self, *rows: Model) -> None:
        changes = Changes()
        with writing():
            for row in rows:
                self.update_derived(row, changes)
            refreshing.settle(changes)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        claim(obj, form)
        super().save_model(request, obj, form, change)
        # A revert saves no related rows, so it would never reach `save_related`.
        if request.resolver_match and str(request.resolver_match.url_name).endswith(
            "_simple_history"
        ):
            self.settle(obj)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        for inline in formset.forms:
            if inline.has_changed():
                claim(inline.instance, inline)
        super().save_formset(request, form, formset, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        self.settle(form.instance)


class RecordedAdmin(CuratedAdmin):
    """Earthquakes and stations, listed with the number of their records."""

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows: QuerySet[Any] = super().get_queryset(request)
        return rows.annotate(record_count=record_tally(self.opts.model_name))

    @admin.display(description="Records", ordering="record_count")
    def record_count(self, row: Any) -> str:
        address = f"{reverse('admin:archive_record_changelist')}?{self.opts.model_name}={row.pk}"
        return format_html('<a href="{}">{}</a>', address, row.record_count)


class PartAdmin(CuratedAdmin):
    """Rows that are part of an earthquake or a station, which is fixed once they exist."""

    owner = ""

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [*self.readonly_fields, *([self.owner] if obj else [])]

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        super().delete_model(request, obj)
        self.settle(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        rows = list(queryset)
        super().delete_queryset(request, queryset)
        self.settle(*rows)


def claim(row: Any, form: Any) -> None:
    """Mark what the form changed as the curator's, which no import overwrites."""
    if isinstance(row, Sourced):
        row.mark_curated(form.changed_data)
    elif hasattr(row, "authority") and form.has_changed():
        row.authority = "curator"


def outdate_maps(earthquakes: Iterable[int | None]) -> None:
    """Mark maps as stale, after their earthquake lost a record or its felt reports changed."""
    changes = Changes()
    changes.remapped.update(filter(None, earthquakes))
    refreshing.settle(changes)


class ReadOnly:
    """For derived rows and original files, which cannot be edited."""

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def links(rows: Iterable[Model]) -> str:
    """Links to the rows' admin pages."""
    pairs = (
        (reverse(f"admin:archive_{row._meta.model_name}_change", args=[row.pk]), row)
        for row in rows
    )
    return format_html_join(mark_safe("<br>"), '<a href="{}">{}</a>', pairs)


@admin.display(description="Set by a curator")
def curated_fields(row: Sourced) -> str:
    return ", ".join(name for name in row.authorities if row.curated(name)) or "Nothing"


def merge_page(
    page: admin.ModelAdmin,
    request: HttpRequest,
    queryset: QuerySet[Any],
    merge: Callable[[Any, Any], None],
    columns: Iterable[str],
) -> HttpResponse | None:
    """Ask which of the chosen rows to keep, then merge the others into it."""
    rows = list(queryset[: MOST_MERGED + 1])
    if not 2 <= len(rows) <= MOST_MERGED:
        page.message_user(request, f"Choose 2 to {MOST_MERGED} rows to merge.", messages.WARNING)
        return None
    kept = next((row for row in rows if str(row.pk) == request.POST.get("keep")), None)
    if kept is None:
        names = list(columns)
        context = {
            **page.admin_site.each_context(request),
            "title": f"Merge {page.opts.verbose_name_plural}",
            "opts": page.opts,
            "titles": [getattr(page.opts.get_field(name), "verbose_name", name) for name in names],
            "rows": [
                (row, [getattr(row, name) for name in names], row.records.count()) for row in rows
            ],
            "checkbox": ACTION_CHECKBOX_NAME,
        }
        return TemplateResponse(request, "admin/archive/merge.html", context)
    try:
        with transaction.atomic():
            for row in rows:
                if row != kept:
                    merge(kept, row)
    except InputError as error:
        page.message_user(request, f"Nothing was merged: {error}.", messages.ERROR)
    else:
        page.message_user(request, f"Merged {len(rows) - 1} into {kept}.")
    return None
