import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.theory.mixing_nozzle import at_constant_pressure, at_constant_section

CASES = given(st.floats(0, 20), st.floats(0.1, 40), st.floats(1, 50))


@CASES
def test_the_power_is_accounted_for(speed, excess, area_ratio):
    for mix in (at_constant_pressure, at_constant_section):
        mixing = mix(speed, 1000, speed + excess, 0.01, area_ratio)
        parts = mixing.useful_power + mixing.mixing_loss + mixing.exit_loss
        assert parts == pytest.approx(mixing.power)


@CASES
def test_constant_pressure_gains_nothing_and_constant_section_something(speed, excess, area_ratio):
    level = at_constant_pressure(speed, 1000, speed + excess, 0.01, area_ratio)
    assert level.thrust == pytest.approx(level.driving_flow * excess)
    tube = at_constant_section(speed, 1000, speed + excess, 0.01, area_ratio)
    assert 1 - 1e-9 <= tube.thrust / (tube.driving_flow * excess) < 2


def test_the_cylinder_keeps_continuity_and_momentum():
    mixing = at_constant_section(5, 1000, 15, 0.01, 3)
    fast, slow = mixing.driving_flow / 10, mixing.entrained_flow / 20
    suction = 1000 * (slow**2 - 5**2) / 2
    assert fast**2 - 15**2 == pytest.approx(slow**2 - 5**2)
    assert 10 * fast + 20 * slow == pytest.approx(30 * mixing.exit_speed)
    assert 10 * fast**2 + 20 * slow**2 - 0.03 * suction == pytest.approx(30 * mixing.exit_speed**2)


def test_at_rest_a_very_wide_cylinder_doubles_the_thrust_as_von_karman_found():
    mixing = at_constant_section(0, 1000, 10, 0.01, 1e8)
    assert mixing.thrust / (mixing.driving_flow * 10) == pytest.approx(2, abs=1e-3)
