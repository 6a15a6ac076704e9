"""The energy of springs, with its first and second derivatives. Lengths are in ℓm.

ends       (B, 2)     uint32: the nodes of each bond
vectors    (B, d)     each bond as it lies
springs    (B, 3)     STIFFNESS k, REST length r₀, and the s of its CORE, or 0
pulls      (B, d)     the derivative of the energy by each bond's vector
diagonal   (N, d, d)  the second derivative by one node's position
couplings  (L, d, d)  that by the two nodes of a link; bond b is link `slots[b]`
"""

import math

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel

STIFFNESS, REST, CORE = range(3)

SHORTEST = 1e-9
"""The least s. Chains shrink to a point, but f/s is finite."""

Axes = tuple[int, ...]
"""(0, 1) or (0, 1, 2). Its length is known at compile time, so loops over it unroll."""


Cubics = tuple[Floats, float]
"""A `Law`'s pieces and density."""


@helper
def tabulated(law: Cubics, s: float) -> tuple[float, float, float]:
    """The energy, the force f(s) and its slope."""
    pieces, density = law
    n = np.uint32(min(s * density, pieces.shape[0] - 1.0)) if s > 0 else np.uint32(0)
    t = s * density - n
    a = pieces[n, 1]
    b = pieces[n, 2]
    c = pieces[n, 3]
    d = pieces[n, 4]
    energy = pieces[n, 0] + t * (a + t * (b / 2 + t * (c / 3 + t * d / 4))) / density
    return energy, a + t * (b + t * (c + t * d)), (b + t * (2 * c + 3 * t * d)) * density


@helper
def _length(axes: Axes, vectors: Floats, b: int) -> float:
    square = 0.0
    for c in range(len(axes)):
        square += vectors[b, c] ** 2
    return math.sqrt(square)


@helper
def _law(law: Cubics, s: float, core: float) -> tuple[float, float, float]:
    """The energy, the force f(s) and its slope. Below s = `core`, the ends repel each other."""
    energy, force, slope = tabulated(law, s) if law[0].shape[0] else ((s - 1) ** 2 / 2, s - 1, 1.0)
    if s < core:
        ratio = core / s
        energy += (core * (ratio - 1)) ** 2 / 2
        force -= core * (ratio - 1) * ratio**2
        slope += ratio**3 * (3 * ratio - 2)
    return energy, force, slope


@helper
def _leverage(s: float, core: float) -> float:
    """A bond with a core counts as so much shorter than at rest, since it turns the more easily."""
    return min(s, 1.0) if core > 0 else 1.0


@kernel
def slope_at(law: Cubics, s: float, core: float) -> float:
    return _law(law, s, core)[2]


@kernel
def stretch(
    axes: Axes,
    u: Floats,
    ends: Indices,
    unmoved: Floats,
    springs: Floats,
    law: Cubics,
    vectors: Floats,
    pulls: Floats,
) -> float:
    """Fill in `vectors` and `pulls` for the displacement u. Returns the energy."""
    total = 0.0
    for b in range(ends.shape[0]):
        for c in range(len(axes)):
            vectors[b, c] = unmoved[b, c] + (u[ends[b, 1], c] - u[ends[b, 0], c])
        rest = springs[b, REST]
        s = max(_length(axes, vectors, b) / rest, SHORTEST)
        energy, force, _ = _law(law, s, springs[b, CORE])
        total += springs[b, STIFFNESS] * rest * rest * energy
        for c in range(len(axes)):
            pulls[b, c] = springs[b, STIFFNESS] * force / s * vectors[b, c]
    return total


@kernel
def gather(axes: Axes, ends: Indices, pulls: Floats, free: Floats, forces: Floats) -> float:
    """Fill in the force on each free coordinate. Returns the largest."""
    for n in range(forces.shape[0]):
        for c in range(len(axes)):
            forces[n, c] = 0.0
    for b in range(ends.shape[0]):
        for c in range(len(axes)):
            forces[ends[b, 0], c] += pulls[b, c]
            forces[ends[b, 1], c] -= pulls[b, c]
    largest = 0.0
    for n in range(forces.shape[0]):
        for c in range(len(axes)):
            forces[n, c] *= free[n, c]
            largest = max(largest, abs(forces[n, c]))
    return largest


