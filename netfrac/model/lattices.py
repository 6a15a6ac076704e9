"""The generated lattices. Each is built periodic, and then opened along the axes that are not.

Nodes and bonds are put in an order of their own, so that no library's version can change a seed.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.disorder import uniforms
from netfrac.model.graph import Graph

_R3 = math.sqrt(3)
_FCC = [(0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)]
_KAGOME = [(0, 0), (0.5, 0), (0.25, 0.25), (0, 0.5), (0.5, 0.5), (0.75, 0.75)]

_DIAMOND = [*_FCC, *(tuple(c + 0.25 for c in place) for place in _FCC)]


class _Cell(NamedTuple):
    sides: tuple[float, ...]
    counts: tuple[int, ...]
    """The nodes that it counts for along each axis."""
    places: Sequence[tuple[float, ...]]
    """Of its nodes, as shares of its sides."""


_CELLS = {
    "triangular": _Cell((1, _R3), (1, 2), [(0, 0), (0.5, 0.5)]),
    "square": _Cell((1, 1), (1, 1), [(0, 0)]),
    # Rows are zigzag chains, joined by bonds along y.
    "honeycomb": _Cell((_R3, 3), (2, 2), [(0.5, 0), (0, 1 / 6), (0, 0.5), (0.5, 2 / 3)]),
    "kagome": _Cell((2, 2 * _R3), (2, 4), _KAGOME),
    "cubic": _Cell((1, 1, 1), (1, 1, 1), [(0, 0, 0)]),
    "fcc": _Cell((math.sqrt(2),) * 3, (2, 2, 2), _FCC),
    "diamond": _Cell((4 / _R3,) * 3, (2, 2, 2), _DIAMOND),
}

SCATTER = 0.4
"""The points of a random lattice lie up to this many cells from those of a square grid."""

_RANDOM = {"delaunay": (0.8747, 1.0), "voronoi": (1.5175, math.sqrt(2))}
"""The side of that grid's cell, for a mean bond length near 1, and the nodes that it counts for."""


def generate(specimen: Specimen, seed: int) -> tuple[Graph, float]:
    """The lattice, and its period along a crack if it is regular."""
    name = specimen.lattice or ""
    counts = (specimen.nx, specimen.ny, specimen.nz)[: specimen.dimensions]
    periodic = tuple(axis in (specimen.periodic or "") for axis in "xyz"[: len(counts)])
    if name in _RANDOM:
        return _random(name, counts, periodic, seed), 0.0
    cell = _CELLS[name].sides[1 if specimen.axis == "x" else 0]
    return _regular(name, counts, periodic), cell


@lru_cache(maxsize=2)
def _regular(name: str, counts: tuple[int, ...], periodic: tuple[bool, ...]) -> Graph:
    from scipy.spatial import KDTree

    sides, per_cell, basis = map(np.array, _CELLS[name])
    # A period must be more than twice a bond, or a bond would have two nearest images.
    cells = np.maximum(np.rint(np.array(counts) / per_cell), np.where(periodic, 2 // sides + 1, 1))
    if name in ("square", "cubic"):  # so that no node lies on the mid-plane
        cells[1] += cells[1] % 2
    corners = np.indices(cells.astype(int)).reshape(len(counts), -1).T
    positions = ((corners[:, None] + basis) * sides).astype(np.float64).reshape(-1, len(counts))
    box = cells * sides * periodic
    tree = KDTree(positions, boxsize=np.where(box > 0, box, cells * sides + 3))
    return _tidy(positions, tree.query_pairs(1.001, output_type="ndarray"), box)


def _random(name: str, counts: tuple[int, ...], periodic: tuple[bool, ...], seed: int) -> Graph:
    from scipy.spatial import Delaunay

    side, per_cell = _RANDOM[name]
    cells = np.maximum(np.rint(np.array(counts) / per_cell).astype(int), 5)
    scatter = 2 * uniforms((counts[0], counts[1]), "points", seed, 2 * cells.prod()) - 1
    points = np.indices(tuple(cells)).reshape(2, -1).T + 0.5 + SCATTER * scatter.reshape(-1, 2)

    # With a border of images around the points, the triangles between them are the periodic ones.
    shifts = np.array(list(itertools.product((0, -1, 1), repeat=2))) * cells
    images = (shifts[:, None] + points).reshape(-1, 2)
    nearby = np.flatnonzero(((images > -4) & (images < cells + 4)).all(axis=1))
    mesh = Delaunay(images[nearby])
    corners = nearby[mesh.simplices]
    original = corners % len(points)
    # Of the images of one triangle, take that whose lowest point is no image.
    lowest = corners[np.arange(len(original)), original.argmin(axis=1)]
    inner = np.flatnonzero(lowest < len(points))
    if name == "delaunay":
        nodes = points
        ends = original[inner][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    else:  # a node for each triangle, named by its three points
        names, first = np.unique(np.sort(original, axis=1), axis=0, return_inverse=True)
        inner = inner[np.argsort(first[inner])]
        number = np.full(len(names), -1)
        number[first[inner]] = np.arange(inner.size)
        nodes = _circumcentres(mesh.points[mesh.simplices[inner]]) % cells
        neighbours = number[first[mesh.neighbors[inner].ravel()]]
        ends = np.c_[np.repeat(np.arange(inner.size), 3), neighbours]
    wraps = np.abs(nodes[ends[:, 0]] - nodes[ends[:, 1]]) > cells / 2
    ends = ends[~(wraps & ~np.array(periodic)).any(axis=1)]
    return _tidy(np.round(nodes * side, 9), ends, cells * side * periodic)


def _circumcentres(triangles: Floats) -> Floats:
    sides = triangles[:, 1:] - triangles[:, :1]
    halves = (sides**2).sum(axis=2, keepdims=True) / 2
    return np.asarray(triangles[:, 0] + np.linalg.solve(sides, halves)[..., 0])


def _tidy(positions: Floats, ends: Ints, box: Floats) -> Graph:
    """Each bond once, in the order of its nodes."""
    ends = np.sort(ends, axis=1).astype(np.int64)
    pairs = np.unique(ends[:, 0] * len(positions) + ends[:, 1])
    ends = np.stack(np.divmod(pairs, len(positions)), axis=1)
    return Graph(positions, ends, np.asarray(box, dtype=np.float64), np.arange(len(positions)))
