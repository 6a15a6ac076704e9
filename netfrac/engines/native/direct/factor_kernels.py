"""The loops that make the factor K = L D Lᵀ, with a unit diagonal in L.

A supernode with k columns and b rows below them has its part of L at `entries[start:]`:

    k × b numbers         the rows below, column by column
    k (k − 1)/2 numbers   its own triangle, column by column from the last to the first

The last supernode comes first. So the backward sweep, which is most of the work, reads `entries`
from start to end.

While a supernode is being factorised, its *front* is three dense blocks, each column by column:
the `square` k × k, its rows in `entries`, and the b × b `update` that its parent gets. An update
waits on one of two stacks, by the depth of its supernode, so that none has to be moved.

`tree` has a row for each supernode, with the columns named below. `entries`, `square` and `stacks`
have room for `LANES` more numbers after their ends, which may be read and written back.
"""

import math

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel
from netfrac.engines.native.lanes import LANES, first, like, load, store, store_first

FIRST, WIDTH, ROWS, HEIGHT, START, PARENT, UPDATE, CHILD, SIBLING, LINKS, LINKS_END = range(11)
"""Its first column, and k; its place in `rows`, and b; its place in `entries`; its parent; its
update's place on the stacks; its last child and its previous sibling; its range of links."""

TREE_COLUMNS = 11

LINK_COLUMN, LINK_ROW, LINK_TRANSPOSED = range(3)

_u = np.uint64
"""An unsigned index needs no check for a sign, which would keep a loop from being vectorised."""


