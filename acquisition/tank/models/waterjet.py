"""A transom-stern hull with flush inlets and axial pumps, and the losses of the MIT notes."""

import numpy as np

from acquisition.tank.models import Tow
from rigs.signals import Values
from rigs.units import GRAVITY

INLET_LOSS, OUTLET_LOSS, INLET_DRAG = 0.22, 0.04, 0.08
_SHUT_OFF_HEAD, _HEAD_DROOP = 3.6, 2.6  # KH = 3.6 - 2.6 JQ^2
_BEST_EFFICIENCY, _BEST_FLOW = 0.80, 0.82
_TAP_SHARE = 0.78  # of the jet's dynamic pressure


def resistance(tow: Tow, speed: Values) -> Values:
    length = tow.setting("model.length")
    friction = 0.075 / (np.log10(np.maximum(speed * length / tow.viscosity, 1e4)) - 2) ** 2
    froude = speed / np.sqrt(GRAVITY * length)
    waves = 0.0016 * froude / (froude + 0.2) + 0.0028 * np.exp(-(((froude - 0.52) / 0.24) ** 2))
    return (friction + waves) * tow.density * speed**2 / 2 * tow.setting("model.wetted_area")


def _inflow(tow: Tow, speed: Values, flow: Values) -> tuple[Values, Values]:
    """Means by mass of u/V and (u/V)^2, summed through a one-seventh-power boundary layer."""
    if tow.rig.settings.choices["inflow.method"] == "wake":
        share = 1 - tow.run.values.get("wake", tow.setting("inflow.wake", 0.0))
        return share, share**2
    distance, moving = tow.setting("inflow.distance", 1.0), np.maximum(speed, 1e-3)
    flat_plate = 0.27 * distance ** (5 / 6) * (tow.viscosity / moving) ** (1 / 6)
    thickness = tow.setting("inflow.thickness", flat_plate)
    width = tow.rig.settings.numbers.get("inflow.capture_width")
    width = width or 1.3 * tow.setting("inflow.inlet_width")
    edges = np.r_[np.linspace(0, 1, 400) ** 2, 1e6]
    profile = np.minimum((edges[1:] + edges[:-1]) / 2, 1) ** (1 / 7)
    passed, *fluxes = (np.r_[0, np.cumsum(profile**n * np.diff(edges))] for n in (1, 2, 3))
    needed = np.clip(flow / (moving * width * thickness), 1e-9, 1e5)
    momentum, energy = (np.interp(needed, passed, flux) / needed for flux in fluxes)
    return momentum, energy


def respond(tow: Tow) -> dict[str, Values]:
    speed, rate, density = tow.drives["speed"], tow.drives["shaft_speed"], tow.density
    if tow.run.tare or not rate.any():
        return {"tow_force": resistance(tow, speed)}

    area, diameter = tow.setting("model.nozzle_area"), tow.setting("pump.diameter")
    # The lift to the nozzle comes on with the pump, so that all is zero at rest.
    lift = GRAVITY * tow.setting("model.nozzle_height") * (rate / rate.max()) ** 2
    stiffness = (1 + OUTLET_LOSS) / (2 * area**2) + _HEAD_DROOP / diameter**4
    momentum = energy = 1.0
    for _ in range(6):
        ram = (energy - INLET_LOSS * momentum**2) * speed**2 / 2
        drive = np.maximum(_SHUT_OFF_HEAD * (rate * diameter) ** 2 + ram - lift, 0)
        flow = np.sqrt(drive / stiffness)
        momentum, energy = _inflow(tow, speed, flow)
    turning = np.maximum(rate, 1e-9)
    flow_coefficient = flow / (turning * diameter**3)
    rise = density * (_SHUT_OFF_HEAD - _HEAD_DROOP * flow_coefficient**2) * (rate * diameter) ** 2
    efficiency = np.maximum(_BEST_EFFICIENCY - 1.6 * (flow_coefficient - _BEST_FLOW) ** 2, 0.1)
    friction = tow.setting("pump.friction_torque") * np.tanh(rate)
    axial = tow.setting("model.jet_momentum_factor") * np.cos(tow.setting("model.jet_angle"))
    thrust = density * flow * (axial * flow / area - (1 + INLET_DRAG / 2) * momentum * speed)
    return {
        "tow_force": resistance(tow, speed) - tow.setting("model.jets") * thrust,
        "water_flow": flow,
        "nozzle_pressure": _TAP_SHARE * density * (flow / area) ** 2 / 2,
        "pump_pressure": rise,
        "torque": rise * flow / (efficiency * 2 * np.pi * turning) + friction,
        "shaft_power": rise * flow / efficiency,
    }
