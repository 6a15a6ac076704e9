"""Which nodes of a network lie near each other, or near a bond, across any periods."""

import itertools
import math
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.formats.checks.evidence import nearest_images
from netfrac.model.graph import Graph

LONGEST_PIECE = 2.0
"""In spacings. A longer bond is searched piece by piece, so that few nodes lie around each."""

BATCH = 200_000
"""So many pieces are searched at a time."""

MOST_PER_BOND = 20
"""With more pieces than this to a bond, or nodes around them, bonds pass nodes everywhere."""


def tree_of(positions: Floats, periods: Floats, reach: float) -> tuple[Any, Floats]:
    """A k-d tree for distances up to `reach`, and the corner from which it measures positions."""
    from scipy.spatial import KDTree

    corner = positions.min(axis=0)
    shifted = positions - corner
    if not periods.any():
        return KDTree(shifted, balanced_tree=False), corner
    # The tree needs a period on every axis. One far beyond the nodes leaves that axis open.
    box = np.where(periods > 0, periods, 3 * (shifted.max() + reach))
    return KDTree(shifted % box, balanced_tree=False, boxsize=box), corner


class Neighbourhood:
    """The nodes that have a bond, ready to be searched."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._nodes = np.flatnonzero(graph.bonded)
        self.spacing = _spacing(graph)
        reach = LONGEST_PIECE * graph.spacing
        self._tree, self._corner = tree_of(graph.positions[self._nodes], graph.box, reach)

    def unbonded_pairs(self, within: float) -> tuple[Ints, Floats]:
        """Each node with its nearest, if that is so close and has no bond to it; and their gaps."""
        tree = self._tree
        order = tree.indices  # Neighbours in this order share most of their search.
        gaps, found = tree.query(tree.data[order], k=2, distance_upper_bound=within)
        # Among nodes in one place, a node need not find itself first.
        nearest = np.where(found[:, 1] == order, found[:, 0], found[:, 1])
        has_one = np.isfinite(gaps[:, 1])
        pairs = np.sort(self._nodes[np.stack([order, nearest], axis=1)[has_one]], axis=1)

        graph = self.graph
        weights = [len(graph.positions), 1]
        codes, first = np.unique(pairs @ weights, return_index=True)
        short_bonds = np.sort(graph.ends[graph.lengths <= within], axis=1)
        kept = first[~np.isin(codes, short_bonds @ weights)]
        return pairs[kept], gaps[has_one, 1][kept]

    def passes(self, margin: float, tolerance: float) -> tuple[Ints, Ints, Floats]:
        """Bonds, the nodes that they pass, and at what distance.

        Every node is found that lies within `tolerance` of a bond, and over `margin` from its ends.
        So are most that are a little further. Where that would be countless, none are.
        """
        graph = self.graph
        bonds, centres, radii = self._balls(margin)
        budget = MOST_PER_BOND * len(graph.ends) + BATCH
        found = [np.empty(0, dtype=np.int64)]
        for start in range(0, bonds.size, BATCH):
            batch = slice(start, start + BATCH)
            reach = radii[batch] + tolerance
            counts = self._tree.query_ball_point(centres[batch], reach, return_length=True)
            budget -= counts.sum()
            if budget < 0:
                found = found[:1]
                break
            filled = np.flatnonzero(counts)
            lists = self._tree.query_ball_point(centres[batch][filled], reach[filled])
            nodes = self._nodes[np.fromiter(itertools.chain.from_iterable(lists), np.int64)]
            found.append(np.repeat(bonds[batch], counts) * len(graph.positions) + nodes)
        return self._beside(
            *np.divmod(np.unique(np.concatenate(found)), len(graph.positions)), margin
        )

    def _balls(self, margin: float) -> tuple[Ints, Floats, Floats]:
        """Balls that cover each bond but for its ends: their bonds, centres and radii."""
        graph = self.graph
        inner = graph.lengths - 2 * margin
        counts = np.ceil(inner.clip(min=0) / (LONGEST_PIECE * self.spacing))
        if counts.sum() > MOST_PER_BOND * counts.size + BATCH:
            counts[:] = 0
        # In the tree's order of their first nodes, since neighbours share most of their search.
        ranks = np.zeros(len(graph.positions), dtype=np.int64)
        ranks[self._nodes[self._tree.indices]] = np.arange(self._nodes.size)
        order = np.argsort(ranks[graph.ends[:, 0]])
        repeats = counts[order].astype(np.int64)
        bonds = np.repeat(order, repeats)

        piece = np.arange(bonds.size) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        radii = inner[bonds] / counts[bonds] / 2
        shares = (margin + (2 * piece + 1) * radii) / graph.lengths[bonds]
        centres = graph.positions[graph.ends[bonds, 0]] + shares[:, None] * graph.vectors[bonds]
        return bonds, centres - self._corner, radii

    def _beside(self, bonds: Ints, nodes: Ints, margin: float) -> tuple[Ints, Ints, Floats]:
        """Those of these nodes that lie beside their bond, and not beyond it, with their gaps."""
        graph = self.graph
        middles = graph.positions[graph.ends[bonds, 0]] + graph.vectors[bonds] / 2
        offsets = nearest_images(graph.positions[nodes] - middles, graph.box)
        directions = graph.vectors[bonds] / graph.lengths[bonds, None]
        along = np.einsum("ab,ab->a", offsets, directions)
        gaps = np.linalg.norm(offsets - along[:, None] * directions, axis=1)
        is_beside = np.abs(along) < graph.lengths[bonds] / 2 - margin
        return bonds[is_beside], nodes[is_beside], gaps[is_beside]


def _spacing(graph: Graph) -> float:
    """ℓm; or in a gel whose chains reach past many nodes, twice the distance between those."""
    extents = np.maximum(graph.size / graph.spacing, 1)
    volume_per_node = float(np.prod(extents) / graph.bonded.sum())
    return graph.spacing * min(1.0, 2 * math.pow(volume_per_node, 1 / graph.dimensions))
