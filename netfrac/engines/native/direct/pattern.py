"""Where the factor of a stiffness matrix has entries. It depends on the links between nodes alone.

Nodes are eliminated in an order of nested dissection. A run of nodes whose columns have the same
rows below them is a *supernode*, and is stored dense. The supernodes form a tree, in which each
comes after its children (Liu, SIAM J. Matrix Anal. Appl. 11, 134, 1990).
"""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Indices, Ints
from netfrac.compiler import kernel
from netfrac.engines.native.direct.ordering import fill_reducing_order

FREE_ZEROS = 48
ZERO_SHARE = 0.06
"""A supernode may store this many zeros, plus this share of its entries, to be one fewer."""


@dataclass(frozen=True, eq=False)
class Elimination:
    """The order of the nodes, and the size of the factor that it leads to."""

    order: Ints
    """The node that is eliminated at each place."""
    parent: Ints
    """By place: the first later place that its column has an entry in, or −1."""
    below: Ints
    """By place: the number of such entries."""

    @property
    def entries(self) -> float:
        """About how many the factor has, with one unknown at a node."""
        return float(self.below.sum() + self.below.size) * (1 + ZERO_SHARE)


@dataclass(frozen=True, eq=False)
class Pattern:
    """Everything counts unknowns, not nodes: unknown c of the node at place p is p n + c."""

    unknowns: int
    place: Ints
    """Of each node."""
    first: Ints
    """(S + 1,): the first column of each supernode."""
    parent: Ints
    """(S,), or −1."""
    supernode: Indices
    """Of each column."""
    row_start: Ints
    """(S + 1,): where in `rows` each supernode's begin."""
    rows: Indices
    """The rows below a supernode's own columns, ascending."""
    in_parent: Indices
    """For each of `rows`: its index in the parent's *front*, its columns and then its rows."""
    link_order: Ints
    """The links, by the supernode of their earlier node."""
    link_start: Ints
    """(S + 1,): where in `link_order` each supernode's begin."""
    link_spots: Ints
    """(L, 3), in that order: the front's column, its row, and 1 if the link's first node is the
    row."""


def eliminate(count: int, links: Ints) -> Elimination:
    """For `count` nodes, and `links` of shape (L, 2) between different ones."""
    order = fill_reducing_order(count, links)
    start, earlier = _earlier_neighbours(count, _inverse(order)[links])
    parent = np.full(count, -1)
    _find_parents(start, earlier, parent, np.full(count, -1))
    below = np.zeros(count, dtype=np.int64)
    _count_below(start, earlier, parent, np.full(count, -1), below)

    place = np.empty(count, dtype=np.int64)
    _postorder(parent, np.ones(count, dtype=np.int64), place)
    post = _inverse(place)
    return Elimination(order[post], np.where(parent < 0, -1, place[parent])[post], below[post])


def pattern_of(elimination: Elimination, links: Ints, unknowns: int) -> Pattern:
    count = elimination.order.size
    place = _inverse(elimination.order)
    placed = place[links]
    supernode = np.empty(count, dtype=np.int64)
    _group(elimination.parent, elimination.below, FREE_ZEROS / unknowns**2, supernode)
    first = np.searchsorted(supernode, np.arange(supernode[-1] + 2))
    last = first[1:] - 1
    parent = np.where(elimination.parent[last] < 0, -1, supernode[elimination.parent[last]])

    row_start = np.r_[0, np.cumsum(elimination.below[last])]
    rows = np.empty(row_start[-1], dtype=np.int64)
    start, earlier = _earlier_neighbours(count, placed)
    _list_rows(
        start, earlier, supernode, parent, row_start[:-1].copy(), np.full(last.size, -1), rows
    )
    owners = np.repeat(np.arange(last.size), np.diff(row_start))

    def in_front(fronts: Ints, nodes: Ints) -> Ints:
        among_rows = np.searchsorted(owners * count + rows, fronts * count + nodes)
        after_columns = among_rows - row_start[fronts] + np.diff(first)[fronts]
        return np.where(nodes <= last[fronts], nodes - first[fronts], after_columns)

    def spread(nodes: Ints) -> Indices:
        return (nodes.astype(np.uint32)[:, None] * np.uint32(unknowns) + components).ravel()

    components = np.arange(unknowns, dtype=np.uint32)
    column = placed.min(axis=1)
    link_order = np.argsort(column, kind="stable")
    column = column[link_order]
    row = placed.max(axis=1)[link_order]
    fronts = supernode[column]
    spots = [
        unknowns * (column - first[fronts]),
        unknowns * in_front(fronts, row),
        placed[link_order, 0] == row,
    ]
    return Pattern(
        unknowns=unknowns,
        place=place,
        first=first * unknowns,
        parent=parent,
        supernode=np.repeat(supernode, unknowns),
        row_start=row_start * unknowns,
        rows=spread(rows),
        in_parent=spread(in_front(parent[owners], rows)),
        link_order=link_order,
        link_start=np.searchsorted(fronts, np.arange(last.size + 1)),
        link_spots=np.stack(spots, axis=1),
    )


