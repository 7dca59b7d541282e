"""Signals of any rate, even or not, brought to a few hundred evenly spaced values."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from rigs.signals import Floats, Signal


def valid_samples(signal: Signal, window: Window) -> tuple[Floats, Floats]:
    """Times and values of the valid samples in the window."""
    times = signal.times
    inside = slice(times.searchsorted(window.start), times.searchsorted(window.end, "right"))
    times, values = times[inside], signal.values[inside]
    valid = np.isfinite(values)
    return (times, values) if valid.all() else (times[valid], values[valid])


def extent(signal: Signal) -> Window | None:
    """From the first valid sample to the last; None if there is none."""
    times, valid = signal.times, np.isfinite(signal.values)
    if not valid.any():
        return None
    return Window(float(times[valid.argmax()]), float(times[-1 - valid[::-1].argmax()]))


def with_samples(signals: Sequence[Signal]) -> list[Signal]:
    return [signal for signal in signals if np.isfinite(signal.values).any()]


def thinned(values: Floats, block: int) -> Floats:
    """One value every `block` samples, each a triangular average over two blocks.

    Plain block means would fold a strong vibration near the block rate onto the mean.
    Value i is centred on sample (i + 1) x block - 1/2.
    """
    blocks = values[: len(values) // block * block].reshape(-1, block)
    rising = (np.arange(block) + 0.5) / block**2
    halves = blocks @ np.stack([rising, rising[::-1]], axis=1)
    return halves[:-1, 0] + halves[1:, 1]


def condensed(signal: Signal, count: int = 4096) -> Signal:
    """The valid samples of a signal, thinned to between `count` and twice as many."""
    times, values = valid_samples(signal, Window(-np.inf, np.inf))
    block = len(values) // count
    if block < 2:
        return Signal(signal.name, signal.unit, times, values.astype(float))
    values = thinned(values, block)
    centres = (times[block - 1 :: block][: len(values)] + times[block::block][: len(values)]) / 2
    centres[[0, -1]] = times[[0, -1]]
    return Signal(signal.name, signal.unit, centres, values)


def cell_means(signal: Signal, window: Window, count: int) -> Floats:
    """Means over `count` equal cells of a signal without NaN; empty cells are interpolated."""
    times, edges = signal.times, np.linspace(window.start, window.end, count + 1)
    bounds = times.searchsorted(edges)
    sizes = np.diff(bounds)
    centres = (edges[:-1] + edges[1:]) / 2
    filled = sizes > 0
    if filled.sum() < 2:
        return np.interp(centres, times, signal.values)
    means = np.add.reduceat(signal.values[: bounds[-1]], bounds[:-1][filled]) / sizes[filled]
    return means if filled.all() else np.interp(centres, centres[filled], means)


def samples_in(signal: Signal, window: Window) -> int:
    first, last = signal.times.searchsorted([window.start, window.end])
    return int(last - first)
