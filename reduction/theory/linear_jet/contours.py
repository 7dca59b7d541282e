"""Contours of nozzle, hub and blade section, from offsets or from main dimensions.

x runs aft in metres. A contour is a row of complex points x + i r, closest at its two ends.
"""

from typing import NamedTuple

import numpy as np

from reduction.theory.linear_jet.vortex_sheets import Points
from rigs.signals import Floats, Values


def stations(panels: int) -> Floats:
    """`panels` + 1 places from 0 to 1, at equal steps round a circle."""
    return (1 - np.cos(np.linspace(0, np.pi, panels + 1))) / 2


def faired(places: Floats, offsets: Floats, wanted: Floats) -> Floats:
    """Offsets at the `wanted` fractions of the length, without overshoot and with round ends."""
    from scipy.interpolate import PchipInterpolator

    given = (places - places[0]) / (places[-1] - places[0])
    return PchipInterpolator(np.arccos(1 - 2 * given), offsets)(np.arccos(1 - 2 * wanted))


def naca_thickness(place: Floats) -> Floats:
    """The NACA four-digit thickness form with a closed trailing edge; its greatest value is 1."""
    return 10 * (0.2969 * np.sqrt(place) + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], place))


def parabolic_camber(place: Floats) -> Floats:
    """The mean line 4 x (1 - x)."""
    return 4 * place * (1 - place)


def outline(x: Floats, lower: Floats, upper: Floats) -> Points:
    """From the trailing edge forward along `lower`, and back along `upper`."""
    return np.concatenate([(x + 1j * lower)[::-1], (x + 1j * upper)[1:]])


def blade_section(place: Floats, thickness: Floats, camber: Floats) -> Points:
    """An outline of unit chord, with the thickness laid off square to the mean line."""
    line = place + 1j * camber
    tangent = np.gradient(line, place)
    half = 0.5j * thickness * tangent / np.abs(tangent)
    return np.concatenate([(line - half)[::-1], (line + half)[1:]])


def inner_wall(nozzle: Points) -> Points:
    """The nozzle's inside, from the leading edge aft."""
    return nozzle[len(nozzle) // 2 :: -1]


def radius_at(wall: Points, x: Values) -> Values:
    """The radius of a wall that runs aft; beyond its ends, the radius there."""
    return np.interp(x, wall.real, wall.imag)


def _eased(x: Floats, start: float, end: float) -> Floats:
    share = np.clip((x - start) / (end - start), 0, 1)
    return share**2 * (3 - 2 * share)


class Layout(NamedTuple):
    """Main dimensions in m. The nozzle starts at x = 0; `last_row` is the stator, or the rotor."""

    diameter: float
    length: float
    rotor: float
    last_row: float


def first_hub(layout: Layout, hub_diameter: float, panels: int) -> Points:
    """A 2:1 elliptic nose, a cylinder under the blades, and a parabolic tail to the outlet."""
    shoulder = layout.rotor / 2
    nose = shoulder - hub_diameter
    x = nose + (layout.length - nose) * stations(panels)
    fore = np.clip((shoulder - x) / hub_diameter, 0, 1)
    aft = np.clip((x - layout.last_row) / (layout.length - layout.last_row), 0, 1)
    radius = hub_diameter / 2 * np.sqrt(1 - fore**2) * (1 - aft**2)
    radius[[0, -1]] = 0
    return x + 1j * radius


def first_nozzle(
    layout: Layout,
    hub: Points,
    inlet_diameter: float,
    jet_diameter: float,
    thickness: float,
    panels: int,
) -> Points:
    """A first duct contour from continuity, as Schmiechen (2011, section 12) proposes.

    The flow cross-section changes steadily from the last blade row's to the outlet's, whatever the
    hub's shape. The wall is cylindrical round the blades, with the NACA thickness form outside it.
    """
    place = stations(panels // 2)
    x, tip = layout.length * place, layout.diameter / 2
    wall = thickness * naca_thickness(place)
    wall[-1] = 0
    at_blades = tip**2 - radius_at(hub, layout.last_row) ** 2
    at_outlet = jet_diameter**2 / 4 - radius_at(hub, layout.length) ** 2
    section = at_blades + (at_outlet - at_blades) * _eased(x, layout.last_row, layout.length)
    aft = np.sqrt(section + radius_at(hub, x) ** 2)
    fore = tip + (inlet_diameter / 2 - wall / 2 - tip) * (1 - _eased(x, 0, layout.rotor))
    inner = np.where(x < layout.last_row, fore, aft)
    return outline(x, inner, inner + wall)


class CrossSections(NamedTuple):
    """Radii in m and the flow's area in m^2 at each station x of the nozzle."""

    x: Floats
    hub_radius: Floats
    inner_radius: Floats
    outer_radius: Floats
    area: Floats


def cross_sections(nozzle: Points, hub: Points) -> CrossSections:
    """Schmiechen's curve of flow cross-sections, in planes normal to the axis, without blades."""
    inner = inner_wall(nozzle)
    core = radius_at(hub, inner.real)
    outer = nozzle[len(nozzle) // 2 :].imag
    return CrossSections(inner.real, core, inner.imag, outer, np.pi * (inner.imag**2 - core**2))
