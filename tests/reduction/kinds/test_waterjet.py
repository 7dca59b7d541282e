import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from rigs.errors import InputError
from tests.reduction.kinds.analysing import FRESH, analysed, codes, said

G, KP, PS = 9.80665, 9.80665, 735.49875
RIG = {**FRESH, "model.nozzle_area": "0.001 m^2"}
LAYER = {
    "inflow.method": "boundary-layer",
    "inflow.thickness": "50 mm",
    "inflow.capture_width": "80 mm",
}
POINT = {"speed": 3.0, "water_flow": 0.006, "resistance": 20.0, "shaft_power": 130.0}
LOSSES = {"losses.inlet_loss": 0.2, "losses.outlet_loss": 0.03}
JQ = np.linspace(0.5, 1.0, 6)
CURVE = {"pump.curve": {"JQ": JQ, "KH": 3.6 - 2.6 * JQ**2, "eta_pump": 0.88 - (JQ - 0.8) ** 2}}
TESTED = {**LOSSES, "pump.curve": "pump.csv", "pump.diameter": "55 mm"}


def jet(rig=(), tables=None, **columns):
    columns = {n: v for n, v in {**POINT, **columns}.items() if v is not None}
    return analysed("waterjet", {**RIG, **dict(rig)}, tables, **columns)


def first(result, *names):
    return [result[name][0] for name in names]


@pytest.mark.parametrize(
    ("area", "speed", "jet_speed", "weight", "power", "wake", "expected"),
    [
        (0.18, 4.06, 6.62, 0.036 * 4900, 52, 0.14, (0.69, 0.54, 0.49, 0.184)),
        (0.02, 15.6, 20.4, 0.23 * 800, 75, 0.0, (0.87, 0.92, 0.64, 0.51)),
    ],
)
def test_schusters_two_boats(area, speed, jet_speed, weight, power, wake, expected):
    columns = {"resistance": KP * weight, "shaft_power": PS * power, "wake": wake}
    rig = {"model.nozzle_area": f"{area} m^2"}
    result = jet(rig, speed=speed, water_flow=area * jet_speed, **columns)
    found = first(result, "eta_ideal", "eta_external", "eta_internal", "eta_total")
    assert found == approx(expected, abs=0.005)
    assert result["useful_head"] == approx((jet_speed**2 - (speed * (1 - wake)) ** 2) / (2 * G))
    assert codes(result) == [[]]


def test_the_momentum_flux_check_point():
    result = jet(LAYER)
    expected = {
        "capture_height": 0.030642,
        "momentum_coefficient": 0.82883,
        "energy_coefficient": 0.69555**0.5,
        "net_thrust": 21.081,
        "jet_system_power": 89.220,
        "eta_jet": 2 / 3,
        "eta_momentum": 0.85385,
        "eta_energy": 0.90787,
    }
    assert {name: result[name][0] for name in expected} == approx(expected, rel=2e-5)
    chain = result["eta_jet"] * result["eta_interaction"] / (1 - result["thrust_deduction"])
    assert chain == approx(0.70884, rel=2e-5)


def test_the_mit_example():
    rig = LOSSES | {"losses.inlet_drag": 0.1, "losses.thrust_deduction": 0.02, "inflow.wake": 0.08}
    rig |= {"model.nozzle_height": "0.8 m", "pump.efficiency": 0.88}
    result = jet(rig, speed=18 / 0.92, water_flow=0.03, shaft_power=None, resistance=None)
    found = first(result, "eta_loss_model", "eta_total_loss_model", "best_jet_ratio")
    assert found == approx([0.51449, 0.54804, 1.6606], rel=5e-5)
    assert "Internal efficiency comes from the pump test" in said(result)


def lossy_series():
    """Three speeds at three loads, with Kin 0.2, Kout 0.03, CD 0.1, h 0.05 m and a pump of 0.8."""
    speed, ratio = np.repeat([2.0, 3, 4], 3), np.tile([1.4, 1.8, 2.3], 3)
    flow = 0.001 * speed * ratio
    rise = 500 * speed**2 * (1.03 * ratio**2 - 0.8) + 1000 * G * 0.05
    pull = 1000 * flow * speed * (ratio - 1.05)
    columns = {"speed": speed, "water_flow": flow, "shaft_power": flow * rise / 0.8}
    return columns | {"resistance": 2.2 * speed**2, "tow_force": 2.2 * speed**2 - pull}, rise


@pytest.mark.parametrize("by_pressure", [True, False])
def test_the_loss_model_is_fitted(by_pressure):
    columns, rise = lossy_series()
    rig = {"model.nozzle_height": "50 mm", "pump.efficiency": None if by_pressure else 0.8}
    result = jet(rig, **columns, pump_pressure=rise if by_pressure else None)
    assert first(result, "inlet_loss", "outlet_loss", "inlet_drag") == approx([0.2, 0.03, 0.1])
    assert result["eta_total_loss_model"] == approx(result["eta_total"])
    assert result["eta_pump_installed"] == approx(0.8)
    assert (result["best_eta_total"] > result["eta_total"]).all()
    assert "all come from the towed model" in said(result) and not result.repeats


