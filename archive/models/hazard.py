"""Hazard runs: a source model, and what was computed from it."""

from django.conf import settings
from django.db import models

from analysis.records.metadata import NAME_LENGTH
from archive.models.base import choices, one_of, unique
from archive.models.jobs import Job

PART_KINDS = ("site", "map")


class HazardRun(models.Model):
    """A source model's text, and its results in `parts`. The same inputs are the same run.

    `outline` describes the study, so that a run is shown without reading its text again. A run that
    is not `listed` came from a visitor: it is reached only by its address, and later ones evict it.
    """

    title = models.CharField(max_length=NAME_LENGTH)
    text = models.TextField("source model")
    fingerprint = models.CharField(max_length=64, unique=True)
    outline = models.JSONField()
    work = models.FloatField("work (ground motions)")
    listed = models.BooleanField(default=False, help_text="A listed run is shown to all, and kept.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True)
    software_version = models.CharField(max_length=40)
    created = models.DateTimeField(auto_now_add=True)
    asked = models.DateTimeField("last asked for")
    finished = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"/hazard/{self.pk}"

    @property
    def state(self) -> str:
        """A job's state; or "unfinished" while a command works on it, or after one was stopped."""
        if self.finished:
            return "done"
        return self.job.state if self.job and self.job.state != "done" else "unfinished"

    @property
    def progress(self) -> float:
        if self.finished or (self.job and self.job.stage):
            return 1.0
        return self.job.progress if self.job else 0.0

    @property
    def error(self) -> str:
        return self.job.error if self.job and not self.finished else ""


class HazardPart(models.Model):
    """The results at site number `index`, or at a stretch of a map's cells from cell `index` on."""

    run = models.ForeignKey(HazardRun, models.CASCADE, related_name="parts")
    kind = models.CharField(max_length=10, choices=choices(PART_KINDS))
    index = models.PositiveIntegerField()
    values = models.BinaryField(help_text="Named arrays in SI, as a NumPy .npz file.")

    class Meta:
        ordering = ["run_id", "kind", "index"]
        constraints = [
            unique("hazardpart_stored_once", "run", "kind", "index"),
            one_of("hazardpart", "kind", PART_KINDS),
        ]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} part {self.index} of hazard run {self.run_id}"
