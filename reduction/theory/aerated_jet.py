"""Jets driven by mixing air into water: Schuster et al. (1960), section 2.2.

`air_volume_flow` is at atmospheric pressure, and `density_ratio` is the mixture's density there
over the water's. The air's own mass is left out.
"""

from typing import NamedTuple

import numpy as np

from rigs.signals import Values
from rigs.units import ATMOSPHERE, GRAVITY


class AeratedJet(NamedTuple):
    """Thrust in N, the air's ideal power of compression in W, and the jet in m/s, m^3/s and m^2."""

    thrust: Values
    power: Values
    jet_speed: Values
    water_flow: Values
    jet_area: Values


def gas_water_jet(
    speed: Values,
    density: Values,
    density_ratio: Values,
    depth: Values,
    air_volume_flow: Values,
    diffuser_efficiency: Values,
    mixing_speed_ratio: Values,
) -> AeratedJet:
    """A diffuser slows the water to `mixing_speed_ratio` V; air is mixed in there.

    The air expands isothermally. Eqs. 2.4 and 2.5.

    >>> jet = gas_water_jet(21.607, 1025, 0.3, 1.2, 10, 0.75, 0.5)
    >>> print(f"{jet.thrust * 21.607 / jet.power:.4f}")
    0.5863
    """
    ram = diffuser_efficiency * (1 - mixing_speed_ratio**2) * density * speed**2 / 2
    ambient = ATMOSPHERE + density * GRAVITY * depth
    water_flow = air_volume_flow * density_ratio / (1 - density_ratio)
    expansion = ATMOSPHERE * (1 - density_ratio) / density_ratio * np.log1p(ram / ambient)
    jet_speed = np.sqrt((mixing_speed_ratio * speed) ** 2 + 2 * (ram + expansion) / density)
    return AeratedJet(
        density * water_flow * (jet_speed - speed),
        ATMOSPHERE * air_volume_flow * np.log((ambient + ram) / ATMOSPHERE),
        jet_speed,
        water_flow,
        (water_flow + air_volume_flow * ATMOSPHERE / ambient) / jet_speed,
    )


def air_cushion(
    speed: Values,
    density: Values,
    density_ratio: Values,
    depth: Values,
    air_volume_flow: Values,
    slope: Values = 0.0,
) -> AeratedJet:
    """Air let in at `depth` lifts a layer of water along a stern that rises at `slope`, in rad.

    The air is taken as incompressible. Eqs. 2.6 and 2.7.

    >>> jet = air_cushion(4.16, 1000, 0.7, 2, 1)
    >>> print(f"{jet.thrust * 4.16 / jet.power:.4f}")
    0.8319
    """
    water_flow = air_volume_flow * density_ratio / (1 - density_ratio)
    jet_speed = np.sqrt(speed**2 + 2 * GRAVITY * depth * (1 - density_ratio) / density_ratio)
    return AeratedJet(
        density * water_flow * (jet_speed - speed) * np.cos(slope),
        density * GRAVITY * depth * air_volume_flow,
        jet_speed,
        water_flow,
        (water_flow + air_volume_flow) / jet_speed,
    )
