"""The bond list's preconditioner: each node's own compliance, and a coarse correction.

That moves *aggregates*: the nodes of a cell that are joined within it, so that a crack splits a
cell in two. Each can shift and deform uniformly. The arrays are those of `bond_kernels`.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import lapack

from netfrac.arrays import Floats, Indices, Ints, Reals, Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.bonds.bond_kernels import (
    PER_SQUARE,
    SHORTEST,
    STIFFNESS,
    Axes,
    Cubics,
    tabulated,
)

ACROSS, ALONG = range(2)
"""The columns of `tangents`, counted from the end of the vector."""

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

MOST_ENTRIES = 30_000_000
"""Of the banded matrix. A bond between aggregates further apart acts on each alone."""


def grouped(cells: Ints, links: Indices, stiffness: Floats) -> Ints:
    """Each node's aggregate, numbered in the order of the cells. A node that is in none, or whose
    cell is −1, gets their number."""
    roots = np.arange(cells.size)
    _join(cells, links, stiffness, roots)
    leaders = np.flatnonzero(np.bincount(roots, minlength=cells.size) >= SMALLEST_AGGREGATE)
    numbers = np.full(cells.size, leaders.size)
    numbers[leaders[np.argsort(cells[leaders], kind="stable")]] = np.arange(leaders.size)
    return numbers[roots]


class Preconditioner:
    """Fitted to a part as it was laid. Its errors cost time, never accuracy."""

    def __init__(
        self,
        laid: Reals,
        links: Indices,
        law: Cubics,
        moves: Singles,
        starts: Ints,
        offsets: Singles,
    ) -> None:
        d, n = moves.shape
        count = starts.size - 3
        axes = tuple(range(d))
        size = d * (d + 1)
        tangents = np.empty((links.shape[1], d + 2), np.float32)
        softest = np.full(n, 1e30)
        _tangents(axes, laid.astype(np.float32, copy=False), law, links, tangents, softest)
        softest = SOFTEST_NODE * np.minimum(softest, 1e3)
        compliance = np.zeros((n, d, d))
        _compliances(axes, tangents, links, moves, softest, compliance)
        self.compliance = np.ascontiguousarray(compliance.transpose(1, 2, 0), dtype=np.float32)
        self._factor = None
        if not count:
            return
        group = np.repeat(np.r_[np.arange(count), -1, -1], np.diff(starts))
        widest = min(_widest(links, group), MOST_ENTRIES // (count * size * size))
        band = np.zeros((count * size, (widest + 1) * size))
        _assemble(axes, tangents, links, moves, group, offsets, np.zeros((2, d, d + 1)), band)
        floor = SOFTEST_AGGREGATE * np.add.reduceat(softest[: starts[count]], starts[:count])
        band[:, 0] = 1.000001 * band[:, 0] + np.repeat(floor, size)
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if not failed:
            self._factor = np.empty(band.shape, np.float32)
            _rounded(factor.T.ravel(), math.sqrt(DAMPING), self._factor.ravel())

    def motion(self, forces: Singles) -> Singles:
        """Of the aggregates."""
        if self._factor is None:
            return np.zeros_like(forces)
        scale = np.abs(forces).max() or np.float32(1)
        solution, _ = lapack.spbtrs(self._factor.T, forces.ravel() / scale, lower=1)
        return np.asarray(scale * solution.reshape(forces.shape))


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


@kernel
def _widest(links: Indices, group: Ints) -> int:
    widest = 0
    for b in range(links.shape[1]):
        g = group[links[0, b]]
        h = group[links[1, b]]
        if min(g, h) >= 0:
            widest = max(widest, int(abs(g - h)))
    return widest


@kernel
def _rounded(values: Floats, scale: float, out: Singles) -> None:
    """Without the tiny entries, whose products would be denormal and slow."""
    for k in range(values.size):
        out[k] = scale * values[k] if abs(values[k]) > 1e-10 else 0.0


@kernel
def _tangents(
    axes: Axes, laid: Singles, law: Cubics, links: Indices, tangents: Singles, softest: Floats
) -> None:
    """A bond's stiffness is across · 1 + along · vector ⊗ vector, with no negative mode.

    A row of `tangents` is the vector, across and along.
    """
    d = len(axes)
    for b in range(laid.shape[1]):
        square = 0.0
        k = laid[d + STIFFNESS, b]
        for c in range(d):
            tangents[b, c] = laid[c, b]
            square += laid[c, b] ** 2 * laid[d + PER_SQUARE, b]
        s = math.sqrt(max(square, SHORTEST))
        _, force, slope = tabulated(law, s) if law[0].shape[0] else (0.0, s - 1, 1.0)
        if law[0].shape[0] and s < 1:
            slope = max(slope, tabulated(law, s + TAUT_WITHIN)[2])
        across = k * max(force, 0.0) / s
        tangents[b, d + ACROSS] = across
        tangents[b, d + ALONG] = (k * max(slope, 0.0) - across) * laid[d + PER_SQUARE, b] / (s * s)
        for end in range(2 if k > 0 else 0):
            softest[links[end, b]] = min(softest[links[end, b]], k)


@helper
def _entry(axes: Axes, tangents: Singles, b: int, c: int, k: int) -> float:
    d = len(axes)
    along = np.float64(tangents[b, d + ALONG]) * tangents[b, c] * tangents[b, k]
    return float(along + (tangents[b, d + ACROSS] if c == k else 0.0))


@kernel
def _compliances(
    axes: Axes, tangents: Singles, links: Indices, moves: Singles, softest: Floats, out: Floats
) -> None:
    """Add each node's stiffness to `out`, all zeros on entry, and invert it there."""
    d = len(axes)
    for b in range(links.shape[1]):
        for c in range(d):
            for k in range(d):
                entry = _entry(axes, tangents, b, c, k)
                out[links[0, b], c, k] += entry
                out[links[1, b], c, k] += entry
    for n in range(out.shape[0]):
        for c in range(d):
            for k in range(d):
                out[n, c, k] *= moves[c, n] * moves[k, n]
            out[n, c, c] = 1.0001 * out[n, c, c] + softest[n]
        for p in range(d):  # Gauss–Jordan
            scale = moves[p, n] / out[n, p, p]
            out[n, p, p] = 1.0
            for k in range(d):
                out[n, p, k] *= scale
            for c in range(d):
                if c != p:
                    factor = out[n, c, p]
                    out[n, c, p] = 0.0
                    for k in range(d):
                        out[n, c, k] -= factor * out[n, p, k]


