"""Stream functions of vortex sheets whose strength is linear between nodes.

Points are complex: x + i r in a meridian plane, x + i y in a cascade. A sheet's strength is the
jump in speed across it, positive anticlockwise. Each influence matrix has a row for each target
and a column for each node. The logarithm of a kernel is integrated exactly, the rest by Gauss.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ellipe, ellipk, elliprf, elliprj

from rigs.signals import Floats

Points: TypeAlias = NDArray[np.complexfloating[Any, Any]]

_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


def _at_nodes(from_starts: Floats, from_ends: Floats) -> Floats:
    matrix = np.zeros((len(from_starts), from_starts.shape[1] + 1))
    matrix[:, :-1] = from_starts
    matrix[:, 1:] += from_ends
    return matrix


def _log_distance(nodes: Points, targets: Points) -> Floats:
    """The integral of ln(distance) times each node's share of the strength."""
    steps = np.diff(nodes)
    length = np.abs(steps)
    offsets = targets[:, None] - nodes
    local = offsets[:, :-1] * (length / steps)
    along, across = local.real, local.imag
    squared = offsets.real**2 + offsets.imag**2
    log = np.log(np.maximum(squared, 1e-300)) / 2
    angle = np.arctan2(across * length, along * (along - length) + across**2)
    whole = along * log[:, :-1] - (along - length) * log[:, 1:] - length + across * angle
    moment = (along * whole + np.diff(squared * (log - 0.5)) / 2) / length
    # Far from a short panel the closed form cancels to noise, and the panel is as good as a point.
    far = squared[:, 1:] > (300 * length) ** 2
    mean = (log[:, :-1] + log[:, 1:]) * length / 2
    moment = np.where(far, (mean + log[:, 1:] * length / 2) / 3, moment)
    return _at_nodes(np.where(far, mean, whole) - moment, moment)


def _gauss_points(nodes: Points) -> Points:
    return nodes[:-1] + _GAUSS[:, None, None] * np.diff(nodes)


def _integrated(kernel: Floats, nodes: Points) -> Floats:
    weighted = kernel * (np.abs(np.diff(nodes)) / 2)
    return _at_nodes(np.tensordot(1 - _GAUSS, weighted, 1), np.tensordot(_GAUSS, weighted, 1))


def ring_influence(nodes: Points, targets: Points) -> Floats:
    """Stokes' stream function (volume flow over 2 pi) of a sheet of ring vortices."""
    sources, radius = _gauss_points(nodes), targets.imag[:, None]
    axial = (targets.real[:, None] - sources.real) ** 2
    near = np.sqrt(axial + (radius - sources.imag) ** 2)
    far = np.sqrt(axial + (radius + sources.imag) ** 2)
    parameter = ((far - near) / (far + near)) ** 2
    ring = (near + far) * (ellipk(parameter) - ellipe(parameter))
    missed = _log_distance(nodes, targets) - _integrated(np.log(near), nodes)
    return (_integrated(ring, nodes) - missed * (radius + nodes.imag) / 2) / (2 * np.pi)


def cylinder_influence(rim: complex, targets: Points) -> Floats:
    """Stokes' stream function of a vortex cylinder of unit strength, from `rim` aft without end."""
    axial, radius = targets.real - rim.real, targets.imag
    product = 4 * rim.imag * radius
    gap = np.maximum(((rim.imag - radius) / (rim.imag + radius)) ** 2, 1e-30)
    far = np.hypot(axial, rim.imag + radius)
    parameter = np.minimum(product / far**2, 1 - 1e-15)
    first = elliprf(0, 1 - parameter, 1)
    third = gap * elliprj(0, 1 - parameter, 1, gap) / 3
    bracket = far * (first - ellipe(parameter)) - product / far * third
    return np.minimum(radius, rim.imag) ** 2 / 4 + axial * bracket / (4 * np.pi)


def row_influence(nodes: Points, targets: Points, spacing: float) -> Floats:
    """Plane stream function of a sheet repeated every `spacing` along y: ln|sinh(pi z/t)|."""
    scaled = np.pi * (targets[:, None] - _gauss_points(nodes)) / spacing
    squared = np.sinh(scaled.real) ** 2 + np.sin(scaled.imag) ** 2
    neighbours = np.log(squared / (scaled.real**2 + scaled.imag**2)) / 2
    return -(_log_distance(nodes, targets) + _integrated(neighbours, nodes)) / (2 * np.pi)


def impose_kutta(system: Floats, count: int) -> None:
    """Close the equations of a contour that starts and ends at a sharp trailing edge.

    The contour has the first `count` rows and columns, and its own stream function is the last
    unknown. The last row becomes the Kutta condition: the two strengths at the edge add up to that
    of the wake. The edge's second row would repeat its first, so it makes the mean speed there
    follow from the neighbouring nodes.
    """
    system[:count, -1] = -1
    system[[count - 1, -1]] = 0
    system[count - 1, :3] = 1, -2, 1
    system[count - 1, count - 3 : count] = -1, 2, -1
    system[-1, [0, count - 1]] = 1
