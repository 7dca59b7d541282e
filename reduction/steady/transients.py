"""Ring-downs and build-ups: changes in how much a signal fluctuates."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import cell_means
from rigs.signals import Floats, Signal

_CELLS = 384


def _truncation(cells: Floats, most: float, slight: Floats) -> int:
    """How many leading cells to drop so that the mean of the rest has the least standard error.

    This is the marginal standard error rule (MSER) of White (1997). A cut must gain a tenth, so
    that steady noise is left whole.
    """
    count = cells.shape[1]
    backwards = cells[:, ::-1] - cells[:, -1:]
    kept = np.arange(1, count + 1)
    variances = np.cumsum(backwards**2, axis=1) / kept - (np.cumsum(backwards, axis=1) / kept) ** 2
    errors = ((variances + (slight[:, None] / 10) ** 2) / kept)[:, ::-1][:, : int(most * count)]
    return int(np.where(errors.min(axis=1) < 0.9 * errors[:, 0], errors.argmin(axis=1), 0).max())


def without_transients(loads: Sequence[Signal], window: Window, slight: Floats) -> Window:
    """The window without a ring-down at its start or a jolt at its end."""
    cells = np.array([cell_means(load, window, _CELLS) for load in loads])
    first = _truncation(cells, 0.5, slight)
    last = _truncation(cells[:, first:][:, ::-1], 0.25, slight)
    if last:
        first = _truncation(cells[:, :-last], 0.5, slight)
    cell = window.duration / _CELLS
    return Window(window.start + first * cell, window.end - last * cell)


def still_changing(loads: Sequence[Signal], window: Window, slight: Floats) -> bool:
    """Whether a fluctuation builds up or dies away through the window."""
    cells = np.array([cell_means(load, window, _CELLS) for load in loads])
    sizes = cells.reshape(len(loads), 3, -1).std(axis=2) + slight[:, None]
    return bool((np.abs(np.log(sizes[:, 2] / sizes[:, 0])) > np.log(1.4)).any())
