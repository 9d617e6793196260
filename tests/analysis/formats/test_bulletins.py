"""Agencies' catalogs and flatfiles: made-up samples, and real files."""

import random
from datetime import UTC, datetime
from pathlib import Path

import pytest

from analysis import FormatError
from analysis.files.reading import detect, read_source
from analysis.parsing.source import Hints, Source
from tests.corpus import ROOT, needs_corpus
from tests.samples import bulletins, catalogs
from tests.samples.bulletins import SAMPLES
from tests.samples.motions import G

ORIGIN = datetime(2001, 3, 4, 5, 6, 7, tzinfo=UTC)
CATALOGS = list(SAMPLES)[:5]
SAVINGS = {
    "clean": str.encode,
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "trimmed": lambda text: "\n".join(line.rstrip() for line in text.splitlines()).encode(),
}


def read(content, name="x", **hints):
    data = content if isinstance(content, bytes) else content.encode()
    return read_source(Source(Path("nowhere", name), data, Hints(**hints)))


def real(path):
    return read_source(Source.open(ROOT / path))


def origin(event):
    return (
        f"{event.time:%Y-%m-%d %H:%M:%S.%f}"[:22],
        event.latitude,
        event.longitude,
        event.depth_km,
    )


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", CATALOGS)
def test_each_catalog_gives_the_hypocentre_and_not_the_centroid(name, saving):
    contents = read(SAVINGS[saving](SAMPLES[name][1]))
    [event] = contents.events
    assert contents.format == SAMPLES[name][0]
    assert (event.time, event.latitude, event.longitude, event.depth_km) == (ORIGIN, 34, -118, 12)
    assert event.magnitudes == pytest.approx({"Mw": 5.9, "mb": 5.5})


def test_ids_are_the_files_own():
    assert [read(SAMPLES[name][1]).events[0].ids for name in CATALOGS] == [
        ("C200103040506A",),
        ("200103040506A",),
        ("isc-612345678",),
        (),
        ("xx2001abcd",),
    ]


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_is_a_refusal_and_never_a_crash(name):
    chance = random.Random(name)
    for _ in range(8):
        text = SAMPLES[name][1]
        at = chance.randrange(len(text))
        try:
            read(text[:at] + chance.choice(["", "\n", '"', "-", "9"]) + text[at + 5 :], name)
        except FormatError as error:
            assert "Error" not in error.cause.replace("XML", "")


@pytest.mark.parametrize(
    "text",
    [
        "PDE  2001/03/04 05:06:07.0 was felt widely.\n",
        "Notes\nevent name: Testville\nmagnitude: 5.9\n",
        "Event 1 was a test.\nDate and time are lost.\n",
        " 2001  3 4 0506  7.0  0.1  0.2\n",
        "<seiscomp><EventParameters/></seiscomp>",
    ],
)
def test_text_that_only_resembles_a_catalog_is_none(text):
    found = detect(Source(Path("x"), text.encode()))
    assert not found or found.name not in {kind for kind, _ in SAMPLES.values()}


@pytest.mark.parametrize(
    ("text", "flaw", "line"),
    [
        (bulletins.NDK, ("TRIHD", "OTHER"), 6),
        (bulletins.CMTSOLUTION, ("2001  3", "2001 13"), 14),
        (bulletins.nordic(), (" 3 4", "13 4"), 4),
    ],
)
def test_an_event_that_obspy_skips_is_reported_with_its_line(text, flaw, line):
    contents = read(text + text.replace(*flaw) + text.replace("2001", "2002"))
    assert [event.year for event in contents.events] == [2001, 2002]
    assert any(f"damaged event at line {line}:" in note for note in contents.notes)
    with pytest.raises(FormatError, match="line 1: the event is damaged"):
        read(text.replace(*flaw))


def test_seiscomp_entities_are_never_expanded():
    with pytest.raises(FormatError, match="declares entities"):
        read(bulletins.seiscomp().replace("?>", '?><!DOCTYPE x [<!ENTITY a "b">]>'))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (bulletins.isf("km"), "mining explosion"),
        (bulletins.nordic("E"), "explosion"),
        (bulletins.seiscomp("quarry blast"), "quarry blast"),
        (bulletins.seiscomp("outside of network interest"), ""),
        (catalogs.geojson().replace('"mag"', '"type": "quarry blast", "mag"'), "quarry blast"),
    ],
)
def test_the_type_of_an_event_is_kept_and_said(text, kind):
    contents = read(text)
    assert contents.events[0].event_type == kind
    assert any("not earthquakes" in note for note in contents.notes) == bool(kind)


def test_a_withdrawn_event_is_no_earthquake():
    contents = read(bulletins.seiscomp("not existing"))
    assert (contents.events, contents.withdrawn[0].ids) == ([], ("xx2001abcd",))