def test_power_alone_gives_the_best_jet_ratio_but_not_the_pumps_share():
    result = jet(**lossy_series()[0], rig={"model.nozzle_height": "50 mm"})
    ratio = np.linspace(1.1, 3, 2000)
    best = ratio[np.argmax((ratio - 1.05) / (1.03 * ratio**2 - 0.8 + 2 * G * 0.05 / 9))]
    assert result["best_jet_ratio"][4] == approx(best, rel=0.01)
    assert "eta_duct" not in result and "hold the pump's losses too" in said(result)


def test_repeats_of_one_point_fit_no_losses():
    result = jet(water_flow=[0.006, 0.00601, 0.00599], pump_pressure=[15e3, 15.1e3, 15.1e3])
    assert "inlet_loss" not in result and "several jet ratios" in said(result)


def test_internal_efficiency_from_the_pump_curve():
    result = jet(TESTED | {"pump.internal": "pump-test"}, CURVE)
    energy = (1.03 * 36 - 0.8 * 9) / 2
    rate = brentq(lambda n: 3.6 * (n * 0.055) ** 2 - 2.6 * 0.006**2 / 0.055**4 - energy, 1, 500)
    flow = 0.006 / (rate * 0.055**3)
    assert result["test_JQ"] == approx(flow)
    assert result["eta_internal"] == approx(13.5 / energy * (0.88 - (flow - 0.8) ** 2))
    assert result["model_power"] == 130 and codes(result) == [[]]


@pytest.mark.parametrize(("diameter", "has_power"), [("75 mm", True), ("200 mm", False)])
def test_a_duty_beyond_the_pump_test_is_flagged(diameter, has_power):
    result = jet(TESTED | {"pump.diameter": diameter}, CURVE, shaft_power=None)
    assert codes(result) == [["beyond fit"]] and ("power" in result) == has_power


def test_the_pumps_coefficients_close():
    rig = {"pump.diameter": "55 mm", "pump.friction_torque": "0.02 Nm"}
    result = jet(rig, shaft_power=None, shaft_speed=50, torque=0.42, pump_pressure=16e3)
    assert result["power"] == approx(2 * np.pi * 50 * 0.4)
    assert result["eta_pump"] == approx(result["JQ"] * result["KH"] / (2 * np.pi * result["KQ"]))


def test_a_nozzle_tap_is_calibrated_at_the_bollard():
    flow = np.array([0.003, 0.005, 0.007, 0.006, 0.009])
    pull = 1000 * flow**2 / 0.001 * 1.02 * np.cos(np.radians(5))
    rig = {"flow.source": "nozzle-tap", "model.jet_angle": "5 deg"}
    rig["model.jet_momentum_factor"] = 1.02
    columns = {"speed": [0, 0, 0, 3, 3], "tow_force": [*-pull[:3], 0, -30], "shaft_power": 500}
    result = jet(rig, water_flow=None, nozzle_pressure=4e8 * flow**2, **columns)
    assert result["jet_flow"] == approx(flow)
    assert result["net_thrust"][:3] == approx(pull[:3])
    assert result["specific_bollard_pull"][:3] == approx(pull[:3] / 500)
    assert codes(result) == [[], [], [], [], ["beyond fit"]]


