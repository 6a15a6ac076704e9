"""--merge-within: close nodes become one, as when each strut has brought its own two."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import nearest_images
from netfrac.formats.checks.proximity import tree_of
from netfrac.formats.checks.repeats import groups_of
from netfrac.formats.draft import Draft

MOST_CLOSE_PAIRS = 100_000_000
"""They take 1.6 GB."""

Joined = Mapping[Any, Any]
"""For the id or name of each node that was merged into another, that of the other."""


def merged(draft: Draft, periods: Floats, within: float) -> tuple[Draft, Joined]:
    """Each cluster of close nodes as one, at their mean and under the least of their ids."""
    nodes = draft.nodes
    assert nodes.ids is not None
    _check_distance(draft, periods, within)
    clusters = _clusters(nodes.positions, periods, within)
    by_id = np.argsort(nodes.ids)
    kept = by_id[np.unique(clusters[by_id], return_index=True)[1]]
    if kept.size == len(nodes):
        warn(f"--merge-within {within:g} has no effect: no two nodes are that close.")
        return draft, {}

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
    fewer = replace(
        draft,
        nodes=replace(nodes.take(kept), positions=positions),
        bonds=replace(before, ends=ends).take(~collapsed & ~doubled),
        angles=angles,
    )
    gone = np.flatnonzero(kept[clusters] != np.arange(len(nodes)))
    heirs = kept[clusters[gone]]
    return fewer, dict(zip(nodes.labels[gone].tolist(), nodes.labels[heirs].tolist(), strict=True))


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

    tree, _ = tree_of(positions, periods, within)
    reach = within * (1 + 1e-9)
    if tree.count_neighbors(tree, reach) > 2 * MOST_CLOSE_PAIRS:
        raise InputError(f"--merge-within {within:g} would join too many nodes. Use less.")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(positions),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)
