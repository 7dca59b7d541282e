import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.theory.beating_wing import Beat, incidence, theodorsen, thrust_and_power


def beat(reduced, **motion):
    """A wing of unit half chord, for unit speed."""
    return Beat(2.0, reduced / (2 * np.pi), **motion)


def test_theodorsens_table():
    assert theodorsen(np.array([0.1, 1.0])) == pytest.approx(
        [0.8319 - 0.1723j, 0.5394 - 0.1003j], abs=1e-4
    )


def test_plunging_efficiency_falls_from_one_to_a_half():
    thrust, power = thrust_and_power(1, 1000, beat(np.geomspace(1e-5, 1e3, 40), plunge=0.01))
    assert (thrust / power)[[0, -1]] == pytest.approx([1, 0.5], abs=1e-3)
    assert (np.diff(thrust / power) < 0).all()


def test_garricks_thrust_of_a_plunging_wing():
    thrust, _ = thrust_and_power(1, 1000, beat(1.0, plunge=0.1))
    assert thrust == pytest.approx(np.pi * 1000 * 0.1**2 * (0.5394**2 + 0.1003**2), rel=1e-3)


def test_pitching_alone_drags_when_slow_and_pushes_when_fast():
    thrust, power = thrust_and_power(1, 1000, beat(np.array([0.3, 500]), pitch=0.1, axis=0.25))
    assert thrust[0] < 0
    assert thrust[1] / power[1] == pytest.approx(0.5, abs=1e-3)


@given(st.floats(0.02, 5), st.floats(0, 0.3), st.floats(-3, 3), st.floats(-0.5, 1.5))
def test_the_power_not_used_is_garricks_energy_of_the_wake(reduced, pitch, phase, axis):
    motion = beat(reduced, plunge=0.1, pitch=pitch, phase=phase, axis=axis)
    thrust, power = thrust_and_power(1, 1, motion)
    lag = theodorsen(reduced)
    wake = np.pi * abs(incidence(1, motion)) ** 2 * (lag.real - abs(lag) ** 2)
    assert power - thrust == pytest.approx(wake, abs=1e-10)


def test_pitch_that_leads_by_a_quarter_cycle_feathers_the_wing():
    assert incidence(1, beat(0.1, plunge=1, pitch=0.1, axis=0.75)) == pytest.approx(0)
