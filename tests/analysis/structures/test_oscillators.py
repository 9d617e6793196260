"""Rocking, delayed supports and flexible foundations: limits, closed forms and SciPy's solver."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from analysis import response_spectrum
from analysis.structures.differential import differential_response, differential_spectrum
from analysis.structures.foundation import (
    Foundation,
    circular_foundation,
    foundation_response,
    foundation_spectrum,
)
from analysis.structures.rocking import rocking_response, rocking_spectrum
from tests.samples.motions import G, shaking

DT = 0.02
RECORD, UP, TWIST = (shaking(seed, DT, duration=4, onset=0.2, peak=4) for seed in range(3))
TIMES = np.arange(RECORD.size) * DT
PERIODS = np.geomspace(0.01, 10, 19)
SD = response_spectrum(RECORD, DT, PERIODS).sd
LINEAR = {"interpolation": "linear"}
DISK = circular_foundation(6, 150, 2e5)


def at(time, series=RECORD):
    return np.interp(time, TIMES, series, left=0)


def solved(slope, size, times, **options):
    span = (0, times[-1])
    return solve_ivp(slope, span, np.zeros(size), t_eval=times, rtol=1e-7, atol=1e-10, **options)


def assert_follows(ours, theirs, share=1e-3):
    np.testing.assert_allclose(ours, theirs, atol=share * np.abs(theirs).max())


def test_each_reduces_to_the_elastic_oscillator():
    rigid = Foundation(1e14, 1e16, 1e4, 1e6)
    for sd in (
        rocking_spectrum(RECORD, DT, PERIODS, 5, gravity=False, small_angles=True).sd,
        differential_spectrum(RECORD, DT, PERIODS, 0).sd,
        differential_spectrum(RECORD, DT, PERIODS, 0.1).synchronous_sd,
        foundation_spectrum(RECORD, DT, PERIODS, rigid, 1e4, 5).sd,
    ):
        np.testing.assert_allclose(sd, SD, rtol=3e-3)


def test_gravity_lengthens_the_period_of_small_rocking():
    length = (4**2 + 2**2) / 4
    omega = np.sqrt(np.pi**2 - G / length)
    elastic = response_spectrum(RECORD, DT, [2 * np.pi / omega], 0.05 * np.pi / omega).sd
    found = rocking_spectrum(RECORD, DT, [2.0], 4, gyration_radius=2, small_angles=True)
    assert found.rotation == pytest.approx(elastic / length, rel=2e-3)


def test_large_rocking_under_three_components_follows_the_equation_of_motion():
    omega, length = 2 * np.pi / 1.2, 0.6 + 0.2**2 / 0.6

    def slope(t, y):
        psi, rate, phi, phi_rate = y
        moment = (G + at(t, UP)) * np.sin(phi + psi) - 12 * at(t) * np.cos(phi + psi)
        turning = moment / length - 0.1 * omega * rate - omega**2 * psi - at(t, TWIST)
        return rate, turning, phi_rate, at(t, TWIST)

    given = {"vertical": UP, "rocking": TWIST, "gyration_radius": 0.2, **LINEAR}
    found = rocking_response(12 * RECORD, DT, 1.2, 0.6, **given)
    assert not found.collapsed and np.abs(found.rotation).max() > 0.3
    assert_follows(found.rotation, solved(slope, 4, found.times).y[0])
    spectrum = rocking_spectrum(12 * RECORD, DT, [0.3, 1.2], 0.6, **given)
    assert spectrum.rotation[1] == pytest.approx(np.abs(found.rotation).max(), rel=1e-3)


def test_a_passing_wave_tilts_the_ground_by_its_slope():
    # Under z(t - x / C), the normal leans toward +x by -dz/dx = z' / C.
    up = np.sin(np.pi * TIMES)
    wave = rocking_response(0 * up, DT, 0.5, 3, vertical=up, phase_velocity=200, **LINEAR)
    assert_follows(wave.ground_rotation, (1 - np.cos(np.pi * wave.times)) / np.pi / 200)
    later = np.sin(np.pi * TIMES) ** 3
    twist = 3 * np.pi * np.sin(np.pi * TIMES) ** 2 * np.cos(np.pi * TIMES) / 200
    by_speed, by_twist = (
        rocking_response(0 * up, DT, 0.5, 3, vertical=later, **given, **LINEAR).rotation
        for given in ({"phase_velocity": 200}, {"rocking": twist})
    )
    assert_follows(by_speed, by_twist, 0.01)


def test_collapse_is_reported_with_its_time_and_no_peak():
    # Undamped under a steady push, psi = (1 - cos(omega t)) / (L omega^2) with omega softened.
    push, critical = np.full(400, -1.0), 2 * np.pi * np.sqrt(2 / G)
    given = {"small_angles": True, "collapse_angle": 0.1, **LINEAR}
    found = rocking_spectrum(push, 0.01, [0.5, 2.0, 1.01 * critical], 2, 0, **given)
    omega = np.sqrt(np.pi**2 - G / 2)
    fall = np.arccos(1 - 0.1 * 2 * omega**2) / omega
    assert found.collapsed.tolist() == [False, True, True]
    assert found.critical_period == pytest.approx(critical)
    np.testing.assert_allclose(found.collapse_time, [np.nan, fall, 0], atol=0.003)
    assert np.isnan(found.sd).tolist() == [False, True, True]
    response = rocking_response(push, 0.01, 2.0, 2, 0, **given)
    assert (response.times[-1], response.rotation[-1]) == pytest.approx((fall, 0.1), abs=0.003)


def test_vertical_shaking_at_twice_the_frequency_topples_by_parametric_resonance():
    t, omega = np.arange(3000) * DT, np.sqrt((2 * np.pi) ** 2 - G)
    nudge = 0.01 * (t < 0.2)
    outcomes = [
        rocking_response(
            nudge, DT, 1.0, 1, 0.01, vertical=6 * np.sin(n * omega * t), collapse_angle=0.3
        ).collapsed
        for n in (2, 3)
    ]
    assert outcomes == [True, False]


def test_delayed_supports_follow_the_equation_in_absolute_motion():
    omega, delay = 2 * np.pi / 0.6, 0.073

    def slope(t, y):
        deck, speed, d1, v1, d2, v2 = y
        pull = omega**2 * ((d1 + d2) / 2 - deck) + 0.1 * omega * ((v1 + v2) / 2 - speed)
        return speed, pull, v1, at(t), v2, at(t - delay)

    found = differential_response(RECORD, DT, 0.6, delay, **LINEAR)
    deck, _, first, _, second, _ = solved(slope, 6, found.times).y
    assert_follows(found.first_column, deck - first, 2e-3)
    assert_follows(found.second_column, deck - second, 2e-3)
    spectrum = differential_spectrum(RECORD, DT, [0.6], delay, **LINEAR)
    peaks = [np.abs(deck - support).max() for support in (first, second)]
    assert [*spectrum.first_column, *spectrum.second_column] == pytest.approx(peaks, rel=2e-3)


def test_stiff_columns_deform_by_half_the_delay_times_pgv():
    cycle = np.sin(np.pi * np.arange(201) * 0.01)
    found = differential_spectrum(cycle, 0.01, [0.01], 0.05)
    assert found.sd[0] == pytest.approx(0.05 / 2 * 2 / np.pi, rel=2e-3)


def test_the_foundation_follows_its_coupled_equations():
    m, h, omega, f = 1e6, 12.0, 2 * np.pi / 0.4, DISK
    arm = np.array([1, 1, h])
    inverse = np.linalg.inv(m * np.outer(arm, arm) + np.diag([0, f.mass, f.inertia]))
    springs = np.array([m * omega**2, f.sway_stiffness, f.rocking_stiffness])
    dashpots = np.array([0.1 * m * omega, f.sway_dashpot, f.rocking_dashpot])
    load = m * arm + [0, f.mass, 0]

    def slope(t, y):
        return *y[3:], *(inverse @ (-load * at(t) - dashpots * y[3:] - springs * y[:3]))

    found = foundation_response(RECORD, DT, 0.4, f, m, h, **LINEAR)
    theirs = solved(slope, 6, found.times).y[:3]
    spectrum = foundation_spectrum(RECORD, DT, [0.1, 0.4], f, m, h, **LINEAR)
    for ours, peaks, series in zip(
        (found.deformation, found.sway, found.rocking, found.total_displacement),
        (spectrum.sd, spectrum.sway, spectrum.rocking, spectrum.total_displacement),
        (*theirs, arm @ theirs),
        strict=True,
    ):
        assert_follows(ours, series)
        assert peaks[1] == pytest.approx(np.abs(series).max(), rel=1e-3)


def test_the_disk_has_the_static_springs_and_nearly_the_sway_dashpot_of_halls_analog():
    radius, modulus, nu = 6, 1900 * 150**2, 1 / 3
    disk = circular_foundation(radius, 150, 2e5, poisson_ratio=nu)
    assert disk.sway_stiffness == pytest.approx(4.8 * modulus * radius)
    assert disk.rocking_stiffness == pytest.approx(4 * modulus * radius**3)
    hall = 18.4 * (1 - nu) / (7 - 8 * nu) * 1900 * 150 * radius**2
    assert disk.sway_dashpot == pytest.approx(hall, rel=0.03)
    # Veletsos & Verbic's dimensionless rocking dashpot is 0.144 where omega R / Vs is 1.5.
    ratio = disk.rocking_dashpot * 150 / (disk.rocking_stiffness * radius)
    assert ratio == pytest.approx(0.144, rel=0.05)


def test_a_light_foundation_gives_the_period_and_response_of_springs_in_series():
    light, k = Foundation(4e8, 5e10, 10, 1e3), 1e6 * (2 * np.pi / 0.5) ** 2
    softening = 1 + k / 4e8 + k * 10**2 / 5e10
    found = foundation_spectrum(RECORD, DT, [0.5], light, 1e6, 10, 0)
    assert found.flexible_periods[0] == pytest.approx(0.5 * softening**0.5, rel=1e-4)
    elastic = response_spectrum(RECORD, DT, [0.5 * softening**0.5], 0).sd
    assert found.total_displacement == pytest.approx(elastic, rel=2e-3)
    assert found.sd == pytest.approx(elastic / softening, rel=2e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rocking_spectrum(RECORD, DT, [1], 0), "height"),
        (lambda: rocking_spectrum(RECORD, DT, [1], 3, vertical=UP[1:]), "samples"),
        (lambda: rocking_spectrum(RECORD, DT, [1], 3, phase_velocity=500), "needs vertical"),
        (lambda: rocking_spectrum(RECORD, DT, [1], 3, vertical=UP, phase_velocity=0), "phase"),
        (lambda: rocking_spectrum(RECORD, DT, [1], 3, collapse_angle=30), "rad"),
        (lambda: differential_spectrum(RECORD, DT, [1], -0.1), "delay"),
        (lambda: differential_spectrum(RECORD, DT, [101], 0.1), "period"),
        (lambda: replace(DISK, sway_stiffness=0), "sway stiffness"),
        (lambda: replace(DISK, rocking_dashpot=-1), "dashpot"),
        (lambda: circular_foundation(5, 200, 1e5, density=1.9), "kg/m3"),
        (lambda: foundation_spectrum(RECORD, DT, [1], DISK, np.nan, 10), "mass"),
        (lambda: foundation_spectrum(RECORD, DT, [1], Foundation(1, 1, 1e5, 1e6), 1e6, 9), "N/m"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()
