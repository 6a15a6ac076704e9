"""The sweeps over a list of bonds, eight at a time (see `lanes.py`). Lengths are in ℓm.

A *table* has a row of four for each item, so that one load fetches a whole vector. The network,
in double precision, ends with a spare node and spare bonds, which do nothing and serve as padding:

    u          (N, 4)  table of displacements
    ends       (2, B)  uint32: the two nodes of each bond
    bonds      (B, 4)  table: the vector with its ends unmoved, and 1/r₀
    stiffness  (B,)    k

A subgraph of it has n nodes and b bonds. Its nodes are sorted into groups: the m aggregates, the
lone nodes, and the rim. Each group is padded to whole lanes.

    shift, direction, gradient  (d, n)         its motion since it was laid; the descent's vectors
    watched, moves              (d, n)         1 where a force counts; 1 where a node moves
    links                       (2, b)         uint32: the ends of its bonds, among its own nodes
    laid                        (d + 3, b)     each bond's vector then; EXCESS, s² − 1 then;
                                               PER_SQUARE, 1/r₀²; and STIFFNESS, k
    compliance                  (d, d, n)      of each node alone
    starts                      (m + 3,)       where each group begins, and the last one ends
    offsets                     (d, n)         a node's place in its aggregate
    coarse                      (m, d, d + 1)  a gradient and a shift for each component

`axes` is (0, 1) or (0, 1, 2). Its length is known at compile time, so loops over it unroll.
"""

from typing import Any

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Range, Reals, Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.lanes import (
    LANES,
    Lanes,
    at_least,
    at_most,
    floor,
    gather,
    largest,
    like,
    load,
    load_rows,
    look_up,
    peak,
    scatter,
    sqrt,
    store,
    store_rows,
    total,
)

Axes = tuple[int, ...]

Cubics = tuple[Reals, Reals, float]
"""A `Law`: the table of its force's coefficients, one that begins with its energies, and the whole
number of pieces for each unit of s. The linear law's tables are empty."""

EXCESS, PER_SQUARE, STIFFNESS = range(3)
"""The rows of `laid`, counted from the end of the vector."""

BLOCK = 256
"""Bonds go through the three steps of a sweep in blocks, which stay in the first cache."""

_PULL = 3
"""The row of a block's scratch after the vector's. It has s² − 1, and then force over length."""

SHORTEST = 2.0**-23
"""The least s² in single precision, or s in double. Chains shrink to a point, but f/s is finite."""


@helper
def piece_of(law: Cubics, strain: Lanes) -> tuple[Lanes, Lanes]:
    """The row of the law's tables, and how far along its piece the strain lies."""
    forces, _, density = law
    position = strain * density
    piece = at_most(at_least(floor(position), -density), forces.shape[0] - 1 - density)
    return piece + density, position - piece


@helper
def _as_it_lies(u: Floats, ends: Indices, first: int, at_rest: Any) -> tuple[Any, Lanes]:
    """The vectors of eight bonds, and their s² − 1. `at_rest` is their columns of `bonds`."""
    change = gather(u, ends, first)
    x = at_rest[0] + change[0]
    y = at_rest[1] + change[1]
    z = at_rest[2] + change[2]
    return (x, y, z), (x * x + y * y + z * z) * (at_rest[3] * at_rest[3]) - 1


@kernel
def lay(
    axes: Axes,
    span: Range,
    u: Floats,
    bonds: Floats,
    stiffness: Floats,
    rows: Indices,
    ends: Indices,
    laid: Reals,
) -> None:
    """Fill `laid` for a range of a subgraph's bonds, which have these `rows` and `ends`."""
    d = len(axes)
    for b in range(span[0], span[1], LANES):
        at_rest = look_up(bonds, load(rows, (b,)))
        vector, excess = _as_it_lies(u, ends, b, at_rest)
        for c in range(d):
            store(laid, (c, b), vector[c])
        store(laid, (d + EXCESS, b), excess)
        store(laid, (d + PER_SQUARE, b), at_rest[3] * at_rest[3])
    for b in range(np.uint64(span[0]), np.uint64(span[1])):
        laid[d + STIFFNESS, b] = stiffness[rows[b]]


@kernel
def move(axes: Axes, span: Range, u: Floats, nodes: Indices, shift: Reals, moved: Reals) -> None:
    """Add to `u` the part of `shift` that it has not had yet."""
    for n in range(np.uint64(span[0]), np.uint64(span[1])):
        for c in range(len(axes)):
            u[nodes[n], c] += np.float64(shift[c, n]) - np.float64(moved[c, n])
            moved[c, n] = shift[c, n]


