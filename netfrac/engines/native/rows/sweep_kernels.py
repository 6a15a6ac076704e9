"""The kernels of the rows' preconditioner: Jacobi sweeps over the linearised springs.

Such a sweep costs less than half of a force sweep, and four of them save two steps in three.
The arrays are those of `row_kernels`, and:

    stencils  (ny, ENTRIES · width)     xx, xy and yy of four 2 × 2 blocks for each node
    shares    (sweeps,)                 the multiple of the compliance that each sweep applies
    front     (layers, rows, 2, more)   scratch: the motion after the last sweeps, in the last rows

A node has a block for each family of bonds, in which the stiffness of the bond that starts there
is `paired` with that of the bond that ends there. The last block is its own compliance. Eight
nodes have all their entries side by side. A sweep takes as long as its loads do, and this way it
needs few, from one stream.
"""

from netfrac.arrays import Ints, Range, Reals, Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.lanes import (
    LANES,
    Lanes,
    at_least,
    like,
    load,
    lower_of,
    paired,
    sqrt,
    store,
    total,
)
from netfrac.engines.native.rows.row_kernels import TINY, bond_step

OWN = 3
"""The block after those of the three families."""

ENTRIES = 3 * (OWN + 1)

SOFTEST_NODE = 0.1
"""Added to each node's stiffness, so that a dangling node does not fly off in a single step."""

SOFTEST_BOND = 0.03
"""Across a bond, as a share of its stiffness along it. The same for a part that can swing."""

Vector = tuple[Lanes, Lanes]
Block = tuple[Lanes, Lanes, Lanes]

Coarse = tuple[Ints, Singles, Singles, Ints, Ints]
"""A coarse correction: `knot`, `weight` and `lines`; the `strays` of `transfers`, and where those
of each row begin."""


@helper
def _entry(block: int, component: int, i: int) -> int:
    """Its place in a row of `stencils`, for the nodes from column i on."""
    return ENTRIES * i + (3 * block + component) * LANES


@helper
def _bond_tangents(
    base: Reals, shift: Reals, stiffness: Singles, j: int, of_bonds: Singles
) -> None:
    """A bond's 2 × 2 stiffness is k along it, and tension/ℓ across it."""
    for family in range(3):
        up, across, rest_x, rest_y = bond_step(family, j)
        for i in range(0, base.shape[2], LANES):
            x = load(base, (0, j + up, i + across)) - load(base, (0, j, i)) + rest_x
            y = load(base, (1, j + up, i + across)) - load(base, (1, j, i)) + rest_y
            x += load(shift, (0, j + up, i + across)) - load(shift, (0, j, i))
            y += load(shift, (1, j + up, i + across)) - load(shift, (1, j, i))
            k = load(stiffness, (family, j, i))
            inverse = 1 / sqrt(x * x + y * y + TINY)
            sideways = k * at_least(1 - inverse, SOFTEST_BOND)
            along = (k - sideways) * inverse * inverse
            store(of_bonds, (j & 1, family, 0, i), sideways + along * x * x)
            store(of_bonds, (j & 1, family, 1, i), along * x * y)
            store(of_bonds, (j & 1, family, 2, i), sideways + along * y * y)


@helper
def _collect(of_bonds: Singles, component: int, j: int, i: int, stencils: Singles) -> Lanes:
    """Put one component of the nodes' six bonds into their stencils; return its sum, as stored."""
    stiffness = like(stencils, 0)
    for family in range(3):
        up, across, _, _ = bond_step(family, j - 1)
        starting = load(of_bonds, (j & 1, family, component, i))
        ending = load(of_bonds, ((j - up) & 1, family, component, i - across))
        # A zero in front would make the pair a subnormal number, which is slow to compute with.
        both = paired(starting + TINY, ending)
        store(stencils, (j, _entry(family, component, i)), both)
        stiffness += both + lower_of(both)
    return stiffness


@kernel
def linearise(
    band: Range,
    base: Reals,
    shift: Reals,
    stiffness: Singles,
    moves: Singles,
    stencils: Singles,
    of_bonds: Singles,
) -> None:
    """Fill in the `stencils`. A node has no compliance in a component in which it is held."""
    first, stop = band
    for j in range(first - 1, stop):
        _bond_tangents(base, shift, stiffness, j, of_bonds)
        if j < first:
            continue
        for i in range(0, base.shape[2], LANES):
            moves_x = load(moves, (0, i))
            xx = _collect(of_bonds, 0, j, i, stencils) + SOFTEST_NODE
            xy = _collect(of_bonds, 1, j, i, stencils) * moves_x
            yy = _collect(of_bonds, 2, j, i, stencils) + SOFTEST_NODE
            scale = load(moves, (1, i)) / (xx * yy - xy * xy)
            store(stencils, (j, _entry(OWN, 0, i)), yy * scale * moves_x)
            store(stencils, (j, _entry(OWN, 1, i)), 0 - xy * scale)
            store(stencils, (j, _entry(OWN, 2, i)), xx * scale)


@helper
def _block(stencils: Singles, block: int, j: int, i: int) -> Block:
    xx = load(stencils, (j, _entry(block, 0, i)))
    xy = load(stencils, (j, _entry(block, 1, i)))
    yy = load(stencils, (j, _entry(block, 2, i)))
    return xx, xy, yy


@helper
def _plus(so_far: Vector, block: Block, vector: Vector) -> Vector:
    """`so_far` plus a block times a vector."""
    xx, xy, yy = block
    x, y = vector
    return so_far[0] + xx * x + xy * y, so_far[1] + xy * x + yy * y


@helper
def _slot(front: Singles, sweep: int, j: int) -> tuple[int, int]:
    """Where `front` keeps a row after so many sweeps. It has room for a power of two of each."""
    return sweep & (front.shape[0] - 1), j & (front.shape[1] - 1)


