"""Uncertainty budgets after the GUM, by nudging each source through the whole calculation."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reduction.student import student_t95
from rigs.signals import Floats, Values

_STEP = 0.01  # of a standard uncertainty: small enough to be linear, far above round-off


@dataclass(frozen=True, eq=False)
class Source:
    """One error: how far a standard uncertainty of it moves each input.

    A `shared` error is the same at every point. Otherwise each point has its own, of the size in
    its element of the shift. Sources of one `name` are the independent parts of one estimate: they
    make one line of a budget, with the same degrees of freedom.
    """

    category: str
    name: str
    shifts: Mapping[str, Values]
    dof: Values = math.inf
    shared: bool = True


class Line(NamedTuple):
    """One source's effect on one output: `parts` has a row per part and a column per point."""

    category: str
    name: str
    parts: Floats
    dof: Values
    shared: bool

    @property
    def variance(self) -> Floats:
        return np.sum(self.parts**2, axis=0)


class Entry(NamedTuple):
    """A line of one point's budget: a standard uncertainty, and its share of the variance."""

    category: str
    source: str
    u: float
    dof: float
    share: float


@dataclass(frozen=True, eq=False)
class Budget:
    """The uncertainty of one output at every point."""

    count: int
    lines: tuple[Line, ...]

    @cached_property
    def _variances(self) -> Floats:
        return np.array([line.variance for line in self.lines]).reshape(len(self.lines), self.count)

    @cached_property
    def _dofs(self) -> Floats:
        dofs = [np.broadcast_to(line.dof, self.count) for line in self.lines]
        return np.array(dofs, dtype=float).reshape(len(self.lines), self.count)

    @cached_property
    def u(self) -> Floats:
        """The combined standard uncertainty."""
        return np.sqrt(self._variances.sum(axis=0))

    @cached_property
    def dof(self) -> Floats:
        """Effective degrees of freedom, by Welch and Satterthwaite."""
        with np.errstate(all="ignore"):
            shares = self._variances / self.u**2
            dof = 1 / np.sum(shares**2 / self._dofs, axis=0)
        return np.where(np.isnan(dof), np.inf, np.maximum(dof, 1.0))

    @cached_property
    def u95(self) -> Floats:
        """The expanded uncertainty; NaN, rather than a false zero, where no source is known."""
        return np.where(self.u > 0, self.u * student_t95(self.dof), np.nan)

    def at(self, row: int) -> list[Entry]:
        """The sources of one point, largest first."""
        total = self.u[row] ** 2
        entries = [
            Entry(
                line.category, line.name, math.sqrt(variance), float(dof), float(variance / total)
            )
            for line, variance, dof in zip(
                self.lines, self._variances[:, row], self._dofs[:, row], strict=True
            )
            if variance > 1e-12 * total
        ]
        return sorted(entries, key=lambda entry: -entry.share)


def expanded(variances: Sequence[tuple[float, float]]) -> float:
    """The 95 % uncertainty of independent (variance, degrees of freedom); NaN if all are zero."""
    total = sum(variance for variance, _ in variances)
    if not total:
        return math.nan
    spread = sum((variance / total) ** 2 / dof for variance, dof in variances)
    return math.sqrt(total) * float(student_t95(max(1 / spread, 1.0) if spread else math.inf))


def nudged(numbers: Mapping[str, Values], source: Source, size: Values) -> dict[str, Values]:
    """The inputs that `source` touches, moved by `size` standard uncertainties."""
    return {name: numbers[name] + size * shift for name, shift in source.shifts.items()}


def propagate(
    evaluate: Callable[[Source, float], Mapping[str, Floats]],
    nominal: Mapping[str, Floats],
    sources: Iterable[Source],
) -> dict[str, Budget]:
    """Budgets for the `nominal` outputs. `evaluate(source, size)` gives them with a source nudged.

    Every output is traced back to the raw inputs, so those that share one stay correlated.
    """
    names = list(nominal)
    if not names:
        return {}
    centre = np.array([nominal[name] for name in names])
    missing = np.full(centre.shape[1], np.nan)

    def outputs(source: Source, size: float) -> Floats:
        found = evaluate(source, size)
        return np.array([found.get(name, missing) for name in names])

    effects: list[list[tuple[Source, Floats]]] = [[] for _ in names]
    for source in sources:
        up, down = outputs(source, _STEP) - centre, centre - outputs(source, -_STEP)
        # At the edge of an output's range, only one side may be defined.
        change = np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2))
        # An input that cancels, as density does in an efficiency, leaves only round-off.
        change[np.isnan(change) | (np.abs(change) <= 2e-14 * np.abs(centre))] = 0.0
        for index in np.flatnonzero(change.any(axis=1)):
            effects[index].append((source, change[index] / _STEP))
    return {
        name: Budget(len(missing), _lines(found))
        for name, found in zip(names, effects, strict=True)
    }


def _lines(effects: Sequence[tuple[Source, Floats]]) -> tuple[Line, ...]:
    grouped: dict[tuple[str, str], tuple[Source, list[Floats]]] = {}
    for source, effect in effects:
        grouped.setdefault((source.category, source.name), (source, []))[1].append(effect)
    return tuple(
        Line(source.category, source.name, np.array(parts), source.dof, source.shared)
        for source, parts in grouped.values()
    )
