"""A curator's work on the new archive of a release."""

from datetime import UTC, datetime

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User

from archive.access import embargoes, tokens
from archive.catalog import refreshing, stations
from archive.catalog.changes import Changes
from archive.core.parallel import Workers
from archive.hazard import runs
from archive.jobs import control, running
from archive.models import JobStep, Record, Station
from archive.processing import job as processing_job
from archive.processing import reviewing
from archive.processing.records import Request

SOURCE_MODEL = """
title = "One fault"
invented = true
models.active-crust = "bjf93"
sites = [{ name = "Site", longitude = 0, latitude = 0, vs30_m_s = 800 }]
sources = [{ name = "Fault", type = "distances", distances_km = [15], scenario_magnitude = 7.5 }]
"""


def curate(name, password):
    """Returns the secret of a token."""
    curator = User.objects.get(username=name)
    curator.password = PBKDF2PasswordHasher().encode(password, "saltsaltsaltsaltsaltsalt", 1000)
    curator.save()
    station = Station.objects.get(code="TST001")
    station.vs30_m_s, station._history_user = 412.5, curator
    station.mark_curated(["vs30_m_s"])
    station.save()
    stations.classify(station)
    refreshing.settle(Changes(stations={station.pk}))
    reviewing.decide(station.records.all(), "accepted", "Seen by the curator, déjà vu")
    # The highest id is of a record that is gone, and must not be given out again.
    Record.objects.create(station=station).delete()

    embargoes.place([Record.objects.earliest("pk").pk], datetime(2200, 1, 1, tzinfo=UTC))
    asked = {"request": processing_job.parameters_of(Request(dampings=(0.02,)))}
    part = [record.pk for record in station.records.all()]
    running.run_here(control.create("process", "Done", asked, curator, [part]), Workers(1))
    control.create("process", "Left open", asked, curator, [part])
    JobStep.objects.exclude(worker="").update(worker="machine:1:0000")
    runs.compute_here(runs.check(SOURCE_MODEL), lambda share: None)
    return tokens.issue(curator, "Of a test archive")
