"""How a segment of a rod is deformed, whatever it has turned by: its corotational modes.

A segment's axis is a cubic that leaves its chord at the angles a and b. Like a beam, it bends as a
C, by (b − a)/2, and as an S, by (a + b)/2. No rigid motion changes these.

    u         (N, n)     each node's move, and its rotation: an angle, or in 3D a rotation vector
    ends      (S, 2)     uint32: the nodes of each segment
    frames    (S, d, d)  as rows: the segment's direction at rest, and the axes of its section
    vectors   (S, d)     each chord as it lies
    modes     (S, m)     in 2D: length, C, S. In 3D: length, C, C, S, S, twist
    jacobian  (S, m, q)  their derivatives by the chord's vector, and by the spin of either end

A *spin* is a small further rotation about the fixed axes. So q is 4 in 2D, and 9 in 3D.
"""

import math

from netfrac.arrays import Floats, Indices
from netfrac.compiler import helper, kernel

Vector = tuple[float, float, float]

CHORD, SPIN_A, SPIN_B = 0, 3, 6
"""Where each begins among the q variables, in 3D."""

TWIST = 5

SHORTEST = 1e-12


@kernel
def measure_in_plane(
    u: Floats,
    ends: Indices,
    frames: Floats,
    vectors: Floats,
    modes: Floats,
    jacobian: Floats,
) -> None:
    """`vectors` comes with the ends unmoved. `jacobian` comes filled with zeros."""
    for s in range(ends.shape[0]):
        first = ends[s, 0]
        second = ends[s, 1]
        x = vectors[s, 0] + (u[second, 0] - u[first, 0])
        y = vectors[s, 1] + (u[second, 1] - u[first, 1])
        vectors[s, 0] = x
        vectors[s, 1] = y
        length = max(math.sqrt(x * x + y * y), SHORTEST)
        along = frames[s, 0, 0] * x + frames[s, 0, 1] * y
        across = frames[s, 1, 0] * x + frames[s, 1, 1] * y
        # The chord's turn is known only up to whole turns.
        s_bend = (u[first, 2] + u[second, 2]) / 2 - math.atan2(across, along)
        modes[s, 0] = length
        modes[s, 1] = (u[second, 2] - u[first, 2]) / 2
        modes[s, 2] = s_bend - math.tau * math.floor(s_bend / math.tau + 0.5)

        jacobian[s, 0, 0] = x / length
        jacobian[s, 0, 1] = y / length
        jacobian[s, 1, 2] = -0.5
        jacobian[s, 1, 3] = 0.5
        jacobian[s, 2, 0] = y / length**2
        jacobian[s, 2, 1] = -x / length**2
        jacobian[s, 2, 2] = 0.5
        jacobian[s, 2, 3] = 0.5


@helper
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def _mixed(x: float, a: Vector, y: float, b: Vector) -> Vector:
    """x a + y b."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@helper
def _director(rotations: Floats, node: int, frames: Floats, s: int, row: int) -> Vector:
    """A row of a segment's frame, as one of its nodes has turned it."""
    at_rest = frames[s, row, 0], frames[s, row, 1], frames[s, row, 2]
    return (
        _dot((rotations[node, 0, 0], rotations[node, 0, 1], rotations[node, 0, 2]), at_rest),
        _dot((rotations[node, 1, 0], rotations[node, 1, 1], rotations[node, 1, 2]), at_rest),
        _dot((rotations[node, 2, 0], rotations[node, 2, 1], rotations[node, 2, 2]), at_rest),
    )


@helper
def _angle_per_sine(cosine: float) -> tuple[float, float, float]:
    """α/sin α, and its two derivatives by cos α. This form is right to α⁴/700, and keeps a segment
    from folding back on itself."""
    inverse = 1 / max(1 + cosine, SHORTEST)
    ratio = float((2 * inverse) ** (2 / 3))
    return ratio, -2 / 3 * ratio * inverse, 10 / 9 * ratio * inverse * inverse


@kernel
def rotate(u: Floats, rotations: Floats) -> None:
    """Fill in each node's rotation matrix, by Rodrigues's formula."""
    for n in range(u.shape[0]):
        turn = u[n, 3], u[n, 4], u[n, 5]
        half = max(math.sqrt(_dot(turn, turn)) / 2, SHORTEST)
        gain = math.sin(half) / half
        skew = gain * math.cos(half)
        for p in range(3):
            for q in range(3):
                rotations[n, p, q] = gain * gain / 2 * turn[p] * turn[q]
            rotations[n, p, p] += 1 - 2 * (gain * half) ** 2
        for p in range(3):
            rotations[n, (p + 2) % 3, (p + 1) % 3] += skew * turn[p]
            rotations[n, (p + 1) % 3, (p + 2) % 3] -= skew * turn[p]


