"""Tables in the units that somebody asks for, instead of SI."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from flows.analysing import column_named
from rigs.errors import InputError
from rigs.units import Conversion, conversion, si_unit_of

_TITLE = re.compile(r"(.+?)(_u95|_sd)? \[(.+)\]")


class ChosenUnits:
    """Each choice is a unit, such as "kn", for all that it can measure; or "ship_resistance=kN"."""

    def __init__(self, choices: Sequence[str], names: Iterable[str]) -> None:
        self._by_name: dict[str, str] = {}
        self._by_si: dict[str, str] = {}
        names = list(names)
        for choice in [choices] if isinstance(choices, str) else choices:
            name, _, unit = (part.strip() for part in choice.rpartition("="))
            if name:
                self._by_name[column_named(name, names, f"units {choice!r}")] = unit
            elif si := si_unit_of(unit):
                self._by_si[si] = unit
            else:
                raise InputError(f"the unit {unit!r} is unknown. Give one such as kn, rpm or kgf.")

    def of(self, name: str, si: str) -> tuple[str, Conversion]:
        unit = self._by_name.get(name) or self._by_si.get(si, si)
        try:
            return unit, conversion(unit, si)
        except InputError as error:
            raise InputError(f"the unit of {name}: {error}") from None

    def applied_to(self, frame: pd.DataFrame) -> pd.DataFrame:
        """For a table whose columns are headed `name [unit]`."""
        columns = {}
        for title in frame.columns:
            if match := _TITLE.fullmatch(title):
                name, suffix, si = match.groups("")
                unit, convert = self.of(name, si)
                values = frame[title] / convert.factor if suffix else convert.from_si(frame[title])
                columns[f"{name}{suffix} [{unit}]"] = values
            else:
                self.of(title, "")
                columns[title] = frame[title]
        return pd.DataFrame(columns)
