"""A long signal in a few bins, with no spike lost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigs.signals import Floats, Signal


class Envelope(NamedTuple):
    """The bins that hold samples, by their `numbers`. One whose samples are all invalid is NaN."""

    numbers: NDArray[np.intp]
    time: Floats
    low: Floats
    mean: Floats
    high: Floats


def envelope(signal: Signal, start: float, end: float, bins: int) -> Envelope:
    """
    >>> found = envelope(Signal("a", "", np.arange(4.0), np.array([1, 3, np.nan, 5])), 0, 3, 2)
    >>> found.low.tolist(), found.mean.tolist(), found.high.tolist()
    ([1.0, 5.0], [2.0, 5.0], [3.0, 5.0])
    """
    times = signal.times
    edges = times.searchsorted(np.linspace(start, end, bins + 1))
    edges[-1] = times.searchsorted(end, side="right")
    index = np.flatnonzero(np.diff(edges) > 0)
    if not len(index):
        return Envelope(index, *[np.empty(0)] * 4)
    firsts = edges[index] - edges[0]
    values = signal.values[edges[0] : edges[-1]]
    valid = np.isfinite(values)
    if valid.all():
        counts, sums = np.diff(edges)[index], np.add.reduceat(values, firsts)
    else:
        values = np.where(valid, values, np.nan)
        counts = np.add.reduceat(valid, firsts, dtype=int)
        sums = np.add.reduceat(np.nan_to_num(values), firsts)
    mean = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    middles = (times[edges[index]] + times[edges[index + 1] - 1]) / 2
    return Envelope(
        index, middles, np.fmin.reduceat(values, firsts), mean, np.fmax.reduceat(values, firsts)
    )