@kernel
def spin(u: Floats, move: Floats, moved: Floats) -> None:
    """Put into `moved` the rotations of `u`, followed by the spins of `move`."""
    for n in range(u.shape[0]):
        old = u[n, 3], u[n, 4], u[n, 5]
        new = move[n, 3], move[n, 4], move[n, 5]
        old_half = max(math.sqrt(_dot(old, old)) / 2, SHORTEST)
        new_half = max(math.sqrt(_dot(new, new)) / 2, SHORTEST)
        # The product of their quaternions.
        old_gain = math.sin(old_half) / (2 * old_half)
        new_gain = math.sin(new_half) / (2 * new_half)
        old_real = math.cos(old_half)
        new_real = math.cos(new_half)
        real = old_real * new_real - old_gain * new_gain * _dot(old, new)
        axis = _mixed(new_real * old_gain, old, old_real * new_gain, new)
        axis = _mixed(1.0, axis, old_gain * new_gain, _cross(new, old))
        sine = max(math.sqrt(_dot(axis, axis)), SHORTEST)
        angle = 2 * math.atan2(sine, real)
        # The vector grows smoothly past half a turn, but has no direction at a whole one.
        if angle > 1.5 * math.pi:
            angle -= math.tau
        for p in range(3):
            moved[n, 3 + p] = angle / sine * axis[p]


@kernel
def measure_in_space(
    u: Floats,
    rotations: Floats,
    ends: Indices,
    frames: Floats,
    vectors: Floats,
    modes: Floats,
    jacobian: Floats,
) -> None:
    """As in the plane, with `modes` filled with zeros too."""
    for s in range(ends.shape[0]):
        for p in range(3):
            vectors[s, p] += u[ends[s, 1], p] - u[ends[s, 0], p]
        chord = vectors[s, 0], vectors[s, 1], vectors[s, 2]
        length = max(math.sqrt(_dot(chord, chord)), SHORTEST)
        chord = _mixed(1 / length, chord, 0.0, chord)
        modes[s, 0] = length
        for p in range(3):
            jacobian[s, 0, CHORD + p] = chord[p]

        for end in range(2):
            tangent = _director(rotations, ends[s, end], frames, s, 0)
            ratio, ratio_slope, _ = _angle_per_sine(_dot(tangent, chord))
            for plane in range(2):
                # The end leaves the chord at the angle −ratio × (director · chord).
                director = _director(rotations, ends[s, end], frames, s, 1 + plane)
                sine = _dot(director, chord)
                lever = _mixed(-ratio, director, -sine * ratio_slope, tangent)
                by_chord = _mixed(1 / length, lever, -_dot(lever, chord) / length, chord)
                by_spin = _cross(lever, chord)
                for mode, share in ((1 + plane, end - 0.5), (3 + plane, 0.5)):
                    modes[s, mode] -= share * ratio * sine
                    for p in range(3):
                        jacobian[s, mode, CHORD + p] += share * by_chord[p]
                        jacobian[s, mode, SPIN_A + 3 * end + p] = share * by_spin[p]

        twist, by_spin, _, _, _ = _twist(rotations, ends, frames, s)
        modes[s, TWIST] = twist
        for p in range(3):
            jacobian[s, TWIST, SPIN_A + p] = by_spin[p]
            jacobian[s, TWIST, SPIN_B + p] = -by_spin[p]


@helper
def _twist(
    rotations: Floats, ends: Indices, frames: Floats, s: int
) -> tuple[float, Vector, Vector, Vector, Vector]:
    """The angle atan2(y, x) between the ends' sections, with y = b·n′ − n·b′ and x = n·n′ + b·b′.

    Then come its gradient by the first end's spin, and that of ln √(x² + y²). The last two vectors
    are v and w, with which the angle changes as n·v + b·w does.
    """
    n = _director(rotations, ends[s, 0], frames, s, 1)
    b = _director(rotations, ends[s, 0], frames, s, 2)
    far_n = _director(rotations, ends[s, 1], frames, s, 1)
    far_b = _director(rotations, ends[s, 1], frames, s, 2)
    y = _dot(b, far_n) - _dot(n, far_b)
    x = _dot(n, far_n) + _dot(b, far_b)
    square = max(x * x + y * y, SHORTEST)
    v = _mixed(-x / square, far_b, -y / square, far_n)
    w = _mixed(x / square, far_n, -y / square, far_b)
    gradient = _mixed(1.0, _cross(n, v), 1.0, _cross(b, w))
    growth = _mixed(1.0, _cross(n, w), -1.0, _cross(b, v))
    return math.atan2(y, x), gradient, growth, v, w


@kernel
def stiffen_in_plane(vectors: Floats, forces: Floats, softening: float, matrices: Floats) -> None:
    """Add the geometric stiffness: each mode's second derivatives, times its force.

    `forces` is (S, m) and `matrices` (S, q, q). Of what can be negative, the share `softening`.
    """
    for s in range(vectors.shape[0]):
        length = max(math.sqrt(vectors[s, 0] ** 2 + vectors[s, 1] ** 2), SHORTEST)
        along = vectors[s, 0] / length, vectors[s, 1] / length
        across = -along[1], along[0]
        tension = forces[s, 0] / length * (1.0 if forces[s, 0] > 0 else softening)
        shear = softening * forces[s, 2] / length**2
        for p in range(2):
            for q in range(2):
                matrices[s, p, q] += tension * across[p] * across[q]
                matrices[s, p, q] += shear * (along[p] * across[q] + across[p] * along[q])


