"""Maps of real earthquakes: against their own stations, and against the USGS's map."""

import numpy as np
import pytest
from lxml import etree

from analysis.maps.layer import Quantity
from analysis.maps.points import Points
from archive.maps.making import Mapper
from archive.models import Earthquake, RecordSummary
from archive.search.observations import observe
from tests.corpus import RECORDS, needs_corpus, rows
from tests.samples.files import save

pytestmark = needs_corpus


def flatfile_rows(tmp_path, event):
    lines = (RECORDS / "flatfiles/nga_w2_selected.csv").read_text(encoding="utf-8").splitlines()
    table = rows("records/flatfiles/nga_w2_selected.csv")
    chosen = [line for line, row in zip(lines[1:], table, strict=True) if row["EQID"] == event]
    return save(tmp_path, "rows.csv", "\n".join([lines[0], *chosen]))


@pytest.mark.parametrize(
    "folder", ["cwb/2021-04-18_hualien", "shakemap/1994_northridge", "shakemap/2014_napa"]
)
def test_adapting_beats_the_standard_method_with_an_honest_sigma(run, folder):
    run.ingest(RECORDS / folder)
    scores = Mapper(Earthquake.objects.get()).layer(Quantity.parse("pga")).scores
    assert scores["adaptive"].count >= 40
    assert scores["adaptive"].error <= scores["standard"].error < scores["scenario"].error
    assert 0.60 <= scores["adaptive"].coverage <= 0.76


def test_a_recording_in_two_compilations_counts_once(run, tmp_path):
    folder = RECORDS / "shakemap/1994_northridge"
    run.ingest(folder / "event.xml", folder / "hist_dat.xml", flatfile_rows(tmp_path, "127"))
    layer = Mapper(Earthquake.objects.get()).layer(Quantity.parse("pga"))
    # Nearly all of PEER's 160 rows are among ShakeMap's 185.
    assert 185 <= layer.scores["adaptive"].count <= 205
    seen = observe(RecordSummary.objects.all(), "pga", "rotd50")
    assert seen.left_out_counts["repeats a recording from another source"] > 120
    # PEER's rows have RotD50 itself, so it is ShakeMap's that give way.
    assert seen.converted.sum() < 60


def test_loma_prieta_is_near_the_official_map(run, tmp_path):
    folder = RECORDS / "shakemap/1989_loma_prieta"
    run.ingest(flatfile_rows(tmp_path, "118"), folder / "global_vs30_mps.grd")
    root = etree.parse(folder / "grid.xml").getroot()
    names = [field.get("name") for field in root.iterfind("{*}grid_field")]
    table = np.array(root.findtext("{*}grid_data").split(), float).reshape(-1, len(names))
    official = dict(zip(names, table.T, strict=True))
    mapper, points = Mapper(Earthquake.objects.get()), Points(*table.T[[1, 0]], official["SVEL"])
    for name, field, unit in (("pga", "PGA", 0.0980665), ("pgv", "PGV", 0.01)):
        ours = mapper.at(Quantity.parse(name), points)[0]
        difference = np.log(ours.median / unit / official[field])
        assert abs(difference.mean()) < 0.25 and difference.std() < 0.35
