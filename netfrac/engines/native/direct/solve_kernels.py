"""The loops that solve with the factor for one right side, and that downdate it.

`factor_kernels` describes the arrays.
"""

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel
from netfrac.engines.native.direct.factor_kernels import (
    FIRST,
    HEIGHT,
    PARENT,
    ROWS,
    START,
    WIDTH,
    Four,
    columns_below,
    rest_of_triangle,
    triangle_of,
)
from netfrac.engines.native.lanes import LANES, like, load, store, store_first

_u = np.uint64

WEIGHT, GAIN = range(2)
"""`steps` has the shape (vectors, 2, 4). In each of four columns, a vector first loses the weight
times the column, and the column then gains the gain times the vector."""


@helper
def _subtract(target: Floats, weight: float, entries: Floats, column: int, count: int) -> None:
    for i in range(_u(count)):
        target[i] -= weight * entries[_u(column) + i]


@kernel
def sweep_forward(
    tree: Ints, rows: Indices, entries: Floats, pivots: Floats, x: Floats, work: Floats
) -> None:
    """x ← D⁻¹ L⁻¹ x."""
    for s in range(tree.shape[0]):
        node = tree[s]
        k = node[WIDTH]
        b = node[HEIGHT]
        own = x[node[FIRST] :]
        for c in range(k - 1):
            _subtract(own[c + 1 :], own[c], entries, triangle_of(node, c), k - 1 - c)
        for i in range(0, b, LANES):
            forces = like(entries, 0.0)
            for c in range(k):
                forces += own[_u(c)] * load(entries, (node[START] + c * b + i,))
            store(work, (i,), forces)
        numbers = rows[node[ROWS] :]
        for i in range(_u(b)):
            x[numbers[i]] -= work[i]
    for i in range(x.size):
        x[i] /= pivots[i]


@kernel
def sweep_backward(
    tree: Ints, visited: Ints, rows: Indices, entries: Floats, x: Floats, work: Floats
) -> None:
    """x ← L⁻ᵀ x, in the `visited` supernodes alone. They ascend, and include their ancestors."""
    for visit in range(visited.size - 1, -1, -1):
        node = tree[visited[visit]]
        k = node[WIDTH]
        b = node[HEIGHT]
        own = x[node[FIRST] : node[FIRST] + k]
        below = work[:b]
        numbers = rows[node[ROWS] :]
        for i in range(below.size):
            below[i] = x[numbers[i]]
        at = node[START]
        c = 0
        while c + 4 <= k:
            c0 = entries[at:]
            c1 = entries[at + b :]
            c2 = entries[at + 2 * b :]
            c3 = entries[at + 3 * b :]
            s0 = 0.0
            s1 = 0.0
            s2 = 0.0
            s3 = 0.0
            for i in range(below.size):
                s0 += c0[i] * below[i]
                s1 += c1[i] * below[i]
                s2 += c2[i] * below[i]
                s3 += c3[i] * below[i]
            own[c] -= s0
            own[c + 1] -= s1
            own[c + 2] -= s2
            own[c + 3] -= s3
            at += 4 * b
            c += 4
        while c < k:
            c0 = entries[at:]
            s0 = 0.0
            for i in range(below.size):
                s0 += c0[i] * below[i]
            own[c] -= s0
            at += b
            c += 1
        for c in range(k - 2, -1, -1):
            later = own[c + 1 :]
            c0 = entries[at:]
            s0 = 0.0
            for i in range(later.size):
                s0 += c0[i] * later[i]
            own[c] -= s0
            at += later.size


