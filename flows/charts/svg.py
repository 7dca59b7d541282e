"""A scene as SVG. It has no ids, styles or links, so any number may share a page."""

import html
import re

import numpy as np

from flows.charts.shapes import OUTLINES, Markers, Scene, Shape, Stroke, Text
from flows.charts.symbols import typeset

_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub(" ", text))


def _stroke(stroke: Stroke) -> str:
    whole = np.isfinite(stroke.x) & np.isfinite(stroke.y)
    lifted = np.concatenate([[True], ~whole[:-1]])[: len(whole)]
    steps = zip(*(each[whole].tolist() for each in (lifted, stroke.x, stroke.y)), strict=True)
    path = "".join(f"{'M' if lift else 'L'}{x:.1f} {y:.1f}" for lift, x, y in steps)
    dashes = " ".join(f"{length * stroke.width:.1f}" for length in stroke.dashes)
    dashed = f' stroke-dasharray="{dashes}"' if dashes else ""
    pen = f'stroke="{stroke.colour}" stroke-width="{stroke.width}"{dashed}'
    return f'<path d="{path}" fill="none" {pen}/>'


def _markers(markers: Markers) -> str:
    outline = OUTLINES[markers.outline]
    if markers.outline == "circle":
        radius = -outline[0, 1]
        rest = "".join(f"a{radius} {radius} 0 0 0 0 {way * radius}" for way in (2, -2))
    else:
        rest = "".join(f"l{x:.2f} {y:.2f}" for x, y in np.diff(outline, axis=0))
    xs, ys = (markers.x + outline[0, 0]).tolist(), (markers.y + outline[0, 1]).tolist()
    path = "".join(f"M{x:.1f} {y:.1f}{rest}z" for x, y in zip(xs, ys, strict=True))
    fill, edge = ("#fff", 1.0) if markers.hollow else (markers.colour, 0.4)
    return f'<path d="{path}" fill="{fill}" stroke="{markers.colour}" stroke-width="{edge}"/>'


def _text(text: Text) -> str:
    def lowered(part: str) -> str:
        # Firefox has no baseline-shift; the empty-looking span raises the line again.
        drop, size = f"{0.25 * text.size:.1f}", f"{0.75 * text.size:.1f}"
        return (
            f'<tspan dy="{drop}" font-size="{size}">{_escaped(part)}</tspan>'
            f'<tspan dy="-{drop}">\u200b</tspan>'
        )

    place = f"translate({text.x:.1f} {text.y:.1f}){' rotate(-90)' * text.upright}"
    weight = ' font-weight="bold"' * text.bold
    return (
        f'<text transform="{place}" font-size="{text.size:.1f}" text-anchor="{text.anchor}" '
        f'fill="{text.colour}"{weight}>{typeset(text.text, _escaped, lowered)}</text>'
    )


def _element(shape: Shape) -> str:
    if isinstance(shape, Text):
        return _text(shape)
    return _stroke(shape) if isinstance(shape, Stroke) else _markers(shape)


def svg_of(scene: Scene) -> str:
    left, top, width, height = (f"{length:.1f}" for length in scene.plot)
    size = f'width="{scene.width:g}pt" height="{scene.height:g}pt"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} '
        f'viewBox="0 0 {scene.width:g} {scene.height:g}" role="img" stroke-linejoin="round" '
        f'font-family="Helvetica, Arial, sans-serif" aria-label="{_escaped(scene.title)}">'
        '<rect width="100%" height="100%" fill="#fff"/>'
        f'<svg x="{left}" y="{top}" width="{width}" height="{height}" '
        f'viewBox="{left} {top} {width} {height}">{"".join(map(_element, scene.plotted))}</svg>'
        f"{''.join(map(_element, scene.around))}</svg>"
    )
