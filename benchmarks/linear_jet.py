"""Time of the linear jet's open-water curve, and how its figures depend on panels and guesses."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from reduction.theory.linear_jet.design import make_design
from reduction.theory.linear_jet.open_water import LinearJet, OpenWater
from rigs.signals import Values

MAIN_DIMENSIONS = {
    "diameter": 0.55,
    "hub_diameter": 0.264,
    "jet_diameter": 0.482,
    "inlet_diameter": 0.589,
    "nozzle_length": 0.66,
    "rotor_blades": 5,
    "rotor_pitch_ratio": 2.086,
    "stator_blades": 7,
    "stator_pitch_ratio": 25.95,
    "design_advance": 1.383,
}
MODEL_SCALE = 2.2
VISCOSITY = 1.139e-6
VARIANTS: dict[str, dict[str, float]] = {
    "defaults": {},
    "48 panels": {"panels": 48},
    "192 panels": {"panels": 192},
    "rotor 4 % thick": {"rotor_thickness_ratio": 0.04},
    "rotor 8 % thick": {"rotor_thickness_ratio": 0.08},
    "rotor chord 0.20 m": {"rotor_chord": 0.2},
    "nozzle 5 % thick": {"nozzle_thickness": 0.033},
    "rows 0.1 L forward": {"rotor_position": 0.165, "stator_position": 0.33},
}


def curve(advance: Values, viscosity: float = VISCOSITY, **changes: float) -> OpenWater:
    return LinearJet(make_design(MAIN_DIMENSIONS | changes)).open_water(advance, 13.9, viscosity)


def fastest(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(times)


def show(label: str, point: OpenWater) -> None:
    figures = point.total_thrust[0], point.torque[0], point.efficiency[0]
    print("{:<22}KT {:.3f}  KQ {:.4f}  eta0 {:.3f}".format(label, *figures))


def main() -> None:
    angles = np.linspace(0, 100, 10_000_000)
    baseline = fastest(lambda: np.sin(angles))
    for points in (1, 20, 200):
        seconds = fastest(partial(curve, np.linspace(0, 2, points)))
        print(f"{points:>3} points: {seconds:.2f} s, {seconds / baseline:.1f} x ten million sines")
    print("\nAt J = 1.383, where KT 0.574 and KQ 0.179 were measured:")
    for label, changes in VARIANTS.items():
        show(label, curve(1.383, **changes))
    show("model Reynolds number", curve(1.383, VISCOSITY * MODEL_SCALE**1.5))


if __name__ == "__main__":
    main()
