"""One motion in thousands of styles: each is read right or refused, and the plain ones are read."""

from pathlib import Path

import numpy as np
import pytest

from analysis.core.errors import FormatError
from analysis.formats.columns import FORMATS
from analysis.parsing.source import Source
from tests.samples import styles

[TEXT] = FORMATS


@pytest.mark.parametrize("first", [0, 1000])
def test_every_style_is_read_right_or_refused(first):
    plain = 0
    for seed in range(first, first + 1000):
        written = styles.write(seed)
        plain += written.plain
        try:
            channels = TEXT.read(Source(Path("x.txt"), written.data)).channels
        except FormatError as error:
            assert not written.plain, f"seed {seed}: {error}"
            continue
        found = np.array([channel.acceleration for channel in channels])
        assert found.shape == written.channels.shape, seed
        assert np.allclose(found, written.channels, rtol=1e-5, atol=1e-5), seed
        assert all(abs(channel.dt / written.dt - 1) < 1e-6 for channel in channels), seed
        assert channels[0].station == (written.station or "x"), seed
        if written.azimuths:
            assert [channel.azimuth for channel in channels] == written.azimuths, seed
    assert plain > 600
