"""Agencies' headers, changed one statement at a time: read right, flagged or refused."""

from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

from analysis import FormatError
from analysis.files.reading import detect, read_source
from analysis.formats import esm
from analysis.parsing.remarks import findings_in
from analysis.parsing.source import Hints, Source
from analysis.records.heading import Heading, SeedCodes
from analysis.records.metadata import Orientation, Recording, Site
from tests.samples import more_agencies as more
from tests.samples import text_formats as agency
from tests.samples.files import samples
from tests.samples.motions import DT, EAST, NORTH, UP

START = datetime(2001, 3, 4, 5, 6, 2, 250_000, tzinfo=UTC)


def source(text, **options):
    return Source(Path("file.txt"), text.encode(), Hints(**options))


def read(text, **options):
    return read_source(source(text, **options)).channels


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def with_slots(text, first, per_line, width, values):
    """The text with numbers put into the numeric header that starts at line `first`."""
    lines = text.split("\n")
    for slot, value in values.items():
        row, column = divmod(slot - 1, per_line)
        line, at = lines[first - 1 + row], column * width
        lines[first - 1 + row] = line[:at] + f"{value:{width}}" + line[at + width :]
    return "\n".join(lines)


def smc(integers=None, reals=None):
    return with_slots(with_slots(agency.smc(), 12, 8, 10, integers or {}), 18, 5, 15, reals or {})


def cosmos(integers=None, reals=None):
    text = agency.cosmos_v2().split("End-of-data")[0]
    return with_slots(with_slots(text, 8, 12, 6, integers or {}), 14, 5, 15, reals or {})


def asa(*lines, day="4/MAR/01"):
    return changed(agency.unam(day), "3F9.4\n", "\n".join(["3F9.4", *lines, ""]))


WRITTEN = [name for name, (form, _) in samples().items() if form.startswith(("peer", "csmip_v1"))]
WRITTEN += ["knet.NS", "cwb.dat", "esm.ASC", "cosmos.V0c", "csmip.V2", "renadic.v1", "usc.s0a"]
WRITTEN += ["bhrc.V1", "wide.smc", "geonet.V2A", "afad.txt", "unam.041", "7_H2.cor.acc"]
WRITTEN += ["jma.csv", "knet.csv", "csmnc.dat", "sgc.anc", "cismid.txt"]


@pytest.mark.parametrize("name", WRITTEN)
def test_a_sound_file_has_no_finding_and_tells_what_was_understood(sample_folder, name):
    contents = read_source(Source.open(sample_folder / name))
    assert not [found for channel in contents.channels for found in findings_in(channel.notes)]
    lines = {fact.name: fact.line for fact in contents.facts}
    assert {"unit", "interval", "samples", "station", "component", "processing"} <= lines.keys()
    assert lines["station"] and lines["component"]


def test_facts_name_their_lines():
    facts = {fact.name: (fact.value, fact.line) for fact in read_source(source(more.sgc())).facts}
    assert (facts["unit"], facts["interval"]) == (("cm/s^2", 14), ("0.02 s", 11))
    assert facts["not used"] == ("ESCALA MAXIMA (G)", None)


