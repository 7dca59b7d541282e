"""A hydroduct like that of NASA TN D-991: thrust and pressures follow air flow over speed."""

import numpy as np

from acquisition.tank.models import Tow
from rigs.signals import Values
from rigs.units import GRAVITY

_GAS_CONSTANT = 287.05
_DIFFUSER_AREA = 0.75  # of the frontal area
_LEAN = (0.004, -0.003, -0.001)  # in Cp, round the inlet


def _drag_coefficient(depth: float, reynolds: Values) -> Values:
    """Body and strut: six inches more of the strut cost the Langley model 0.07."""
    return 0.17 * (np.maximum(reynolds, 1e4) / 5e5) ** -0.08 + 0.07 * depth / 0.1524


def _exit(air_volume: Values, air_over_water: float) -> tuple[Values, Values, Values]:
    """Exit speed over V, captured over exit area, and air over water by mass.

    `air_volume` is over V Ae. The share of the ram pressure that reaches the exit falls from the
    report's 0.86 with no air to about 0.6 with it.
    """
    share = np.zeros_like(air_volume)
    for _ in range(12):
        kept = 0.585 + 0.275 * np.exp(-2 * share)
        square = air_volume**2 * (1 + share * air_over_water) / kept
        share = (square + np.sqrt(square**2 + 4 * square)) / 2
    ratio = np.sqrt(kept * (1 + share) / (1 + share * air_over_water))
    return ratio, ratio / (1 + share), share * air_over_water


def respond(tow: Tow) -> dict[str, Values]:
    speed, air, density = tow.drives["speed"], tow.drives["air_flow"], tow.density
    frontal, exit_area = tow.setting("model.frontal_area"), tow.setting("model.exit_area")
    depth = tow.run.values.get("depth", tow.setting("model.depth", 0.0))
    static = tow.setting("water.atmospheric_pressure") + density * GRAVITY * depth
    air_density = tow.setting("water.static_pressure", static) / (
        _GAS_CONSTANT * tow.water_temperature
    )
    dynamic, reynolds = density * speed**2 / 2, speed * np.sqrt(frontal) / tow.viscosity
    drag = _drag_coefficient(depth, reynolds) * dynamic * frontal
    if tow.run.tare:
        return {"axial_force": -drag}

    air_volume = np.minimum(air / (air_density * np.maximum(speed, 1e-6) * exit_area), 10.0)
    ratio, capture, mass_ratio = _exit(air_volume, air_density / density)
    thrust = 2 * dynamic * (1 + mass_ratio) * (ratio - 1) * capture * exit_area
    at_inlet = capture * exit_area / tow.setting("model.inlet_area")
    at_diffuser = capture * exit_area / (_DIFFUSER_AREA * frontal)
    # Where the lip cavitates, the taps show the vapour's pressure and no lower.
    inlet = np.maximum(dynamic * (1 - at_inlet**2), 2e3 - static)
    return {
        "axial_force": thrust - drag,
        "inlet_pressure": inlet,
        **{f"inlet_pressure_{n}": inlet + lean * dynamic for n, lean in enumerate(_LEAN, 1)},
        "diffuser_pressure": dynamic * (1 - 0.1 * at_inlet**2 - at_diffuser**2),
    }
