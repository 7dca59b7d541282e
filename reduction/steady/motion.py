"""When the drives (carriage, shaft, air supply) are running."""

from collections.abc import Sequence

import numpy as np

from reduction.steady.results import Window
from reduction.steady.sampling import Trace, cell_means
from rigs.signals import Floats, Mask
from rigs.units import EVERYDAY

_CELLS = 1024
_CREEP = {"m/s": 0.002, "1/s": 0.02}
"""Less than this is the offset of a carriage or a shaft that stands still."""


def _running(drive: Trace, span: Window) -> Floats:
    """For each cell, 1 ahead, -1 astern and 0 at rest."""
    cells = cell_means([drive], span, _CELLS)[0]
    # A median over five cells removes the spikes of an encoder.
    padded = np.r_[cells[2:0:-1], cells, cells[-2:-4:-1]]
    cells = np.sort([padded[i : i + _CELLS] for i in range(5)], axis=0)[2]
    size = np.abs(cells)
    peak = float(size.max())
    least = 0.02 * peak
    for si, creep in _CREEP.items():
        if factor := EVERYDAY[si].get(drive.signal.unit.strip().lower()):
            least = max(least, creep / factor)
    for end in (size[:8], size[-8:]):
        if end.max() < 0.08 * peak:
            least = max(least, 1.5 * float(end.mean()))
    if _is_noise(drive.values):
        return np.zeros(_CELLS)
    # Whatever never gets well clear of the threshold, or gets nowhere, is noise about zero.
    state = np.sign(cells) * (size > least)
    starts = np.r_[0, np.flatnonzero(np.diff(state)) + 1]
    clear = np.maximum.reduceat(size, starts) > min(1.5 * least, (least + peak) / 2)
    clear &= np.add.reduceat(size, starts) > 0.003 * size[state != 0].sum()
    return state * np.repeat(clear, np.diff(np.r_[starts, _CELLS]))


def _is_noise(values: Floats) -> bool:
    """A running drive keeps its sign for long; noise about zero does not."""
    changes = np.flatnonzero(np.diff(np.sign(values)))
    if len(changes) < 8:
        return False
    calm = np.sort(np.abs(values))[len(values) // 2]
    longest = np.diff(np.r_[0, changes, len(values)]).max()
    return bool(longest < len(values) / 4 and np.abs(values).max() < 8 * calm)


def phases(drives: Sequence[Trace], span: Window) -> list[tuple[Window, Mask]]:
    """The span cut wherever a drive starts, stops or reverses, with which drives run in each."""
    if not drives:
        return [(span, np.zeros(0, bool))]
    states = np.array([_running(drive, span) for drive in drives])
    bounds = np.r_[0, np.flatnonzero(np.diff(states).any(axis=0)) + 1, _CELLS]
    edges = np.linspace(span.start, span.end, _CELLS + 1)[bounds].tolist()
    return [
        (Window(start, end), states[:, first] != 0)
        for start, end, first in zip(edges, edges[1:], bounds, strict=False)
    ]
