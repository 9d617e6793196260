"""The FDSN services, request by request. test_copying.py has ObsPy's client on a live server."""

import io
from datetime import UTC, datetime

import obspy
import pytest
from django.test import Client
from lxml import etree
from obspy.io.quakeml.core import _validate as valid_quakeml
from obspy.io.stationxml.core import validate_stationxml

from archive.catalog import summaries
from archive.fdsn import dataselect, event, selecting, station
from archive.models import Earthquake, EarthquakeAlias, Embargo, Magnitude, Record
from archive.storage import file_store
from tests.samples import mixed


@pytest.fixture
def held(tmp_path):
    return mixed.build(tmp_path / "in")


def ask(service, query="", status=200, body=None, client=None):
    client, path = client or Client(enforce_csrf_checks=True), f"/fdsnws/{service}/1/query?{query}"
    response = client.get(path) if body is None else client.post(path, body, "text/plain")
    data = b"".join(response.streaming_content) if response.streaming else response.content
    assert response.status_code in (status, 204), data
    assert response.status_code == 200 or status != 200 or not data
    return data


def column(service, query, *places, **more):
    lines = ask(service, f"format=text&{query}", **more).decode().splitlines()
    return [".".join(line.split("|")[place] for place in places) for line in lines[1:]]


def traces(query="", **more):
    data = ask("dataselect", query, **more)
    return obspy.read(io.BytesIO(data)) if data else []


def test_events_are_selected_ordered_and_paged(monkeypatch):
    for name, year, place, depth, size in (
        ("fiji:1@a", 2001, (-17, 179.5), 500, 6.0),
        ("tonga", 2002, (-17, -179.5), 10, 7.0),
        ("null", 2003, (0, 0), None, None),
    ):
        quake = Earthquake.objects.create(
            event_id=name,
            name="=A|B & <C>",
            origin_time=datetime(year, 1, 1, tzinfo=UTC),
            latitude=place[0],
            longitude=place[1],
            depth_km=depth,
            magnitude=size,
            magnitude_type="Mw" if size else "",
        )
    tonga = Earthquake.objects.get(event_id="tonga")
    Magnitude.objects.create(earthquake=tonga, type="mb", value=5.5)
    EarthquakeAlias.objects.create(earthquake=tonga, alias="old1")
    Earthquake.objects.create(event_id="undated", name="Old", year=1940)
    quake.pk, quake.event_id, quake.simulated = None, "sim", True
    quake.save()
    fiji = "fiji:1@a"
    for query, expected in {
        "": ["null", "tonga", fiji],
        "orderby=time-asc&limit=1&offset=2": ["tonga"],
        "orderby=magnitude": ["tonga", fiji, "null"],
        "orderby=magnitude-asc": [fiji, "tonga", "null"],
        "start=2002-01-01&end=2002-01-01T00:00:00.000001": ["tonga"],
        "starttime=0001-01-01&endtime=9999-12-31&minmag=6.5": ["tonga"],
        "magtype=MB&maxmag=5.5": ["tonga"],
        "magtype=all&maxmag=5.9": ["tonga"],
        "maxmagnitude=5.9": [],
        "mindepth=11": [fiji],
        "minlon=179&maxlon=-179": ["tonga", fiji],
        "minlat=-1&maxlat=1&minlongitude=-1": ["null"],
        # One degree of longitude at 17 S is 0.9563 degrees of arc.
        "lat=-17&lon=179.5&maxradius=0.957": ["tonga", fiji],
        "lat=-17&lon=179.5&maxradius=0.956": [fiji],
        "lat=-17&lon=179.5&maxradius=0": [fiji],
        "lat=-17&lon=179.5&minradius=0.957": ["null"],
        "eventid=old1": ["tonga"],
        "eventid=undated": ["undated"],
        "eventid=sim": ["sim"],
        "includesimulated=TRUE&eventtype=other*": ["sim"],
        "eventtype=explosion": [],
        "catalog=other": [],
        "contributor=Shakebase&updatedafter=2010-01-01&limit=1": ["null"],
        "updatedafter=2200-01-01": [],
    }.items():
        assert column("event", query, 0) == expected, query
    assert column("event", "eventid=sim", 12, 13) == ["'=A/B & <C> (SIMULATED).other event"]
    for query in ("includesimulated=true&includeallmagnitudes=true", "eventid=undated"):
        assert valid_quakeml(io.BytesIO(ask("event", query)))
    [found] = obspy.read_events(io.BytesIO(ask("event", body="eventid=tonga\n")))
    assert (found.preferred_origin().depth, len(found.magnitudes)) == (10_000, 1)
    monkeypatch.setattr(event, "MOST_EVENTS", 2)
    assert b"Over 2 earthquakes" in ask("event", status=413)
    assert len(column("event", "limit=2", 0)) == 2


