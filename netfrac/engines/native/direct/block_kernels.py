"""Loops over a stiffness matrix in blocks, with n unknowns at a node.

    diagonal   (N, n, n)  the second derivatives by one node's unknowns
    couplings  (L, n, n)  those by the two nodes of a link, with the first node's as rows

`unknowns` is a tuple of n numbers. Its length is known at compile time, so loops over it unroll.
"""

from netfrac.arrays import Floats, Indices
from netfrac.compiler import kernel


@kernel
def hold(
    unknowns: tuple[int, ...],
    links: Indices,
    free: Floats,
    floor: float,
    diagonal: Floats,
    couplings: Floats,
) -> None:
    """Uncouple the held coordinates, and add `floor` × its stiffness to each node."""
    d = len(unknowns)
    for link in range(links.shape[0]):
        for p in range(d):
            for q in range(d):
                couplings[link, p, q] *= free[links[link, 0], p] * free[links[link, 1], q]
    for n in range(free.shape[0]):
        trace = 0.0
        for p in range(d):
            trace += abs(diagonal[n, p, p])
        for p in range(d):
            for q in range(d):
                diagonal[n, p, q] *= free[n, p] * free[n, q]
            diagonal[n, p, p] += floor * trace if free[n, p] and trace else 1.0


@kernel
def multiply(
    unknowns: tuple[int, ...],
    links: Indices,
    diagonal: Floats,
    couplings: Floats,
    move: Floats,
    forces: Floats,
) -> None:
    """Add the matrix times `move` to `forces`."""
    for n in range(move.shape[0]):
        for p in range(len(unknowns)):
            for q in range(len(unknowns)):
                forces[n, p] += diagonal[n, p, q] * move[n, q]
    for link in range(links.shape[0]):
        first = links[link, 0]
        second = links[link, 1]
        for p in range(len(unknowns)):
            for q in range(len(unknowns)):
                forces[first, p] += couplings[link, p, q] * move[second, q]
                forces[second, q] += couplings[link, p, q] * move[first, p]
