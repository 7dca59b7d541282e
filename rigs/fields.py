"""Pydantic building blocks for settings that people write, and readable messages when they fail."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from rigs.errors import InputError, suggest
from rigs.units import parse_quantity


class Section(BaseModel):
    """A table of a TOML file: unknown keys are refused and values cannot change."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


SectionT = TypeVar("SectionT", bound=Section)


def in_unit(si: str) -> BeforeValidator:
    """Marks a float as written with its unit: `rate: Annotated[float, in_unit("1/s")] = 500.0`."""

    def parse(given: Any) -> float:
        try:
            return parse_quantity(given, si)
        except InputError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(parse)


def validate(section: type[SectionT], table: object, place: str) -> SectionT:
    """`table` as a `section`; `place` (the file and the table's name) leads each complaint."""
    if not isinstance(table, Mapping):
        raise InputError(f"{place} must be a table of `key = value` lines.")
    try:
        return section.model_validate(table)
    except ValidationError as error:
        complaints = []
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden":
                text = f"unknown key. {suggest(str(fault['loc'][-1]), section.model_fields)}"
            elif fault["type"] == "missing":
                text = "this key is missing. Add it."
            elif fault["type"] == "value_error":
                text = fault["msg"].removeprefix("Value error, ")
            else:
                text = f"{fault['msg']}, not {fault['input']!r}."
            complaints.append(f"{place} {key}".rstrip() + f": {text}")
        raise InputError("\n".join(complaints)) from None
