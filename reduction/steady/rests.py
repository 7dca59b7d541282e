"""The rests before and after a run, which give the zeros."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.levels import find_levels
from reduction.steady.motion import phases
from reduction.steady.results import Window
from reduction.steady.sampling import condensed, samples_in, with_samples
from reduction.steady.scales import SLIGHT_LOAD, common_span, slight_changes
from reduction.steady.transients import without_transients
from rigs.signals import Floats, Signal

_MARGIN = 0.1
"""Share of a rest that is left out next to the motion, which begins before a drive shows it."""


def find_rests(
    drives: Sequence[Signal], loads: Sequence[Signal]
) -> tuple[Window | None, Window | None]:
    """The quiet stretches before the first motion and after the last, or None where there is none.

    If a load changes while all drives are at zero, as when a thruster without a channel starts,
    only the level at the very start or end of the recording is taken for a zero.
    """
    loads = [condensed(load) for load in with_samples(loads)]
    drives = [condensed(drive) for drive in with_samples(drives)]
    span = common_span(drives)
    if span is None:
        return None, None
    parts = phases(drives, span)
    active = [part for part, running in parts if running.any()]
    if not active:
        return None, None
    run = Window(active[0].start, active[-1].end)
    slight = slight_changes(loads, run, SLIGHT_LOAD / 3)
    before = Window(span.start, run.start - _MARGIN * (run.start - span.start))
    after = Window(run.end + _MARGIN * (span.end - run.end), span.end)
    return _quiet(before, loads, slight, 0), _quiet(after, loads, slight, -1)


def _quiet(rest: Window, loads: Sequence[Signal], slight: Floats, outer: int) -> Window | None:
    """The level part of a rest that reaches its `outer` end: 0 the start, -1 the end."""
    if rest.duration <= 0:
        return None
    if not loads:
        return rest
    for _ in range(3):
        sampled = np.array([samples_in(load, rest) >= 3 for load in loads])
        if not sampled.any():
            return None
        present = [load for load, there in zip(loads, sampled, strict=True) if there]
        levels = find_levels(present, rest, slight[sampled])
        if not levels:
            return None
        level = levels[outer]
        beyond = Window(level.end, rest.end) if outer else Window(rest.start, level.start)
        if beyond.duration < 0.1 * level.duration:
            return without_transients(present, level, slight[sampled])
        rest = beyond
    return None
