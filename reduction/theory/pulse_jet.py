"""A piston that draws water in and drives it out aft: Schuster et al. (1960), chapter 3."""

import numpy as np

from rigs.signals import Values


def piston_speed(stroke: Values, frequency: Values) -> Values:
    """Mean speed of the piston over a stroke: 2 s f, in m/s."""
    return 2 * stroke * frequency


def quasi_steady_thrust(
    density: Values, diameter: Values, stroke: Values, frequency: Values, speed: Values
) -> Values:
    """Mean thrust in N of a steady jet that runs for half of each cycle: rho A vK (vK - V)/2.

    >>> print(f"{quasi_steady_thrust(1000, 0.05, 0.175, 4, 0):.3f}")
    1.924
    """
    jet = piston_speed(stroke, frequency)
    return density * np.pi * diameter**2 / 4 * jet * (jet - speed) / 2
