"""Whether a signal holds its level through a window."""

import numpy as np

from reduction.steady.noise import FEWEST, taper, tapered_mean
from reduction.steady.results import Window
from reduction.steady.sampling import thinned, valid_samples
from rigs.signals import Floats, Signal

# A change matters from these shares of the mean and of the fluctuation, whichever is more.
_OF_MEAN, _OF_FLUCTUATION = 0.03, 0.05

_CELLS = 288
_SIGNIFICANT = 7.0


def unsteadiness(signal: Signal, window: Window) -> str:
    """Why the signal is not steady in the window, with figures; empty if it is.

    A change must be both beyond what the signal's own noise explains and large enough to matter.
    """
    times, values = valid_samples(signal, window)
    if len(values) < 3:
        return f"{signal.name} has only {len(values)} valid sample{'s' * (len(values) != 1)}"
    if times[-1] <= times[0]:
        return f"{signal.name} has all its samples at one instant"
    cells = _cells(values)
    matters = max(_OF_MEAN * abs(float(cells.mean())), _OF_FLUCTUATION * float(cells.std()))
    unit = f" {signal.unit}".rstrip()
    levels, noise = _thirds(cells)
    if np.ptp(levels) > max(matters, _SIGNIFICANT * noise):
        first, middle, last = (f"{level:.4g}" for level in levels)
        return f"{signal.name} goes from {first} through {middle} to {last}{unit}"
    if len(cells) < 3 * FEWEST:
        return ""
    shift = float(cells.mean() - taper(len(cells)) @ cells)
    inner = cells[len(cells) // 4 : -len(cells) // 4]
    part_cycle = float(np.ptp(np.cumsum(inner - inner.mean()))) / len(cells)
    if abs(shift) > max(matters, 3 * noise, 2 * part_cycle):
        return f"the ends of the window move the mean of {signal.name} by {shift:+.2g}{unit}"
    return ""


def _cells(values: Floats) -> Floats:
    """The samples in order, thinned. Gaps are closed up: only the order matters here."""
    block = len(values) // _CELLS
    return thinned(values, block) if block > 1 else values.astype(float)


def _thirds(cells: Floats) -> tuple[Floats, float]:
    """The level in each third, and the standard uncertainty of such a level."""
    size = len(cells) // 3
    thirds = [cells[:size], cells[size : 2 * size], cells[-size:]]
    if size < FEWEST:
        steps = np.diff(cells)
        noise = float(steps.std(ddof=1)) / np.sqrt(2 * size) * (1 + 6 / len(steps))
        return np.array([third.mean() for third in thirds]), noise
    weights = taper(size)
    levels = np.array([weights @ third for third in thirds])
    # Without the overall trend, lest a drift pass for slow noise.
    trend = (levels[2] - levels[0]) / (len(cells) - size) * np.arange(size)
    noises = sorted(min(tapered_mean(third - trend).u, tapered_mean(third).u) for third in thirds)
    return levels, (noises[0] + 2 * noises[1]) / 3 * 1.2
