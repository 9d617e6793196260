"""`verify` names the files that an earlier release misread, and no others."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest

from analysis.records.channel import Correction
from analysis.records.metadata import Orientation
from archive.ingest import reading
from archive.models import Component, Earthquake, Record, SourceFile
from tests.samples import binary_formats as seed
from tests.samples import text_formats as agency
from tests.samples.motions import three

CATALOG = "event_id,origin_time,latitude,longitude,Mw\nq1,2019-07-06T03:19:53,35.77,-117.6,7.1\n"


@pytest.fixture
def as_earlier_release(run, put, monkeypatch):
    """Ingests a file with a reader that `spoil`s what it has read."""

    def ingest(name, content, spoil=lambda contents: None):
        def misread(source):
            spoil(contents := real(source))
            return contents

        real = reading.read_source
        with monkeypatch.context() as patch:
            patch.setattr(reading, "read_source", misread)
            run.ingest(put(name, content), "--no-process")
        SourceFile.objects.update(reader_revision=0, companions=[])

    return ingest


def damage(run, *options):
    return json.loads(run("verify", "--json", "--jobs", "1", *options))["damage"]


def first_channel(change):
    def spoil(contents):
        contents.channels[0] = replace(contents.channels[0], **change(contents.channels[0]))

    return spoil


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda channel: {"acceleration": 980.665 * channel.acceleration}, "has a peak of"),
        (lambda channel: {"acceleration": -channel.acceleration}, "the other sign"),
        (lambda channel: {"dt": 0.02}, "at 0.01 s, not"),
        (lambda channel: {"correction": Correction()}, "is raw, not processed"),
        (lambda channel: {"start_time": channel.start_time + timedelta(hours=8)}, "starts at"),
        (lambda channel: {"orientation": Orientation("X", None, None)}, "has azimuth"),
    ],
)
def test_a_misread_channel_is_named_until_it_is_ingested_again(
    change, words, as_earlier_release, run, put, admin_client
):
    text = agency.cwb(three(), 0.01, "NEAR")
    as_earlier_release("a.dat", text, first_channel(change))
    [found] = damage(run, "--repair")
    assert (found["kind"], found["name"]) == ("misread", "the file a.dat")
    assert words in found["problem"]
    assert found["record_ids"] == sorted(Record.objects.values_list("pk", flat=True))
    for key in found["record_ids"]:
        admin_client.post(f"/admin/archive/record/{key}/delete/", {"post": "yes"})
    assert run.ingest(put("a.dat", text), "--no-process")["a.dat"][0] == "added"
    assert damage(run) == []


def test_a_file_that_is_now_refused_is_named_with_the_cause(run, put):
    run.ingest(put("a.txt", "1\n-2\n3\n" * 50), "--units", "gal", "--dt", "0.01", "--no-process")
    SourceFile.objects.update(reader_revision=0, hints={"dt": 0.01})
    [found] = damage(run)
    assert "it is now refused" in found["problem"] and "--units" in found["problem"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda event: {"longitude": 117.6}, "q1 at 35.77, -117.6"),
        (lambda event: {"time": event.time + timedelta(hours=9)}, "q1 at 2019-07-06 03:19 UTC"),
    ],
)
def test_a_misread_catalog_is_named_until_it_is_imported_again(
    change, words, as_earlier_release, run, put
):
    def spoil(contents):
        contents.events[0] = replace(contents.events[0], **change(contents.events[0]))

    as_earlier_release("quakes.csv", CATALOG, spoil)
    [found] = damage(run)
    assert found["kind"] == "misread-catalog" and words in found["problem"]
    run("import_catalog", put("quakes.csv", CATALOG), "--force")
    assert damage(run) == []
    earthquake = Earthquake.objects.get()
    assert (earthquake.longitude, earthquake.origin_time.hour) == (-117.6, 3)


def test_sound_files_and_a_curators_values_are_not_named(as_earlier_release, run, put):
    put("b.xml", seed.stationxml())
    as_earlier_release("a.mseed", seed.miniseed())
    as_earlier_release("quakes.csv", CATALOG)
    as_earlier_release("corrected.csv", CATALOG.replace("T03", "T05").replace("-117", "-110"))
    turned = Component.objects.filter(dip=0).first()
    turned.azimuth = 33
    turned.mark_curated(["azimuth"])
    turned.save()
    assert damage(run) == [] and not SourceFile.objects.filter(reader_revision=1)
    assert damage(run, "--repair") == []
    assert not SourceFile.objects.filter(imported=True, reader_revision=0)
