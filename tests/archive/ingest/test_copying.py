"""Another Shakebase, live in a process of its own: ObsPy's client on it, and `fetch` from it."""

import csv
import io
import json
import warnings
from urllib.request import Request, urlopen

import numpy as np
import pytest
from django.core.management import CommandError
from obspy import UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNBadRequestException, FDSNNoDataException

from archive.models import Earthquake, Embargo, Record
from tests.running import Installation
from tests.samples import mixed

pytestmark = pytest.mark.xdist_group("copying")

SETUP = """
from pathlib import Path
from django.contrib.auth.models import User
from archive.access import tokens
from archive.catalog import summaries
from archive.models import Embargo, Record
from tests.samples import mixed
held = mixed.build(Path("in"))
Record.objects.filter(pk=held["untimed"].pk).update(review="rejected")
Record.objects.filter(pk=held["roof"].pk).update(supplied_distances={"rrup": 7.25})
summaries.refresh(Record.objects.all())
Embargo.objects.create(record=held["namesake"])
print("token", tokens.issue(User.objects.create_superuser("curator")))
"""
# What tells of one archive's own rows and of how it came by the motion.
LOCAL = {"record_id", "station_id", "source", "processing_method"}


class Other:
    def __init__(self, address, token):
        self.address, self.token = address, token
        self.options = ["--service", address, "--jobs", "1"]

    def get(self, path):
        request = Request(f"{self.address}/api/v1/{path}")
        request.add_header("Authorization", f"Bearer {self.token}")
        with urlopen(request) as answer:
            return answer.read().decode()

    def flatfile(self, query):
        return list(csv.DictReader(io.StringIO(self.get(f"flatfile.csv?{query}"))))


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("other") / "home")
    token = installation.run("shell", "-c", SETUP).partition("token ")[2].split()[0]
    with installation.serving() as address:
        yield Other(address, token)


def assert_alike(copies, originals):
    assert len(copies) == len(originals) > 0
    for copy, original in zip(copies, originals, strict=True):
        for name in original.keys() - LOCAL:
            if copy[name] != original[name]:
                assert float(copy[name]) == pytest.approx(float(original[name]), rel=2e-5), name


def test_obspy_s_client_gets_events_stations_and_waveforms(other):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        client = Client(other.address)
        assert client.get_webservice_version("event") == [1, 2, 0]
        assert client.services["available_event_contributors"] == {"Shakebase"}
        [event] = client.get_events(minmagnitude=5, orderby="magnitude")
        origin = event.preferred_origin()
        assert (origin.time, origin.depth) == (UTCDateTime("2001-03-04T05:06:07"), 12_000)
        assert event.preferred_focal_mechanism().nodal_planes.nodal_plane_1.dip == 35
        window = origin.time - 60, origin.time + 60
        place = {"latitude": origin.latitude, "longitude": origin.longitude, "maxradius": 1}
        inventory = client.get_stations(*window, level="response", **place)
        stream = client.get_waveforms("*", "*", "*", "HN?", *window)
    assert sorted(trace.id for trace in stream) == sorted(inventory.get_contents()["channels"])
    assert len(stream) == 8 and inventory.select(network="BO")[0][0].alternate_code == "AOM001"
    [roof] = client.get_waveforms("", "23837", "Q0", "HN1", *window)
    assert (roof.data == mixed.NORTH.astype(np.float32)).all()
    roof.remove_response(inventory, output="ACC", taper=False, zero_mean=False)
    assert roof.data == pytest.approx(mixed.NORTH, abs=1e-4)
    bulk = [("XX", "TST", "", "HNZ", *window), ("BO", "AOM001", "", "HNE", *window)]
    assert len(client.get_waveforms_bulk(bulk)) == 2
    assert len(client.get_stations_bulk(bulk, level="channel").get_contents()["channels"]) == 2
    with pytest.raises(FDSNNoDataException):
        client.get_events(minmagnitude=9)
    with pytest.raises(FDSNBadRequestException, match="minlatitude is"):
        client.get_stations(minlatitude=100)
    curator = Client(other.address, user="curator", password=other.token)
    assert len(curator.get_waveforms("*", "*", "*", "HN?", *window)) == 10


def test_fetch_copies_an_earthquake_whole(other, run, monkeypatch):
    text = run("fetch", "xx0001", *other.options)
    assert run.status == 0 and "Records there: 4 downloaded, 1 left out." in text
    assert "(XX.FLAT) it has measures only" in text
    monkeypatch.setenv("SHAKEBASE_FETCH_TOKEN", other.token)
    assert "1 downloaded, 1 left out, 4 present" in run("fetch", "xx0001", *other.options)
    query = "has_waveform=true&ordering=repi_km"
    copies = run.flatfile(*query.split("&"))
    originals = other.flatfile(query)
    [rejected] = [row for row in originals if row["quality"] == "rejected"]
    rejected["findings"] = "h1:source-flag h2:source-flag"
    assert_alike(copies, originals)
    assert [embargo.record.station.agency for embargo in Embargo.objects.all()] == ["USC"]
    assert {row["processing_method"] for row in copies} == {"published"}
    assert {"flagged", "rejected"} < {row["quality"] for row in copies}
    [theirs] = json.loads(other.get("waveforms/?record_id=1&direction=v"))["results"]
    samples = json.loads(other.get(f"waveforms/{theirs['id']}/"))["columns"]["acceleration_m_s2"]
    ours = Record.objects.get(station__code="TST").summary.processing.waveforms.get(direction="v")
    assert ours.motion().acceleration.astype("f4") == pytest.approx(samples, rel=1e-7)


@pytest.mark.parametrize("cut", [[], ["--after", "600"]], ids=["copied", "by FDSN"])
def test_a_simulation_stays_one_beside_the_real_earthquake_that_it_resembles(other, run, cut):
    run("fetch", "xx0001", *other.options, "--network", "XX,BO", *cut)
    run("fetch", "made-up", *other.options, "--station", "SIM*", *cut)
    assert dict(Earthquake.objects.values_list("event_id", "simulated")) == {
        "xx0001": False,
        "made-up": True,
    }
    assert Record.objects.get(earthquake__simulated=True).station.simulated
    assert_alike(run.flatfile("event_id=made-up"), other.flatfile("event_id=made-up"))
    assert_alike(run.flatfile("ordering=repi_km"), other.flatfile("record_id=1,2"))


def test_what_a_radius_leaves_out_is_told_and_a_simulation_takes_no_real_id(other, run):
    text = run("fetch", "xx0001", *other.options, "--radius", "1")
    assert "5 left out" in text and "as its distance is not known" in text
    Earthquake.objects.create(event_id="made-up")
    with pytest.raises(CommandError, match="made-up is a real earthquake here"):
        run("fetch", "made-up", *other.options)
