"""Between the segments of rods and their nodes. `model/elements/rod/` describes the arrays.

A segment has q variables: its chord's vector, and the spin of either end. `axes` and `spins` are
tuples of d and r numbers, whose lengths are known at compile time. A node has d + r unknowns.
"""

import math

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel
from netfrac.model.elements.rod.sections import REST, RIGIDITY

Size = tuple[int, ...]

SPIN_DAMPING = 1 / 12
"""Against the spin of an end, over the damping against the turn of the chord."""


@helper
def _variable(axes: Size, spins: Size, end: int, unknown: int) -> tuple[int, float]:
    """The variable that an end's unknown changes, and by how much."""
    if unknown < len(axes):
        return unknown, 2.0 * end - 1
    return unknown + end * len(spins), 1.0


@kernel
def gather(
    axes: Size, spins: Size, ends: Indices, pulls: Floats, free: Floats, forces: Floats
) -> float:
    """Add to the force on each free unknown. Returns the largest."""
    n = len(axes) + len(spins)
    for s in range(ends.shape[0]):
        for end in range(2):
            for c in range(n):
                variable, sign = _variable(axes, spins, end, c)
                forces[ends[s, end], c] -= sign * pulls[s, variable]
    largest = 0.0
    for node in range(forces.shape[0]):
        for c in range(n):
            forces[node, c] *= free[node, c]
            largest = max(largest, abs(forces[node, c]))
    return largest


@kernel
def scatter(
    axes: Size,
    spins: Size,
    ends: Indices,
    segments: Floats,
    matrices: Floats,
    damping: float,
    slots: Ints,
    diagonal: Floats,
    couplings: Floats,
) -> None:
    """Add the damping to the segments' `matrices`, and those to the blocks of their nodes."""
    d = len(axes)
    n = d + len(spins)
    for s in range(ends.shape[0]):
        matrix = matrices[s]
        tension = damping * segments[s, RIGIDITY]
        rest = segments[s, REST]
        for v in range(n + len(spins)):
            matrix[v, v] += tension / rest if v < d else SPIN_DAMPING * tension * rest
        for p in range(n):
            row_a, sign = _variable(axes, spins, 0, p)
            row_b, _ = _variable(axes, spins, 1, p)
            for q in range(n):
                column_a, column_sign = _variable(axes, spins, 0, q)
                column_b, _ = _variable(axes, spins, 1, q)
                diagonal[ends[s, 0], p, q] += sign * column_sign * matrix[row_a, column_a]
                diagonal[ends[s, 1], p, q] += matrix[row_b, column_b]
                couplings[slots[s], p, q] += sign * matrix[row_a, column_b]


@kernel
def largest_change(
    axes: Size, spins: Size, ends: Indices, segments: Floats, move: Floats
) -> tuple[float, float]:
    """The most that a move turns or stretches a segment, and the work of unit damping on it."""
    d = len(axes)
    largest = 0.0
    total = 0.0
    for s in range(ends.shape[0]):
        chord = first = second = 0.0
        for c in range(d):
            chord += ((move[ends[s, 1], c] - move[ends[s, 0], c]) / segments[s, REST]) ** 2
        for c in range(d, d + len(spins)):
            first += move[ends[s, 0], c] ** 2
            second += move[ends[s, 1], c] ** 2
        volume = segments[s, RIGIDITY] * segments[s, REST]
        total += volume * (chord + SPIN_DAMPING * (first + second))
        if volume > 0:
            largest = max(largest, chord, first, second)
    return math.sqrt(largest), total


@kernel
def swing(
    axes: Size,
    spins: Size,
    ends: Indices,
    move: Floats,
    chord_changes: Floats,
    strain_changes: Floats,
    moduli: Floats,
    gradients: Floats,
) -> None:
    """Turn `gradients`, those of each axis's strain ε, into the pulls of that part of its change
    which they do not foresee."""
    d = len(axes)
    r = len(spins)
    for s in range(ends.shape[0]):
        excess = strain_changes[s]
        for c in range(d):
            excess -= gradients[s, c] * chord_changes[s, c]
        for end in range(2):
            for c in range(r):
                excess -= gradients[s, d + end * r + c] * move[ends[s, end], d + c]
        for v in range(d + 2 * r):
            gradients[s, v] *= moduli[s, 0, 0] * excess
