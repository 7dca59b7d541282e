"""The steady windows of a run: where the drives hold still, and within that, the loads."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from reduction.steady.levels import find_levels
from reduction.steady.motion import phases
from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means, traces
from reduction.steady.scales import common_span, slight_for_drives, slight_for_loads
from reduction.steady.selection import (
    FLEETING,
    best_of,
    could_be_point,
    differ,
    judged,
    without_pauses,
)
from reduction.steady.steps import EXPECTED_STEP, are_pauses, cuts, hidden_steps
from reduction.steady.transients import without_transients
from rigs.signals import Floats, Signal

_UNEXPECTED_STEP = 7.0
"""Standard errors between two means that make a step when nothing says that there is one."""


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
    found = _points(traces(loads), traces(drives), count, moving)
    return sorted(found, key=lambda window: window.start)


def _points(
    loads: list[Trace], drives: list[Trace], count: int | None, moving: bool
) -> list[Window]:
    span = common_span([*loads, *drives])
    if span is None:
        return []
    spans = [part for part, running in phases(drives, span) if running.all() or not moving]
    longest = max((part.duration for part in spans), default=0)
    settings = [
        setting
        for part in spans
        if part.duration >= FLEETING * longest
        for setting in _settings(drives, part)
    ]
    levels = [level for setting in settings for level in _load_levels(loads, setting)]
    candidates = [judged(level, loads, drives) for level in levels]
    points = without_pauses(candidates, loads)
    if count is None:
        return points
    if 0 < len(points) < count:
        used = [s for s in settings if any(s.start <= p.start < s.end for p in points)]
        points = max(points, _divided(used, count, loads, drives), key=len)
        main = max(points, key=lambda window: window.duration)
        spare = [w for w in candidates if not any(w.overlaps(point) for point in points)]
        brief = [window for window in spare if could_be_point(window, main, loads)]
        points = points + best_of(brief, count - len(points))
    return best_of(points, count, () if drives and moving else loads)


def _settings(drives: Sequence[Trace], span: Window) -> list[Window]:
    """Where the drives hold still; failing that, the third of the span where they change least."""
    if not drives:
        return [span]
    slight = slight_for_drives(drives, span)
    if levels := find_levels(drives, span, slight, ramps=True):
        return levels
    starts = np.linspace(span.start, span.end - span.duration / 3, 13).tolist()
    thirds = [Window(start, start + span.duration / 3) for start in starts]
    return [min(thirds, key=lambda w: (cell_means(drives, w, 32).std(axis=1) / slight).sum())]


def _load_levels(loads: Sequence[Trace], span: Window) -> list[Window]:
    loads = [load for load in loads if load.samples_in(span) > 1]
    if not loads:
        return [span]
    slight = slight_for_loads(loads, span)
    levels = find_levels(loads, span, slight)
    louder = _louder_levels(loads, span, levels, slight)
    levels = [w for w in levels if not any(w.overlaps(other) for other in louder)] + louder
    if are_pauses(levels, span, loads):
        levels = [span]
    levels = [step for level in levels for step in hidden_steps(level, loads, slight)]
    return [without_transients(loads, level, slight) for level in levels]


def _louder_levels(
    loads: Sequence[Trace], span: Window, levels: list[Window], slight: Floats
) -> list[Window]:
    """Levels that were missed, or broken up, because their noise is far above a rest's."""
    long = [level for level in levels if level.duration > span.duration / 8]
    edges = [span.start, *(edge for w in long for edge in (w.start, w.end)), span.end]
    gaps = [Window(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]

    def is_new(level: Window, gap: Window) -> bool:
        within = [w for w in levels if w.overlaps(level)]
        beside = [w for w in long if w.end == gap.start or w.start == gap.end]
        return (
            level.duration > gap.duration / 4
            and sum(w.duration for w in within) < 0.7 * level.duration
            and all(differ(loads, level, w, _UNEXPECTED_STEP, 2 * slight) for w in beside)
        )

    return [
        level
        for gap in gaps
        if span.duration / 8 < gap.duration < span.duration
        for level in find_levels(loads, gap, slight)
        if is_new(level, gap)
    ]


def _divided(
    settings: list[Window], count: int, loads: Sequence[Trace], drives: Sequence[Trace]
) -> list[Window]:
    """Up to `count` points, cut at steps too small to have been believed unasked."""
    signals = [*loads, *drives]
    *_, groups = islice(cuts(settings, signals), max(count - len(settings), 0) + 1)
    levels = [level for group in groups for level in _distinct(group, signals)]
    least = max(level.duration for level in levels) / 5
    return [judged(level, loads, drives) for level in levels if level.duration >= least]


def _distinct(parts: list[Window], signals: Sequence[Trace]) -> list[Window]:
    """The level in each part, with neighbours joined again unless their means differ."""
    kept: list[Window] = []
    for part in parts:
        level = max(_load_levels(signals, part), key=lambda window: window.duration)
        least = slight_for_loads(signals, level) / 10
        if kept and not differ(signals, kept[-1], level, EXPECTED_STEP, least):
            level = Window(kept.pop().start, level.end)
        kept.append(level)
    return kept