@kernel
def stiffen(
    axes: Axes,
    ends: Indices,
    vectors: Floats,
    springs: Floats,
    law: Cubics,
    damping: float,
    softening: float,
    slots: Ints,
    diagonal: Floats,
    couplings: Floats,
) -> None:
    """Add the springs' second derivatives.

    A bond's stiffness across itself is its tension over its length, and negative in compression;
    only the share `softening` of that is added. `damping` × k resists every change of its vector.
    """
    d = len(axes)
    for b in range(ends.shape[0]):
        k = springs[b, STIFFNESS]
        if k == 0:
            continue
        s = max(_length(axes, vectors, b) / springs[b, REST], SHORTEST)
        _, force, slope = _law(law, s, springs[b, CORE])
        across = k * force / s * (1.0 if force > 0 else softening)
        along = (k * max(slope, 0.0) - across) / (s * springs[b, REST]) ** 2
        for p in range(d):
            for q in range(d):
                entry = along * vectors[b, p] * vectors[b, q]
                if p == q:
                    entry += across + k * damping / _leverage(s, springs[b, CORE])
                diagonal[ends[b, 0], p, q] += entry
                diagonal[ends[b, 1], p, q] += entry
                couplings[slots[b], p, q] -= entry


@kernel
def hold(
    axes: Axes, links: Indices, free: Floats, floor: float, diagonal: Floats, couplings: Floats
) -> None:
    """Uncouple the held coordinates, and add `floor` × its stiffness to each node."""
    d = len(axes)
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
    axes: Axes, links: Indices, diagonal: Floats, couplings: Floats, move: Floats, forces: Floats
) -> None:
    """Add the matrix times `move` to `forces`."""
    for n in range(move.shape[0]):
        for p in range(len(axes)):
            for q in range(len(axes)):
                forces[n, p] += diagonal[n, p, q] * move[n, q]
    for link in range(links.shape[0]):
        first = links[link, 0]
        second = links[link, 1]
        for p in range(len(axes)):
            for q in range(len(axes)):
                forces[first, p] += couplings[link, p, q] * move[second, q]
                forces[second, q] += couplings[link, p, q] * move[first, p]


@kernel
def swing(
    axes: Axes, before: Floats, after: Floats, springs: Floats, law: Cubics, pulls: Floats
) -> None:
    """Fill `pulls` with those of the length that bonds gain by turning from `before` to `after`,
    which a step along a straight line does not foresee."""
    for b in range(before.shape[0]):
        length = max(_length(axes, before, b), SHORTEST)
        foreseen = 0.0
        for c in range(len(axes)):
            foreseen += before[b, c] * after[b, c] / length
        slope = _law(law, length / springs[b, REST], springs[b, CORE])[2]
        tension = springs[b, STIFFNESS] * slope * (_length(axes, after, b) - foreseen)
        for c in range(len(axes)):
            pulls[b, c] = tension * before[b, c] / length


@kernel
def largest_change(
    axes: Axes, ends: Indices, vectors: Floats, springs: Floats, step: Floats
) -> tuple[float, float]:
    """Of any bond's vector, over its rest length; and Σ k × change², on which damping acts."""
    largest = 0.0
    total = 0.0
    for b in range(ends.shape[0]):
        square = 0.0
        for c in range(len(axes)):
            square += (step[ends[b, 1], c] - step[ends[b, 0], c]) ** 2
        leverage = _leverage(_length(axes, vectors, b) / springs[b, REST], springs[b, CORE])
        total += springs[b, STIFFNESS] * square / leverage
        if springs[b, STIFFNESS] > 0:
            largest = max(largest, square / (leverage * springs[b, REST]) ** 2)
    return math.sqrt(largest), total
