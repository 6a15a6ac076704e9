"""The generated lattices. Each is built periodic, and then opened along the axes that are not.

Nodes and bonds are put in an order of their own, so that no library's version can change a seed.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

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

_NO_NODE = -1

SCATTER = 0.4
"""The points of a random lattice lie up to this many cells from those of a square grid."""

_RANDOM = {"delaunay": (0.8747, 1.0), "voronoi": (1.5175, math.sqrt(2))}
"""The side of that grid's cell, for a mean bond length near 1, and the nodes that it counts for."""


def unit_cell(name: str) -> tuple[Floats, Ints]:
    """The sides of a regular lattice's rectangular cell, and the nodes that it counts for."""
    return np.array(_CELLS[name].sides, dtype=np.float64), np.array(_CELLS[name].counts)


def generate(specimen: Specimen, seed: int) -> tuple[Graph, float]:
    """The lattice, and its period along a crack if it is regular."""
    name = specimen.lattice or ""
    counts = (specimen.nx, specimen.ny, specimen.nz)[: specimen.dimensions]
    periodic = tuple(axis in (specimen.periodic or "") for axis in "xyz"[: len(counts)])
    # These two load SciPy's modules or the compiler, which the others need not wait for.
    if name == "gel":
        from netfrac.model.gels.gel import gel_of

        return gel_of(specimen, seed).graph, 0.0
    if name == "mikado":
        from netfrac.model.mikado import mikado

        return mikado(counts, periodic, specimen.fibre_length, seed), 0.0
    if name in _RANDOM:
        return _random(name, counts, periodic, seed), 0.0
    cell = _CELLS[name].sides[1 if specimen.axis == "x" else 0]
    return _regular(name, counts, periodic), cell


