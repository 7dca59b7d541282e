import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.theory import waterjet
from reduction.theory.waterjet import Losses


def test_the_worked_example():
    losses = Losses(0.8, 0.1, 0.2, 0.03)
    eta = waterjet.efficiency(18, 30 / 18, losses, 0.88)
    assert eta == pytest.approx(0.51449, abs=1e-5)
    assert waterjet.propulsive_efficiency(eta, 0.02, 0.08) == pytest.approx(0.54804, abs=1e-5)
    assert waterjet.best_jet_ratio(18, losses) == pytest.approx(1.6606, abs=1e-4)
    assert waterjet.efficiency(18, 30 / 18, Losses(0.8)) == pytest.approx(0.73011, abs=1e-5)


def test_without_losses_it_is_the_ideal_jet():
    assert waterjet.efficiency(10, np.array([1.5, 3]), Losses()) == pytest.approx([0.8, 0.5])


@given(st.floats(2, 30), st.builds(Losses, *[st.floats(0.01, 1)] * 4))
def test_no_jet_ratio_beats_the_best(speed, losses):
    best = waterjet.efficiency(speed, waterjet.best_jet_ratio(speed, losses), losses)
    assert waterjet.efficiency(speed, np.linspace(1, 9, 400), losses).max() <= best + 1e-12


@pytest.mark.filterwarnings("error")
def test_a_pump_that_adds_no_head_has_no_efficiency():
    assert np.isnan(waterjet.efficiency(10.0, 0.9, Losses()))
    assert np.isnan(waterjet.efficiency(0.0, 2.0, Losses()))
