"""Small steps in a load, told from its drift and wander by the means on either side."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from reduction.steady.levels import best_split
from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means
from reduction.steady.scales import slight_for_loads
from rigs.signals import Floats

EXPECTED_STEP = 3.5
"""Standard errors between two means that make a step when there is reason to expect one."""

_MOST_HIDDEN = 8


def cuts(spans: list[Window], signals: Sequence[Trace]) -> Iterator[list[list[Window]]]:
    """The parts of each span: at first uncut, then with one more cut, at the likeliest step."""
    groups = [[span] for span in spans]
    splits: dict[Window, tuple[float, Window, Window]] = {}
    while True:
        yield [list(group) for group in groups]
        parts = [(part, group) for group in groups for part in group]
        for part in {part for part, _ in parts} - splits.keys():
            splits[part] = best_split(signals, part, slight_for_loads(signals, part))
        part, group = max(parts, key=lambda pair: splits[pair[0]][0])
        score, *sides = splits[part]
        if score < EXPECTED_STEP:
            return
        at = group.index(part)
        group[at : at + 1] = sides


def hidden_steps(level: Window, loads: Sequence[Trace], slight: Floats) -> list[Window]:
    """The level, or its parts if it is a staircase whose steps were lost in the smoothed noise."""
    found = [level]
    # The very ends may still hold the inertia of a ramp.
    inner = Window(level.start + level.duration / 32, level.end - level.duration / 32)
    if (np.ptp(cell_means(loads, inner, 4), axis=1) <= 2 * slight).all():
        return found
    for (parts,) in islice(cuts([inner], loads), 1, _MOST_HIDDEN):
        lengths = [part.duration for part in parts]
        if min(lengths) < max(lengths) / 4:
            break
        if _is_staircase(parts, loads, slight):
            found = parts
    return found


def _is_staircase(parts: list[Window], loads: Sequence[Trace], slight: Floats) -> bool:
    """Whether the steps between the parts are large beside the scatter of the parts' quarters.

    That ratio is 3.1 for an even drift and about 4 for a slow wave, however they are cut. With few
    parts the scatter is poorly known, so more is asked.
    """
    quarters = np.array([cell_means(loads, part, 4) for part in parts])
    scatter = np.maximum(np.sqrt(quarters.var(axis=2, ddof=1).mean(axis=0)), slight / 100)
    steps = np.abs(np.diff(quarters.mean(axis=2), axis=0))
    ratios = np.where(steps > 2 * slight, steps / scatter, 0).max(axis=1)
    return bool(ratios.min() > 4 and ratios.mean() > 4.5 + 4 / len(parts))


def are_pauses(levels: list[Window], span: Window, loads: Sequence[Trace]) -> bool:
    """Whether the levels are only chance pauses in a load that keeps moving.

    They are if they fill hardly any of the span; or if they are all brief, leave much of it
    unfilled, and lie far closer together than the load fluctuates.
    """
    shares = [level.duration / span.duration for level in levels]
    if sum(shares) < 1 / 6:
        return True
    if len(levels) < 2 or max(shares) > 1 / 3 or sum(shares) > 2 / 3:
        return False
    spread = np.ptp([cell_means(loads, level, 1)[:, 0] for level in levels], axis=0)
    return bool((spread < [load.values_in(span).std() / 4 for load in loads]).all())
