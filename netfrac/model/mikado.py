"""Mikado mats: straight fibres, dropped at random in a plane and joined where they cross.

The mean distance between crossings along a fibre is 1. Fibres of length L then number π/(2L) in a
unit of area, and their crossings π/4.
"""

import itertools
import math
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.lattices import MAT_SIDE_PER_NODE
from netfrac.errors import InputError
from netfrac.model.disorder import uniforms
from netfrac.model.graph import Graph

DECIMALS = 9
"""Of the nodes' coordinates. The last digits of a sine differ between machines."""

SHORTEST = 1e-3
"""A crossing closer than this to an earlier one along either fibre is left unjoined. Its segment
would be a thousand times as stiff as the others, and its strain would drown in rounding."""


@lru_cache(maxsize=1)
def mikado(counts: tuple[int, ...], periodic: tuple[bool, ...], length: float, seed: int) -> Graph:
    box = MAT_SIDE_PER_NODE * np.array(counts)
    count = round(math.pi / 2 * box.prod() / length)
    variates = uniforms((counts[0], counts[1]), "fibres", seed, 3 * count).reshape(-1, 3)
    centres = box * variates[:, :2]
    angles = math.pi * variates[:, 2]
    directions = np.c_[np.cos(angles), np.sin(angles)]

    fibres, along = _crossings(centres, directions, length, box)
    crowded, _, gaps = _segments(fibres, along)
    is_joined = np.ones(len(fibres), dtype=bool)
    is_joined[crowded[gaps < SHORTEST, 1]] = False
    fibres = fibres[is_joined]
    along = along[is_joined]
    places = centres[fibres[:, 0]] + along[:, :1] * directions[fibres[:, 0]]
    places = np.round(places % box, DECIMALS)

    ends, fibre, gaps = _segments(fibres, along)
    wraps = np.abs(places[ends[:, 0]] - places[ends[:, 1]]) > box / 2
    # A segment of half a period would have another nearest image.
    is_kept = ~wraps[:, np.logical_not(periodic)].any(axis=1) & (gaps < box.min() / 2)
    is_kept[is_kept] = _backbone(ends[is_kept], len(places))
    nodes, ends = np.unique(ends[is_kept].ravel(), return_inverse=True)
    ends = np.sort(ends.reshape(-1, 2), axis=1)
    order = np.argsort(ends @ [nodes.size, 1], kind="stable")
    ids = np.arange(nodes.size)
    return Graph(places[nodes], ends[order], box * periodic, ids, fibre=fibre[is_kept][order])


def _crossings(
    centres: Floats, directions: Floats, length: float, box: Floats
) -> tuple[Ints, Floats]:
    """(n, 2): the two fibres of each crossing, and how far from their centres it lies."""
    tree = KDTree(centres)
    found_fibres = []
    found_along = []
    for step in itertools.product((-1, 0, 1), repeat=2):
        images = centres + box * step
        close = tree.sparse_distance_matrix(KDTree(images), length, output_type="ndarray")
        first, second = (close[end][close["i"] < close["j"]] for end in "ij")
        offsets = images[second] - centres[first]
        sines = _cross(directions[first], directions[second])
        along = np.c_[_cross(offsets, directions[second]), _cross(offsets, directions[first])]
        do_cross = (np.abs(along) < np.abs(sines[:, None]) * length / 2).all(axis=1)
        found_fibres.append(np.c_[first, second][do_cross])
        found_along.append(along[do_cross] / sines[do_cross, None])
    fibres = np.vstack(found_fibres)
    along = np.vstack(found_along)
    order = np.lexsort([along[:, 0], fibres[:, 1], fibres[:, 0]])
    return fibres[order], along[order]


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _segments(fibres: Ints, along: Floats) -> tuple[Ints, Ints, Floats]:
    """The pieces between neighbouring crossings: their two crossings, their fibre, their length."""
    order = np.lexsort([along.ravel(), fibres.ravel()])
    fibre = fibres.ravel()[order]
    goes_on = np.flatnonzero(np.diff(fibre) == 0)
    ends = np.c_[order[goes_on], order[goes_on + 1]] // 2
    return ends, fibre[goes_on], np.diff(along.ravel()[order])[goes_on]


def _backbone(ends: Ints, nodes: int) -> Mask:
    """The segments that are left once loose ends are trimmed, and loose clusters dropped."""
    is_kept = np.ones(len(ends), dtype=bool)
    while True:
        degrees = np.bincount(ends[is_kept].ravel(), minlength=nodes)
        is_loose = is_kept & (degrees[ends] == 1).any(axis=1)
        if not is_loose.any():
            break
        is_kept &= ~is_loose
    if not is_kept.any():
        raise InputError("These fibres are too short to form a mat. Use a larger --fibre-length.")
    links = sparse.coo_array((np.ones(is_kept.sum()), ends[is_kept].T), shape=(nodes, nodes))
    _, clusters = connected_components(links, directed=False)
    return np.asarray(is_kept & (clusters[ends[:, 0]] == np.bincount(clusters).argmax()))