MISMATCH, FLAG = "header-mismatch", "source-flag"
QUALITY = "CALIDAD DEL ACELEROGRAMA:"
# The file, the finding's code, and the statements that its reason names.
FINDINGS = {
    "duration": (changed(more.sgc(), "(SEGUNDOS): 4", "(SEGUNDOS): 8"), MISMATCH, "4 s", "8 s"),
    "csmnc duration": (changed(more.csmnc(), "0.02  SEC", "0.05  SEC"), MISMATCH, "10 s", "4 s"),
    "csmip duration": (changed(agency.csmip_v1(), "4.000 SEC", "9.000 SEC"), MISMATCH, "9 s"),
    "csmip count": (changed(agency.csmip_v1(), "=    200", "=    150"), MISMATCH, "150", "200"),
    "cosmos duration": (cosmos(reals={63: 8}), MISMATCH, "4 s", "8 s"),
    "distance": (changed(more.sgc(), "24.8 km", "250 km"), MISMATCH, "25 km", "250 km"),
    "far side": (changed(agency.afad(), "44.10000E", "44.10000W"), MISMATCH, "-44.1", "39, 44"),
    "knet start": (agency.knet(origin="2001/03/04 05:06:00"), MISMATCH, "9.0 hours after"),
    "cwb start": (changed(agency.cwb(), "StartTime(GMT+08)", "StartTime(GMT)"), MISMATCH, "8.0"),
    "jma start": (changed(more.jma(), "03 04 14", "03 05 14"), MISMATCH, "03-05", "03-04"),
    "esm start": (changed(agency.esm(), "_050602", "_030602"), MISMATCH, "2.0 hours before"),
    "knet rows": (changed(more.knet_csv(), "14:06:05.98", "14:07:05.98"), MISMATCH, "3.98 s"),
    "smc azimuth": (smc({14: 180}), MISMATCH, "azimuth 180", "azimuth 90"),
    "smc vertical": (changed(smc(), "component= 90", "component= up"), MISMATCH, "up", "90"),
    "smc down": (changed(smc({13: 0}), "component= 90", "component= down"), MISMATCH, "down"),
    "cosmos label": (changed(cosmos(), "see header", "90 deg"), MISMATCH, "azimuth 0", "90"),
    "cosmos code": (changed(cosmos(), "HN1", "HNZ"), MISMATCH, "azimuth 0", "up"),
    "cosmos stage": (changed(cosmos(), "Some acc", "Uncorrected acc"), MISMATCH, "volume is 2"),
    "csmip number": (with_slots(agency.csmip_v1(), 14, 16, 5, {27: 500}), MISMATCH, "up"),
    "geonet number": (with_slots(agency.geonet(), 17, 10, 8, {28: 45}), MISMATCH, "azimuth 45"),
    "raw with corners": (changed(agency.esm(), "manual", "none"), MISMATCH, "corners", "none"),
    "asa date": (asa(day="22/MAY/97"), MISMATCH, "1997-05-22", "2001-03-04"),
    "at2 count": (more.rewritten_at2("300 points at 0.02 s", "Units: g"), MISMATCH, "300", "200"),
    "smc flag": (smc({18: 1}), FLAG, "a comment"),
    "cosmos sensor": (
        with_slots(agency.cosmos_v0(), 8, 12, 6, {52: 1202}),
        *(MISMATCH, "acceleration", "velocity"),
    ),
    "asa doubt": (asa(QUALITY, "DUDOSO POR ALGUNA FALLA: VER NOTA"), FLAG, "DUDOSO"),
    "asa late": (asa(QUALITY, "AL QUE FALTA UNA PARTE", "AL INICIO"), "late-trigger", "INICIO"),
    "esm late": (changed(agency.esm(), "USER5: ", "LATE/NORMAL_TRIGGERED: LT"), "late-trigger"),
    "scaled": (changed(agency.peer(), "OF G", "OF G. SCALED BY 1/sqrt(50)=0.1414"), FLAG, "0.1414"),
}


@pytest.mark.parametrize("case", FINDINGS)
def test_a_contradiction_or_a_flag_is_a_finding_that_names_it(case):
    text, code, *words = FINDINGS[case]
    [(found, reason)] = findings_in(read(text)[0].notes)
    assert found == code and all(word in reason for word in words), reason


