"""The sweeps over lattice rows, eight nodes at a time (see `lanes.py`).

Memory layout. Every array comes from `aligned_zeros`, and its rows are padded to whole lanes:

    base, shift         (2, ny, width)  real     the displacement is their sum
    gradient, direction (2, ny, width)  float32  corrections need few digits
    stiffness           (3, ny, width)  float32  bond field; 0 masks a bond out, with no branch
    watched, moves      (2, width)      float32  1 where a force counts; 1 where a node moves
    moved               (2, 2, more)    real     shift + step · direction, in an even and an odd row
    of_bonds            (2, 3, 2, more) real     by such a row, family and component: a bond's pull

The last two are scratch, which stays in the first-level cache, and have zeros beyond the width.

`real` is float32 unless the tolerance calls for float64. Single precision could not resolve a
bond's stretch from displacements of many bond lengths. But neighbours' values of `base` subtract
without rounding, and `shift` is small, so their sum resolves it to 1e-7.

Node (j, i) has bonds to (j, i + 1), and to (j + 1, i − 1 + j mod 2) and the node after that. At the
end of a row these are other rows' nodes, or padding, and the stiffness is 0.

The coarse grid is seen through `knot` and `weight` (ny,): row j takes 1 − weight[j] of line
knot[j] and weight[j] of the next, from `lines` (2, knots, width).

A kernel works on the rows from `first` to before `stop`, and writes to no others. The lowest and
the highest row are held, and belong to no such range.
"""

from netfrac.arrays import Floats, Ints, Reals, Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.lanes import (
    LANES,
    Lanes,
    at_least,
    largest,
    like,
    load,
    peak,
    sqrt,
    store,
    total,
)
from netfrac.model.strip.geometry import RIGHT, ROW_HEIGHT, UP_LEFT, UP_RIGHT

TINY = 1e-12
"""Keeps the length of a bond that has shrunk to a point from being 0."""


@helper
def bond_step(family: int, j: int) -> tuple[int, int, float, float]:
    """How many rows and columns further a bond's far end lies, and its rest vector."""
    if family == RIGHT:
        return 0, 1, 1.0, 0.0
    return 1, (j & 1) + family - UP_RIGHT, family - 1.5, ROW_HEIGHT


@helper
def _at_nodes(of_bonds: Reals, c: int, j: int, i: int) -> tuple[Lanes, Lanes]:
    """The sums over the three bonds that start at a node, and over the three that end there."""
    odd = j & 1
    starting = load(of_bonds, (odd, RIGHT, c, i)) + load(of_bonds, (odd, UP_LEFT, c, i))
    starting += load(of_bonds, (odd, UP_RIGHT, c, i))
    ending = load(of_bonds, (odd, RIGHT, c, i - 1)) + load(of_bonds, (1 - odd, UP_LEFT, c, i + odd))
    ending += load(of_bonds, (1 - odd, UP_RIGHT, c, i + odd - 1))
    return starting, ending


@helper
def _pulls(base: Reals, moved: Reals, stiffness: Singles, j: int, of_bonds: Reals) -> float:
    """The force law: a row's bonds pull on their near ends with k (ℓ − 1). Returns the energy."""
    odd = j & 1
    energy = like(base, 0)
    for family in range(3):
        up, across, rest_x, rest_y = bond_step(family, j)
        for i in range(0, base.shape[2], LANES):
            # The order of these sums is what keeps the digits.
            change_x = load(base, (0, j + up, i + across)) - load(base, (0, j, i))
            change_y = load(base, (1, j + up, i + across)) - load(base, (1, j, i))
            change_x += load(moved, (odd ^ up, 0, i + across)) - load(moved, (odd, 0, i))
            change_y += load(moved, (odd ^ up, 1, i + across)) - load(moved, (odd, 1, i))
            x = change_x + rest_x
            y = change_y + rest_y
            excess = change_x * (x + rest_x) + change_y * (y + rest_y)  # ℓ² − 1, not by difference
            squared = x * x + (y * y + TINY)
            per_length = excess / (squared + sqrt(squared))  # (ℓ − 1)/ℓ
            tension = load(stiffness, (family, j, i)) * per_length
            energy += tension * (per_length * squared)
            store(of_bonds, (odd, family, 0, i), tension * x)
            store(of_bonds, (odd, family, 1, i), tension * y)
    return float(total(energy)) / 2


@kernel
def probe(
    first: int,
    stop: int,
    base: Reals,
    shift: Reals,
    direction: Singles,
    step: float,
    stiffness: Singles,
    watched: Singles,
    gradient: Singles,
    moved: Reals,
    of_bonds: Reals,
) -> tuple[float, float]:
    """Fill in the gradient one step along `direction`; return the energy and its slope there."""
    width = base.shape[2]
    length = like(base, step)
    energy = slope = 0.0
    # The first row's forces need the bonds of the row below, and those need its nodes.
    for j in range(first - 2, stop):
        for c in range(2):
            for i in range(0, width, LANES):
                there = load(shift, (c, j + 1, i)) + length * load(direction, (c, j + 1, i))
                store(moved, ((j + 1) & 1, c, i), there)
        if j < first - 1:
            continue
        of_row = _pulls(base, moved, stiffness, j, of_bonds)
        if j >= first or j == 0:  # any other row counts in the range before
            energy += of_row
        if j < first:
            continue
        slopes = like(base, 0)
        for c in range(2):
            for i in range(0, width, LANES):
                starting, ending = _at_nodes(of_bonds, c, j, i)
                derivative = (ending - starting) * load(watched, (c, i))
                store(gradient, (c, j, i), derivative)
                slopes += derivative * load(direction, (c, j, i))
        slope += total(slopes)
    return energy, slope


