"""The Delaunay bonds of a periodic grid of scattered points, several times faster than by Qhull.

A point's neighbours lie in the cells around its own. The nearest is one of them. From each, the
next counterclockwise is the point on its left that sees their bond under the widest angle.
"""

import itertools
import math

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.compiler import helper, kernel

REACH = 3
"""In cells. With a scatter of 0.4, no circle of a diameter above 2.55 is empty."""

QHULL_ROUNDING = 256 * np.finfo(float).eps
"""× the square of the grid's diagonal. Qhull may take a point to lie on a circle if its power with
respect to that is smaller. It was seen to do so up to a seventh of this."""

_IN_LINE = 1e-9
"""A cross product this small is rounding. A true triangle's is above 1e-3."""

_FAR = 1e30
_UNDECIDED = -1


def delaunay_bonds(points: Floats, cells: Ints, scatter: float) -> Ints | None:
    """(B, 2), for a point in each cell, at most `scatter` from its centre along each axis.

    None if four points are so nearly on a circle that Qhull's rounding would choose their bonds.
    """
    # With a border of images around the grid, every point has the same steps to its neighbours.
    places = np.indices(tuple(cells + 2 * REACH)).reshape(2, -1) - REACH
    periods, places = np.divmod(places, cells[:, None])
    originals = places[0] * cells[1] + places[1]
    x = points[originals, 0] + periods[0] * cells[0]
    y = points[originals, 1] + periods[1] * cells[1]
    inner = np.flatnonzero(~periods.any(axis=0))

    moves = np.array([m for m in itertools.product(range(-REACH, REACH + 1), repeat=2) if any(m)])
    gaps = np.linalg.norm(np.maximum(np.abs(moves) - 2 * scatter, 0), axis=1)
    nearest_first = np.argsort(gaps)
    steps = moves[nearest_first] @ [cells[1] + 2 * REACH, 1]

    # By Euler's formula, a triangulation of a torus has three bonds to a point.
    ends = np.empty((3 * len(points), 2), dtype=np.int64)
    least_power = QHULL_ROUNDING * math.hypot(*(cells + 2 * REACH)) ** 2
    decided = _list_bonds(x, y, inner, steps, gaps[nearest_first] ** 2, least_power, ends)
    return originals[ends] if decided else None


@helper
def _nearest(x: Floats, y: Floats, point: int, steps: Ints, squared_gaps: Floats) -> int:
    nearest = point
    least = _FAR
    for number in range(steps.size):
        if squared_gaps[number] > least:
            break
        other = point + steps[number]
        squared = (x[other] - x[point]) ** 2 + (y[other] - y[point]) ** 2
        if squared < least:
            nearest = other
            least = squared
    return nearest


@helper
def _next_neighbour(
    x: Floats,
    y: Floats,
    point: int,
    neighbour: int,
    steps: Ints,
    squared_gaps: Floats,
    least_power: float,
) -> int:
    """The third corner of the triangle on the left of a bond, or `_UNDECIDED`."""
    bond_x = x[neighbour] - x[point]
    bond_y = y[neighbour] - y[point]
    corner = _UNDECIDED
    least_cotangent = _FAR
    squared_diameter = _FAR
    for number in range(steps.size):
        # The circle through the best corner so far passes through the point, too.
        if squared_gaps[number] > 1.001 * squared_diameter:
            break
        other = point + steps[number]
        other_x = x[other] - x[point]
        other_y = y[other] - y[point]
        cross = bond_x * other_y - bond_y * other_x
        dot = other_x * (other_x - bond_x) + other_y * (other_y - bond_y)
        power = dot - least_cotangent * cross
        if power < least_power and cross > _IN_LINE:
            corner = other if power < -least_power else _UNDECIDED
            least_cotangent = dot / cross
            squared_diameter = (bond_x**2 + bond_y**2) * (1 + least_cotangent**2)
    return corner


@kernel
def _list_bonds(
    x: Floats,
    y: Floats,
    inner: Ints,
    steps: Ints,
    squared_gaps: Floats,
    least_power: float,
    ends: Ints,
) -> bool:
    """Fill `ends`, or say that it cannot be done. No point a step away is nearer than its gap."""
    count = 0
    for point in inner:
        first = _nearest(x, y, point, steps, squared_gaps)
        neighbour = first
        while True:
            if neighbour > point:
                ends[count, 0] = point
                ends[count, 1] = neighbour
                count += 1
            neighbour = _next_neighbour(x, y, point, neighbour, steps, squared_gaps, least_power)
            if neighbour == _UNDECIDED:
                return False
            if neighbour == first:
                break
    return True
