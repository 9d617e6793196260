"""A unit or a factor beside an agency's number is not passed over."""

import re

import pytest

import analysis
from tests.samples import more_agencies, text_formats
from tests.samples.files import save


@pytest.mark.parametrize("line", ["FREQUENCY (kHz) : 0.05", "FREQUENCY : 0.05 kHz"])
def test_a_rate_in_kilohertz(line, tmp_path):
    text = more_agencies.cismid().replace("FREQUENCY (Hz) : 50", line)
    assert line in text
    assert analysis.read(save(tmp_path, "a.txt", text))[0].dt == pytest.approx(0.02)


def test_an_interval_in_milliseconds(tmp_path):
    text, count = re.subn("INTERVAL_S: .*", "INTERVAL_S: 20 ms", text_formats.esm())
    assert count == 1
    assert analysis.read(save(tmp_path, "a.ASC", text))[0].dt == pytest.approx(0.02)


def test_a_scaled_esm_record_is_flagged(tmp_path):
    text = re.sub("(USER1:.*\n)?(?=USER5)", "USER1: scaled by 2.5\n", text_formats.esm(), count=1)
    [channel] = analysis.read(save(tmp_path, "a.ASC", text))
    assert any(note.startswith("Flagged") and "scaled by 2.5" in note for note in channel.notes)
