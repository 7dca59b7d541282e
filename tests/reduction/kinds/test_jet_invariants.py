"""What holds for the hydroduct, the waterjet and the pulse jet, whatever the input."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from reduction.kinds import kind_named
from tests.reduction.kinds import test_hydroduct as duct
from tests.reduction.kinds import test_pulse_jet as pulse
from tests.reduction.kinds import test_waterjet as jet
from tests.reduction.kinds.analysing import analysed

JET_SHIP = (
    jet.RIG | jet.SHIP | jet.HULL | {"model.nozzle_height": "2 cm", "model.jet_angle": "4 deg"}
)
JET_POINT = jet.POINT | {"tow_force": 2.0, "pump_pressure": 17e3}
CASES = {
    "duct": ("hydroduct", duct.RIG | {"ship.scale": 3}, None, duct.POINT),
    "orifice": (
        "hydroduct",
        duct.RIG | duct.ORIFICE,
        None,
        duct.POINT | duct.SUPPLY | {"air_flow": 0.04, "meter_differential": 250.0},
    ),
    "jet": ("waterjet", JET_SHIP, None, JET_POINT | {"wake": 0.1}),
    "tested pump": (
        "waterjet",
        JET_SHIP
        | jet.LAYER
        | jet.TESTED
        | {"pump.internal": "pump-test", "pump.test_diameter": "0.2 m"}
        | {"inflow.capture": "half-ellipse"},
        jet.CURVE,
        JET_POINT | {"shaft_speed": 50.0, "torque": 0.4, "nozzle_pressure": 14e3},
    ),
    "pulse": ("pulse-jet", pulse.RIG, None, pulse.POINT | {"stroke": 0.2}),
}
NEEDED = ("speed", "axial_force", "thrust", "meter_temperature")


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=8)
@given(seed=st.integers(0, 999))
def test_each_decomposition_multiplies_back(case, seed):
    test, rig, tables, point = CASES[case]
    random = np.random.default_rng(seed)
    columns = {name: value * random.uniform(0.9, 1.1, 2) for name, value in point.items()}
    result = analysed(test, rig, tables, **columns)
    for total, factors in result.kind.decompositions:
        product = np.prod([result[name] for name in factors], axis=0)
        assert np.isfinite(product).all()
        assert product == approx(result[total], rel=1e-12)


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_odd_points_and_absent_columns_never_stop_the_analysis(case, seed):
    test, rig, tables, point = CASES[case]
    random = np.random.default_rng(seed)
    count = random.integers(0, 6)
    factors = ([1, 1.1, 0.8, 0, -1, np.nan], [0.4, 0.2, 0.15, 0.1, 0.05, 0.1])
    columns = {
        name: value * random.choice(factors[0], count, p=factors[1])
        for name, value in point.items()
        if name not in NEEDED and random.random() < 0.8
    }
    columns |= {name: point[name] * np.ones(count) for name in NEEDED if name in point}
    columns["speed"] *= random.choice([1, 1, 1.3, 0, -1], count)
    tare, rejected = random.random((2, count)) < 0.2
    result = analysed(test, rig, tables, tare, rejected, **columns)
    for chart in result.kind.charts(result):
        assert all(len(series.x) == len(series.y) for series in chart.series)
    assert "nan" not in " ".join(result.kind.findings(result))
    for row, reasons in enumerate(result.reasons):
        blank = [name for name, values in result.values.items() if np.isnan(values[row])]
        assert all(name in " ".join(reasons) for name in blank)


FOOT, POUND, LBF = 0.3048, 0.45359237, 4.4482216152605
UNITS = {
    "m/s": {"kn": 1852 / 3600, "ft/s": FOOT},
    "N": {"lbf": LBF, "kp": 9.80665},
    "kg/s": {"lb/s": POUND, "g/s": 1e-3},
    "Pa": {"lbf/ft^2": LBF / FOOT**2, "bar": 1e5},
    "m^3/s": {"l/min": 1e-3 / 60, "ft^3/s": FOOT**3},
    "W": {"PS": 735.49875, "kW": 1e3},
    "1/s": {"rpm": 1 / 60, "Hz": 1},
    "m": {"in": 0.0254, "mm": 1e-3},
    "m^2": {"ft^2": FOOT**2, "cm^2": 1e-4},
}
GEOMETRY = {
    "hydroduct": {"frontal_area": 5e-3, "inlet_area": 1.6e-3, "exit_area": 2.6e-3, "depth": 0.1},
    "waterjet": {"nozzle_area": 1e-3, "nozzle_height": 0.02},
    "pulse-jet": {"diameter": 0.05},
}


@pytest.mark.parametrize("case", ["duct", "jet", "pulse"])
def test_the_units_of_the_input_do_not_matter(case, towtank, tmp_path):
    test, _, _, point = CASES[case]
    schema = kind_named(test).schema
    setting_units = {setting.key: setting.unit for setting in schema.settings}

    def results(pick):
        def written(value, si):
            unit, factor = pick(si) if si else ("", 1)
            return value / factor, unit

        model = {k: written(v, setting_units[f"model.{k}"]) for k, v in GEOMETRY[test].items()}
        lines = [f'test = "{test}"', 'water.temperature = "290 K"', "[model]"]
        lines += [f'{key} = "{value!r} {unit}"' for key, (value, unit) in model.items()]
        cells = {name: written(value, schema.role(name).unit) for name, value in point.items()}
        titles = [f"{name} [{unit}]" if unit else name for name, (_, unit) in cells.items()]
        row = [repr(value) for value, _ in cells.values()]
        (tmp_path / "rig.toml").write_text("\n".join(lines))
        (tmp_path / "points.csv").write_text(f"{','.join(titles)}\n{','.join(row)}\n")
        [found] = towtank("analyse", tmp_path / "rig.toml", tmp_path / "points.csv").rows
        known = (name for name in found if kind_named(test).output(name))
        return {name: float(found[name]) for name in known}

    in_si = results(lambda si: (si, 1))
    assert len(in_si) > 10

    @settings(max_examples=5)
    @given(st.randoms(use_true_random=False))
    def agrees(random):
        assert results(lambda si: random.choice(list(UNITS[si].items()))) == approx(in_si, rel=1e-5)

    agrees()
