"""The hull that the jet drives: its resistance, and the part of it that the carriage takes."""

from dataclasses import replace

import numpy as np

from reduction.fairing import beyond, interpolate, levels
from reduction.inputs import Inputs
from reduction.kind import Output
from reduction.kinds.resistance import hull
from reduction.kinds.waterjet.jet import at_rest
from reduction.outcome import Outcome
from rigs.errors import InputError
from rigs.schema import Role, Setting
from rigs.signals import Floats
from rigs.units import GRAVITY

NO_RESISTANCE = "there is no resistance column, tare run or [model] resistance table"
_SPEED = Role("speed", "m/s", "carriage speed", "drive", "V")
_RESISTANCE = Role("resistance", "N", "resistance of the bare hull", "reading", "R")

ROLES = (
    _SPEED,
    Role("tow_force", "N", "the carriage's pull on the model, positive forward", "load", "F",
         required=False, separates=True),
    replace(_RESISTANCE, required=False),
)  # fmt: skip
SETTINGS = (
    *hull.settings(required=False),
    Setting("model.resistance", "", "the resistance test", "table", columns=(_SPEED, _RESISTANCE)),
)
OUTPUTS = (
    Output("resistance", "N", "resistance of the bare hull", "R",
           "as given, or from the tare runs, or from the resistance test", "The hull"),
    *(replace(output, main=False, section="The hull") for output in hull.OUTPUTS),
)  # fmt: skip


def _curve(x: Inputs) -> tuple[Floats, Floats] | None:
    """The resistance test's speeds, and R/V^2 at each. Repeats are averaged."""
    table = x.table("model.resistance")
    if table is None:
        return None
    speed, resistance = table["speed"], table["resistance"]
    speed = np.where((speed >= hull.AT_REST) & np.isfinite(resistance), speed, np.nan)
    groups = levels(speed, 0.0, relative=0.01)
    if not groups:
        raise InputError("[model] resistance has no row with a speed ahead and a resistance.")
    shape = resistance / speed**2
    knots, values = np.array([(speed[rows].mean(), shape[rows].mean()) for rows in groups]).T
    return knots, values


def resistance_of(x: Inputs) -> Floats:
    """A point's own, or else the resistance test's; NaN well outside that test's speeds."""
    resistance, speed = x.per_point(x.get("resistance", np.nan)), x["speed"]
    if (curve := _curve(x)) is not None:
        near = (speed > 0.9 * curve[0][0]) & (speed < 1.1 * curve[0][-1])
        tested = np.where(near, interpolate(speed, *curve) * speed**2, np.nan)
        resistance = np.where(np.isnan(resistance), tested, resistance)
    return np.where(at_rest(x), 0.0, resistance)


def effective_thrust(x: Inputs) -> Floats:
    """With no tow force, the model is taken to run free; but at rest something must hold it."""
    if "tow_force" in x:
        return resistance_of(x) - x["tow_force"]
    return np.where(at_rest(x), np.nan, resistance_of(x))


def has_dimensions(x: Inputs) -> bool:
    return "model.length" in x and "model.wetted_area" in x


def compute(x: Inputs, out: Outcome) -> None:
    out["resistance"] = resistance = resistance_of(x)
    if (curve := _curve(x)) is not None:
        read_off = np.isnan(x.get("resistance", np.nan)) & ~at_rest(x)
        span = (0.99 * curve[0][0], 1.01 * curve[0][-1])
        detail = "the speed lies outside the resistance test"
        out.flag("beyond fit", detail, read_off & beyond(x["speed"], span, 0.0))
    if has_dimensions(x):
        hull.compute(x, out, resistance)
    elif "model.volume" in x:
        out["Fr_volume"] = np.abs(x["speed"]) / np.sqrt(GRAVITY * x["model.volume"] ** (1 / 3))
