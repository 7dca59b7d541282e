"""What a chart is drawn with. Lengths are in points, from the top left corner."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rigs.signals import Floats


def _star(corners: int, outer: float, inner: float = 0.0, turn: float = 0.0) -> Floats:
    radii = np.array([outer, inner] * corners if inner else [outer] * corners)
    angles = 2 * np.pi * (np.arange(len(radii)) / len(radii) + turn)
    return np.column_stack([radii * np.sin(angles), -radii * np.cos(angles)])


OUTLINES = {
    "circle": _star(20, 2.6),
    "square": _star(4, 3.3, turn=1 / 8),
    "triangle-up": _star(3, 3.6),
    "diamond": _star(4, 3.4),
    "triangle-down": _star(3, 3.6, turn=1 / 2),
    "pentagon": _star(5, 3.1),
    "star": _star(5, 3.9, 1.7),
    "x": _star(4, 4.2, 0.7, turn=1 / 8),
}


class Stroke(NamedTuple):
    """A line through `x` and `y`, lifted wherever either is NaN."""

    x: Floats
    y: Floats
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


class Markers(NamedTuple):
    x: Floats
    y: Floats
    colour: str
    outline: str
    hollow: bool = False


class Text(NamedTuple):
    """`y` is the baseline's. An `upright` text reads from the bottom up."""

    x: float
    y: float
    text: str
    size: float
    anchor: Literal["start", "middle", "end"] = "middle"
    colour: str = "#222222"
    bold: bool = False
    upright: bool = False


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


Shape = Stroke | Markers | Text


@dataclass
class Scene:
    """`plotted` shapes are cut off at the edges of `plot`; `around` are drawn over them."""

    title: str
    width: float
    height: float
    plot: Box
    plotted: list[Stroke | Markers] = field(default_factory=list)
    around: list[Shape] = field(default_factory=list)
