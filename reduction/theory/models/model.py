"""How a prediction model declares itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rigs.errors import InputError
from rigs.schema import Setting
from rigs.signals import Values

Given = Mapping[str, Values]
"""One case: each input in SI, or the word chosen. An optional input left out is absent."""


class Column(NamedTuple):
    name: str
    unit: str
    meaning: str
    symbol: str = ""


class Result(NamedTuple):
    """Values by column, and where each doubt applies. Arrays of one length give several rows."""

    values: Mapping[str, Values]
    doubts: Mapping[str, Values] = {}


class Panel(NamedTuple):
    """A chart of these columns, which share a unit."""

    name: str
    label: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Charts run along the column `against`, or else along the longest sweep.

    `families` are the columns that tell one curve of a case from another.
    """

    name: str
    meaning: str
    columns: tuple[Column, ...]
    compute: Callable[[Given], Result]
    panels: tuple[Panel, ...]
    against: str = ""
    families: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """The first table is the usual one; it has `loading` and the column named by `efficiency`."""

    name: str
    summary: str
    example: str
    inputs: tuple[Setting, ...]
    tables: tuple[Table, ...]
    efficiency: str = "eta"
    most_cases: int = 10_000


SPEED = Setting("speed", "m/s", "speed of advance", required=True)
SPEED_FROM_REST = Setting("speed", "m/s", "speed of advance", required=True, sign="not negative")
DENSITY = Setting("density", "kg/m^3", "the water's density", required=True, maximum=2000)
THRUST = Column("thrust", "N", "mean thrust", "T")
POWER = Column("power", "W", "mean power put in", "P")
ETA = Column("eta", "", "efficiency, T V/P", "η")
THRUST_AND_ETA = (Panel("thrust", "thrust T", ("thrust",)), Panel("eta", "efficiency η", ("eta",)))


def loading_on(area: str) -> Column:
    return Column("loading", "", f"thrust over dynamic pressure and {area}", "C_Th")


def required(name: str, unit: str, meaning: str, maximum: float | None = None) -> Setting:
    return Setting(name, unit, meaning, required=True, maximum=maximum)


def optional(
    name: str, unit: str, meaning: str, default: float | None = 0.0, maximum: float | None = None
) -> Setting:
    """An input that may be zero."""
    return Setting(name, unit, meaning, default=default, sign="not negative", maximum=maximum)


def needed(given: Given, name: str, by: str) -> Values:
    if name not in given:
        raise InputError(f"{name} is missing, and {by} needs it. Give it.")
    return given[name]


def below_one(given: Given, name: str) -> Values:
    if given[name] >= 1:
        raise InputError(f"{name} is {given[name]:g}. Give a value below 1.")
    return given[name]


def performance(
    given: Given,
    thrust: Values,
    power: Values,
    area: Values,
    values: Mapping[str, Values],
    doubts: Mapping[str, Values] | None = None,
) -> Result:
    """A result that starts with what every propulsor has: thrust, power, efficiency and loading."""
    speed = given["speed"]
    eta = thrust * speed / power if thrust >= 0 and power > 0 else float("nan")
    loading = thrust / (given["density"] * speed**2 / 2 * area)
    return Result(
        {"thrust": thrust, "power": power, "eta": eta, "loading": loading, **values},
        {
            "no thrust, so no efficiency": thrust < 0 or (thrust == 0 and power == 0),
            "no power is put in, so no efficiency": thrust > 0 and power <= 0,
            "an efficiency above 1: the theory does not hold here": eta > 1 + 1e-9,
            "at rest there is no loading": speed == 0,
            **(doubts or {}),
        },
    )