@helper
def _pulls(d: int, laid: Reals, start: int, count: int, law: Cubics, work: Reals) -> float:
    """Turn a block's s² − 1 into its forces over length. Returns its energy."""
    least = SHORTEST - 1 if work.itemsize == 4 else SHORTEST * SHORTEST - 1
    forces, energies, density = law
    energy = like(work, 0)
    for k in range(0, count, LANES):
        excess = at_least(load(work, (_PULL, k)), least)
        store(work, (_PULL, k), excess / (1 + sqrt(1 + excess)))
    for k in range(0, count, LANES):
        strain = load(work, (_PULL, k))
        force = strain
        stored = 0.5 * strain * strain
        if forces.shape[0]:
            row, t = piece_of(law, strain)
            a, b, c, e = look_up(forces, row)
            force = a + t * (b + t * (c + t * e))
            mean = a + t * (0.5 * b + t * (c * (1 / 3) + t * (0.25 * e)))
            stored = look_up(energies, row)[0] + mean * (t * (1 / density))
        # One division serves both the energy's r₀² and the force's 1/s.
        per_square = load(laid, (d + PER_SQUARE, start + k))
        scale = load(laid, (d + STIFFNESS, start + k)) / (per_square * (1 + strain))
        energy += scale * stored * (1 + strain)
        store(work, (_PULL, k), scale * force * per_square)
    return float(total(energy))


@kernel
def probe(
    axes: Axes,
    nodes: Range,
    ghosts: Indices,
    bonds: tuple[Range, Range],
    shift: Reals,
    direction: Singles,
    step: float,
    watched: Singles,
    links: Indices,
    laid: Reals,
    law: Cubics,
    gradient: Singles,
    trial: Reals,
    sums: Reals,
    work: Reals,
) -> tuple[float, float]:
    """Fill in the gradient one step along `direction`; return the energy and its slope there.

    It does so for a range of `nodes`. `bonds` are all that reach them: first those whose energy
    counts here, then the others. Their other ends are the `ghosts`. The last three are scratch:
    two tables of nodes, and (4, BLOCK).
    """
    d = len(axes)
    zero = like(work, 0)
    length = like(work, step)
    for n in range(nodes[0], nodes[1], LANES):
        x = load(shift, (0, n)) + length * load(direction, (0, n))
        y = load(shift, (1, n)) + length * load(direction, (1, n))
        z = load(shift, (2, n)) + length * load(direction, (2, n)) if d == 3 else zero
        store_rows(trial, n, (x, y, z, zero))
        store_rows(sums, n, (zero, zero, zero, zero))
    for n in ghosts:
        for c in range(d):
            trial[n, c] = shift[c, n] + work.dtype.type(step) * direction[c, n]
            sums[n, c] = 0

    energy = 0.0
    for kind in range(2):
        first, stop = bonds[kind]
        for start in range(first, stop, BLOCK):
            count = min(BLOCK, stop - start)
            for k in range(0, count, LANES):
                change = gather(trial, links, start + k)
                growth = zero  # of ℓ², with no difference of large numbers
                for c in range(d):
                    before = load(laid, (c, start + k))
                    now = before + change[c]
                    growth += change[c] * (before + now)
                    store(work, (c, k), now)
                growth *= load(laid, (d + PER_SQUARE, start + k))
                store(work, (_PULL, k), load(laid, (d + EXCESS, start + k)) + growth)
            energy += _pulls(d, laid, start, count, law, work) * (kind == 0)
            for k in range(0, count, LANES):
                pull = load(work, (_PULL, k))
                x = pull * load(work, (0, k))
                y = pull * load(work, (1, k))
                z = pull * load(work, (2, k)) if d == 3 else zero
                scatter(sums, links, start + k, (x, y, z, zero))

    slope = like(work, 0)
    for n in range(nodes[0], nodes[1], LANES):
        derivatives = load_rows(sums, n)
        for c in range(d):
            store(gradient, (c, n), derivatives[c] * load(watched, (c, n)))
            slope += derivatives[c] * load(direction, (c, n))
    return energy, float(total(slope))


