"""The steady windows of a run: where the drives hold still, and within that, the loads."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.steady.levels import best_split, find_levels
from reduction.steady.means import window_mean
from reduction.steady.motion import phases
from reduction.steady.results import Window
from reduction.steady.sampling import Trace, traces
from reduction.steady.scales import SLIGHT_LOAD, common_span, slight_for_drives, slight_for_loads
from reduction.steady.steadiness import unsteadiness
from reduction.steady.transients import build_up, without_transients
from rigs.signals import Floats, Signal

_SHORT = 1 / 3
"""A window this much shorter than the longest must prove that it is a point."""

_FLEETING = 1 / 25
_BUILDING = 1.25
_CLEAR_STEP = 3.5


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
    return _points(traces(loads), traces(drives), count, moving)


def _points(
    loads: list[Trace], drives: list[Trace], count: int | None, moving: bool
) -> list[Window]:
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


def _settings(drives: Sequence[Trace], span: Window) -> list[Window]:
    """Where the drives hold still; failing that, the part of the span where they change least."""
    if not drives:
        return [span]
    slight = slight_for_drives(drives, span)
    return find_levels(drives, span, slight) or [_calmest_third(drives, span)]


def _calmest_third(signals: Sequence[Trace], span: Window) -> Window:
    starts = np.linspace(span.start, span.end - span.duration / 3, 13).tolist()
    thirds = [Window(start, start + span.duration / 3) for start in starts]

    def change(third: Window) -> float:
        times = np.linspace(third.start, third.end, 64)
        return sum(
            float(np.interp(times, s.times, s.values).std() / (np.ptp(s.values) or 1))
            for s in signals
        )

    return min(thirds, key=change)


def _load_levels(loads: Sequence[Trace], span: Window) -> list[Window]:
    loads = [load for load in loads if load.samples_in(span) > 1]
    if not loads:
        return [span]
    slight = slight_for_loads(loads, span)
    levels = find_levels(loads, span, slight)
    if levels:
        levels += _louder_levels(loads, span, levels, slight)
    # A chance pause in a load that keeps moving is no level.
    if sum(level.duration for level in levels) < span.duration / 6:
        levels = [span]
    return [without_transients(loads, level, slight) for level in levels]


def _louder_levels(
    loads: Sequence[Trace], span: Window, levels: list[Window], slight: Floats
) -> list[Window]:
    """Levels missed because their noise is far above that of the others, as of a rest's."""
    edges = [span.start, *(edge for w in levels for edge in (w.start, w.end)), span.end]
    gaps = [Window(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return [
        level
        for gap in gaps
        if gap.duration > span.duration / 6
        for level in find_levels(loads, gap, slight)
        if level.duration > gap.duration / 4
        and all(_differ(loads, level, other, 2 * _CLEAR_STEP, 2 * slight) for other in levels)
    ]


def _differ(
    signals: Sequence[Trace], one: Window, other: Window, errors: float, least: Floats
) -> bool:
    """Whether any signal's means differ by `least`, and by this many standard errors."""
    means = ((window_mean(s.signal, one), window_mean(s.signal, other)) for s in signals)
    return any(
        abs(a.value - b.value) > max(errors * math.hypot(a.u, b.u), floor)
        for (a, b), floor in zip(means, least, strict=True)
    )


def _judged(window: Window, loads: Sequence[Trace], drives: Sequence[Trace]) -> Window:
    reasons = (
        unsteadiness(signal.signal, window)
        for signal in (*drives, *loads)
        if signal.samples_in(window) >= 3
    )
    reason = next(filter(None, reasons), "")
    if not any(load.samples_in(window) >= 3 for load in loads or drives):
        reason = "there are too few samples to judge"
    return Window(window.start, window.end, not reason, reason)


def _without_pauses(windows: list[Window], loads: Sequence[Trace]) -> list[Window]:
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
        if _growth(loads, window) > _BUILDING:
            return False
        means = [
            (window_mean(load.signal, window), window_mean(load.signal, longest)) for load in loads
        ]
        return not any(
            own.u > max(4 * usual.u / share**0.5, SLIGHT_LOAD * abs(own.value))
            for own, usual in means
        )

    def marked(window: Window) -> Window:
        if window.steady and window.end <= longest.start:
            factor = _growth(loads, window)
            if factor > _BUILDING**2:
                reason = f"an oscillation is still building up, {factor:.1f}-fold in the window"
                return Window(window.start, window.end, False, reason)
        return window

    return [marked(window) for window in windows if is_point(window)]


def _growth(loads: Sequence[Trace], window: Window) -> float:
    return build_up(loads, window, slight_for_loads(loads, window)) if loads else 1.0


def _made_up(
    points: list[Window],
    candidates: list[Window],
    count: int,
    loads: Sequence[Trace],
    drives: Sequence[Trace],
) -> list[Window]:
    """More points, from steps too small to have been believed unasked, then from brief levels."""
    signals = [*loads, *drives]
    groups = [[point] for point in points]
    for _ in range(count - len(points) if points else 0):
        splits = [
            (*best_split(signals, part, slight_for_loads(signals, part)), group, part)
            for group in groups
            for part in group
        ]
        score, before, after, group, part = max(splits, key=lambda split: split[0])
        if score < _CLEAR_STEP:
            break
        group[group.index(part) : group.index(part) + 1] = [before, after]
    found = []
    for point, group in zip(points, groups, strict=True):
        parts = _distinct(group, signals)
        found += [point] if len(parts) == 1 else [_judged(part, loads, drives) for part in parts]
    spare = [w for w in candidates if w.steady and w.start not in {p.start for p in points}]
    return found + _best(spare, count - len(found), ())


def _distinct(parts: list[Window], signals: Sequence[Trace]) -> list[Window]:
    """Neighbouring parts, joined again unless their means differ beyond doubt."""
    kept = parts[:1]
    for part in parts[1:]:
        if _differ(signals, kept[-1], part, _CLEAR_STEP, slight_for_loads(signals, part) / 10):
            kept.append(part)
        else:
            kept[-1] = Window(kept[-1].start, part.end)
    return kept


def _best(windows: list[Window], count: int, loads: Sequence[Trace]) -> list[Window]:
    """The longest, steady ones first. Those where all of `loads` are near zero come last."""
    if len(windows) <= count:
        return windows
    idle = [False] * len(windows)
    if loads:
        sizes = np.abs([[window_mean(load.signal, w).value for w in windows] for load in loads])
        sizes = np.nan_to_num(sizes)
        idle = (sizes <= 0.05 * sizes.max(axis=1, keepdims=True)).all(axis=0).tolist()
    worth = [w.duration * (1 if w.steady else _SHORT) for w in windows]
    order = sorted(range(len(windows)), key=lambda i: (idle[i], -worth[i]))
    return [windows[i] for i in order[:count]]