@helper
def _couple(
    axes: Axes,
    tangents: Singles,
    b: int,
    shapes: Floats,
    left: int,
    right: int,
    g: int,
    h: int,
    band: Floats,
) -> None:
    """Add a bond to the block of the aggregates g ≤ h. `band[r, k]` is the entry (r + k, r)."""
    d = len(axes)
    for c in range(d):
        for k in range(c if g == h else 0, d):
            entry = _entry(axes, tangents, b, c, k)
            for p in range(d + 1):
                row = (g * d + c) * (d + 1) + p
                factor = entry * shapes[left, c, p]
                first = (h * d + k) * (d + 1) - row
                for q in range(d + 1):
                    if first + q >= 0:
                        band[np.uint64(row), np.uint64(first + q)] += factor * shapes[right, k, q]


@kernel
def _assemble(
    axes: Axes,
    tangents: Singles,
    links: Indices,
    moves: Singles,
    group: Ints,
    offsets: Singles,
    shapes: Floats,
    band: Floats,
) -> None:
    """`shapes` is scratch: how each component of a bond changes with the unknowns at either end."""
    d = len(axes)
    for b in range(links.shape[1]):
        i = links[0, b]
        j = links[1, b]
        i, j = (i, j) if group[i] <= group[j] else (j, i)
        g = group[i]
        h = group[j]
        for c in range(d):
            for p in range(d + 1):
                near = -moves[c, i] * (offsets[p, i] if p < d else 1.0)
                far = moves[c, j] * (offsets[p, j] if p < d else 1.0)
                shapes[0, c, p] = near
                shapes[1, c, p] = far + (near if g == h else 0.0)
        if h >= 0:
            _couple(axes, tangents, b, shapes, 1, 1, h, h, band)
        if 0 <= g < h:
            _couple(axes, tangents, b, shapes, 0, 0, g, g, band)
            if (h - g + 1) * d * (d + 1) <= band.shape[1]:
                _couple(axes, tangents, b, shapes, 0, 1, g, h, band)
