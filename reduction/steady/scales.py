"""What span a run covers, and how small a change in each signal is too small to matter."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import valid_samples
from rigs.signals import Floats, Signal

SLIGHT_LOAD = 0.015
SLIGHT_DRIVE = 0.005


def common_span(signals: Sequence[Signal]) -> Window | None:
    """The time that the signals share. One that died early or came late does not shorten it."""
    spans = [Window(float(signal.times[0]), float(signal.times[-1])) for signal in signals]
    longest = max((span.duration for span in spans), default=0)
    if longest <= 0:
        return None
    spans = [span for span in spans if span.duration > 0.8 * longest]
    start, end = max(span.start for span in spans), min(span.end for span in spans)
    return Window(start, end) if end > start else None


def slight_changes(signals: Sequence[Signal], span: Window, share: float) -> Floats:
    """`share` of each signal's size in the span.

    The size is no more than the signal's range in the whole run, so that an offset hides no step.
    """
    sizes = []
    for signal in signals:
        values = valid_samples(signal, span)[1]
        whole = float(np.ptp(signal.values))
        parts = values[: len(values) // 8 * 8].reshape(8, -1) if len(values) >= 8 else values[None]
        level = float(np.sort(np.abs(parts.mean(axis=1)))[-2:][0]) if len(values) else whole
        rounding = 1e-5 * max(whole, level) or 1.0
        sizes.append(max(min(level, whole), rounding))
    return share * np.array(sizes)
