"""Energies and damage indices against their balance, their limits and direct integration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

from analysis import (
    DamageModel,
    constant_damage_spectrum,
    constant_ductility_spectrum,
    constant_reduction_spectrum,
    damage_spectrum,
    inelastic_history,
    inelastic_spectrum,
)
from tests.corpus import channels, needs_corpus, rows
from tests.samples.motions import G, shaking

DT = 0.01
MOTION = shaking(3, duration=12, onset=0.5, peak=3)
PERIODS = np.array([0.05, 0.2, 0.5, 1, 3])
MODELS = ("bilinear", "degrading")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    period=st.floats(0.02, 10),
    reduction=st.floats(1, 10),
    damping=st.floats(0, 0.3),
    hardening=st.floats(0, 0.5),
    model=st.sampled_from(MODELS),
)
def test_energy_balances_at_every_instant(period, reduction, damping, hardening, model):
    rest = (damping, hardening)
    spectrum = constant_reduction_spectrum(MOTION, DT, period, reduction, *rest, model=model)
    strength = spectrum.yield_coefficient[0]
    energy = inelastic_history(MOTION, DT, period, strength, *rest, model=model).energy
    taken = energy.hysteretic + energy.damping + energy.kinetic + energy.strain
    assert np.abs(energy.input - taken).max() < 0.005 * energy.input.max()
    np.testing.assert_allclose(energy.imbalance, energy.input - taken, atol=1e-12)


@needs_corpus
@pytest.mark.parametrize("model", MODELS)
def test_energy_balances_on_real_records(model):
    for record in {row["record"] for row in rows("reference/inelastic.csv")}:
        channel = channels(record)[0]
        for reduction in (1, 2, 8):
            energy = constant_reduction_spectrum(
                channel.acceleration, channel.dt, np.geomspace(0.02, 10, 30), reduction, model=model
            ).final_energy
            assert np.abs(energy.imbalance / energy.input).max() < 0.005


@pytest.mark.parametrize("model", MODELS)
def test_each_energy_is_the_integral_that_defines_it(model):
    fine = np.interp(np.arange(4 * MOTION.size - 3) / 4, np.arange(MOTION.size), MOTION)
    history = inelastic_history(fine, DT / 4, 0.7, 0.05, 0.05, 0.05, model=model)
    omega, time, v = 2 * np.pi / 0.7, history.time, history.velocity
    ground = cumulative_trapezoid(fine, time, initial=0)
    strain = history.force**2 / (2 * omega**2)
    defined = {
        "input": cumulative_trapezoid(-fine * v, time, initial=0),
        "hysteretic": cumulative_trapezoid(history.force, history.displacement, initial=0) - strain,
        "damping": cumulative_trapezoid(0.1 * omega * v**2, time, initial=0),
        "kinetic": v**2 / 2,
        "strain": strain,
        "absolute_input": cumulative_trapezoid(
            history.absolute_acceleration * ground, time, initial=0
        ),
        "absolute_kinetic": (v + ground) ** 2 / 2,
    }
    spectrum = inelastic_spectrum(fine, DT / 4, 0.7, 0.05, 0.05, 0.05, model=model)
    for name, expected in defined.items():
        near = 0.003 * expected.max()
        np.testing.assert_allclose(getattr(history.energy, name), expected, atol=near, err_msg=name)
        assert getattr(spectrum.final_energy, name)[0] == pytest.approx(expected[-1], abs=near)
        assert getattr(spectrum.peak_energy, name)[0] == pytest.approx(expected.max(), abs=near)


def test_undamped_input_energy_is_half_the_squared_fourier_amplitude():
    found = inelastic_spectrum(MOTION, DT, PERIODS[1:], 100, 0)
    phase = np.exp(-2j * np.pi * np.outer(1 / PERIODS[1:], np.arange(MOTION.size) * DT))
    amplitude = np.abs(phase @ MOTION) * DT * np.sinc(DT / PERIODS[1:]) ** 2
    np.testing.assert_allclose(found.input_velocity, amplitude, rtol=0.002)


@pytest.mark.parametrize("model", MODELS)
def test_elastic_response_has_no_di1_but_some_park_ang(model):
    response = inelastic_spectrum(MOTION, DT, PERIODS, 5, model=model)
    found = damage_spectrum(response)
    assert not found.di1.any()
    np.testing.assert_allclose(found.park_ang, response.ductility / 8)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("hardening", [0, 0.1])
@pytest.mark.parametrize("alpha", [0, 0.29, 1])
def test_di1_is_one_at_monotonic_capacity(model, hardening, alpha):
    """A steady load that is still pushing the mass outwards when the record ends."""
    response = inelastic_spectrum(np.full(40, 0.3 * G), DT, 1, 0.1, 0.05, hardening, model=model)
    capacity = response.ductility[0]
    assert capacity > 5
    found = damage_spectrum(response, DamageModel(capacity, alpha, beta=0.15))
    assert found.di1[0] == pytest.approx(1, rel=1e-3)
    if not hardening:
        assert found.park_ang[0] == pytest.approx(1 + 0.15 * (capacity - 1) / capacity, rel=1e-3)


@needs_corpus
def test_indices_follow_from_the_opensees_response():
    table = [row for row in rows("reference/inelastic.csv") if row["hardening"] == "0.0"]
    yielding = [row for row in table if float(row["ductility"]) > 1.5]
    assert yielding
    for row in yielding:
        channel = channels(row["record"])[0]
        period, strength = float(row["period_s"]), float(row["yield_coefficient"])
        peak, energy = float(row["peak_disp_m"]), float(row["hysteretic_energy_m2_s2"])
        limit = strength * G * (period / (2 * np.pi)) ** 2
        di1 = (0.71 * (peak - limit) + 0.29 * energy / (strength * G)) / (7 * limit)
        park_ang = (peak + 0.15 * energy / (strength * G)) / (8 * limit)
        found = damage_spectrum(
            inelastic_spectrum(channel.acceleration, channel.dt, period, strength)
        )
        np.testing.assert_allclose([found.di1[0], found.park_ang[0]], [di1, park_ang], rtol=0.01)


@pytest.mark.parametrize("index", ["di1", "park_ang"])
@pytest.mark.parametrize("damage", [0.01, 0.2, 1])
def test_constant_damage_is_achieved(index, damage):
    structure = DamageModel(12, 0.27, 0.1)
    response = constant_damage_spectrum(
        MOTION, DT, PERIODS, damage, 0.05, 0.02, index=index, damage_model=structure
    )
    achieved = getattr(damage_spectrum(response, structure), index)
    np.testing.assert_allclose(achieved, damage, rtol=0.005)


def test_no_damage_needs_the_elastic_strength_and_more_needs_less():
    spectra = [constant_damage_spectrum(MOTION, DT, PERIODS, level) for level in (0, 0.1, 0.4, 1)]
    np.testing.assert_allclose(spectra[0].reduction_factor, 1)
    assert not damage_spectrum(spectra[0]).di1.any()
    assert (np.diff([spectrum.yield_coefficient for spectrum in spectra], axis=0) < 0).all()


def test_without_its_energy_term_di1_asks_for_a_ductility():
    found = constant_damage_spectrum(MOTION, DT, PERIODS, 0.5, damage_model=DamageModel(9, 0))
    same = constant_ductility_spectrum(MOTION, DT, PERIODS, 5)
    np.testing.assert_allclose(found.yield_coefficient, same.yield_coefficient, rtol=0.005)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: DamageModel(monotonic_ductility=1), "above 1"),
        (lambda: DamageModel(alpha=1.5), "alpha"),
        (lambda: DamageModel(beta=np.nan), "beta"),
        (lambda: constant_damage_spectrum(MOTION, DT, 1, -0.1), "damage must be from 0 to 10"),
        (lambda: constant_damage_spectrum(MOTION, DT, 1, 0, index="park_ang"), "Park-Ang"),
        (lambda: constant_damage_spectrum(MOTION, DT, 1, 1, index="di2"), "'di1' or 'park_ang'"),
    ],
)
def test_unphysical_damage_parameters_are_refused(request_, message):
    with pytest.raises(ValueError, match=message):
        request_()
