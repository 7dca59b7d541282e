"""What the models are, and what each takes and gives."""

import math
import textwrap
from collections.abc import Iterable

from reduction.theory.models import MODELS
from reduction.theory.models.model import Model
from rigs.schema import Setting
from rigs.units import ZERO_CELSIUS, column_title

_WIDTH = 100


def _aligned(lines: Iterable[tuple[str, str]]) -> str:
    lines = list(lines)
    indent = max(len(name) for name, _ in lines) + 4
    return "\n".join(
        textwrap.fill(
            text, _WIDTH, initial_indent=f"  {name}".ljust(indent), subsequent_indent=" " * indent
        )
        for name, text in lines
    )


def _default(setting: Setting) -> str:
    if setting.choices:
        return f"{' or '.join(setting.choices)}; default {setting.default}"
    if not isinstance(setting.default, int | float):
        return "required" if setting.required else "a list" if setting.form == "numbers" else ""
    if setting.unit == "K":
        return f"default {setting.default - ZERO_CELSIUS:g} degC"
    if setting.unit == "rad":
        return f"default {math.degrees(setting.default):g} deg"
    return f"default {setting.default:g}"


def list_models() -> str:
    models = _aligned((model.name, model.summary) for model in MODELS.values())
    return f"Models:\n{models}\n\n`towtank predict MODEL` lists a model's inputs and outputs."


def describe(model: Model) -> str:
    inputs = _aligned(
        (column_title(s.key, s.unit), f"{s.meaning} ({_default(s)})".removesuffix(" ()"))
        for s in model.inputs
    )
    parts = [f"{model.name}: {model.summary}", f"Inputs, in any unit of the same kind:\n{inputs}"]
    for table in model.tables:
        heading = f"With --table {table.name}, {table.meaning}" if table.meaning else "Outputs"
        columns = _aligned((column_title(c.name, c.unit), c.meaning) for c in table.columns)
        charts = [panel.name for panel in table.panels] + ["loading"] * (table is model.tables[0])
        parts.append(f"{heading}:\n{columns}\n  For --chart: {', '.join(charts)}")
    return "\n\n".join([*parts, f"Example:\n  towtank predict {model.name} {model.example}"])
