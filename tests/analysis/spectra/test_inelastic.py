"""Yielding oscillators against closed forms, invariants, OpenSees and a plain integrator."""

import math

import numpy as np
import pytest
from scipy import signal

from analysis import (
    constant_ductility_spectrum,
    constant_reduction_spectrum,
    inelastic_history,
    inelastic_spectrum,
    sequence_history,
    sequence_spectrum,
)
from tests.corpus import channels, needs_corpus, rows
from tests.samples.motions import G, shaking

DT = 0.01
MOTION = shaking(1, duration=12, onset=0.5, peak=3)
PERIODS = np.array([0.03, 0.1, 0.3, 0.5, 1, 3])
MODELS = ("bilinear", "degrading")


class Bilinear:
    """Return mapping with a back force, in units of the yield force and displacement."""

    def __init__(self, hardening):
        self.modulus, self.plastic = hardening / (1 - hardening), 0.0

    def move(self, u):
        relative = u - self.plastic - self.modulus * self.plastic
        if abs(relative) > 1:
            self.plastic += math.copysign(abs(relative) - 1, relative) / (1 + self.modulus)
        return u - self.plastic


class Clough:
    """The modified Clough model as a polyline ahead, drawn anew at each reversal."""

    def __init__(self, hardening):
        self.hardening, self.u, self.force, self.way = hardening, 0.0, 0.0, 0
        self.furthest, self.zero = {1: 1.0, -1: 1.0}, {1: 0.0, -1: 0.0}

    def move(self, u):
        way = 1 if u > self.u else -1
        if way != self.way:
            self.way, self.path = way, self.ahead(way)
        self.u, self.force = u, way * np.interp(way * u, *self.path)
        self.furthest[way] = max(self.furthest[way], way * u)
        return self.force

    def ahead(self, way):
        x, f, far = way * self.u, way * self.force, self.furthest[way]
        top = 1 + self.hardening * (far - 1)
        if f <= 0:
            self.zero[way], corner = x - f, (x - f, 0)
        else:
            slope = top / (far - self.zero[way])
            climb = (slope * (x - self.zero[way]) - f) / (1 - slope) if slope < 1 - 1e-9 else 0
            corner = (x + climb, f + climb)
        points = [(x, f), corner, (far, top), (far + 1e4, top + 1e4 * self.hardening)]
        return np.array(points).T


def by_central_difference(motion, period, strength, spring, parts=10):
    """Displacement and force in yield units, 5 % damped, `parts` times a sample."""
    turn = 2 * np.pi / period * DT / parts
    fine = np.arange((motion.size - 1) * parts + 1) / parts
    load = -np.interp(fine, np.arange(motion.size), motion) / (strength * G)
    before, u, path = turn**2 * load[0] / 2, 0.0, []
    for push in load.tolist():
        force = spring.move(u)
        path.append((u, force))
        after = turn**2 * (push - force) + 2 * u - (1 - 0.05 * turn) * before
        before, u = u, after / (1 + 0.05 * turn)
    return np.array(path).T


@needs_corpus
def test_ductility_and_energy_match_opensees():
    table = rows("reference/inelastic.csv")
    assert table
    for row in table:
        channel = channels(row["record"])[0]
        given = [float(row[k]) for k in ("period_s", "yield_coefficient", "damping", "hardening")]
        found = inelastic_spectrum(channel.acceleration, channel.dt, *given)
        assert found.ductility[0] == pytest.approx(float(row["ductility"]), rel=0.01), row
        assert found.displacement[0] == pytest.approx(float(row["peak_disp_m"]), rel=0.01), row
        if float(row["ductility"]) > 1.5:
            energy = float(row["hysteretic_energy_m2_s2"])
            assert found.hysteretic_energy[0] == pytest.approx(energy, rel=0.02), row


