"""The nodes that are the fewest bonds away from a break, with their bonds and their rim."""

import numpy as np

from netfrac.arrays import Indices, Ints, Mask
from netfrac.compiler import kernel

_OUTSIDE = -1


class Neighbourhoods:
    """`ends` (2, B) are those of a network's bonds, of which only `rows` count."""

    def __init__(self, ends: Indices, rows: Ints, node_count: int) -> None:
        self._ends = ends
        degrees = np.bincount(ends[:, rows].ravel(), minlength=node_count)
        self._first = np.cumsum(np.append(degrees, 0))
        self._incident = np.empty(2 * rows.size, np.uint32)
        _sort_by_node(ends, rows, self._first, self._incident)
        self._most_bonds = int(degrees.max())
        self._place = np.full(node_count, _OUTSIDE)

    def around(self, seeds: Indices, size: int) -> tuple[Ints, Ints, Indices, Mask]:
        """The nodes; the rows of their bonds; those bonds' ends among them; and which are the rim.

        All bonds of the first `size` nodes are there.
        """
        room = min(size * self._most_bonds, self._incident.size)
        nodes = np.empty(room + seeds.size, np.int64)
        nodes[: seeds.size] = seeds
        rows = np.empty(room, np.int64)
        node_count, bond_count = _grow(
            self._ends, self._first, self._incident, seeds.size, size, self._place, nodes, rows
        )
        nodes = nodes[:node_count]
        rows = rows[:bond_count]
        links = self._place.take(self._ends.take(rows, axis=1)).astype(np.uint32)
        self._place[nodes] = _OUTSIDE
        return nodes, rows, links, np.arange(node_count) >= size


@kernel
def _sort_by_node(ends: Indices, rows: Ints, first: Ints, incident: Indices) -> None:
    """On entry `first` has where each node's list ends, and on exit where it begins."""
    for row in rows:
        for side in range(2):
            first[ends[side, row]] -= 1
            incident[first[ends[side, row]]] = row


@kernel
def _grow(
    ends: Indices,
    first: Ints,
    incident: Indices,
    count: int,
    size: int,
    place: Ints,
    nodes: Ints,
    rows: Ints,
) -> tuple[int, int]:
    """A breadth-first search from the first `count` of `nodes`. Returns how much it has filled."""
    for n in range(count):
        place[nodes[n]] = n
    bonds = 0
    n = 0
    while n < count and n < size:
        node = nodes[n]
        for k in range(first[node], first[node + 1]):
            row = incident[k]
            other = np.int64(ends[0, row]) + np.int64(ends[1, row]) - node
            if place[other] == _OUTSIDE:
                place[other] = count
                nodes[count] = other
                count += 1
            if place[other] > n:  # or else the bond is there already
                rows[bonds] = row
                bonds += 1
        n += 1
    return count, bonds