@helper
def _motion(front: Singles, sweep: int, j: int, i: int) -> Vector:
    layer, row = _slot(front, sweep, j)
    return load(front, (layer, row, 0, i)), load(front, (layer, row, 1, i))


@helper
def _keep(front: Singles, sweep: int, j: int, i: int, motion: Vector) -> None:
    layer, row = _slot(front, sweep, j)
    store(front, (layer, row, 0, i), motion[0])
    store(front, (layer, row, 1, i), motion[1])


@helper
def _interpolate(j: int, coarse: Coarse, moves: Singles, front: Singles) -> None:
    """Start a row with the coarse correction. A stray node takes that of its own line."""
    knot, weight, lines, strays, first_stray = coarse
    line = knot[j]
    share = weight[j]
    layer, row = _slot(front, 0, j)
    for c in range(2):
        for i in range(0, moves.shape[1], LANES):
            lower = load(lines, (c, line, i))
            between = lower + share * (load(lines, (c, line + 1, i)) - lower)
            store(front, (layer, row, c, i), between * load(moves, (c, i)))
        for s in range(first_stray[j], first_stray[j + 1]):
            i = strays[s, 1]
            front[layer, row, c, i] = lines[c, strays[s, 2], i] * moves[c, i]


@helper
def _add_own(j: int, stencils: Singles, gradient: Singles, front: Singles) -> None:
    """Add what each node of a row would do alone."""
    for i in range(0, gradient.shape[2], LANES):
        force = load(gradient, (0, j, i)), load(gradient, (1, j, i))
        _keep(front, 0, j, i, _plus(_motion(front, 0, j, i), _block(stencils, OWN, j, i), force))


@helper
def _sweep(
    sweep: int,
    j: int,
    columns: Range,
    share: float,
    stencils: Singles,
    gradient: Singles,
    front: Singles,
) -> None:
    """Move each node of a row by a share of what would balance it, were its neighbours held."""
    for i in range(columns[0], columns[1], LANES):
        x, y = _motion(front, sweep, j, i)
        # There are two sums, so that neither waits for the other.
        ahead = load(gradient, (0, j, i)), load(gradient, (1, j, i))
        behind = SOFTEST_NODE * x, SOFTEST_NODE * y
        for family in range(3):
            xx, xy, yy = _block(stencils, family, j, i)
            up, across, _, _ = bond_step(family, j)
            ahead = _plus(ahead, (xx, xy, yy), _motion(front, sweep, j + up, i + across))
            ending = lower_of(xx), lower_of(xy), lower_of(yy)
            up, across, _, _ = bond_step(family, j - 1)
            behind = _plus(behind, ending, _motion(front, sweep, j - up, i - across))
        force = share * (ahead[0] + behind[0]), share * (ahead[1] + behind[1])
        remainder = (1 - share) * x, (1 - share) * y
        _keep(front, sweep + 1, j, i, _plus(remainder, _block(stencils, OWN, j, i), force))


@kernel
def smooth(
    band: Range,
    stencils: Singles,
    gradient: Singles,
    old: Singles,
    moves: Singles,
    coarse: Coarse,
    shares: Singles,
    front: Singles,
    motion: Singles,
) -> tuple[float, float]:
    """Fill in the `motion` that the gradient calls for; return its products with that and `old`.

    All sweeps pass through the rows together, each a row behind the one before, so the stencils
    come from memory only once. They begin and end as many rows outside the band as they need.
    """
    _, rows, width = gradient.shape
    first, stop = band
    sweeps = shares.size
    square = overlap = 0.0
    for newest in range(max(first - sweeps, 0), stop + sweeps):
        if newest < rows:
            _interpolate(newest, coarse, moves, front)
            _add_own(newest, stencils, gradient, front)
        for sweep in range(sweeps):
            j = newest - sweep - 1
            if 0 <= j < rows and j > first - sweeps + sweep:
                _sweep(sweep, j, (0, width), shares[sweep], stencils, gradient, front)
        j = newest - sweeps
        if j < first:
            continue
        squares = overlaps = like(gradient, 0)
        for i in range(0, width, LANES):
            after = _motion(front, sweeps, j, i)
            for c in range(2):
                store(motion, (c, j, i), after[c])
                squares += after[c] * load(gradient, (c, j, i))
                overlaps += after[c] * load(old, (c, j, i))
        square += total(squares)
        overlap += total(overlaps)
    return square, overlap


@kernel
def polish(
    rows: Range,
    columns: Range,
    stencils: Singles,
    gradient: Singles,
    old: Singles,
    shares: Singles,
    front: Singles,
    motion: Singles,
) -> tuple[float, float]:
    """Give the `motion` more sweeps in a box; return the change in its two products."""
    for j in range(rows[0] - 1, rows[1] + 1):
        for i in range(columns[0] - LANES, columns[1] + LANES, LANES):
            before = load(motion, (0, j, i)), load(motion, (1, j, i))
            _keep(front, 0, j, i, before)
            _keep(front, 1, j, i, before)
    for sweep in range(shares.size):
        for j in range(rows[0], rows[1]):
            _sweep(sweep, j, columns, shares[sweep], stencils, gradient, front)
    square = overlap = like(gradient, 0)
    for j in range(rows[0], rows[1]):
        for i in range(columns[0], columns[1], LANES):
            after = _motion(front, shares.size, j, i)
            for c in range(2):
                change = after[c] - load(motion, (c, j, i))
                store(motion, (c, j, i), after[c])
                square += change * load(gradient, (c, j, i))
                overlap += change * load(old, (c, j, i))
    return total(square), total(overlap)
