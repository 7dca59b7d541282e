"""The curves that guide the eye on the kinds' charts, and the figures that findings quote."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.kinds.analysing import FRESH, analysed

HULL = FRESH | {"model.length": "4 m", "model.wetted_area": "2 m^2"}
SHIP = HULL | {"ship.scale": 25, "ship.form_factor": 0.1}


def total(speed):
    return 4.5e-3 + 1e-3 * np.exp(-(((speed - 2) / 0.3) ** 2))


def towed(speed, error=0.0, rig=SHIP, **more):
    speed = np.array(speed, dtype=float)
    resistance = 1000 * speed * np.abs(speed) * total(speed) * (1 + error)
    return analysed("resistance", rig, speed=speed, resistance=resistance, **more)


def curves(result):
    return {
        chart.name: each
        for chart in result.kind.charts(result)
        for each in chart.series
        if each.style == "faired" and not each.label
    }


def test_a_curve_follows_a_hump_more_closely_than_its_points_do():
    speed = np.linspace(1, 3, 40)
    error = np.random.default_rng(1).normal(0, 0.01, 40)
    found = curves(towed(speed, error))
    assert set(found) == {"resistance", "ship-resistance", "effective-power"}
    along = found["resistance"].x * np.sqrt(9.80665 * 4)
    assert along[[0, -1]] == approx([1, 3])
    assert np.std(found["resistance"].y / (1e3 * total(along))) < 0.7 * np.std(error)


def test_rejected_and_astern_points_neither_bend_nor_stretch_a_curve():
    speed, error = [1, 1.1, 1.2, 1.15, 2.5, -2], np.array([0, 0, 0, 0.5, 0, 0])
    found = curves(towed(speed, error, rejected=[False, False, False, True, True, False]))
    assert found["resistance"].y == approx(4.5, rel=1e-3)
    assert found["resistance"].x[-1] == approx(1.2 / np.sqrt(9.80665 * 4))


@pytest.mark.parametrize("speed", [[1], [1, 2], [1, 1.001, 1.002, 1.004], [1, 1.01, 2, 2.01]])
def test_repeats_and_too_few_speeds_give_no_curve(speed):
    assert not curves(towed(speed))


def test_power_does_not_sag_across_a_gap_in_the_speeds():
    power = curves(towed([0.5, 0.6, 3]))["effective-power"].y
    assert (np.diff(power) > 0).all()


def test_a_finding_has_no_more_digits_than_its_uncertainty_allows():
    result = towed([3], rig=SHIP | {"ship.form_factor": "0.1 +- 0.5"})
    power, u95 = result["effective_power"][0] / 1e3, result.u95("effective_power")[0] / 1e3
    assert 1000 < u95 < 10_000
    assert f"{round(power, -2):.0f} ± {round(u95, -2):.0f} kW" in result.kind.findings(result)[-1]