@pytest.mark.parametrize(("model", "spring"), [("bilinear", Bilinear), ("degrading", Clough)])
@pytest.mark.parametrize(
    ("period", "strength", "hardening"), [(0.2, 0.15, 0), (0.5, 0.04, 0.1), (1.5, 0.01, 0.03)]
)
def test_response_matches_a_plain_integrator(model, spring, period, strength, hardening):
    # The plain run goes on through still ground, to find where the mass comes to rest.
    longer = np.concatenate([MOTION, np.zeros(round(20 * period / DT))])
    u, force = by_central_difference(longer, period, strength, spring(hardening))
    rest, u, force = u[-1], u[: 10 * MOTION.size - 9], force[: 10 * MOTION.size - 9]
    ductility, dissipated = np.abs(u).max(), np.trapezoid(force, u) - force[-1] ** 2 / 2
    assert ductility > 2

    found = inelastic_spectrum(MOTION, DT, period, strength, 0.05, hardening, model=model)
    assert found.ductility[0] == pytest.approx(ductility, rel=0.005)
    assert found.normalised_hysteretic_energy[0] == pytest.approx(dissipated, rel=0.005)
    residual = found.residual_displacement[0] / found.yield_displacement[0]
    assert residual == pytest.approx(rest, abs=0.005 * ductility)

    history = inelastic_history(MOTION, DT, period, strength, 0.05, hardening, model=model)
    times = np.arange(u.size) * DT / 10
    np.testing.assert_allclose(
        history.displacement / history.yield_displacement,
        np.interp(history.time, times, u),
        atol=0.005 * ductility,
    )
    np.testing.assert_allclose(
        history.force / (strength * G), np.interp(history.time, times, force), atol=0.02
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("load", [0.6, 0.75, 0.9])
def test_a_sudden_load_yields_until_its_work_is_absorbed(model, load):
    """Undamped: load * ductility = ductility - 1/2, in yield units."""
    found = inelastic_spectrum(np.full(500, load * G), DT, [0.1, 0.5, 1], 1, 0, model=model)
    ductility = 1 / (2 * (1 - load))
    np.testing.assert_allclose(found.ductility, ductility, rtol=0.005)
    if model == "bilinear":
        np.testing.assert_allclose(found.normalised_hysteretic_energy, ductility - 1, rtol=0.01)


@pytest.mark.parametrize("reduction", [2, 4])
def test_an_impulse_follows_the_equal_energy_rule(reduction):
    pulse = np.concatenate([[0, -100], np.zeros(3000)])
    found = constant_reduction_spectrum(pulse, 0.001, [1, 2], reduction, 0)
    ductility = (reduction**2 + 1) / 2
    np.testing.assert_allclose(found.ductility, ductility, rtol=1e-3)
    np.testing.assert_allclose(found.reduction_factor, reduction)
    np.testing.assert_allclose(found.input_velocity, 0.1, rtol=1e-3)
    np.testing.assert_allclose(
        found.hysteretic_velocity, 0.1 * np.sqrt(1 - reduction**-2), rtol=1e-3
    )
    np.testing.assert_allclose(
        found.residual_displacement / found.yield_displacement, ductility - 1, rtol=1e-3
    )


def test_yielding_after_the_record_counts_in_the_residual():
    found = inelastic_spectrum([0, -1000, 0], 0.001, 1, 0.2, 0)
    slide = (1 / 2 - 0.2 * G * found.yield_displacement / 2) / (0.2 * G)
    assert found.ductility[0] < 1
    np.testing.assert_allclose(found.residual_displacement, slide, rtol=0.005)


@pytest.mark.parametrize("model", MODELS)
def test_ductility_one_is_the_finely_stepped_elastic_response(model):
    found = constant_ductility_spectrum(MOTION, DT, PERIODS, 1, model=model)
    time = np.arange((MOTION.size - 1) * 16 + 1) * DT / 16
    fine = np.interp(time, np.arange(MOTION.size) * DT, MOTION)
    for omega, strength in zip(2 * np.pi / PERIODS, found.yield_coefficient, strict=True):
        _, u, _ = signal.lsim(([1], [1, 0.1 * omega, omega**2]), fine, time)
        assert strength == pytest.approx(omega**2 * np.abs(u).max() / G, rel=0.005)
    np.testing.assert_allclose(found.elastic_coefficient, found.yield_coefficient)
    np.testing.assert_allclose([found.reduction_factor, found.ductility], 1)
    assert not found.hysteretic_energy.any()
    assert not found.residual_displacement.any()


@pytest.mark.parametrize("damping", [0, 0.05])
def test_rounding_does_not_degrade_an_oscillator_that_just_reaches_yield(damping):
    periods = np.geomspace(0.02, 1, 100)
    found = constant_reduction_spectrum(MOTION, DT, periods, 1, damping, model="degrading")
    np.testing.assert_allclose(found.ductility, 1, rtol=1e-9)


@pytest.mark.parametrize(
    ("model", "hardening"), [("bilinear", 0), ("bilinear", 0.1), ("degrading", 0.02)]
)
@pytest.mark.parametrize("ductility", [1.5, 4, 10])
def test_constant_ductility_is_achieved(model, hardening, ductility):
    found = constant_ductility_spectrum(
        MOTION, DT, PERIODS, ductility, 0.05, hardening, model=model
    )
    np.testing.assert_allclose(found.ductility, ductility, rtol=0.0021)


def test_the_largest_of_several_strengths_is_found():
    """Each target is taken just under a local peak of ductility, where it is easiest to miss."""
    checked = 0
    for period in np.geomspace(0.2, 3, 12):
        scan = constant_reduction_spectrum(MOTION, DT, [period] * 600, np.geomspace(1, 8, 600))
        demand = scan.ductility
        for top in signal.find_peaks(demand, prominence=0.03)[0]:
            target = 0.997 * demand[top]
            first = np.argmax(demand >= target)
            found = constant_ductility_spectrum(MOTION, DT, period, target)
            assert found.yield_coefficient[0] == pytest.approx(
                scan.yield_coefficient[first], rel=0.005
            )
            checked += 1
    assert checked >= 5


@pytest.mark.parametrize("model", MODELS)
def test_response_scales_with_motion_and_strength_and_mirrors(model):
    original = inelastic_spectrum(MOTION, DT, PERIODS, 0.05, model=model)
    other = inelastic_spectrum(-3 * MOTION, DT, PERIODS, 0.15, model=model)
    np.testing.assert_allclose(other.ductility, original.ductility, rtol=1e-6)
    np.testing.assert_allclose(other.hysteretic_energy, 9 * original.hysteretic_energy, rtol=1e-6)
    np.testing.assert_allclose(
        other.residual_displacement, -3 * original.residual_displacement, rtol=1e-6
    )


def test_an_ordinate_does_not_depend_on_its_neighbours():
    periods, strengths = np.geomspace(5, 0.05, 90), np.linspace(0.01, 0.3, 90)
    together = inelastic_spectrum(MOTION, DT, periods, strengths).ductility
    for i in (0, 31, 32, 44, 89):
        alone = inelastic_spectrum(MOTION, DT, periods[i], strengths[i]).ductility[0]
        assert together[i] == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(("model", "spring"), [("bilinear", Bilinear), ("degrading", Clough)])
def test_a_sequence_of_unequal_steps_is_the_joined_record(model, spring):
    second = shaking(2, dt=0.02, duration=12, onset=0.5, peak=2)
    resampled = np.interp(np.arange(2 * second.size - 1) / 2, np.arange(second.size), second)
    joined = np.concatenate([MOTION, np.zeros(299), resampled])
    u, force = by_central_difference(joined, 0.6, 0.05, spring(0.02), parts=5)
    records = [(MOTION, DT), (second, 0.02)]

    found = sequence_spectrum(records, 0.6, 0.05, 0.05, 0.02, model=model, gap=3)
    whole = found.cumulative[-1]
    assert whole.ductility[0] == pytest.approx(np.abs(u).max(), rel=0.005)
    dissipated = np.trapezoid(force, u) - force[-1] ** 2 / 2
    assert whole.normalised_hysteretic_energy[0] == pytest.approx(dissipated, rel=0.005)
    alone = by_central_difference(resampled, 0.6, 0.05, spring(0.02), parts=5)[0]
    assert found.separate[1].ductility[0] == pytest.approx(np.abs(alone).max(), rel=0.005)
    assert found.cumulative[0].hysteretic_energy[0] < whole.hysteretic_energy[0]

    history = sequence_history(records, 0.6, 0.05, 0.05, 0.02, model=model, gap=3)
    assert history.time[-1] == pytest.approx((joined.size - 1) * DT)
    np.testing.assert_allclose(history.ground_acceleration, joined, atol=1e-3)
    np.testing.assert_allclose(
        history.displacement / history.yield_displacement, u[::5], atol=0.005 * np.abs(u).max()
    )


def test_still_ground_demands_nothing():
    found = inelastic_spectrum(np.zeros(10), DT, PERIODS, 0.1)
    assert not np.any([found.ductility, found.hysteretic_energy, found.reduction_factor])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"periods": [0, 1]}, "periods .* from 0.001 to 100, not 0"),
        ({"periods": [np.nan]}, "periods"),
        ({"periods": np.ones(1001)}, "1 to 1,000 values"),
        ({"yield_coefficient": 0}, "yield_coefficient must be from"),
        ({"yield_coefficient": np.inf}, "yield_coefficient must be from"),
        ({"yield_coefficient": [0.1, 0.2]}, "one for each of the 6 periods"),
        ({"damping": 5}, "fraction of critical"),
        ({"hardening": -0.05}, "hardening"),
        ({"hardening": 1}, "hardening"),
        ({"model": "takeda"}, "'bilinear' or 'degrading'"),
        ({"dt": 10}, "dt must be from"),
        ({"acceleration": [0, np.nan]}, "finite"),
        ({"acceleration": [0, 1e200]}, "within"),
        ({"acceleration": np.zeros(2_000_001)}, "2,000,000 samples"),
        ({"dt": 1, "periods": np.full(1000, 0.001)}, "oscillator steps"),
    ],
)
def test_unphysical_or_oversized_requests_are_refused(change, message):
    request = {"acceleration": MOTION, "dt": DT, "periods": PERIODS, "yield_coefficient": 0.1}
    with pytest.raises(ValueError, match=message):
        inelastic_spectrum(**request | change)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (constant_ductility_spectrum, (MOTION, DT, 1, 0.5), "ductility must be from 1 to 100"),
        (constant_ductility_spectrum, (np.zeros(9), DT, 1, 2), "no motion"),
        (constant_ductility_spectrum, (MOTION, 1, [0.001] * 9, 2), "oscillator steps"),
        (constant_reduction_spectrum, (MOTION, DT, 1, 0), "reduction_factor"),
        (inelastic_history, (MOTION, DT, [1, 2], 0.1), "one period"),
        (inelastic_history, (MOTION, 1, 0.001, 0.1), "this history needs"),
        (sequence_spectrum, ([], 1, 0.1), "1 to 50 records"),
        (sequence_spectrum, ([MOTION], 1, 0.1), "pair of acceleration and dt"),
        (lambda: sequence_spectrum([(MOTION, DT)], 1, 0.1, gap=-1), (), "gap"),
    ],
)
def test_the_other_spectra_refuse_too(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
