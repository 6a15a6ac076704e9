"""The sweeps over a list of bonds, in two or three dimensions. Lengths are in ℓm.

The whole network, in double precision:

    u        (N, d)      displacement
    ends     (B, 2)      uint32: the two nodes of each bond
    bonds    (B, d + 2)  the vector with its ends unmoved; then INVERSE_REST, 1/r₀, and SPRING, k

A part of it, with the long axis last so that loops vectorise:

    shift, direction, gradient  (d, n)      its motion since it was laid, and the descent's vectors
    free                        (d, n)      1 where a node may move, and 0 where it is held
    links                       (2, b)      uint32: the ends of its bonds, among its own nodes
    laid                        (d + 3, b)  each bond's vector then; EXCESS, s² − 1 then;
                                            PER_SQUARE, 1/r₀²; and STIFFNESS, k
    compliance                  (d, d, n)   of each node alone
    starts                      (m + 3,)    where m aggregates begin; then lone nodes, rim and end
    offsets                     (d, n)      a node's place in its aggregate
    coarse                      (m, d, d + 1)  a gradient and a shift for each component

`axes` is (0, 1) or (0, 1, 2). Its length is known at compile time, so loops over it unroll.
"""

import math

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Reals, Singles
from netfrac.compiler import helper, kernel

Axes = tuple[int, ...]
Cubics = tuple[Floats, float]
"""A `Law`'s pieces and density."""

INVERSE_REST, SPRING = range(2)
EXCESS, PER_SQUARE, STIFFNESS = range(3)
"""The columns of `bonds`, and the rows of `laid`, counted from the end of the vector."""

BLOCK = 256
"""Bonds go through the three steps of a sweep in blocks, which stay in the first cache."""

SHORTEST = 2.0**-23
"""The least s² in single precision, or s in double. Chains shrink to a point, but f/s is finite."""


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
def _vector(
    axes: Axes, u: Floats, ends: Indices, bonds: Floats, b: int
) -> tuple[tuple[float, float, float], float]:
    """A bond as it lies, and its s²."""
    d = len(axes)
    i = ends[b, 0]
    j = ends[b, 1]
    x = bonds[b, 0] + u[j, 0] - u[i, 0]
    y = bonds[b, 1] + u[j, 1] - u[i, 1]
    z = bonds[b, 2] + u[j, 2] - u[i, 2] if d == 3 else 0.0
    return (x, y, z), (x * x + y * y + z * z) * bonds[b, d + INVERSE_REST] ** 2


@kernel
def lay(axes: Axes, u: Floats, ends: Indices, bonds: Floats, rows: Indices, laid: Reals) -> None:
    d = len(axes)
    for k in range(rows.size):
        vector, square = _vector(axes, u, ends, bonds, rows[k])
        for c in range(d):
            laid[c, k] = vector[c]
        laid[d + EXCESS, k] = square - 1
        laid[d + PER_SQUARE, k] = bonds[rows[k], d + INVERSE_REST] ** 2
        laid[d + STIFFNESS, k] = bonds[rows[k], d + SPRING]


@kernel
def move(axes: Axes, u: Floats, nodes: Indices, shift: Reals, moved: Reals) -> None:
    """Add to `u` the part of `shift` that it has not had yet."""
    for c in range(len(axes)):
        for n in range(nodes.size):
            u[nodes[n], c] += np.float64(shift[c, n]) - np.float64(moved[c, n])
            moved[c, n] = shift[c, n]


