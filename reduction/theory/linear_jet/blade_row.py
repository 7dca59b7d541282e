"""A rotor or a stator as cascades on several radii, corrected for blade number and section drag."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reduction.theory.linear_jet import contours
from reduction.theory.linear_jet.cascade import Cascade, solve_cascade
from rigs.signals import Floats, Values

_CAMBER_STEP = 0.01


def plate_friction(reynolds: Values) -> Values:
    """Turbulent friction on one side of a smooth plate (Prandtl and Schlichting)."""
    return 0.455 / np.log10(np.maximum(reynolds, 1e3)) ** 2.58


def helix_excess(radius: Values, vortex_radius: Values, lead: float, blades: int) -> Values:
    """Swirl at a blade, less its mean round the circle, from a unit vortex off each blade.

    The vortices are helices that advance by `lead` per radian. Wrench's (1957) closed form.
    """
    here, there = radius / lead, vortex_radius / lead
    root, vortex_root = np.hypot(1, here), np.hypot(1, there)
    distance = np.log(here * (1 + vortex_root) / (there * (1 + root))) + root - vortex_root
    decay = np.exp(-blades * np.abs(distance))
    curvature = ((9 * there**2 + 2) / vortex_root**3 + (3 * here**2 - 2) / root**3) / (24 * blades)
    series = np.sign(distance) * decay / (1 - decay) + curvature * np.log1p(-decay)
    return blades / (4 * np.pi * radius) * np.sqrt(vortex_root / root) * series


@dataclass(frozen=True, eq=False)
class BladeRow:
    """Blades at x = `position`, in strips between the radii `edges`, from hub to nozzle wall.

    Pitch (of the nose-tail line) and chord are in m, thickness and camber are shares of the chord,
    a value for each strip. `form` holds x/c, and the thickness and mean line scaled to 1.

    The methods take the mean of the flow before and behind the row, relative to the blades: its
    `axial` speed and its speed `across` the axis, with the strips along the last axis.
    """

    blades: int
    position: float
    edges: Floats
    pitch: Floats
    chord: Floats
    thickness: Floats
    camber: Floats
    form: tuple[Floats, Floats, Floats]

    @cached_property
    def radius(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def area(self) -> Floats:
        return np.pi * np.diff(self.edges**2)

    @cached_property
    def spacing(self) -> Floats:
        return 2 * np.pi * self.radius / self.blades

    @cached_property
    def stagger(self) -> Floats:
        """Angle of the chord from the axis."""
        return np.arctan2(2 * np.pi * self.radius, self.pitch)

    @cached_property
    def _cascades(self) -> Cascade:
        x, thickness, camber = self.form
        solved = []
        for strip, chord in enumerate(self.chord):
            shape = self.thickness[strip] * thickness, self.camber[strip] * camber
            section = chord * contours.blade_section(x, *shape)
            solved.append(solve_cascade(section, self.stagger[strip], self.spacing[strip]))
        return Cascade(*map(np.array, zip(*solved, strict=True)))

    @cached_property
    def _downwash(self) -> tuple[Floats, Floats]:
        """Changes of axial and cross speed at the blades, as matrices on the strips' turning.

        Vortices trail where the circulation changes. The walls are stood in for by their images.
        """
        lead = float(np.mean(self.pitch)) / (2 * np.pi)
        shed, radius = self.edges[1:-1, None], self.radius
        excess = helix_excess(radius, shed, lead, self.blades)
        for wall in self.edges[[0, -1]]:
            excess = excess - helix_excess(radius, wall**2 / shed, lead, self.blades)
        swirl = np.diff(np.diag(self.spacing), axis=1) @ excess
        return swirl * radius / lead, -swirl

    def at_blades(self, axial: Floats, across: Floats, turning: Floats) -> tuple[Floats, Floats]:
        """The flow that a finite number of blades meets, from the mean round the circle."""
        return axial + turning @ self._downwash[0], across + turning @ self._downwash[1]

    def turning(self, axial: Floats, across: Floats) -> Floats:
        """The cross speed that the row takes out of the relative flow."""
        circulation = self._cascades.circulation
        return (axial * circulation[:, 0] + across * circulation[:, 1]) / self.spacing

    @cached_property
    def _more_cambered(self) -> "BladeRow":
        return replace(self, camber=self.camber + _CAMBER_STEP)

    def camber_change(self, axial: Floats, across: Floats, turning: Floats) -> Floats:
        """The camber to add, to first order, for the row to take out this much cross speed."""
        present = self.turning(axial, across)
        gain = self._more_cambered.turning(axial, across) - present
        return _CAMBER_STEP * (turning - present) / gain

    def shock(self, axial: Floats, across: Floats, turning: Floats) -> Floats:
        """Speed round the nose of sections cambered for this turning; 0 for shock-free entry."""
        nose = len(self.form[0]) - 1
        present, cambered = (
            axial * row._cascades.speed[:, 0, nose] + across * row._cascades.speed[:, 1, nose]
            for row in (self, self._more_cambered)
        )
        steps = self.camber_change(axial, across, turning) / _CAMBER_STEP
        return present + steps * (cambered - present)

    def surface_speed(self, axial: Floats, across: Floats) -> Floats:
        """Speed round each section, along a new last axis."""
        speed = self._cascades.speed
        return np.abs(axial[..., None] * speed[:, 0] + across[..., None] * speed[:, 1])

    def loss(self, axial: Floats, across: Floats, viscosity: Values) -> Floats:
        """Total pressure lost over density, from a dissipation of Cf w^3/2 on the surfaces."""
        friction = plate_friction(np.hypot(axial, across) * self.chord / viscosity)
        speed = self.surface_speed(axial, across)
        cubed = (speed * speed * speed * self._cascades.arc).sum(axis=-1)
        return friction / 2 * cubed / (self.spacing * np.abs(axial))

    def diffusion(self, axial: Floats, across: Floats) -> Floats:
        """Lieblein's diffusion factor. Blades stall at about 0.6."""
        turning = self.turning(axial, across)
        before, behind = (np.hypot(axial, across + side * turning / 2) for side in (1, -1))
        return 1 - behind / before + np.abs(turning) * self.spacing / (2 * self.chord * before)
