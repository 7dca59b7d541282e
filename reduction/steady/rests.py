"""The rests before and after a run, which give the zeros."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.levels import find_levels
from reduction.steady.means import window_mean
from reduction.steady.motion import phases
from reduction.steady.noise import taper
from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means, traces
from reduction.steady.scales import common_span, slight_for_loads
from reduction.steady.transients import quarter_sizes, without_transients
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
    return _rests(traces(drives), traces(loads))


def _rests(drives: list[Trace], loads: list[Trace]) -> tuple[Window | None, Window | None]:
    span = common_span(drives)
    if span is None:
        return None, None
    parts = phases(drives, span)
    active = [part for part, running in parts if running.any()]
    if not active:
        return None, None
    run = Window(active[0].start, active[-1].end)
    slight = slight_for_loads(loads, run)
    lead, lag = _creep(drives, active[0], 1), _creep(drives, active[-1], -1)
    before = Window(span.start, run.start - max(lead, _MARGIN * (run.start - span.start)))
    after = Window(run.end + max(lag, _MARGIN * (span.end - run.end)), span.end)
    first, last = _quiet(before, loads, slight, 0), _quiet(after, loads, slight, -1)
    if last is None or _still_ringing(loads, last, first, slight):
        return first, None
    if first is None:
        return None, last
    # The middle of the run is free of the inertia of its ramps.
    slight = slight_for_loads(loads, _part(_part(run, 3 / 4, 0), 2 / 3, -1))
    return (
        None if _too_brief(loads, first, last, slight) else first,
        None if _too_brief(loads, last, first, slight) else last,
    )


def _creep(drives: Sequence[Trace], motion: Window, direction: int) -> float:
    """How long the drives may have moved unnoticed, judged by how gently they start (or stop)."""
    cells = np.abs(cell_means(drives, motion, 256)[:, ::direction])
    under_way = (cells > 0.1 * np.array([np.abs(d.values).max() for d in drives])[:, None]).any(0)
    return min(int(under_way.argmax()) / 256, 0.05) * motion.duration


def _quiet(rest: Window, loads: Sequence[Trace], slight: Floats, outer: int) -> Window | None:
    """The part of a rest that is level with its `outer` end: 0 the start, -1 the end."""
    if not loads:
        return rest if rest.duration > 0 else None
    passed = None
    for _ in range(6):
        sampled = np.array([load.samples_in(rest) >= 3 for load in loads])
        if not sampled.any():
            return None
        present = [load for load, there in zip(loads, sampled, strict=True) if there]
        least = slight[sampled]
        levels = find_levels(present, rest, least)
        if not levels:
            rest = _part(rest, 1 / 2, outer)
            continue
        level = without_transients(present, levels[outer], least)
        beyond = Window(level.end, rest.end) if outer else Window(rest.start, level.start)
        if beyond.duration > 0 and _differ(present, level, beyond, least):
            rest, passed = beyond, passed or level
        elif _differ(present, _part(level, 1 / 3, outer), _part(level, 1 / 3, ~outer), 5 * least):
            rest, passed = _part(level, 1 / 2, outer), passed or level
        else:
            return level if passed is None or _is_sharp(present, level, passed, least) else None
    return None


def _is_sharp(loads: Sequence[Trace], zero: Window, passed: Window, slight: Floats) -> bool:
    """Whether a zero next to a change in load is known far better than the size of that change.

    If not, it may be no more than a pause in the change.
    """
    means = ((window_mean(s.signal, zero), window_mean(s.signal, passed)) for s in loads)
    return all(
        a.u <= max(least, abs(a.value - b.value) / 20, 4 * b.u * (abs(a.value - b.value) < least))
        for (a, b), least in zip(means, slight, strict=True)
    )


def _part(window: Window, share: float, end: int) -> Window:
    """This share of the window, at its start (0) or its end (-1)."""
    length = share * window.duration
    return (
        Window(window.end - length, window.end)
        if end
        else Window(window.start, window.start + length)
    )


def _differ(loads: Sequence[Trace], calm: Window, other: Window, slight: Floats) -> bool:
    """Whether a load differs between two stretches, by more than the noise of the `calm` one."""
    levels = [cell_means(loads, window, 64) @ taper(64) for window in (calm, other)]
    for load, least, change in zip(loads, slight, np.abs(levels[0] - levels[1]), strict=True):
        if change <= least:
            continue
        a, b = window_mean(load.signal, calm), window_mean(load.signal, other)
        # The uncertainty of a stretch on a ramp is as large as the change that is looked for.
        noise = np.hypot(a.u, min(b.u, 3 * a.u * calm.duration / other.duration))
        if abs(a.value - b.value) > max(least, 3 * noise):
            return True
    return False


def _still_ringing(
    loads: Sequence[Trace], last: Window, first: Window | None, slight: Floats
) -> bool:
    """Whether the recording stopped so soon that the closing zero is worse than none."""
    if not loads:
        return False
    sizes = quarter_sizes(loads, last)
    calm = sizes[:, -1] if first is None else 2 * quarter_sizes(loads, first).mean(axis=1)
    return any(
        ringing and window_mean(load.signal, last).u > least
        for load, ringing, least in zip(loads, sizes[:, 0] > 2.5 * calm, slight, strict=True)
    )


def _too_brief(loads: Sequence[Trace], rest: Window, other: Window, slight: Floats) -> bool:
    """Whether a rest is too short to average out the waves that the other, far longer one shows."""
    times = int(other.duration / rest.duration)
    if times < 4 or not loads:
        return False
    scatter = cell_means(loads, other, min(times, 256)).std(axis=1, ddof=1)
    return bool((scatter > slight).any())
