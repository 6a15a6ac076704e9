"""The final crack: of all the broken bonds, those that part the specimen.

It is the minimum cut between the grips, when an intact bond counts for very many broken ones. So
it runs through as few intact bonds as it can, and then takes the shortest way.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from netfrac.arrays import Floats, Ints, Mask
from netfrac.model.network import Network

INTACT_COST = 1000
"""Of cutting an intact bond, in broken ones."""

MOST_LIGAMENTS = 0.1
"""The share of a crack's bonds that may be intact. A few last ones hold next to nothing."""

SEAMS = 8
"""The levels at which a period along the load is opened in turn, to find one clear of the crack."""


@dataclass(frozen=True, eq=False)
class FinalCrack:
    bonds: Ints
    """All that cross it: the broken ones, those that were missing, and the ligaments."""
    ligaments: int
    """How many are still intact."""
    midpoints: Floats
    """(n, d), with the load along y. In a period along y, they are all of one image."""


def final_crack(network: Network, broken: Ints, up_to: float = np.inf) -> FinalCrack | None:
    """None if no crack parts the specimen. Only bonds less than `up_to` from the side at which
    cracks start are looked at."""
    upright = network.upright
    is_intact = network.holding().copy()
    is_intact[broken] = False
    bonds = np.flatnonzero(upright.midpoints[:, 0] - upright.corner[0] < up_to)
    costs = np.where(is_intact[bonds], INTACT_COST, 1)
    labels = network.loading.anchors[0]
    if labels.any():
        seam = 0.0
        is_cut = _cut_between_anchors(upright.ends[bonds], costs, labels)
    else:
        seam, is_cut = _cut_across_period(network, bonds, costs)

    crossing = bonds[is_cut]
    ligaments = int(is_intact[crossing].sum())
    if not crossing.size or ligaments > MOST_LIGAMENTS * crossing.size:
        return None
    midpoints = upright.midpoints[crossing]
    if not labels.any():
        midpoints[:, 1] = seam + (midpoints[:, 1] - seam) % upright.box[1]
    return FinalCrack(crossing, ligaments, midpoints)


def _cut_between_anchors(ends: Ints, costs: Ints, labels: Ints) -> Mask:
    """The nodes with the lowest label become one source, and those with the highest one sink."""
    count = labels.size
    nodes = np.arange(count)
    nodes[labels == labels[labels > 0].min()] = count
    nodes[labels == labels.max()] = count + 1
    return _minimum_cut(nodes[ends], costs, count)


def _cut_across_period(network: Network, bonds: Ints, costs: Ints) -> tuple[float, Mask]:
    """With the level of the seam. A bond across that is split in two: its upper half hangs from
    the source, and its lower half from the sink."""
    upright = network.upright
    count = len(upright.positions)
    period = float(upright.box[1])
    ends = upright.ends[bonds]
    best: tuple[float, float, Mask] | None = None
    for seam in upright.corner[1] + period * (np.arange(SEAMS) + 0.5) / SEAMS:
        heights = (upright.positions[ends, 1] - seam) % period
        split = np.flatnonzero(np.abs(heights[:, 0] - heights[:, 1]) > period / 2)
        above_seam = ends[split, heights[split].argmin(axis=1)]
        below_seam = ends[split, heights[split].argmax(axis=1)]
        links = np.vstack([ends, np.c_[below_seam, np.full(split.size, count + 1)]])
        links[split] = np.c_[above_seam, np.full(split.size, count)]
        halves = _minimum_cut(links, np.r_[costs, costs[split]], count)
        is_cut = halves[: bonds.size]
        is_cut[split] |= halves[bonds.size :]
        cost = float(costs[is_cut].sum())
        if best is None or cost < best[0]:
            best = cost, float(seam), is_cut
    assert best is not None
    return best[1:]


def _minimum_cut(links: Ints, costs: Ints, source: int) -> Mask:
    """Between the last two nodes, `source` and the one after it."""
    first, second = links[links[:, 0] != links[:, 1]].T
    capacities = np.tile(costs[links[:, 0] != links[:, 1]], 2).astype(np.int32)
    both_ways = np.r_[first, second].astype(np.int32), np.r_[second, first].astype(np.int32)
    graph = sparse.csr_array((capacities, both_ways), shape=(source + 2, source + 2))
    spare = graph - maximum_flow(graph, source, source + 1).flow
    spare.eliminate_zeros()
    is_reached = np.zeros(source + 2, dtype=bool)
    is_reached[breadth_first_order(spare, source, return_predecessors=False)] = True
    return np.asarray(is_reached[links[:, 0]] != is_reached[links[:, 1]])
