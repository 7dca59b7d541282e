import numpy as np
import pytest

from reduction.theory import pulse_jet

AREA = np.pi * 0.05**2 / 4


def test_dickmanns_doubled_thrust():
    assert 3.85 / pulse_jet.quasi_steady_thrust(1000, 0.05, 0.175, 4, 0) == pytest.approx(
        2.0008, abs=1e-4
    )


def test_the_ring_street_has_the_papers_loading():
    street = pulse_jet.ring_street(1000, 0.05, 0.01, 0.1, 4, 2.0)
    drift = street.ring_speed / 2.0
    assert street.ring_speed == pytest.approx(0.1 / (2 * np.pi * 0.05) * np.log(40))
    assert street.thrust / (500 * 2.0**2 * AREA) == pytest.approx(
        4 * drift * (1 + drift) / street.separation
    )


def test_a_weak_ring_street_wastes_nothing():
    street = pulse_jet.ring_street(1000, 0.05, 0.01, 1e-6, 4, 2.0)
    assert street.thrust * 2.0 / street.power == pytest.approx(1, abs=1e-5)


def test_a_cylinder_of_close_rings_is_the_ideal_tube_propeller():
    speed, jet, frequency = 2.0, 3.0, 40
    circulation = (jet**2 - speed**2) / (2 * frequency)
    thrust = pulse_jet.close_ring_thrust(1000, 0.05, circulation, frequency, speed)
    assert thrust == pytest.approx(1000 * AREA * jet * (jet - speed))


def test_the_extended_law_with_the_strokes_circulation_is_beta_times_the_quasi_steady_thrust():
    circulation = pulse_jet.ring_circulation(0.175, 4, 0.5, augmentation=1.8)
    chi = 2 * 1.4 / (1.4 + 0.5)
    thrust = chi * pulse_jet.ring_street(1000, 0.05, 0.01, circulation, 4, 0.5).thrust
    assert thrust == pytest.approx(1.8 * pulse_jet.quasi_steady_thrust(1000, 0.05, 0.175, 4, 0.5))


def test_the_oscillator_has_the_papers_efficiency():
    thrust, power = pulse_jet.oscillator(2.0, 5.0, 0.2, 4)
    assert thrust * 0.5 / power == pytest.approx(2 * 2.0 / 5.0 * 0.5 / (8 * np.pi * 0.1))
    assert np.sqrt(pulse_jet.tuned_stiffness(3.0, 4) / 3.0) == pytest.approx(8 * np.pi)
