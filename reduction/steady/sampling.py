"""Signals of any rate, even or not, brought to a few hundred evenly spaced values."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from reduction.steady.results import Window
from rigs.signals import Floats, Signal

_KEPT = 3072


def valid_samples(signal: Signal, window: Window) -> tuple[Floats, Floats]:
    """Times and values of the valid samples in the window."""
    times = signal.times
    inside = slice(times.searchsorted(window.start), times.searchsorted(window.end, "right"))
    times, values = times[inside], signal.values[inside]
    valid = np.isfinite(values)
    return (times, values) if valid.all() else (times[valid], values[valid])


def thinned(values: Floats, block: int) -> Floats:
    """One value every `block` samples, each a triangular average over two blocks.

    Plain block means would fold a strong vibration near the block rate onto the mean.
    Value i is centred on sample (i + 1) x block - 1/2.
    """
    count = values.shape[-1] // block
    blocks = values[..., : count * block].reshape(*values.shape[:-1], count, block)
    halves = blocks.astype(float, copy=False) @ _slopes(block)
    return halves[..., :-1, 0] + halves[..., 1:, 1]


@lru_cache(maxsize=64)
def _slopes(block: int) -> Floats:
    rising = (np.arange(block) + 0.5) / block**2
    return np.stack([rising, rising[::-1]], axis=1)


class Trace:
    """The valid samples of a signal, thinned to a few thousand, ready for means over any cells."""

    def __init__(self, signal: Signal) -> None:
        times, values = valid_samples(signal, Window(-np.inf, np.inf))
        block = len(values) // _KEPT
        if block > 1:
            values = thinned(values, block)
            ends = times[[0, -1]]
            times = (
                times[block - 1 :: block][: len(values)] + times[block::block][: len(values)]
            ) / 2
            times[[0, -1]] = ends
        self.times, self.values = times.astype(float), values.astype(float)
        self.signal = Signal(signal.name, signal.unit, self.times, self.values)
        self._integral = running_integral(self.times, self.values - self.values[0])

    def cells(self, edges: Floats) -> Floats:
        """Means between even `edges`. Beyond its ends the signal is taken to stay as it is."""
        integral = np.interp(edges, self.times, self._integral)
        if edges[-1] > self.times[-1]:
            integral += np.maximum(edges - self.times[-1], 0) * (self.values[-1] - self.values[0])
        step = (edges[-1] - edges[0]) / (len(edges) - 1)
        return (integral[1:] - integral[:-1]) / step + self.values[0]

    def values_in(self, window: Window) -> Floats:
        first, last = self.times.searchsorted([window.start, window.end])
        return self.values[first:last]

    def samples_in(self, window: Window) -> int:
        return len(self.values_in(window))


def traces(signals: Sequence[Signal]) -> list[Trace]:
    """A trace of each signal that has a valid sample."""
    return [Trace(signal) for signal in signals if np.isfinite(signal.values).any()]


def cell_means(rows: Sequence[Trace], window: Window, count: int) -> Floats:
    """Each trace's means over `count` equal cells of the window, as a row."""
    edges = np.arange(count + 1) * (window.duration / count) + window.start
    return np.array([trace.cells(edges) for trace in rows])


def running_integral(times: Floats, values: Floats) -> Floats:
    integral = np.zeros(len(values))
    np.cumsum((values[1:] + values[:-1]) / 2 * (times[1:] - times[:-1]), out=integral[1:])
    return integral