@pytest.mark.parametrize(
    ("public", "ids"),
    [
        ("smi:local/ndk/C200604092050A/event", ("C200604092050A",)),
        ("smi:local/f995f75f-2d0c-46da-99a1-244df8abe39f", ()),
        ("smi:local/event/1", ()),
        ("smi:local/event", ()),
        ("smi:nz.org.geonet/2016p858000", ("2016p858000",)),
        ("smi:nz.org.geonet/1550210", ("nz.org.geonet-1550210",)),
        ("smi:xx/event/2019/001", ("xx-2019-001",)),
    ],
)
def test_a_quakeml_id_identifies_its_earthquake_or_is_none(public, ids):
    text = catalogs.quakeml().replace("smi:test/query?eventid=xx0001", public)
    assert read(text).events[0].ids == ids


def test_a_centroid_alone_gives_no_depth_and_says_so():
    text = catalogs.quakeml().replace("</origin>", "<type>centroid</type></origin>")
    contents = read(text)
    assert contents.events[0].depth_km is None and "only a centroid" in contents.notes[0]


def test_a_magnitude_of_zero_in_an_event_file_is_a_magnitude():
    assert read(catalogs.EVENT_XML.replace('"5.9"', '"0.0"')).events[0].magnitudes == {"M": 0}


def test_geonets_flatfile_gives_records():
    first, second = read(bulletins.GEONET, "NZdatabase_flatfile_PSA_02pc.csv").records
    assert first.amplitudes["rotd50"].psa == pytest.approx({0.075: 0.2 * G, 7.5: 0.001 * G})
    assert first.amplitudes["rotd50"].measures == pytest.approx({"pga": 0.11 * G, "pgv": 0.065})
    assert (first.damping, first.distances) == (0.02, {"rjb": 18.2, "rrup": 18.9, "rx": -5})
    event, site = first.recording.event, second.recording.site
    assert (origin(event)[1:], event.mechanism) == ((-41, 174, 12), "thrust")
    assert (site.code, site.latitude, site.z1_m) == ("012A", -41.4, 130)
    assert "after the P wave" in first.notes[0] and second.correction.lowest_usable is None


def test_geonets_spectra_are_not_given_a_damping_that_nothing_states():
    contents = read(bulletins.GEONET, "renamed.csv")
    assert not contents.records[0].amplitudes["rotd50"].psa
    assert any("spectra are left out" in note for note in contents.notes)


def test_geonets_vertical_peaks_are_not_horizontal():
    text = bulletins.GEONET.replace("SA_RotD50", "SA_Vert").replace("SA_RotD100", "Other")
    record, _ = read(text.replace("_RotD50", ""), "PSA_05pc_vertical.csv").records
    assert list(record.amplitudes) == ["v"] and record.amplitudes["v"].measures["pgv"] == 0.065


def test_peers_search_results_give_only_what_was_recorded():
    [record] = read(bulletins.SEARCH_RESULTS).records
    recording = record.recording
    assert (recording.rsn, recording.site.name) == (9001, "Hill, upper site")
    assert (recording.event.name, recording.event.mechanism) == ("Testville, Peru-01", "reverse")
    assert list(record.amplitudes) == ["h1", "h2"]
    assert record.amplitudes["h1"].psa == pytest.approx({0.01: 0.1 * G, 1: 0.07 * G})
    for text in (
        bulletins.SEARCH_RESULTS.partition(" -- Unscaled")[0],
        bulletins.SEARCH_RESULTS.replace("Ratio:, 0.05", "Ratio:, 0.02"),
    ):
        [record] = read(text).records
        assert (record.amplitudes, record.distances) == ({}, {"rjb": 18.2, "rrup": 18.9})


@pytest.mark.parametrize(
    ("title", "cell"), [("late_triggered_event_01", 1), ("quality_class", "BAD")]
)
def test_the_flags_of_esms_web_service_are_objections(title, cell):
    titles, row = catalogs.ESM.splitlines()
    assert read(f"{titles};{title}\n{row};{cell}\n").records[0].objections


def test_a_flatfiles_component_may_come_from_its_name_or_the_user():
    text = catalogs.NGA.replace("RotD percentile", "Other")
    assert "rotd100" in read(text, "Flatfile_RotD100_d050.csv").records[0].amplitudes
    assert "rotd50" in read(text, columns="RotD percentile=50").records[0].amplitudes


@pytest.mark.parametrize(
    ("old", "new"), [("ClstD (km)", "ClstD (m)"), ("PGA (g)", "PGA (%g)"), ("PGA (g)", "PGA")]
)
def test_another_unit_in_a_flatfiles_title_is_refused(old, new):
    text = catalogs.NGA.replace(old, new)
    with pytest.raises(FormatError, match="--columns"):
        read(text)
    assert read(text, columns=f"{new}={old}").records == read(catalogs.NGA).records


