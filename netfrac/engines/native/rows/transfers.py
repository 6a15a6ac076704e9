"""Kernels that carry values between the coarse grid's lines and its knots.

lines   (2, lines, nx)           a value for each column, on each horizontal line of the grid
knots   (columns, lines − 2, 2)  the coarse unknowns; the two grip lines have none
edges   (columns,)               the lattice column of each knot
strays  (count, 3)               row and column of a stray node, and the line that it follows
"""

import numpy as np

from netfrac.arrays import Ints, Singles
from netfrac.compiler import kernel


@kernel
def restrict(
    lines: Singles,
    edges: Ints,
    knots: Singles,
    strays: Ints,
    gradient: Singles,
    knot: Ints,
    weight: Singles,
) -> None:
    """Share the forces on `lines` among `knots`, after moving each stray's to its own line."""
    for s in range(strays.shape[0]):
        j = strays[s, 0]
        i = strays[s, 1]
        line = strays[s, 2]
        for c in range(2):
            force = gradient[c, j, i]
            lines[c, knot[j], i] -= (1 - weight[j]) * force
            lines[c, knot[j] + 1, i] -= weight[j] * force
            lines[c, line, i] += force
    for line in range(knots.shape[1]):
        for c in range(2):
            forces = lines[c, line + 1]
            carried = np.float32(0)
            for cell in range(edges.size - 1):
                first = np.uint64(edges[cell])
                width = edges[cell + 1] - edges[cell]
                total = moment = offset = np.float32(0)
                for i in range(first, np.uint64(edges[cell + 1])):
                    total += forces[i]
                    moment += offset * forces[i]
                    offset += np.float32(1)
                moment /= np.float32(width)
                knots[cell, line, c] = carried + total - moment
                carried = moment
            knots[edges.size - 1, line, c] = carried + forces[forces.size - 1]


@kernel
def interpolate(knots: Singles, edges: Ints, left: int, right: int, lines: Singles) -> None:
    """Fill `lines` with the displacements that are linear between `knots`, and 0 where held."""
    for c in range(2):
        for i in range(lines.shape[2]):
            lines[c, 0, i] = lines[c, lines.shape[1] - 1, i] = 0.0
        for line in range(knots.shape[1]):
            values = lines[c, line + 1]
            for cell in range(edges.size - 1):
                value = knots[cell, line, c]
                rise = (knots[cell + 1, line, c] - value) / np.float32(
                    edges[cell + 1] - edges[cell]
                )
                for i in range(np.uint64(edges[cell]), np.uint64(edges[cell + 1])):
                    values[i] = value
                    value += rise
            values[values.size - 1] = knots[edges.size - 1, line, c]
            for i in range(max(left, 1 - c)):
                values[i] = 0.0
            for i in range(max(right, 1 - c)):
                values[values.size - 1 - i] = 0.0


@kernel
def redirect(
    direction: Singles, lines: Singles, strays: Ints, gradient: Singles, knot: Ints, weight: Singles
) -> float:
    """Give each stray its own line's correction, not its row's; return the slope's change."""
    slope = 0.0
    for s in range(strays.shape[0]):
        j = strays[s, 0]
        i = strays[s, 1]
        line = strays[s, 2]
        for c in range(2):
            lower = lines[c, knot[j], i]
            upper = lines[c, knot[j] + 1, i]
            change = lower + weight[j] * (upper - lower) - lines[c, line, i]
            direction[c, j, i] += change
            slope += change * gradient[c, j, i]
    return slope
