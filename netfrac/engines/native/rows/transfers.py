"""Kernels that carry values between the coarse grid's lines and its knots.

lines   (2, lines, more than nx)  a value for each column, on each horizontal line of the grid
knots   (columns, M)              the unknowns: x and y on each line, but for those of the grips
edges   (columns,)                the lattice column of each knot; no cell is wider than the lanes
hats    (columns, 2 · LANES)      a knot's share in the lattice columns before it, and from it on
strays  (count, 3)                row and column of a stray node, and the line that it follows
"""

from netfrac.arrays import Ints, Singles
from netfrac.compiler import kernel
from netfrac.engines.native.lanes import LANES, load, store, total


@kernel
def restrict(
    lines: Singles,
    edges: Ints,
    hats: Singles,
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
    for k in range(edges.size):
        edge = edges[k]
        rising = load(hats, (k, 0))
        falling = load(hats, (k, LANES))
        for line in range(1, lines.shape[1] - 1):
            for c in range(2):
                before = rising * load(lines, (c, line, edge - LANES))
                knots[k, 2 * line - 2 + c] = total(before + falling * load(lines, (c, line, edge)))


@kernel
def interpolate(knots: Singles, edges: Ints, hats: Singles, lines: Singles) -> None:
    """Fill `lines` with the displacements that are linear between `knots`, and 0 at the grips."""
    last = edges.size - 1
    for c in range(2):
        for i in range(0, lines.shape[2], LANES):
            store(lines, (c, 0, i), 0)
            store(lines, (c, lines.shape[1] - 1, i), 0)
        for line in range(1, lines.shape[1] - 1):
            for k in range(edges.size):
                here = knots[k, 2 * line - 2 + c]
                there = knots[min(k + 1, last), 2 * line - 2 + c]
                store(lines, (c, line, edges[k]), there + (here - there) * load(hats, (k, LANES)))
