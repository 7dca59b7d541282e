import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from reduction.theory.linear_jet import contours
from reduction.theory.linear_jet.blade_row import BladeRow, helix_excess, plate_friction
from reduction.theory.linear_jet.cascade import solve_cascade

ALONE = 1e4


def karman_trefftz(panels, attack, power=1.9, centre=-0.08 + 0.06j):
    """An outline, and its exact surface speed and circulation in a unit stream."""
    radius, edge = abs(1 - centre), np.angle(1 - centre)
    angle = edge - np.linspace(1e-9, 2 * np.pi - 1e-9, panels + 1)
    circle = centre + radius * np.exp(1j * angle)
    ratio = ((circle - 1) / (circle + 1)) ** power
    outline = power * (1 + ratio) / (1 - ratio)
    stretch = np.abs(4 * power**2 * ratio / ((1 - ratio) ** 2 * (circle**2 - 1)))
    speed = 2 * np.abs(np.sin(angle - attack) + np.sin(attack - edge)) / stretch
    return outline, speed, 4 * np.pi * radius * np.sin(attack - edge)


def aerofoil_errors(panels, attack=0.1):
    outline, speed, circulation = karman_trefftz(panels, attack)
    cascade, stream = solve_cascade(outline, 0, ALONE), np.array([np.cos(attack), np.sin(attack)])
    away_from_edge = slice(panels // 10, -panels // 10)
    worst = np.abs(np.abs(stream @ cascade.speed) - speed)[away_from_edge].max()
    return abs(stream @ cascade.circulation / circulation - 1), worst


def test_an_isolated_aerofoil_has_the_exact_lift_and_surface_speed():
    assert aerofoil_errors(80)[0] < 1e-3
    assert aerofoil_errors(160)[1] < 0.015


def test_the_aerofoil_converges_with_the_square_of_the_panel_size():
    assert aerofoil_errors(160)[0] < aerofoil_errors(40)[0] / 10


def plate_cascade_circulation(solidity, stagger):
    """Per unit spacing and unit flow normal to the plates, from Weinig's conformal map."""

    def spread(k):
        return np.sqrt(k**4 + 2 * k**2 * np.cos(2 * stagger) + 1)

    def solidity_of(k):
        cos, sin = np.cos(stagger), np.sin(stagger)
        log = np.log((spread(k) + 2 * k * cos) / (1 - k**2))
        return 2 / np.pi * (cos * log + sin * np.arctan(2 * k * sin / spread(k)))

    k = brentq(lambda k: solidity_of(k) - solidity, 1e-9, 1 - 1e-12)
    return 4 * k / spread(k)


@pytest.mark.parametrize("solidity", [0.5, 1, 2])
@pytest.mark.parametrize("stagger", np.radians([0, 30, 60]))
def test_a_flat_plate_cascade(solidity, stagger):
    place = contours.stations(40)
    plate = contours.blade_section(place, 5e-4 * contours.naca_thickness(place), 0 * place)
    cascade = solve_cascade(solidity * plate, stagger, 1.0)
    normal = np.array([-np.sin(stagger), np.cos(stagger)])
    exact = plate_cascade_circulation(solidity, stagger)
    assert normal @ cascade.circulation == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("radius", [0.6, 0.72, 0.9])
def test_the_blade_number_correction_agrees_with_biot_and_savart(radius):
    blades, lead, helix = 4, 0.5, 0.8

    def swirl(turned, blade):
        angle = turned + 2 * np.pi * blade / blades
        offset = np.array([-lead * turned, radius - helix * np.cos(angle), -helix * np.sin(angle)])
        tangent_y = -helix * np.sin(angle)
        return (lead * offset[1] - tangent_y * offset[0]) / (4 * np.pi * (offset @ offset) ** 1.5)

    induced = quad(lambda t: sum(swirl(t, b) for b in range(blades)), 0, 120, limit=300)[0]
    mean = blades / (4 * np.pi * radius) * (radius > helix)
    assert helix_excess(radius, helix, lead, blades) == pytest.approx(induced - mean, abs=5e-4)


def thin_row(blades=5, chord=0.05):
    place, ones = contours.stations(40), np.ones(4)
    form = place, contours.naca_thickness(place), contours.parabolic_camber(place)
    edges = np.linspace(0.2, 0.5, 5)
    return BladeRow(blades, 0, edges, 1e6 * ones, chord * ones, 1e-3 * ones, 0 * ones, form)


def test_an_even_circulation_between_walls_sheds_nothing():
    row, ones = thin_row(), np.ones(4)
    assert np.array(row.at_blades(ones, ones, 0.1 / row.spacing)) == pytest.approx(1)


def test_a_strip_that_lifts_more_than_its_neighbours_meets_downwash():
    row, ones = thin_row(), np.ones(4)
    _, across = row.at_blades(ones, 0 * ones, np.array([0, 0.1, 0, 0]))
    assert across[1] < 0 < min(across[0], across[2])


def test_a_plate_in_line_with_the_flow_loses_its_friction_drag():
    row = thin_row()
    drag = row.loss(np.full(4, 20.0), np.zeros(4), 1e-6) * row.spacing / (20**2 / 2 * 0.05)
    assert plate_friction(1e6) == pytest.approx(0.00447, abs=1e-5)
    assert drag == pytest.approx(2 * 0.00447, rel=0.01)
