import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ellipe, ellipk

from reduction.theory.linear_jet import contours
from reduction.theory.linear_jet.nozzle_flow import NozzleSolver, NozzleTable, suction_thrust
from reduction.theory.linear_jet.vortex_sheets import cylinder_influence

LAYOUT = contours.Layout(diameter=1.0, length=1.0, rotor=0.4, last_row=0.6)
PROBES = np.array([0.4 + 0.35j])


def walls(panels, jet_diameter=0.85):
    hub = contours.first_hub(LAYOUT, 0.4, 2 * panels // 3)
    return contours.first_nozzle(LAYOUT, hub, 1.1, jet_diameter, 0.1, panels), hub


def sphere_error(panels):
    angle = np.linspace(0, np.pi, panels + 1)
    sphere = 1e-3 * (-np.cos(angle) + 1j * np.sin(angle))
    x, wall = contours.stations(20), 1e-4 * contours.naca_thickness(contours.stations(20))
    far_thin_tube = contours.outline(x, 1 - wall, 1 + wall)
    flow = NozzleSolver(far_thin_tube, sphere, PROBES).solve(1.0)
    return np.abs(flow.hub_speed - 1.5 * np.sin(angle)).max()


def test_a_sphere_has_one_and_a_half_times_the_sine():
    assert sphere_error(64) < 3e-3
    assert sphere_error(64) < sphere_error(16) / 3


@pytest.mark.parametrize("target", [-1 + 0.3j, 0.5 + 0.3j, 0.5 + 2j, -0.2 + 1j])
def test_the_vortex_cylinder_is_the_sum_of_its_rings(target):
    def ring(x):
        k = np.sqrt(4 * target.imag / ((target.real - x) ** 2 + (target.imag + 1) ** 2))
        return (
            np.sqrt(target.imag) / (2 * np.pi) * ((2 / k - k) * ellipk(k**2) - 2 / k * ellipe(k**2))
        )

    summed = quad(ring, 0, 500, points=[1, 10, 100])[0]
    assert cylinder_influence(1j, np.array([target])) == pytest.approx(summed, abs=1e-5)


def thrust_and_momentum(panels, advance, jet_diameter=0.85):
    """The head acts on the rotor and all the walls behind it, which together span the outlet."""
    nozzle, hub = walls(panels, jet_diameter)
    flow = NozzleSolver(nozzle, hub, PROBES).solve(advance)
    on_walls = suction_thrust(nozzle, flow.nozzle_speed) + suction_thrust(hub, flow.hub_speed)
    return on_walls + (1 - advance**2) / 2 * np.pi * jet_diameter**2 / 4, flow.flow[0] * (
        1 - advance
    )


def test_an_unloaded_duct_feels_no_axial_force():
    coarse, fine = (abs(thrust_and_momentum(panels, 1.0)[0]) for panels in (48, 144))
    assert fine / (np.pi / 8) < 1e-3
    assert fine < coarse / 3


@pytest.mark.parametrize("jet_diameter", [0.85, 1.05])
@pytest.mark.parametrize("advance", [0, 0.4, 0.7])
def test_a_loaded_duct_carries_the_thrust_of_momentum_theory(advance, jet_diameter):
    thrust, momentum = thrust_and_momentum(96, advance, jet_diameter)
    assert thrust == pytest.approx(momentum, rel=5e-3)


def test_a_long_straight_tube_gives_a_jet_of_its_own_section():
    x, wall = 5 * contours.stations(40), 0.004 * contours.naca_thickness(contours.stations(40))
    needle = contours.first_hub(LAYOUT, 0.01, 12)
    flow = NozzleSolver(contours.outline(x, 0.5 + 0 * wall, 0.5 + wall), needle, PROBES).solve(0.6)
    assert flow.flow[0] == pytest.approx(np.pi / 4, rel=5e-3)


def test_the_table_gives_what_a_solution_between_its_entries_gives():
    solver = NozzleSolver(*walls(48), PROBES)
    tabulated, solved = NozzleTable(solver).at(np.array([[0.45]])), solver.solve(0.45)
    for table_part, part in zip(tabulated, solved, strict=True):
        assert table_part[0] == pytest.approx(part, abs=1e-3)


def test_the_first_contour_keeps_the_cross_section_that_continuity_asks_for():
    sections = contours.cross_sections(*walls(96, jet_diameter=np.sqrt(1 - 0.4**2)))
    assert sections.area[sections.x > LAYOUT.rotor] == pytest.approx(np.pi / 4 * 0.84, rel=1e-3)
    assert sections.inner_radius[0] == 0.55