@helper
def _add_pair(matrix: Floats, row: int, a: Vector, column: int, b: Vector, weight: float) -> None:
    """Add weight × a ⊗ b to one block, and its transpose to the mirrored block."""
    for p in range(3):
        for q in range(3):
            matrix[row + p, column + q] += weight * a[p] * b[q]
            matrix[column + q, row + p] += weight * a[p] * b[q]


@helper
def _add_identity(matrix: Floats, row: int, column: int, weight: float) -> None:
    for p in range(3):
        matrix[row + p, column + p] += weight


@kernel
def stiffen_in_space(
    rotations: Floats,
    ends: Indices,
    frames: Floats,
    vectors: Floats,
    forces: Floats,
    softening: float,
    matrices: Floats,
) -> None:
    """As in the plane."""
    for s in range(vectors.shape[0]):
        matrix = matrices[s]
        chord = vectors[s, 0], vectors[s, 1], vectors[s, 2]
        length = max(math.sqrt(_dot(chord, chord)), SHORTEST)
        chord = _mixed(1 / length, chord, 0.0, chord)
        tension = forces[s, 0] / length * (1.0 if forces[s, 0] > 0 else softening)
        _add_identity(matrix, CHORD, CHORD, tension)
        _add_pair(matrix, CHORD, chord, CHORD, chord, -tension / 2)
        if softening == 0:
            continue

        for end in range(2):
            # The work of an end's two moments is ratio × (moment · chord).
            node = ends[s, end]
            first = -softening * ((end - 0.5) * forces[s, 1] + 0.5 * forces[s, 3])
            second = -softening * ((end - 0.5) * forces[s, 2] + 0.5 * forces[s, 4])
            normal = _director(rotations, node, frames, s, 1)
            moment = _mixed(first, normal, second, _director(rotations, node, frames, s, 2))
            tangent = _director(rotations, node, frames, s, 0)
            _stiffen_end(matrix, SPIN_A + 3 * end, chord, length, tangent, moment)

        torque = softening * forces[s, TWIST]
        _, gradient, growth, v, w = _twist(rotations, ends, frames, s)
        for row in range(2):
            near = _director(rotations, ends[s, 0], frames, s, 1 + row)
            far = w if row else v
            # The terms in the identity cancel between the two rows.
            _add_pair(matrix, SPIN_A, near, SPIN_A, far, torque / 2)
            _add_pair(matrix, SPIN_B, near, SPIN_B, far, torque / 2)
            _add_pair(matrix, SPIN_A, far, SPIN_B, near, -torque)
        for row in (SPIN_A, SPIN_B):
            for column in (SPIN_A, SPIN_B):
                weight = -torque if row == column else torque
                _add_pair(matrix, row, gradient, column, growth, weight)


@helper
def _stiffen_end(
    matrix: Floats, spin: int, chord: Vector, length: float, tangent: Vector, moment: Vector
) -> None:
    """Add the second derivatives of ratio(tangent · chord) × (moment · chord)."""
    ratio, ratio_slope, ratio_bend = _angle_per_sine(_dot(tangent, chord))
    work = _dot(moment, chord)

    # 1. Those of the two products, which are linear in the vector that the end carries.
    carried = _mixed(ratio, moment, work * ratio_slope, tangent)
    product = _dot(carried, chord)
    across = _mixed(1.0, carried, -product, chord)
    _add_pair(matrix, spin, carried, spin, chord, 0.5)
    _add_identity(matrix, spin, spin, -product)
    _add_pair(matrix, CHORD, across, CHORD, chord, -1 / length**2)
    _add_pair(matrix, CHORD, chord, CHORD, chord, product / (2 * length**2))
    _add_identity(matrix, CHORD, CHORD, -product / length**2)
    _add_pair(matrix, spin, _cross(carried, chord), CHORD, chord, -1 / length)
    for p in range(3):
        for turn, sign in (((p + 1) % 3, 1.0), ((p + 2) % 3, -1.0)):
            entry = sign * carried[turn] / length
            matrix[spin + p, CHORD + 3 - p - turn] += entry
            matrix[CHORD + 3 - p - turn, spin + p] += entry

    # 2. The products of their gradients, by the chain rule.
    other = _mixed(ratio_slope, moment, work * ratio_bend / 2, tangent)
    tangent_by_chord = _mixed(1 / length, tangent, -_dot(tangent, chord) / length, chord)
    other_by_chord = _mixed(1 / length, other, -_dot(other, chord) / length, chord)
    for row, left in ((CHORD, tangent_by_chord), (spin, _cross(tangent, chord))):
        for column, right in ((CHORD, other_by_chord), (spin, _cross(other, chord))):
            _add_pair(matrix, row, left, column, right, 1.0)
