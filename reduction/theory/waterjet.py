"""A waterjet with losses, after the notes of MIT course 2.611 (2006).

`jet_ratio` is jet speed over inflow speed VA = V (1 - w).
"""

from typing import NamedTuple

import numpy as np

from rigs.signals import Values
from rigs.units import GRAVITY

_quietly = np.errstate(all="ignore")


class Losses(NamedTuple):
    """Nozzle height above the surface in m, and three coefficients.

    `inlet_drag` is on mass flow times VA/2, `inlet_loss` on the inflow's dynamic pressure and
    `outlet_loss` on the jet's.
    """

    nozzle_height: Values = 0.0
    inlet_drag: Values = 0.0
    inlet_loss: Values = 0.0
    outlet_loss: Values = 0.0


def _fixed_head(inflow_speed: Values, losses: Losses) -> Values:
    return np.divide(2 * GRAVITY * losses.nozzle_height, inflow_speed**2) + losses.inlet_loss - 1


@_quietly
def head_ratio(inflow_speed: Values, jet_ratio: Values, losses: Losses) -> Values:
    """Pump head over VA^2/(2 g): r^2 (1 + Kout) - 1 + Kin + 2 g h/VA^2."""
    return jet_ratio**2 * (1 + losses.outlet_loss) + _fixed_head(inflow_speed, losses)


def net_thrust_ratio(jet_ratio: Values, losses: Losses) -> Values:
    """Thrust less inlet drag, over mass flow times VA: r - 1 - CD/2."""
    return jet_ratio - 1 - losses.inlet_drag / 2


@_quietly
def efficiency(
    inflow_speed: Values, jet_ratio: Values, losses: Losses, pump_efficiency: Values = 1.0
) -> Values:
    """Net thrust times VA over shaft power; NaN where the pump would add no head.

    >>> print(f"{efficiency(18, 30 / 18, Losses(0.8, 0.1, 0.2, 0.03), 0.88):.4f}")
    0.5145
    """
    head = head_ratio(inflow_speed, jet_ratio, losses)
    useful = 2 * pump_efficiency * net_thrust_ratio(jet_ratio, losses)
    return useful / np.where(head > 0, head, np.nan)


@_quietly
def propulsive_efficiency(
    jet_efficiency: Values, thrust_deduction: Values, wake_fraction: Values
) -> Values:
    """eta_D = eta (1 - t)/(1 - w)."""
    return np.divide(jet_efficiency * (1 - thrust_deduction), 1 - wake_fraction)


@_quietly
def best_jet_ratio(inflow_speed: Values, losses: Losses) -> Values:
    """The jet ratio at which `efficiency` is greatest; 1 without losses.

    With r0 = 1 + CD/2, it is r0 + sqrt(r0^2 + (Kin - 1 + 2 g h/VA^2)/(1 + Kout)).
    """
    idle = 1 + losses.inlet_drag / 2
    return idle + np.sqrt(idle**2 + _fixed_head(inflow_speed, losses) / (1 + losses.outlet_loss))
