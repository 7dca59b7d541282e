"""A scene painted by matplotlib."""

import io
import threading
import warnings
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.text import Text as Label
from matplotlib.transforms import Affine2D, Bbox

from flows.charts.shapes import OUTLINES, Markers, Scene, Shape, Stroke, Text
from flows.charts.symbols import typeset

_ALIGNMENTS: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}
_MATHTEXT = threading.Lock()  # Its one parser is not safe for threads.


def _label(text: Text) -> Label:
    def plain(part: str) -> str:
        return (
            "".join(c if c.isprintable() else " " for c in part)
            .replace("\\", "∖")
            .replace("$", r"\$")
        )

    return Label(
        text.x,
        text.y,
        typeset(text.text, plain, lambda part: rf"$_\mathregular{{{part}}}$"),
        color=text.colour,
        fontsize=0.92 * text.size,  # matplotlib's font is wider than those of the SVG.
        fontweight="bold" if text.bold else "normal",
        horizontalalignment=_ALIGNMENTS[text.anchor],
        rotation=90 * text.upright,
        rotation_mode="anchor",
        usetex=False,
    )


def _markers(markers: Markers) -> Line2D:
    corners = OUTLINES[markers.outline] * (1, -1)
    return Line2D(
        markers.x,
        markers.y,
        linestyle="",
        marker=MarkerStyle(Path([*corners, corners[0]], closed=True)),
        markersize=2 * abs(corners).max(),
        color=markers.colour,
        markerfacecolor="white" if markers.hollow else markers.colour,
        markeredgewidth=1.0 if markers.hollow else 0.4,
    )


def _artist(shape: Shape) -> Artist:
    if isinstance(shape, Stroke):
        line = Line2D(shape.x, shape.y, color=shape.colour, linewidth=shape.width)
        line.set_dashes(shape.dashes)
        return line
    return _label(shape) if isinstance(shape, Text) else _markers(shape)


def png_of(scene: Scene, dpi: int) -> bytes:
    figure = Figure((scene.width / 72, scene.height / 72), dpi, facecolor="white")
    pixels = Affine2D().translate(0, -scene.height).scale(dpi / 72, -dpi / 72)
    plot = Bbox(pixels.transform(Bbox.from_bounds(*scene.plot).corners()[1:3]))
    for index, shape in enumerate([*scene.plotted, *scene.around]):
        artist = _artist(shape)
        artist.set_transform(pixels)
        figure.add_artist(artist)
        if index < len(scene.plotted):
            artist.set_clip_box(plot)
    file = io.BytesIO()
    with _MATHTEXT, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        FigureCanvasAgg(figure).print_png(file, metadata={"Software": None})
    return file.getvalue()
