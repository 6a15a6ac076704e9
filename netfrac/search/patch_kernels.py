"""Relaxes a patch of B plane linear springs and N nodes, which a far field holds at its rim.

ends            (B, 2)    each bond's nodes
vectors         (B, 2)    each bond as it lies where the far field was linearised
springs         (2, B)    its stiffness, which is 0 if it is missing, and its rest length
far_matrix      (2R, 2R)  the far field's stiffness at the first R nodes, which are the rim
far_forces      (2N,)     its gradient there, with no move
flexibility     (2N, 2N)  the preconditioner; its rows and columns are 0 where a node is held
moves           (2N,)     from there
work            (4, 2N)   scratch
"""

import math

from netfrac.arrays import Floats, Ints, Singles
from netfrac.compiler import helper, kernel

MOST_STEPS = 60
LONGEST_MOVE = 0.3
"""In rest lengths. A longer step would leave the range in which the energy is a parabola."""


@kernel
def relax(
    ends: Ints,
    vectors: Floats,
    springs: Floats,
    far_matrix: Floats,
    far_forces: Floats,
    flexibility: Singles,
    moves: Floats,
    work: Floats,
    scratch: Singles,
    tolerance: float,
) -> None:
    """By preconditioned conjugate gradients, until a step releases less energy than `tolerance`."""
    gradient = work[0]
    guess = work[1]
    last_guess = work[2]
    direction = work[3]
    size = moves.size
    last_product = 1.0
    for step in range(MOST_STEPS):
        _gradient(ends, vectors, springs, far_matrix, far_forces, moves, gradient)
        for i in range(size):
            scratch[i] = gradient[i]
        product = 0.0
        overlap = 0.0
        for i in range(size):
            row = flexibility[i]
            total = row[0] * scratch[0]
            for j in range(1, size):
                total += row[j] * scratch[j]
            guess[i] = total
            product += total * gradient[i]
            overlap += last_guess[i] * gradient[i]
        if product < tolerance:
            return

        # Polak and Ribière's share of the last direction.
        share = max((product - overlap) / last_product, 0.0) if step else 0.0
        last_product = product
        slope = 0.0
        longest = 0.0
        for i in range(size):
            direction[i] = share * direction[i] - guess[i]
            last_guess[i] = guess[i]
            slope += direction[i] * gradient[i]
            longest = max(longest, abs(direction[i]))
        length = -slope / _curvature(ends, vectors, springs, far_matrix, moves, direction)
        length = min(length, LONGEST_MOVE * springs[1, 0] / longest)
        for i in range(size):
            moves[i] += length * direction[i]


@helper
def _gradient(
    ends: Ints,
    vectors: Floats,
    springs: Floats,
    far_matrix: Floats,
    far_forces: Floats,
    moves: Floats,
    gradient: Floats,
) -> None:
    for i in range(moves.size):
        gradient[i] = far_forces[i]
    for i in range(len(far_matrix)):
        total = 0.0
        for j in range(len(far_matrix)):
            total += far_matrix[i, j] * moves[j]
        gradient[i] += total
    for b in range(len(ends)):
        i = 2 * ends[b, 0]
        j = 2 * ends[b, 1]
        x = vectors[b, 0] + moves[j] - moves[i]
        y = vectors[b, 1] + moves[j + 1] - moves[i + 1]
        tension_per_length = springs[0, b] * (1 - springs[1, b] / math.sqrt(x * x + y * y))
        gradient[i] -= tension_per_length * x
        gradient[i + 1] -= tension_per_length * y
        gradient[j] += tension_per_length * x
        gradient[j + 1] += tension_per_length * y


@helper
def _curvature(
    ends: Ints,
    vectors: Floats,
    springs: Floats,
    far_matrix: Floats,
    moves: Floats,
    direction: Floats,
) -> float:
    """Of the energy along a direction, without the negative part that compression adds."""
    curvature = 0.0
    for i in range(len(far_matrix)):
        total = 0.0
        for j in range(len(far_matrix)):
            total += far_matrix[i, j] * direction[j]
        curvature += total * direction[i]
    for b in range(len(ends)):
        i = 2 * ends[b, 0]
        j = 2 * ends[b, 1]
        x = vectors[b, 0] + moves[j] - moves[i]
        y = vectors[b, 1] + moves[j + 1] - moves[i + 1]
        dx = direction[j] - direction[i]
        dy = direction[j + 1] - direction[i + 1]
        square = x * x + y * y
        tension_share = max(1 - springs[1, b] / math.sqrt(square), 0.0)
        along = x * dx + y * dy
        across = x * dy - y * dx
        curvature += springs[0, b] * (along * along + tension_share * across * across) / square
    return curvature
