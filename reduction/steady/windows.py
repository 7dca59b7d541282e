"""The steady windows of a run: where the drives hold still, and within that, the loads."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.levels import best_split, find_levels
from reduction.steady.means import window_mean
from reduction.steady.motion import phases
from reduction.steady.results import Window
from reduction.steady.sampling import condensed, samples_in, with_samples
from reduction.steady.scales import SLIGHT_DRIVE, SLIGHT_LOAD, common_span, slight_changes
from reduction.steady.steadiness import unsteadiness
from reduction.steady.transients import still_changing, without_transients
from rigs.signals import Signal

_SHORT = 1 / 3
"""A window this much shorter than the longest must prove that it is a point."""

_FLEETING = 1 / 25
_CLEAR_STEP = 6.0


def find_windows(
    loads: Sequence[Signal],
    drives: Sequence[Signal] = (),
    *,
    count: int | None = None,
    moving: bool = True,
) -> list[Window]:
    """The steady windows of a run, in order of time.

    `loads` are forces and torques. `drives` set the operating point: carriage speed, shaft speed,
    air flow. With `moving`, only stretches where every drive is away from zero count. `count` is
    the number of points that the run holds; fewer come back if there are not that many. A stretch
    that never settles is given with `steady` false. Signals without a valid sample are ignored.
    """
    loads = [condensed(load) for load in with_samples(loads)]
    drives = [condensed(drive) for drive in with_samples(drives)]
    span = common_span([*loads, *drives])
    if span is None:
        return []
    spans = [part for part, running in phases(drives, span) if running.all() or not moving]
    longest = max((part.duration for part in spans), default=0)
    windows = [
        window
        for part in spans
        if part.duration >= _FLEETING * longest
        for setting in _settings(drives, part)
        for window in _load_levels(loads, setting)
    ]
    windows = [_judged(window, loads, drives) for window in windows]
    points = _without_pauses(windows, loads)
    if count is not None and len(points) < count:
        points = _made_up(points, windows, count, loads, drives)
    if count is not None:
        points = _best(points, count, loads if not drives or not moving else ())
    return sorted(points, key=lambda window: window.start)


def _settings(drives: Sequence[Signal], span: Window) -> list[Window]:
    """Where the drives hold still; failing that, the part of the span where they change least."""
    if not drives:
        return [span]
    levels = find_levels(drives, span, slight_changes(drives, span, SLIGHT_DRIVE))
    return levels or [_calmest_third(drives, span)]


def _calmest_third(signals: Sequence[Signal], span: Window) -> Window:
    starts = np.linspace(span.start, span.end - span.duration / 3, 13).tolist()
    thirds = [Window(start, start + span.duration / 3) for start in starts]

    def change(third: Window) -> float:
        times = np.linspace(third.start, third.end, 64)
        return sum(
            float(np.interp(times, s.times, s.values).std() / (np.ptp(s.values) or 1))
            for s in signals
        )

    return min(thirds, key=change)


def _load_levels(loads: Sequence[Signal], span: Window) -> list[Window]:
    loads = [load for load in loads if samples_in(load, span) > 1]
    if not loads:
        return [span]
    slight = slight_changes(loads, span, SLIGHT_LOAD)
    levels = find_levels(loads, span, slight)
    # A chance pause in a load that keeps moving is no level.
    if sum(level.duration for level in levels) < span.duration / 6:
        levels = [span]
    return [without_transients(loads, level, slight) for level in levels]


def _judged(window: Window, loads: Sequence[Signal], drives: Sequence[Signal]) -> Window:
    reasons = (
        unsteadiness(signal, window)
        for signal in (*drives, *loads)
        if samples_in(signal, window) >= 3
    )
    reason = next(filter(None, reasons), "")
    if not any(samples_in(load, window) >= 3 for load in loads or drives):
        reason = "there are too few samples to judge"
    return Window(window.start, window.end, not reason, reason)


def _without_pauses(windows: list[Window], loads: Sequence[Signal]) -> list[Window]:
    """Drops the brief halts on the way to a point, such as a stall in a build-up."""
    if len(windows) < 2:
        return windows
    longest = max(windows, key=lambda window: window.duration)

    def is_point(window: Window) -> bool:
        share = window.duration / longest.duration
        if share >= _SHORT:
            return True
        if share < _FLEETING or not window.steady:
            return False
        if loads and still_changing(loads, window, slight_changes(loads, window, SLIGHT_LOAD)):
            return False
        means = [(window_mean(load, window), window_mean(load, longest)) for load in loads]
        return not any(
            own.u > max(4 * usual.u / share**0.5, SLIGHT_LOAD * abs(own.value))
            for own, usual in means
        )

    return [window for window in windows if is_point(window)]


def _made_up(
    points: list[Window],
    candidates: list[Window],
    count: int,
    loads: Sequence[Signal],
    drives: Sequence[Signal],
) -> list[Window]:
    """More points, from steps too small to have been believed unasked, then from brief levels."""
    points, signals = list(points), [*loads, *drives]
    spare = [window for window in candidates if window.steady and window not in points]
    while 0 < len(points) < count:
        splits = [
            best_split(signals, point, slight_changes(signals, point, SLIGHT_LOAD))
            for point in points
        ]
        best = int(np.argmax([score for score, _, _ in splits]))
        score, *sides = splits[best]
        if score < _CLEAR_STEP:
            break
        points[best : best + 1] = [_judged(side, loads, drives) for side in sides]
    return points + _best(spare, count - len(points), ())


def _best(windows: list[Window], count: int, loads: Sequence[Signal]) -> list[Window]:
    """The longest, steady ones first. Those where all of `loads` are near zero come last."""
    if len(windows) <= count:
        return windows
    idle = [False] * len(windows)
    if loads:
        sizes = np.abs([[window_mean(load, w).value for w in windows] for load in loads])
        sizes = np.nan_to_num(sizes)
        idle = (sizes <= 0.05 * sizes.max(axis=1, keepdims=True)).all(axis=0).tolist()
    worth = [w.duration * (1 if w.steady else _SHORT) for w in windows]
    order = sorted(range(len(windows)), key=lambda i: (idle[i], -worth[i]))
    return [windows[i] for i in order[:count]]
