"""ShakeMap's inputs, read as ShakeMap reads them."""

import json

import pytest

from analysis.core.errors import InputError
from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.records.simulated import SimulatedEvent
from tests.corpus import ROOT, needs_corpus
from tests.samples.files import save
from tests.samples.motions import G

EVENT = (
    '<earthquake id="{}" lat="39.7" lon="39.6" depth="9" mag="6.7" time="2020-03-13T17:00:10Z" {}/>'
)


def read(path):
    return read_source(Source.open(path))


def case(name):
    return read(ROOT / "cases" / name)


def peaks(record):
    return {
        side: round(100 * held.measures["pga"] / G, 3) for side, held in record.amplitudes.items()
    }


def listing(folder, comps, origin=""):
    station = f'<station code="A" netid="XX" lat="39" lon="39">{comps}</station>'
    text = f"<shakemap-data>{origin}<stationlist>{station}</stationlist></shakemap-data>"
    return read(save(folder, "x_dat.xml", text))


@needs_corpus
def test_cases_of_station_lists():
    first, second = case("shakemap-orientation/stations_dat.xml").records
    assert (peaks(first), peaks(second)) == ({"h1": 10, "v": 50}, {"h1": 10, "h2": 12, "v": 5})
    [record] = case("shakemap-psa-names/stations_dat.xml").records
    expected = {0.3: 0.25 * G, 1: 0.12 * G, 2.5: 0.04 * G, 10: 0.003 * G}
    assert record.amplitudes["h1"].psa == pytest.approx(expected)
    [record] = case("gmprocess-dat-json/ci38038071_groundmotions_dat.json").records
    assert (peaks(record), record.recording.site.elevation_m) == ({"h1": 2.9, "h2": 1.5}, 200)
    ours = case("shakemap-stationlist-out/stationlist.json").records
    assert [peaks(record) for record in ours] == [
        {"larger": pytest.approx(2.9105, abs=1e-3)},
        {"larger": 10.576},
    ]
    contents = case("shakemap-five-channels/stationlist_dat.xml")
    assert "more channels than one sensor has: 5439" in contents.notes[-1]
    assert {"00022", "5062"} <= {record.recording.site.code for record in contents.records}
    assert case("shakemap-five-channels/event.xml").events[0].ids == ("Calexico",)


@needs_corpus
def test_cases_of_sources():
    assert isinstance(case("shakemap-scenario/event.xml").events[0], SimulatedEvent)
    for folder in "ab":
        subject = case(f"rupture-json-beside-event/in/{folder}/rupture.json").subject
        assert (subject.ids, subject.rupture.strands[0][0]) == ((f"ev{folder}",), (99.7, 45, 1))
    contents = case("fault-text-mirrored/in/ev1_fault.txt")
    assert contents.subject.rupture.placed_near(39.72, 39.63).strands[0][0] == (39.45, 39.8, 1)
    assert contents.notes[0].startswith("longitude is taken to come first")


def test_what_is_left_out_or_contradictory_is_said(tmp_path):
    comps = (
        '<comp name="HNZ" orientation="h"><pga value="4"/><arias value="1"/><pgv value="0"/></comp>'
    )
    contents = listing(tmp_path, comps + '<comp name="ROTD(50.0)"><pga value="3"/></comp>')
    assert contents.notes == [
        "left out the measure 'arias', which is not known: A",
        "left out values of zero or less: A",
    ]
    assert [peaks(record) for record in contents.records] == [{"h1": 4}, {"rotd50": 3}]
    assert [side for side, _ in contents.records[0].objections] == ["h1"]


@pytest.mark.parametrize(
    ("code", "kind", "simulated"),
    [
        ("a", 'event_type="scenario"', True),
        ("a_se", "", True),
        ("a_se", 'event_type="ACTUAL"', False),
    ],
)
def test_a_scenario_marks_the_files_beside_it(tmp_path, code, kind, simulated):
    save(tmp_path, "event.xml", f"<shakemap-data>{EVENT.format(code, kind)}</shakemap-data>")
    for origin in ("", EVENT.format(code, "") if code == "a" else ""):
        subject = listing(tmp_path, "", origin).subject
        assert (subject.ids, isinstance(subject, SimulatedEvent)) == ((code,), simulated)


def test_a_fault_that_fits_both_ways_needs_its_comment(tmp_path):
    corners = "39.4 39.8 1\n39.9 39.5 1\n39.9 39.5 14\n39.4 39.8 14\n39.4 39.8 1\n"
    with pytest.raises(InputError, match="# lon lat depth"):
        read(save(tmp_path, "fault", corners)).subject.rupture.placed_near(39.65, 39.65)
    for comment, first in (("lon, lat", (39.4, 39.8, 1)), ("Latitude Longitude", (39.8, 39.4, 1))):
        rupture = read(save(tmp_path, "fault", f"# {comment}\n{corners}")).subject.rupture
        assert rupture.placed_near(39.65, 39.65).strands[0][0] == first


def test_other_polygons_are_no_rupture(tmp_path):
    polygon = {"type": "Polygon", "coordinates": [[[0, 0, 1], [1, 0, 1], [1, 1, 2], [0, 1, 2]]]}
    with pytest.raises(InputError, match="JSON of another kind"):
        read(save(tmp_path, "zones.json", json.dumps({"features": [{"geometry": polygon}]})))
