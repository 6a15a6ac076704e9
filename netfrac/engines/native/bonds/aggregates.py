"""The bond list's preconditioner: each node's own compliance, and a coarse correction.

That moves *aggregates*: the nodes of a cell that are joined within it, so that a crack splits a
cell in two. Each can shift and deform uniformly. The arrays are those of `bond_kernels`.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import lapack

from netfrac.arrays import Floats, Indices, Ints, Range, Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.bonds.bond_kernels import (
    EXCESS,
    PER_SQUARE,
    SHORTEST,
    STIFFNESS,
    Axes,
    Cubics,
    piece_of,
)
from netfrac.engines.native.bonds.shares import Share
from netfrac.engines.native.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    at_least,
    at_most,
    like,
    load,
    look_up,
    padded,
    sqrt,
    store,
    total,
)
from netfrac.engines.native.threads import each

ACROSS, ALONG = range(2)
"""The rows of `tangents`. A bond's stiffness is across · 1 + along · vector ⊗ vector."""

SOFTEST_NODE = 0.03
"""× the least stiffness of its bonds. So a dangling node does not fly off in a single step."""

SOFTEST_AGGREGATE = 3e-3
"""× that, for each node of an aggregate, which may be loose or floppy as a whole."""

SMALLEST_AGGREGATE = 8
"""Fewer nodes are left to their own compliance."""

DAMPING = 1.5
"""The aggregates are made this much stiffer, since the nodes' own correction comes on top."""

TAUT_WITHIN = 0.01
"""A slack cable that is this close to its rest length counts as taut."""

_STIFFEST = 1e3
"""Stands in for the least stiffness of a node's bonds, where that is more, or where it has none."""

MOST_ENTRIES = 30_000_000
"""Of the banded matrix. A bond between aggregates further apart acts on each alone."""


def grouped(cells: Ints, links: Indices, stiffness: Floats) -> tuple[Ints, int]:
    """Each node's aggregate, numbered in the order of the cells; and how many there are.

    A node that is in none, or whose cell is −1, gets that count.
    """
    roots = np.arange(cells.size)
    _join(cells, links, stiffness, roots)
    leaders = np.flatnonzero(np.bincount(roots, minlength=cells.size) >= SMALLEST_AGGREGATE)
    numbers = np.full(cells.size, leaders.size)
    numbers[leaders[np.argsort(cells[leaders], kind="stable")]] = np.arange(leaders.size)
    return numbers[roots], leaders.size