GAL, STEP = {"units": "cm/s2"}, {"dt": DT}
# The file, the cause, and the option that settles it.
REFUSALS = {
    "two units": (
        more.rewritten_at2("Acceleration in g", "Units: cm/s2", size=0.01),
        *("line 2: the unit is 'cm/s2' here, but 'g' on line 1", GAL),
    ),
    "unit in the trailer": (
        more.rewritten_at2("Units: g", trailer=["Units are gal"], size=0.01),
        *("'gal' here, but 'g'", GAL),
    ),
    "more than a unit": (more.rewritten_at2("Units: g x 981", size=0.01), "'g x 981'", GAL),
    "only a peak's unit": (
        more.rewritten_at2("Peak acceleration in g: 0.1", size=0.01),
        *("no unit is stated", GAL),
    ),
    "unit of velocity": (
        more.rewritten_at2("Acceleration in units of cm/sec", size=0.01),
        *("'cm/sec' is not a unit of acceleration", GAL),
    ),
    "factor to apply": (
        more.rewritten_at2("Units: gal", "Multiply the values by 2", size=0.01),
        *("whether the samples are scaled", GAL),
    ),
    "two intervals": (
        more.rewritten_at2("Units: g", "Time step = 0.01 s"),
        *("line 2: the sample interval is 0.01 s here, but 0.02 s on line 3", STEP),
    ),
    "asa rate": (asa("VEL. DE MUESTREO, C1-C6 : /100/100/100"), "0.02 s here, but 0.01 s", STEP),
    "asa units": (changed(asa(), "(cm/s/s)", "(m/s/s)"), "'m/s/s' here, but 'Gal'", GAL),
    "jma units": (changed(more.jma(), "(cm/s/s)", "(m/s/s)"), "'m/s/s' here, but 'gal'", GAL),
    "cosmos units": (changed(cosmos(), "=x(04)", "=g(02)"), "but cm/s2 in integer 3", GAL),
    "cosmos quantity": (changed(cosmos({3: 5}), "(04)", "(05)"), "not one of acceleration", GAL),
    "csmip rate": (
        changed(agency.csmip_v1(), "4.000 SEC", "4.000 SEC AT 100 SAMPLES/SEC"),
        *("0.01 s here, but 0.02 s", STEP),
    ),
    "csmip units": (changed(agency.csmip_v1(), "of g.", "of gal."), "'gal' here", {"units": "g"}),
    "esm velocity unit": (changed(agency.esm(), "cm/s^2", "cm/s"), "not a known unit of acc", GAL),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_doubtful_unit_or_interval_is_refused_until_an_option_settles_it(case):
    text, cause, options = REFUSALS[case]
    with pytest.raises(FormatError, match=f"{cause}.*--{next(iter(options))}"):
        read(text)
    channel = read(text, **options)[0]
    np.testing.assert_allclose(channel.acceleration, NORTH, atol=1e-5)
    assert channel.dt == DT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (changed(agency.esm(), "USER5: ", "UNITS: g"), r"UNITS is 'g' here, but 'cm/s\^2' on line"),
        (agency.peer() + agency.peer(), "line 48: a second series"),
        (more.jma() + "1.0,2.0\n", "line 208: expected 3 values, found 2"),
        (changed(more.cismid(), "(Hz) : 50", "(Hz) : 100"), "does not fit 100 samples/s"),
        (agency.smc() + " 1.0000E+0\n" * 9, "more samples than the header declares"),
    ],
    ids=["key twice", "two series", "cut row", "time column", "many strays"],
)
def test_damage_is_refused_with_its_cause(text, cause):
    with pytest.raises(FormatError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "# Reads a header such as\n#  3930 0.00500 NPTS, DT\nproc read {} {\n set a 1\n}\n",
        agency.text("# NPTS=200, DT=0.02", "t,a", [f"{i * DT},0.1" for i in range(200)]),
        "0 UNKNOWN errors\n1 warning\n",
        "SITE CODE= 1\nname,value\n",
        "NO. OF POINTS: 3\nCOMP. EW\n1 2 3\n",
        "A report of CISMID\n1. Introduction\n",
    ],
)
def test_detectors_leave_other_text_alone(text):
    found = detect(source(text))
    assert found is None or found.fallback


@pytest.mark.parametrize("start", ["04/03/2001", "03/04/2001", "2001/03/04"])
def test_tadas_first_sample_in_any_order_that_the_origin_shows(start):
    [channel] = read(more.tadas(f"{start} 05:06:02.25000"))
    assert (channel.start_time, channel.correction) == (START, None)
    assert (channel.recording.site.agency, channel.recording.location) == ("AFAD", "")


def test_a_file_filtered_twice_has_the_narrower_band():
    front = "Filtered\nX_LOW_CUT_FREQUENCY_HZ: 0.1\nX_HIGH_CUT_FREQUENCY_HZ: 15\n"
    correction = read(front + more.tadas(corrected=True))[0].correction
    assert (correction.highpass, correction.lowpass) == (0.3, 15)


def test_esm_that_was_only_converted_is_raw():
    text = changed(agency.esm(corrected=False), "PROCESSING: none", "PROCESSING: converted to cm")
    assert read(text)[0].correction is None


def test_esm_export_turns_a_downward_vertical_up():
    recording = Recording(Site(code="TST"))
    heading = Heading(recording, Orientation("DWN", None, 90), SeedCodes("", "TST", "", "HN3"), DT)
    text = esm.write(heading, UP)
    assert "STREAM: HNZ" in text and "DOWN" not in text
    np.testing.assert_allclose(np.loadtxt(text.splitlines()[64:]), -100 * UP, atol=1e-5)
    assert read(text)[0].dip == -90


