"""Kinds of setting that several instruments have."""

from typing import Annotated

from pydantic import AfterValidator, Field

from rigs.fields import in_unit

Baud = Annotated[int, Field(ge=300, le=12_000_000, strict=True)]
Rate = Annotated[float, in_unit("1/s")]


def between(least: float, most: float, unit: str) -> AfterValidator:
    """Limits of a dimensional setting, in SI."""

    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"{value:g} {unit} is out of range. Use {least:g} to {most:g} {unit}.")
        return value

    return AfterValidator(check)
