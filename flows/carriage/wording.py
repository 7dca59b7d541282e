"""Rows of the plan, events and live values in words."""

import math
from collections.abc import Mapping, Sequence

from acquisition.store import Event, Status
from rigs.schema import Schema
from rigs.units import conversion

_AS_STAFF_READ = {"K": "degC", "rad": "deg"}


def printable(text: str) -> str:
    """Text from files and instruments must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def amount(value: float, unit: str, name: str = "") -> str:
    shown = "rpm" if unit == "1/s" and name.endswith("speed") else _AS_STAFF_READ.get(unit, unit)
    if shown != unit:
        factor, offset = conversion(shown, unit)
        value = (value - offset) / factor
    if not math.isfinite(value):
        return "-"
    return f"{value + 0.0:{'.0f' if 1e4 <= abs(value) < 1e9 else '.4g'}} {shown}".strip()


def amounts(values: Mapping[str, float], schema: Schema) -> dict[str, str]:
    roles = ((name, schema.role(name)) for name in values)
    return {name: amount(values[name], role.unit if role else "", name) for name, role in roles}


def listed(shown: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {text}" for name, text in shown.items())


def live_amounts(status: Status, schema: Schema) -> dict[str, str]:
    zeroed = {name: value - status.zeros.get(name, 0.0) for name, value in status.values.items()}
    return amounts(zeroed, schema)


def _frames_lost(count: int) -> str:
    return f"{count} frame{'s' * (count != 1)} lost"


def mishaps(faults: int, lost: int) -> list[str]:
    """What befell a run, in as many phrases as there is something to say."""
    counted = "1 gap or fault" if faults == 1 else f"{faults} gaps and faults"
    return [counted] * bool(faults) + [_frames_lost(lost)] * bool(lost)


def event_line(event: Event) -> str:
    lost = f" {_frames_lost(event.lost)}." if event.lost else ""
    return f"{event.instrument}: {event.text}{lost}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows as lines of padded columns. A column with nothing below its heading is left out."""
    cells = [[printable(" ".join(cell.split())) for cell in row] for row in rows]
    columns = [column for column in zip(*cells, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