@kernel
def accept(
    first: int,
    stop: int,
    shift: Reals,
    direction: Singles,
    step: float,
    old: Singles,
    gradient: Singles,
    fraction: float,
    moves: Singles,
    knot: Ints,
    weight: Singles,
    lines: Singles,
    forces: Singles,
) -> tuple[float, float]:
    """Take the step, draw the probed `gradient` back to `fraction` of its way from the `old` one,
    and share it out on `lines`. Fill `forces` (width,) with the largest of each column.

    Returns the largest force on a free node and on a held one.
    """
    width = shift.shape[2]
    zero = like(gradient, 0)
    for i in range(0, width, LANES):
        store(forces, (i,), zero)
    for line in range(knot[first], knot[stop - 1] + 2):
        for i in range(0, width, LANES):
            store(lines, (0, line, i), zero)
            store(lines, (1, line, i), zero)

    for j in range(first, stop):
        line = knot[j]
        upper = weight[j]
        for c in range(2):
            for i in range(0, width, LANES):
                moved = load(shift, (c, j, i)) + like(shift, step) * load(direction, (c, j, i))
                store(shift, (c, j, i), moved)
                before = load(old, (c, j, i))
                force = before + fraction * (load(gradient, (c, j, i)) - before)
                store(gradient, (c, j, i), force)
                store(forces, (i,), peak(load(forces, (i,)), force))
                force *= load(moves, (c, i))
                store(lines, (c, line, i), load(lines, (c, line, i)) + (1 - upper) * force)
                store(lines, (c, line + 1, i), load(lines, (c, line + 1, i)) + upper * force)

    free = held = zero
    for i in range(0, width, LANES):
        free = peak(free, load(forces, (i,)) * load(moves, (1, i)))
        held = peak(held, load(forces, (i,)) * (1 - load(moves, (1, i))))
    return largest(free), largest(held)


@kernel
def steer(
    first: int, stop: int, direction: Singles, memory: float, gradient: Singles, motion: Singles
) -> tuple[float, float]:
    """Set direction ← memory · direction − motion.

    Returns the energy's slope along it, and its largest component.
    """
    slope = 0.0
    longest = like(direction, 0)
    for j in range(first, stop):
        slopes = like(direction, 0)
        for c in range(2):
            for i in range(0, direction.shape[2], LANES):
                new = memory * load(direction, (c, j, i)) - load(motion, (c, j, i))
                store(direction, (c, j, i), new)
                slopes += new * load(gradient, (c, j, i))
                longest = peak(longest, new)
        slope += total(slopes)
    return slope, largest(longest)


@kernel
def split(
    first: int, stop: int, u: Floats, bottom: int, start: int, base: Reals, shift: Reals
) -> None:
    """Take the rectangle of `u` that begins at this row and column."""
    for c in range(2):
        for j in range(first, stop):
            for i in range(0, base.shape[2], LANES):
                whole = load(u, (c, bottom + j, start + i))
                rounded = like(base, whole)
                store(base, (c, j, i), rounded)
                store(shift, (c, j, i), whole - rounded)


@kernel
def join(
    first: int, stop: int, base: Reals, shift: Reals, u: Floats, bottom: int, start: int
) -> None:
    """Put the rectangle back. It has whole lanes, or else it ends where `u` does."""
    for c in range(2):
        for j in range(first, stop):
            for i in range(0, base.shape[2], LANES):
                whole = like(u, load(base, (c, j, i))) + load(shift, (c, j, i))
                store(u, (c, bottom + j, start + i), whole)


@kernel
def loads(
    first: int,
    stop: int,
    u: Floats,
    weights: Singles,
    left: int,
    right: int,
    out: Singles,
    highest: Singles,
) -> None:
    """Between these columns, fill the bond field `out` with strain × weight, and `highest` (width,)
    with the largest of each column. Here the range may hold any row."""
    left -= left % LANES
    for i in range(left, right, LANES):
        store(highest, (i,), 0)
    for j in range(first, stop):
        for family in range(3 if j + 1 < u.shape[1] else 1):
            up, across, rest_x, rest_y = bond_step(family, j)
            for i in range(left, right, LANES):
                x = load(u, (0, j + up, i + across)) - load(u, (0, j, i)) + rest_x
                y = load(u, (1, j + up, i + across)) - load(u, (1, j, i)) + rest_y
                excess = like(out, x * x + (y * y - 1))
                strain = excess / (1 + sqrt(at_least(1 + excess, 0)))
                value = load(weights, (family, j, i)) * strain
                store(out, (family, j, i), value)
                store(highest, (i,), peak(load(highest, (i,)), at_least(value, 0)))
