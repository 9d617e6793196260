"""A synthetic catalog of any size, in the archive that Django is set up on. Never keep it.

The first BLOCK records are drawn at random and summarised by the archive's own code. Each has a
version with every measure in every direction, and a RotD50 spectrum, but no waveform. Further
blocks are copies made in SQL, with earthquakes and stations of their own.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from django.core.management.color import no_style
from django.db import connection, transaction

from analysis.measures.registry import all_measures
from analysis.records.metadata import MECHANISMS
from analysis.spectra.periods import PERIODS
from archive.catalog import stations, summaries
from archive.models import (
    Earthquake,
    EarthquakeAlias,
    Processing,
    Record,
    RecordSummary,
    Spectrum,
    Station,
    StationClass,
)
from archive.processing.versions import REVISION

BLOCK, EARTHQUAKES, STATIONS = 10_000, 400, 200
_DIRECTIONS = ("rotd00", "rotd50", "rotd100", "geomean", "larger", "h1", "h2", "v")
_HASTE = {
    "sqlite": "PRAGMA ignore_check_constraints = ON",
    "postgresql": "SET session_replication_role = replica",
}
_MODELS = (Earthquake, EarthquakeAlias, Station, StationClass, Record, Processing, Spectrum)


def _first_block() -> None:
    random = np.random.default_rng(1)
    events = []
    for i in range(EARTHQUAKES):
        origin = datetime(1990, 1, 1, tzinfo=UTC) + timedelta(days=random.uniform(0, 12_000))
        events.append(
            Earthquake(
                event_id=f"synthetic{i}",
                name=f"Synthetic {i}",
                origin_time=origin,
                day=origin.date(),
                year=origin.year,
                latitude=random.uniform(35, 37),
                longitude=random.uniform(20, 22),
                depth_km=random.uniform(3, 20),
                magnitude=min(round(3.5 + random.exponential(1.0), 1), 8.0),
                magnitude_type="Mw",
                mechanism=str(random.choice(list(MECHANISMS))),
            )
        )
    Earthquake.objects.bulk_create(events)
    EarthquakeAlias.objects.bulk_create(
        EarthquakeAlias(earthquake=event, alias=event.event_id) for event in events
    )
    sites = Station.objects.bulk_create(
        Station(
            network="XX",
            code=f"S{i}",
            name=f"Synthetic {i}",
            latitude=random.uniform(35, 37),
            longitude=random.uniform(20, 22),
            vs30_m_s=round(float(np.clip(random.lognormal(6, 0.45), 120, 2000))),
        )
        for i in range(STATIONS)
    )
    for site in sites:
        stations.classify(site)
    records = Record.objects.bulk_create(
        Record(earthquake=event, station=sites[i])
        for event in events
        for i in random.choice(STATIONS, BLOCK // EARTHQUAKES, replace=False)
    )
    shape = (1 + 15 * PERIODS) / (1 + (PERIODS / 0.3) ** 2.2)
    versions, spectra, names = [], [], list(all_measures())
    for record in records:
        size = record.earthquake.magnitude if record.earthquake else 0
        pga = float(np.exp(1.1 * (size or 0) - 7.5) * random.lognormal(0, 1))
        values = (pga * random.lognormal(0, 0.1, (len(_DIRECTIONS), len(names)))).tolist()
        measures = {
            direction: dict(zip(names, row, strict=True))
            for direction, row in zip(_DIRECTIONS, values, strict=True)
        }
        versions.append(
            Processing(
                record=record,
                version=1,
                method="reported",
                revision=REVISION,
                lowest_usable_hz=random.uniform(0.05, 0.5),
                measures=measures,
            )
        )
        psa = pga * shape * random.lognormal(0, 0.1, PERIODS.size)
        spectra.append(
            Spectrum(
                processing=versions[-1],
                direction="rotd50",
                kind="elastic",
                damping=0.05,
                **Spectrum.pack({"psa": psa}),
            )
        )
    Processing.objects.bulk_create(versions, batch_size=500)
    Spectrum.objects.bulk_create(spectra, batch_size=500)
    summaries.refresh(Record.objects.all())


def _copy(model: Any, block: int) -> str:
    """Every table's keys move up by whole blocks, and so do the names that must be unique."""
    shift, values = block * BLOCK, {}
    for field in model._meta.concrete_fields:
        column = connection.ops.quote_name(field.column)
        if field.primary_key or field.related_model in _MODELS:
            values[column] = f"{column} + {shift}"
        elif field.name in ("event_id", "alias", "code", "name"):
            values[column] = f"{column} || '-{block}'"
        else:
            values[column] = column
    table = model._meta.db_table
    return (
        f"INSERT INTO {table} ({', '.join(values)}) SELECT {', '.join(values.values())} "
        f"FROM {table} WHERE {model._meta.pk.column} <= {BLOCK}"
    )


def grow(count: int) -> None:
    """Bring the archive to `count` records, a multiple of BLOCK."""
    if not Record.objects.exists():
        with transaction.atomic():
            _first_block()
    with connection.cursor() as cursor:
        cursor.execute(_HASTE[connection.vendor])
        for block in range(Record.objects.count() // BLOCK, count // BLOCK):
            with transaction.atomic():
                for model in (*_MODELS, RecordSummary):
                    cursor.execute(_copy(model, block))
        for statement in connection.ops.sequence_reset_sql(no_style(), list(_MODELS)):
            cursor.execute(statement)
        if connection.vendor == "postgresql":
            cursor.execute("VACUUM ANALYZE")  # As autovacuum would have by now.