@helper
def _rotate(
    entries: Floats, columns: Four, width: int, vectors: Floats, at: int, count: int, steps: Floats
) -> None:
    """Apply the `steps` of up to four columns to `count` of their rows and of `vectors[:, at:]`."""
    c0, c1, c2, c3 = columns
    for i in range(0, count, LANES):
        l0 = load(entries, (c0 + i,))
        l1 = load(entries, (c1 + i,))
        l2 = load(entries, (c2 + i,))
        l3 = load(entries, (c3 + i,))
        for r in range(len(vectors)):
            step = steps[r]
            v0 = load(vectors, (r, at + i)) - step[WEIGHT, 0] * l0
            v1 = v0 - step[WEIGHT, 1] * l1
            v2 = v1 - step[WEIGHT, 2] * l2
            v3 = v2 - step[WEIGHT, 3] * l3
            store_first(vectors, (r, at + i), v3, count - i)
            l0 += step[GAIN, 0] * v0
            l1 += step[GAIN, 1] * v1
            l2 += step[GAIN, 2] * v2
            l3 += step[GAIN, 3] * v3
        store_first(entries, (c0 + i,), l0, count - i)
        if width > 1:
            store_first(entries, (c1 + i,), l1, count - i)
        if width > 2:
            store_first(entries, (c2 + i,), l2, count - i)
        if width > 3:
            store_first(entries, (c3 + i,), l3, count - i)


@helper
def _find_steps(
    node: Ints,
    block: int,
    entries: Floats,
    pivots: Floats,
    front: Floats,
    scales: Floats,
    steps: Floats,
) -> bool:
    """Downdate the corner of four columns from `block` on. Says if their pivots stay positive."""
    end = min(block + 4, node[WIDTH])
    rank = scales.size
    for c in range(block, block + 4):
        j = node[FIRST] + c
        for r in range(rank + 1):
            weight = front[r, c] if c < end else 0.0
            gain = 0.0
            if c < end and r < rank:
                pivot = pivots[j] + scales[r] * weight * weight
                if not pivot > 0:
                    return False
                gain = scales[r] * weight / pivot
                scales[r] *= pivots[j] / pivot
                pivots[j] = pivot
            steps[r, WEIGHT, c - block] = weight
            steps[r, GAIN, c - block] = gain
            for later in range(c + 1, end):
                entry = triangle_of(node, c) + later - c - 1
                front[r, later] -= weight * entries[entry]
                entries[entry] += gain * front[r, later]
    return True


@kernel
def downdate(
    tree: Ints,
    s: int,
    rows: Indices,
    entries: Floats,
    pivots: Floats,
    vectors: Floats,
    scales: Floats,
    front: Floats,
    steps: Floats,
) -> bool:
    """Add Σ scales[r] × vectors[r] ⊗ vectors[r] to the matrix, and solve forward on the way.

    The last of `vectors` is a right side, which becomes D⁻¹ L⁻¹ times itself; the others become
    zero. All have entries only on the path from supernode `s` to its root. This is method C1 of
    Gill, Golub, Murray and Saunders (Math. Comp. 28, 505, 1974). Says if the pivots stay positive.

    `front` is room for the vectors in a supernode's columns and rows, and `LANES` more.
    """
    rank = scales.size
    while s >= 0:
        node = tree[s]
        k = node[WIDTH]
        b = node[HEIGHT]
        own = node[FIRST]
        numbers = rows[node[ROWS] : node[ROWS] + b]
        for r in range(rank + 1):
            for c in range(k):
                front[r, c] = vectors[r, own + c]
            for i in range(b):
                front[r, k + i] = vectors[r, numbers[i]]
        for block in range(0, k, 4):
            if not _find_steps(node, block, entries, pivots, front, scales, steps):
                return False
            width = k - block
            after = block + 4
            _rotate(entries, rest_of_triangle(node, block), width, front, after, k - after, steps)
            _rotate(entries, columns_below(node, block), width, front, k, b, steps)
        for r in range(rank + 1):
            for c in range(k):
                vectors[r, own + c] = front[r, c] / pivots[own + c] if r == rank else 0.0
            for i in range(b):
                vectors[r, numbers[i]] = front[r, k + i]
        s = node[PARENT]
    return True