def test_resistance_from_tare_runs_or_a_table():
    columns = {"speed": [2, 4, 3], "tow_force": [8, 32, 2], "resistance": None}
    assert jet(**columns, tare=[1, 1, 0])["effective_thrust"] == approx(16)
    table = {"model.resistance": {"speed": [2, 4], "resistance": [8, 32]}}
    result = jet({"model.resistance": "r.csv"}, table, speed=[3, 5], resistance=None)
    assert result["resistance"] == approx([18, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("columns", "kept", "blank", "reason"),
    [
        ({"speed": 0.0, "shaft_power": 150}, "specific_bollard_pull", "eta_external", "at rest"),
        ({"water_flow": 0.002}, "thrust", "eta_ideal", "no forward thrust"),
        ({"water_flow": 0.0}, "power", "thrust", "no water flows"),
        ({"water_flow": None}, "eta_total", "thrust", "no water_flow"),
        ({"resistance": None}, "eta_internal", "eta_total", "resistance is not known"),
        ({"shaft_power": None}, "eta_external", "eta_total", "no shaft_power"),
        ({"tow_force": 25.0}, "eta_ideal", "eta_total", "exceeds the resistance"),
    ],
)
def test_what_is_defined_is_given_and_the_rest_explained(columns, kept, blank, reason):
    result = jet(**columns)
    assert np.isfinite(result[kept]).all() and np.isnan(result[blank]).all()
    assert reason in said(result)


def test_a_jet_with_more_power_than_its_shaft_is_flagged():
    assert codes(jet(shaft_power=50)) == [["above theory"]]


SHIP = {"ship.scale": 16, "ship.water.density": "1025 kg/m^3", "ship.water.viscosity": "1e-6 m^2/s"}
AS_TESTED = SHIP | {"ship.thrust": "as-tested"}
HULL = {"model.length": "2 m", "model.wetted_area": "0.7 m^2", "model.volume": "27 l"}
HULL |= {"ship.form_factor": 0, "ship.allowances": "none"}


def test_with_nothing_else_known_the_jet_scales_after_froude():
    result = jet(AS_TESTED, speed=[3.0, 0.0])
    assert result["ship_flow"] == approx(0.006 * 16**2.5)
    assert result["delivered_power"] == approx(130 * 1.025 * 16**3.5)
    assert "no step-up" in said(result)


@pytest.mark.parametrize(
    ("method", "share"), [("none", 1), ("moody", 16**-0.2), ("ackeret", 0.5 + 0.5 * 64**-0.2)]
)
def test_the_models_pump_is_stepped_up(method, share):
    result = jet(AS_TESTED | LOSSES | {"ship.pump_scaling": method})
    model = 6 * (1.03 * 36 - 0.8 * 9) / 2 / 130
    assert result["ship_eta_pump"] == approx(1 - (1 - model) * share)
    assert "pump efficiency from the towed model" in said(result)


def test_the_ship_by_hand():
    rig = SHIP | HULL | LAYER | LOSSES | {"pump.efficiency": 0.85, "pump.diameter": "55 mm"}
    result = jet(rig | {"pump.test_diameter": "220 mm"}, tow_force=2.0)
    friction = [0.075 / (np.log10(reynolds) - 2) ** 2 for reynolds in (6e6, 6e6 * 64)]
    resistance = (20 - 3150 * (friction[0] - friction[1])) * 1.025 * 16**3
    thrust, thickness, area = resistance * 21.081 / 18, 0.05 * 16 / 2, 0.256

    def inflow(flow):
        height = 1 + (flow / (12 * 1.28 * thickness) - 0.9)
        return [(9 / (9 + n) + height - 1) / (height - 0.1) for n in (2, 3)]

    flow = brentq(lambda q: 1025 * q * (q / area - 12 * inflow(q)[0]) - thrust, 5.6, 9)
    momentum, energy = inflow(flow)
    head = (1.03 * (flow / area) ** 2 - 144 * energy + 0.2 * 144 * momentum**2) / 2
    assert result["ship_flow"] == approx(flow, rel=1e-5)
    assert result["delivered_power"] == approx(1025 * flow * head / (1 - 0.15 / 4**0.2), rel=5e-5)
    assert result["Fr_volume"] == approx(3 / np.sqrt(G * 0.3))
    assert result["ship_momentum_coefficient"] > result["momentum_coefficient"]
    assert "pump efficiency from the pump test" in said(result) and codes(result) == [[]]


def test_a_load_variation_gives_one_ship_power_for_each_speed():
    flow = np.array([0.0054, 0.006, 0.0066, 0.008])
    thrust = 1000 * flow * (flow / 0.001 - 3)
    rig = SHIP | HULL | LOSSES | {"pump.efficiency": 0.85, "ship.pump_scaling": "none"}
    columns = {"water_flow": flow, "tow_force": 20 - (0.97 * thrust - 1), "shaft_power": None}
    result = jet(rig, **columns)
    wanted = 20 - result["tow_force_required"][0]
    assert result["ship_thrust_deduction"] == approx(1 - wanted * 0.97 / (wanted + 1))
    assert result["delivered_power"] == approx(result["delivered_power"][0])
    assert codes(result) == [[]] * 4
    lone = jet(rig, water_flow=0.008, tow_force=-17.8, shaft_power=None)
    assert codes(lone) == [["off self-propulsion"]]


def test_two_jets_are_twice_one():
    rig = AS_TESTED | LAYER | TESTED | {"pump.test_diameter": "0.2 m", "pump.internal": "pump-test"}
    one, two = jet(rig, CURVE), jet(rig | {"model.jets": 2}, CURVE, resistance=40.0)
    for name in ("thrust", "power", "model_power", "delivered_power"):
        assert two[name] == approx(2 * one[name])
    for name in ("eta_total", "test_JQ", "ship_shaft_speed", "capture_height"):
        assert two[name] == approx(one[name])


@pytest.mark.parametrize(
    ("rig", "words"),
    [
        ({"inflow.thickness": "5 cm"}, "Set method"),
        ({"inflow.method": "boundary-layer"}, "thickness or distance"),
        (LAYER | {"inflow.exponent": 0.143}, "not 1/7"),
        ({"pump.internal": "pump-test"}, "curve or efficiency"),
        ({"losses.inlet_loss": 0.2}, "both inlet_loss and outlet_loss"),
        (SHIP | {"pump.efficiency": 0.9}, "test_diameter"),
        ({"model.jets": 1.5}, "whole number"),
    ],
)
def test_settings_that_contradict(rig, words):
    with pytest.raises(InputError, match=words):
        jet(rig)
