"""The stretches of a span over which signals hold a level.

The signals are smoothed over the time that makes them quietest: long enough to remove their
oscillations, short enough to keep their steps. A level is a stretch that stays within a few times
the remaining scatter and is not a ramp. Neighbours that do not clearly differ are joined.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means, thinned
from reduction.steady.transients import truncation
from rigs.signals import Floats

CELLS = 768
_WIDTHS = (64, 44, 32, 22, 16, 10, 6)
"""Smoothing widths that are tried, in cells: from a twelfth of the span down."""

_BAND = 4.0
"""Half-width of a level, in standard deviations of the smoothed signal."""

_STEP = 5.0
"""Smallest difference between two levels, in the same measure."""


class Stretch(NamedTuple):
    """Smoothed values from `first` up to, but without, `last`."""

    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first

    @property
    def core(self) -> "Stretch":
        """Without the ends, where a load overshoots or begins to leave."""
        return Stretch(self.first + self.size // 8, self.last - self.size // 8)


@dataclass(frozen=True)
class Smoothed:
    """Signals over a span, one a row, every `stride` cells, with the scatter that is left."""

    span: Window
    values: Floats
    scatter: Floats
    width: int
    stride: int

    @property
    def shortest(self) -> int:
        """The fewest values that can show a level."""
        return max(self.width, CELLS // 40) // self.stride

    def of(self, stretch: Stretch) -> Floats:
        return self.values[:, stretch.first : stretch.last]

    def window(self, stretch: Stretch) -> Window:
        cell = self.span.duration / CELLS
        start, end = (
            self.span.start + (index * self.stride + self.width / 2) * cell
            for index in (stretch.first, stretch.last - 1)
        )
        return Window(
            self.span.start if stretch.first == 0 else start,
            self.span.end if stretch.last == self.values.shape[1] else end,
        )


@cache
def _kernel(width: int) -> Floats:
    weights = np.sin(np.pi * (np.arange(width) + 0.5) / width) ** 2
    return weights / weights.sum()


def _scatter(values: Floats, length: int, slight: Floats, ramps: bool) -> Floats:
    """The standard deviation over `length` values that is typical of each row's calmer parts."""
    values = values - values[:, values.shape[1] // 2, None]
    index = np.arange(values.shape[1])
    sums = np.cumsum([values, values**2, values * index], axis=2)
    means, squares, moments = (sums[:, :, length:] - sums[:, :, :-length]) / length
    variances = squares - means**2
    sloping = (moments - means * (index[length:] - (length - 1) / 2)) ** 2 * 12 / (length**2 - 1)
    rank = int(0.35 * variances.shape[1])
    typical = np.partition([variances, variances - sloping], rank)[:, :, rank]
    about_mean, about_line = 1.25 * np.sqrt(np.maximum(typical, 0))
    return np.minimum(about_mean, np.maximum(3 * about_line, slight)) if ramps else about_mean


def _cells(signals: Sequence[Trace], span: Window) -> Floats:
    fine = cell_means(signals, span, 4 * (CELLS + 1))
    return thinned(fine, 4)


def _averaged(cells: Floats, width: int, stride: int) -> Floats:
    return np.array([np.correlate(row, _kernel(width))[::stride] for row in cells])


def _smooth(
    signals: Sequence[Trace], span: Window, cells: Floats, slight: Floats, ramps: bool = False
) -> Smoothed:
    """The signals at the smoothing that leaves least scatter. Less than `slight` is as none."""
    cells_a_sample = CELLS / max(max(signal.samples_in(span) for signal in signals), 1)
    best, least = None, np.inf
    for width in _WIDTHS:
        if best and width < 2 * cells_a_sample:
            break
        stride = max(width // 8, 4)
        values = _averaged(cells, width, stride)
        scatter = _scatter(values, max(2 * width, CELLS // 16) // stride, slight, ramps)
        # A narrower smoothing keeps more of each level, so it wins if the scatter is much the same.
        cost = np.log(scatter + slight / _BAND).sum() / len(scatter) + 0.2 * np.log(width)
        if best is None or cost < least:
            best, least = Smoothed(span, values, scatter, width, stride), cost
    assert best is not None
    return best


def find_levels(
    signals: Sequence[Trace], span: Window, slight: Floats, *, ramps: bool = False
) -> list[Window]:
    """Where all signals are level, in order of time. A change within `slight` is no change.

    With `ramps`, straight ramps may fill most of the span: their slope is not taken for scatter.
    """
    cells = _cells(signals, span)
    changing = np.ptp(_averaged(cells, 32, 8), axis=1) > slight
    if not changing.any():
        return [span]
    slight = slight[changing]
    smoothed = _smooth(signals, span, cells[changing], slight, ramps)
    band = np.maximum(_BAND * smoothed.scatter, slight)
    found = (_without_flanks(smoothed, stretch, slight) for stretch in _in_band(smoothed, band))
    level = [s for s in found if s.size >= smoothed.shortest and not _is_ramp(smoothed, s, band)]
    joined = _joined(smoothed, sorted(level), slight)
    if joined and _only_wanders(smoothed, joined, slight):
        return [span]
    return [smoothed.window(_settled(smoothed, stretch, slight)) for stretch in joined]


def _only_wanders(smoothed: Smoothed, stretches: list[Stretch], slight: Floats) -> bool:
    """Whether the levels are merely the slower parts of a slow, aimless change.

    Such a level varies by more than its quick noise explains, and no step is sharp beside that.
    """
    values = smoothed.values
    sizes = np.array([stretch.size for stretch in stretches])
    within = np.sqrt(sizes @ [smoothed.of(s.core).var(axis=1) for s in stretches] / sizes.sum())
    lag = max(smoothed.width // smoothed.stride // 2, 1)
    bends = values[:, 2 * lag :] - 2 * values[:, lag:-lag] + values[:, : -2 * lag]
    redness = within / np.maximum(_median(np.abs(bends)) / (0.6745 * 6**0.5), slight / 4)
    reach = values.shape[1] // 16
    steepest = np.abs(values[:, reach:] - values[:, :-reach]).max(axis=1)
    patchy = sizes.sum() < 0.75 * values.shape[1]
    sharp = np.maximum(4 * np.maximum(redness, 1.5), 12 * patchy) * within
    blunt = steepest <= np.maximum(sharp, 2 * slight)
    return bool(blunt.all() and (redness > 1.5).any())


def _settled(smoothed: Smoothed, stretch: Stretch, slight: Floats) -> Stretch:
    """Drops a start that is still creeping towards the level. An even drift gains only twofold."""
    dropped = truncation(smoothed.of(stretch), 0.5, 2 * slight, gain=3)
    long_enough = stretch.size >= 4 * smoothed.shortest
    return Stretch(stretch.first + dropped, stretch.last) if long_enough else stretch


def _in_band(smoothed: Smoothed, band: Floats) -> list[Stretch]:
    """Stretches within `band` of one of their own values, the longest taken first."""
    count = smoothed.values.shape[1]
    index = np.arange(count)
    outside = np.zeros((count, count), bool)
    for row, limit in zip(smoothed.values, band, strict=True):
        if np.ptp(row) > limit:
            outside |= np.abs(row[:, None] - row) > limit
    later = index > index[:, None]
    after, before = outside & later, (outside & ~later)[:, ::-1]
    lasts = np.where(after.any(axis=1), after.argmax(axis=1), count)
    firsts = np.where(before.any(axis=1), count - before.argmax(axis=1), 0)
    found: list[Stretch] = []
    while True:
        best = int((lasts - firsts).argmax())
        stretch = Stretch(int(firsts[best]), int(lasts[best]))
        if stretch.size < smoothed.shortest:
            return found
        found.append(stretch)
        lasts[: stretch.first] = np.minimum(lasts[: stretch.first], stretch.first)
        firsts[stretch.last :] = np.maximum(firsts[stretch.last :], stretch.last)
        lasts[stretch.first : stretch.last] = firsts[stretch.first : stretch.last]


def _median(values: Floats) -> Floats:
    middle = values.shape[1] // 2
    return np.partition(values, middle)[:, middle]


def _without_flanks(smoothed: Smoothed, stretch: Stretch, slight: Floats) -> Stretch:
    """Drops the feet of the ramps on either side, which the band lets in."""
    values = smoothed.of(stretch)
    distance = np.abs(values - _median(values)[:, None])
    usual = np.maximum(np.maximum(2.5 * _median(distance), 1.5 * smoothed.scatter), slight / 10)
    near = np.flatnonzero((distance <= usual[:, None]).all(axis=0))
    if len(near) == 0:
        return stretch
    # Cutting noise off the ends of the span would make the rest look quieter than it is.
    far = (distance > 2 * usual[:, None]).any(axis=0)
    keep_first = stretch.first == 0 and not far[: near[0]].any()
    keep_last = stretch.last == smoothed.values.shape[1] and not far[near[-1] :].any()
    return Stretch(
        stretch.first if keep_first else stretch.first + int(near[0]),
        stretch.last if keep_last else stretch.first + int(near[-1]) + 1,
    )


def _is_ramp(smoothed: Smoothed, stretch: Stretch, band: Floats) -> bool:
    values = smoothed.of(stretch)
    position = np.linspace(-0.5, 0.5, stretch.size)
    rise = values @ position / (position @ position)
    straight = rise**2 * position.var() > 0.8 * values.var(axis=1)
    # A level that drifts a little lies between changes far steeper than its own.
    around = Stretch(max(stretch.first - stretch.size // 2, 0), stretch.last + stretch.size // 2)
    like_its_flanks = np.ptp(smoothed.of(around), axis=1) < 4 * np.abs(rise)
    return bool((straight & like_its_flanks & (np.abs(rise) > band)).any())


def _contrast(smoothed: Smoothed, one: Stretch, other: Stretch, slight: Floats) -> float:
    """The difference between two stretches, as a multiple of the least that makes a step."""
    a, b = smoothed.of(one.core), smoothed.of(other.core)
    within = np.sqrt(
        (a.var(axis=1) * one.size + b.var(axis=1) * other.size) / (one.size + other.size)
    )
    least = np.maximum(_STEP * np.maximum(within, smoothed.scatter), 2 * slight)
    return float((np.abs(a.mean(axis=1) - b.mean(axis=1)) / least).max())


def _joined(smoothed: Smoothed, stretches: list[Stretch], slight: Floats) -> list[Stretch]:
    while len(stretches) > 1:
        contrasts = [
            _contrast(smoothed, stretches[i], stretches[i + 1], slight)
            for i in range(len(stretches) - 1)
        ]
        for i in range(len(stretches) - 2):
            # Away and back again is what a slow wave does, so it takes more to be believed.
            there_and_back = _contrast(smoothed, stretches[i], stretches[i + 2], slight) < 1
            if there_and_back and max(contrasts[i : i + 2]) < 2:
                contrasts[i] = min(contrasts[i], 0.99)
        i = int(np.argmin(contrasts))
        if contrasts[i] >= 1:
            break
        stretches[i : i + 2] = [_union(smoothed, stretches[i], stretches[i + 1], slight)]
    return stretches


def _union(smoothed: Smoothed, one: Stretch, other: Stretch, slight: Floats) -> Stretch:
    """Both and what lies between, or the longer alone if a disturbance would move the mean."""
    both = Stretch(one.first, other.last)
    sides = np.hstack([smoothed.of(one), smoothed.of(other)])
    shift = np.abs(smoothed.of(both).mean(axis=1) - sides.mean(axis=1))
    harmless = shift <= np.maximum(np.maximum(smoothed.scatter, sides.std(axis=1)), slight / 3)
    return both if harmless.all() else max(one, other, key=lambda stretch: stretch.size)


def best_split(
    signals: Sequence[Trace], span: Window, slight: Floats
) -> tuple[float, Window, Window]:
    """The likeliest step in a span: its size in standard errors, and the two sides of it."""
    smoothed = _smooth(signals, span, _cells(signals, span), slight)
    values = smoothed.values - smoothed.values.mean(axis=1, keepdims=True)
    count = values.shape[1]
    left = np.arange(1, count)
    # A Hann average over `width` cells is worth two thirds as many independent ones.
    alike = 2 / 3 * smoothed.width / smoothed.stride
    noise = np.maximum(smoothed.scatter, slight / 10)[:, None]
    errors = noise * np.sqrt(alike * left * (count - left) / count)
    scores = (np.abs(np.cumsum(values, axis=1)[:, :-1]) / errors).max(axis=0)
    margin = count // 10
    at = margin + int(scores[margin:-margin].argmax())
    clear = max(smoothed.width // smoothed.stride // 2, 1)
    before, after = Stretch(0, max(at - clear, 2)), Stretch(min(at + clear, count - 2), count)
    return float(scores[at]), smoothed.window(before), smoothed.window(after)
