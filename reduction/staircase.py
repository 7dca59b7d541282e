"""The steps of a recorded calibration staircase, and which load each of them carried."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reduction.steady import Window, window_mean
from reduction.steady.sampling import Trace, cell_means
from reduction.steady.transients import without_transients
from rigs.errors import InputError
from rigs.signals import Floats, Signal

_CELLS = 2048
_FLAT = 0.004
"""A plateau varies by less than this share of the staircase's height, or than its noise."""

_FIT = 0.04
"""A step lies within this share of the range of loads from the straight line."""

_BRIEF = 1 / 3
"""A plateau this much shorter than the usual step is a pause in handling the weights."""


class Plateau(NamedTuple):
    """`raw` holds the mean of each signal."""

    window: Window
    raw: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """`loads` and `raw` hold a value for each component.

    A step that is not `listed` is a return to a listed load: it shows hysteresis but is not fitted.
    """

    window: Window
    loads: Floats
    raw: Floats
    listed: bool = True


def find_plateaus(signals: Sequence[Signal], span: Window, expected: int) -> list[Plateau]:
    """Where all the signals stand still. `expected` is about how many steps there should be."""
    traces = [Trace(signal) for signal in signals]
    count = min(_CELLS, max(trace.samples_in(span) for trace in traces))
    if count < 3 * expected:
        raise InputError(f"{count} samples are too few for {expected} steps. Record for longer.")
    cells = cell_means(traces, span, count)
    hold = max(count // (16 * expected), 2)
    width, ranges, allowed = _quietest(cells, hold, count // (5 * expected))
    quiet = np.r_[False, (ranges <= allowed[:, None]).all(axis=0), False]
    cell, plateaus = span.duration / count, list[Plateau]()
    for first, last in np.flatnonzero(np.diff(quiet)).reshape(-1, 2):
        start, end = first + width / 2, last + hold - 2 + width / 2
        window = Window(float(span.start + start * cell), float(span.start + end * cell))
        window = without_transients(traces, window, allowed / 3)
        raw = np.array([window_mean(signal, window).value for signal in signals])
        if not np.isfinite(raw).all() or any(_overloaded(s, window) for s in signals):
            continue
        plateau = Plateau(window, raw)
        if plateaus and (np.abs(raw - plateaus[-1].raw) <= allowed).all():
            plateau = max(plateaus.pop(), plateau, key=lambda each: each.window.duration)
        plateaus.append(plateau)
    return plateaus


def _quietest(cells: Floats, hold: int, widest: int) -> tuple[int, Floats, Floats]:
    """The least smoothing that stills a swinging weight, with the range of each smoothed signal
    over every `hold` cells and the range that a plateau may have."""
    width = 1
    while True:
        kernel = np.hanning(width + 2)[1:-1]
        smooth = np.array([np.correlate(row, kernel / kernel.sum()) for row in cells])
        ranges = np.ptp(sliding_window_view(smooth, hold, axis=1), axis=2)
        low, high = np.quantile(smooth, [0.02, 0.98], axis=1)
        # The signals of a dynamometer are in one unit, and one that carries no load has no height.
        flat = _FLAT * np.maximum(high - low, (high - low).max() / 5)
        noise = 3 * np.median(ranges, axis=1)
        if (noise <= flat).all() or 2 * width > widest:
            return width, ranges, np.maximum(flat, noise)
        width *= 2


def _overloaded(signal: Signal, window: Window) -> bool:
    first, last = signal.times.searchsorted((window.start, window.end))
    return signal.overloaded is not None and bool(signal.overloaded[first:last].any())


def _distinct(loads: Floats) -> Floats:
    """Rows of loads without immediate repeats, which no recording can tell apart."""
    return loads[np.r_[True, np.diff(loads, axis=0).any(axis=1)]]


def match_loads(plateaus: Sequence[Plateau], loads: Floats, component: int = 0) -> list[Step]:
    """The steps of a staircase on one component, whose `loads` are given in the order applied.

    Every line through two plateaus is tried. It must put a plateau at each load in turn, and every
    other lasting plateau at one of the loads or at zero.
    """
    loads = _distinct(loads[:, None])[:, 0]
    raw = np.array([plateau.raw[component] for plateau in plateaus])
    durations = np.array([plateau.window.duration for plateau in plateaus])
    known = np.unique(np.r_[loads, 0.0])
    reach = min(_FIT * np.ptp(loads), 0.3 * np.diff(np.unique(loads)).min())
    furthest = int(np.abs(loads - loads[0]).argmax())
    readings: dict[tuple[int, ...], tuple[Floats, list[int]]] = {}
    for first in range(len(raw)):
        for second in range(first + furthest, len(raw) - len(loads) + furthest + 1):
            if raw[second] == raw[first]:
                continue
            slope = (loads[furthest] - loads[0]) / (raw[second] - raw[first])
            shown = loads[0] + slope * (raw - raw[first])
            chosen = _longest_sequence(np.abs(shown - loads[:, None]) <= reach, durations)
            if chosen is None:
                continue
            usual = np.median(durations[chosen])
            nearest = known[np.abs(shown[:, None] - known).argmin(axis=1)]
            lasting = np.flatnonzero(durations > _BRIEF * usual)
            explained = (np.abs(shown - nearest)[lasting] <= reach).all()
            opens_well = nearest[lasting[0]] in (0, loads[0])
            if explained and opens_well and durations[chosen].min() > usual / 12:
                readings[tuple(chosen)] = (nearest, sorted({*chosen, *lasting.tolist()}))
    levels = {tuple(nearest[kept]) for nearest, kept in readings.values()}
    if len(levels) != 1:
        raise _mismatch(plateaus, len(loads), ambiguous=len(levels) > 1)
    picked, (nearest, kept) = next(iter(readings.items()))
    unit = np.eye(len(plateaus[0].raw))[component]
    return [Step(plateaus[i].window, nearest[i] * unit, plateaus[i].raw, i in picked) for i in kept]


def _longest_sequence(fits: Floats, durations: Floats) -> list[int] | None:
    """A plateau (column) that fits each load (row), in order, lasting as long as can be."""
    if not fits.any(axis=1).all():
        return None
    totals = [np.where(fits[0], durations, -np.inf)]
    for row in fits[1:]:
        before = np.r_[-np.inf, np.maximum.accumulate(totals[-1])[:-1]]
        totals.append(np.where(row, before + durations, -np.inf))
    if not np.isfinite(totals[-1].max()):
        return None
    chosen = [len(durations)]
    for total in reversed(totals):
        chosen.append(int(total[: chosen[-1]].argmax()))
    return chosen[:0:-1]


def match_rows(plateaus: Sequence[Plateau], loads: Floats) -> list[Step]:
    """The steps for a table of loads on several components: one lasting plateau for each row.

    A return to the first plateau's readings at the end need not be listed.
    """
    loads = _distinct(loads)
    durations = np.sort([plateau.window.duration for plateau in plateaus])[-len(loads) :]
    usual = np.median(durations) if len(plateaus) else 0.0
    lasting = [plateau for plateau in plateaus if plateau.window.duration > _BRIEF * usual]
    closing = []
    if len(lasting) == len(loads) + 1:
        height = np.ptp([plateau.raw for plateau in lasting], axis=0).max()
        if np.abs(lasting[-1].raw - lasting[0].raw).max() <= _FIT * height:
            last = lasting.pop()
            closing = [Step(last.window, loads[0], last.raw, listed=False)]
    if len(lasting) != len(loads):
        raise _mismatch(plateaus, len(loads), ambiguous=False)
    return [Step(p.window, row, p.raw) for p, row in zip(lasting, loads, strict=True)] + closing


def _mismatch(plateaus: Sequence[Plateau], count: int, ambiguous: bool) -> InputError:
    lines = [
        f"  {p.window.start:8.1f} to {p.window.end:8.1f} s: {', '.join(f'{v:.6g}' for v in p.raw)}"
        for p in plateaus[:60]
    ]
    fault = "can be matched in more than one way to" if ambiguous else "do not match"
    return InputError(
        "\n".join(
            [
                f"the {count} loads {fault} the {len(plateaus)} plateaus of the recording:",
                *lines,
                "List every load in the order applied, or keep to a part with --window T0:T1. "
                "A step that is out of range or never still does not count.",
            ]
        )
    )
