"""An archive with one record of each kind that standard formats find awkward."""

import io
from datetime import UTC, datetime, timedelta

from django.core.management import call_command

from analysis.records.channel import Channel, Correction
from analysis.records.contents import Amplitudes, Contents, ReportedRecord
from analysis.records.metadata import Event, Orientation, Recording, Site
from analysis.records.motion import integrate
from analysis.records.simulated import SimulatedEvent, SimulatedSite
from archive.ingest.batch import Options, store_file
from archive.models import Record
from archive.storage import packing
from tests.samples import binary_formats as seed
from tests.samples import catalogs
from tests.samples.files import save
from tests.samples.motions import three

DT = 0.01
NORTH, EAST, UP = three(duration=12.0, onset=4.0)
START = datetime(2001, 3, 4, 5, 6, 2, 123456, tzinfo=UTC)
EVENT = Event(ids=("xx0001",))
SIMULATION = SimulatedEvent(
    ids=("made-up",),
    name="Trial",
    time=datetime(2001, 3, 4, 5, 6, 8, tzinfo=UTC),
    latitude=34.0,
    longitude=-118.0,
    magnitudes={"Mw": 5.9},
)
AXES = Orientation("N", 0, 0), Orientation("E", 90, 0), Orientation("UP", None, -90)


def _long_code():
    """Raw, with a clipped east channel, at a station whose name is a spreadsheet's formula."""
    site = Site("BO", "AOM001", '=Ō"ma, <1>|', latitude=34.3, longitude=-118.0, vs30_m_s=420.0)
    recording = Recording(site, EVENT, credit="NIED; doi:10.17598/NIED.0004")
    series = NORTH, EAST.clip(-0.25, 0.25), UP
    return [Channel(a, DT, recording, o, START) for a, o in zip(series, AXES, strict=True)]


def _no_network(agency, latitude, location):
    """Published with integrals of the agency's own, which are not those from rest."""
    site = Site(code="23837", agency=agency, latitude=latitude, longitude=-118.2, elevation_m=5.0)
    recording = Recording(site, EVENT, location=location, credit=agency)
    axes = Orientation("35 deg", 35.5, 0), Orientation("125 deg", 125.5, 0)
    return [
        Channel(
            series,
            DT,
            recording,
            axis,
            START,
            correction=Correction(0.3, 23.0),
            velocity=1.03 * integrate(series, DT),
            displacement=1.1 * integrate(integrate(series, DT), DT),
        )
        for series, axis in zip((NORTH, EAST), axes, strict=True)
    ]


def _no_time():
    """With a name and nothing else; an untrusted clock says that one channel starts later."""
    recording = Recording(Site(name="Hill, upper site", agency="PEER"), EVENT, rsn=77)
    return [
        Channel(a, DT, recording, axis, clock_time=START + late, correction=Correction(0.2))
        for a, axis, late in zip((NORTH, EAST), AXES, (timedelta(), timedelta(0, 1)), strict=False)
    ]


def _simulated():
    site = SimulatedSite(code="SIM1", agency="Simulation", latitude=34.2, longitude=-118.1)
    recording = Recording(site, SIMULATION)
    return [
        Channel(series, DT, recording, axis, START, correction=Correction())
        for series, axis in zip((NORTH, EAST), AXES, strict=False)
    ]


def _reported():
    site = Site("XX", "FLAT", latitude=34.5, longitude=-118.5)
    amplitudes = {"rotd50": Amplitudes({"pga": 0.5}, {0.3: 0.9, 1.0: 0.2})}
    return ReportedRecord(Recording(site, EVENT), amplitudes, distances={"rrup": 61.5})


def build(folder):
    """The records by name: seed, long, roof, namesake, untimed, simulated and reported."""
    save(folder, "a_origin.xml", catalogs.quakeml())
    save(folder, "b_fault.txt", catalogs.FAULT)
    series = zip((NORTH, EAST, UP), "NEZ", strict=True)
    save(
        folder, "XX.TST.mseed", seed.miniseed(*(seed.trace(a, f"HN{x}", dt=DT) for a, x in series))
    )
    save(folder, "inventory.xml", seed.stationxml())
    quiet = {"stdout": io.StringIO(), "stderr": io.StringIO()}
    call_command("import_catalog", str(folder / "a_origin.xml"), **quiet)
    call_command("ingest", str(folder), "--event=xx0001", "--jobs=1", "--no-process", **quiet)
    made = {
        "long": Contents("made", _long_code()),
        "roof": Contents("made", _no_network("CGS", 34.1, "Roof")),
        "namesake": Contents("made", _no_network("USC", 33.6, "")),
        "untimed": Contents("made", _no_time()),
        "simulated": Contents("made", _simulated()),
        "reported": Contents("made", records=[_reported()]),
    }
    for name, contents in made.items():
        packed = [packing.pack_channel(channel) for channel in contents.channels]
        outcome = store_file(name, name.encode(), contents, packed, Options())
        assert outcome.status == "added", outcome.reason
    call_command("process", "--jobs=1", "--filter=include_simulated=true", **quiet)
    return dict(zip(("seed", *made), Record.objects.order_by("pk"), strict=True))