@pytest.mark.parametrize("seconds", ["58,5", "58:5", "58.5"])
@pytest.mark.parametrize("name", ["TSTS0103.041", "TSTS20010304235958", ""])
def test_asa_dates_and_seconds(name, seconds):
    text = changed(asa(day="04/MAR/01"), "TSTS0103.041", name, "23:59:58", f"23:59:{seconds}")
    assert read(text)[0].recording.event.time == datetime(2001, 3, 4, 23, 59, 58, 500_000, UTC)


def test_asa_date_of_two_digit_numbers_needs_its_order():
    text = changed(asa(day="04/03/01"), "TSTS0103.041", "")
    with pytest.raises(FormatError, match=r"2001-03-04 or 2004-03-01.*--date-order"):
        read(text)
    assert read(text, date_order="dmy")[0].recording.event.day == date(2001, 3, 4)


def test_asa_without_absolute_time_has_no_first_sample():
    assert read(asa(QUALITY, "COMPLETO, CARECE DE TIEMPO ABSOLUTO"))[0].start_time is None


@pytest.mark.parametrize("clock", ["13:06:02", "05:06:02"])
def test_cwb_origin_shows_the_zone_of_the_first_sample(clock):
    text = changed(agency.cwb(), "(GMT+08): 2001/03/04-13:06:02", f": 2001/03/04-{clock}")
    assert read(text)[0].start_time == START.replace(microsecond=0)


@pytest.mark.parametrize(
    ("text", "station", "epicentre"),
    [
        (changed(smc(reals={12: 118.1}), ", CA", ""), (34.2, -118.1), (34, -118)),
        (changed(smc(reals={4: 118}), ", CA", ""), (34.2, -118.1), (34, -118)),
        (smc(reals={4: 118, 12: 118.1}), (34.2, -118.1), (34, -118)),
        (changed(smc(reals={4: 30, 12: 30.1}), ", CA", ""), (34.2, 30.1), (34, 30)),
        (cosmos(reals={2: 118.1}), (34.2, -118.1), (34, -118)),
        (changed(more.sgc(), "-75", "75"), (4.2, -75.1), (4, -75)),
        (changed(more.cismid(), "-12.", "12.", "-77.", "77."), (-12.2, -77.1), (-12, -77)),
    ],
    ids=["station", "epicentre", "both", "east", "cosmos", "sgc", "cismid"],
)
def test_west_and_south_without_a_sign(text, station, epicentre):
    channel = read(text)[0]
    event = channel.recording.event
    assert (channel.latitude, channel.longitude) == station
    assert (event.latitude, event.longitude) == epicentre
    assert bool(channel.notes) == (station[1] < 0) and not findings_in(channel.notes)


@pytest.mark.parametrize(
    ("text", "placement", "depth"),
    [
        (smc({19: 2, 27: 4}), "structure", None),
        (smc({19: 2, 27: 0}), "ground", None),
        (smc({19: 3, 28: 1}), "dam-base", None),
        (smc(reals={16: -40}), "borehole", 40),
        (cosmos({19: 50}, {52: -30}), "borehole", 30),
        (cosmos({19: 10}, {52: 30}), "structure", None),
        (changed(cosmos({19: 12}), "see header", "360 Location: Gallery"), "structure", None),
        (smc({28: 3}), "abutment", None),
        (smc({19: 1, 25: -1}), "basement", None),
        (changed(smc(), "Hill ", "Hill, downhole 100 ft"), "borehole", 30.48),
        (changed(smc(), "Hill ", "Pier 39"), "", None),
        (changed(cosmos(), "see header", "360 Location: 30 m depth"), "borehole", 30),
        (changed(more.csmnc(), "GROUND", "DOWNHOLE 50M"), "borehole", 50),
        (changed(more.csmnc(), "GROUND", "ROOF"), "structure", None),
        (changed(asa(), "CERRO", "CERRO POZO 30 M"), "borehole", 30),
        (asa("TIPO DE SUELO : ESTRUCTURA"), "structure", None),
        (more.knet_csv(borehole=True), "borehole", 100),
    ],
    ids=lambda value: "" if len(str(value)) > 20 else None,
)
def test_a_sensors_place_is_read(text, placement, depth):
    recording = read(text)[0].recording
    assert (recording.placement, recording.sensor_depth_m) == (placement, depth)


