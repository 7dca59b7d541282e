"""Ring-downs and build-ups: changes in how much a signal fluctuates."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means
from rigs.signals import Floats

_CELLS = 384


def truncation(cells: Floats, most: float, slight: Floats, gain: float = 1.1) -> int:
    """How many leading cells to drop so that the mean of the rest has the least standard error.

    This is the marginal standard error rule (MSER). At `most` this share is dropped, and only if
    the variance falls by the factor `gain`, so that steady noise is left whole.
    """
    count = cells.shape[1]
    backwards = cells[:, ::-1] - cells[:, -1:]
    kept = np.arange(1, count + 1)
    variances = np.cumsum(backwards**2, axis=1) / kept - (np.cumsum(backwards, axis=1) / kept) ** 2
    errors = (variances + (slight[:, None] / 10) ** 2) / kept
    errors = errors[:, ::-1][:, : int(most * count) + 1]
    worthwhile = gain * errors.min(axis=1) < errors[:, 0]
    return int(np.where(worthwhile, errors.argmin(axis=1), 0).max())


def without_transients(loads: Sequence[Trace], window: Window, slight: Floats) -> Window:
    """The window without a ring-down at its start or a jolt at its end."""
    cells = cell_means(loads, window, _CELLS)
    # The taper of the mean deals with a remnant of this size, so it is not worth losing time for.
    slight = 3 * slight
    first = truncation(cells, 0.5, slight)
    last = truncation(cells[:, first:][:, ::-1], 0.25, slight)
    if last:
        first = truncation(cells[:, :-last], 0.5, slight)
    cell = window.duration / _CELLS
    return Window(window.start + first * cell, window.end - last * cell)


def quarter_sizes(loads: Sequence[Trace], window: Window) -> Floats:
    """The standard deviation of each load (rows) in each quarter of the window."""
    cells = cell_means(loads, window, _CELLS)
    return cells.reshape(len(loads), 4, -1).std(axis=2)


def build_up(loads: Sequence[Trace], window: Window, slight: Floats) -> float:
    """The largest factor by which a fluctuation grows without a break; 1 if none does.

    It may grow from quarter to quarter of the window (the first may hold a ring-down), or from
    half to half and then on through as long again.
    """
    sizes = quarter_sizes(loads, window) + slight[:, None]
    within = (sizes[:, 2:] > sizes[:, 1:3]).all(axis=1) * sizes[:, 3] / sizes[:, :2].min(axis=1)
    doubled = Window(window.start, window.end + window.duration)
    sizes = quarter_sizes(loads, doubled) + slight[:, None]
    rising = (sizes[:, 1:] > sizes[:, :-1]).all(axis=1) & (sizes[:, 1] > 1.1 * sizes[:, 0])
    onwards = rising * np.sqrt(sizes[:, 3] / sizes[:, 0])
    return float(max(within.max(), onwards.max(), 1))
