"""Repeated points: their grouping, their outliers, their means, and scatter between runs."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reduction.budget import Budget, Line, expanded
from reduction.point import Point
from rigs.schema import Schema
from rigs.signals import Floats

_SAME = 0.005  # Measured settings this close, as a share of their size, are one.


class RepeatMean(NamedTuple):
    """`deviation` is the standard deviation among the repeats."""

    value: float
    deviation: float
    u95: float


def group_repeats(
    schema: Schema, points: Sequence[Point], values: Mapping[str, Floats]
) -> list[tuple[int, ...]]:
    """Rows, from two or more runs, that share every drive and condition.

    A run that holds several points at one setting has a step that no channel records, such as a
    throttle's, so those points are nobody's repeat.
    """
    groups = [[row for row, point in enumerate(points) if point.usable]]
    for name, column in values.items():
        role = schema.role(name)
        if role is not None and (role.use in ("drive", "condition") or role.separates):
            groups = [part for group in groups for part in _split(group, column)]
    found = []
    for group in groups:
        runs = [points[row].run for row in group]
        alone = tuple(sorted(row for row in group if runs.count(points[row].run) == 1))
        if len(alone) > 1:
            found.append(alone)
    return sorted(found)


def _split(rows: Sequence[int], column: Floats) -> list[list[int]]:
    parts: list[list[int]] = []
    for row in sorted((row for row in rows if not np.isnan(column[row])), key=column.__getitem__):
        if parts and column[row] - column[parts[-1][0]] <= _SAME * abs(column[row]):
            parts[-1].append(row)
        else:
            parts.append([row])
    return [*parts, [row for row in rows if np.isnan(column[row])]]


def _own_variance(budget: Budget) -> Floats:
    """The part of each point's variance that differs from run to run."""
    return sum((line.variance for line in budget.lines if not line.shared), np.zeros(budget.count))


def find_outliers(groups: Sequence[Sequence[int]], values: Floats, budget: Budget) -> list[int]:
    """In each group of three or more, the row (if any) that stands far from the rest.

    It must fail Grubbs's test at 5 % against the others' scatter, or lie ten times that scatter
    away; and be beyond four times the points' own uncertainty, and 0.5 % of the value.
    """
    own, outliers = _own_variance(budget), []
    for group in groups:
        rows = np.array([row for row in group if np.isfinite(values[row])], dtype=int)
        if len(rows) < 3:
            continue
        worst = rows[np.argmax(np.abs(values[rows] - values[rows].mean()))]
        others = rows[rows != worst]
        gap = abs(values[worst] - values[others].mean())
        scatter = values[others].std(ddof=1) * math.sqrt(1 + 1 / len(others))
        explained = math.sqrt(own[worst] + own[others].mean() / len(others))
        if gap > max(4 * explained, 0.005 * abs(values[others].mean())):
            from scipy.special import stdtrit

            if gap > scatter * min(10.0, stdtrit(len(rows) - 2, 1 - 0.025 / len(rows))):
                outliers.append(int(worst))
    return outliers


def _chi_square_95(dof: int) -> float:
    """The 95 % point of chi-square over its degrees of freedom (Wilson and Hilferty)."""
    return float((1 - 2 / (9 * dof) + 1.645 * math.sqrt(2 / (9 * dof))) ** 3)


def with_repeats(groups: Sequence[Sequence[int]], values: Floats, budget: Budget) -> Budget:
    """`budget` with the scatter between runs, where that exceeds what the runs themselves show."""
    own = _own_variance(budget)
    excess, dof = np.zeros(budget.count), np.full(budget.count, np.inf)
    for group in groups:
        rows = [row for row in group if np.isfinite(values[row])]
        if len(rows) > 1:
            variance, expected = values[rows].var(ddof=1), own[rows].mean()
            noise = (1e-12 * values[rows[0]]) ** 2
            if variance > _chi_square_95(len(rows) - 1) * expected + noise:
                excess[rows], dof[rows] = math.sqrt(variance - expected), len(rows) - 1
    if not excess.any():
        return budget
    line = Line("repeats", "scatter between repeat runs", excess[None, :], dof, False)
    return Budget(budget.count, (*budget.lines, line))


def repeat_mean(group: Sequence[int], values: Floats, budget: Budget) -> RepeatMean:
    """The mean of repeats. Only what differs from run to run shrinks with their number."""
    rows = [row for row in group if np.isfinite(values[row])]
    if len(rows) < 2:
        return RepeatMean(float(values[rows[0]]) if rows else math.nan, math.nan, math.nan)
    variances = []
    for line in budget.lines:
        dof = np.broadcast_to(line.dof, budget.count)[rows].tolist()
        parts = line.parts[:, rows] / len(rows)
        if line.shared:
            variances.append((float(np.sum(parts.sum(axis=1) ** 2)), min(dof)))
        elif line.category == "repeats":
            variances.append((float(np.sum(parts**2)), min(dof)))
        else:
            variances += zip(np.sum(parts**2, axis=0).tolist(), dof, strict=True)
    mean, deviation = float(values[rows].mean()), float(values[rows].std(ddof=1))
    return RepeatMean(mean, deviation, expanded(variances))
