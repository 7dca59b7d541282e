"""Resistance of a towed hull, and its extrapolation to the ship by the form-factor method."""

import numpy as np

from reduction.analysis import Analysis
from reduction.charts import Chart
from reduction.inputs import Inputs
from reduction.kind import Kind, Output, Tare
from reduction.outcome import Outcome
from rigs import water
from rigs.schema import Role, Schema, Setting, choice
from rigs.signals import Values
from rigs.units import GRAVITY


def friction_line(reynolds: Values) -> Values:
    """ITTC-1957: CF = 0.075/(log10 Re - 2)^2."""
    return 0.075 / (np.log10(reynolds) - 2) ** 2


def compute(x: Inputs, out: Outcome) -> None:
    speed, length, area = x["speed"], x["model.length"], x["model.wetted_area"]
    out["Fr"] = speed / np.sqrt(GRAVITY * length)
    out["CT"] = x["resistance"] / (0.5 * x["water.density"] * area * speed**2)
    out["CF"] = friction_line(speed * length / x["water.viscosity"])
    if "ship.scale" not in x:
        out.undefined(["ship_speed", "ship_resistance"], "the rig gives no [ship] scale")
        return
    scale, form = x["ship.scale"], 1 + x["ship.form_factor"]
    out["ship_speed"] = ship_speed = speed * np.sqrt(scale)
    ship_friction = friction_line(ship_speed * length * scale / x["ship.water.viscosity"])
    total = out["CT"] + form * (ship_friction - out["CF"])
    out["ship_resistance"] = total * 0.5 * x["ship.water.density"] * area * scale**2 * ship_speed**2
    out["effective_power"] = out["ship_resistance"] * ship_speed


def charts(analysis: Analysis) -> list[Chart]:
    series = (analysis.series("Fr", "CT", scale=1e3), analysis.series("Fr", "CF", scale=1e3))
    return [Chart("resistance", "Resistance", "Froude number Fr", "1000 C", series)]


KIND = Kind(
    title="Resistance",
    schema=Schema(
        roles=(
            Role("speed", "m/s", "carriage speed", "drive", "V"),
            Role("resistance", "N", "resistance, positive aft", "load", "R"),
        ),
        settings=(
            Setting("model.length", "m", "the waterline length", required=True),
            Setting("model.wetted_area", "m^2", "the wetted area at rest", required=True),
            Setting("ship.scale", "", "the scale", exact=True),
            Setting("ship.form_factor", "", "k", default=0.0, sign="not negative", maximum=0.99),
            choice("ship.allowances", "what is added at ship scale", "none"),
            *water.SHIP_SETTINGS,
        ),
    ),
    outputs=(
        Output("Fr", "", "Froude number", "Fr", "V/sqrt(g L)", main=True),
        Output("CT", "", "total resistance coefficient", "C_T", "R/(rho S V^2/2)", main=True),
        Output("CF", "", "friction coefficient", "C_F", "0.075/(log Re - 2)^2"),
        Output("ship_speed", "m/s", "ship speed", "V_S", "V sqrt(scale)", "Ship"),
        Output("ship_resistance", "N", "ship resistance", "R_S", "", "Ship"),
        Output("effective_power", "W", "effective power", "P_E", "R_S V_S", "Ship"),
    ),
    compute=compute,
    charts=charts,
    tares=lambda settings: [Tare("resistance", against="speed")],
)
