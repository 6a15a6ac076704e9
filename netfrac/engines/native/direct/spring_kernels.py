"""The energy of springs, with its first and second derivatives. Lengths are in ℓm.

ends       (B, 2)     uint32: the nodes of each bond
vectors    (B, d)     each bond as it lies
springs    (B, 6)     the columns named below
pulls      (B, d)     the derivative of the energy by each bond's vector
diagonal   (N, d, d)  the second derivative by one node's position
couplings  (L, d, d)  that by the two nodes of a link; bond b is link `slots[b]`
"""

import math

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel

STIFFNESS, REST, CORE, SLIPPING, YIELD, CENTRE = range(6)
"""k; r₀; the s below which its ends repel each other, or 0; the share 1 − H of k that slips, or 0
if it is elastic; its yield strain; and the middle of its elastic range."""

SPRING_COLUMNS = 6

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
def _law(law: Cubics, s: float, spring: Floats) -> tuple[float, float, float]:
    """The energy, the force f(s) and its slope. The energy includes what is lost to yielding."""
    energy, force, slope = tabulated(law, s) if law[0].shape[0] else ((s - 1) ** 2 / 2, s - 1, 1.0)
    if spring[SLIPPING] > 0:
        strain = s - 1
        centre = min(max(spring[CENTRE], strain - spring[YIELD]), strain + spring[YIELD])
        travel = abs(centre - spring[CENTRE])
        energy += spring[SLIPPING] * (spring[YIELD] * travel - centre * (strain - centre / 2))
        force -= spring[SLIPPING] * centre
        slope -= spring[SLIPPING] if travel > 0 else 0.0
    core = spring[CORE]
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
def slope_at(law: Cubics, length: float, spring: Floats) -> float:
    return _law(law, length / spring[REST], spring)[2]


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
        energy, force, _ = _law(law, s, springs[b])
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
        _, force, slope = _law(law, s, springs[b])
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
        slope = _law(law, length / springs[b, REST], springs[b])[2]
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
