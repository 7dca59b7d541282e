"""What span a run covers, and how small a change in each signal is too small to matter."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means
from rigs.signals import Floats

_SLIGHT_LOAD = 0.015
_SLIGHT_DRIVE = 0.005


def common_span(signals: Sequence[Trace]) -> Window | None:
    """The time that the signals share. One that died early or came late does not shorten it."""
    spans = [Window(float(signal.times[0]), float(signal.times[-1])) for signal in signals]
    longest = max((span.duration for span in spans), default=0)
    if longest <= 0:
        return None
    spans = [span for span in spans if span.duration > 0.8 * longest]
    start, end = max(span.start for span in spans), min(span.end for span in spans)
    return Window(start, end) if end > start else None


def slight_for_drives(drives: Sequence[Trace], span: Window) -> Floats:
    return _positive(_SLIGHT_DRIVE * _level(cell_means(drives, span, 8)))


def slight_for_loads(loads: Sequence[Trace], span: Window) -> Floats:
    """A share of each load's size in the span.

    A load that was never zeroed is measured from its value at the ends of the recording, so that
    its offset hides no step. One that is all but nil is held against the largest in its unit.
    """
    if not loads:
        return np.zeros(0)
    parts = cell_means(loads, span, 8)
    ends = np.array([[t.values[:32].mean(), t.values[-32:].mean()] for t in loads])
    from_ends = np.maximum(_level(parts - ends[:, :1]), _level(parts - ends[:, 1:]))
    level = _level(parts)
    sizes = np.clip(from_ends, level / 10, level)
    units = [load.signal.unit for load in loads]
    largest = [
        max(s for s, u in zip(level, units, strict=True) if u == unit) * bool(unit)
        for unit in units
    ]
    return _positive(_SLIGHT_LOAD * np.maximum(sizes, np.array(largest) / 8))


def _level(parts: Floats) -> Floats:
    """The second largest size in each row: the largest may be a ramp's inertia."""
    return np.sort(np.abs(parts))[:, -2]


def _positive(slight: Floats) -> Floats:
    """A signal that is exactly zero must not lead to a division by zero."""
    return np.maximum(slight, 1e-30)