class Preconditioner:
    """Fitted to a subgraph as it was laid. Its errors cost time, never accuracy."""

    def __init__(
        self,
        shares: list[Share],
        laid: Singles,
        links: Indices,
        law: Cubics,
        moves: Singles,
        starts: Ints,
        offsets: Singles,
    ) -> None:
        d, n = moves.shape
        axes = tuple(range(d))
        tangents = aligned_zeros((2, links.shape[1]))
        softest = np.full(n, _STIFFEST, np.float32)
        self.compliance = aligned_zeros((d, d, n))

        def fit_nodes(share: Share) -> None:
            for bonds in share.bonds:
                _tangents(d, bonds, laid, law, tangents)
                _add_up(axes, share.nodes, bonds, laid, tangents, links, softest, self.compliance)
            _invert(axes, share.nodes, moves, softest, self.compliance)

        each(fit_nodes, shares)

        self._factor: Singles | None = None
        count = starts.size - 3
        if not count:
            return
        size = d * (d + 1)
        group = np.repeat(np.array([*range(count), -1, -1], np.int32), np.diff(starts))
        first, second = group.take(links)
        widest = int((np.abs(first - second) * (np.minimum(first, second) >= 0)).max(initial=0))
        widest = min(widest, MOST_ENTRIES // (count * size * size))
        band = np.zeros((count * size, (widest + 1) * size))

        def assemble(share: Share) -> None:
            shapes = np.zeros((2, d, d + 1))
            for bonds in share.bonds:
                _assemble(
                    axes,
                    share.groups,
                    bonds,
                    laid,
                    tangents,
                    links,
                    moves,
                    group,
                    offsets,
                    shapes,
                    band,
                )

        each(assemble, shares)
        of_nodes = softest[: starts[count]] * (softest[: starts[count]] < _STIFFEST)
        least = SOFTEST_AGGREGATE * SOFTEST_NODE * np.add.reduceat(of_nodes, starts[:count])
        band[:, 0] = 1.000001 * band[:, 0] + np.repeat(least, size)
        self._factorise(band)

    def _factorise(self, band: Floats) -> None:
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            return
        self._factor = _staggered(factor.T)
        self._reciprocals = (1 / (math.sqrt(DAMPING) * factor[0])).astype(np.float32)
        self._unknowns = aligned_zeros((sum(self._factor.shape),))

    def solve(self, forces: Singles, old: Singles, motion: Singles) -> tuple[float, float]:
        """Fill in the aggregates' `motion`; return its products with `forces` and with `old`."""
        if self._factor is None:
            motion.fill(0)
            return 0.0, 0.0
        return _substitute(
            self._factor,
            self._reciprocals,
            forces.ravel(),
            old.ravel(),
            motion.ravel(),
            self._unknowns,
        )


@helper
def _root(roots: Ints, node: Any) -> Any:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@kernel
def _join(cells: Ints, links: Indices, stiffness: Floats, roots: Ints) -> None:
    for b in range(links.shape[1]):
        i = np.int64(links[0, b])
        j = np.int64(links[1, b])
        if cells[i] == cells[j] >= 0 and stiffness[b] > 0:
            i = _root(roots, i)
            j = _root(roots, j)
            roots[max(i, j)] = min(i, j)
    for n in range(roots.size):
        roots[n] = roots[roots[n]]


def _staggered(band: Floats) -> Singles:
    """The Cholesky factor with a unit diagonal, which is left out. Row r has its column r, from
    the last multiple of LANES on. Tiny entries go, since their products would be slow."""
    unknowns, width = band.shape
    below = (band[:, 1:] / band[:, :1]).astype(np.float32)
    below[np.abs(below) < 1e-10] = 0
    factor = aligned_zeros((unknowns, padded(width) + LANES))
    for lane in range(LANES):
        factor[lane::LANES, lane + 1 : lane + width] = below[lane::LANES]
    return factor


@kernel
def _substitute(
    factor: Singles,
    reciprocals: Singles,
    forces: Singles,
    old: Singles,
    motion: Singles,
    unknowns: Singles,
) -> tuple[float, float]:
    """`reciprocals` are those of the factor's true diagonal. `unknowns` is scratch."""
    count, width = factor.shape
    for r in range(count):
        unknowns[r] = forces[r]
    for r in range(count):
        first = r - r % LANES
        value = unknowns[r]
        for k in range(0, width, LANES):
            store(
                unknowns, (first + k,), load(unknowns, (first + k,)) - value * load(factor, (r, k))
            )
    square = overlap = 0.0
    for r in range(count - 1, -1, -1):
        first = r - r % LANES
        later = like(factor, 0)
        for k in range(width - LANES, -1, -LANES):  # the newest unknowns last, not to wait for them
            later += load(factor, (r, k)) * load(unknowns, (first + k,))
        motion[r] = unknowns[r] * reciprocals[r] * reciprocals[r] - total(later)
        unknowns[r] = motion[r]
        square += motion[r] * forces[r]
        overlap += motion[r] * old[r]
    return square, overlap


@helper
def _force_and_slope(law: Cubics, strain: Lanes) -> tuple[Lanes, Lanes]:
    forces, _, density = law
    row, t = piece_of(law, strain)
    a, b, c, e = look_up(forces, row)
    return a + t * (b + t * (c + t * e)), (b + t * (2 * c + 3 * t * e)) * density


@kernel
def _tangents(d: int, bonds: Range, laid: Singles, law: Cubics, tangents: Singles) -> None:
    """Of a range of bonds, with no negative mode."""
    for b in range(bonds[0], bonds[1], LANES):
        square = at_least(1 + load(laid, (d + EXCESS, b)), SHORTEST)
        s = sqrt(square)
        force = s - 1
        slope = like(laid, 1)
        if law[0].shape[0]:
            force, slope = _force_and_slope(law, s - 1)
            nearly = at_least(at_most(s + TAUT_WITHIN, 1 + TAUT_WITHIN / 2), s)
            slope = at_least(slope, _force_and_slope(law, nearly - 1)[1])
        k = load(laid, (d + STIFFNESS, b))
        across = k * at_least(force, 0) / s
        along = (k * at_least(slope, 0) - across) * load(laid, (d + PER_SQUARE, b)) / square
        store(tangents, (ACROSS, b), across)
        store(tangents, (ALONG, b), along)


@helper
def _entry(laid: Singles, tangents: Singles, b: Any, c: int, k: int) -> float:
    along = np.float64(tangents[ALONG, b]) * laid[c, b] * laid[k, b]
    return float(along + (tangents[ACROSS, b] if c == k else 0.0))


@kernel
def _add_up(
    axes: Axes,
    nodes: Range,
    bonds: Range,
    laid: Singles,
    tangents: Singles,
    links: Indices,
    softest: Singles,
    out: Singles,
) -> None:
    """Add the bonds' stiffness to the upper triangles of these nodes, and lower their `softest`."""
    d = len(axes)
    for b in range(np.uint64(bonds[0]), np.uint64(bonds[1])):
        stiffness = laid[d + STIFFNESS, b]
        for side in range(2):
            n = links[side, b]
            if stiffness > 0 and nodes[0] <= n < nodes[1]:
                softest[n] = min(softest[n], stiffness)
                for c in range(d):
                    for k in range(c, d):
                        out[c, k, n] += _entry(laid, tangents, b, c, k)


@kernel
def _invert(axes: Axes, nodes: Range, moves: Singles, softest: Singles, out: Singles) -> None:
    """Turn stiffness into compliance, by Gauss–Jordan, in the components in which a node moves."""
    d = len(axes)
    for n in range(nodes[0], nodes[1], LANES):
        for c in range(d):
            for k in range(c, d):
                entry = load(out, (c, k, n)) * load(moves, (c, n)) * load(moves, (k, n))
                if c == k:
                    entry = 1.0001 * entry + SOFTEST_NODE * load(softest, (n,))
                store(out, (c, k, n), entry)
                store(out, (k, c, n), entry)
        for p in range(d):
            scale = load(moves, (p, n)) / load(out, (p, p, n))
            store(out, (p, p, n), 1)
            for k in range(d):
                store(out, (p, k, n), scale * load(out, (p, k, n)))
            for c in range(d):
                if c != p:
                    factor = load(out, (c, p, n))
                    store(out, (c, p, n), 0)
                    for k in range(d):
                        store(out, (c, k, n), load(out, (c, k, n)) - factor * load(out, (p, k, n)))


@kernel
def _assemble(
    axes: Axes,
    groups: Range,
    bonds: Range,
    laid: Singles,
    tangents: Singles,
    links: Indices,
    moves: Singles,
    group: Indices,
    offsets: Singles,
    shapes: Floats,
    band: Floats,
) -> None:
    """Add the bonds to the rows of these groups. `band[r, k]` is the entry (r + k, r).

    `shapes` is scratch: how each component of a bond changes with the unknowns at either end.
    """
    d = len(axes)
    size = d * (d + 1)
    for b in range(np.uint64(bonds[0]), np.uint64(bonds[1])):
        # 1. The ends i and j lie in the aggregates g ≤ h. If these are one, so are their shapes.
        i = links[0, b]
        j = links[1, b]
        if group[i] > group[j]:
            i, j = j, i
        within = group[i] == group[j]
        for c in range(d):
            for p in range(d + 1):
                near = -moves[c, i] * (offsets[p, i] if p < d else 1.0)
                far = moves[c, j] * (offsets[p, j] if p < d else 1.0)
                shapes[0, c, p] = near
                shapes[1, c, p] = far + near * within

        # 2. The bond adds to the blocks (h, h), (g, h) and (g, g).
        for block in range(1 if within else 3):
            left = np.uint64(block == 0)
            right = np.uint64(block < 2)
            g = group[j if left else i]
            h = group[j if right else i]
            if g < groups[0] or g >= groups[1] or (h - g + 1) * size > band.shape[1]:
                continue
            for c in range(d):
                for k in range(c if g == h else 0, d):
                    entry = _entry(laid, tangents, b, c, k)
                    for p in range(d + 1):
                        row = g * size + c * (d + 1) + p
                        first = h * size + k * (d + 1) - row
                        factor = entry * shapes[left, c, p]
                        for q in range(d + 1):
                            if first + q >= 0:
                                column = np.uint64(first + q)
                                band[np.uint64(row), column] += factor * shapes[right, k, q]
