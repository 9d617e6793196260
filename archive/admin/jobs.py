"""Background jobs: their progress, what came of them, and stopping or resuming them."""

from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.html import format_html

from analysis.core.errors import InputError
from archive.access.users import may_curate
from archive.admin.base import ReadOnly
from archive.jobs import control, staging
from archive.models import Job, Record

MOST_SHOWN = 1000
_TROUBLE = ("rejected", "failed", "kept")


def follow(request: HttpRequest, start: Callable[[], Job]) -> HttpResponse | None:
    """Start a job and go to its page, or say why it cannot start."""
    try:
        return redirect(start())
    except (InputError, OSError) as error:
        messages.error(request, f"Nothing was started: {error}.")
        return None


def _listed(outcomes: list[Any]) -> dict[str, Any]:
    """The second item of each row is its status. Rejected and failed rows come first."""
    counts = Counter(row[1] for row in outcomes)
    return {
        "rows": sorted(outcomes, key=lambda row: row[1] not in _TROUBLE)[:MOST_SHOWN],
        "counts": ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items())),
        "cut": len(outcomes) > MOST_SHOWN,
    }


def _outcomes(job: Job) -> dict[str, Any]:
    if job.kind == "maps":
        return {"problems": list(islice(control.items(job, 0), MOST_SHOWN))}
    if job.kind not in ("ingest", "process"):
        return {}
    from archive.ingest.job import files_of

    records = _listed(list(control.items(job, int(job.kind == "ingest"))))
    related = Record.objects.select_related("station", "earthquake", "summary")
    found = related.in_bulk([row[0] for row in records["rows"]])
    records["rows"] = [(found[key], *rest) for key, *rest in records["rows"] if key in found]
    return {"records": records, "files": job.kind == "ingest" and _listed(list(files_of(job)))}


@admin.register(Job)
class JobAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "title", "state", "shown_progress", "author", "created", "finished"]
    list_display_links = ["id", "title"]
    list_filter = ["state", "kind"]
    list_select_related = ["author"]
    search_fields = ["title"]
    actions = ["cancel"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj) and not (
            obj and obj.is_open
        )

    def has_run_permission(self, request: HttpRequest) -> bool:
        return may_curate(request.user)

    def delete_model(self, request: HttpRequest, obj: Job) -> None:
        self.delete_queryset(request, Job.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Job]) -> None:
        for job in queryset.filter(kind="ingest"):
            staging.clear(job.parameters["place"])
        queryset.delete()

    @admin.display(description="Progress")
    def shown_progress(self, job: Job) -> str:
        if not job.is_open:
            return job.error[:200]
        return format_html('<progress value="{}"></progress> {}', job.progress, job.activity)

    @admin.action(description="Cancel the selected jobs", permissions=["run"])
    def cancel(self, request: HttpRequest, queryset: QuerySet[Job]) -> None:
        self.message_user(request, f"Cancelled {sum(map(control.cancel, queryset))} job(s).")

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        job = self.get_object(request, object_id)
        if job is None:
            raise Http404("There is no such job.")
        posted, may_run = request.method == "POST", self.has_run_permission(request)
        if not self.has_view_permission(request, job) or (posted and not may_run):
            raise PermissionDenied
        if posted:
            (control.resume if "resume" in request.POST else control.cancel)(job)
            return redirect(job)
        control.revive()
        context = {
            **self.admin_site.each_context(request),
            "title": job.title,
            "opts": self.opts,
            "job": job,
            "may_run": may_run,
            "unattended": job.is_open and control.unattended(),
            **({} if job.is_open else _outcomes(job)),
        }
        return TemplateResponse(request, "admin/archive/job.html", context)
