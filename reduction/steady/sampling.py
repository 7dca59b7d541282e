"""Signals of any rate, even or not, brought to a few hundred evenly spaced values."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from rigs.signals import Floats, Signal

_KEPT = 4096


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
    blocks = values[: len(values) // block * block].reshape(-1, block)
    rising = (np.arange(block) + 0.5) / block**2
    halves = blocks @ np.stack([rising, rising[::-1]], axis=1)
    return halves[:-1, 0] + halves[1:, 1]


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

    def cells(self, window: Window, count: int) -> Floats:
        """Means over `count` equal cells. Beyond its ends the signal is taken to stay as it is."""
        edges, step = np.linspace(window.start, window.end, count + 1, retstep=True)
        integral = np.interp(edges, self.times, self._integral)
        if window.end > self.times[-1]:
            integral += np.maximum(edges - self.times[-1], 0) * (self.values[-1] - self.values[0])
        return (integral[1:] - integral[:-1]) / step + self.values[0]

    def samples_in(self, window: Window) -> int:
        first, last = self.times.searchsorted([window.start, window.end])
        return int(last - first)


def traces(signals: Sequence[Signal]) -> list[Trace]:
    """A trace of each signal that has a valid sample."""
    return [Trace(signal) for signal in signals if np.isfinite(signal.values).any()]


def cell_means(rows: Sequence[Trace], window: Window, count: int) -> Floats:
    return np.array([trace.cells(window, count) for trace in rows])


def running_integral(times: Floats, values: Floats) -> Floats:
    integral = np.zeros(len(values))
    np.cumsum((values[1:] + values[:-1]) / 2 * (times[1:] - times[:-1]), out=integral[1:])
    return integral