@helper
def triangle_of(node: Ints, column: int) -> int:
    """Where the entries below the diagonal of a column of the supernode's own triangle begin."""
    later = node[WIDTH] - 1 - column
    return int(node[START] + node[WIDTH] * node[HEIGHT] + later * (later - 1) // 2)


Four = tuple[int, int, int, int]
"""Where four columns begin in `entries`. Past a supernode's last column, that one is repeated."""


@helper
def columns_below(node: Ints, block: int) -> Four:
    """For the rows below the supernode, in the columns from `block` on."""
    b = node[HEIGHT]
    first = node[START] + block * b
    last = node[START] + (node[WIDTH] - 1) * b
    return first, min(first + b, last), min(first + 2 * b, last), min(first + 3 * b, last)


@helper
def rest_of_triangle(node: Ints, block: int) -> Four:
    """For its own rows after those four columns. They mean nothing if it has no such rows."""
    return (
        triangle_of(node, block) + 3,
        triangle_of(node, block + 1) + 2,
        triangle_of(node, block + 2) + 1,
        triangle_of(node, block + 3),
    )


@helper
def _clear(array: Floats, start: int, count: int) -> None:
    for i in range(_u(start), _u(start + count)):
        array[i] = 0.0


@helper
def _assemble(
    tree: Ints,
    s: int,
    in_parent: Indices,
    spots: Ints,
    diagonal: Floats,
    couplings: Floats,
    square: Floats,
    entries: Floats,
    stacks: Floats,
) -> None:
    """Fill a front with the matrix's own entries and its children's updates."""
    node = tree[s]
    k = node[WIDTH]
    b = node[HEIGHT]
    n = diagonal.shape[1]
    _clear(square, 0, k * k)
    _clear(entries, node[START], k * b)
    _clear(stacks, node[UPDATE], b * b)

    place = node[FIRST] // n
    for corner in range(0, k, n):
        for p in range(n):
            for q in range(p, n):
                square[_u((corner + p) * k + corner + q)] = diagonal[_u(place), _u(q), _u(p)]
        place += 1
    for link in range(_u(node[LINKS]), _u(node[LINKS_END])):
        row = spots[link, LINK_ROW]
        for p in range(n):
            column = spots[link, LINK_COLUMN] + p
            for q in range(n):
                transposed = spots[link, LINK_TRANSPOSED]
                entry = couplings[link, _u(q if transposed else p), _u(p if transposed else q)]
                if row < k:
                    square[_u(column * k + row + q)] += entry
                else:
                    entries[_u(node[START] + column * b + row - k + q)] += entry

    child = node[CHILD]
    while child >= 0:
        size = tree[child, HEIGHT]
        spot = in_parent[tree[child, ROWS] :]
        own = 0
        while own < size and spot[own] < k:
            own += 1
        for j in range(size):
            source = tree[child, UPDATE] + j * size
            column = np.int64(spot[j])
            if j < own:
                _add_at(square, column * k, spot, stacks, source, j, own)
                _add_at(entries, node[START] + column * b - k, spot, stacks, source, own, size)
            else:
                _add_at(stacks, node[UPDATE] + (column - k) * b - k, spot, stacks, source, j, size)
        child = tree[child, SIBLING]


@helper
def _add_at(
    target: Floats, at: int, spot: Indices, source: Floats, origin: int, start: int, stop: int
) -> None:
    """target[at + spot[i]] += source[origin + i]."""
    for i in range(start, stop):
        target[_u(at + np.int64(spot[_u(i)]))] += source[_u(origin + i)]


@helper
def _subtract(
    target: Floats, at: int, weight: float, source: Floats, origin: int, count: int
) -> None:
    """target[at:] −= weight × source[origin:], over `count` numbers."""
    for i in range(0, count, LANES):
        product = first(weight * load(source, (origin + i,)), count - i)
        store(target, (at + i,), load(target, (at + i,)) - product)


@helper
def _scale(target: Floats, at: int, factor: float, count: int) -> None:
    for i in range(0, count, LANES):
        store_first(target, (at + i,), factor * load(target, (at + i,)), count - i)


@helper
def _subtract_products(
    target: Floats,
    at: int,
    left: Floats,
    left_at: int,
    stride: int,
    right: Floats,
    right_at: int,
    right_stride: int,
    shape: tuple[int, int, int],
) -> None:
    """target −= left · rightᵀ, where `shape` has its rows, its columns (up to four), and the depth
    of the product. The columns of `target` and `left` are `stride` apart."""
    rows, columns, depth = shape
    for i in range(0, rows, LANES):
        s0 = like(target, 0.0)
        s1 = like(target, 0.0)
        s2 = like(target, 0.0)
        s3 = like(target, 0.0)
        for c in range(depth):
            column = load(left, (left_at + c * stride + i,))
            weights = right_at + c * right_stride
            s0 = s0 + column * right[_u(weights)]
            s1 = s1 + column * right[_u(weights + 1)]
            s2 = s2 + column * right[_u(weights + 2)]
            s3 = s3 + column * right[_u(weights + 3)]
        here = at + i
        store(target, (here,), load(target, (here,)) - first(s0, rows - i))
        if columns > 1:
            store(target, (here + stride,), load(target, (here + stride,)) - first(s1, rows - i))
        if columns > 2:
            here += 2 * stride
            store(target, (here,), load(target, (here,)) - first(s2, rows - i))
        if columns > 3:
            store(target, (here + stride,), load(target, (here + stride,)) - first(s3, rows - i))


@helper
def _eliminate(node: Ints, square: Floats, entries: Floats, stacks: Floats) -> bool:
    """Cholesky's method on a small front, four columns at a time. Says if it was positive."""
    k = node[WIDTH]
    b = node[HEIGHT]
    lower = node[START]
    for block in range(0, k, 4):
        columns = min(4, k - block)
        if block:
            shape = k - block, columns, block
            _subtract_products(square, block * (k + 1), square, block, k, square, block, k, shape)
            shape = b, columns, block
            _subtract_products(
                entries, lower + block * b, entries, lower, b, square, block, k, shape
            )
        for c in range(block, block + columns):
            for earlier in range(block, c):
                weight = square[_u(earlier * k + c)]
                _subtract(square, c * (k + 1), weight, square, earlier * k + c, k - c)
                _subtract(entries, lower + c * b, weight, entries, lower + earlier * b, b)
            pivot = square[_u(c * (k + 1))]
            if not pivot > 0:
                return False
            _scale(square, c * (k + 1), 1 / math.sqrt(pivot), k - c)
            _scale(entries, lower + c * b, 1 / math.sqrt(pivot), b)
    for j in range(0, b, 4):
        shape = b - j, min(4, b - j), k
        at = node[UPDATE] + j * (b + 1)
        _subtract_products(stacks, at, entries, lower + j, b, entries, lower + j, b, shape)
    return True


@helper
def _keep(node: Ints, square: Floats, entries: Floats, pivots: Floats) -> None:
    """Turn a front's Cholesky factor into L and D."""
    k = node[WIDTH]
    b = node[HEIGHT]
    for c in range(k):
        root = square[_u(c * (k + 1))]
        pivots[_u(node[FIRST] + c)] = root * root
        scale = 1 / root
        _scale(entries, node[START] + c * b, scale, b)
        triangle = triangle_of(node, c)
        for i in range(k - 1 - c):
            entries[_u(triangle + i)] = square[_u(c * (k + 1) + 1 + i)] * scale


@kernel
def factorise_small_fronts(
    tree: Ints,
    start: int,
    largest: int,
    in_parent: Indices,
    spots: Ints,
    diagonal: Floats,
    couplings: Floats,
    square: Floats,
    entries: Floats,
    pivots: Floats,
    stacks: Floats,
) -> int:
    """Go on from supernode `start`; any before it that is still in `square` has been eliminated.

    Returns at the first front that takes more than `largest` operations, which is left assembled
    for BLAS; or with the number of supernodes at the end; or with −1 if a pivot is not positive.
    """
    if start > 0:
        _keep(tree[start - 1], square, entries, pivots)
    for s in range(start, tree.shape[0]):
        node = tree[s]
        _assemble(tree, s, in_parent, spots, diagonal, couplings, square, entries, stacks)
        if node[WIDTH] * (node[WIDTH] + node[HEIGHT]) ** 2 > largest:
            return s
        if not _eliminate(node, square, entries, stacks):
            return -1
        _keep(node, square, entries, pivots)
    return int(tree.shape[0])


@kernel
def link_children(tree: Ints, depth: Ints) -> tuple[int, int]:
    """Fill in CHILD, SIBLING and UPDATE, within its own stack. Returns the stacks' heights."""
    for s in range(tree.shape[0] - 1, -1, -1):
        parent = tree[s, PARENT]
        depth[s] = depth[parent] + 1 if parent >= 0 else 0
    even = 0
    odd = 0
    highest_even = 0
    highest_odd = 0
    for s in range(tree.shape[0]):
        freed = 0
        child = tree[s, CHILD]
        while child >= 0:
            freed += tree[child, HEIGHT] ** 2
            child = tree[child, SIBLING]
        if depth[s] % 2:
            tree[s, UPDATE] = odd
            odd += tree[s, HEIGHT] ** 2
            even -= freed
        else:
            tree[s, UPDATE] = even
            even += tree[s, HEIGHT] ** 2
            odd -= freed
        highest_even = max(highest_even, even)
        highest_odd = max(highest_odd, odd)
        parent = tree[s, PARENT]
        if parent >= 0:
            tree[s, SIBLING] = tree[parent, CHILD]
            tree[parent, CHILD] = s
    return highest_even, highest_odd
