"""Sorts a campaign's points into the families of a chart, such as one for each speed."""

from collections.abc import Iterable

import numpy as np

from reduction.analysis import Analysis
from reduction.charts import Chart, Series
from rigs.signals import Floats, Mask

_SAME = 0.02  # Values this close, as a share of their size, are one.
_MOST = 6


def families(values: Floats, label: str) -> list[tuple[str, Mask]]:
    """The rows at each level of `values`, labelled. Too many levels make one family.

    >>> [name for name, _ in families(np.array([2.0, 1.0, 2.01, np.nan]), "V = {:.2g}")]
    ['V = 1', 'V = 2']
    """
    left, found = np.isfinite(values), []
    while left.any():
        lowest = values[left].min()
        rows = left & (values <= lowest + _SAME * abs(lowest))
        found.append((label.format(values[rows].mean()), rows))
        left &= ~rows
    return found if len(found) <= _MOST else [("all points", np.isfinite(values))]


def joined(
    name: str, title: str, x_label: str, y_label: str, series: Iterable[Series], caption: str = ""
) -> Chart | None:
    """A chart of the series that hold something; None if nothing measured is among them."""
    filled = tuple(each for each in series if len(each.x))
    if not any(each.style in ("points", "faired") for each in filled):
        return None
    return Chart(name, title, x_label, y_label, filled, caption)


def best_row(analysis: Analysis, name: str) -> int | None:
    """The usable point at which an output is greatest."""
    values = np.where(analysis.inputs.usable, analysis[name], np.nan)
    return int(np.nanargmax(values)) if np.isfinite(values).any() else None
