"""A gas charge that drives a plug of water out of a tube: Schuster et al. (1960), chapter 4.

The paper describes the cycle and prints no formula; this is Newton's law for the plug. The tube is
full when the valve at its front closes and the gas is let in. The gas expands behind a plane face,
and the plug shortens as it leaves. The stroke ends when the gas is down to the surrounding pressure
or the tube is empty. The valve then opens: what is left of the plug coasts out as the tube refills.
"""

from typing import NamedTuple

import numpy as np

from rigs.signals import Floats

_STEPS = 4000
_EMPTY = 1e-9
"""The share of the plug at which the tube counts as empty; its speed grows as the logarithm."""


class Tube(NamedTuple):
    """Lengths in m. Water refills it at `refill_ratio` V; `friction_factor` is Darcy's."""

    diameter: float
    length: float
    friction_factor: float = 0.0
    refill_ratio: float = 1.0


class Charge(NamedTuple):
    """Absolute pressure in Pa and volume in m^3 as the stroke starts.

    `exponent` is the gas's adiabatic one. A higher `expansion_exponent` stands for loss of heat.
    """

    pressure: float
    volume: float
    exponent: float = 1.4
    expansion_exponent: float = 1.4


class Energy(NamedTuple):
    """Where the charge's energy goes in one cycle, in J."""

    useful: float
    jet: float
    friction: float
    intake: float
    heat: float
    blowdown: float


class Cycle(NamedTuple):
    """Histories over the working stroke, and the whole cycle's period, impulse and energy."""

    time: Floats
    travel: Floats
    plug_speed: Floats
    gas_pressure: Floats
    thrust: Floats
    period: float
    impulse: float
    charge_energy: float
    energy: Energy


def _spent_volume(charge: Charge, exponent: float, ambient: float) -> float:
    return charge.volume * (charge.pressure / ambient) ** (1 / exponent)


def _net_work(charge: Charge, exponent: float, ambient: float, volume: float) -> float:
    """Work of a polytropic expansion to `volume`, less that of pushing the surroundings back."""
    growth, power = np.log(volume / charge.volume), 1 - exponent
    gross = np.expm1(power * growth) / power if power else growth
    return float(charge.pressure * charge.volume * gross - ambient * (volume - charge.volume))


def _running_integral(values: Floats, along: Floats) -> Floats:
    return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(along)))


def cycle(speed: float, density: float, ambient: float, tube: Tube, charge: Charge) -> Cycle:
    """One cycle at a speed of advance above 0. `ambient` is the absolute pressure at the outlet.

    The charge's energy is the net work of an isentropic expansion to that pressure.
    """
    area, exponent = np.pi * tube.diameter**2 / 4, charge.expansion_exponent
    spent = _spent_volume(charge, exponent, ambient)
    left = max(1 - (spent - charge.volume) / (area * tube.length), _EMPTY)
    # In s = -ln(share of the plug left), rho l u du/dx = p - pa - friction is linear and regular.
    emptying = -np.log(left) * np.linspace(0, 1, _STEPS + 1) ** 4
    travel = -tube.length * np.expm1(-emptying)
    pressure = charge.pressure * (1 + area * travel / charge.volume) ** -exponent
    entry = tube.refill_ratio * speed
    braking = np.exp(tube.friction_factor * travel / tube.diameter)
    gained = _running_integral(2 * (pressure - ambient) / density * braking, emptying)
    plug_speed = np.sqrt((entry**2 + gained) / braking)
    drag = tube.friction_factor * (tube.length - travel) / tube.diameter * plug_speed**2 / 2
    time = _running_integral(1 / plug_speed, travel)

    def over_plug(values: Floats) -> float:
        coasting = (tube.length - travel[-1]) * values[-1]
        return float(density * area * (np.trapezoid(values, travel) + coasting))

    impulse = over_plug(plug_speed - speed)
    ideal = _spent_volume(charge, charge.exponent, ambient)
    available = _net_work(charge, charge.exponent, ambient, ideal)
    cooled = _net_work(charge, exponent, ambient, spent)
    done = _net_work(charge, exponent, ambient, charge.volume + area * travel[-1])
    energy = Energy(
        useful=impulse * speed,
        jet=over_plug((plug_speed - speed) ** 2 / 2),
        friction=float(density * area * np.trapezoid(drag, travel)),
        intake=density * area * tube.length * (speed**2 - entry**2) / 2,
        heat=available - cooled,
        blowdown=cooled - done if left == _EMPTY else 0.0,
    )
    thrust = area * (pressure - ambient - density * drag)
    period = float(time[-1] + tube.length / entry)
    return Cycle(time, travel, plug_speed, pressure, thrust, period, impulse, available, energy)