@needs_corpus
@pytest.mark.parametrize(
    ("path", "count", "first", "sizes"),
    [
        (
            "catalog_geonet/MLNZ20_RapidEvents_2026.csv",
            10871,
            ("2026-01-01 01:03:40.40", -40.4, 176.2, 32),
            {"ML": 1.11},
        ),
        (
            "catalog_iscgem_hmtk/isc_sample.csv",
            5,
            ("2011-03-10 08:08:19.76", 38.648, 143.388, 16.9),
            {"Mw": 5.66},
        ),
        (
            "catalog_iscgem_hmtk/test_iscgem.csv",
            4159,
            ("1905-02-17 11:41:07.82", 23.689, 97.17, 15),
            {"Mw": 7.26},
        ),
        (
            "catalog_isf/19670130012028.isf",
            1,
            ("1967-01-30 01:20:28.70", 41.09, 44.31, 11),
            {"mb": 5.0, "M": 4.5},
        ),
        ("catalog_isf/test_isc_bulletin.isf", 650, ("1925-10-14 17:05:18.00", 27, 100, None), {}),
        (
            "catalog_national/complementhistoriqueJune2013Tab.txt",
            29,
            ("1587-08-31 01:30:00.00", 0.05, -78.33, 10),
            {"Mi": 6.4},
        ),
        *(
            (
                name,
                1,
                ("2006-04-09 20:50:46.00", -20.45, -70.24, 34.6),
                {"Mw": 5.73, "mb": 5.5, "Ms": 5.8},
            )
            for name in ("catalog_ndk/C200604092050A.ndk", "quakeml/C200604092050A.xml")
        ),
        (
            "catalog_ndk/CMTSOLUTION",
            1,
            ("2003-12-26 01:56:52.40", 29, 58.31, 10),
            {"mb": 6.0, "Ms": 6.8},
        ),
        (
            "catalog_ndk/multiple_events.ndk",
            6,
            ("2013-03-01 03:29:46.80", 21.76, 143.98, 153.2),
            {"mb": 5.3, "Ms": 5.5},
        ),
        *(
            (name, count, ("2013-09-01 04:11:15.70", -43.34, 170.376, 8.5), {"ML": 0.6})
            for name, count in (
                ("catalog_nordic/01-0411-15L.S201309", 1),
                ("catalog_nordic/select.out", 50),
            )
        ),
        (
            "seiscomp_xml/westaus_events_0.12",
            2,
            ("2020-08-28 06:26:43.31", -32.39879, 116.256529, 2.583),
            {},
        ),
    ],
)
def test_real_catalogs(path, count, first, sizes):
    events = real(f"unseen/{path}").events
    assert (len(events), origin(events[0])) == (count, first)
    assert sizes.items() <= events[0].magnitudes.items()


@needs_corpus
def test_an_error_ellipse_gives_tohoku_no_strike():
    tohoku = real("unseen/catalog_iscgem_hmtk/isc_sample.csv").events[2]
    assert (tohoku.magnitudes, tohoku.strike, tohoku.mechanism) == ({"Mw": 9.09}, None, "reverse")


@needs_corpus
def test_real_search_results():
    records = real("unseen/peer_searchresults/_SearchResults.csv").records
    first, event = records[0], records[2].recording.event
    assert (len(records), first.recording.rsn, first.recording.site.vs30_m_s) == (10, 864, 379.32)
    assert (event.name, event.magnitudes) == ("Duzce, Turkey", {"Mw": 7.14})
    assert [first.amplitudes[side].psa[0.01] / G for side in ("h1", "h2", "v")] == pytest.approx(
        [0.2756784, 0.2844907, 0.182]
    )


@needs_corpus
def test_real_cases_of_quakeml():
    events = real("cases/gcmt-quakeml-one-event/in/cmt.xml").events
    assert len({event.ids for event in events}) == 3
    events = real("cases/quakeml-preferred-magnitude/event.xml").events
    assert [(event.preferred_magnitude, event.event_type) for event in events] == [
        ("Ms", ""),
        ("Mwp", ""),
        ("", "quarry blast"),
    ]
    assert real("cases/magnitude-zero/in/event.xml").events[0].magnitudes == {"M": 0}


@needs_corpus
def test_peers_late_s_trigger_is_an_objection():
    records = real("records/flatfiles/nga_w2_selected.csv").records
    assert sum(bool(record.objections) for record in records) == 28
    assert all(record.objections for record in real("cases/nga-late-s-trigger/late.csv").records)
