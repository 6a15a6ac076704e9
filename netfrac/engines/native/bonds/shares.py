"""A subgraph's sweeps, divided into shares that threads can do at the same time.

A share has a run of groups, and writes only to their nodes. A bond between two shares is computed
in both. The division depends on the subgraph alone, and never on the number of threads.
"""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Indices, Ints, Range
from netfrac.engines.native.lanes import LANES, padded

BONDS_PER_SHARE = 60_000
"""At least. A smaller sweep is over before another thread has woken."""

MOST_SHARES = 8


@dataclass(frozen=True, eq=False)
class Share:
    groups: Range
    nodes: Range
    bonds: tuple[Range, Range]
    """Those whose first end is here; and copies of other shares' bonds whose second end is."""
    ghosts: Indices
    """The nodes of other shares that these bonds reach."""


def packed(kinds: Ints, count: int) -> tuple[Indices, Ints]:
    """Sort items by their kind, with each kind padded to whole lanes.

    Returns each item's place; and where each kind begins, and the last one ends.
    """
    sizes = np.bincount(kinds, minlength=count)
    padding = -sizes % LANES
    starts = np.append(0, np.cumsum(sizes + padding))
    # Small integers are sorted by their digits, which is several times as quick.
    order = np.argsort(kinds.astype(np.min_scalar_type(count)), kind="stable")
    place = np.empty(kinds.size, np.uint32)
    place[order] = np.arange(kinds.size) + np.repeat(np.cumsum(padding) - padding, sizes)
    return place, starts


def shared_out(
    starts: Ints, rows: Ints, links: Indices, spare_row: int
) -> tuple[list[Share], Indices, Indices]:
    """The shares, and the `rows` and `links` in their order, with copies and padding."""
    count = 1
    while 2 * count <= min(rows.size / BONDS_PER_SHARE, MOST_SHARES, starts.size - 3):
        count *= 2
    group_bounds = np.searchsorted(starts[:-2], np.arange(count + 1) * starts[-1] / count)
    group_bounds[-1] = starts.size - 1
    node_bounds = starts[group_bounds]

    # The runs of bonds: each share's own, and then each share's copies.
    runs = [np.arange(rows.size), np.arange(0)]
    if count > 1:
        share_of_node = np.repeat(np.arange(count, dtype=np.uint8), np.diff(node_bounds))
        first, second = share_of_node.take(links)
        between = np.flatnonzero(first != second)
        runs = [np.flatnonzero(first == share) for share in range(count)]
        runs += [between[second[between] == share] for share in range(count)]

    bounds = np.cumsum([0] + [padded(run.size) for run in runs]).tolist()
    all_rows = np.full(bounds[-1], spare_row, np.uint32)
    all_links = np.empty((2, bounds[-1]), np.uint32)
    for number, run in enumerate(runs):
        end = bounds[number] + run.size
        all_rows[bounds[number] : end] = rows.take(run)
        all_links[:, bounds[number] : end] = links.take(run, axis=1)
        all_links[:, end : bounds[number + 1]] = node_bounds[number % count]

    shares = []
    for share in range(count):
        low, high = node_bounds[share : share + 2].tolist()
        own = bounds[share], bounds[share + 1]
        copies = bounds[count + share], bounds[count + share + 1]
        reached = np.concatenate([all_links[1, slice(*own)], all_links[0, slice(*copies)]])
        ghosts = np.unique(reached[(reached < low) | (reached >= high)])
        groups = int(group_bounds[share]), int(group_bounds[share + 1])
        shares.append(Share(groups, (low, high), (own, copies), ghosts))
    return shares, all_rows, all_links
