"""The loops that solve with the factor for eight right sides at once, one in each lane.

Reading the factor takes most of a sweep, so eight cost little more than one. `factor_kernels`
describes its arrays.

    x        (n, 8)  the right sides
    work     (b, 8)  room for those of any supernode's rows
    visited          the supernodes to sweep, ascending, with all their ancestors

`unknowns` and `values` hold L⁻¹ of several groups of right sides, one group after the other, at the
ascending unknowns where it has entries. `groups` has a row for each, and a last one for their ends.

Columns are taken four at a time, so that each row of `x` is loaded once for the four.
"""

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask
from netfrac.compiler import helper, kernel
from netfrac.engines.native.direct.factor_kernels import (
    FIRST,
    HEIGHT,
    PARENT,
    ROWS,
    WIDTH,
    Four,
    columns_below,
    rest_of_triangle,
    triangle_of,
)
from netfrac.engines.native.lanes import like, load, store

FIRST_ROW, FIRST_LOAD = range(2)
"""A group's place in `unknowns` and `values`, and the number of right sides before it."""

GROUP_COLUMNS = 2

_u = np.uint64


@kernel
def list_paths(
    tree: Ints, supernode_of: Indices, nodes: Indices, is_listed: Mask, listed: Ints
) -> int:
    """List the supernodes from each node's up to its root, once each. Returns their number."""
    count = 0
    for node in nodes:
        s = np.int64(supernode_of[node])
        while s >= 0 and not is_listed[s]:
            is_listed[s] = True
            listed[count] = s
            count += 1
            s = tree[s, PARENT]
    for s in listed[:count]:
        is_listed[s] = False
    return count


@helper
def _spread(
    x: Floats, block: int, width: int, entries: Floats, columns: Four, target: Floats, count: int
) -> None:
    """target[i] −= Σ column c[i] × x[block + c], over the block's `width` columns."""
    zero = like(x, 0.0)
    x0 = load(x, (block, 0))
    x1 = load(x, (block + 1, 0)) if width > 1 else zero
    x2 = load(x, (block + 2, 0)) if width > 2 else zero
    x3 = load(x, (block + 3, 0)) if width > 3 else zero
    c0, c1, c2, c3 = columns
    for i in range(count):
        value = load(target, (i, 0)) - x0 * entries[_u(c0 + i)] - x1 * entries[_u(c1 + i)]
        store(target, (i, 0), value - x2 * entries[_u(c2 + i)] - x3 * entries[_u(c3 + i)])


@helper
def _collect(
    x: Floats, block: int, width: int, entries: Floats, columns: Four, source: Floats, count: int
) -> None:
    """The transpose: x[block + c] −= Σ column c[i] × source[i]."""
    # Even and odd rows are summed apart, so that no sum waits for the one before it.
    s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = like(x, 0.0)
    c0, c1, c2, c3 = columns
    for i in range(count % 2):
        value = load(source, (i, 0))
        s0 = value * entries[_u(c0)]
        s1 = value * entries[_u(c1)]
        s2 = value * entries[_u(c2)]
        s3 = value * entries[_u(c3)]
    for i in range(count % 2, count, 2):
        value = load(source, (i, 0))
        s0 += value * entries[_u(c0 + i)]
        s1 += value * entries[_u(c1 + i)]
        s2 += value * entries[_u(c2 + i)]
        s3 += value * entries[_u(c3 + i)]
        value = load(source, (i + 1, 0))
        t0 += value * entries[_u(c0 + i + 1)]
        t1 += value * entries[_u(c1 + i + 1)]
        t2 += value * entries[_u(c2 + i + 1)]
        t3 += value * entries[_u(c3 + i + 1)]
    store(x, (block, 0), load(x, (block, 0)) - (s0 + t0))
    if width > 1:
        store(x, (block + 1, 0), load(x, (block + 1, 0)) - (s1 + t1))
    if width > 2:
        store(x, (block + 2, 0), load(x, (block + 2, 0)) - (s2 + t2))
    if width > 3:
        store(x, (block + 3, 0), load(x, (block + 3, 0)) - (s3 + t3))


@kernel
def place(nodes: Indices, forces: Floats, x: Floats) -> None:
    """Add `forces` of shape (k, 2, n) to the first k lanes, at `nodes` of shape (k, 2)."""
    loads, ends, n = forces.shape
    for lane in range(loads):
        for end in range(ends):
            for c in range(n):
                x[nodes[lane, end] * n + c, lane] += forces[lane, end, c]


