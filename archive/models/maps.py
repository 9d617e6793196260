"""Shaking maps, and the Vs30 grids that they use."""

from functools import cached_property

from django.db import models

from analysis.core.arrays import Array
from analysis.maps.grid import Grid
from analysis.maps.layer import METHODS, Quantity
from archive.models import managers
from archive.models.base import choices, one_of, unique
from archive.models.earthquakes import Earthquake
from archive.models.records import SourceFile
from archive.storage import packing


class Vs30Grid(models.Model):
    """A file of Vs30 values, and the area in degrees that it covers. `east` may pass 180."""

    source_file = models.OneToOneField(SourceFile, models.CASCADE, related_name="vs30_grid")
    west = models.FloatField()
    south = models.FloatField()
    east = models.FloatField()
    north = models.FloatField()
    spacing = models.FloatField("spacing (degrees)")

    class Meta:
        verbose_name = "Vs30 grid"

    def __str__(self) -> str:
        return self.source_file.name


class ShakeMap(models.Model):
    """One layer of an earthquake's map, made with one set of options. It can always be remade.

    `fingerprint` is a hash of all that went into it, and decides whether it is still current;
    `stale` only shows that something of its earthquake has changed since it was last asked for.
    """

    earthquake = models.ForeignKey(Earthquake, models.CASCADE, related_name="maps")
    measure = models.CharField(max_length=40)
    options = models.CharField(max_length=64, help_text="A hash of the options that were given.")
    is_default = models.BooleanField(default=False, help_text="No options were given.")
    fingerprint = models.CharField(max_length=64)
    stale = models.BooleanField(default=False)
    restricted = models.BooleanField(default=False, help_text="It shows embargoed records.")
    made = models.DateTimeField(auto_now=True)

    method = models.CharField(max_length=20, choices=choices(tuple(METHODS)))
    model = models.CharField(max_length=100, blank=True, help_text="Empty for a fitted trend.")
    component = models.CharField(max_length=10)
    record_count = models.PositiveIntegerField("records used")
    felt_count = models.PositiveIntegerField("felt reports used")
    loo_error = models.FloatField("leave-one-out error", null=True, help_text="RMS, ln or MMI.")
    loo_coverage = models.FloatField("share within one sigma", null=True)
    report = models.JSONField(help_text="Grid, notes, scores, stations and distance curves.")
    values = models.BinaryField(help_text="Median (SI), sigma and Vs30 of each cell, as float32.")

    objects = managers.EmbargoManager["ShakeMap"]()

    class Meta:
        verbose_name = "shaking map"
        ordering = ["pk"]
        constraints = [
            unique("shakemap_stored_once", "earthquake", "measure", "options"),
            one_of("shakemap", "method", METHODS),
        ]

    def __str__(self) -> str:
        return f"{self.measure} of {self.earthquake}"

    def get_absolute_url(self) -> str:
        return f"/maps/{self.earthquake.event_id}?measure={self.measure}"

    @property
    def quantity(self) -> Quantity:
        return Quantity.parse(self.measure)

    @property
    def grid(self) -> Grid:
        return Grid(**self.report["grid"])

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """`median` in the unit shown, `sigma` and `vs30`, each [row from the south, column]."""
        shape = 3, self.grid.rows, self.grid.columns
        median, sigma, vs30 = packing.unpack_array(self.values).reshape(shape)
        return {"median": median / self.quantity.unit_si, "sigma": sigma, "vs30": vs30}