def test_stations_are_selected_by_codes_times_and_place(held, monkeypatch):
    long, namesake = column("station", "sta=AOM001", 1) + column("station", "maxlat=34", 1)
    everything = [".23837", f".{namesake}", f"BO.{long}", "XX.TST"]
    for query, expected in {
        "": everything,
        "net=*&sta=*&loc=*&cha=*": everything,
        "network=--": everything[:2],
        "net=-XX,---": everything[2:3],
        "net=x?,B*": everything[2:],
        "sta=23837": everything[:2],
        f"sta={long},T_T": everything[2:3],
        "sta=AOM*": everything[2:3],
        "loc=--": everything[1:],
        "loc=Q?": everything[:1],
        "loc=00": [],
        "cha=??Z": everything[2:],
        "cha=HN1,BNN": everything[:2],
        "lat=34.2&lon=-118.1&maxradius=0.01": ["XX.TST"],
        "starttime=2001-03-04T05:06:14.2": ["XX.TST"],
        "endtime=2001-03-04T05:06:02.2&net=BO,XX": everything[2:3],
        "startafter=2001-03-04T05:06:02.2": ["XX.TST"],
        "endbefore=2001-01-01": [],
        "updatedafter=2200-01-01": [],
        "sta=SIM*": [],
        "sta=SIM1": [".SIM1"],
        "includesimulated=true&cha=HX?": [".SIM1"],
    }.items():
        assert column("station", query, 0, 1) == expected, query
    for query in ("loc=Q?", "cha=??Z", "endtime=2001-03-04T05:06:02.2&net=BO,XX"):
        channels = column("station", f"{query}&level=channel", 0, 1)
        assert sorted(set(channels)) == column("station", query, 0, 1)
    assert column("station", "level=network&sta=23837&maxlat=34", 0, 4) == [".2"]
    for level, depth in (("network", 0), ("station", 0), ("channel", 12), ("response", 12)):
        data = ask("station", f"level={level}&includeavailability=true&includesimulated=true")
        assert validate_stationxml(io.BytesIO(data))[0]
        contents = obspy.read_inventory(io.BytesIO(data)).get_contents()
        assert (len(contents["networks"]), len(contents["channels"])) == (3, depth)
        assert (b"<Stage" in data) == (level == "response")
        if level != "response":
            text = ask("station", f"level={level}&format=text")
            assert len(obspy.read_inventory(io.BytesIO(text), "STATIONTXT")) == 3
    bulk = (
        "level=channel\r\nformat=text\r\n\r\nXX TST -- HNZ * *\r\n-- * Q0 HN? 2001-01-01 2002-01-01"
    )
    lines = ask("station", body=bulk.encode("utf-16")).decode().splitlines()
    assert [line[:13] for line in lines[1:]] == ["|23837|Q0|HN1", "|23837|Q0|HN2", "XX|TST||HNZ|3"]
    monkeypatch.setattr(selecting, "MOST_SEARCHED", 6)
    assert not ask("station", "cha=*Q") and not ask("dataselect", "cha=*Q")
    assert b"no such channel" in ask("dataselect", status=413, body="* * * *Q * *\n" * 2)
    monkeypatch.setattr(selecting, "MOST_SEARCHED", 2)
    assert b"Over 2 records have no such channel" in ask("station", "cha=*Q", 413)
    assert column("station", "cha=HN?", 0, 1) == everything
    monkeypatch.setattr(station, "MOST_CHANNELS", 9)
    assert b"Over 9 channel epochs" in ask("station", "level=channel", 413)


