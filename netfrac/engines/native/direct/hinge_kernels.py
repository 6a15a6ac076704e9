"""The energy of hinges, with its first and second derivatives, beside those of `spring_kernels`.

    hinges   (H, 7)  the columns named below
    bending  (H, 2)  STIFFNESS c and REST angle θ₀, for the energy c (θ − θ₀)² ÷ 2

A hinge has the arms a and b, which point away from its shared node. With n the normal of their
plane, θ grows when a moves along â × n, or b along n × b̂. Vectors here always have three
components, and in two dimensions n is along z.
"""

import math

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel
from netfrac.engines.native.direct.spring_kernels import REST, SHORTEST, STIFFNESS, Axes

BOND_A, BOND_B, SIDE_A, SIDE_B, SLOT_A, SLOT_B, SLOT_ACROSS = range(7)
"""Its bonds; which end of each is the shared node; the links of both, and that from the outer node
of a to that of b."""

STRAIGHT = 1e-12
"""With a smaller sine the arms span no plane, and any normal will do."""

LARGEST_RATIO = 100.0
"""A bent hinge that is pulled straight has a cusp in its energy, which is rounded off to this."""

Vector = tuple[float, float, float]


@helper
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def _scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@helper
def _arm(axes: Axes, vectors: Floats, bond: int, side: int) -> tuple[Vector, float]:
    """Its direction and its length."""
    arm = vectors[bond, 0], vectors[bond, 1], vectors[bond, 2] if len(axes) == 3 else 0.0
    length = max(math.sqrt(_dot(arm, arm)), SHORTEST)
    return _scaled(arm, (1 - 2 * side) / length), length


@helper
def _plane(a: Vector, b: Vector) -> tuple[Vector, float, float]:
    """The normal n of two directions, and the sine and cosine between them."""
    normal = _cross(a, b)
    sine = math.sqrt(_dot(normal, normal))
    if sine > STRAIGHT:
        return _scaled(normal, 1 / sine), sine, _dot(a, b)
    other = (0.0, 0.0, 1.0) if abs(a[2]) < 0.9 else (1.0, 0.0, 0.0)
    normal = _cross(a, _cross(other, a))
    return _scaled(normal, 1 / math.sqrt(_dot(normal, normal))), 0.0, _dot(a, b)


@kernel
def bend(axes: Axes, hinges: Ints, bending: Floats, vectors: Floats, pulls: Floats) -> float:
    """Add to `pulls`. Returns the energy."""
    total = 0.0
    for h in range(hinges.shape[0]):
        if bending[h, STIFFNESS] == 0:
            continue
        hinge = hinges[h]
        a, length_a = _arm(axes, vectors, hinge[BOND_A], hinge[SIDE_A])
        b, length_b = _arm(axes, vectors, hinge[BOND_B], hinge[SIDE_B])
        normal, sine, cosine = _plane(a, b)
        misfit = math.atan2(sine, cosine) - bending[h, REST]
        moment = bending[h, STIFFNESS] * misfit
        total += moment * misfit / 2
        pull_a = _scaled(_cross(a, normal), moment * (1 - 2 * hinge[SIDE_A]) / length_a)
        pull_b = _scaled(_cross(normal, b), moment * (1 - 2 * hinge[SIDE_B]) / length_b)
        for c in range(len(axes)):
            pulls[hinge[BOND_A], c] += pull_a[c]
            pulls[hinge[BOND_B], c] += pull_b[c]
    return total


@helper
def _couple(couplings: Floats, slot: int, side: int, p: int, q: int, entry: float) -> None:
    """Add the entry between coordinate p of a bond's outer node and q of the shared one."""
    if side:
        couplings[slot, p, q] += entry
    else:
        couplings[slot, q, p] += entry


@kernel
def stiffen_hinges(
    axes: Axes,
    hinges: Ints,
    bending: Floats,
    ends: Indices,
    vectors: Floats,
    softening: float,
    diagonal: Floats,
    couplings: Floats,
) -> None:
    """Add the second derivatives, with only the share `softening` of those that can be negative."""
    for h in range(hinges.shape[0]):
        stiffness = bending[h, STIFFNESS]
        if stiffness == 0:
            continue
        hinge = hinges[h]
        a, length_a = _arm(axes, vectors, hinge[BOND_A], hinge[SIDE_A])
        b, length_b = _arm(axes, vectors, hinge[BOND_B], hinge[SIDE_B])
        normal, sine, cosine = _plane(a, b)
        misfit = math.atan2(sine, cosine) - bending[h, REST]
        # At a straight hinge both vanish, and it resists alike in every plane.
        ratio = misfit / sine if sine > 0 else (-1.0 if misfit == 0 else 0.0)
        ratio = min(max(ratio, -LARGEST_RATIO), LARGEST_RATIO)

        open_a = _cross(a, normal)
        open_b = _cross(normal, b)
        sideways = -ratio * (1.0 if ratio < 0 else softening)
        own_sideways = sideways + softening * ratio * (1 + cosine)
        turning = -softening * misfit
        outer_a = ends[hinge[BOND_A], 1 - hinge[SIDE_A]]
        outer_b = ends[hinge[BOND_B], 1 - hinge[SIDE_B]]
        shared = ends[hinge[BOND_A], hinge[SIDE_A]]
        for p in range(len(axes)):
            for q in range(len(axes)):
                out_of_plane = normal[p] * normal[q]
                aa = open_a[p] * open_a[q] + own_sideways * out_of_plane
                aa += turning * (open_a[p] * a[q] + a[p] * open_a[q])
                aa *= stiffness / length_a**2
                bb = open_b[p] * open_b[q] + own_sideways * out_of_plane
                bb += turning * (open_b[p] * b[q] + b[p] * open_b[q])
                bb *= stiffness / length_b**2
                ab = open_a[p] * open_b[q] + sideways * out_of_plane
                ab *= stiffness / (length_a * length_b)
                ba = open_b[p] * open_a[q] + sideways * out_of_plane
                ba *= stiffness / (length_a * length_b)

                diagonal[outer_a, p, q] += aa
                diagonal[outer_b, p, q] += bb
                diagonal[shared, p, q] += aa + bb + ab + ba
                couplings[hinge[SLOT_ACROSS], p, q] += ab
                _couple(couplings, hinge[SLOT_A], hinge[SIDE_A], p, q, -aa - ab)
                _couple(couplings, hinge[SLOT_B], hinge[SIDE_B], p, q, -bb - ba)
