"""The `[simulation]` table of a rig file."""

from typing import Annotated, Literal

from pydantic import Field

from rigs.errors import InputError, suggest
from rigs.fields import Section, in_unit, validate
from rigs.rig import Rig

Share = Annotated[float, in_unit(""), Field(ge=0, le=10)]
Seconds = Annotated[float, in_unit("s"), Field(gt=0, le=3600)]


class Fault(Section):
    """Befalls an instrument `at` seconds after the drives start, in one row of the plan or all."""

    instrument: str
    kind: Literal["unplug", "silence", "delay", "junk", "drop"]
    at: Annotated[float, in_unit("s"), Field(ge=0)]
    lasts: Seconds = 1.0
    run: str | int | None = None


class SimulationSettings(Section):
    """See docs/simulation.md."""

    seed: Annotated[int, Field(ge=0)] = 0
    duration: Seconds = 15.0
    ramp: Annotated[Seconds, Field(ge=0.5)] = 2.5
    setting_error: Share = 0.002
    drive_noise: Share = 0.001
    inertia: Share = 0.25
    ring_down: Share = 0.12
    oscillation: Share = 0.03
    frequency: Annotated[float, in_unit("1/s"), Field(gt=0, le=100)] = 1.3
    turbulence: Share = 0.01
    noise: Share = 0.002
    zero_offset: Share = 0.02
    zero_drift: Share = 0.0005
    faults: tuple[Fault, ...] = ()


def simulation_settings(rig: Rig) -> SimulationSettings:
    place = f"{rig.path}: [simulation]"
    settings = validate(SimulationSettings, rig.simulation_settings, place)
    for fault in settings.faults:
        if fault.instrument.casefold() not in rig.instruments:
            hint = suggest(fault.instrument, rig.instruments)
            raise InputError(f"{place} faults: there is no instrument {fault.instrument!r}. {hint}")
    return settings
