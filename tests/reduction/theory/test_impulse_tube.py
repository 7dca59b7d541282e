import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from reduction.theory.impulse_tube import Charge, Tube, cycle

AREA = np.pi * 0.1**2 / 4
TUBES = st.builds(Tube, st.just(0.1), st.floats(0.3, 5), st.floats(0, 0.05), st.floats(0.3, 1))
CHARGES = st.builds(
    Charge, st.floats(1.1e5, 1e7), st.floats(1e-5, 0.05), st.floats(1, 1.4), st.floats(1.4, 1.8)
)


@given(st.floats(0.5, 30), TUBES, CHARGES)
def test_the_charges_energy_is_accounted_for(speed, tube, charge):
    run = cycle(speed, 1000, 1e5, tube, charge)
    scale = run.charge_energy + run.energy.intake
    assert sum(run.energy) == pytest.approx(run.charge_energy, abs=2e-4 * scale)
    assert min(run.energy[1:]) >= -1e-9 * scale


def test_the_stroke_is_newtons_law_integrated_in_time():
    def excess(_, state):
        return 5e5 * (1 + AREA * state[0] / 1e-3) ** -1.4 - 1e5

    def rates(time, state):
        force = AREA * (excess(time, state) - 0.02 * (1 - state[0]) / 0.1 * 500 * state[1] ** 2)
        return state[1], force / (1000 * AREA * (1 - state[0])), force

    excess.terminal = True
    stepped = solve_ivp(rates, (0, 1), [0, 8, 0], events=excess, rtol=1e-9, atol=1e-12)
    run = cycle(10, 1000, 1e5, Tube(0.1, 1, 0.02, 0.8), Charge(5e5, 1e-3))
    assert (run.time[-1], run.plug_speed[-1]) == pytest.approx(
        (stepped.t[-1], stepped.y[1, -1]), rel=1e-5
    )
    assert run.impulse == pytest.approx(stepped.y[2, -1] - 1000 * AREA * (10 - 8), rel=1e-4)
    assert run.period == pytest.approx(stepped.t[-1] + 1 / 8, rel=1e-5)


def test_a_constant_pressure_from_rest_gives_the_closed_form_impulse():
    run = cycle(1e-3, 1000, 1e5, Tube(0.1, 1), Charge(3e5, 1e4))
    assert run.impulse == pytest.approx(AREA * np.sqrt(np.pi * 1000 * 2e5 / 2), rel=1e-3)
    assert run.energy.blowdown > 0.99 * run.charge_energy
