"""A simulated earthquake with a dense network, so that the demo has a map to show.

The real records of the demo have no coordinates.
"""

import json
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.spatial.distance import cdist

from analysis.core.arrays import Array
from analysis.gmm.correlation import Correlation
from analysis.maps import land
from analysis.records.channel import Channel, Correction
from analysis.records.contents import Contents
from analysis.records.metadata import Orientation, Recording
from analysis.records.simulated import SimulatedEvent, SimulatedSite
from analysis.seismology.distances import point_distances, rupture_distances
from analysis.seismology.geodesy import project
from analysis.seismology.rupture import Rupture
from analysis.seismology.simulation import PointSource, simulate
from archive.catalog.windows import Window
from archive.ingest.batch import Options, Outcome, store_file
from archive.models import Component, Record
from archive.storage import file_store, packing
from archive.storage.transactions import writing

EVENT_ID = "simulated-demo"
STATIONS = 80
_SEED, _DT, _LEAD_S = 2004, 0.01, 3
_ORIGIN_TIME = datetime(2025, 1, 1, tzinfo=UTC)
_SHEAR_WAVE_KM_S = 3.5
_LATITUDE, _LONGITUDE = 35.42, -120.62
_SOURCE = PointSource(6.5)
_TRACE = [(-120.78, 35.56), (-120.66, 35.45), (-120.57, 35.39)]
_EVENT = SimulatedEvent(
    ids=(EVENT_ID,),
    name="Demo earthquake",
    time=_ORIGIN_TIME,
    latitude=_LATITUDE,
    longitude=_LONGITUDE,
    depth_km=9.0,
    magnitudes={"Mw": _SOURCE.magnitude},
    mechanism="strike-slip",
    tectonic_setting="active-crust",
    rupture=Rupture.from_rings(
        [[*((*at, 1.0) for at in _TRACE), *((*at, 12.0) for at in _TRACE[::-1])]], "Simulated"
    ),
    authority="catalog",
)


def _on_land(random: np.random.Generator) -> tuple[Array, Array]:
    from matplotlib.path import Path

    rings = land.outlines((_LONGITUDE - 3, _LONGITUDE + 3, _LATITUDE - 3, _LATITUDE + 3), 0.01)
    places = random.normal([_LONGITUDE, _LATITUDE], [0.55, 0.45], (10 * STATIONS, 2)).round(3)
    mainland = max(np.split(rings, np.flatnonzero(np.isnan(rings[:, 0]))), key=len)
    inland = Path(mainland[~np.isnan(mainland[:, 0])]).contains_points(places)
    longitudes, latitudes = places[inland][:STATIONS].T
    return latitudes, longitudes


def channels() -> list[Channel]:
    """Two horizontals a station, scaled by a factor that varies smoothly from place to place."""
    assert _EVENT.rupture is not None
    random = np.random.default_rng(_SEED)
    latitudes, longitudes = _on_land(random)
    points = np.column_stack(project(_LATITUDE, _LONGITUDE, latitudes, longitudes))
    alike = np.linalg.cholesky(Correlation(45.0, 0.1).overwrite(cdist(points, points)))
    path, site = (alike @ random.standard_normal((STATIONS, 2))).T
    speeds = np.clip(420 * np.exp(0.35 * site), 200, 1000).round(-1)
    places = latitudes, longitudes
    distances = rupture_distances(_EVENT.rupture, places)["rrup"]
    hypocentral = point_distances(_LATITUDE, _LONGITUDE, _EVENT.depth_km, places)["rhyp"]
    made = []
    for i, (north, east, vs30) in enumerate(np.c_[latitudes, longitudes, speeds].tolist()):
        station = SimulatedSite(
            code=f"SIM{i + 1:02}",
            agency="Simulation",
            latitude=north,
            longitude=east,
            housing="free-field",
            vs30_m_s=vs30,
            vs30_source="Simulated",
        )
        event = SimulatedEvent(ids=_EVENT.ids)
        recording = Recording(station, event, credit="Simulated by Shakebase")
        arrival = round(float(hypocentral[i]) / _SHEAR_WAVE_KM_S, 2)
        start = _ORIGIN_TIME + timedelta(seconds=arrival - _LEAD_S)
        for azimuth in (0, 90):
            seed = _SEED, i, azimuth
            motion = simulate(
                _SOURCE, distances[i], seed=seed, dt=_DT, vs30_m_s=vs30, lead_s=_LEAD_S
            )
            orientation = Orientation(f"{azimuth:03}", azimuth, 0)
            scaled = motion * np.exp(0.4 * path[i])
            made.append(
                Channel(scaled, _DT, recording, orientation, start, correction=Correction())
            )
    return made


def store() -> Outcome:
    """Store it like any file, whose bytes here are the simulation's settings."""
    made = channels()
    settings = {"simulated": True, "seed": _SEED, "stations": STATIONS, **asdict(_SOURCE)}
    data = json.dumps(settings).encode()
    _add_start_times(file_store.digest(data), made)
    contents = Contents("simulation", made, events=[_EVENT])
    packed = [packing.pack_channel(channel) for channel in made]
    return store_file(f"{EVENT_ID}.json", data, contents, packed, Options())


def _add_start_times(sha256: str, made: list[Channel]) -> None:
    """An earlier release stored the same samples without them."""
    with writing():
        for component in Component.objects.filter(source_file__sha256=sha256, start_time=None):
            start = component.start_time = made[component.index].start_time
            assert start is not None
            component.save()
            end = Window.of_samples(start, component.sample_count, component.dt_s).end
            record = Record.objects.filter(pk=component.record_id)
            record.update(start_time=start, end_time=end, stale=True)