def test_waveforms_are_cut_to_the_sample(held, home, monkeypatch):
    waveform = held["long"].summary.processing.waveforms.get(direction="v")
    samples, at = waveform.motion().acceleration, "2001-03-04T05:06:0{}".format
    [cut] = traces(f"sta=AOM001&cha=HNZ&start={at('3.123456')}&end={at('4.128')}")
    assert (cut.data == samples[100:201]).all() and cut.stats.starttime == at("3.123456")
    bulk = "".join(f"BO * -- HNZ {at(a)} {at(b)}\n" for a, b in ((3, 5), (4, 6), (8, 9)))
    assert [len(trace) for trace in traces(body=bulk)] == [300, 100]
    for option in ("longestonly=true", "minimumlength=2"):
        assert [len(trace) for trace in traces(body=f"{option}\n{bulk}")] == [300]
    assert len(traces()) == 10 and not traces("quality=R") and not traces("end=2001-01-01")
    Record.objects.filter(pk=held["seed"].pk).update(review="rejected")
    summaries.refresh(Record.objects.all())
    assert not traces("net=XX")
    monkeypatch.setattr(dataselect, "MOST_SAMPLES", 3599)
    assert b"3,599 samples" in ask("dataselect", "net=BO", 413)
    (home / file_store.path_of("waveforms", waveform.sha256)).unlink()
    assert b"HNZ is missing" in ask("dataselect", "net=BO&cha=HNZ", 500)


def test_an_embargoed_record_is_in_no_channel_count_or_waveform(held, admin_client):
    Embargo.objects.create(record=held["roof"])
    assert column("station", "level=network&net=--", 4) == ["1"]
    data = ask("station", "level=network&net=--")
    assert b"TotalNumberStations>1<" in data and b"SelectedNumberStations>1<" in data
    for level in ("station", "channel"):
        assert "23837" not in column("station", f"level={level}", 1)
        assert not ask("station", f"level={level}&loc=Q0")
    assert b"Roof" not in ask("station", "level=response") and not traces("loc=Q0")
    assert len(traces()) == 8 and len(traces("loc=Q0", client=admin_client)) == 2
    assert b'"closed"' in ask("station", "level=channel&loc=Q0", client=admin_client)
    assert not ask("station", "loc=Q0&includerestricted=false", client=admin_client)


def test_errors_have_the_form_of_the_specification(client):
    paragraphs = ask("event", "minmag=big", 400).decode().split("\n\n")
    assert paragraphs[:4] == [
        "Error 400: Bad Request",
        "minmagnitude is 'big': Enter a number, not 'big'.",
        "Usage details are available from http://testserver/fdsnws/event/1/",
        "Request:\nhttp://testserver/fdsnws/event/1/query?minmag=big",
    ]
    assert paragraphs[4].startswith("Request Submitted:\n2")
    assert paragraphs[5] == "Service version:\n1.2.0\n"
    for service, queries in {
        "event": "x=1 minmag=nan minmag=1&minmagnitude=1 limit=0 offset=1e99 eventid=%00 lat=91",
        "station": "level=all level=response&format=text net=%25 start=2001-02-30 nodata=200",
        "dataselect": "start=2002-01-01&end=2001-01-01 longestonly=2 sta=*a*a*a*a*a format=sac",
    }.items():
        for query in queries.split():
            assert ask(service, query, 400).startswith(b"Error 400"), query
        assert ask(service) == b"" and ask(service, "nodata=404", 404).startswith(b"Error 404")
    assert b"Line 2: endtime is 'x'" in ask(
        "station", status=400, body="level=channel\n* * * * * x"
    )
    assert b"Line 1: expected" in ask("dataselect", status=400, body="XX TST")
    assert b"lines of NET" in ask("dataselect", status=400, body="")
    assert b"1,000 selection lines" in ask("dataselect", status=413, body="* * * * * *\n" * 1001)
    assert ask("dataselect", status=413, body=b" " * 3_000_000).startswith(b"Error 413")
    assert client.delete("/fdsnws/event/1/query").status_code == 405
    for path in ("station/1/catalogs", "availability/1/query"):
        assert client.get(f"/fdsnws/{path}").status_code == 404


def test_each_service_describes_itself(client):
    for name, version in (("event", b"1.2.0"), ("station", b"1.1.0"), ("dataselect", b"1.1.0")):
        assert client.get(f"/fdsnws/{name}/1/version").content == version
        assert b"starttime, start" in client.get(f"/fdsnws/{name}/1/").content
        wadl = etree.fromstring(client.get(f"/fdsnws/{name}/1/application.wadl").content)
        assert wadl.find(".//{*}param[@name='starttime']").get("type") == "xs:dateTime"
    assert b"/fdsnws/station/1/" in client.get("/fdsnws/").content