def test_sgc_station_on_soil_may_have_a_second_sensor_in_the_rock():
    *header, kind, _ = more.sgc().splitlines()[: -NORTH.size]
    table = np.column_stack([EAST, UP, NORTH, EAST / 3, UP / 3, NORTH / 3]) * 100
    text = agency.text(
        header,
        f"{kind}, (S)=ACELERACION EN SUELO, (R)=ACELERACION EN ROCA",
        "EW(S)  VER(S)  NS(S)  EW(R)  VER(R)  NS(R)",
        agency.fields(table.ravel(), 6, "%20.8f"),
    )
    channels = read(text)
    assert [channel.recording.placement for channel in channels] == [""] * 3 + ["borehole"] * 3
    assert [channel.azimuth for channel in channels] == [90, None, 0] * 2
    np.testing.assert_allclose(channels[5].acceleration, NORTH / 3, atol=1e-8)


def test_sgc_station_may_be_in_a_building():
    assert read(changed(more.sgc(), "ROCA", "EDIFICIO"))[0].recording.site.housing == "building"


def test_kiknet_csv_has_the_borehole_first():
    channels = read(more.knet_csv(borehole=True))
    assert [channel.recording.location for channel in channels] == ["borehole"] * 3 + [""] * 3
    np.testing.assert_allclose(channels[4].acceleration, EAST, atol=1e-6)
    assert (channels[4].azimuth, channels[4].recording.site.elevation_m) == (90, 10)


def test_smc_of_unknown_type_needs_evidence_of_acceleration():
    text = changed(smc(), "2 CORRECTED ACCELEROGRAM", "0 UNKNOWN")
    with pytest.raises(FormatError, match=r"0 UNKNOWN.*--units"):
        read(text)
    for channels in (read(text, units="gal"), read(changed(text, "a comment", "pk acc = 80"))):
        np.testing.assert_allclose(channels[0].acceleration, EAST, atol=1e-4)


def test_cosmos_velocity_joins_its_own_channel():
    north, velocity = (f"{block}\n" for block in agency.cosmos_v2().split("Chan 1\n")[:2])
    [first, second] = read(north + cosmos({54: 90}) + "End-of-data\n" + velocity)
    np.testing.assert_allclose(first.velocity, agency.integral(NORTH), atol=1e-6)
    assert second.velocity is None


@pytest.mark.parametrize(
    ("station", "code", "name"),
    [("41407丘", "41407", "丘"), ("93051 丘", "93051", "丘"), ("Kobe", "", "Kobe")],
)
def test_jma_station_codes(station, code, name):
    site = read(more.jma(station, 0, 0))[0].recording.site
    assert (site.code, site.name, site.latitude) == (code, name, None)


@pytest.mark.parametrize("text", [more.jma(), more.knet_csv()], ids=["jma", "knet"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda line: line + ",,,",
        lambda line: ",".join(f'"{cell}"' for cell in line.split(",")),
        lambda line: line.replace(",", ";"),
        lambda line: line.replace(",", "\t"),
    ],
    ids=["padded", "quoted", "semicolons", "tabs"],
)
def test_csv_saved_by_a_spreadsheet_reads_the_same(text, saved):
    channels = read("\n".join(["My records", *map(saved, text.splitlines())]))
    np.testing.assert_allclose(channels[2].acceleration, UP, atol=1e-6)
    assert (channels[2].start_time, channels[2].longitude) == (START.replace(microsecond=0), 139.1)


def test_older_csmnc_header():
    text = changed(
        more.csmnc(),
        *("2001-03-04 13:06:07 BTM", "01-03-04 05-06-07 UTC", "MAGNITUDE  5.9(Ms)", "MAG. 5.9(ML)"),
        *("51TST 31", "HILL TOP(51TST) 31", "GROUND", "G", "COMP. EW", "COMP. V"),
    )
    [channel] = read(text)
    recording = channel.recording
    assert (recording.site.code, recording.site.name, channel.dip) == ("51TST", "Hill Top", -90)
    assert (recording.event.time.hour, recording.event.magnitudes) == (5, {"ML": 5.9})
