"""Nodes that lie in one place, as when each strut brings its own two, or pixels are rounded."""

from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import nearest_images
from netfrac.formats.checks.repeats import groups_of
from netfrac.formats.draft import Draft
from netfrac.model.graph import Graph

ONE_PLACE = 1e-6
"""In ℓm. Nodes this close are one point that was written twice."""

MOST_CLOSE_PAIRS = 100_000_000
"""They take 1.6 GB."""


def merged(draft: Draft, periods: Floats, within: float) -> Draft:
    """Each cluster of close nodes as one, at their mean and under the least of their ids."""
    nodes = draft.nodes
    assert nodes.ids is not None
    _check_distance(draft, periods, within)
    clusters = _clusters(nodes.positions, periods, within)
    by_id = np.argsort(nodes.ids)
    kept = by_id[np.unique(clusters[by_id], return_index=True)[1]]
    if kept.size == len(nodes):
        warn(f"--merge-within {within:g} has no effect: no two nodes are that close.")
        return draft

    offsets = nearest_images(nodes.positions - nodes.positions[kept][clusters], periods)
    sums = np.stack([np.bincount(clusters, along) for along in offsets.T], axis=1)
    positions = nodes.positions[kept] + sums / np.bincount(clusters)[:, None]

    before = draft.bonds
    ends = clusters[before.ends]
    collapsed = (ends[:, 0] == ends[:, 1]) & (before.ends[:, 0] != before.ends[:, 1])
    # Bonds that lay side by side before stay so. Those that only now coincide are one.
    _, first, group = np.unique(groups_of(ends, before.own), return_index=True, return_inverse=True)
    old_pairs = groups_of(before.ends, {})
    doubled = (old_pairs != old_pairs[first[group]]) & ~collapsed
    warn(
        f"--merge-within {within:g} joins {len(nodes)} nodes into {kept.size}. That drops "
        f"{collapsed.sum()} bonds within a joint, and {doubled.sum()} that then repeat another."
    )
    angles = draft.angles and replace(draft.angles, nodes=clusters[draft.angles.nodes])
    return replace(
        draft,
        nodes=replace(nodes, positions=positions, ids=nodes.ids[kept], images=None),
        bonds=replace(before, ends=ends).take(~collapsed & ~doubled),
        angles=angles,
    )


def _check_distance(draft: Draft, periods: Floats, within: float) -> None:
    ends = draft.nodes.positions[draft.bonds.ends]
    lengths = np.linalg.norm(nearest_images(ends[:, 1] - ends[:, 0], periods), axis=1)
    usual = float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0
    if within >= usual:
        raise InputError(
            f"--merge-within {within:g} would join the ends of most bonds, whose median length is "
            f"{usual:.4g}. Use a much smaller distance."
        )


def _clusters(positions: Floats, periods: Floats, within: float) -> Ints:
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    shifted = positions - positions.min(axis=0)
    # The tree needs a period on every axis. One far beyond the nodes leaves that axis open.
    box = np.where(periods > 0, periods, 3 * (shifted.max() + within))
    tree = KDTree(shifted % box, boxsize=box)
    reach = within * (1 + 1e-9)
    if tree.count_neighbors(tree, reach) > 2 * MOST_CLOSE_PAIRS:
        raise InputError(f"--merge-within {within:g} would join too many nodes. Use less.")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(positions),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def merge_flag(graph: Graph) -> str:
    """The flag that joins nodes in one place, and hardly any others."""
    lengths = graph.lengths[graph.lengths > 0]
    usual = float(np.median(lengths)) if lengths.size else 1.0
    return f"--merge-within {usual / 1000:.1g}"


def count_coincident(graph: Graph) -> int:
    """How many bonded nodes lie where another does."""
    positions = graph.positions[graph.bonded]
    offsets = nearest_images(positions - positions[0], graph.box)
    # The odd shift keeps the nodes of a lattice off the edges of the cells.
    cells = np.floor(offsets / (ONE_PLACE * graph.spacing) + 0.377)
    cells = cells[np.lexsort(cells.T)]
    return int((cells[1:] == cells[:-1]).all(axis=1).sum())
