"""Every file of the corpus against its rows of the manifest."""

from collections import defaultdict
from datetime import datetime

import numpy as np
import pytest

from analysis.core.errors import UnrelatedFileError
from analysis.files.reading import known_formats, read_entry
from analysis.parsing.containers import Entry, expand
from analysis.parsing.source import Hints, Source
from tests.corpus import RECORDS, needs_corpus, rows

pytestmark = needs_corpus

FILES = defaultdict(list)
for _row in rows("records/manifest.csv"):
    FILES[_row["path"]].append(_row)
NOT_ARCHIVED = {"shakemap_grid_xml", "peer_spectra_json"}


def entry_of(path):
    container = RECORDS / path.split("!")[0]
    entries = expand(Entry(str(container), container))
    return next(entry for entry in entries if entry.name == str(RECORDS / path))


@pytest.mark.parametrize("path", FILES)
def test_file_matches_its_rows(path):
    expected = FILES[path]
    form = expected[0]["format"]
    if form in NOT_ARCHIVED:
        with pytest.raises(UnrelatedFileError):
            read_entry(entry_of(path), Hints())
        return
    contents = read_entry(entry_of(path), Hints(units="g" if form == "sac" else None))
    assert contents.format == form
    if expected[0]["quantity"] == "response spectra":
        spectra = {s.orientation.label: s for s in contents.spectra}.values()
        # The manifest counts the rows of an .rs file that hold PGA and PGV.
        extra = 2 if form == "itaca_sigma_rs" else 0
        assert [s.periods.size + extra for s in spectra] == [int(row["npts"]) for row in expected]
        assert contents.spectra[0].recording.site.code == expected[0]["station"]
    elif not expected[0]["quantity"]:
        assert contents.summary() and not contents.channels
    else:
        for channel, row in zip(contents.channels, expected, strict=True):
            check_channel(channel, row)


def check_channel(channel, row):
    samples = channel.uneven[1] if channel.uneven else channel.acceleration
    assert samples.size == int(row["npts"])
    assert (channel.uneven is None) == bool(row["dt"])
    assert channel.quantity == row["quantity"]
    assert channel.network == row["network"]
    if row["dt"]:
        assert channel.dt == pytest.approx(float(row["dt"]), rel=1e-9)
    if row["station"]:
        assert channel.station == row["station"]
    if row["peak_abs_cm_s2"]:
        assert np.abs(samples).max() * 100 == pytest.approx(float(row["peak_abs_cm_s2"]), rel=1e-4)
    if row["start_time_utc"]:
        offset = channel.start_time - datetime.fromisoformat(row["start_time_utc"])
        assert abs(offset.total_seconds()) <= 1e-3
    else:
        assert channel.start_time is None
    for found, column in ((channel.latitude, "station_lat"), (channel.longitude, "station_lon")):
        assert found == (pytest.approx(float(row[column]), abs=1e-5) if row[column] else None)


@pytest.mark.parametrize("path", FILES)
def test_no_detector_claims_another_formats_file(path):
    entry = entry_of(path)
    source = Source.open(entry.path)
    claims = [reader for reader in known_formats().values() if reader.detect(source)]
    first_rank = [reader.name for reader in claims if reader.fallback == claims[0].fallback]
    assert len(first_rank) == (FILES[path][0]["format"] not in NOT_ARCHIVED), first_rank
