"""A piston that draws water in and drives it out aft: Schuster et al. (1960), chapter 3."""

from typing import NamedTuple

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


def ring_circulation(
    stroke: Values, frequency: Values, speed: Values, augmentation: Values = 1.0
) -> Values:
    """Circulation shed in one stroke, in m^2/s: beta (vK - V) s (vK + V)/(2 vK). Section 3.7."""
    jet = piston_speed(stroke, frequency)
    return augmentation * (jet**2 - speed**2) / (4 * frequency)


class RingStreet(NamedTuple):
    """Mean thrust in N and power in W; the rings' speed through the water, and their spacing.

    The rings act on one another where `separation`, the paper's alpha_R, is under pi.
    """

    thrust: Values
    power: Values
    ring_speed: Values
    spacing: Values
    separation: Values


def ring_street(
    density: Values,
    ring_diameter: Values,
    core_diameter: Values,
    circulation: Values,
    frequency: Values,
    speed: Values,
) -> RingStreet:
    """The asymptotic thrust law, eq. 3.3: one ring's impulse, rho F Gamma, in each cycle.

    The paper gives no power. Here it is the thrust's power and the energy of Kelvin's ring,
    rho Gamma^2 d (ln(8 d/dK) - 7/4)/4, in each cycle.
    """
    slenderness = np.log(8 * ring_diameter / core_diameter)
    ring_speed = circulation * slenderness / (2 * np.pi * ring_diameter)
    spacing = (speed + ring_speed) / frequency
    thrust = density * np.pi * ring_diameter**2 / 4 * circulation * frequency
    energy = density * circulation**2 * ring_diameter * (slenderness - 1.75) / 4
    separation = spacing * slenderness / (np.pi * ring_diameter)
    return RingStreet(thrust, thrust * speed + energy * frequency, ring_speed, spacing, separation)


def close_ring_thrust(
    density: Values, ring_diameter: Values, circulation: Values, frequency: Values, speed: Values
) -> Values:
    """The extended law, eq. 3.6, with Dickmann's chi for rings that merge into a cylinder."""
    ring_speed = (np.sqrt(speed**2 + 2 * circulation * frequency) - speed) / 2
    interaction = 1 + ring_speed / (speed + ring_speed)
    return interaction * density * np.pi * ring_diameter**2 / 4 * circulation * frequency


def oscillator(
    thrust_damping: Values, power_damping: Values, stroke: Values, frequency: Values
) -> tuple[Values, Values]:
    """Mean thrust r va in N and power ra va^2/2 in W of a damped mass at resonance. Section 3.5.

    va = pi f s is the amplitude of its speed. Both coefficients are in N s/m.
    """
    amplitude = np.pi * frequency * stroke
    return thrust_damping * amplitude, power_damping * amplitude**2 / 2


def tuned_stiffness(mass: Values, frequency: Values) -> Values:
    """The spring, in N/m, with which the drive need overcome the damping alone."""
    return mass * (2 * np.pi * frequency) ** 2
