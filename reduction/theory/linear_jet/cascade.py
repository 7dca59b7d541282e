"""Potential flow through a straight row of thick sections, by vorticity on their surfaces."""

from typing import NamedTuple

import numpy as np

from reduction.theory.linear_jet.vortex_sheets import Points, impose_kutta, row_influence
from rigs.signals import Floats


class Cascade(NamedTuple):
    """The response to a unit mean flow along the axis (index 0) and along the row (index 1).

    The mean flow is that of far upstream and far downstream. `speed` is at the outline's nodes,
    each of which stands for the length `arc`. `circulation` is clockwise: over the spacing, it is
    the speed along the row that the cascade takes out of the flow.
    """

    speed: Floats
    arc: Floats
    circulation: Floats


def solve_cascade(outline: Points, stagger: float, spacing: float) -> Cascade:
    """The flow round sections turned by `stagger` from the axis and `spacing` apart.

    `outline` has its chord along x, and runs from the trailing edge along the lower side to the
    nose and back along the upper side.
    """
    nodes = outline * np.exp(1j * stagger)
    count = len(nodes)
    system = np.zeros((count + 1, count + 1))
    system[:count, :count] = row_influence(nodes, nodes, spacing)
    impose_kutta(system, count)
    onset = np.zeros((count + 1, 2))
    onset[: count - 1] = np.column_stack([nodes.imag, -nodes.real])[:-1]
    speed = np.linalg.solve(system, onset)[:count].T
    arc = np.convolve(np.abs(np.diff(nodes)), [0.5, 0.5])
    return Cascade(speed, arc, speed @ arc)
