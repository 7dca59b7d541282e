"""Axisymmetric potential flow round nozzle and hub, with the jet of an evenly loaded rotor.

The rotor's vortex cylinder lies on the nozzle's wall as far as the trailing edge, where the wall's
own rings carry it. From there it is free: it is moved onto the streamline that leaves the edge,
with the strength that makes the pressure equal on its two sides, and then runs straight for ever.

Speeds are in units of the far jet's, so the flow depends on one number: the `advance` V/VJ.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reduction.theory.linear_jet.vortex_sheets import (
    Points,
    cylinder_influence,
    impose_kutta,
    ring_influence,
)
from rigs.errors import InputError
from rigs.signals import Floats

HIGHEST_ADVANCE = 1.2
"""V/VJ. Above 1 the rotor brakes the flow."""
_TABULATED_ADVANCES = 7
_FREE_RADII = 5.0
_TOLERANCE = 1e-5


class NozzleFlow(NamedTuple):
    """Speeds along each contour in the order of its nodes, and volume flow inside each probe."""

    nozzle_speed: Floats
    hub_speed: Floats
    flow: Floats
    flow_inside_probes: Floats


class NozzleSolver:
    """The panel equations of one nozzle and hub.

    `nozzle` runs from the trailing edge forward along the inside and back along the outside; `hub`
    from the axis at its nose to the axis at its tail. `probes` are points in the water.
    """

    def __init__(self, nozzle: Points, hub: Points, probes: Points) -> None:
        self._nozzle, self._hub, self._probes = nozzle, hub, probes
        self._on_walls = np.concatenate([nozzle, hub[1:-1]])
        size = len(self._on_walls)
        system = np.zeros((size + 1, size + 1))
        system[:size, :size] = self._wall_influence(self._on_walls)
        impose_kutta(system, len(nozzle))
        self._inverse = np.linalg.inv(system)
        edge = nozzle[0]
        reach = max(hub[-1].real - edge.real, 0) + _FREE_RADII * edge.imag
        self._jet_x = edge.real + reach * np.linspace(0, 1, max(len(nozzle) // 4, 12)) ** 3
        self._jet_radius = np.full(len(self._jet_x), edge.imag)

    def _wall_influence(self, targets: Points) -> Floats:
        # The hub's ends are stagnation points, so they carry no unknown.
        hub = ring_influence(self._hub, targets)[:, 1:-1]
        return np.hstack([ring_influence(self._nozzle, targets), hub])

    def _without_walls(
        self, targets: Points, advance: float, jet: Points, strength: Floats
    ) -> Floats:
        cylinder = (1 - advance) * cylinder_influence(complex(jet[-1]), targets)
        return advance * targets.imag**2 / 2 + ring_influence(jet, targets) @ strength + cylinder

    def _improve(self, advance: float, guess: Floats) -> tuple[Floats, Floats]:
        """The walls' unknowns for a guess of the jet's radii and strengths, and a better guess."""
        last, edge_radius = len(self._nozzle) - 1, self._nozzle[0].imag
        radius, strength = np.split(guess, 2)
        jet = self._jet_x + 1j * edge_radius * radius
        tangent = np.gradient(jet, self._jet_x)[1:-1]
        side = 1e-3j * np.diff(self._jet_x)[:-1] * tangent / np.abs(tangent)
        beside = np.concatenate([jet[1:-1] + side, jet[1:-1] - side])
        stream = self._without_walls(np.append(self._on_walls, beside), advance, jet, strength)
        known = np.append(-stream[: len(self._on_walls)], strength[0])
        known[last] = 0
        walls = self._inverse @ known
        stream = stream[len(self._on_walls) :] + self._wall_influence(beside) @ walls[:-1]
        above, below = np.split(stream, 2)
        mean_speed = (above - below) / (2 * np.abs(side) * jet[1:-1].imag)
        outside = np.append((walls[0] - walls[last]) / 2, mean_speed) - strength[:-1] / 2
        inside = np.sqrt(np.maximum(outside**2 + 1 - advance**2, 1e-2))
        excess = ((above + below) / 2 - walls[-1]) / (edge_radius**2 * inside[1:] * radius[1:-1])
        moved = radius[1:-1] - excess
        return walls, np.concatenate([[1], moved, moved[-1:], inside - outside, [1 - advance]])

    def solve(self, advance: float) -> NozzleFlow:
        """The flow at one V/VJ, starting from the jet's shape at the previous one."""
        edge_radius = self._nozzle[0].imag
        guess = np.append(self._jet_radius / edge_radius, np.full(len(self._jet_x), 1 - advance))
        results: list[Floats] = []
        changes: list[Floats] = []
        for _ in range(80):
            with np.errstate(all="ignore"):
                walls, better = self._improve(advance, guess)
            if not np.isfinite(better).all():
                break
            if np.abs(better - guess).max() < _TOLERANCE:
                radius, strength = np.split(guess, 2)
                self._jet_radius = radius * edge_radius
                return self._flow(advance, walls, strength)
            # Anderson's mixing: shape and flow rate settle slowly by substitution alone.
            results, changes = [*results[-11:], better], [*changes[-11:], better - guess]
            weights = np.linalg.lstsq(np.diff(changes, axis=0).T, changes[-1], rcond=1e-10)[0]
            guess = better - weights @ np.diff(results, axis=0)
        raise InputError(
            f"no steady jet leaves this nozzle at V/VJ = {advance:.2f}. Make the last part of the "
            "nozzle and the hub's tail more slender, or raise `panels`."
        )

    def _flow(self, advance: float, walls: Floats, strength: Floats) -> NozzleFlow:
        jet, count = self._jet_x + 1j * self._jet_radius, len(self._nozzle)
        stream = self._without_walls(self._probes, advance, jet, strength)
        stream = stream + self._wall_influence(self._probes) @ walls[:-1]
        hub = np.pad(-walls[count:-1], 1)
        return NozzleFlow(-walls[:count], hub, 2 * np.pi * walls[-1:], 2 * np.pi * stream)


class NozzleTable:
    """A nozzle's flow at any advance up to HIGHEST_ADVANCE, from a few solutions."""

    def __init__(self, solver: NozzleSolver) -> None:
        places = chebyshev.chebpts2(_TABULATED_ADVANCES)[::-1]
        flows = [solver.solve(HIGHEST_ADVANCE * (1 + place) / 2) for place in places]
        self._series = [
            chebyshev.chebfit(places, np.array(part), len(places) - 1)
            for part in zip(*flows, strict=True)
        ]

    def at(self, advance: Floats) -> NozzleFlow:
        """`advance` has a last axis of length one, along which the results extend."""
        terms = chebyshev.chebvander(
            2 * advance[..., 0] / HIGHEST_ADVANCE - 1, _TABULATED_ADVANCES - 1
        )
        return NozzleFlow(*(terms @ series for series in self._series))


def suction_thrust(contour: Points, speed: Floats) -> Floats:
    """Forward force over density of the pressure -u^2/2 on a contour, by Simpson's rule."""
    radius = contour.imag
    ends = speed**2 * radius
    middles = (speed[..., 1:] + speed[..., :-1]) ** 2 * (radius[1:] + radius[:-1]) / 8
    return np.pi * ((ends[..., 1:] + 4 * middles + ends[..., :-1]) / 6) @ np.diff(radius)
