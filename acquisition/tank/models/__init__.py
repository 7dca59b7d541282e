"""Simulated models, one module per kind of test, each with a function `respond`."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rigs import water
from rigs.errors import InputError
from rigs.plan import PlannedRun
from rigs.rig import Rig
from rigs.signals import Floats, Values


@dataclass(frozen=True, eq=False)
class Tow:
    """A model's circumstances at some instants.

    `drives` holds the true value, at each of `time`, of every role that is a drive: zero at rest,
    the plan's at speed. `time` is in seconds from the start of the run. Conditions, such as depth,
    are in `run.values`.
    """

    rig: Rig
    run: PlannedRun
    time: Floats
    drives: Mapping[str, Floats]
    water_temperature: float

    def setting(self, key: str, default: Values = None) -> Values:
        found = self.rig.settings.numbers.get(key, default)
        if found is None:
            raise InputError(f"{self.rig.path}: the simulated model needs the setting {key}.")
        return found

    @property
    def density(self) -> float:
        kind = self.rig.settings.choices["water.kind"]
        return float(self.setting("water.density", water.density(self.water_temperature, kind)))

    @property
    def viscosity(self) -> float:
        kind = self.rig.settings.choices["water.kind"]
        return float(self.setting("water.viscosity", water.viscosity(self.water_temperature, kind)))


Model = Callable[[Tow], Mapping[str, Values]]
"""Gives the true value in SI of each role that is not a drive, free of noise and of inertia.

A model keeps no state, and its loads and taps are zero when all drives are.
"""


def model_for(test: str) -> Model:
    model: Model = importlib.import_module(f"{__name__}.{test.replace('-', '_')}").respond
    return model