@kernel
def sweep_forward(
    tree: Ints,
    visited: Ints,
    rows: Indices,
    entries: Floats,
    x: Floats,
    work: Floats,
    unknowns: Ints,
    result: Floats,
) -> None:
    """Find L⁻¹ x, where x has entries in the `visited` supernodes alone.

    Their columns are listed in `unknowns`, with their values in `result`, and x is left clear.
    """
    done = 0
    for s in visited:
        node = tree[s]
        k = node[WIDTH]
        b = node[HEIGHT]
        own = x[node[FIRST] :]
        numbers = rows[node[ROWS] :]
        for i in range(b):
            store(work, (i, 0), load(x, (numbers[i], 0)))
        for block in range(0, k, 4):
            end = min(block + 4, k)
            for c in range(block, end):
                value = load(own, (c, 0))
                for later in range(c + 1, end):
                    entry = entries[triangle_of(node, c) + later - c - 1]
                    store(own, (later, 0), load(own, (later, 0)) - value * entry)
            width = end - block
            _spread(own, block, width, entries, rest_of_triangle(node, block), own[end:], k - end)
            _spread(own, block, width, entries, columns_below(node, block), work, b)
        for i in range(b):
            store(x, (numbers[i], 0), load(work, (i, 0)))
        for c in range(k):
            unknowns[done + c] = node[FIRST] + c
            store(result, (done + c, 0), load(own, (c, 0)))
            store(own, (c, 0), 0.0)
        done += k


@kernel
def sweep_backward(tree: Ints, rows: Indices, entries: Floats, x: Floats, work: Floats) -> None:
    """x ← L⁻ᵀ x."""
    for s in range(tree.shape[0] - 1, -1, -1):
        node = tree[s]
        k = node[WIDTH]
        b = node[HEIGHT]
        own = x[node[FIRST] :]
        numbers = rows[node[ROWS] :]
        for i in range(b):
            store(work, (i, 0), load(x, (numbers[i], 0)))
        for block in range(0, k, 4):
            _collect(own, block, k - block, entries, columns_below(node, block), work, b)
        for block in range((k - 1) // 4 * 4, -1, -4):
            end = min(block + 4, k)
            width = end - block
            _collect(own, block, width, entries, rest_of_triangle(node, block), own[end:], k - end)
            for c in range(end - 2, block - 1, -1):
                value = load(own, (c, 0))
                for later in range(c + 1, end):
                    entry = entries[triangle_of(node, c) + later - c - 1]
                    value = value - load(own, (later, 0)) * entry
                store(own, (c, 0), value)


@kernel
def multiply(
    groups: Ints, unknowns: Ints, values: Floats, pivots: Floats, block: Floats, out: Floats
) -> None:
    """out[f, g] = Σ values of f × values of g ÷ D, for f in the last group. `block` is room."""
    last = len(groups) - 2
    loads = groups[last + 1, FIRST_LOAD] - groups[last, FIRST_LOAD]
    for group in range(last + 1):
        for f in range(loads):
            store(block, (f, 0), 0.0)
        i = groups[group + 1, FIRST_ROW] - 1
        j = groups[last + 1, FIRST_ROW] - 1
        while i >= groups[group, FIRST_ROW] and j >= groups[last, FIRST_ROW]:
            if unknowns[i] > unknowns[j]:
                i -= 1
            elif unknowns[i] < unknowns[j]:
                j -= 1
            else:
                scaled = load(values, (i, 0)) * (1 / pivots[unknowns[i]])
                for f in range(loads):
                    store(block, (f, 0), load(block, (f, 0)) + scaled * values[j, f])
                i -= 1
                j -= 1
        first = groups[group, FIRST_LOAD]
        for f in range(loads):
            for g in range(first, groups[group + 1, FIRST_LOAD]):
                out[f, g] = block[f, g - first]


@kernel
def combine(
    groups: Ints, unknowns: Ints, values: Floats, pivots: Floats, weights: Floats, x: Floats
) -> None:
    """x += D⁻¹ Σ values of f × weights[f]. Here x has as many columns as `weights`."""
    for group in range(len(groups) - 1):
        first = groups[group, FIRST_LOAD]
        for f in range(first, groups[group + 1, FIRST_LOAD]):
            for column in range(weights.shape[1]):
                weight = weights[f, column]
                if weight == 0:
                    continue
                for i in range(_u(groups[group, FIRST_ROW]), _u(groups[group + 1, FIRST_ROW])):
                    unknown = _u(unknowns[i])
                    x[unknown, column] += weight * values[i, _u(f - first)] / pivots[unknown]
