"""A driving jet that entrains the water round it: Schuster et al. (1960), eqs. 2.1 to 2.3.

The streams mix completely, without wall friction, and leave at the free stream's pressure.
`jet_speed` is what the driving jet would have at that pressure. `area_ratio` is the mixing
chamber's entrance over `jet_area`. Speeds are relative to the nozzle.
"""

from typing import NamedTuple

import numpy as np

from rigs.signals import Values


class Mixing(NamedTuple):
    """Mass flows in kg/s, thrust in N, and the power put in with its three parts, in W."""

    driving_flow: Values
    entrained_flow: Values
    exit_speed: Values
    thrust: Values
    power: Values
    useful_power: Values
    mixing_loss: Values
    exit_loss: Values


def _mixed(
    speed: Values,
    jet_speed: Values,
    driving: Values,
    entrained: Values,
    exit_speed: Values,
    mixing_loss: Values,
) -> Mixing:
    thrust = (driving + entrained) * (exit_speed - speed)
    power = driving * (jet_speed**2 - speed**2) / 2
    exit_loss = thrust * (exit_speed - speed) / 2
    return Mixing(
        driving, entrained, exit_speed, thrust, power, thrust * speed, mixing_loss, exit_loss
    )


def at_constant_pressure(
    speed: Values, density: Values, jet_speed: Values, jet_area: Values, area_ratio: Values
) -> Mixing:
    """The thrustless nozzle: it only turns exit loss into mixing loss.

    >>> at_constant_pressure(5, 1000, 15, 0.01, 4).thrust
    1500.0
    """
    driving, entrained = (
        density * jet_area * jet_speed,
        density * jet_area * (area_ratio - 1) * speed,
    )
    exit_speed = (driving * jet_speed + entrained * speed) / (driving + entrained)
    loss = driving * entrained / (driving + entrained) * (jet_speed - speed) ** 2 / 2
    return _mixed(speed, jet_speed, driving, entrained, exit_speed, loss)


def at_constant_section(
    speed: Values, density: Values, jet_speed: Values, jet_area: Values, area_ratio: Values
) -> Mixing:
    """The cylindrical nozzle, in which mixing raises the pressure, so that its entrance sucks.

    With shares a and b of the section and a slip d between the streams, the rise is rho a b d^2.
    Bernoulli's equation for both streams then makes d^2 the root of a quadratic.
    """
    jet_share = 1 / area_ratio
    shares, head = jet_share * (1 - jet_share), jet_speed**2 - speed**2
    total = jet_speed**2 + speed**2
    slip = head / np.sqrt(total + np.sqrt(total**2 - (1 - 8 * shares) * head**2))
    slow = np.sqrt(speed**2 + 2 * shares * slip**2)
    exit_speed = slow + jet_share * slip
    driving = density * jet_area * (slow + slip)
    entrained = density * jet_area * (area_ratio - 1) * slow
    loss = (driving * (slow + slip - exit_speed) ** 2 + entrained * (exit_speed - slow) ** 2) / 2
    return _mixed(speed, jet_speed, driving, entrained, exit_speed, loss)
