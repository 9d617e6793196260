"""Fitting a and b, and declustering."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from analysis.hazard.seismicity import Catalog, fit_recurrence, mainshocks
from analysis.records.metadata import Event
from tests.samples.sources import catalog

COMPLETE = [(1970, 4.0), (1900, 5.0)]


def test_one_period_gives_the_closed_form_for_rounded_magnitudes():
    years, magnitudes = catalog(np.random.default_rng(0))
    fit = fit_recurrence(years, magnitudes, COMPLETE[:1], 2020)
    used = magnitudes[(years >= 1970) & (magnitudes > 3.95)]
    assert fit.b == pytest.approx(math.log10(1 + 0.1 / (used.mean() - 4)) / 0.1, rel=1e-4)
    assert fit.b_error == pytest.approx(fit.b / math.sqrt(used.size), rel=0.005)
    np.testing.assert_allclose(fit.rate(3.95), (used.size / 50, used.size**-0.5), rtol=1e-4)
    assert fit.observed_rates[0] == pytest.approx(used.size / 50)


def test_estimates_are_unbiased_and_their_errors_honest():
    random = np.random.default_rng(1)
    fits = [fit_recurrence(*catalog(random, a=4.4), COMPLETE, 2020) for _ in range(400)]
    a, b, a_error, b_error = np.array([(f.a, f.b, f.a_error, f.b_error) for f in fits]).T
    assert a.mean() == pytest.approx(4.4, abs=0.05) and b.mean() == pytest.approx(1, abs=0.012)
    np.testing.assert_allclose([a.std(), b.std()], [a_error.mean(), b_error.mean()], rtol=0.1)
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(fits[0].correlation, abs=0.004)


@pytest.mark.parametrize(
    ("completeness", "largest", "said"),
    [
        ([(1900, 4), (1970, 5)], 10, "a larger magnitude must have an earlier year"),
        ([(2030, 4)], 10, "must begin before the catalog ends"),
        ([(1900, 8)], 10, "a fit needs 5"),
        (COMPLETE, 4.5, "below the catalog's largest"),
    ],
)
def test_what_cannot_be_fitted_is_refused(completeness, largest, said):
    with pytest.raises(ValueError, match=said):
        fit_recurrence(*catalog(np.random.default_rng(0)), completeness, 2020, 0.1, largest)


def test_declustering_keeps_what_lies_outside_the_windows():
    # Gardner & Knopoff's table gives magnitude 6 a window of 54 km and 510 days.
    def quake(days, km, size):
        time = datetime(2000, 1, 1, tzinfo=UTC) + timedelta(days)
        return Event(time=time, latitude=km / 111.2, longitude=180, magnitudes={"ML": size})

    events = [
        quake(480, 0, 4),
        quake(0, 0, 6),
        quake(-3, 50, 5),
        quake(530, 0, 4),
        quake(9, -58, 4),
    ]
    assert mainshocks(Catalog.of(events)).tolist() == [False, True, False, True, True]