def _inverse(order: Ints) -> Ints:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(order.size)
    return inverse


def _earlier_neighbours(count: int, links: Ints) -> tuple[Ints, Ints]:
    """Those of node n are `earlier[start[n] : start[n + 1]]`."""
    later = links.max(axis=1)
    order = np.argsort(later, kind="stable")
    return np.searchsorted(later[order], np.arange(count + 1)), links.min(axis=1)[order]


@kernel
def _find_parents(start: Ints, earlier: Ints, parent: Ints, ancestor: Ints) -> None:
    """`ancestor` is a shortcut up the tree so far."""
    for node in range(parent.size):
        for k in range(start[node], start[node + 1]):
            climber = earlier[k]
            while 0 <= climber < node:
                above = ancestor[climber]
                ancestor[climber] = node
                if above < 0:
                    parent[climber] = node
                climber = above


@kernel
def _count_below(start: Ints, earlier: Ints, parent: Ints, seen_by: Ints, below: Ints) -> None:
    """A row has an entry in each column on the way up from its earlier neighbours."""
    for row in range(parent.size):
        seen_by[row] = row
        for k in range(start[row], start[row + 1]):
            column = earlier[k]
            while seen_by[column] != row:
                seen_by[column] = row
                below[column] += 1
                column = parent[column]


@kernel
def _postorder(parent: Ints, room: Ints, place: Ints) -> None:
    """Number each subtree in one run, with its root last. `room` is all ones on entry."""
    for node in range(parent.size):
        if parent[node] >= 0:
            room[parent[node]] += room[node]
    end = parent.size
    for node in range(parent.size - 1, -1, -1):
        size = room[node]
        if parent[node] < 0:
            place[node] = end - 1
            end -= size
        else:
            place[node] = room[parent[node]] - 1
            room[parent[node]] -= size
        # From here on it is where the room that is left for its children ends.
        room[node] = place[node]


@kernel
def _group(parent: Ints, below: Ints, free_zeros: float, supernode: Ints) -> None:
    """Add each node to the supernode of the one before, if that is its child and little is lost."""
    number = -1
    width = 0
    entries = 0
    for node in range(parent.size):
        needed = entries + below[node] + 1
        stored = (width + 1) * (width + 2) // 2 + (width + 1) * below[node]
        is_parent = node > 0 and parent[node - 1] == node
        if not (is_parent and stored - needed <= free_zeros + ZERO_SHARE * stored):
            number += 1
            width = 0
            entries = 0
        supernode[node] = number
        width += 1
        entries += below[node] + 1


@kernel
def _list_rows(
    start: Ints, earlier: Ints, supernode: Ints, parent: Ints, end: Ints, seen_by: Ints, rows: Ints
) -> None:
    """As `_count_below`, on the tree of supernodes. `end` is where each one's next row goes."""
    for row in range(supernode.size):
        seen_by[supernode[row]] = row
        for k in range(start[row], start[row + 1]):
            owner = supernode[earlier[k]]
            while seen_by[owner] != row:
                seen_by[owner] = row
                rows[end[owner]] = row
                end[owner] += 1
                owner = parent[owner]