@lru_cache(maxsize=2)
def _regular(name: str, counts: tuple[int, ...], periodic: tuple[bool, ...]) -> Graph:
    sides, per_cell, basis = map(np.array, _CELLS[name])
    # A period must be more than twice a bond, or a bond would have two nearest images.
    cells = np.maximum(np.rint(np.array(counts) / per_cell), np.where(periodic, 2 // sides + 1, 1))
    if name in ("square", "cubic"):  # so that no node lies on the mid-plane
        cells[1] += cells[1] % 2
    corners = np.indices(cells.astype(int)).reshape(len(counts), -1).T
    positions = ((corners[:, None] + basis) * sides).astype(np.float64).reshape(-1, len(counts))
    nodes = np.arange(len(positions)).reshape(*cells.astype(int), len(basis))
    return _tidy(positions, _unit_bonds(_CELLS[name], nodes, periodic), cells * sides * periodic)


def _unit_bonds(cell: _Cell, nodes: Ints, periodic: tuple[bool, ...]) -> Ints:
    """The pairs of nodes that are 1 apart. `nodes` has their numbers, by cell and by place."""
    axes = tuple(range(len(periodic)))
    # Beyond an open face lies a layer of cells with no nodes.
    margins = [(0, 0) if closed else (0, 1) for closed in periodic]
    nodes = np.pad(nodes, [*margins, (0, 0)], constant_values=_NO_NODE)
    places = np.array(cell.places)
    pairs = []
    for step in itertools.product((-1, 0, 1), repeat=len(axes)):
        distances = np.linalg.norm((places[:, None] - places - step) * cell.sides, axis=2)
        for here, there in np.argwhere(np.isclose(distances, 1)):
            if here <= there:  # The opposite step finds the same bond from its other end.
                neighbours = np.roll(nodes[..., there], np.negative(step), axes)
                pairs.append(np.c_[nodes[..., here].ravel(), neighbours.ravel()])
    ends = np.concatenate(pairs)
    return np.asarray(ends[(ends[:, 0] != _NO_NODE) & (ends[:, 1] != _NO_NODE)])


@lru_cache(maxsize=1)
def _random(name: str, counts: tuple[int, ...], periodic: tuple[bool, ...], seed: int) -> Graph:
    side, per_cell = _RANDOM[name]
    cells = np.maximum(np.rint(np.array(counts) / per_cell).astype(int), 5)
    scatter = 2 * uniforms((counts[0], counts[1]), "points", seed, 2 * cells.prod()) - 1
    points = np.indices(tuple(cells)).reshape(2, -1).T + 0.5 + SCATTER * scatter.reshape(-1, 2)
    if name == "delaunay":
        nodes = points
        ends = _delaunay(points, cells)
    else:
        nodes, ends = _voronoi(points, cells)
    wraps = np.zeros(len(ends), dtype=bool)
    for axis in np.flatnonzero(np.logical_not(periodic)):
        first, second = nodes[:, axis][ends.T]
        wraps |= np.abs(first - second) > cells[axis] / 2
    return _tidy(np.round(nodes * side, 9), ends[~wraps], cells * side * periodic)


def _delaunay(points: Floats, cells: Ints) -> Ints:
    from netfrac.model.delaunay import delaunay_bonds

    ends = delaunay_bonds(points, cells, SCATTER)
    if ends is not None:
        return ends
    # Stored seeds have the bonds that Qhull chose.
    triangles = _triangulate(points, cells)
    return triangles.corners[triangles.inner][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _voronoi(points: Floats, cells: Ints) -> tuple[Floats, Ints]:
    """The nodes and the bonds. There is a node for each triangle, named by its three points."""
    mesh, corners, inner = _triangulate(points, cells)
    names, first = np.unique(np.sort(corners, axis=1), axis=0, return_inverse=True)
    inner = inner[np.argsort(first[inner])]
    number = np.full(len(names), -1)
    number[first[inner]] = np.arange(inner.size)
    nodes = _circumcentres(mesh.points[mesh.simplices[inner]]) % cells
    neighbours = number[first[mesh.neighbors[inner].ravel()]]
    return nodes, np.c_[np.repeat(np.arange(inner.size), 3), neighbours]


class _Triangles(NamedTuple):
    mesh: Any
    """Qhull's, of the points and a border of their images."""
    corners: Ints
    """(T, 3): the points that each triangle's corners are, or are images of."""
    inner: Ints
    """One image of each triangle."""


def _triangulate(points: Floats, cells: Ints) -> _Triangles:
    from scipy.spatial import Delaunay

    # With a border of images around the points, the triangles between them are the periodic ones.
    shifts = np.array(list(itertools.product((0, -1, 1), repeat=2))) * cells
    images = (shifts[:, None] + points).reshape(-1, 2)
    nearby = np.flatnonzero(((images > -4) & (images < cells + 4)).all(axis=1))
    mesh = Delaunay(images[nearby])
    corners = nearby[mesh.simplices]
    original = corners % len(points)
    # Of the images of one triangle, take that whose lowest point is no image.
    lowest = corners[np.arange(len(original)), original.argmin(axis=1)]
    return _Triangles(mesh, original, np.flatnonzero(lowest < len(points)))


def _circumcentres(triangles: Floats) -> Floats:
    sides = triangles[:, 1:] - triangles[:, :1]
    halves = (sides**2).sum(axis=2, keepdims=True) / 2
    return np.asarray(triangles[:, 0] + np.linalg.solve(sides, halves)[..., 0])


def _tidy(positions: Floats, ends: Ints, box: Floats) -> Graph:
    """Each bond once, in the order of its nodes."""
    first, second = ends.astype(np.int64).T
    pairs = np.sort(np.minimum(first, second) * len(positions) + np.maximum(first, second))
    # np.unique goes by a hash table, which takes many times as long.
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    ends = np.stack(np.divmod(pairs, len(positions)), axis=1)
    return Graph(positions, ends, np.asarray(box, dtype=np.float64), np.arange(len(positions)))