@helper
def _pulls(axes: Axes, laid: Reals, start: int, count: int, law: Cubics, work: Reals) -> float:
    """Turn the changes of a block's bond vectors, in `work`, into forces; return the energy."""
    d = len(axes)
    real = work.dtype.type
    one = real(1)
    total = real(0)
    shortest = real(SHORTEST ** (work.itemsize // 4))
    excess = work[3]
    pull = work[4]
    before = laid[d + EXCESS, start:]
    per_square = laid[d + PER_SQUARE, start:]
    stiffness = laid[d + STIFFNESS, start:]
    for k in range(count):
        excess[k] = before[k]
    for c in range(d):
        change = work[c]
        vector = laid[c, start:]
        for k in range(count):  # s² − 1, with no difference of large numbers
            excess[k] += per_square[k] * change[k] * (vector[k] + vector[k] + change[k])
            change[k] += vector[k]
    if law[0].shape[0] == 0:
        for k in range(count):
            s = math.sqrt(max(one + excess[k], shortest))
            strain = excess[k] / (one + s)
            total += stiffness[k] * strain * strain / per_square[k]
            pull[k] = stiffness[k] * strain / s
        total /= real(2)
    else:  # the look-ups do not vectorise, so they get a loop of their own
        strain = excess
        stored = work[5]
        for k in range(count):
            square = max(excess[k], shortest - one)
            strain[k] = square / (one + math.sqrt(one + square))
        for k in range(count):
            stored[k], pull[k], _ = tabulated(law, 1.0 + strain[k])
        for k in range(count):
            total += stiffness[k] * stored[k] / per_square[k]
            pull[k] *= stiffness[k] / (one + strain[k])
    for c in range(d):
        change = work[c]
        for k in range(count):
            change[k] *= pull[k]
    return float(total)


@kernel
def probe(
    axes: Axes,
    shift: Reals,
    direction: Singles,
    step: float,
    free: Singles,
    links: Indices,
    laid: Reals,
    law: Cubics,
    trial: Reals,
    gradient: Reals,
    work: Reals,
) -> tuple[float, float]:
    """Fill in the gradient one step along `direction`; return the energy and its slope there."""
    d = len(axes)
    length = work.dtype.type(step)
    for c in range(d):
        there = trial[c]
        here = shift[c]
        towards = direction[c]
        sums = gradient[c]
        for n in range(here.size):
            there[n] = here[n] + length * towards[n]
            sums[n] = 0
    energy = slope = 0.0
    for start in range(0, links.shape[1], BLOCK):
        count = min(BLOCK, links.shape[1] - start)
        i = links[0, start:]
        j = links[1, start:]
        for k in range(count):
            first = i[k]
            second = j[k]
            for c in range(d):
                work[c, k] = trial[c, second] - trial[c, first]
        energy += _pulls(axes, laid, start, count, law, work)
        for k in range(count):
            first = i[k]
            second = j[k]
            for c in range(d):
                force = work[c, k]
                gradient[c, first] -= force
                gradient[c, second] += force
    for c in range(d):
        towards = direction[c]
        sums = gradient[c]
        mask = free[c]
        for n in range(sums.size):
            sums[n] *= mask[n]
            slope += sums[n] * towards[n]
    return energy, slope


@helper
def _largest(values: Singles) -> float:
    """The largest magnitude. Bit patterns are ordered like it, and their maximum vectorises."""
    bits = values.view(np.int32)
    largest = np.int32(0)
    for n in range(bits.size):
        largest = max(largest, np.int32(bits[n] & 0x7FFFFFFF))
    return float(np.int32(largest).view(np.float32))


@kernel
def accept(
    axes: Axes,
    shift: Reals,
    direction: Singles,
    step: float,
    gradient: Singles,
    probed: Reals,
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
    rim = starts[-2]
    length = shift.dtype.type(step)
    share = np.float32(fraction)
    square = overlap = free = held = 0.0
    for c in range(d):
        here = shift[c]
        towards = direction[c]
        g = gradient[c]
        new = probed[c]
        z = own[c]
        for n in range(g.size):
            here[n] += length * towards[n]
        for n in range(g.size):
            fresh = g[n] + share * (np.float32(new[n]) - g[n])
            overlap += fresh * z[n]  # g·z_old, which is the same
            g[n] = fresh
        free = max(free, _largest(g[:rim]))
        held = max(held, _largest(g[rim:]))
    for c in range(d):
        z = own[c]
        g = gradient[c]
        a = compliance[c, 0]
        x = gradient[0]
        b = compliance[c, 1]
        y = gradient[1]
        e = compliance[c, d - 1]
        w = gradient[d - 1]
        for n in range(z.size):
            z[n] = a[n] * x[n] + b[n] * y[n] + (e[n] * w[n] if d == 3 else np.float32(0))
            square += z[n] * g[n]
        for m in range(coarse.shape[0]):
            first = starts[m]
            part = g[first : starts[m + 1]]
            x = offsets[0, first:]
            y = offsets[1, first:]
            w = offsets[d - 1, first:]
            along_x = along_y = along_z = total = np.float32(0)
            for n in range(part.size):
                along_x = along_x + part[n] * x[n]
                along_y = along_y + part[n] * y[n]
                along_z = along_z + part[n] * w[n]
                total = total + part[n]
            coarse[m, c, d - 1] = along_z
            coarse[m, c, d] = total
            coarse[m, c, 0] = along_x
            coarse[m, c, 1] = along_y
    return square, overlap, free, held


@kernel
def steer(
    axes: Axes,
    direction: Singles,
    memory: float,
    gradient: Singles,
    own: Singles,
    free: Singles,
    starts: Ints,
    offsets: Singles,
    coarse: Singles,
) -> tuple[float, float]:
    """Set direction ← memory · direction − z − the aggregates' motion. Returns its slope and its
    largest component."""
    d = len(axes)
    keep = np.float32(memory)
    slope = largest = 0.0
    for c in range(d):
        towards = direction[c]
        z = own[c]
        g = gradient[c]
        for n in range(z.size):
            towards[n] = keep * towards[n] - z[n]
        for m in range(coarse.shape[0]):
            first = starts[m]
            part = towards[first : starts[m + 1]]
            mask = free[c, first:]
            x = offsets[0, first:]
            y = offsets[1, first:]
            w = offsets[d - 1, first:]
            a = coarse[m, c, 0]
            b = coarse[m, c, 1]
            shift = coarse[m, c, d]
            e = coarse[m, c, 2] if d == 3 else np.float32(0)
            for n in range(part.size):
                part[n] -= mask[n] * (a * x[n] + b * y[n] + e * w[n] + shift)
        for n in range(z.size):
            slope += towards[n] * g[n]
        largest = max(largest, _largest(towards))
    return slope, largest


@kernel
def loads(
    axes: Axes,
    u: Floats,
    ends: Indices,
    bonds: Floats,
    weights: Singles,
    section: Indices,
    out: Singles,
    largest: Singles,
) -> None:
    """Fill `out` with strain × weight, and raise the `largest` of each bond's section."""
    for b in range(ends.shape[0]):
        out[b] = weights[b] * (math.sqrt(_vector(axes, u, ends, bonds, b)[1]) - 1)
        if out[b] > largest[section[b]]:
            largest[section[b]] = out[b]


@kernel
def section_forces(gradient: Singles, nodes: Indices, section: Indices, largest: Singles) -> None:
    for n in range(nodes.size):
        force = max(abs(gradient[0, n]), abs(gradient[1, n]), abs(gradient[-1, n]))
        if force > largest[section[nodes[n]]]:
            largest[section[nodes[n]]] = force
