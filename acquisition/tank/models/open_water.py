"""A simulated propeller with the published curves of the Potsdam test case VP1304.

The polynomials are SVA Potsdam's (report 3752, 2011). A tare run has a hub with no blades.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from acquisition.tank.models import Tow
from rigs.signals import Values

_THRUST = (0.955438, -0.346932, -0.629537, 0.586304, -0.175174)
_TORQUE = (0.2076022, -0.0949651, -0.0719299, 0.0873861, -0.0306054)
_HIGHEST_ADVANCE = 1.677
_HUB_DRAG = 0.008  # on rho V^2 D^2
_FRICTION = 0.008  # N m per rev/s


def coefficients(advance: Values) -> dict[str, Values]:
    """The true KT and KQ of the blades."""
    return {"KT": polyval(advance, _THRUST), "KQ": polyval(advance, _TORQUE)}


def advance_and_force(tow: Tow, highest: float) -> tuple[Values, Values]:
    """J and rho n^2 D^4. J is capped, since a shaft that is starting puts it at infinity."""
    diameter = tow.setting("model.diameter")
    tip_rate = np.abs(tow.drives["shaft_speed"]) * diameter
    advance = np.clip(tow.drives["speed"] / np.maximum(tip_rate, 1e-9), 0.0, highest)
    return advance, tow.density * tip_rate**2 * diameter**2


def hub_loads(tow: Tow) -> tuple[Values, Values]:
    """The thrust and torque that the dynamometer sees with no blades."""
    speed, diameter = tow.drives["speed"], tow.setting("model.diameter")
    drag = _HUB_DRAG * tow.density * speed * np.abs(speed) * diameter**2
    return -drag, _FRICTION * tow.drives["shaft_speed"]


def respond(tow: Tow) -> dict[str, Values]:
    thrust, torque = hub_loads(tow)
    if not tow.run.tare:
        advance, force = advance_and_force(tow, _HIGHEST_ADVANCE)
        true = coefficients(advance)
        thrust = thrust + true["KT"] * force
        torque = torque + true["KQ"] * force * tow.setting("model.diameter")
    return {"thrust": thrust, "torque": torque}
