import numpy as np
import pytest
from pytest import approx

from reduction.kinds import kind_named
from reduction.steady import Window
from rigs.signals import Signal
from tests.reduction.kinds.analysing import analysed, codes, said, settings_of

RIG = {"water.density": "1000 kg/m^3", "model.diameter": "50 mm", "model.stroke": "175 mm"}
POINT = {"speed": 0.5, "frequency": 6.0, "thrust": 5.9, "power": 21.5}
TIME = np.arange(0, 6, 0.002)
ANGLE = 2 * np.pi * 3.7 * TIME + 1.1
PISTON_SPEED = np.pi * 0.175 * 3.7 * np.sin(ANGLE)
SIGNALS = {
    "piston_position": 0.3 - 0.0875 * np.cos(ANGLE),
    "piston_force": 5 * PISTON_SPEED + 40 * np.cos(ANGLE) + 2,
    "thrust": 16 * np.maximum(np.sin(ANGLE), 0) ** 2,
    "pressure": 3000 * np.cos(ANGLE),
}


def pulse_jet(rig=(), **columns):
    columns = {n: v for n, v in {**POINT, **columns}.items() if v is not None}
    return analysed("pulse-jet", {**RIG, **dict(rig)}, **columns)


def measured(signals, step=1, noise=0.002, rig=()):
    random = np.random.default_rng(0)
    found = {
        name: Signal(name, "", TIME[::step], random.normal(each, noise * np.std(each))[::step])
        for name, each in signals.items()
    }
    settings = settings_of("pulse-jet", RIG | dict(rig))
    return kind_named("pulse-jet").measure(found, Window(0.4, 5.5), settings)


def test_dickmanns_doubled_thrust_and_a_point_under_way():
    result = pulse_jet(speed=[0, 0.5], frequency=[4, 6], thrust=[3.85, 5.9], power=[7.4, 21.5])
    expected = {
        "J": [0, 5 / 3],
        "KT": [38.5, 26.2222],
        "KP": [370, 318.519],
        "eta": [0, 0.137209],
        "thrust_augmentation": [2.0008, 1.7886],
        "impulse": [3.85 / 4, 5.9 / 6],
    }
    for name, values in expected.items():
        assert result[name] == approx(values, rel=5e-5)
    assert codes(result) == [[], []]


def test_the_unsteady_jets_efficiency_is_that_of_its_parcels():
    jet = np.pi * 0.175 * 6 * np.sin(np.linspace(0, np.pi, 10001))
    gain, square = (np.average((jet - 0.5) ** n, weights=jet) for n in (1, 2))
    assert pulse_jet()["eta_ideal"] == approx(1 / (1 + square / (2 * gain * 0.5)), rel=1e-6)
    steady = pulse_jet({"model.motion": "uniform"})
    assert [*steady["eta_ideal"], *steady["eta_uniform"]] == approx([1 / 2.6] * 2)


def test_whole_cycles_with_a_piston_signal():
    found = measured(SIGNALS)
    expected = {
        "frequency": 3.7,
        "stroke": 0.175,
        "thrust": 4,
        "power": 2.5 * (np.pi * 0.175 * 3.7) ** 2,
        "peak_thrust": 16,
        "least_pressure": -3000,
        "momentum_factor": np.pi**2 / 8,
        "energy_factor": np.pi**2 / 6,
    }
    assert {name: found.means[name].value for name in expected} == approx(expected, rel=1e-3)
    assert found.window.duration * 3.7 == approx(found.means["cycles"].value, abs=0.002)
    phase, mean, spread = map(np.array, found.profiles["pressure"])
    assert mean == approx(3000 * np.cos(2 * np.pi * phase), abs=6)
    assert np.mean(spread) == approx(0.002 * 3000 / 2**0.5, rel=0.3)
    assert not found.flags


def test_power_is_not_lost_to_slow_sampling():
    found = measured(SIGNALS, step=8, noise=0)
    assert found.means["power"].value == approx(2.5 * (np.pi * 0.175 * 3.7) ** 2, rel=2e-3)
    assert {flag.code for flag in found.flags} == {"slow sampling"}


@pytest.mark.parametrize("names", [("thrust",), ("thrust", "pressure")])
def test_an_impulse_tube_has_no_piston_signal(names):
    starts = np.arange(0.1, 6, 0.31) + np.random.default_rng(2).normal(0, 0.004, 20)
    ages = np.maximum(TIME[:, None] - starts, 0)
    blow = (ages / 0.02**2 * np.exp(-ages / 0.02)).sum(axis=1)
    found = measured(dict.fromkeys(names, 2 * blow))
    frequency, thrust = found.means["frequency"].value, found.means["thrust"].value
    assert frequency == approx(1 / 0.31, rel=0.005)
    assert found.means["peak_thrust"].value == approx(2 / 0.02 / np.e, rel=0.005)
    assert set(found.profiles) == set(names) and not found.flags
    result = pulse_jet({"model.stroke": None}, frequency=frequency, thrust=thrust, power=None)
    assert result["impulse"] == approx(2, rel=0.002)
    assert "no stroke" in said(result) and "no power" in said(result)


@pytest.mark.parametrize("names", [("thrust",), ("thrust", "piston_position")])
def test_start_up_and_run_down_are_left_out(names):
    effort = np.clip(np.minimum(TIME - 1, 5.2 - TIME), 0, 1)
    found = measured({name: effort * (SIGNALS[name] - 0.3) for name in names})
    assert found.means["thrust"].value == approx(3.7, rel=0.003)
    assert found.means["cycles"].value >= 7 and not found.flags


def test_a_misfire_is_flagged():
    thrust = SIGNALS["thrust"] * (ANGLE // (2 * np.pi) != 9)
    assert [flag.code for flag in measured({"thrust": thrust}).flags] == ["uneven cycles"]


def test_a_piston_at_rest_has_no_frequency_whatever_shakes_the_model():
    found = measured({**SIGNALS, "piston_position": 1e-5 * np.sin(ANGLE)})
    assert found.means["frequency"].value == 0 and not found.profiles


def test_a_run_with_no_cycles_is_flagged():
    found = measured({"thrust": np.random.default_rng(1).normal(size=len(TIME))})
    assert codes(pulse_jet(cycles=found.means["cycles"].value)) == [["no cycles"]]


def test_the_tare_comes_off_the_peaks_too():
    result = pulse_jet(tare=[1, 0], thrust=[-0.5, 5.4], peak_thrust=[np.nan, 20])
    assert (result["thrust"], result["peak_thrust"]) == approx((5.9, 20.5))


@pytest.mark.parametrize(
    ("columns", "kept", "blank", "reason"),
    [
        ({"speed": 0.0}, "thrust_augmentation", "thrust_loading", "at rest"),
        ({"frequency": 0.0}, "thrust_loading", "KT", "not pulsing"),
        ({"thrust": -1.0}, "KT", "eta", "thrust is negative"),
        ({"speed": 2.3}, "eta_ideal", "thrust_augmentation", "no faster"),
        ({"power": -3.0}, "KT", "eta", "not positive"),
    ],
)
def test_what_is_defined_is_given_and_the_rest_explained(columns, kept, blank, reason):
    result = pulse_jet(**columns)
    assert np.isfinite(result[kept]).all() and np.isnan(result[blank]).all()
    assert reason in said(result)
