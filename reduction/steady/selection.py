"""Which of a run's level stretches are points, and which of those are steady."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.steady.means import window_mean
from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means
from reduction.steady.scales import slight_for_loads
from reduction.steady.steadiness import unsteadiness
from reduction.steady.transients import build_up
from rigs.signals import Floats

FLEETING = 1 / 15
"""A stretch this much shorter than the run's longest is never a point."""

_SHORT = 1 / 3
"""One this much shorter must be steady, settled and about as well measured as the longest."""

_BUILDING = 1.25


def differ(
    signals: Sequence[Trace], one: Window, other: Window, errors: float, least: Floats
) -> bool:
    """Whether any signal's two means differ by `least`, and by this many standard errors."""
    means = ((window_mean(s.signal, one), window_mean(s.signal, other)) for s in signals)
    return any(
        abs(a.value - b.value) > max(errors * math.hypot(a.u, b.u), floor)
        for (a, b), floor in zip(means, least, strict=True)
    )


def judged(window: Window, loads: Sequence[Trace], drives: Sequence[Trace]) -> Window:
    """The window, marked if any signal that has samples enough is unsteady in it."""
    least = [0.0] * len(drives) + (2 * slight_for_loads(loads, window)).tolist()
    reasons = (
        unsteadiness(trace.signal, window, least=floor)
        for trace, floor in zip((*drives, *loads), least, strict=True)
        if trace.samples_in(window) >= 3
    )
    reason = next(filter(None, reasons), "")
    if all(trace.samples_in(window) < 3 for trace in loads or drives):
        reason = "there are too few samples to judge"
    return Window(window.start, window.end, not reason, reason)


def without_pauses(windows: list[Window], loads: Sequence[Trace]) -> list[Window]:
    """Drops the brief halts on the way to a point, and marks the long ones."""
    points = []
    longest = max(windows, key=lambda window: window.duration, default=Window(0, 0))
    for window in windows:
        share = window.duration / longest.duration
        growth = 1.0
        if loads and window.steady and window.end <= longest.start:
            growth = build_up(loads, window, slight_for_loads(loads, window))
        if share < _SHORT:
            settled = could_be_point(window, longest, loads) and growth < _BUILDING
            if settled and not any(_is_rough(load, window, longest) for load in loads):
                points.append(window)
        elif growth > _BUILDING**3:
            reason = f"an oscillation is still building up, {growth:.1f}-fold"
            points.append(Window(window.start, window.end, False, reason))
        else:
            points.append(window)
    return points


def could_be_point(window: Window, longest: Window, loads: Sequence[Trace]) -> bool:
    """Whether a short stretch is steady, and more than the crest of an oscillation."""
    if not window.steady or window.duration < FLEETING * longest.duration:
        return False
    if not loads:
        return True
    cells = cell_means(loads, window, 32)
    crossings = np.diff(cells > cells.mean(axis=1, keepdims=True)).sum(axis=1)
    return bool(
        ((crossings >= 6) | (cells.std(axis=1) <= slight_for_loads(loads, window) / 3)).all()
    )


def _is_rough(load: Trace, window: Window, longest: Window) -> bool:
    """Whether the mean is much less certain than its length explains, as in a ring-down."""
    own, usual = window_mean(load.signal, window), window_mean(load.signal, longest)
    expected = usual.u * math.sqrt(longest.duration / window.duration)
    return own.u > max(4 * expected, 0.015 * abs(own.value), abs(own.value - usual.value) / 12)


def best_of(windows: list[Window], count: int, loads: Sequence[Trace] = ()) -> list[Window]:
    """The longest, favouring steady ones. Those where all of `loads` are near zero come last."""
    if len(windows) <= count:
        return windows
    idle = [False] * len(windows)
    if loads:
        means = [[window_mean(load.signal, w).value for w in windows] for load in loads]
        sizes = np.abs(np.nan_to_num(means))
        idle = (sizes <= 0.05 * sizes.max(axis=1, keepdims=True)).all(axis=0).tolist()
    worth = [w.duration * (1 if w.steady else _SHORT) for w in windows]
    order = sorted(range(len(windows)), key=lambda i: (idle[i], -worth[i]))
    return [windows[i] for i in order[:count]]