@kernel
def accept(
    axes: Axes,
    groups: Range,
    shift: Reals,
    direction: Singles,
    step: float,
    gradient: Singles,
    probed: Singles,
    fraction: float,
    compliance: Singles,
    starts: Ints,
    offsets: Singles,
    own: Singles,
    coarse: Singles,
) -> tuple[float, float, float, float]:
    """Move, and interpolate the gradient g. Fill `own` with z = compliance · g, and `coarse` with
    the aggregates' forces. Returns g·z, g_old·z, and the largest force inside and on the rim."""
    d = len(axes)
    length = like(shift, step)
    zero = like(gradient, 0)
    free = held = zero
    square = overlap = 0.0
    for m in range(groups[0], groups[1]):
        first = starts[m]
        stop = starts[m + 1]
        squares = overlaps = highest = zero
        for c in range(d):
            force_sum = along_x = along_y = along_z = zero
            for n in range(first, stop, LANES):
                store(shift, (c, n), load(shift, (c, n)) + length * load(direction, (c, n)))
                old = load(gradient, (c, n))
                force = old + fraction * (load(probed, (c, n)) - old)
                store(gradient, (c, n), force)
                overlaps += force * load(own, (c, n))  # g·z_old, which is the same
                highest = peak(highest, force)
                force_sum += force
                along_x += force * load(offsets, (0, n))
                along_y += force * load(offsets, (1, n))
                along_z += force * load(offsets, (d - 1, n))
            if m < coarse.shape[0]:
                coarse[m, c, d - 1] = total(along_z)
                coarse[m, c, 0] = total(along_x)
                coarse[m, c, 1] = total(along_y)
                coarse[m, c, d] = total(force_sum)
        for n in range(first, stop, LANES):
            for c in range(d):
                motion = zero
                for k in range(d):
                    motion += load(compliance, (min(c, k), max(c, k), n)) * load(gradient, (k, n))
                store(own, (c, n), motion)
                squares += motion * load(gradient, (c, n))
        square += total(squares)
        overlap += total(overlaps)
        if m == starts.size - 2:
            held = highest
        else:
            free = peak(free, highest)
    return square, overlap, largest(free), largest(held)


@kernel
def steer(
    axes: Axes,
    groups: Range,
    direction: Singles,
    memory: float,
    gradient: Singles,
    own: Singles,
    moves: Singles,
    starts: Ints,
    offsets: Singles,
    coarse: Singles,
) -> tuple[float, float]:
    """Set direction ← memory · direction − z − the aggregates' motion. Returns its slope and its
    largest component."""
    d = len(axes)
    slope = 0.0
    longest = like(direction, 0)
    for m in range(groups[0], groups[1]):
        slopes = like(direction, 0)
        for c in range(d):
            for n in range(starts[m], starts[m + 1], LANES):
                new = memory * load(direction, (c, n)) - load(own, (c, n))
                if m < coarse.shape[0]:
                    smooth = like(direction, coarse[m, c, d])
                    for k in range(d):
                        smooth += coarse[m, c, k] * load(offsets, (k, n))
                    new -= smooth * load(moves, (c, n))
                store(direction, (c, n), new)
                slopes += new * load(gradient, (c, n))
                longest = peak(longest, new)
        slope += total(slopes)
    return slope, largest(longest)


@kernel
def loads(
    sections: Range,
    first_bond: Ints,
    u: Floats,
    ends: Indices,
    bonds: Floats,
    weights: Singles,
    out: Singles,
    highest: Singles,
) -> None:
    """Fill `out` with strain × weight, and `highest` with the largest in each section, or 0.

    The bonds of each section are padded to whole lanes.
    """
    for section in range(sections[0], sections[1]):
        top = like(out, 0)
        for b in range(first_bond[section], first_bond[section + 1], LANES):
            excess = like(out, _as_it_lies(u, ends, b, load_rows(bonds, b))[1])
            value = load(weights, (b,)) * excess / (1 + sqrt(at_least(1 + excess, 0)))
            store(out, (b,), value)
            top = peak(top, at_least(value, 0))
        highest[section] = largest(top)


@kernel
def section_forces(gradient: Singles, sections: Indices, highest: Singles) -> None:
    """Raise `highest` to the largest force in each section, given that of each node."""
    last = gradient.shape[0] - 1
    for n in range(np.uint64(sections.size)):
        force = max(abs(gradient[0, n]), abs(gradient[1, n]), abs(gradient[last, n]))
        if force > highest[sections[n]]:
            highest[sections[n]] = force
