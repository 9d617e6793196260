"""Regressions that have been saved, to be used as ground-motion models."""

from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models

from analysis.records.metadata import NAME_LENGTH
from archive.models import managers

FIT_NAME_LENGTH = 60


class SavedFit(models.Model):
    """A form's coefficients for some measures, as they were fitted. Later imports leave it as is.

    `fits` holds each measure's `analysis.gmm.fitting.regression.Fit`. `parameters` is the request
    that made it, `report` what was said of it then, and `record_ids` the records that it rests on.
    """

    name = models.CharField(
        max_length=FIT_NAME_LENGTH,
        unique=True,
        validators=[
            RegexValidator(
                r"^[a-z][a-z0-9_-]*\Z", "Start with a letter; use only a-z, digits, _ and -."
            )
        ],
    )
    title = models.CharField(max_length=NAME_LENGTH, blank=True)
    form = models.CharField(max_length=40)
    distance = models.CharField(max_length=10, blank=True)
    method = models.CharField(max_length=20)
    component = models.CharField(max_length=10)
    tectonic_settings = models.JSONField(default=list, blank=True)
    simulated = models.BooleanField(default=False, help_text="Whether it rests on simulations.")
    fits = models.JSONField()
    parameters = models.JSONField(default=dict, blank=True)
    report = models.JSONField(default=dict, blank=True)
    record_ids = models.JSONField(default=list, blank=True)
    software_version = models.CharField(max_length=40)
    created = models.DateTimeField(auto_now_add=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True)

    objects = managers.SavedFitManager["SavedFit"]()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/models/about?model={self.name}"
