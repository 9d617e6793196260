"""An agency's header may state a length in another unit, or a time in another zone."""

import re
from datetime import timedelta
from pathlib import Path

import pytest

from analysis.files.reading import read_source
from analysis.parsing.source import Source
from tests.samples import more_agencies as more


def first_channel(text, old="^", new=""):
    text, count = re.subn(old, new, text, count=1)
    assert count == 1
    return read_source(Source(Path("file.txt"), text.encode())).channels[0]


@pytest.mark.parametrize(
    ("sample", "old", "new", "depth"),
    [
        (more.sgc, r"\(Km\):.*", "(m): 500", 0.5),
        (more.sgc, r"\(Km\):.*", "(Km): -999", None),
        (more.cismid, r"DEPTH \(km\).*", "DEPTH : 1500 m", 1.5),
        (more.tadas, r"EVENT_DEPTH_KM:.*", "EVENT_DEPTH_KM: -999", None),
    ],
)
def test_a_depth_has_its_own_unit_or_is_a_placeholder(sample, old, new, depth):
    assert first_channel(sample(), old, new).recording.event.depth_km == depth


def test_a_placeholder_is_no_elevation():
    channel = first_channel(more.tadas(), "NDATA:", "STATION_ELEVATION_M: -999\nNDATA:")
    assert channel.recording.site.elevation_m is None


def test_a_stated_zone_outranks_the_agency_s_usual_zone():
    usual = first_channel(more.sgc()).recording.event.time
    local = first_channel(more.sgc(), r"(\d:\d\d:\d\d\S*)", r"\1 HORA LOCAL").recording.event.time
    assert local - usual == timedelta(hours=5)
    marked = first_channel(more.jma(), r"(INITIAL TIME = [\d ]+)", r"\1 UTC")
    assert marked.start_time - first_channel(more.jma()).start_time == timedelta(hours=9)
