"""Running a model over every combination of its inputs."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flows.console import progress
from flows.predict.arguments import Request
from reduction.theory.models.model import Column, Model, Result, Table
from rigs.errors import InputError, suggest
from rigs.units import column_title

Row = dict[str, Any]


@dataclass(frozen=True)
class Prediction:
    """Rows by plain column name, with their `flags`. `swept` counts the values of each sweep."""

    model: Model
    table: Table
    columns: dict[str, Column]
    swept: dict[str, int]
    rows: list[Row]

    def warnings(self) -> list[str]:
        counts = Counter(flag for row in self.rows for flag in row["flags"])
        return [
            f"{self.model.name}: {flag} ({times} of {len(self.rows)} rows)."
            for flag, times in counts.items()
        ]


def titled_rows(predictions: Sequence[Prediction]) -> list[Row]:
    """The rows as CSV has them: units in the titles, and the flags last, as one text."""
    titles = {
        name: column_title(name, column.unit)
        for prediction in predictions
        for name, column in prediction.columns.items()
    }
    return [
        ({"model": prediction.model.name} if len(predictions) > 1 else {})
        | {
            title: row.get(name) if name in prediction.columns else None
            for name, title in titles.items()
        }
        | {"flags": "; ".join(row["flags"])}
        for prediction in predictions
        for row in prediction.rows
    ]


def _table(model: Model, name: str | None) -> Table:
    tables = {table.name: table for table in model.tables}
    if name is not None and name not in tables:
        raise InputError(f"{model.name} has no table {name!r}. {suggest(name, tables)}")
    return tables[name] if name else model.tables[0]


def _rows(case: Row, result: Result, table: Table) -> list[Row]:
    values = {c.name: result.values[c.name] for c in table.columns if c.name in result.values}
    columns = np.broadcast_arrays(*map(np.atleast_1d, [*values.values(), *result.doubts.values()]))
    rows = []
    for cells in zip(*(column.tolist() for column in columns), strict=True):
        row = dict(zip(values, cells, strict=False))
        flags = list(itertools.compress(result.doubts, cells[len(values) :]))
        blank = [
            k for k, cell in row.items() if isinstance(cell, float) and not math.isfinite(cell)
        ]
        if blank and not flags:
            flags.append(f"the theory gives no {', '.join(blank)} here")
        rows.append(case | row | {"flags": flags})
    return rows


def run(request: Request, table_name: str | None = None) -> Prediction:
    """The table for each case. The inputs that are single numbers or words lead each row."""
    model, values = request.model, request.values
    table = _table(model, table_name)
    swept = {name: len(each) for name, each in values.items() if len(each) > 1}
    count = math.prod(swept.values())
    if count > model.most_cases:
        raise InputError(
            f"{model.name}: the sweeps of {', '.join(swept)} make {count} cases. "
            f"Take larger steps: at most {model.most_cases} are run."
        )
    rows: list[Row] = []
    for combination in progress(itertools.product(*values.values()), count, model.name):
        case = dict(zip(values, combination, strict=True))
        try:
            with np.errstate(all="ignore"):
                rows += _rows(case, table.compute(case), table)
        except InputError as error:
            raise InputError(f"{model.name}: {error}") from None
    outputs = {c.name: c for c in table.columns if any(c.name in row for row in rows)}
    inputs = {
        setting.key: Column(setting.key, setting.unit, setting.meaning)
        for setting in model.inputs
        if setting.key in (swept if table.against else values) and setting.form != "numbers"
    }
    return Prediction(model, table, inputs | outputs, swept, rows)
