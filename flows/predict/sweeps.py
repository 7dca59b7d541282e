"""Lists and ranges of values, as people type them."""

import math
import re

from flows.console import warn
from rigs.errors import InputError
from rigs.units import split_quantity

_STEPS = 20
_MOST_VALUES = 10_000


def _range(text: str) -> list[str]:
    parts = [split_quantity(part) for part in text.split(":")]
    units = {unit for _, unit in parts if unit}
    if len(parts) > 3 or len(units) > 1:
        raise InputError(f"{text!r} is not a range. Write START:STOP:STEP in one unit: 2:6:0.5m/s.")
    start, stop = parts[0][0], parts[1][0]
    step = parts[2][0] if len(parts) == 3 else (stop - start) / _STEPS
    steps = (stop - start) / step if step else math.nan
    if not 1 - 1e-9 <= steps < _MOST_VALUES:
        raise InputError(
            f"the range {text!r} does not get from its start to its stop in 1 to {_MOST_VALUES} "
            "steps. Write START:STOP:STEP."
        )
    # Summing to twelve digits of the ends makes -0.3 + 3 x 0.1 a true zero.
    digits = 12 - math.ceil(math.log10(max(abs(start), abs(stop))))
    values = (round(start + index * step, digits) for index in range(int(steps + 1e-9) + 1))
    return [f"{value!r} {''.join(units)}".strip() for value in values]


def _items(text: str) -> list[str]:
    if ";" in text:
        return text.split(";")
    if ":" in text and "," in text:
        raise InputError(f"{text!r} is ambiguous. Use decimal points, and ; between ranges.")
    if pair := re.fullmatch(r"\s*([-+]?\d+),(\d+)(?![\d.,])[^,]*", text):
        decimal = f"{pair[1]}.{pair[2]}"
        if int(pair[1]) == 0 or pair[2].startswith("0") or len(pair[2]) == 3:
            raise InputError(
                f"{text!r} could be one number or two. Write {decimal}, or {pair[1]}.0,{pair[2]}."
            )
        warn(f"{text!r} is read as two values. For one, write {decimal}.")
    return text.split(",")


def expand(text: str) -> list[str]:
    """Each value of a list or range.

    Semicolons part ranges, or numbers with decimal commas. A unit at the end of a list serves
    the values that have none.

    >>> expand("1, 2, 4 kn")
    ['1 kn', '2 kn', '4 kn']
    >>> expand("0:1:0.5m")
    ['0.0 m', '0.5 m', '1.0 m']
    """
    items = [item.strip() for item in _items(text.strip().removeprefix("[").removesuffix("]"))]
    if not all(items):
        raise InputError(f"{text!r} lacks a value. Write it like 2.5m/s, or 1,2,4m/s for several.")
    values = [value for item in items for value in (_range(item) if ":" in item else [item])]
    if len(values) == 1:
        return values
    unit = split_quantity(values[-1])[1]
    return [value if split_quantity(value)[1] else f"{value} {unit}".strip() for value in values]
